"""An asyncio feed subscriber, for the tools and the tests."""

from miaxsim.subscriber.link import FeedError
from miaxsim.subscriber.message import Message
from miaxsim.subscriber.subscriber import Subscriber

__all__ = ["FeedError", "Message", "Subscriber"]
