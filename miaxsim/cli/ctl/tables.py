"""How `miaxsim ctl` prints the API's answers."""

from collections.abc import Callable, Iterable, Sequence
from operator import itemgetter
from typing import Any

import typer
from rich.cells import cell_len

from miaxwire.text import printable

Json = Any
Printer = Callable[[Json], None]
Row = Sequence[object]

_EXPIRIES_SHOWN = 6


def say(line: str = "") -> None:
    typer.echo(printable(line))


def table(headings: str, rows: Iterable[Row], empty: str) -> None:
    """Headings are separated by commas. One that starts with > is aligned right."""
    lines = [["-" if cell is None else printable(str(cell)) for cell in row] for row in rows]
    if not lines:
        say(empty)
        return
    # One row stays one line, whatever the terminal's width, so that grep and awk work. Rich's own
    # tables are too slow for a real chain.
    to_right = [heading.startswith(">") for heading in headings.split(",")]
    lines.insert(0, headings.replace(">", "").split(","))
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for number, line in enumerate(lines):
        pads = (" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        cells = zip(line, pads, to_right, strict=True)
        text = "  ".join(pad + cell if right else cell + pad for cell, pad, right in cells)
        typer.secho(text.rstrip(), bold=True if number == 0 else None)


def _a_row_each(headings: str, empty: str) -> Callable[[Callable[[Json], Row]], Printer]:
    """Make the printer of a list, or of a single item, from what gives an item's cells."""
    return lambda row: lambda answer: table(headings, map(row, _as_list(answer)), empty)


def _as_list(answer: Json) -> list[Json]:
    return answer if isinstance(answer, list) else [answer]


def _clock(time: str | None) -> str | None:
    return time and time[11:23]


def _sides(top: Json) -> list[str]:
    return [
        "-" if top[side] is None else f"{top[side + '_size']}@{top[side]}"
        for side in ("bid", "offer")
    ]


def _expiries(dates: list[str]) -> str:
    more = len(dates) - _EXPIRIES_SHOWN
    return " ".join(dates[:_EXPIRIES_SHOWN]) + (
        f" and {more} more, to {dates[-1]}" if more > 0 else ""
    )


@_a_row_each("Underlying,Roots,>Bid,>Offer,>Price,>Volatility,State,Bands,Notes", "No underlyings.")
def stocks(one: Json) -> Row:
    bands = one["lower_band"], one["upper_band"]
    notes = ("index", "moving", "short_sale_test", "pauses", "broker_refuses")
    return (
        one["symbol"],
        " ".join(one["roots"]),
        *(one["bid"], one["offer"], one["price"], f"{one['volatility']:g}%", one["state"]),
        " to ".join(band or "-" for band in bands) if any(bands) else None,
        ", ".join(note.replace("_", " ") for note in notes if one[note]) or None,
    )


def status(answer: Json) -> None:
    speed = "held" if not answer["speed"] else f"at {answer['speed']:g}x"
    say(
        f"{answer['title']}, edition {answer['edition']}, trade date {answer['trade_date']}; "
        f"clock {_clock(answer['time'])} {speed}; flow {'on' if answer['flow'] else 'off'}; "
        f"{answer['logged_on']} logged on"
    )
    rows = [
        (c["symbol"], c["phase"], c["series"], _expiries(c["expiries"])) for c in answer["classes"]
    ]
    table("Class,Phase,>Series,Expiries", rows, "No classes.")


@_a_row_each(">Id,Series,State,>Bid,>Offer,>Away bid,>Away offer", "No series.")
def series(one: Json) -> Row:
    return one["product_id"], one["name"], one["state"], *_sides(one["bbo"]), *_sides(one["abbo"])


@_a_row_each("Id,Strategy,State,>Bid,>Offer,>cNBB,>cNBO", "No strategies.")
def strategies(one: Json) -> Row:
    markets = *_sides(one["book"]), *_sides(one["cnbbo"])
    return f"S{one['strategy_id']}", one["name"], one["state"], *markets


def book(answer: Json) -> None:
    if "series" in answer:
        series(answer["series"])
        for exchange, top in answer["away"].items():
            say("away {}: {} {}".format(exchange, *_sides(top)))
    else:
        strategies(answer["strategy"])
    if needed := (answer.get("series") or answer["strategy"])["waits_for"]:
        say(f"It waits for {needed}.")
    say()
    terms = itemgetter("leaves", "book_price", "display_price", "limit", "mpid", "origin")
    rows = [
        (side, *terms(i), "quote" if i["quote"] else i["order_id"])
        for side, depth in (("offer", reversed(answer["offers"])), ("bid", answer["bids"]))
        for i in depth
    ]
    table("Side,>Size,>Booked,>Shown,>Limit,MPID,Origin,>Order", rows, "The book is empty.")


@_a_row_each("Time,>Order,Member,ClOrdID,Side,>Size,Instrument,>Price,Status,>Open", "No orders.")
def orders(one: Json) -> Row:
    order, state = one["order"], one.get("outcome") or one["status"]
    terms = itemgetter("order_id", "member", "client_id", "side", "quantity", "instrument")(order)
    return _clock(one["time"]), *terms, order["price"] or "market", state, one["leaves"]


@_a_row_each("Kind,Name,Detail", "")
def matches(one: Json) -> Row:
    return one["kind"], one["name"], one["detail"]


def story(answer: Json) -> None:
    order = answer["order"]
    say(
        f"Order {order['order_id']} ({order['mpid']} {order['client_id']}): {order['side']} "
        f"{order['quantity']} {order['instrument']} at {order['price'] or 'the market'}; "
        f"{answer['status']}, {answer['filled']} filled"
    )
    rows = [
        (_clock(s["time"]), s["what"], s["detail"].replace("\n", "; "), s["rule"])
        for s in answer["steps"]
    ]
    table("Time,What,Detail,Rule", rows, "")


@_a_row_each(
    "Time,>Event,Kind,Instrument,Side,>Price,>Matched,>Imbalance,>Traded,>Order,Outcome",
    "No auctions.",
)
def auctions(one: Json) -> Row:
    terms = itemgetter("event_id", "title", "instrument", "side", "price")(one)
    sizes = itemgetter("matched", "imbalance", "traded")(one)
    return _clock(one["started_at"]), *terms, *sizes, one["order_id"] or None, one["outcome"]


@_a_row_each("Time,>Trade,Instrument,>Size,>Price,Kind,>Buyer,>Seller,Status", "No trades.")
def trades(one: Json) -> Row:
    terms = itemgetter("trade_id", "instrument", "quantity", "price", "kind")(one)
    parties = one["buy_order_id"] or None, one["sell_order_id"] or None
    return _clock(one["time"]), *terms, *parties, one["status"]


@_a_row_each(
    "Session,Role,Peer,>Next in,>Next out,>Rejects,Faults,Last disconnect",
    "No sessions: nobody has logged on yet.",
)
def sessions(one: Json) -> Row:
    peer = one["peer"] if one["logged_on"] else "away"
    counts = one["next_in"], one["next_out"], one["rejects"] + one["order_rejects"]
    faults = ", ".join(f"{fault} {left:g}" for fault, left in one["faults"].items())
    return one["name"], one["role"], peer, *counts, faults, one["last_disconnect"]


def removed_session(answer: Json) -> None:
    say(f"{answer['name']} is removed.")


def findings(answer: Json) -> None:
    for finding in reversed(answer):
        times = f", {finding['count']:,} times" * (finding["count"] > 1)
        about = f"{finding['member'] or '?'}  {finding['kind']} ({finding['topic']}{times})"
        say(f"{_clock(finding['time'])}  {about}  {finding['cause']}")
        for line in filter(None, (finding["advice"], finding["message"])):
            say(f"    {line}")
    if not answer:
        say("No findings.")


@_a_row_each("Time,Way,>Number,Type,Message", "No messages.")
def messages(one: Json) -> Row:
    return _clock(one["time"]), one["kind"], one["number"], one["name"], one["text"]


def feeds(answer: Json) -> None:
    """Channels and their ports have columns only where there are any."""
    answer = _as_list(answer)
    columns: dict[str, Callable[[Json], object]] = {"Feed": itemgetter("name")}
    if any(f["primary_port"] for f in answer):
        columns |= {
            ">Channel": itemgetter("channel"),
            "Classes": lambda f: _first_few(f["classes"]),
            ">Primary": itemgetter("primary_port"),
            ">Backup": itemgetter("backup_port"),
        }
    columns |= {
        ">Session": itemgetter("session"),
        ">Sequence": itemgetter("sequence"),
        ">Subscribers": itemgetter("subscribers"),
        ">Cut off": itemgetter("cut_off"),
        "UDP": lambda f: " ".join(f["udp"]),
        "Faults": lambda f: ", ".join(f["faults"]),
    }
    table(",".join(columns), [tuple(cell(f) for cell in columns.values()) for f in answer], "")
    if answer[0]["testing"]:
        feed_test(answer)


def feed_test(answer: Json) -> None:
    running = "A test session is running: handlers must ignore what the feeds now send."
    say(running if answer[0]["testing"] else "The test session has ended.")


def _first_few(names: list[str]) -> str:
    return " ".join(names[:3]) + f" +{len(names) - 3}" * (len(names) > 3)


@_a_row_each(
    "Username,Port,MPIDs,Peer,>Sequence,>Requests,>Entries,>Rejects,Faults,Last disconnect",
    "Nobody has logged in to the express port yet.",
)
def express_ports(one: Json) -> Row:
    who = one["username"], one["port_type"], " ".join(one["mpids"]), one["peer"] or "away"
    counts = itemgetter("sequence", "requests", "entries", "rejects")(one)
    return *who, *counts, ", ".join(one["faults"]), one["last_disconnect"]


@_a_row_each("MPID,Class,ARM,Single side,Blocked,Cause", "No MPID has used a class today.")
def protections(one: Json) -> Row:
    arm = one["arm_percentage"] and f"{one['arm_percentage']}% in {one['arm_period_ms']} ms"
    single_side, blocked = "on" if one["single_side"] else "off", ", ".join(one["blocked"]) or None
    return one["mpid"], one["symbol"], arm, single_side, blocked, one["cause"]


def express_messages(answer: Json) -> None:
    from miaxsim.output.decoded import MessageField, in_a_line  # slow, for the other verbs

    for message in answer:
        body = in_a_line([MessageField(**field) for field in message["fields"]]) or message["text"]
        number = f"#{message['number']} " if message["number"] else ""
        heading = f"{message['time'][11:23]} {message['kind']:12} {number}{message['name']}"
        for line in f"{heading}  {body}".splitlines():
            say(line)
    if not answer:
        say("No messages.")


def away_fills(answer: Json) -> None:
    say("{exchange} fills {fill_percent}% after {delay_ms} ms".format_map(answer))


def recording(answer: Json) -> None:
    notes = [f"{answer['played']:,} quotes played"]
    if answer["unlisted"]:
        notes.append(f"{answer['unlisted']:,} skipped, in series that are not listed")
    if answer["rounded"]:
        notes.append(f"{answer['rounded']:,} rounded outward to their class's ticks")
    if answer["next_at"]:
        notes.append(f"the next is at {_clock(answer['next_at'])}")
    say(f"{answer['name']}, {answer['state']}: " + "; ".join(notes))
    if answer["problem"]:
        say(answer["problem"])


def up_to(limit: int, printer: Printer) -> Printer:
    """Say so when a list that would pass for whole has been cut."""

    def show(answer: Json) -> None:
        printer(answer)
        if len(answer) == limit:
            typer.echo(f"There may be more than these {limit:,}: raise --limit.", err=True)

    return show
