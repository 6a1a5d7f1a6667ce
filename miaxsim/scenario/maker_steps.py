"""The grammar of the steps that a market maker takes over MEI or MEO."""

from collections.abc import Callable
from functools import partial

from engine.makers import commands
from engine.makers.commands import COMPLEX, SIMPLE, STANDING, ArmSettings
from miaxsim.scenario.cast import Cast
from miaxsim.scenario.script import Block, Hangup, MakerAction, MakerSide, ResetSide, SetArm
from miaxsim.scenario.settings import MAKERS
from miaxsim.scenario.words import LineError, Words, cents, keyword, size_at_price, whole
from miaxwire.layout import PER_CENT
from miaxwire.terms import Origin, Side

_SLAP_CODES = 8
_LARGEST_FIELD = 2**32 - 1
_SCOPES = {"quotes": STANDING, "complex": COMPLEX}


def read_maker(word: str) -> str:
    return keyword(word, MAKERS, "market maker")


def read_slap_codes(text: str) -> int:
    codes = {_within(code, "a SLAP code", 1, _SLAP_CODES) for code in text.split(",") if text}
    return sum(1 << code - 1 for code in codes)


def _within(word: str, what: str, lowest: int, highest: int) -> int:
    number = whole(word, what, lowest)
    if number > highest:
        raise LineError(f'{what} is at most {highest:,}, not "{word}"')
    return number


def _buy_or_sell(words: Words) -> Side:
    return Side[keyword(words.take("buy or sell"), ("buy", "sell"), "side").upper()]


def _side(cast: Cast, words: Words) -> MakerSide:
    name, contract, side = read_maker(words.take("MM")), cast.contract(words), _buy_or_sell(words)
    word = words.take("SIZE@PRICE")
    size, text = (0, "0") if word == "-" else size_at_price(word)
    price = cents(text)
    if not 0 <= price * PER_CENT <= _LARGEST_FIELD or size > _LARGEST_FIELD:
        raise LineError(f'"{word}" does not fit in a bulk message')
    given = words.options(("post-only",), ("slap",), "quote word")
    slap_codes = read_slap_codes(given.get("slap", ""))
    return MakerSide(name, contract, side, size, price, "post-only" in given, slap_codes)


def _arm(cast: Cast, words: Words) -> SetArm:
    name = read_maker(words.take("MM"))
    percentage = _within(words.take("PERCENT"), "the percentage", 1, commands.MOST_PERCENT)
    step = commands.SHORTEST_PERIOD_MS
    period = _within(words.take("MS"), "the period", step, commands.LONGEST_PERIOD_MS)
    if period % step:
        raise LineError(f"the period is a multiple of {step} milliseconds")
    multipliers = {
        Origin(origin): _within(tenths, "a multiplier", 0, commands.MOST_MULTIPLIER)
        for origin, tenths in words.options((), tuple(Origin), "origin").items()
    }
    return SetArm(name, ArmSettings(percentage, period, multipliers))


def _block(lifts: bool, cast: Cast, words: Words) -> Block:
    name = read_maker(words.take("MM"))
    given = words.options(("complex",) if lifts else tuple(_SCOPES), ("slap",), "scope")
    if len(given) > 1:
        raise LineError("give one scope at most")
    if "slap" in given:
        return Block(name, lifts, 0, read_slap_codes(given["slap"]))
    return Block(name, lifts, _SCOPES[next(iter(given))] if given else SIMPLE, 0)


def _reset_side(cast: Cast, words: Words) -> ResetSide:
    return ResetSide(read_maker(words.take("MM")), cast.instrument(words), _buy_or_sell(words))


def _disconnect(cast: Cast, words: Words) -> Hangup:
    return Hangup(read_maker(words.take("MM")))


MAKER_STEPS: dict[str, tuple[str, Callable[[Cast, Words], MakerAction]]] = {
    "side": ("MM SERIES buy|sell SIZE@PRICE WORD...", _side),
    "arm": ("MM PERCENT MS ORIGIN=TENTHS...", _arm),
    "mass-cancel": ("MM [quotes|complex|slap=CODES]", partial(_block, False)),
    "reset": ("MM [complex|slap=CODES]", partial(_block, True)),
    "reset-side": ("MM INSTRUMENT buy|sell", _reset_side),
    "disconnect": ("MM", _disconnect),
}
