"""Private: the modules that score tags."""
