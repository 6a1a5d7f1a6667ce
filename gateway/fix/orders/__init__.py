"""The dialect's application layer: messages to commands, and events to reports."""
