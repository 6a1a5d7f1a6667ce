"""The quotes of idle series: empty, and in one state for each class."""

from bisect import bisect_left
from collections.abc import Iterator

from marketdata.streams.runs import Run, SentRun
from marketdata.streams.stream import Stream
from miaxwire.terms import MarketState


class IdleTops:
    """One class's, as last published."""

    def __init__(
        self, stream: Stream, product_ids: list[int], state: MarketState, frame: bytes, time: int
    ) -> None:
        """Publish them. `product_ids` ascend, and `frame` is the quote of any one."""
        self.stream = stream
        self.state = state
        run = Run.of_one_message(product_ids, frame)
        self._sent = SentRun(run, stream.send_run(time, run))
        self._product_ids = product_ids

    @property
    def first(self) -> int:
        return self._sent.first

    def remaining(self) -> list[int]:
        gone = self._sent.superseded
        return [n for n in self._product_ids if n not in gone] if gone else self._product_ids

    def sequence_of(self, product_id: int) -> int:
        """The number of that series' quote, or 0 if it is not one of these."""
        place = bisect_left(self._product_ids, product_id)
        is_here = self._product_ids[place : place + 1] == [product_id]
        return self.first + place if is_here and product_id not in self._sent.superseded else 0

    def let_go(self, product_id: int) -> None:
        self._sent.superseded.add(product_id)

    def messages(self) -> Iterator[tuple[int, bytes]]:
        return self._sent.messages()
