"""One cell of a table."""

import unicodedata

from miaxwire.instruments import SeriesName, parse_series

Row = list[str]
REMEMBERED = 50_000  # cells of a column, with what each was read as

_INVISIBLE = dict.fromkeys(map(ord, "\0\x1a\u200b\ufeff"))


def clean(cell: str) -> str:
    """Drop what cannot be seen, and the ="…" that keeps a spreadsheet from changing a value."""
    cell = unicodedata.normalize("NFKC", cell).translate(_INVISIBLE).strip()
    return cell[2:-1].strip() if cell.startswith('="') and cell.endswith('"') else cell


def series_named(cell: str) -> SeriesName | None:
    try:
        name = parse_series(clean(cell))
    except ValueError:
        return None
    return name if name.expiry else None
