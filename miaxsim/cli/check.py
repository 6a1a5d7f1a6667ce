"""`miaxsim check`: what is wrong in a FIX log."""

from typing import Annotated, Final

import typer

from config.fields import choose
from config.sessions import DEFAULT_DIALECT, DialectName
from miaxsim.cli.common import FAILED, fail
from miaxsim.cli.fix_logs import LogArgument, MemberOption, counted, reading, say
from miaxsim.files.lines import Lines
from miaxsim.logs.check import Story, check_log
from miaxsim.logs.fix_log import REQUESTS, FixLog
from miaxsim.logs.remarks import Remark, Remarks
from miaxsim.logs.words import in_words, shown
from miaxwire.instruments import some
from miaxwire.text import printable
from miaxwire.venues import default_venue, venue_names

_TIME_OF_DAY: Final = slice(9, 21)


def _venue(name: str) -> str:
    try:
        return choose(name, venue_names())
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def check(
    file: LogArgument,
    order: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Tell the story of this ClOrdID or OrderID instead."),
    ] = None,
    member: MemberOption = None,
    dialect: Annotated[
        DialectName,
        typer.Option(case_sensitive=False, help="With lenient, what MIAX would refuse only warns."),
    ] = DEFAULT_DIALECT,
    venue: Annotated[
        str | None,
        typer.Option(
            metavar="|".join(venue_names()),
            parser=_venue,
            help=f"Default: as the CompIDs say, or {default_venue()}.",
        ),
    ] = None,
    every: Annotated[
        bool, typer.Option("--all", help="List every repeat, and not only the first few.")
    ] = False,
) -> None:
    """Check a FIX log by the gateway's rules, with no exchange running. Exits with 1 on a fault."""
    remarks = Remarks(by_line=order is not None)
    log = FixLog(Lines(file), remarks, member=member, venue=venue, dialect=dialect)
    if every and order is None:
        remarks.watchers.append(lambda remark: say(_line(log, remark)))
    with reading(log) as on_progress:
        stories = check_log(log, order, on_progress)
    if order is not None:
        if not stories:
            fail(printable(f"{file} has no order with the ClOrdID or OrderID {order}"))
        raise typer.Exit(FAILED if sum(_tell(story, remarks) for story in stories) else 0)
    if not every:
        _list(log, remarks)
    members = some(list(dict.fromkeys(name for name, _ in log.sessions)))
    faults, warnings = (counted(remarks.counts[kind], kind) for kind in ("fault", "warning"))
    say(f"{counted(log.messages, 'message')} of {members or 'no session'}: {faults}, {warnings}")
    raise typer.Exit(FAILED if remarks.counts["fault"] else 0)


def _line(log: FixLog, remark: Remark) -> str:
    return f"{log.name}:{remark.line}: {remark.kind}: {remark.text}"


def _list(log: FixLog, remarks: Remarks) -> None:
    """Advice comes with the first of a kind, and the count with the last that is listed."""
    listed = [(remark, kind) for kind in remarks.kinds.values() for remark in kind.first]
    for remark, kind in sorted(listed, key=lambda pair: pair[0].line):
        say(_line(log, remark))
        if remark is kind.first[0] and remark.advice:
            say(f"    {remark.advice}")
        if remark is kind.first[-1] and kind.more:
            say(f"    and {kind.more:,} more like it, to line {kind.last_line}; --all lists them")
    if remarks.unlisted:
        say(f"and {remarks.unlisted:,} more of other kinds; --all lists them")


def _tell(story: Story, remarks: Remarks) -> int:
    """Return the number of its faults."""
    faults = 0
    say(f"An order of {story.member}, by line and UTC:")
    for line, message in story.messages:
        way = "sent" if message.msg_type in REQUESTS else "received"
        say(f"{line:8}  {shown(message.get(52)[_TIME_OF_DAY]):12}  {way:8}  {in_words(message)}")
        for remark in remarks.on_line(line):
            if remark.kind != "note":
                say(f"{'':24}{remark.kind}: {remark.text}")
                faults += remark.kind == "fault"
    return faults
