"""Private: outside knowledge (word lists, entities, suffixes) as a status per character."""
