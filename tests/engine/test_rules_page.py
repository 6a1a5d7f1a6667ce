import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(("name", "least"), [("rules.md", 80), ("rules-stock.md", 25)])
def test_every_case_that_a_rules_page_names_exists(name, least):
    shipped = "".join(path.read_text("utf-8") for path in ROOT.glob("miaxsim/cases/*.scn"))
    cases = set(re.findall(r"^case (\S+)", shipped, re.MULTILINE))
    page = ROOT.joinpath("docs", name).read_text("utf-8")
    named = re.findall(r"\| `([a-z0-9-]{14,}\*?)` \|$", page, re.MULTILINE)
    assert len(named) > least
    assert {name.replace("*", side) for name in named for side in ("buy", "sell")} <= cases
