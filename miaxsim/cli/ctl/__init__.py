"""`miaxsim ctl`: the control API from the shell."""

from collections.abc import Callable, Collection

from typer import Typer

from miaxsim.cli.ctl import day, express, files, market, read, wire
from miaxsim.cli.ctl import wrong_messages as wrong
from miaxsim.cli.ctl.base import new_group

_PANELS: dict[str, tuple[Callable[..., None], ...]] = {
    "Read": (
        *(read.status, files.chain, read.strategies, read.book, read.orders, read.story),
        *(read.findings, read.auctions, read.trades, read.sessions, read.messages, read.feeds),
        *(express.express, express.protections),
    ),
    "The day and the clock": (
        *(day.open_classes, day.halt, day.resume, day.close, day.roll, day.reset),
        *(day.hold, day.run, day.step, day.flow),
    ),
    "The market": (
        *(market.stage, market.order, market.cancel, market.quote, market.away, market.away_fills),
        *(files.play, files.list_series, files.delist, market.bust, market.correct),
    ),
    "Sessions and feeds": (
        *(wire.add_session, wire.remove_session, wire.numbers, wire.fault, wrong.alter, wrong.send),
        *(wire.feed_fault, wire.feed_test, express.express_fault),
    ),
}
_RENAMED = {"open_classes": "open", "list_series": "list"}
# So that -0.25 and "-1 XYZ 50C +1 XYZ 55C" are taken as arguments.
_TAKE_SIGNS = (read.book, market.stage, market.order)


def ctl(words: Collection[str] = ()) -> Typer:
    """Typer is slow to make a subcommand. If the command line's `words` name one, it is enough."""
    commands = {
        _RENAMED.get(command.__name__, command.__name__.replace("_", "-")): (panel, command)
        for panel, of_the_panel in _PANELS.items()
        for command in of_the_panel
    }
    named = [name for name in commands if name in words and "--help" not in words]
    group = new_group()
    for name in named or commands:
        panel, command = commands[name]
        settings = {"ignore_unknown_options": command in _TAKE_SIGNS}
        group.command(name, rich_help_panel=panel, context_settings=settings)(command)
    return group
