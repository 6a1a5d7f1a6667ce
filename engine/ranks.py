"""Prices as ranks, so that one code path serves buyers and sellers.

A rank is `side * price`: on either side, the higher rank is the more aggressive. So:

- the best of two prices on one side is the `max` of their ranks;
- two ranks on opposite sides lock if they add up to zero, and cross if they add up to more;
- the negative of a rank is the same price, as the other side sees it.
"""

from typing import Final

UNLIMITED: Final = 1 << 28  # the limit of a market order: it reaches every price
NO_PRICE: Final = -(1 << 29)  # an empty side: not even a market order reaches it


def price_of(rank: int) -> int | None:
    return abs(rank) if -UNLIMITED < rank < UNLIMITED else None
