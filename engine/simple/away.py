"""The away exchanges' quotes in one series."""

from engine.ranks import NO_PRICE


class AwaySide:
    """Their bids, or their offers."""

    __slots__ = ("quotes", "rank", "size")

    def __init__(self) -> None:
        # Exchange -> (rank, size), in the order the quotes arrived. A zero bid has rank 0.
        self.quotes: dict[str, tuple[int, int]] = {}
        self.rank: int = NO_PRICE  # this side of the ABBO
        self.size: int = 0

    def quote(self, exchange: str, rank: int, size: int) -> None:
        self.quotes.pop(exchange, None)
        if size:
            self.quotes[exchange] = (rank, size)
        self._find_best()

    def shrink(self, exchange: str, quantity: int) -> None:
        rank, size = self.quotes[exchange]
        if size > quantity:
            self.quotes[exchange] = (rank, size - quantity)
        else:
            del self.quotes[exchange]
        self._find_best()

    def clear(self) -> None:
        self.quotes.clear()
        self._find_best()

    def first(self) -> tuple[str, int]:
        """Return the exchange that is first at the best price, and its size."""
        return next((name, q[1]) for name, q in self.quotes.items() if q[0] == self.rank)

    def price_at(self, exchange: str) -> int | None:
        quote = self.quotes.get(exchange)
        return None if quote is None else abs(quote[0])

    def quoted_price(self) -> int | None:
        """Return the best price for judging widths, where a zero bid counts as a side."""
        if self.size:
            return abs(self.rank)
        return 0 if self.quotes else None

    def _find_best(self) -> None:
        best, total = NO_PRICE, 0
        for rank, size in self.quotes.values():
            if rank == best:
                total += size
            elif rank > best and rank:
                best, total = rank, size
        self.rank, self.size = best, total
