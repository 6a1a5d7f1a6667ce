"""The subcommands of `miaxsim ctl` that act on sessions and feeds."""

from typing import Annotated

from typer import Argument, Context, Option

from miaxsim.api.client import segment
from miaxsim.cli.common import BAD_INPUT, fail
from miaxsim.cli.ctl import tables as show
from miaxsim.cli.ctl.base import Session, remote

_Count = Annotated[int, Option(help="How many messages or orders.")]
_Seconds = Annotated[float, Option(help="How long a silence lasts, or how late a delay is.")]


def add_session(
    context: Context,
    member: Annotated[str, Argument(help="The client's SenderCompID.")],
    role: Annotated[str, Option(help="orders, quotes, drop-copy or echo.")] = "orders",
    exchange: Annotated[str | None, Option(help="Our CompID. Default: the venue's.")] = None,
    reset_on_logon: Annotated[
        bool, Option("--reset-on-logon", help="Start from 1 at every Logon.")
    ] = False,
    reset_daily: Annotated[
        bool, Option("--reset-daily", help="Start from 1 at a trade date's first Logon.")
    ] = False,
    dialect: Annotated[str | None, Option(help="lenient or foi. Default: fix.dialect.")] = None,
) -> None:
    """Add a session. With a data folder, it comes back after a restart."""
    body = {"member": member, "role": role, "exchange": exchange, "reset_on_logon": reset_on_logon}
    body |= {"reset_daily": reset_daily, "dialect": dialect}
    remote(context).post("sessions", show.one(show.sessions), **body)


def remove_session(context: Context, session: Session) -> None:
    """Remove a session that is logged out. Its orders and quotes are cancelled."""
    remote(context).delete(f"sessions/{segment(session)}", show.removed_session)


def numbers(
    context: Context,
    session: Session,
    next_in: Annotated[int | None, Option(help="What we expect next.")] = None,
    next_out: Annotated[int | None, Option(help="What we send next.")] = None,
) -> None:
    """Set a session's sequence numbers, without telling the client."""
    path = f"sessions/{segment(session)}/numbers"
    remote(context).post(path, show.one(show.sessions), next_in=next_in, next_out=next_out)


def fault(
    context: Context,
    session: Session,
    fault: Annotated[
        str,
        Argument(
            help="disconnect, silence, skip-number, lose-outbound, lose-inbound, duplicate, "
            "garble, delay, reject-order, overfill, fill-after-cancel or fill-before-ack; or clear."
        ),
    ],
    count: _Count = 1,
    seconds: _Seconds = 0,
) -> None:
    """Inject a fault into one FIX session."""
    path = f"sessions/{segment(session)}/faults"
    _inject(context, path, show.sessions, fault, count=count, seconds=seconds)


def feed_fault(
    context: Context,
    feed: Annotated[str, Argument(help="A feed, such as AISX.")],
    fault: Annotated[
        str,
        Argument(
            help="disconnect, silence, skip-number, duplicate, delay, drop-packets or down; "
            "or clear."
        ),
    ],
    count: _Count = 1,
    seconds: _Seconds = 0,
    percent: Annotated[float, Option(help="How many packets are dropped.")] = 0,
    channel: Annotated[int | None, Option(min=1, help="Only this channel.")] = None,
    line: Annotated[
        str | None, Option(help="Only tcp, a or b; or the port primary or backup.")
    ] = None,
) -> None:
    """Inject a fault into one feed."""
    path = f"feeds/{segment(feed)}/faults"
    if fault.lower() == "clear" and channel:
        path += f"?channel={channel}"
    terms = {"count": count, "seconds": seconds, "percent": percent}
    _inject(context, path, show.feeds, fault, **terms, channel=channel, line=line)


def feed_test(
    context: Context,
    step: Annotated[str, Argument(help="start or end.")],
    restate: Annotated[
        bool, Option(help="After the end, send again what changed during the test.")
    ] = True,
) -> None:
    """Bracket the feeds' traffic with system states 1 and 2, which handlers must ignore."""
    if step.lower() == "start":
        remote(context).post("feeds/test/start", show.feed_test)
    elif step.lower() == "end":
        remote(context).post("feeds/test/end", show.feed_test, restate=restate)
    else:
        fail(f"the step {step!r} must be start or end", BAD_INPUT)


def _inject(context: Context, path: str, printer: show.Printer, fault: str, **size: object) -> None:
    if fault.lower() == "clear":
        remote(context).delete(path, show.one(printer))
    else:
        remote(context).post(path, show.one(printer), fault=fault, **size)
