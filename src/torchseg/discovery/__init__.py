"""Private: finding new words in raw text, and adapting a model to it."""
