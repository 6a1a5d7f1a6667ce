"""A message layout: named fields at fixed offsets, and the codec that follows from them."""

from collections.abc import Callable, Iterator, Mapping
from struct import Struct, calcsize
from typing import Any, Final

from miaxwire.codec import Packer
from miaxwire.prices import PER_DOLLAR

# A SesM sequenced packet starts with its length, the letter S and the sequence number.
SEQUENCED_HEADER: Final = Struct("<HcQ")


class Field:
    """`code` is a `struct` format. A price has `scale` units to the dollar.

    `codes` gives what each letter stands for, where programs need that.
    """

    def __init__(
        self,
        name: str,
        code: str,
        meaning: str = "",
        scale: int = 0,
        codes: Mapping[str, str] | None = None,
    ) -> None:
        self.codes = codes or {}
        self.name = name
        self.code = code
        self.meaning = meaning
        self.scale = scale
        self.size = calcsize("<" + code)
        self.is_text = code[-1] in "cs"
        self.is_signed = code in ("b", "h", "i", "q")

    def read(self, raw: Any) -> int | str | None:
        """Text is None where this version of the feed keeps its bytes reserved."""
        if self.is_text:
            return bytes(raw).rstrip(b" ").decode("ascii", "backslashreplace") if any(raw) else None
        return int(raw) * (PER_DOLLAR // self.scale if self.scale else 1)

    def write(self, value: Any) -> int | bytes:
        if self.is_text:
            return bytes(self.size) if value is None else padded(value, self.size)
        return int(value) // (PER_DOLLAR // self.scale if self.scale else 1)

    def saturate(self, value: Any) -> Any:
        """Return the nearest value that fits."""
        if self.is_text:
            return value
        limit = 1 << 8 * self.size - self.is_signed
        return max(-limit if self.is_signed else 0, min(value, limit - 1))


class Layout:
    """One message type, of one or two letters, and the protocols that have it.

    `pack` takes the type and the fields in order. `pack_frame` takes a SesM header before them,
    and the last of them as one tuple.
    `leg` is a part that repeats at the end; `group` names the list of those, and their count.
    """

    __slots__ = (
        *("_count", "_leg_fields", "_leg_struct", "_struct", "code", "fields", "group"),
        *("leg", "leg_size", "length", "letter", "name", "pack", "pack_frame", "pack_leg", "parts"),
        *("protocols", "size", "unpack"),
    )

    def __init__(
        self,
        letter: str,
        name: str,
        protocols: str,
        *parts: Field,
        leg: tuple[Field, ...] = (),
        group: tuple[str, str] = ("legs", "leg_count"),
    ) -> None:
        self.letter = letter
        self.name = name
        self.protocols = tuple(protocols.split())  # feeds, or versions of MEI and MEO
        self.parts = parts
        self.leg = leg
        self.group, self._count = group
        self.fields = [part for part in parts if part.name]
        self.code = letter.encode()
        self._struct = Struct(f"<{len(letter)}s" + "".join(part.code for part in parts))
        self._leg_struct = Struct("<" + "".join(part.code for part in leg))
        self._leg_fields = [part for part in leg if part.name]
        self.size = self._struct.size
        self.leg_size = self._leg_struct.size
        self.length = SEQUENCED_HEADER.size - 2 + self.size
        self.pack: Callable[..., bytes] = self._struct.pack
        self.pack_leg: Callable[..., bytes] = self._leg_struct.pack
        self.unpack: Callable[[bytes], tuple[Any, ...]] = self._struct.unpack_from
        self.pack_frame = Packer(SEQUENCED_HEADER.format + self._struct.format[1:])

    def reserving(self, names: tuple[str, ...]) -> "Layout":
        """The same message, in a version that keeps these fields' bytes reserved."""
        if not any(field.name in names for field in self.fields):
            return self
        parts = [reserved(part.size) if part.name in names else part for part in self.parts]
        return Layout(self.letter, self.name, " ".join(self.protocols), *parts)

    def encode(self, values: Mapping[str, Any]) -> bytes:
        """The inverse of `decode`."""
        message = self._struct.pack(self.code, *_written(self.fields, values))
        legs = (_written(self._leg_fields, leg) for leg in values.get(self.group, ()))
        return message + b"".join(self._leg_struct.pack(*leg) for leg in legs)

    def varying(self, values: Mapping[str, Any], *names: str) -> Callable[..., bytes]:
        """Return a quick `encode`, for messages that differ only in some numbers, in wire units."""
        written = list(_written(self.fields, values))
        places = [[field.name for field in self.fields].index(name) for name in names]

        def encode(*numbers: int) -> bytes:
            for place, number in zip(places, numbers, strict=True):
                written[place] = number
            return self.pack(self.code, *written)

        return encode

    def unpack_legs(self, message: bytes, count: int) -> Iterator[tuple[Any, ...]]:
        """The message must be long enough for them."""
        end = self.size + count * self.leg_size
        return self._leg_struct.iter_unpack(message[self.size : end])

    def decode(self, message: bytes) -> dict[str, Any]:
        """Trailing bytes are skipped. Raises `struct.error` if the message is too short."""
        values = _read(self.fields, self._struct.unpack_from(message)[1:])
        if self.leg:
            starts = range(
                self.size, self.size + values[self._count] * self.leg_size, self.leg_size
            )
            values[self.group] = [
                _read(self._leg_fields, self._leg_struct.unpack_from(message, start))
                for start in starts
            ]
        return values


def reserved(size: int) -> Field:
    return Field("", f"{size}x")


def padded(text: str, width: int) -> bytes:
    return text.encode("ascii", "replace")[:width].ljust(width)


def _written(fields: list[Field], values: Mapping[str, Any]) -> Iterator[int | bytes]:
    return (field.write(values[field.name]) for field in fields)


def _read(fields: list[Field], raw: tuple[Any, ...]) -> dict[str, Any]:
    return {field.name: field.read(value) for field, value in zip(fields, raw, strict=True)}
