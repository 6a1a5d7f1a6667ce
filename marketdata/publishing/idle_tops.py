"""The quotes of idle series: empty, and in one state for each class."""

from bisect import bisect_left

from marketdata.streams.runs import Run, SentRun
from marketdata.streams.stream import Stream
from miaxwire.terms import MarketState


class IdleTops(SentRun):
    """One class's, as last published."""

    def __init__(
        self, stream: Stream, product_ids: list[int], state: MarketState, frame: bytes, time: int
    ) -> None:
        """Publish them. `product_ids` ascend, and `frame` is the quote of any one."""
        run = Run.of_one_message(product_ids, frame)
        super().__init__(run, stream.send_run(time, run))
        self.stream = stream
        self.state = state

    def remaining(self) -> list[int]:
        product_ids, gone = self.run.product_ids, self.superseded
        return [n for n in product_ids if n not in gone] if gone else product_ids

    def sequence_of(self, product_id: int) -> int:
        """The number of that series' quote, or 0 if it is not one of these."""
        place = bisect_left(self.run.product_ids, product_id)
        is_here = self.run.product_ids[place : place + 1] == [product_id]
        return self.first + place if is_here and product_id not in self.superseded else 0
