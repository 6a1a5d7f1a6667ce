"""The day's executions and positions as CSV, sent a little at a time."""

from collections.abc import AsyncIterator
from dataclasses import astuple, fields

from fastapi.responses import StreamingResponse

from miaxsim.api.routing import Controls, Router
from miaxsim.control import ConflictError
from miaxsim.control.clearing import Executions, Position, TradeId
from miaxsim.control.executions import EXECUTIONS, Execution
from miaxsim.output.csv_text import as_csv

_ROWS_AT_ONCE = 100

exports = Router("clearing")


class Csv(StreamingResponse):
    media_type = "text/csv"


@exports.get("/executions.csv", response_class=Csv)
async def export_executions(
    control: Controls, member: str | None = None, after: TradeId = 0
) -> Csv:
    """Each side of the day's trades so far. If the day ends meanwhile, the answer is broken off."""
    first = await control.clearing.executions(member, after, 1)

    async def pieces(page: Executions) -> AsyncIterator[str]:
        last = page.after + page.trades_left
        yield as_csv([[one.name for one in fields(Execution)]])
        while page.day == first.day:
            rows = EXECUTIONS.dump_python(page.executions, mode="json")
            yield as_csv(row.values() for row in rows)
            if page.after >= last:
                return
            page = await control.clearing.executions(member, page.after, _ROWS_AT_ONCE)
        raise ConflictError("the day ended while it was exported")

    return Csv(pieces(first))


@exports.get("/positions.csv", response_class=Csv)
async def export_positions(
    control: Controls, member: str | None = None, by_account: bool = False
) -> Csv:
    """The day's positions."""

    async def pieces() -> AsyncIterator[str]:
        rows: list[tuple[object, ...]] = [tuple(one.name for one in fields(Position))]
        async for position in control.clearing.all_positions(member, by_account):
            rows.append(astuple(position))
            if len(rows) == _ROWS_AT_ONCE:
                yield as_csv(rows)
                rows = []
        yield as_csv(rows)

    return Csv(pieces())
