"""What a dialect leaves out of the fields that an answer repeats, and how long its Text may be."""

import re
from typing import Final

from miaxwire.fix.encoder import SOH

_CUT: Final = b"..."
UNLIMITED: Final = 1 << 30


class Outgoing:
    def __init__(
        self,
        hidden_tags: tuple[int, ...],
        hidden_values: dict[int, bytes] | None = None,
        longest_text: int = UNLIMITED,
    ) -> None:
        """`hidden_values` has, by tag, a pattern of the values that cannot be sent."""
        self.hidden_tags: Final = hidden_tags
        self._longest_text = longest_text
        fields = [rb"%d=[^\x01]*" % tag for tag in hidden_tags]
        fields += [rb"%d=(?:%b)(?=\x01)" % pair for pair in (hidden_values or {}).items()]
        fields.append(rb"58=([^\x01]{%d,})" % (longest_text + 1))
        self._unfit = re.compile(rb"\x01(?:%b)" % b"|".join(fields))

    def shown(self, echo: bytes) -> bytes:
        """The first field always stays. With nothing to change, it is the same object."""
        return self._unfit.sub(self._in_place_of, echo)

    def text(self, text: str) -> bytes:
        """A value for Text (58)."""
        return self._cut(text.encode("utf-8", "replace").replace(SOH, b" "))

    def text_field(self, text: str) -> bytes:
        return b"58=%b\x01" % self.text(text) if text else b""

    def _in_place_of(self, unfit: re.Match[bytes]) -> bytes:
        return b"\x0158=" + self._cut(unfit[1]) if unfit[1] else b""

    def _cut(self, text: bytes) -> bytes:
        if len(text) <= self._longest_text:
            return text
        return text[: self._longest_text - len(_CUT)].decode("utf-8", "ignore").encode() + _CUT
