"""Our answers beside the recorded ones, ClOrdID by ClOrdID."""

from collections import Counter, OrderedDict
from dataclasses import dataclass, field
from typing import Final

from gateway.fix.codec.message import Message
from miaxsim.client.reports import News
from miaxsim.logs.words import Answer, answer_in, in_words, shown

MAX_DIFFERENCES: Final = 1_000
_IN_HAND: Final = 20_000  # past it the oldest is judged; a later answer to it starts afresh
_MOST_ANSWERS: Final = 100  # of different kinds, to one ClOrdID

Key = tuple[str, bytes]  # a member and a ClOrdID


@dataclass
class Pair:
    line: int
    request: str
    recorded: dict[str, Answer] = field(default_factory=dict)
    ours: dict[str, Answer] = field(default_factory=dict)

    def lacking(self) -> bool:
        """Whether the log has an answer that we have yet to give."""
        return bool(_amounts(self.recorded) - _amounts(self.ours))

    def differs(self) -> bool:
        return _amounts(self.recorded) != _amounts(self.ours)


class Comparison:
    """The order of answers is not compared, and fills at one price are added up."""

    def __init__(self, *, any_price: bool = False) -> None:
        self._any_price = any_price
        self.differences: list[Pair] = []
        self.different = 0
        self.recorded = 0
        self.ours: Counter[str] = Counter()
        self._pairs: OrderedDict[Key, Pair] = OrderedDict()
        self._awaited: dict[Key, Pair] = {}
        # A session-level reject names its request by number, which is not the same in both.
        self._numbered: OrderedDict[tuple[str, bool, bytes], bytes] = OrderedDict()

    def sent(self, member: str, line: int, request: Message, our_number: int) -> None:
        self._awaited.clear()
        parts = request.group(552) or request.group(73) or [request]
        names = [part.get(11) or request.get(117) or b"line %d" % line for part in parts]
        for name in names:
            self._pair((member, name), line, in_words(request))
        self._numbered[member, False, request.get(34)] = names[0]
        self._numbered[member, True, b"%d" % our_number] = names[0]
        while len(self._numbered) > 2 * _IN_HAND:
            self._numbered.popitem(last=False)

    def answered(self, member: str, line: int, message: Message, *, is_ours: bool) -> None:
        answer = answer_in(message)
        if answer is None:
            return
        if self._any_price and answer.what.startswith("filled"):
            answer = answer._replace(what="filled at any price")
        if message.msg_type in (b"3", b"j"):
            name = self._numbered.get((member, is_ours, message.get(45)), b"")
        elif answer.what in (News.CANCELLED, News.EXPIRED):
            name = message.get(41) or message.get(11)
        else:
            name = message.get(11) or message.get(117)
        if not name:  # it is about a session message, and those are not replayed
            return
        pair = self._pair((member, name), line, shown(name))
        answers = pair.ours if is_ours else pair.recorded
        what = answer.what if answer.what in answers or len(answers) < _MOST_ANSWERS else "more"
        before = answers.get(what, Answer(what, 0))
        answers[what] = Answer(what, before.amount + answer.amount, answer.text or before.text)
        if is_ours:
            self.ours[answer.what.partition(" ")[0]] += 1
        else:
            self.recorded += 1
            if len(self._awaited) < _IN_HAND:
                self._awaited[member, name] = pair

    def is_behind(self) -> bool:
        """Whether we lack any of the answers that the log has since the last request."""
        return any(pair.lacking() for pair in self._awaited.values())

    def end(self) -> None:
        while self._pairs:
            self._judge_oldest()
        self.differences.sort(key=lambda pair: pair.line)

    def _pair(self, key: Key, line: int, request: str) -> Pair:
        if key not in self._pairs:
            self._pairs[key] = Pair(line, request)
            if len(self._pairs) > _IN_HAND:
                self._judge_oldest()
        return self._pairs[key]

    def _judge_oldest(self) -> None:
        _, pair = self._pairs.popitem(last=False)
        if pair.differs():
            self.different += 1
            if len(self.differences) < MAX_DIFFERENCES:
                self.differences.append(pair)


def _amounts(answers: dict[str, Answer]) -> Counter[str]:
    return Counter({what: answer.amount for what, answer in answers.items()})
