"""An asyncio client for MEI and MEO. The tools, the tests and the example market maker use it."""

from miaxsim.express.client import ExpressClient, QuoteSide
from miaxsim.express.message import ExpressError, Message

__all__ = ["ExpressClient", "ExpressError", "Message", "QuoteSide"]
