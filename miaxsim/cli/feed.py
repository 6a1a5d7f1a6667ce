"""`miaxsim feed`: subscribe to a feed and print it."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from config.express import ClearingSettings
from config.feeds import FeedSettings, parse_address, parse_ipv4
from miaxsim.cli.common import FAILED, fail, fail_on_the_wire, reader_has_left, refusing
from miaxsim.cli.connecting import PortsFileOption, port_in
from miaxsim.cli.feed_clearing import TYPES, Choice, watch_the_drop
from miaxsim.cli.feed_watch import Watch
from miaxsim.cli.options import port_option
from miaxsim.event_loop import run
from miaxsim.express import ExpressError
from miaxsim.output.feed_text import Display, type_words
from miaxsim.subscriber import FeedError, Subscriber
from miaxsim.subscriber.directory import carrying, choose, list_channels
from miaxsim.subscriber.link import FeedUnreachableError, Login
from miaxsim.subscriber.pcap import Capture
from miaxwire.errors import cause_of
from miaxwire.feeds.channels import MAX_CHANNELS
from miaxwire.feeds.codes import FEED_NAMES
from miaxwire.text import printable

_DEFAULTS = FeedSettings()
_CTD = "CTD"


def feed(
    name: Annotated[str, Argument(help=f"One of {', '.join(FEED_NAMES)}; or CTD.")] = "AISX",
    host: Annotated[str, Option(help="The exchange's address.")] = _DEFAULTS.host,
    port: Annotated[int | None, port_option("The feed port.", "9879, or 9883 for CTD")] = None,
    gapfill_port: Annotated[
        int | None,
        port_option("The gap-fill port, or 0 for none.", "9880, unless --port is given", least=0),
    ] = None,
    backup_port: Annotated[
        int | None, port_option("Ask here when the gap-fill port fails.")
    ] = None,
    channels: Annotated[
        list[int] | None,
        Option(
            "--channel",
            min=1,
            max=MAX_CHANNELS,
            help="Only this channel. Repeat it for more.",
            show_default="all, or those of --symbol",
        ),
    ] = None,
    ready_file: PortsFileOption = None,
    udp: Annotated[
        list[str] | None,
        Option(
            metavar="ADDRESS:PORT",
            help="Listen for MACH here, not over TCP. Twice for A and B. "
            "`auto` asks the exchange for each channel's addresses.",
        ),
    ] = None,
    interface: Annotated[str, Option(help="The local address for multicast.")] = "127.0.0.1",
    start: Annotated[
        int,
        Option("--from", min=0, help="Replay from this number. 0 joins live."),
    ] = 0,
    snapshot: Annotated[
        bool, Option("--snapshot", help="First print the current state, from the gap-fill port.")
    ] = False,
    symbols: Annotated[
        list[str] | None, Option("--symbol", help="Only these classes. Repeat it, or use commas.")
    ] = None,
    types: Annotated[
        list[str] | None,
        Option("--type", help="Only these types: letters (l, T) or names (rfr, trade)."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="One JSON object a line.")] = False,
    count: Annotated[int | None, Option(min=1, help="Stop after printing this many.")] = None,
    seconds: Annotated[float | None, Option(min=0, help="Stop after this long.")] = None,
    pcap: Annotated[Path | None, Option(help="Record all the traffic in this pcap file.")] = None,
    username: Annotated[str, Option(help="For an exchange that lists its users.")] = "",
    computer_id: Annotated[str, Option(help="Goes with --username.")] = "",
) -> None:
    """Subscribe to a market-data feed and print its messages. Reconnects, and fills its gaps."""
    name = name.upper()
    if name not in (*FEED_NAMES, _CTD):
        fail(f"no feed {printable(name)}; the feeds are {', '.join(FEED_NAMES)} and {_CTD}")
    known_types = [*TYPES, *TYPES.values()] if name == _CTD else type_words(name)
    wanted_types = [word.lower() if len(word) > 1 else word for word in _listed(types)]
    for word in wanted_types:
        if word not in known_types:
            fail(f"--type {printable(word)}: {name} has {', '.join(known_types)}")
    for option, value, most in (("--username", username, 5), ("--computer-id", computer_id, 8)):
        if len(value) > most or not value.isascii():
            fail(f"{option} {printable(value)}: must be up to {most} ASCII characters")
    if seconds is not None and not seconds < 1e9:
        fail(f"--seconds {seconds}: leave it out to run with no limit")
    wanted_symbols = [one.upper() for one in _listed(symbols)]
    if name == _CTD:
        if gapfill_port or backup_port or channels or udp or snapshot or pcap:
            fail("CTD has no channels, gap-fill ports, UDP, --snapshot or --pcap; --from 1 replays")
        port = port or (port_in(ready_file, "ctd") if ready_file else ClearingSettings().port)
        choice = Choice(wanted_symbols, wanted_types, as_json, count)
        with _until_stopped():
            run(watch_the_drop(host, port, username or _own_name(), start, choice, seconds))
        return
    if ready_file:
        port = port or port_in(ready_file, "feed")
        gapfill_port = port_in(ready_file, "gapfill") if gapfill_port is None else gapfill_port
    if gapfill_port is None and port is None:
        gapfill_port = _DEFAULTS.gapfill_port
    if start >= 2**64:
        fail(f"--from {start}: a sequence number has 64 bits")
    if snapshot and start:
        fail("--snapshot is the state now, and --from is the past: give one of them")
    if not gapfill_port and (snapshot or (udp and start)):
        fail(f"{'--snapshot' if snapshot else '--from over UDP'} needs --gapfill-port")
    finds_lines = [address.lower() for address in udp or ()] == ["auto"]
    lines = []
    for address in () if finds_lines else udp or ():
        with refusing(ValueError, about=f"--udp {address}: "):
            lines.append(parse_address(address))
    if lines and len(set(channels or ())) > 1:
        fail("the lines of --udp carry one channel; for several, give --udp auto")
    with refusing(ValueError, about=f"--interface {interface}: "):
        interface = parse_ipv4(interface)

    feed_port = port or _DEFAULTS.port

    async def watch(capture: Capture | None) -> None:
        numbers = sorted(set(channels or ()))
        if not lines:
            login = Login(host, name, username, computer_id)
            numbers = await _channels(login, feed_port, numbers, wanted_symbols)
        if start > 1 and len(numbers) > 1:
            raise FeedError(f"each channel has its own numbers: give --from {start} a --channel")
        subscribe = partial(
            Subscriber,
            host,
            feed_port,
            name,
            gapfill_port=gapfill_port or None,
            backup_port=backup_port,
            channel=numbers or None,
            refresh=True,
            username=username,
            computer_id=computer_id,
            udp=True if finds_lines else lines,
            interface=interface,
            capture=capture,
        )
        display = Display(wanted_symbols, wanted_types, as_json)
        display.shows_channel = max(numbers, default=1) > 1
        watching = Watch(subscribe, display, refreshes=bool(gapfill_port or udp))
        await watching.run(start, snapshot, count, seconds)

    with _until_stopped(), ExitStack() as stack:
        run(watch(Capture(stack.enter_context(pcap.open("wb", 0))) if pcap else None))


def _own_name() -> str:
    """A username can log in only once, and the firm's own handler may be there."""
    return f"F{os.getpid() % 10_000}"


@contextmanager
def _until_stopped() -> Iterator[None]:
    try:
        yield
    except ExpressError as error:
        fail_on_the_wire(error, unreachable=str(error).startswith("cannot connect"))
    except FeedError as error:
        fail_on_the_wire(error, unreachable=isinstance(error, FeedUnreachableError))
    except BrokenPipeError:
        reader_has_left()
    except OSError as error:
        file = printable(str(error.filename or "the output"))
        fail(f"cannot write {file}: {cause_of(error)}", FAILED)
    except KeyboardInterrupt:
        pass


async def _channels(login: Login, port: int, numbers: list[int], symbols: list[str]) -> list[int]:
    """Return the channels to read, or nothing if the feed has only one."""
    listed = await list_channels(login, port)
    chosen = choose(listed, numbers, "")
    # If no channel has those classes, that is told once the series are known.
    chosen = carrying(chosen, symbols) or chosen
    return [one.channel for one in chosen] if len(listed) > 1 else []


def _listed(values: list[str] | None) -> list[str]:
    return [word.strip() for value in values or () for word in value.split(",") if word.strip()]
