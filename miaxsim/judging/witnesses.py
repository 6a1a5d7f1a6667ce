"""Who can be asked for a fact outright. A harness cannot: it puts its answer in an order."""

import asyncio
from typing import Protocol

from miaxsim.judging.facts import Fact
from miaxsim.judging.prompts import Action
from miaxsim.judging.taps.tap import Script
from miaxsim.judging.verdicts import MistakeError, NoAnswerError
from miaxwire.prices import Cents, format_price, parse_net_price


class WrongAnswerError(MistakeError):
    def __init__(self, reason: str, answer: Cents) -> None:
        super().__init__(reason)
        self.answer = answer


class Witness(Protocol):
    name: str  # begins "... 6 for the quantity filled"

    async def answer(self, fact: Fact, *, is_price: bool) -> Cents: ...


async def examine(witness: Witness, fact: Fact, *, is_price: bool = False) -> None:
    answer = await witness.answer(fact, is_price=is_price)
    if answer != fact.value:
        given, right = map(format_price if is_price else str, (answer, fact.value))
        cause = fact.mistakes.get(answer, "")
        reason = f"{witness.name} {given} for {fact.text}, and it is {right}."
        raise WrongAnswerError(f"{cause[:1].upper()}{cause[1:]}. " * bool(cause) + reason, answer)


class Person:
    """Reads the value from the client's blotter, and types it at the terminal or the console."""

    name = "The answer was"

    def __init__(self, script: Script) -> None:
        self._script = script
        self._awaited: asyncio.Future[Cents] | None = None
        self._is_price = False

    async def answer(self, fact: Fact, *, is_price: bool) -> Cents:
        self._awaited, self._is_price = asyncio.get_running_loop().create_future(), is_price
        text = f"By your client's own books, what is {fact.text}? Type the {self._kind}."
        self._script.ask(Action.QUESTION, text)
        seconds = self._script.timing.prompted
        try:
            return await asyncio.wait_for(self._awaited, seconds)
        except TimeoutError:
            raise NoAnswerError(f"No answer was typed (waited {seconds:g} s).") from None

    @property
    def is_asked(self) -> bool:
        return self._awaited is not None and not self._awaited.done()

    def say(self, text: str) -> None:
        """Raises ValueError, and the question stands, if this is no answer to it."""
        if self._awaited is None or not self.is_asked:
            raise ValueError("no question is waiting for an answer")
        text = text.strip()
        if not (self._is_price or (text.isdecimal() and len(text) < 20)):
            raise ValueError(f"{text[:40]!r} is not a quantity: write a whole number, such as 6")
        self._awaited.set_result(parse_net_price(text) if self._is_price else int(text))

    @property
    def _kind(self) -> str:
        return "price, in dollars" if self._is_price else "number"
