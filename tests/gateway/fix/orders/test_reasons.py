"""docs/fix.md lists every reason. To rewrite its table, run this file with `python -m`."""

import pkgutil
from importlib import import_module
from pathlib import Path

import engine
import gateway
from engine.reasons import Reason
from gateway.fix.orders.codes import ORDER_REJECTS

PAGE = Path(__file__).parents[4] / "docs" / "fix.md"
HEAD = "| Number | Text | Rule | 103 |\n|---|---|---|---|\n"


def all_reasons():
    found = set()
    for package in (engine, gateway):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            values = vars(import_module(module.name)).values()
            found |= {value for value in values if isinstance(value, Reason)}
    return sorted(found, key=lambda reason: reason.number)


def reason_table():
    return "".join(
        f"| {r.number} | {r.text} | {r.rule} | {ORDER_REJECTS.get(r.category, 0)} |\n"
        for r in all_reasons()
    )


def test_no_two_reasons_share_a_number():
    numbers = [reason.number for reason in all_reasons()]
    assert [number for number in numbers if numbers.count(number) > 1] == []


def test_the_page_lists_every_reason():
    listed = PAGE.read_text().partition(HEAD)[2]
    assert listed == reason_table(), "run: python -m tests.gateway.fix.orders.test_reasons"


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text().partition(HEAD)[0] + HEAD + reason_table())
