"""`miaxsim replay`: a FIX log's requests, sent again."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from config.venue import venue_profile
from miaxsim.api.client import ControlClient, ControlClientError
from miaxsim.cli.common import FAILED, fail, fail_on_the_wire, writing_to
from miaxsim.cli.connecting import ControlOptions, TlsOptions
from miaxsim.cli.fix_logs import LogArgument, MemberOption, counted, reading, say
from miaxsim.cli.options import grouped
from miaxsim.client import ClientError, FixClient
from miaxsim.client.message import UnreachableError
from miaxsim.event_loop import run
from miaxsim.files.lines import Lines
from miaxsim.logs.comparison import Comparison
from miaxsim.logs.fix_log import FixLog
from miaxsim.logs.remarks import Remarks
from miaxsim.logs.scenario import ScenarioWriter
from miaxsim.logs.sender import Sender
from miaxsim.logs.words import Answer
from miaxwire.instruments import some
from miaxwire.text import printable


@grouped
def replay(
    file: LogArgument,
    speed: Annotated[
        float, typer.Option(min=0.01, max=1e6, help="A multiple of the recorded pace.")
    ] = 1,
    fast: Annotated[bool, typer.Option("--fast", help="As fast as the answers come.")] = False,
    any_price: Annotated[
        bool, typer.Option("--any-price", help="Compare the sizes of fills, and not their prices.")
    ] = False,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the run as a scenario.")
    ] = None,
    member: MemberOption = None,
    target: Annotated[
        str | None, typer.Option(help="The exchange's CompID. Default: its venue's.")
    ] = None,
    *,
    where: ControlOptions,
    tls: TlsOptions,
) -> None:
    """Send a log's orders to a running exchange, and show where its answers differ."""
    if save is not None and (save.is_dir() or not save.parent.is_dir()):
        fail(printable(f"cannot write {save}: name a file in a folder that exists"))
    if save is not None and save.exists() and file.exists() and save.samefile(file):
        fail("--save would write over the log")
    secure = tls.or_fail()
    log, comparison = FixLog(Lines(file), Remarks(), member=member), Comparison(any_price=any_price)
    try:
        with ControlClient(where.url(), where.token) as control:
            status = control.get("/api/status")
            writer = ScenarioWriter(status, log.name) if save else None
            new_client = partial(
                FixClient,
                status["ports"]["fix"],
                exchange=target or venue_profile(status["venue"]).comp_id,
                host=where.host,
                tls=secure.context() if secure else None,
            )
            sender = Sender(
                log, control, status, new_client, None if fast else speed, comparison, writer
            )
            with reading(log) as on_progress:
                run(sender.run(on_progress))
    except ControlClientError as error:
        fail_on_the_wire(error, unreachable=not error.status)
    except ClientError as error:
        fail_on_the_wire(error, unreachable=isinstance(error, UnreachableError))
    if not sender.requests:
        fail(printable(f"{file} has no order, cancel or quote to send"))
    for note in sender.notes:
        say(note)
    if save is not None and writer is not None:
        _save(writer, save)
    differs = _compare(log, comparison)
    listed = f", and {sender.listed:,} series listed" if sender.listed else ""
    if comparison.recorded:
        verdict = counted(comparison.different, "difference")
    else:
        ours = ", ".join(f"{n:,} {what}" for what, n in comparison.ours.items())
        verdict = f"{ours or 'no answer'}; the log has no answers to compare"
    say(f"{counted(sender.requests, 'request')} sent{listed}: {verdict}")
    raise typer.Exit(FAILED if differs else 0)


def _compare(log: FixLog, comparison: Comparison) -> bool:
    if faults := log.remarks.counts["fault"]:
        say(f"The log has {counted(faults, 'fault')} of its own, which `miaxsim check` lists.")
    if not comparison.recorded:
        return False
    for pair in comparison.differences:
        say(f"{log.name}:{pair.line}: {pair.request}")
        say(f"    recorded: {_joined(pair.recorded)}")
        say(f"    ours:     {_joined(pair.ours)}")
    if unlisted := comparison.different - len(comparison.differences):
        say(f"and {unlisted:,} more")
    return bool(comparison.different)


def _joined(answers: dict[str, Answer]) -> str:
    return ", ".join(map(str, answers.values())) or "nothing"


def _save(writer: ScenarioWriter, path: Path) -> None:
    text = run(writer.text())
    if not text:
        say(f"{path} is not written: no request reached the trading rules.")
        return
    with writing_to(path, "cannot write"):
        path.write_text(text, "utf-8")
    say(f"Saved {path}" + ", cut at the most that a case can have" * writer.is_cut + ".")
    if writer.inexact:
        say(f"In it, these orders do not fill as they did in the run: {some(writer.inexact)}.")
