"""The reference client's books of its drop copy."""

from miaxsim.client import Message
from miaxsim.client.reports import News, news_of
from miaxwire.prices import in_cents


class Copies:
    """The trades on the drop copy, as they stand after busts and corrections."""

    def __init__(self) -> None:
        self._trades: dict[tuple[str, str], tuple[str, int, int]] = {}

    def apply(self, message: Message) -> None:
        if message.type == "UCC":
            self.on_amendment(message)
        elif message.type == "8" and news_of(message) is not News.LEG:
            self._keep(message)

    def on_amendment(self, message: Message) -> None:
        if message[20] == "1":
            self._trades.pop((message[37], message[1003]), None)
        else:
            self._keep(message)

    def fills(self, client_ids: set[str]) -> list[tuple[int, int]]:
        """The quantity and the notional of each."""
        trades = self._trades.values()
        return [(size, size * price) for name, size, price in trades if name in client_ids]

    def _keep(self, message: Message) -> None:
        trade = message[11], int(message[32]), in_cents(message[31])
        self._trades[message[37], message[1003]] = trade
