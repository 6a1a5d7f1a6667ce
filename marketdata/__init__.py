"""Market data: events to feed messages, and their servers."""
