"""The subcommands of `miaxsim ctl` that act in the market."""

from typing import Annotated, Literal

from typer import Argument, Context, Option

from miaxsim.cli.common import BAD_INPUT, fail
from miaxsim.cli.ctl import tables as show
from miaxsim.cli.ctl.base import Instrument, remote

_Series = Annotated[str, Argument(help='A series, such as "XYZ 50C" or "XYZ 2035-01-19 50C".')]
_Side = Annotated[str, Argument(help="SIZE@PRICE, or - for none.")]
_Away = Annotated[str, Option(help="The away exchange's name.")]


def stage(
    context: Context,
    what: Literal["imbalance", "auction", "clep"],
    instrument: Annotated[str, Argument(help="A series, a strategy, or just a class.")],
    side: Annotated[str, Option(metavar="buy|sell", help="Of the order that starts it.")] = "buy",
    quantity: Annotated[int, Option(help="Its size, or the imbalance.")] = 10,
    steps: Annotated[int | None, Option(help="A cLEP's exposures. Default: 3.")] = None,
) -> None:
    """Stage an opening imbalance, a Complex Auction or a cLEP."""
    if steps is not None and what != "clep":
        fail("only a cLEP has --steps", BAD_INPUT)
    body = {"instrument": instrument, "side": side, "quantity": quantity}
    body |= {} if steps is None else {"steps": steps}
    remote(context).post(f"stage/{what}", show.one(show.auctions), **body)


def order(
    context: Context,
    side: Annotated[str, Argument(metavar="buy|sell")],
    quantity: int,
    instrument: Instrument,
    price: Annotated[str, Argument(help="Dollars, or mkt.")],
    tif: Annotated[str, Option(help="day, gtc, ioc, fok, opg or aoc.")] = "day",
    origin: Annotated[
        str, Option(help="customer, professional, firm, broker, mm or away-mm.")
    ] = "firm",
    mpid: Annotated[str, Option(help="The participant.")] = "HOUSE",
    aoa: Annotated[bool, Option("--aoa", help="Ask for an auction on arrival.")] = False,
    event: Annotated[int, Option(help="The event that an AOC order answers.")] = 0,
) -> None:
    """Enter a house order."""
    remote(context).post(
        "orders",
        show.story,
        instrument=instrument,
        side=side,
        quantity=quantity,
        price=None if price.lower() in ("mkt", "market") else price,
        time_in_force=tif,
        origin=origin,
        mpid=mpid,
        auction_on_arrival=aoa,
        event_id=event,
    )


def cancel(context: Context, order_id: Annotated[int, Argument(help="OrderID (37).")]) -> None:
    """Cancel anybody's order."""
    remote(context).post(f"orders/{order_id}/cancel", show.story)


def quote(
    context: Context,
    series: _Series,
    bid: _Side,
    offer: _Side,
    mpid: Annotated[str | None, Option(help="The market maker. Default: the PLMM.")] = None,
) -> None:
    """Set a house market maker's quote."""
    remote(context).post("quotes", show.series, series=series, mpid=mpid, **_sides(bid, offer))


def away(
    context: Context, series: _Series, bid: _Side, offer: _Side, exchange: _Away = "AWAY"
) -> None:
    """Set an away exchange's quote."""
    body = {"series": series, "exchange": exchange, **_sides(bid, offer)}
    remote(context).post("away/quotes", show.series, **body)


def away_fills(
    context: Context,
    exchange: _Away = "AWAY",
    delay_ms: Annotated[int, Option(help="How long it takes to answer.")] = 0,
    percent: Annotated[int, Option(help="How much of a routed order it fills.")] = 100,
) -> None:
    """Set how an away exchange fills routed orders."""
    remote(context).post(
        "away/fills", show.away_fills, exchange=exchange, delay_ms=delay_ms, fill_percent=percent
    )


def bust(context: Context, trade_id: int) -> None:
    """Cancel a trade."""
    remote(context).post(f"trades/{trade_id}/bust", show.one(show.trades))


def correct(
    context: Context,
    trade_id: int,
    quantity: Annotated[int | None, Option(help="The right size.")] = None,
    price: Annotated[str | None, Option(help="The right price.")] = None,
) -> None:
    """Give a trade another size or price."""
    path = f"trades/{trade_id}/correct"
    remote(context).post(path, show.one(show.trades), quantity=quantity, price=price)


def _sides(bid: str, offer: str) -> dict[str, object]:
    body: dict[str, object] = {}
    for name, text in (("bid", bid), ("offer", offer)):
        size, _, price = text.partition("@")
        if price and size.isascii() and size.isdigit() and len(size) < 10:
            body |= {name: price, f"{name}_size": int(size)}
        elif text != "-":
            fail(f"the {name} {text!r} must be SIZE@PRICE, such as 10@1.05, or -", BAD_INPUT)
    return body
