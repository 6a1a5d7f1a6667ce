from pathlib import Path

import pytest

from miaxwire.express import ctd_manual
from miaxwire.express.manual import message_reference
from miaxwire.express.messages import decode, encode, layouts_of, responses_of

VENUES = ("miax", "emerald", "pearl")


def examples():
    text = Path(__file__).with_name("express_messages.txt").read_text()
    for block in text.split("\n\n")[1:]:
        (letter, size, *venues), *rows = (line.split() for line in block.splitlines())
        data, values, entry = b"", {}, {}
        for offset, digits, name, *value in rows:
            assert int(offset) == len(data)
            data += bytes.fromhex(digits)
            if value:
                holder = entry if name[0] == "+" else values
                holder[name.lstrip("+")] = value[0] if value[0].isalpha() else int(value[0])
        assert len(data) == int(size)
        if entry:
            values["legs" if letter == "SC" else "entries"] = [entry]
        for venue in venues:
            yield pytest.param(venue, letter, data, values, id=f"{venue}-{letter}")


@pytest.mark.parametrize(("venue", "letter", "data", "values"), list(examples()))
def test_a_message_is_these_bytes(venue, letter, data, values):
    layout = layouts_of(venue)[letter]
    assert encode(layout, values) == data
    assert decode(layout, data) == decode(layout, data + b"more") == values


def test_every_message_of_every_venue_has_an_example():
    tested = {example.values[:2] for example in examples()}
    assert tested == {(venue, letter) for venue in VENUES for letter in layouts_of(venue)}
    # The specifications' 40, 36 and 31, and the older AS and PX
    assert [len(layouts_of(venue)) for venue in VENUES] == [41, 36, 33]


@pytest.mark.parametrize("venue", VENUES)
def test_every_response_exists_on_its_venue(venue):
    assert set(responses_of(venue).values()) <= set(layouts_of(venue))


def test_the_message_reference_is_up_to_date():
    page = Path(__file__).parents[2] / "docs" / "express-messages.md"
    assert page.read_text() == message_reference()
    assert page.with_name("clearing-messages.md").read_text() == ctd_manual.message_reference()
