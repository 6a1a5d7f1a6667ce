"""Asyncio clients for MEI, MEO and the Clearing Trade Drop. The tools and examples use them."""

from miaxsim.express.clearing import ClearingClient
from miaxsim.express.client import ExpressClient, QuoteSide
from miaxsim.express.message import ExpressError, Message

__all__ = ["ClearingClient", "ExpressClient", "ExpressError", "Message", "QuoteSide"]
