"""A soak in numbers, for the screen and the report."""

from miaxsim.soak.runner import Soak
from miaxsim.soak.timeline import clock_time

_MEGABYTE = 1 << 20


def progress(soak: Soak) -> str:
    books, timeline = soak.trial.books, soak.timeline
    return (
        f"{clock_time(timeline.seconds)} of {clock_time(timeline.planned)}  "
        f"{soak.played:,} rounds, {soak.failures} failed  "
        f"{books.counts['orders']:,} orders, {books.counts['fills']:,} fills, "
        f"{len(books.open):,} open  {books.counts['questions']:,} questions"
    )


def figures(soak: Soak) -> list[tuple[str, str]]:
    trial, timeline = soak.trial, soak.timeline
    books, other = trial.books.counts, trial.counterparty.counts
    slowest = max(trial.orders.slowest_return, trial.drop_copy.slowest_return)
    rows = [
        ("Length", f"{clock_time(timeline.seconds)}, seed {trial.plan.seed}"),
        ("Rounds", f"{soak.played:,}"),
        ("Orders", f"{books['orders']:,}, of which {books['own orders']:,} unprompted"),
        ("Fills", f"{books['fills']:,}"),
        ("Cancels, replaces", f"{books['cancels']:,}, {books['replaces']:,}"),
        (
            "Multileg",
            f"{books['multileg orders']:,} orders, {books['multileg replaces']:,} replaces",
        ),
        ("Quotes hit", f"{other['quotes hit']:,}"),
        ("Requests raced", f"{other['races']:,}"),
        (
            "Auctions",
            f"{other['auctions started']:,} started for the client, "
            f"{other['auctions answered']:,} of its own answered",
        ),
        ("Questions to its books", f"{books['questions']:,}"),
        ("Slowest reconnection", f"{slowest:.1f} s"),
    ]
    if sizes := [size // _MEGABYTE for size in timeline.memory.values()]:
        memory = f"{sizes[0]} MB at first, {sizes[len(sizes) // 2]} half way, {sizes[-1]} at last"
        rows.append(("Exchange's memory", memory))
    return rows
