"""Which column of a table holds what: as the user says, or else by its heading."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from config.user_file import UnreadableFileError
from miaxsim.files.cells import Row, clean
from miaxsim.files.head import Head
from miaxsim.files.headings import KIND_MARKS, MARKED, NAMES, SIDE_MARKS, plain
from miaxwire.instruments import parse_root, some

# For these the user may give the value itself, if it has such a form.
_MAY_BE_GIVEN: dict[str, Callable[[str], bool]] = {
    "root": str.isupper,
    "underlying": str.isupper,
    "expiry": lambda text: any(map(str.isdigit, text)),
    "date": lambda text: any(map(str.isdigit, text)),
    "call_put": lambda text: text.lower() in ("c", "p", "call", "put"),
}


class Pair(NamedTuple):
    """The columns of one heading in a row that has several series."""

    columns: list[int]
    is_by_kind: bool  # the call's and then the put's; else from left to right


class Columns:
    """A value that the user gives is a column too. It follows each row, and counts from -1."""

    def __init__(
        self,
        head: Head,
        said: Mapping[str, str],
        mistake: Callable[[str, str], UnreadableFileError],
    ) -> None:
        self.names = [plain(clean(cell)) for cell in head.header]
        self.taken: dict[str, Sequence[int]] = {}
        self._head, self._said, self._mistake = head, said, mistake
        self.given: Row = [
            text
            for key, text in said.items()
            if key in _MAY_BE_GIVEN and _MAY_BE_GIVEN[key](text) and not self._called(text)
        ]

    @property
    def width(self) -> int:
        """How many cells a row needs."""
        return max((n + 1 for found in self.taken.values() for n in found), default=0)

    def is_said(self, key: str) -> bool:
        return any(name in self._said for name in (key, f"call_{key}", f"put_{key}"))

    def find(self, key: str) -> list[int]:
        """The columns with the first of its usual names that has such a thing below it."""
        if key in self._said:
            return self._as_said(key)
        called = [found for name in NAMES[key] if (found := self._called(name))]
        fits = _is_root if key == "root" else bool
        fitting = (found for found in called if any(map(fits, self.cells(found[0]))))
        return next(fitting, called[0] if called else [])

    def find_pair(self, key: str) -> Pair:
        """With calls beside puts, each heading is there twice, or has a mark."""
        keys = [f"call_{key}", f"put_{key}"]
        if any(name in self._said for name in keys):
            if not all(name in self._said for name in keys):
                raise self._mistake(
                    f"{' and '.join(keys)} go together", "=HEADING ".join([*keys, ""])
                )
            return Pair([column for name in keys for column in self._as_said(name)], True)
        if key in self._said or len(self.find(key)) > 1:
            return Pair(self.find(key), False)
        for name in NAMES[key]:
            for marks in KIND_MARKS + SIDE_MARKS:
                for form in MARKED:
                    both = [n for mark in marks for n in self._called(form.format(mark, name))]
                    if len(both) == 2 and self.names[both[0]] != self.names[both[1]]:
                        return (
                            Pair(both, True) if marks in KIND_MARKS else Pair(sorted(both), False)
                        )
        return Pair(self.find(key), False)

    def take(self, key: str) -> int | None:
        found = self.find(key)
        if len(found) > 1:
            cause = f"{len(found)} columns are called {self.heading(found[0])!r}"
            raise self._mistake(cause, f"{key}={found[0] + 1}")
        if found:
            self.taken[key] = found
        return found[0] if found else None

    def cells(self, column: int) -> list[str]:
        """Those of the first rows."""
        if column < 0:
            return [self.given[column]]
        return [clean(row[column]) for row in self._head.sample if column < len(row)]

    def heading(self, column: int) -> str:
        header = self._head.header
        return (clean(header[column]) if column < len(header) else "") or f"column {column + 1}"

    def unread(self) -> list[int]:
        taken = {column for found in self.taken.values() for column in found}
        return [n for n, name in enumerate(self.names) if name and n not in taken]

    def told(self) -> str:
        return ", ".join(
            f"{key} = {' and '.join(map(self._told, found))}" for key, found in self.taken.items()
        )

    def _told(self, column: int) -> str:
        if column < 0:
            return f"{self.given[column]} as given"
        if column >= len(self.names) or self.names.count(self.names[column]) > 1:
            return f"column {column + 1}"
        return f'"{self.heading(column)}"'

    def _called(self, heading: str) -> list[int]:
        name = plain(heading)
        return [n for n, own in enumerate(self.names) if own == name and name]

    def _as_said(self, key: str) -> list[int]:
        text, header = self._said[key], self._head.header
        if found := [n for n, cell in enumerate(header) if clean(cell) == text] or self._called(
            text
        ):
            return found
        if text.lower() == "none":
            return []
        if text.isdecimal() and 0 < int(text[:9]) <= max(map(len, [header, *self._head.sample])):
            return [int(text) - 1]
        if text in self.given:
            return [self.given.index(text) - len(self.given)]
        headings = some([clean(cell) for cell in header if clean(cell)], 30) or "none"
        cause = f"{key}={text} names no column; the headings are {headings}"
        raise self._mistake(cause, f"{key}=HEADING" + ", or the root in capitals" * (key == "root"))


def _is_root(cell: str) -> bool:
    try:
        return bool(parse_root(cell))
    except ValueError:
        return False
