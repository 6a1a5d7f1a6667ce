"""`miaxsim order`: send one order, and print its reports."""

import re
import secrets
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperGroup

from config.feeds import FeedSettings
from config.sessions import FixSettings
from config.venue import venue_profile
from miaxsim.cli.common import FAILED, fail, fail_on_the_wire, refusing
from miaxsim.cli.connecting import PortsFileOption, TlsOptions, port_in
from miaxsim.cli.options import grouped, option, port_option
from miaxsim.cli.order_follower import follow, log_on_to_any
from miaxsim.client import ClientError, FixClient, Order, OrderLeg
from miaxsim.client.message import UnreachableError
from miaxsim.client.order import Instrument
from miaxsim.event_loop import run
from miaxsim.subscriber import FeedError, Message
from miaxsim.subscriber.directory import carrying, list_channels
from miaxsim.subscriber.gapfill import refresh
from miaxsim.subscriber.link import Login
from miaxsim.subscriber.names import Names
from miaxwire.feeds.layouts import layouts_of
from miaxwire.instruments import (
    LegName,
    ProductId,
    SeriesName,
    StrategyId,
    parse_instrument,
)
from miaxwire.prices import Cents, parse_net_price, parse_price
from miaxwire.terms import BUY, MAX_QUANTITY, SELL, Contract, Origin, ShortSale, TimeInForce
from miaxwire.venues import venue_names

_FIX = FixSettings()
_FEED = "AISX"  # every venue has it
_WHERE = "Connection"
_EXAMPLES = """\b
miaxsim order buy 1 XYZ 50C market
miaxsim order sell 5 XYZ 50P 2.10 --tif gtc
miaxsim order buy 10 +1 XYZ 50C -1 XYZ 55C market --auction
miaxsim order buy 2 +100 XYZ -1 XYZ 50C 48.9050
"""


class _OptionsAnywhere(TyperGroup):
    """Lets the options of `buy` and `sell` stand before that word too."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        options = [one for one in self.commands["buy"].params if not getattr(one, "is_flag", True)]
        with_a_value = {name for one in options for name in one.opts}
        for place, word in enumerate(args):
            if word in self.commands and not (place and args[place - 1] in with_a_value):
                return super().parse_args(ctx, [word, *args[:place], *args[place + 1 :]])
        return super().parse_args(ctx, args)


order = typer.Typer(
    cls=_OptionsAnywhere,
    no_args_is_help=True,
    help="Send one simple or complex order over FIX, and print its reports.",
    epilog=_EXAMPLES,
)


@grouped
def _send(
    context: typer.Context,
    quantity: Annotated[int, Argument(min=1, max=MAX_QUANTITY, metavar="QUANTITY")],
    words: Annotated[
        list[str],
        Argument(
            metavar="INSTRUMENT PRICE",
            help="A series (XYZ 2035-01-19 50C) or legs (+1 XYZ 50C -1 XYZ 55C), then a "
            "price or `market`. With no expiry, the nearest listed one is taken.",
        ),
    ],
    tif: Annotated[
        TimeInForce, Option(case_sensitive=False, help="The time in force.")
    ] = TimeInForce.DAY,
    origin: Annotated[
        Origin, Option(case_sensitive=False, help="`customer` is a Priority Customer.")
    ] = Origin.CUSTOMER,
    auction: Annotated[
        bool, Option("--auction", help="Ask for a Complex Auction on arrival (cAOA).")
    ] = False,
    short_sale: Annotated[
        ShortSale, Option(case_sensitive=False, help="How a stock leg that is sold is marked.")
    ] = ShortSale.LONG,
    event: Annotated[
        int, Option(min=0, metavar="ID", help="With --tif aoc: the event to answer.")
    ] = 0,
    wait: Annotated[
        float,
        Option(min=0, metavar="SECONDS", help="Leave an open order after this long a silence."),
    ] = 2,
    raw: Annotated[bool, Option("--raw", help="Print the FIX messages instead.")] = False,
    host: Annotated[str, option(_WHERE, "The exchange's address.")] = _FIX.host,
    port: Annotated[int | None, port_option("The FIX port.", str(_FIX.port), _WHERE)] = None,
    gapfill_port: Annotated[
        int | None,
        port_option("Where to look up the nearest expiry.", "9880, unless --port is given", _WHERE),
    ] = None,
    member: Annotated[
        str, option(_WHERE, "SenderCompID. Its sequence numbers are reset.")
    ] = "SHELL",
    exchange: Annotated[
        str | None, option(_WHERE, "TargetCompID.", show_default="the venue's")
    ] = None,
    ready_file: PortsFileOption = None,
    *,
    tls: TlsOptions,
) -> None:
    with refusing(ValueError):
        named, price = _read(words)
    if auction and isinstance(named, SeriesName):
        fail("--auction is for a strategy, such as +1 XYZ 50C -1 XYZ 55C")
    if event and tif is not TimeInForce.AOC:
        fail("--event goes only with --tif aoc")
    secure = tls.or_fail()
    if ready_file:
        port = port or port_in(ready_file, "fix")
        gapfill_port = gapfill_port or port_in(ready_file, "gapfill")
    fix_port = port or _FIX.port
    if gapfill_port is None and fix_port == _FIX.port:
        gapfill_port = FeedSettings().gapfill_port
    comp_ids = [venue_profile(venue).comp_id for venue in venue_names()]
    side = BUY if context.info_name == "buy" else SELL
    terms = Order(f"SH{secrets.token_hex(5)}", (), side, quantity, price, tif, origin)
    terms = replace(terms, auction_on_arrival=auction, event_id=event, short_sale=short_sale)
    if origin is Origin.AWAY_MM:
        terms = replace(terms, clearing_account="SHELL")

    async def main() -> bool:
        client = FixClient(fix_port, member, host=host, tls=secure.context() if secure else None)
        await log_on_to_any(client, [exchange] if exchange else comp_ids)
        try:
            instrument = await _instrument(named, host, gapfill_port)
            return await follow(client, replace(terms, instrument=instrument), wait, raw)
        finally:
            await client.log_out()

    try:
        with suppress(KeyboardInterrupt), refusing(ValueError):
            if not run(main()):
                raise typer.Exit(FAILED)
    except ClientError as error:
        fail_on_the_wire(error, unreachable=isinstance(error, UnreachableError))


def _read(words: list[str]) -> tuple[SeriesName | list[LegName], Cents | None]:
    # Unknown options arrive here, because legs and credits begin with a dash.
    for word in words:
        if word.startswith("--"):
            raise ValueError(f"no such option: {word}")
    *instrument, price = " ".join(words).split() or [""]
    if not instrument or re.search(r"[CP](\d{8}|\))?$", price.upper()):  # the end of a series
        raise ValueError("give an instrument and then a price or `market`, as in XYZ 50C 1.10")
    named = parse_instrument(" ".join(instrument))
    if isinstance(named, ProductId | StrategyId):
        raise ValueError("FIX has no ids for instruments: write the series, as in XYZ 50C")
    if price.lower() in ("market", "mkt"):
        return named, None
    has_stock = isinstance(named, list) and any(isinstance(leg.series, str) for leg in named)
    return named, parse_net_price(price) if has_stock else parse_price(price)


async def _instrument(
    named: SeriesName | list[LegName], host: str, gapfill_port: int | None
) -> Instrument:
    names = [named] if isinstance(named, SeriesName) else [leg.series for leg in named]
    symbols = [name.symbol for name in names if isinstance(name, SeriesName) and not name.expiry]
    listed = await _listed(host, gapfill_port, symbols) if symbols else []

    def contract(name: SeriesName) -> Contract:
        if name.expiry:
            return Contract(name.symbol, name.put, name.expiry, name.strike)
        return name.among(listed)

    if isinstance(named, SeriesName):
        return contract(named)
    return tuple(
        OrderLeg(name if isinstance(name, str) else contract(name), leg.side, leg.ratio)
        for name, leg in zip(names, named, strict=True)
    )


async def _listed(host: str, gapfill_port: int | None, symbols: list[str]) -> list[Contract]:
    """Read the series from the feed's reference data."""
    if gapfill_port is None:
        raise ValueError("give the expiry, as in XYZ 2035-01-19 50C, or give --gapfill-port")
    names = Names()
    try:
        channels = await list_channels(Login(host, _FEED), gapfill_port)
        for listed in carrying(channels, symbols) or channels:
            login = Login(host, _FEED, channel=listed.channel)
            for sequence, data in await refresh(login, gapfill_port, "P"):
                names.learn(Message(layouts_of(_FEED), sequence, 0, data, refreshed=True))
    except FeedError as error:
        raise ClientError(f"no expiry was given, and it cannot be looked up: {error}") from None
    return list(names.contracts.values())


for _side in (BUY, SELL):
    order.command(
        _side.name.lower(),
        help=f"{_side.name.title()} a series or a strategy. Exits 1 if the order is rejected.",
        epilog=_EXAMPLES,
        no_args_is_help=True,
        context_settings={"ignore_unknown_options": True},
    )(_send)
