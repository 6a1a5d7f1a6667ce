"""Random stories lead to the same outcomes and markets at the engine and over the wire."""

from random import Random

import pytest

from miaxsim.scenario.driver import DriverError
from miaxsim.scenario.engine_driver import EngineDriver
from miaxsim.scenario.outcomes import pair_off, summed
from miaxsim.scenario.parser import read_cases
from miaxsim.scenario.settings import MAKERS
from miaxsim.scenario.wire_driver import wire_driver
from miaxwire.venues import venue_names

STRATEGIES = """\
strategy V +1 A -1 B
strategy M +1 B -1 A
strategy CAL +1 F -1 A
strategy R +1 P -2 B +1 A
"""
MIDDLES = {"A": 300, "B": 100, "F": 320, "P": 20, "V": 200, "M": -200, "CAL": 20, "R": 120}
ORIGINS = ["", "", "customer", "customer", "professional", "broker", "mm", "away-mm"]
TIMES = ["", "", "", "", "gtc", "ioc", "fok", "opg", "aoc", "aoc"]
FLAGS = ["iso", "dnr", "post-only", "aoa", "protect=1", "directed=lmm"]


def story(random, length):
    orders = {}

    def price(name, lean=0):
        return f"{(MIDDLES[name] + 5 * (random.randint(-4, 4) + lean)) / 100:.2f}"

    def limit(name, lean=0):
        return random.choices([price(name, lean), "mkt", price(name) + "5"], [30, 3, 1])[0]

    def market(name, widest):
        sides = (price(name, lean * random.randint(2, widest)) for lean in (-1, 1))
        return " ".join(
            f"{random.randint(1, 20)}@{one}" if float(one) > 0 and random.random() < 0.95 else "-"
            for one in sides
        )

    for series in "ABFP":
        yield f"quote plmm {series} {market(series, 12)}"
    for number in range(length):
        name, series = random.choice(list(MIDDLES)), random.choice("ABFP")
        size, kind = random.choice([1, 5, 10, 30]), random.random()
        if number == length // 8:
            yield random.choice(["force-open", "underlying"])
        elif kind < 0.45:
            orders[f"o{number}"], lean = name, random.choice([-3, 3])
            words = [random.choice(ORIGINS), random.choice(TIMES)]
            words += [flag for flag in FLAGS if random.random() < 0.06]
            side = random.choice(["buy", "sell"])
            yield f"{side} o{number} {size} {name} {limit(name, lean)} {' '.join(words)}"
        elif kind < 0.6 and orders:
            order = random.choice(list(orders)[-6:])
            yield random.choice(
                [f"cancel {order}", f"replace {order} {size} {limit(orders[order])}"]
            )
        elif kind < 0.7:
            yield f"quote {random.choice(list(MAKERS))} {series} {market(series, 12)}"
        elif kind < 0.8:
            yield f"away {random.choice('XY')} {series} {market(series, 6)}"
        elif kind < 0.87:
            orders[f"b{number}"] = orders[f"s{number}"] = name
            cross = random.choice(["prime", "prime", "customer", "qcc"])
            words = random.choice(["", "agency=sell"])
            words += random.choice(["", "", " automatch", f" automatch={price(name)}"])
            size = 1000 if cross == "qcc" else size
            yield f"cross {cross} b{number} s{number} {size} {name} {limit(name)} {words}"
        elif kind < 0.99:
            yield f"wait {random.choice([50, 100, 200, 500])}"
        else:
            yield from ("halt", "resume")
    yield "close"


async def played(driver, step):
    try:
        return summed(await driver.play(step.action))
    except DriverError:
        return []


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("venue", venue_names())
async def test_a_random_story(tmp_path, venue, seed):
    path = tmp_path / "random.scn"
    lines = "\n".join(story(Random(f"{venue} {seed}"), 120))
    path.write_text(f"case random\nvenue {venue}\n{STRATEGIES}{lines}\n")
    [case] = read_cases(path)
    engine, outcomes = EngineDriver(case, case.venues[venue]), 0
    async with wire_driver(case, case.venues[venue]) as wire:
        for step in case.story:
            here, there = await played(engine, step), await played(wire, step)
            told = f"{step.line.text}: {[*map(str, here)]} but {[*map(str, there)]}"
            assert len(here) == len(there) == len(pair_off(here, there)), told
            outcomes += len(here)
            for instrument in case.instruments:
                tops = [await driver.top(instrument) for driver in (engine, wire)]
                shown = [(t.bid or 0, t.bid_size, t.offer or 0, t.offer_size) for t in tops]
                assert shown[0] == shown[1], f"{step.line.text}: {instrument.name}"
    assert outcomes > 30
