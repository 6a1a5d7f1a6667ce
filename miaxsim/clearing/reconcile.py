"""A firm's blotter against our executions. Both go into a database, so any size will do."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from miaxsim.clearing.sources import Piece
from miaxsim.files.blotter import Entry
from miaxsim.output.csv_text import unguarded
from miaxwire.prices import PER_DOLLAR, format_fine_price
from miaxwire.text import printable

_TABLES = """
    CREATE TABLE theirs (line, instrument, side, quantity, price, account, execution_id, trade_id,
        client_order_id, first_quantity, first_price, pair, cause);
    CREATE TABLE ours (id INTEGER PRIMARY KEY, instrument, side, quantity, price, account,
        execution_id, trade_id, client_order_id, first_quantity, first_price, status, hint, pair);
"""
_IDS = ("execution_id", "trade_id")
_STANDS, _BUSTED, _CORRECTED = "status != 'busted'", "status = 'busted'", "status = 'corrected'"
_WRONG = {
    "side": "booked on the wrong side",
    "account": "booked to another account",
    "price": "booked at another price",
    "quantity": "booked with another size",
    "instrument": "booked in another series",
}
_NOT_BUSTED, _NOT_CORRECTED = "a bust was not applied", "a correction was not applied"


class Difference(NamedTuple):
    kind: Literal["missing", "extra", "different"]
    instrument: str
    theirs: str
    ours: str
    cause: str


class Reconciliation:
    """Add both books, and then compare them. `columns` are the blotter's optional ones."""

    def __init__(self, database: sqlite3.Connection, columns: Iterable[str]) -> None:
        self.trade_date: date | None = None
        self.unused: list[str] = []  # columns that are empty, or have none of our ids
        self._columns = list(columns)
        self._database, self._run = database, database.execute
        database.executescript(_TABLES)

    def add_theirs(self, entries: Iterable[Entry]) -> None:
        rows = (
            (*one[:5], _name(one.account), *one[6:8], _name(one.client_order_id), *one[3:5])
            for one in entries
        )
        self._database.executemany(f"INSERT INTO theirs VALUES ({'?,' * 11} NULL, NULL)", rows)

    def add_ours(self, pieces: Iterable[Piece]) -> None:
        day, insert = None, f"INSERT OR REPLACE INTO ours VALUES ({'?,' * 13} NULL)"
        for piece in pieces:
            if piece.day != day:
                day, self.trade_date = piece.day, piece.trade_date
                self._run("DELETE FROM ours")
            self._database.executemany(insert, map(_our_row, piece.rows))

    def set_aside_unused(self) -> None:
        for name in [name for name in self._columns if name != "price"]:
            is_ours = "1" if name == "account" else f"{name} IN (SELECT {name} FROM ours)"
            if not self._value(f"1 FROM theirs WHERE {name} != '' AND {is_ours}"):
                self._columns.remove(name)
                self.unused.append(name)

    def counts(self) -> tuple[int, int]:
        """The blotter's rows, and our executions that stand."""
        return self._value("count(*) FROM theirs"), self._value(
            f"count(*) FROM ours WHERE {_STANDS}"
        )

    def of_fills(self, on_step: Callable[[float], None]) -> Iterator[Difference]:
        passes = list(self._passes())
        for number, (key, among_ours, among_theirs, cause) in enumerate(passes):
            if self._value("1 FROM theirs WHERE pair IS NULL"):
                self._pair(key, among_ours, among_theirs, cause)
            on_step((number + 1) / len(passes))
        return self._unpaired_or_wrong()

    def of_positions(self) -> Iterator[Difference]:
        account = "account" if "account" in self._columns else "''"
        query = f"""
            SELECT instrument, account, sum(own), sum(stands), sum(busted), sum(corrected),
                sum(legs)
            FROM (
                SELECT instrument, account, side * quantity AS own, NULL AS stands, 0 AS busted,
                    0 AS corrected, 0 AS legs FROM theirs
                UNION ALL SELECT instrument, {account}, NULL, side * quantity * ({_STANDS}),
                    side * quantity * ({_BUSTED}), side * (first_quantity - quantity),
                    side * quantity * ({_STANDS} AND hint LIKE '%leg%') FROM ours
            ) GROUP BY instrument, account
        """
        for instrument, name, own, stands, busted, corrected, legs in self._run(query):
            if excess := (own or 0) - (stands or 0):
                causes = {
                    -2 * (stands or 0): _WRONG["side"],
                    -legs: "the legs of a strategy were left out",
                    busted + corrected: "busts and corrections were not applied",
                    corrected: _NOT_CORRECTED,
                    busted: _NOT_BUSTED,
                }
                nets = [f"net {net or 0:+,}" + f" in {name}" * bool(name) for net in (own, stands)]
                kind: Any = "missing" if own is None else "extra" if stands is None else "different"
                yield Difference(kind, instrument, nets[0], nets[1], causes.get(excess, ""))

    def _passes(self) -> Iterator[tuple[list[str], str, str, str]]:
        """Each is the columns that must agree, the rows of each book that it tries, and a cause."""
        terms = [one for one in _WRONG if one in self._columns or one not in ("account", "price")]
        first = [f"first_{one}" if one in ("price", "quantity") else one for one in terms]
        ids = [name for name in _IDS if name in self._columns]
        order = [name for name in self._columns if name == "client_order_id"]
        # After a replace, a blotter may show any of an order's ClOrdIDs.
        yield ids + order + terms, _STANDS, "1", ""
        if order:
            yield ids + terms, _STANDS, "1", ""
        if "execution_id" in ids:  # the drop copy gives a correction an ExecID of its own
            yield (
                ids[1:] + terms,
                _CORRECTED,
                "execution_id NOT IN (SELECT execution_id FROM ours)",
                "",
            )
        if ids:
            yield terms, _STANDS, " OR ".join(f"{name} = ''" for name in ids), ""
        for anchor in [ids] if ids else [order, []] if order else [[]]:
            yield anchor + terms, _BUSTED, "1", _NOT_BUSTED
            yield anchor + first, _BUSTED, "1", _NOT_BUSTED
            yield anchor + first, _CORRECTED, "1", _NOT_CORRECTED
            for wrong in terms if anchor else terms[:-1]:
                yield anchor + [one for one in terms if one != wrong], _STANDS, "1", _WRONG[wrong]
        if ids:
            yield ids, _STANDS, "1", "booked on other terms"

    def _pair(self, key: Sequence[str], among_ours: str, among_theirs: str, cause: str) -> None:
        """Rows that are alike pair off in their order."""
        columns = ", ".join(key)
        ranked = (
            f"SELECT rowid AS row, {columns}, row_number() OVER (PARTITION BY {columns} "
            "ORDER BY rowid) AS rank FROM {} WHERE pair IS NULL AND ({})"
        )
        self._database.executescript(f"""
            CREATE TABLE pairs (ours INTEGER PRIMARY KEY, theirs INTEGER);
            INSERT INTO pairs SELECT o.row, t.row FROM ({ranked.format("ours", among_ours)}) AS o
                JOIN ({ranked.format("theirs", among_theirs)}) AS t USING ({columns}, rank);
            CREATE INDEX by_theirs ON pairs (theirs);
            UPDATE ours SET pair = 1 WHERE id IN (SELECT ours FROM pairs);
            UPDATE theirs SET cause = '{cause}',
                pair = (SELECT ours FROM pairs WHERE theirs = theirs.rowid)
                WHERE rowid IN (SELECT theirs FROM pairs);
            DROP TABLE pairs;
        """)

    def _unpaired_or_wrong(self) -> Iterator[Difference]:
        shown = "{0}.instrument, {0}.side, {0}.quantity, {0}.price, {0}.account".format
        theirs, ours = f"line, {shown('t')}", f"o.trade_id, status, {shown('o')}"
        wrong = f"SELECT cause, {theirs}, {ours} FROM theirs t JOIN ours o ON o.id = t.pair"
        for cause, *row in self._run(f"{wrong} WHERE cause != '' ORDER BY line"):
            both = self._their_side(*row[:6]), self._our_side(*row[6:], named=row[1] != row[8])
            yield Difference("different", row[1], *both, cause)
        alike = (
            "instrument, side, quantity, price, account, execution_id, trade_id, client_order_id"
        )
        twice = f"({alike}) IN (SELECT {alike} FROM theirs WHERE pair IS NOT NULL)"
        for again, *row in self._run(f"SELECT {twice}, {theirs} FROM theirs t WHERE pair IS NULL"):
            cause = "booked twice" if again else "we have no such trade"
            yield Difference("extra", row[1], self._their_side(*row), "", cause)
        for hint, *row in self._run(
            f"SELECT hint, {ours} FROM ours o WHERE pair IS NULL AND {_STANDS}"
        ):
            yield Difference("missing", row[2], "", self._our_side(*row), hint)

    def _their_side(self, line: int, _: str, side: int, size: int, price: int, name: str) -> str:
        return f"line {line}: {self._terms(side, size, price, name)}"

    def _our_side(self, trade_id: str, status: str, *terms: Any, named: bool = False) -> str:
        text = f"trade {trade_id}: {self._terms(*terms[1:])}" + f" of {terms[0]}" * named
        return text if status == "done" else f"{text}, {status}"

    def _terms(self, side: int, size: int, price: int, account: str) -> str:
        text = f"{'buy' if side > 0 else 'sell'} {size:,}"
        text += f" at {format_fine_price(price)}" * ("price" in self._columns)
        return text + f" in {account or 'no account'}" * ("account" in self._columns)

    def _value(self, query: str) -> int:
        return int((self._run(f"SELECT {query} LIMIT 1").fetchone() or [0])[0])


def _name(text: str) -> str:
    """A spreadsheet drops the zeros before a number."""
    return text.lstrip("0") or "0" if text.isdecimal() else unguarded(text)


@lru_cache(10_000)
def _fine(dollars: str) -> int:
    return int(Decimal(dollars) * PER_DOLLAR)


def _our_row(row: dict[str, Any]) -> tuple[object, ...]:
    hint = "a fill at an away exchange" if row["away_exchange"] else "a fill was not booked"
    if row["strategy_id"]:
        hint = "a strategy's leg" if " " in row["instrument"] else "a stock leg"
    account, client_order_id = (
        printable(row[key].strip()) for key in ("account", "client_order_id")
    )
    return (
        *(row["execution_id"], row["instrument"], 1 if row["side"] == "buy" else -1),
        *(row["quantity"], _fine(row["price"]), _name(account)),
        *(str(row["execution_id"]), str(row["trade_id"]), _name(client_order_id)),
        *(row["first_quantity"], _fine(row["first_price"]), row["status"], hint),
    )
