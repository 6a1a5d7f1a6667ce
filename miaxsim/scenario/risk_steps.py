"""The grammar of the Risk Protection Monitor's steps, and of its outcome."""

from pydantic import ValidationError

from config.loader import explain
from config.risk import MetricSettings, RiskGroup
from gateway.risk.changes import RiskChanges
from miaxsim.scenario.cast import Cast
from miaxsim.scenario.outcomes import RiskAlert
from miaxsim.scenario.script import RiskStep
from miaxsim.scenario.settings import MEMBER
from miaxsim.scenario.words import LineError, Words, keyword, named, whole

USAGE = "GROUP add|delete|pause|resume|reset [METRIC [orders|contracts LIMIT MS warn|block|cancel]]"


def read_risk_step(cast: Cast, words: Words) -> RiskStep:
    group = words.take("GROUP")
    verb = keyword(words.take("what to do"), ("add", "delete", "pause", "resume", "reset"), "word")
    if verb == "add":
        return _add(cast, group, words)
    named(group, cast.groups, "risk group")
    if verb == "reset":
        return RiskStep(lambda risk: risk.reset(group))
    metric = words.take("METRIC")
    if verb == "delete":
        return RiskStep(lambda risk: risk.delete(group, metric))
    return RiskStep(lambda risk: risk.pause(group, metric, verb == "pause"))


def read_risk_alert(cast: Cast, words: Words) -> RiskAlert:
    named(group := words.take("GROUP"), cast.groups, "risk group")
    metric, what = words.take("METRIC"), words.take("engaged or warning")
    return RiskAlert(group, metric, keyword(what, ("engaged", "warning"), "word"))


def _add(cast: Cast, group: str, words: Words) -> RiskStep:
    """A group's first metric makes the group, with an MPID of its own."""
    is_new, mpid = group not in cast.groups, f"G{len(cast.groups) + 1}"
    given = {
        "name": words.take("METRIC"),
        "counts": words.take("orders or contracts"),
        "limit": whole(words.take("LIMIT"), "the limit"),
        "period_ms": whole(words.take("MS"), "the period"),
        "response": words.take("warn, block or cancel"),
    }
    try:
        metric = MetricSettings.model_validate(given)
        table = RiskGroup(group=group, mpids=(mpid,), notify=(MEMBER,))
    except ValidationError as error:
        raise LineError(explain(error, MetricSettings)[0]) from None
    cast.groups.setdefault(group, mpid)

    def apply(risk: RiskChanges) -> None:
        if is_new:
            risk.add_group(table)
        risk.add(group, metric)

    return RiskStep(apply)
