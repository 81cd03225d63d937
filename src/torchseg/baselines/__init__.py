"""Private: the other papers' segmenters, trained and loaded like the main model."""
