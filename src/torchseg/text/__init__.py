"""Private: characters, boundary rules, and reading and writing files. Never imports torch."""
