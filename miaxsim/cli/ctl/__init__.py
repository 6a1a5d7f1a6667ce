"""`miaxsim ctl`: the control API from the shell."""

from collections.abc import Collection

from typer import Typer

from miaxsim.cli.ctl.base import new_group
from miaxsim.cli.ctl.verbs import PANELS

# So that -0.25 and "-1 XYZ 50C +1 XYZ 55C" are taken as arguments.
_TAKE_SIGNS = ("book", "stage", "order", "find")


def ctl(words: Collection[str] = ()) -> Typer:
    """Typer is slow to make a subcommand. If the command line's `words` name one, it is enough."""
    panels = {name: panel for panel, verbs in PANELS.items() for name in verbs}
    named = [name for name in panels if name in words and "--help" not in words]
    group = new_group()
    for name in named or panels:
        panel = panels[name]
        settings = {"ignore_unknown_options": name in _TAKE_SIGNS}
        group.command(name, rich_help_panel=panel, context_settings=settings)(PANELS[panel][name])
    return group
