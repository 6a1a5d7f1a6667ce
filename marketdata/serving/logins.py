"""What a feed login asks for, and what its owner should know of how it went."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from marketdata.publishing.publisher import Publisher
from marketdata.streams.stream import Stream
from miaxwire.feeds.channels import DIRECTORY, SEPARATOR
from miaxwire.feeds.codes import FEED_NAMES
from miaxwire.serving.admission import FOR_A_STRANGER, why_no_guest
from miaxwire.serving.sesm_server import LoginRequest
from miaxwire.sesm import sesm

# A cause, and advice
Remark = tuple[str, str]

_WITH_CHANNEL = re.compile(rf"([A-Z]+){SEPARATOR}([0-9]+|{re.escape(DIRECTORY)})")
_WITH_VERSION = re.compile(r"([^0-9]*)([0-9.]*)")


class Choice(NamedTuple):
    """An application protocol, taken apart: `TOM2.5`, `TOM/2` or `TOM/?`."""

    feed: str
    version: str = ""
    channel: int | None = None
    directory: bool = False


def read_choice(protocol: str) -> Choice:
    if match := _WITH_CHANNEL.fullmatch(protocol):
        if match[2] == DIRECTORY:
            return Choice(match[1], directory=True)
        return Choice(match[1], channel=int(match[2]))
    match = _WITH_VERSION.match(protocol or "AISX")
    assert match is not None
    return Choice(match[1].strip(), match[2])


def refusal(
    publisher: Publisher,
    request: LoginRequest,
    host: str,
    stream: Stream | None,
    live: bool,
    taken: bool,
) -> tuple[str, str, str] | None:
    """A status, its cause, and advice. `taken`: the user already has this feed on this port."""
    known = {(user.username, user.computer_id) for user in publisher.settings.users}
    if request.version != sesm.VERSION:
        return "I", f'it is for SesM version "{request.version}"', f'Send "{sesm.VERSION}".'
    if known and (request.username, request.computer_id) not in known:
        cause = f'username "{request.username}" with computer id "{request.computer_id}" is unknown'
        return "X", cause, "Add the pair to [[feeds.users]] in the exchange's settings."
    if (
        not known
        and publisher.guests is not None
        and (cause := why_no_guest(host, publisher.guests))
    ):
        return "X", cause, FOR_A_STRANGER
    if stream is None:
        channels = publisher.channels.all
        advice = f"Send one of {', '.join(channels[0].streams)}"
        if len(channels) > 1:
            advice += f", with {SEPARATOR}1 to {SEPARATOR}{len(channels)} for the channel"
        return "A", f'application protocol "{request.protocol}" names no feed here', f"{advice}."
    if request.session not in (0, publisher.session):
        cause = f"it is for session {request.session}, and this is session {publisher.session}"
        return "S", cause, "Send 0 for the current session. Each session starts again at number 1."
    cause = f"it wants {stream.label} from number {request.wanted}"
    if request.wanted and not live:
        return "N", cause, "On this port, log in with 0, and then ask for a range or a refresh."
    oldest, following = stream.history.oldest, stream.sequence + 1
    if request.wanted and not oldest <= request.wanted <= following:
        advice = f"Send a number from {oldest} to {following}, or 0 for new messages only."
        return "N", cause, advice
    if known and taken:
        cause = f"{request.username} is already logged in to {stream.label} on this port"
        return "L", cause, "Close the other connection, or give each handler a user of its own."
    return None


def warnings(
    publisher: Publisher, choice: Choice, stream: Stream, by_address: bool
) -> Iterator[Remark]:
    """`by_address`: the port chose the stream, whatever the login says."""
    served, channels = publisher.versions[stream.name], len(publisher.channels.all)
    if choice.feed == stream.name:
        if choice.version and _numbers(choice.version) != _numbers(served):
            yield (
                f"The feed login is for {stream.name} version {choice.version}, and the exchange "
                f"serves {served}",
                f"It was accepted, and gets the messages of {served}. Check the handler's layouts.",
            )
    elif choice.feed in FEED_NAMES and choice.version:
        yield (
            f"The feed login is for {choice.feed}, on a port that serves {stream.label}",
            "It was accepted. Check the handler's ports against `miaxsim ctl feeds`.",
        )
    if channels > 1 and choice.channel is None and not by_address:
        yield (
            f"The login to {stream.name} names no channel, and so gets the first of {channels}",
            f"Send {stream.name}{SEPARATOR}N for channel N, or use each channel's own addresses.",
        )


def _numbers(version: str) -> list[int]:
    """cToM's specification writes 1.1 as 01.01."""
    return [int(part) for part in version.split(".") if part]
