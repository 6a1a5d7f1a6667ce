"""What the store's size cap asks of the members. The store sets it, and every service obeys."""

import time
from typing import Final


class Brake:
    def __init__(self) -> None:
        # While the store is over its cap: by session, until when its input stays unread.
        self.slowed: Final[dict[str, float]] = {}  # by time.monotonic
        self.is_full = False  # the store is, of open orders and spent ids, which it never prunes

    def slows(self, session: str) -> bool:
        return session in self.slowed and time.monotonic() < self.slowed[session]
