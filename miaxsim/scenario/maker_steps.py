"""The grammar of the steps that a market maker takes over MEI or MEO."""

from collections.abc import Callable
from functools import partial

from engine.makers import commands
from engine.makers.commands import COMPLEX, SIMPLE, STANDING, Disconnect, MassCancel, Reset
from miaxsim.scenario.cast import Cast
from miaxsim.scenario.script import Block, MakerAction, MakerSide, ResetSide, SetArm
from miaxsim.scenario.settings import MAKERS
from miaxsim.scenario.words import LineError, Words, cents, keyword, read_side, size_at_price, whole
from miaxwire.prices import PER_CENT
from miaxwire.terms import Origin

_SLAP_CODES = 8
_LARGEST_FIELD = 2**32 - 1
_SCOPES = {"quotes": STANDING, "complex": COMPLEX}


def read_maker(word: str) -> str:
    return keyword(word, MAKERS, "market maker")


def read_slap_codes(text: str) -> int:
    codes = {whole(code, "a SLAP code", 1, _SLAP_CODES) for code in text.split(",") if text}
    return sum(1 << code - 1 for code in codes)


def _side(cast: Cast, words: Words) -> MakerSide:
    name, contract = read_maker(words.take("MM")), cast.contract(words)
    side, word = read_side(words.take("buy or sell")), words.take("SIZE@PRICE")
    size, text = (0, "0") if word == "-" else size_at_price(word)
    price = cents(text)
    if not 0 <= price * PER_CENT <= _LARGEST_FIELD or size > _LARGEST_FIELD:
        raise LineError(f'"{word}" does not fit in a bulk message')
    given = words.options(("post-only",), ("slap",), "quote word")
    slap_codes = read_slap_codes(given.get("slap", ""))
    return MakerSide(name, contract, side, size, price, "post-only" in given, slap_codes)


def _arm(cast: Cast, words: Words) -> SetArm:
    name = read_maker(words.take("MM"))
    percentage = whole(words.take("PERCENT"), "the percentage", 1, commands.MOST_PERCENT)
    step = commands.SHORTEST_PERIOD_MS
    period = whole(words.take("MS"), "the period", step, commands.LONGEST_PERIOD_MS)
    if period % step:
        raise LineError(f"the period is a multiple of {step} milliseconds")
    multipliers = {
        Origin(origin): whole(tenths, "a multiplier", 0, commands.MOST_MULTIPLIER)
        for origin, tenths in words.options((), tuple(Origin), "origin").items()
    }
    return SetArm(name, commands.ArmSettings(percentage, period, multipliers))


def _block(kind: type[Block], scopes: tuple[str, ...], cast: Cast, words: Words) -> Block:
    mpid, given = MAKERS[read_maker(words.take("MM"))], words.options(scopes, ("slap",), "scope")
    if len(given) > 1:
        raise LineError("give one scope at most")
    if "slap" in given:
        return kind(mpid, 0, read_slap_codes(given["slap"]))
    return kind(mpid, _SCOPES[next(iter(given))] if given else SIMPLE)


def _reset_side(cast: Cast, words: Words) -> ResetSide:
    name, instrument = read_maker(words.take("MM")), cast.instrument(words)
    return ResetSide(name, instrument, read_side(words.take("buy or sell")))


MAKER_STEPS: dict[str, tuple[str, Callable[[Cast, Words], MakerAction]]] = {
    "side": ("MM SERIES buy|sell SIZE@PRICE WORD...", _side),
    "arm": ("MM PERCENT MS ORIGIN=TENTHS...", _arm),
    "mass-cancel": ("MM [quotes|complex|slap=CODES]", partial(_block, MassCancel, tuple(_SCOPES))),
    "reset": ("MM [complex|slap=CODES]", partial(_block, Reset, ("complex",))),
    "reset-side": ("MM INSTRUMENT buy|sell", _reset_side),
    "disconnect": ("MM", lambda _, words: Disconnect(MAKERS[read_maker(words.take("MM"))])),
}
