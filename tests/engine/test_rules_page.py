import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_every_case_that_the_rules_page_names_exists():
    shipped = "".join(path.read_text("utf-8") for path in ROOT.glob("miaxsim/cases/*.scn"))
    cases = set(re.findall(r"^case (\S+)", shipped, re.MULTILINE))
    page = ROOT.joinpath("docs/rules.md").read_text("utf-8")
    named = re.findall(r"\| `([a-z0-9-]{20,}\*?)` \|$", page, re.MULTILINE)
    assert len(named) > 80
    assert {name.replace("*", side) for name in named for side in ("buy", "sell")} <= cases
