"""Holds what a session sends to a dictionary: all that it requires, and nothing that it lacks."""

from typing import Final

from gateway.fix.codec.dictionary import Dictionary
from miaxwire.fix.encoder import SOH

_SENT_BY_THE_EXCHANGE: Final = (b"3", b"5", b"8", b"9", b"A", b"j", b"UCC")
_CUT: Final = b"..."


class Outgoing:
    def __init__(
        self,
        dictionary: Dictionary,
        defaults: dict[bytes, dict[bytes, bytes]],
        without: tuple[int, ...],
        longest_text: int,
    ) -> None:
        """`defaults` stand in for required tags, by MsgType."""
        self._defaults = defaults
        self._longest_text = longest_text
        # By MsgType and tag, the values allowed. None listed allows any.
        self._allowed: dict[bytes, dict[bytes, dict[bytes, str]]] = {
            msg_type: {
                b"%d" % tag: dictionary.fields[tag].values
                for tag in dictionary.header.all_tags | dictionary.messages[msg_type].all_tags
                if tag not in without
            }
            for msg_type in _SENT_BY_THE_EXCHANGE
        }

    def fit(self, msg_type: bytes, body: bytes) -> bytes:
        allowed = self._allowed.get(msg_type)
        if allowed is None:
            return body
        kept: dict[bytes, bytes] = {}
        for field in body.split(SOH):
            tag, _, value = field.partition(b"=")
            values = allowed.get(tag)
            if values is not None and (
                not values or value in values or values.keys() >= set(value.split(b" "))
            ):
                kept[tag] = value
        if len(kept.get(b"58", b"")) > self._longest_text:
            start = kept[b"58"][: self._longest_text - len(_CUT)]
            kept[b"58"] = start.decode("utf-8", "ignore").encode() + _CUT
        for tag, value in self._defaults.get(msg_type, {}).items():
            kept.setdefault(tag, value)
        return b"".join([b"%b=%b\x01" % field for field in kept.items()])
