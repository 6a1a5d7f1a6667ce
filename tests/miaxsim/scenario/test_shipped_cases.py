"""Every case that comes with the product passes, at the engine and over the wire."""

import pytest

from config.edition import NEWEST
from miaxsim.scenario import SHIPPED
from miaxsim.scenario.parser import read_cases
from miaxsim.scenario.runner import run_case

RUNS = [
    pytest.param(case, venue, id=f"{path.stem}-{case.name}-{venue}")
    for path in sorted(SHIPPED.rglob("*.scn"))
    for case in read_cases(path)
    for venue in case.venues
]


@pytest.mark.parametrize("wire", [False, True], ids=["engine", "wire"])
@pytest.mark.parametrize(("case", "venue"), RUNS)
async def test_case(case, venue, wire):
    verdict = await run_case(case, venue, wire=wire)
    assert verdict.failure is None, str(verdict.failure)


@pytest.mark.parametrize("path", sorted(SHIPPED.rglob("*.scn")), ids=lambda path: path.stem)
async def test_a_case_that_names_no_edition_holds_in_the_newest_too(path):
    for case in read_cases(path, NEWEST):
        for venue in case.venues:
            assert (await run_case(case, venue)).failure is None, case.name
