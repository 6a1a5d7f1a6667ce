"""A small asyncio FIX client for the dialect, on simplefix. The tools and the tests use it."""

from miaxsim.client.builders import (
    MassCancel,
    QuoteEntry,
    cancel_order,
    mass_cancel,
    mass_quote,
    new_cross,
    new_order,
    order_status,
    quote_cancel,
    replace_order,
)
from miaxsim.client.fix_client import FixClient
from miaxsim.client.message import ClientError, Message
from miaxsim.client.order import Order, OrderLeg, read_order
from miaxsim.client.reports import Report
from miaxwire.fix.codes import Status

__all__ = [
    "ClientError",
    "FixClient",
    "MassCancel",
    "Message",
    "Order",
    "OrderLeg",
    "QuoteEntry",
    "Report",
    "Status",
    "cancel_order",
    "mass_cancel",
    "mass_quote",
    "new_cross",
    "new_order",
    "order_status",
    "quote_cancel",
    "read_order",
    "replace_order",
]
