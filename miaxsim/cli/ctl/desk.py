"""The verbs of `miaxsim ctl` for the auction desk."""

import time
from operator import itemgetter
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option

from miaxsim.api.client import ControlClient
from miaxsim.cli.common import FAILED, fail, make_report_folder, writing_to
from miaxsim.cli.ctl.base import remote
from miaxsim.cli.ctl.plain import argument, option, plain
from miaxsim.cli.ctl.tables import Json, say, table
from miaxsim.cli.options import Command
from miaxsim.scorecard import report
from miaxsim.scorecard.comparing import first_parting
from miaxsim.scorecard.words import FIGURES, UNITS, auction_name, caveats, figure, score_rows

_ALL_AUCTIONS = 2_500
_LOOK_SECONDS = 0.2
_Run = Annotated[Path, Argument(help="A folder that `scorecard --save` wrote.")]


def _auction(answer: Json) -> None:
    notice, responses = answer["notice"], answer["responses"]
    say(auction_name(answer))
    if notice["ended_at"] is None:
        say("It is running. Its responses are hidden until it ends.")
        return
    traded = f"{notice['traded']} traded, at {answer['price']}" if answer["price"] else "no trade"
    say(f"Ended, as {notice['outcome']}: {traded}")
    say()
    terms = itemgetter("mpid", "side", "price", "quantity", "after_ms", "filled", "outcome", "why")
    rows = [(one["member"] or "house", *terms(one)) for one in responses]
    table("Member,MPID,Side,>Price,>Size,>After ms,>Filled,Outcome,Why", rows, "No responses.")
    if answer["responses_left_out"]:
        say(f"{answer['responses_left_out']} more were not kept.")
    for one in responses:
        if one["member"] and any(rung["filled"] for rung in one["ladder"]):
            say()
            say(f"What {one['member']}'s order {one['order_id']} would have got:")
            rungs = [
                (*rung.values(), "<- as sent" * (rung["price"] == one["price"]))
                for rung in one["ladder"]
            ]
            table(">At,>Filled,>Auction's price,", rungs, "")


def _scorecard(card: Json) -> None:
    table("Kind,>" + ",>".join(FIGURES.values()), score_rows(card), "")
    say(UNITS)
    say()
    tenths = "".join(f">{10 * tenth}%," for tenth in range(10))
    reactions = [(one["kind"], *one["reactions"]) for one in card["kinds"]]
    table(f"Of the timer,{tenths}>Beyond", reactions, "")
    for caveat in caveats(card):
        say(caveat)


def scorecard(
    context: Context,
    member: Annotated[str, Argument(help="A FIX session, or a username of MEI or MEO.")],
    save: Annotated[
        Path | None, Option(metavar="DIR", help="Write an HTML report, and JSON for `compare`.")
    ] = None,
    wait: Annotated[bool, Option("--wait", help="Until the lockstep run has finished.")] = False,
) -> None:
    """How a member has done in auctions."""
    if save is not None:
        make_report_folder(save)

    def read(client: ControlClient) -> Json:
        while wait and (run := client.get("/api/lockstep"))["state"] != "finished":
            if not run["last_auction"]:
                fail("--wait needs a run that ends: set lockstep.members and lockstep.auctions")
            time.sleep(_LOOK_SECONDS)
        card = client.get("/api/scorecard", member=member, limit=_ALL_AUCTIONS if save else 0)
        if save is not None:
            with writing_to(save):
                report.save(card, save)
        return card

    def show(card: Json) -> None:
        _scorecard(card)
        if save is not None:
            say(f"The report is {save / report.REPORT_FILE}")

    remote(context).call(read, show)


def _saved(path: Path) -> Json:
    try:
        card = report.load(path)
        report.render(card)  # which reads all that is compared
        first_parting(card, card)
    except OSError as error:
        fail(f"cannot read {error.filename}: {error.strerror}")
    except (ValueError, LookupError, TypeError):
        fail(f"{path} is not a run that `miaxsim ctl scorecard --save` wrote")
    return card


def compare(first: _Run, second: _Run) -> None:
    """Compare two saved runs, and name the first auction in which they part. Then it exits 1."""
    cards = _saved(first), _saved(second)
    rows = []
    for key, name in FIGURES.items():
        one, other = (card["total"][key] for card in cards)
        change = None if None in (one, other) else "+" * (other > one) + figure(other - one)
        rows.append((name, figure(one), figure(other), change))
    table(",>First,>Second,>Change", rows, "")
    say()
    for path, card in zip((first, second), cards, strict=True):
        is_free = card["lockstep"]["state"] == "off"
        for caveat in ["It was not in lockstep."] * is_free + caveats(card):
            say(f"{path}: {caveat}")
    if (parting := first_parting(*cards)) is None:
        say(f"The runs are the same in all {len(cards[0]['auctions']):,} auctions.")
        return
    say(f"The runs part at auction number {parting.number}, in {parting.what}:")
    say(f"  {parting.auction}")
    say(f"  first:  {parting.first}")
    say(f"  second: {parting.second}")
    raise Exit(FAILED)


def _latencies(answer: Json) -> None:
    rows = [list(one.values()) for one in answer]
    table("Service,Name,>Inbound ms,>Outbound ms,>Jitter ms", rows, "Nobody has a latency.")


def _lockstep(run: Json) -> None:
    if run["state"] == "off":
        say("The clock is not in lockstep. lockstep.members puts it there.")
        return
    whom = f" for {', '.join(run['waiting_for'])}" * bool(run["waiting_for"])
    say(f"Lockstep is {run['state']}{whom}, after {run['auctions']:,} auctions.")
    for why in run["may_differ"]:
        say(f"This run may differ from another: {why}.")


DESK: dict[str, Command] = {
    "auction": plain(
        "Every answer to one auction, how it fared, and what other prices would have got.",
        "GET auctions/{event_id}",
        _auction,
        argument("event_id", int, "From `ctl auctions`, or from the feed."),
    ),
    "scorecard": scorecard,
    "compare": compare,
    "latencies": plain("Who has a latency.", "GET latency", _latencies),
    "latency": plain(
        "Give a member or a subscriber a latency. With no option, take it away.",
        "POST latency",
        _latencies,
        argument("name", str, "A FIX session, or a username."),
        option("service", str, "fix, express or feed.", "fix"),
        option("inbound_ms", int, "To the exchange.", 0),
        option("outbound_ms", int, "From the exchange.", 0),
        option("jitter_ms", int, "Up to this much more, each way.", 0),
    ),
    "lockstep": plain("Where a lockstep run stands.", "GET lockstep", _lockstep),
}
