"""Asks the exchange what channels a feed has, and picks from them."""

from collections.abc import Collection
from contextlib import aclosing
from dataclasses import replace

from miaxsim.subscriber.gapfill import ask
from miaxsim.subscriber.link import FeedError, Login
from miaxwire.feeds.channels import DIRECTORY, ChannelInfo, read_directory
from miaxwire.text import printable


async def list_channels(login: Login, port: int) -> list[ChannelInfo]:
    """`port` is the feed port or the gap-fill port."""
    question = replace(login, channel=DIRECTORY, capture=None)
    try:
        async with aclosing(ask(question, port, b"")) as answer:
            return read_directory([packet async for packets in answer for packet in packets])
    except ValueError as error:
        raise FeedError(str(error)) from None


def carrying(channels: list[ChannelInfo], symbols: Collection[str]) -> list[ChannelInfo]:
    return [channel for channel in channels if not set(symbols).isdisjoint(channel.classes)]


def choose(channels: list[ChannelInfo], numbers: Collection[int], symbol: str) -> list[ChannelInfo]:
    """With no numbers and no symbol, all are chosen."""
    feed = channels[0].feed
    if missing := sorted(set(numbers) - {channel.channel for channel in channels}):
        raise FeedError(f"{feed} has no channel {missing[0]}; its last is {len(channels)}")
    chosen = [channel for channel in channels if not numbers or channel.channel in numbers]
    if symbol and not (chosen := carrying(chosen, [symbol])):
        raise FeedError(f"{feed} carries no class {printable(symbol)}")
    return chosen
