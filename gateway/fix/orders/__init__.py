"""The dialect's application layer: messages to commands, and events to reports."""

from gateway.fix.orders.entry import OrderEntry

__all__ = ["OrderEntry"]
