from datetime import date

from config.classes import ClassSettings
from engine.directory import Directory
from miaxwire.terms import Contract

JANUARY, FEBRUARY = date(2035, 1, 19), date(2035, 2, 16)
CLASSES = [
    ClassSettings(symbol=symbol, expiries=[JANUARY, FEBRUARY], strikes=[50])
    for symbol in ("XYZ", "ACME")
]


def call(symbol, expiry, dollars=50):
    return Contract(symbol, False, expiry, dollars * 10_000)


def listed(today=JANUARY, known=None):
    directory = Directory(known)
    directory.list_day(CLASSES, today)
    return directory


def agrees_with_itself(directory):
    ids = directory.product_ids
    return (dict(ids), len(ids)) == (
        {contract: n for n, contract in directory.contracts.items()},
        len(directory.contracts),
    )


def test_each_series_is_found_by_its_terms_and_no_other_is():
    directory = listed()
    assert len(directory.contracts) == 8 and agrees_with_itself(directory)
    assert call("XYZ", JANUARY, 55) not in directory.product_ids
    assert directory.product_ids.get(call("NONE", JANUARY)) is None


def test_a_change_of_listing_shows_whether_or_not_the_class_had_been_asked_about():
    directory = listed()
    gone = directory.contracts[1]
    directory.remove([1])
    new = directory.add([call("ACME", FEBRUARY, 45), call("NEW", FEBRUARY), call("ACME", JANUARY)])
    assert new == {9: call("ACME", FEBRUARY, 45), 10: call("NEW", FEBRUARY)}
    assert gone not in directory.product_ids and agrees_with_itself(directory)
    assert list(directory.of_class("ACME")) == [5, 6, 9, 7, 8]
    assert agrees_with_itself(directory)


def test_a_series_keeps_its_id_over_a_roll_and_a_restart():
    directory = listed()
    directory.add([call("NEW", FEBRUARY)])
    before = dict(directory.contracts)
    directory.list_day(CLASSES, FEBRUARY)
    assert directory.contracts == {n: before[n] for n in (3, 4, 7, 8, 9)}
    again = listed(FEBRUARY, before)
    assert again.contracts == {n: before[n] for n in (3, 4, 7, 8)}
    assert agrees_with_itself(directory) and agrees_with_itself(again)
