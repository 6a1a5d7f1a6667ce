"""One listing with its quotes, saved in every way that people save it."""

import bz2
import csv
import gzip
import io
import lzma
import zipfile
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path

from miaxsim.files.lines import Lines
from miaxsim.files.read_as import read_as
from miaxsim.files.recording import Recording
from miaxsim.files.series import read_series
from miaxwire.terms import Contract

SAMPLES = Path(__file__).parents[3] / "examples" / "files"
TODAY = date(2034, 6, 5)
DATES = [
    *("%Y-%m-%d", "%Y%m%d", "%Y/%m/%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%m/%d/%y"),
    *("%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%a %b %d %Y", "%d%b%y"),
]


def zipped(data, *names):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names or ["a.csv"]:
            archive.writestr(name, data)
    return packed.getvalue()


def series_in(path, *said):
    return set(read_series(Lines(path, "my.csv"), TODAY, read_as(said)).contracts())


def recording_in(path, *said):
    return Recording(Lines(path, "my.csv"), read_as(said))


def quotes_in(path, *said):
    """Each as (nanoseconds after the first, series, bid, bid size, offer, offer size)."""
    quotes = list(recording_in(path, *said).quotes())
    return [(quote.time - quotes[0].time, quote.series, *quote[-4:]) for quote in quotes]


def random_quotes(random):
    """The first settles the order of day and month, and the decimal mark."""
    quotes = [(0, Contract("SPY", False, date(2035, 1, 19), 4_475_000), 610, 1_200, 615, 1)]
    for _ in range(random.randrange(8)):
        expiry = TODAY + timedelta(random.randrange(900))
        strike = random.choice([5_000, 12_500, 10_000_000]) * random.randint(1, 60)
        series = Contract(
            random.choice(["A", "SPXW", "BRKB1"]), random.random() < 0.5, expiry, strike
        )
        bid, time = random.randint(1, 500_000), quotes[-1][0] + random.randrange(3_000) * 10**6
        quotes.append((time, series, bid, random.randint(1, 9_999), bid + 5, 1_000))
    return quotes


def saved(quotes, random):
    separator, date_form = random.choice(",;\t|"), random.choice(DATES)
    marks = str.maketrans(".,", random.choice([".,", ",."]))
    grouping, case = random.choice(["", ","]), random.choice([str.lower, str.upper, str.title])
    words = random.choice([("C", "P"), ("Call", "Put")])

    def number(amount, places):
        return f"{Decimal(amount).scaleb(-places):{grouping}f}".translate(marks)

    def moment(nanoseconds):
        at = datetime(2034, 6, 5, 10) + timedelta(microseconds=nanoseconds // 1_000)
        return at.strftime(f"{date_form} %H:%M:%S.%f")

    def osi(series):
        return f"{series.symbol:6}{series.expiry:%y%m%d}{'CP'[series.put]}{series.strike // 10:08}"

    columns = {
        "quote time": lambda q: moment(q[0]),
        "expiration": lambda q: q[1].expiry.strftime(date_form),
        "bid": lambda q: number(q[2], 2),
        "bid_size": lambda q: number(q[3], 0),
        random.choice(["ask", "offer price"]): lambda q: number(q[4], 2),
        "askSize": lambda q: number(q[5], 0),
        "note": lambda q: 'café; "a", b',
    }
    if random.random() < 0.5:
        columns[random.choice(["symbol", "whatever"])] = lambda q: case(osi(q[1]))
    else:
        columns[random.choice(["root", "symbol"])] = lambda q: case(q[1].symbol)
        columns["strike ($)"] = lambda q: number(q[1].strike // 10, 3)
        columns[random.choice(["put/call", "type"])] = lambda q: case(words[q[1].put])
    names = random.sample(list(columns), len(columns))
    rows = [[case(name) for name in names], *([columns[n](q) for n in names] for q in quotes)]
    for _ in range(random.randrange(3)):
        rows.insert(random.randint(0, len(rows)), random.choice([[], [""] * len(names), ["  "]]))
    title = random.choice([[], [["Quotes of the day"]], [["Date", "2034-06-05"], []]])
    text = io.StringIO()
    ending, quoting = random.choice(["\n", "\r\n", "\r"]), random.choice([0, csv.QUOTE_ALL])
    writer = csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting)
    writer.writerows(title + rows)
    encoding = random.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
    pack = random.choice([bytes, bytes, bytes, gzip.compress, bz2.compress, zipped, _xz])
    return pack(text.getvalue().encode(encoding))


def _xz(data):
    return lzma.compress(data, preset=0)
