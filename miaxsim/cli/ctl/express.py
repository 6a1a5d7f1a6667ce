"""The subcommands of `miaxsim ctl` for the express port: MEI, or MEO."""

from typing import Annotated

from typer import Argument, Context, Option

from miaxsim.api.client import segment
from miaxsim.cli.ctl import tables as show
from miaxsim.cli.ctl.base import Limit, remote
from miaxsim.cli.ctl.tables import Json


def express(
    context: Context,
    username: Annotated[str | None, Argument(help="Show this one's latest messages.")] = None,
    limit: Limit = 20,
) -> None:
    """The usernames of MEI or MEO, or the messages of one."""
    if username is None:
        remote(context).get("express", _ports)
    else:
        remote(context).get(f"express/{segment(username)}/messages", _messages, limit=limit)


def protections(
    context: Context,
    mpid: Annotated[str | None, Argument(help="Default: every MPID.", show_default=False)] = None,
    limit: Limit = 100,
) -> None:
    """Each MPID's ARM settings, and what its protections now block, by class."""
    remote(context).get("protections", show.up_to(limit, _protections), mpid=mpid, limit=limit)


def express_fault(
    context: Context,
    username: Annotated[str, Argument(help="A username of MEI or MEO.")],
    fault: Annotated[str, Argument(help="Any of feed-fault's, or clear.")],
    count: Annotated[int, Option(help="How many messages.")] = 1,
    seconds: Annotated[float, Option(help="How long a silence lasts, or how late a delay is.")] = 0,
    percent: Annotated[float, Option(help="How many sequenced messages are dropped.")] = 0,
) -> None:
    """Inject a fault into what one username is sent."""
    path, printer = f"express/{segment(username)}/faults", show.one(_ports)
    if fault.lower() == "clear":
        remote(context).delete(path, printer)
    else:
        remote(context).post(
            path, printer, fault=fault, count=count, seconds=seconds, percent=percent
        )


def _ports(answer: Json) -> None:
    rows = [
        (
            *(p["username"], p["port_type"], " ".join(p["mpids"]), p["peer"] or "away"),
            *(p[key] for key in ("sequence", "requests", "entries", "rejects")),
            *(", ".join(p["faults"]), p["last_disconnect"]),
        )
        for p in answer
    ]
    headings = (
        "Username,Port,MPIDs,Peer,>Sequence,>Requests,>Entries,>Rejects,Faults,Last disconnect"
    )
    show.table(headings, rows, "Nobody has logged in to the express port yet.")


def _protections(answer: Json) -> None:
    rows = [
        (
            *(p["mpid"], p["symbol"]),
            p["arm_percentage"] and f"{p['arm_percentage']}% in {p['arm_period_ms']} ms",
            *("on" if p["single_side"] else "off", ", ".join(p["blocked"]) or None, p["cause"]),
        )
        for p in answer
    ]
    show.table("MPID,Class,ARM,Single side,Blocked,Cause", rows, "No MPID has used a class today.")


def _messages(answer: Json) -> None:
    from miaxsim.output.express_text import ExpressField, in_a_line  # slow, for the other commands

    for message in answer:
        body = in_a_line([ExpressField(**field) for field in message["fields"]]) or message["text"]
        number = f"#{message['number']} " if message["number"] else ""
        heading = f"{message['time'][11:23]} {message['kind']:12} {number}{message['name']}"
        for line in f"{heading}  {body}".splitlines():
            show.say(line)
    if not answer:
        show.say("No messages.")
