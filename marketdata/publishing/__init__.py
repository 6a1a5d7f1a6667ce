"""Events to feed messages. Start at `publisher.py`."""
