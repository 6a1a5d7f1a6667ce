"""The verbs of `miaxsim ctl` for the Risk Protection Monitor."""

from operator import itemgetter

from miaxsim.cli.ctl.plain import Input, argument, option, plain
from miaxsim.cli.ctl.tables import Json, Row, say, table
from miaxsim.cli.options import Command

_GROUP = argument("group", str, "A risk group, or a session that has a rate limit.")
_METRIC = argument("metric", str, "A metric's name.")


def _groups(answer: Json) -> None:
    rows: list[Row] = []
    for group in answer if isinstance(answer, list) else [answer]:
        who = group["group"], " ".join(group["mpids"]) or "its session"
        about = *who, "yes" if group["blocked"] else "no"
        terms = itemgetter("name", "counts", "count", "limit", "period_ms", "response", "state")
        rows += [(*about, *terms(one)) for one in group["metrics"]] or [(*about, *[None] * 7)]
    headings = "Group,MPIDs,Blocked,Metric,Counts,>Now,>Limit,>In ms,Response,State"
    table(headings, rows, "No risk groups: the monitor is off.")


def _of_a_group(verb: str, text: str, *inputs: Input) -> Command:
    return plain(text, f"POST risk/{{group}}/{verb}", _groups, _GROUP, *inputs)


RISK: dict[str, Command] = {
    "risk": plain("The groups, their metrics and their counts.", "GET risk", _groups),
    "risk-reset": _of_a_group("reset", "Lift a group's block, and clear its counts."),
    "risk-add": _of_a_group(
        "add",
        "Add a metric to a group.",
        _METRIC.sent_as("name"),
        argument("counts", str, None, metavar="orders|contracts"),
        argument("limit", int, "The most allowed within the period."),
        option("period_ms", int, "The period.", 1_000),
        option("response", str, "warn, block or cancel.", "block"),
    ),
    "risk-delete": _of_a_group("delete", "Delete a metric that is not engaged.", _METRIC),
    "risk-pause": _of_a_group("pause", "Stop a metric counting. A block stays.", _METRIC),
    "risk-resume": _of_a_group("resume", "Let a paused metric count again.", _METRIC),
    "add-risk-group": plain(
        "Add a group of MPIDs, with no metrics yet.",
        "POST risk",
        _groups,
        argument("group", str, "Its name."),
        argument("mpids", list[str], "Those that are counted and blocked together."),
        option("notify", list[str] | None, "A session that gets its notices. Repeatable.").sent_as(
            "notify", lambda names: names or []
        ),
        option("pulse_ms", int, "How often a status goes out; 0 is never.", 0),
    ),
    "remove-risk-group": plain(
        "Remove a group that was added.",
        "DELETE risk/{group}",
        lambda answer: say(f"{answer['group']} is removed."),
        _GROUP,
    ),
}
