"""Private: scores, significance and error types."""
