"""A progress bar, which shows on a terminal only."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn


@contextmanager
def progress(total: float | None = 1) -> Iterator[Callable[[float, str], None]]:
    """Yield what moves it, given how much is done and a few words."""
    console = Console(stderr=True)
    words = TextColumn("{task.description}", markup=False)
    columns = BarColumn(), TaskProgressColumn(), words, TimeRemainingColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("", total=total)
        yield lambda done, text: bar.update(task, completed=done, description=text)
