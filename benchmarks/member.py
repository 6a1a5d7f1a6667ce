"""The least FIX client there can be, so that a benchmark measures the exchange and not itself."""

import socket
import threading
import time
from collections.abc import Sequence

from miaxwire.fix.encoder import frame

ACCEPTED = b"\x01150=0\x01"


def stamp() -> str:
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime())


def series(strike: int = 50, symbol: str = "XYZ") -> str:
    return f"55={symbol}|167=OPT|200=203501|205=19|201=1|202={strike}|"


def limit_order(name: str, side: int, quantity: int, cents: int, instrument: str) -> str:
    """The body of a firm's Day order. `side` is 1 to buy and 2 to sell."""
    return (
        f"11={name}|38={quantity}|40=2|44={cents // 100}.{cents % 100:02}|54={side}|59=0|"
        f"60={stamp()}|77=O|204=1|{instrument}"
    )


class Sender:
    """Numbers and addresses messages, which are written as 'tag=value|...'."""

    def __init__(self, name: str = "FIRM1") -> None:
        self.name = name
        self.next_number = 1

    def encode(self, kind: str, body: str) -> bytes:
        header = f"35={kind}|34={self.next_number}|49={self.name}|52={stamp()}|56=MIAX|"
        if kind not in ("0", "1", "2", "5", "A") and not body.startswith("50="):
            header += f"50={self.name}|"
        self.next_number += 1
        return frame((header + body).replace("|", "\x01").encode())

    def logon(self) -> bytes:
        return self.encode("A", "98=0|108=600|141=Y|")


class Member(Sender):
    """Logged on, on a blocking socket."""

    def __init__(self, port: int, name: str = "FIRM1") -> None:
        super().__init__(name)
        self.socket = socket.create_connection(("127.0.0.1", port), 120)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.ask(self.logon(), b"\x0135=A\x01")

    def ask(self, message: bytes, answer: bytes) -> None:
        """Send a message, and read until `answer` shows."""
        self.socket.sendall(message)
        seen = b""
        while answer not in seen:
            seen += self.read(1 << 16)

    def flood(self, messages: Sequence[bytes], last_answer: bytes) -> tuple[float, bytes]:
        """Send as fast as the socket takes it. Returns the seconds taken, and all that came."""
        data, chunks = b"".join(messages), [b""]
        start = time.perf_counter()
        threading.Thread(target=self.socket.sendall, args=(data,), daemon=True).start()
        while last_answer not in b"".join(chunks[-2:]):
            chunks.append(self.read(1 << 20))
        return time.perf_counter() - start, b"".join(chunks)

    def answers_to(self, messages: Sequence[bytes]) -> bytes:
        """All of them, since a TestRequest is answered after what came before it."""
        return self.flood([*messages, self.encode("1", "112=DONE|")], b"\x01112=DONE\x01")[1]

    def read(self, size: int) -> bytes:
        data = self.socket.recv(size)
        if not data:
            raise ConnectionError("the exchange hung up")
        return data
