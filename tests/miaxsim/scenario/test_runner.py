"""The runner's verdicts, in both modes."""

from pathlib import Path

import pytest

from miaxsim.scenario.parser import read_cases
from miaxsim.scenario.runner import run_case

pytestmark = pytest.mark.parametrize("wire", [False, True], ids=["engine", "wire"])

CORNERS = [
    pytest.param(case, venue, id=f"{case.name}-{venue}")
    for case in read_cases(Path(__file__).with_name("language.scn"))
    for venue in case.venues
]

GOOD = """\
case every-kind-of-outcome
venue miax
strategy V +1 A -1 B
force-open
away X P 10@1.00 10@1.10
buy b0 4 P 1.10 customer
> notice route P buy 1.10 routable=4
wait 100
> fill b0 4@1.10 via X
sell s1 10 A 1.10
buy b1 25 A 1.10 ioc
> fill b1 10@1.10
> fill s1 10@1.10
> cancel b1 15
cancel s1
> reject s1
buy b2 3 A 1.05
? bbo A 3@1.05 -
? order b2 open=3 book=1.05 shown=1.05
? open A yes
"""

FORCED_OPENING = """\
case a-quote-is-left-through-the-price
venue miax
set opening.imbalance_repeats 0
quote plmm A 10@1.00 10@1.10
quote mm1 A 30@1.50 -
underlying
wait 1000
> notice imbalance A buy 1.20
> fill mm1 10@1.20
> fill plmm 10@1.20
"""


async def failure_of(tmp_path, text, wire):
    path = tmp_path / "case.scn"
    path.write_text(text)
    [case] = read_cases(path)
    return (await run_case(case, "miax", wire=wire)).failure


@pytest.mark.parametrize(("case", "venue"), CORNERS)
async def test_corners_of_the_language(case, venue, wire):
    verdict = await run_case(case, venue, wire=wire)
    assert verdict.failure is None, str(verdict.failure)


@pytest.mark.parametrize(
    ("listed", "passes"),
    [("", True), ("> cancel mm1 20", True), ("> cancel mm1 19", False), ("> cancel mm2 20", False)],
)
async def test_the_cancel_of_a_quote_is_compared_only_if_listed(tmp_path, wire, listed, passes):
    assert (await failure_of(tmp_path, FORCED_OPENING + listed, wire) is None) == passes


async def test_the_case_that_the_others_spoil_passes(tmp_path, wire):
    assert await failure_of(tmp_path, GOOD, wire) is None


@pytest.mark.parametrize(
    ("right", "wrong", "line"),
    [
        ("fill b1 10@1.10", "fill b1 9@1.10", 11),
        ("fill b1 10@1.10", "fill b1 10@1.11", 11),
        ("fill s1 10@1.10", "fill mm1 10@1.10", 11),
        ("fill b0 4@1.10 via X", "fill b0 4@1.10 via Y", 8),
        ("fill b0 4@1.10 via X", "fill b0 4@1.10", 8),
        ("cancel b1 15", "cancel b1 25", 11),
        ("reject s1", "reject b1", 15),
        ("notice route P buy 1.10", "notice refresh P buy 1.10", 6),
        ("notice route P buy 1.10", "notice route A buy 1.10", 6),
        ("notice route P buy 1.10", "notice route P sell 1.10", 6),
        ("notice route P buy 1.10", "notice route P buy 1.09", 6),
        ("routable=4", "routable=5", 6),
    ],
)
async def test_a_wrong_outcome_fails(tmp_path, wire, right, wrong, line):
    failure = await failure_of(tmp_path, GOOD.replace(right, wrong), wire)
    missing, not_listed = failure.summary.split("; ", 1)
    assert failure.line.number == line
    assert missing.startswith("missing: ") and wrong in missing
    assert not_listed.startswith("not listed: ") and right in not_listed


@pytest.mark.parametrize(
    "outcome", ["fill s1 10@1.10", "cancel b1 15", "reject s1", "notice route P buy 1.10"]
)
async def test_an_outcome_that_is_not_listed_fails(tmp_path, wire, outcome):
    failure = await failure_of(tmp_path, GOOD.replace(f"> {outcome}", "#"), wire)
    assert failure.summary.startswith(f"not listed: {outcome}")


@pytest.mark.parametrize(
    "outcome", ["fill b2 3@1.05", "cancel b2 3", "reject b2", "notice rfr V buy 1.05"]
)
async def test_an_outcome_that_does_not_happen_fails(tmp_path, wire, outcome):
    failure = await failure_of(tmp_path, f"{GOOD}> {outcome}\n", wire)
    assert (failure.line.number, failure.summary) == (17, f"missing: {outcome}")


async def test_one_reject_does_not_stand_for_two(tmp_path, wire):
    failure = await failure_of(tmp_path, GOOD.replace("> reject s1\n", "> reject s1\n" * 2), wire)
    assert failure.summary == "missing: reject s1"


@pytest.mark.parametrize(
    ("check", "summary"),
    [
        ("bbo A 4@1.05 -", "expected 4@1.05 -, found 3@1.05 -"),
        ("bbo A 3@1.05 1@1.10", "expected 3@1.05 1@1.10, found 3@1.05 -"),
        ("bbo V 1@0.00 -", "expected 1@0.00 -, found - -"),
        ("order b2 open=2", "expected open=2, found open=3"),
        ("order b2 book=1.04", "expected book=1.04, found book=1.05"),
        ("order b2 shown=-", "expected shown=-, found shown=1.05"),
        ("order b1 open=15", "expected open=15, found open=0"),
        ("open B no", "expected no, found yes"),
    ],
)
async def test_a_wrong_check_fails(tmp_path, wire, check, summary):
    failure = await failure_of(tmp_path, f"{GOOD}? {check}\n", wire)
    assert (failure.line.number, failure.summary) == (21, summary)


async def test_an_operators_step_that_is_refused_fails(tmp_path, wire):
    failure = await failure_of(tmp_path, f"{GOOD}resume\n", wire)
    assert failure.line.number == 21
    assert failure.summary.startswith("the exchange refused this step")


async def test_a_failure_shows_both_sides(tmp_path, wire):
    failure = await failure_of(tmp_path, GOOD.replace("fill s1 10@1.10", "fill s1 9@1.10"), wire)
    rows = [row.split("  #")[0] for row in str(failure).splitlines()]
    assert rows == [
        f"{tmp_path}/case.scn:11: buy b1 25 A 1.10 ioc",
        "    expected        | happened",
        "    fill b1 10@1.10 | fill b1 10@1.10",
        "    cancel b1 15    | cancel b1 15",
        "  ! fill s1 9@1.10  | fill s1 10@1.10",
    ]
