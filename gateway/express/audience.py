"""Who hears the market's news: a port that is connected at once, and any other at its login."""

from typing import Final

import structlog

from gateway.express.users import User
from miaxwire.express.shared import SYSTEM_STATE

log = structlog.get_logger()

MOST_KEPT = 200_000  # not Final, so that a test can lower it


class Audience:
    """What those who are away have missed is kept once, for them all."""

    def __init__(self) -> None:
        self.present: Final[dict[User, None]] = {}
        self._away: dict[User, int] = {}  # and where in `_kept` each left
        self._kept: list[bytes] = []

    def has_anybody(self) -> bool:
        return bool(self.present or self._away)

    def tell(self, message: bytes) -> None:
        for user in self.present:
            _send(user, message)
        if self._away:
            self._kept.append(message)
            if len(self._kept) > MOST_KEPT:
                log.warning("too much news to keep: who is away will get the day's start again")
                self.forget_the_away()

    def join(self, user: User) -> None:
        self.present[user] = None
        if user.started and user in self._away:
            for message in self._kept[self._away[user] :]:
                _send(user, message)
        self.forget(user)

    def leave(self, user: User) -> None:
        if user in self.present:
            del self.present[user]
            self._away[user] = len(self._kept)

    def forget(self, user: User) -> None:
        self._away.pop(user, None)
        if not self._away:
            self._kept.clear()

    def forget_the_away(self) -> None:
        for user in self._away:
            user.started = False
        self._away.clear()
        self._kept.clear()


def _send(user: User, message: bytes) -> None:
    if message.startswith(SYSTEM_STATE.code):  # it names the session, which is the username's own
        message = SYSTEM_STATE.encode(SYSTEM_STATE.decode(message) | {"session": user.session})
    user.send(message, True)
