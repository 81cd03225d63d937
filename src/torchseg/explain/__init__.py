"""Private: why each gap of a text is cut or not."""
