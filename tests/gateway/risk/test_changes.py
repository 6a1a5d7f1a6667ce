"""Bad settings, and the operator's requests that are refused."""

import pytest

from config.loader import SettingsError
from miaxsim.control import ConflictError, ControlError, NotFoundError
from tests.gateway.risk.rig import bid, group, metric, monitored
from tests.harness import quiet_settings

RATED = [{"member": "G", "limits": {"order_rate": 1}}, {"member": "FIRM1"}]


@pytest.mark.parametrize(
    ("tables", "mistake"),
    [
        ({"risk": [group(), group()]}, "risk.group G is given 2 times"),
        ({"risk": [group(metric(1), metric(2))]}, "risk[1]: the metric M is given 2 times"),
        ({"risk": [group(mpids=["A", "A"])]}, "the MPID A is given 2 times"),
        ({"risk": [group(mpids=[])]}, "risk[1].mpids = []: "),
        ({"risk": [group(group="G" * 33)]}, "must be text of 1 to 32 ASCII characters"),
        ({"risk": [group(pulse_ms=99)]}, "must be 0 for never, or at least 100"),
        ({"risk": [group(metric(0))]}, "risk[1].metrics[1].limit = 0: must be a whole number"),
        ({"risk": [group(metric(1, "fills"))]}, 'must be one of "orders", "contracts"'),
        ({"risk": [group(metric(1) | {"period": 1})]}, 'did you mean "period_ms"?'),
        ({"risk": [group(*(metric(1, name=f"M{n}") for n in range(101)))]}, "at most 100 metrics"),
        ({"risk": [group()], "sessions": RATED}, "a group of the same name"),
        ({"risk": [group()], "sessions": [{"member": "A"}]}, 'risk[1].notify has "FIRM1"'),
    ],
)
def test_a_mistake_in_the_settings_is_named(tables, mistake):
    with pytest.raises(SettingsError) as error:
        quiet_settings(**tables)
    assert mistake in str(error.value)


async def test_a_refused_change_says_why_and_changes_nothing(monkeypatch):
    monkeypatch.setattr("gateway.risk.changes.MOST_GROUPS", 2)
    monkeypatch.setattr("gateway.risk.changes.MOST_METRICS", 1)
    async with monitored(group(metric(1)), sessions=[{"member": "FIRM1"}]) as floor:
        risk = floor.risk
        risk.add_group("H", ["FRMA"], [])
        risk.add("H", **metric(1))
        await floor.firm.ask(bid(), bid())
        risk.pause("H", "M")
        before = risk.all()
        assert [one.blocked for one in before] == [True, True]
        for change, kind, text in [
            (lambda: risk.reset("g"), NotFoundError, "no risk group 'g'; the groups are G, H"),
            (lambda: risk.pause("G", "X"), NotFoundError, "G has no metric 'X'; it has M"),
            (lambda: risk.pause("H", "M"), ConflictError, "M is already paused"),
            (lambda: risk.resume("G", "M"), ConflictError, "M is not paused"),
            (lambda: risk.delete("G", "M"), ConflictError, "M is engaged; reset G first"),
            (lambda: risk.delete_group("H"), ConflictError, "M is engaged; reset H first"),
            (lambda: risk.delete_group("G"), ConflictError, "G is in the settings"),
            (lambda: risk.add("G", **metric(2)), ConflictError, "G already has a metric M"),
            (lambda: risk.add("G", **metric(2, name="N")), ConflictError, "at most 1 metrics"),
            (lambda: risk.add("G", **metric(0, name="N")), ControlError, "limit = 0: must be"),
            (lambda: risk.add_group("G", ["A"], []), ConflictError, "already a risk group G"),
            (lambda: risk.add_group("I", ["A"], []), ConflictError, "2 risk groups at most"),
            (lambda: risk.add_group("I", ["A"], ["WHO"]), ControlError, "notify has WHO"),
        ]:
            with pytest.raises(ControlError, match=text) as error:
                change()
            assert type(error.value) is kind
        assert risk.all() == before
