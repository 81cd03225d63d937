"""Private: everything that turns a corpus into a model file."""
