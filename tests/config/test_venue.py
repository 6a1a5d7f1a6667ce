"""A venue is only a profile, and a profile that cannot work is refused."""

from dataclasses import replace
from pathlib import Path

import pytest
from pydantic import ValidationError

from config.edition import OLDEST
from config.venue import Venue
from miaxsim.scenario import SHIPPED
from miaxsim.scenario.engine_driver import EngineDriver
from miaxsim.scenario.outcomes import Fill, pair_off, summed
from miaxsim.scenario.parser import read_cases
from miaxsim.scenario.runner import run_case
from miaxsim.scenario.script import Step
from miaxsim.scenario.wire_driver import wire_driver
from miaxwire.venues import profiles

TOPAZ = {
    **profiles()["emerald"],
    "place": 4,
    "title": "Topaz",
    "comp_id": "TOPZ",
    "allocation": "price-time",
}
COMPLEX_CASES = [
    case
    for path in sorted(SHIPPED.rglob("*.scn"))
    for case in read_cases(path)
    if "emerald" in case.venues
    and any(one.legs for one in case.instruments)
    and case.venues["emerald"].edition == OLDEST  # a later one names the venues that it changes
]


@pytest.fixture(autouse=True)
def topaz(monkeypatch):
    monkeypatch.setitem(profiles(), "topaz", TOPAZ)


def test_there_are_complex_cases():
    assert len(COMPLEX_CASES) > 100


@pytest.mark.parametrize("case", COMPLEX_CASES, ids=lambda case: case.name)
async def test_a_complex_cases_orders_trade_alike_at_the_engine_and_on_the_wire(case):
    settings = case.venues["emerald"].model_copy(update={"venue": "topaz"})
    engine, traded = EngineDriver(case, settings), 0
    steps = [item for item in case.story if isinstance(item, Step)]
    async with wire_driver(replace(case, venues={"topaz": settings}), settings) as wire:
        for step in steps:
            ours, theirs = await engine.play(step.action), await wire.play(step.action)
            fills = [summed([one for one in all if type(one) is Fill]) for all in (ours, theirs)]
            assert len(fills[0]) == len(fills[1]) == len(pair_off(*fills)), step.line
            traded += len(fills[0])
    assert bool(traded) == any(type(one) is Fill for step in steps for one in step.outcomes)


@pytest.mark.parametrize("wire", [False, True], ids=["engine", "wire"])
@pytest.mark.parametrize("number", range(3))
async def test_complex_orders_go_by_time_there(number, wire):
    case = read_cases(Path(__file__).with_name("by_time.scn"))[number]
    verdict = await run_case(case, "topaz", wire=wire)
    assert verdict.failure is None, str(verdict.failure)


@pytest.mark.parametrize(
    ("base", "changes", "cause"),
    [
        ("pearl", {"complex_orders": True}, 'times_in_force needs "aoc"'),
        ("pearl", {"complex_orders": True, "times_in_force": ["aoc"]}, "without AIS, CTOM, MOR"),
        ("pearl", {"crosses": True, "times_in_force": ["aoc"]}, "without AIS "),
        ("pearl", {"opening": "auction", "times_in_force": ["aoc"]}, "without AIS "),
        ("pearl", {"feeds": {"AISX": "1.0", "PLF": "1.2"}}, "without TOM"),
        ("pearl", {"feeds": {"AISX": "1.0", "TOM": "1.2"}}, "MOR or PLF"),
        ("pearl", {"feeds": {"TOM": "9.9"}}, "no layouts for version 9.9 of a feed TOM"),
        ("miax", {"express": {"protocol": "MEI9", "disconnect_trigger": "D"}}, "MEI2.12, MEI2.3"),
        ("miax", {"express": {"protocol": "MEI2.3", "disconnect_trigger": "?"}}, "no trigger"),
        ("miax", {"times_in_force": ["day", "aoc", "gtd"]}, "times_in_force"),
        ("miax", {"alocation": "pro-rata"}, "alocation"),
    ],
)
def test_a_profile_that_cannot_work_is_refused(base, changes, cause):
    with pytest.raises(ValidationError, match=cause):
        Venue.model_validate({**profiles()[base], "name": "topaz", **changes})
