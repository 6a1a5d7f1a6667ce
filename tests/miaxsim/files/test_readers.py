import gzip
from datetime import date
from itertools import count
from random import Random

import pytest
from xopen import xopen

from config.dates import read_date, read_moment
from config.user_file import UnreadableFileError
from miaxsim.files.lines import Lines
from miaxsim.files.read_as import ReadAs
from miaxsim.files.series import read_series
from miaxsim.files.settings import load_settings
from miaxwire.terms import SECOND, Contract
from tests.miaxsim.files import fuzz
from tests.miaxsim.files.saved import (
    SAMPLES,
    TODAY,
    quotes_in,
    random_quotes,
    saved,
    series_in,
    zipped,
)

TWELVE = {
    Contract("SPY", put, expiry, strike)
    for put in (False, True)
    for expiry in (date(2035, 1, 19), date(2035, 2, 16))
    for strike in (4_475_000, 4_500_000, 4_525_000)
}
CALL, PUT = (Contract("SPY", put, date(2035, 1, 19), 4_500_000) for put in (False, True))
C, P = "SPY350119C00450000", "SPY350119P00450000"
PARTS = "root,expiry,strike,type\n"


@pytest.mark.parametrize(
    "name", ["osi.txt", "symbol-reference.csv", "broker-chain.csv", "vendor-quotes.csv"]
)
def test_each_sample_lists_the_same_series(name):
    assert series_in(SAMPLES / name) == TWELVE


def test_a_chain_is_a_snapshot_and_a_vendors_file_a_recording():
    chain, vendor = (quotes_in(SAMPLES / n) for n in ("broker-chain.csv", "vendor-quotes.csv"))
    assert set(chain) == {(0, series, 610, 10, 615, 10) for series in TWELVE}
    assert [quote for quote in vendor if quote[1] == CALL] == [
        (0, CALL, 610, 40, 615, 25),
        (2 * SECOND, CALL, 620, 40, 625, 25),
    ]


def test_however_it_is_saved_it_reads_the_same(file):
    for seed in range(200):
        random = Random(seed)
        written = random_quotes(random)
        path = file(saved(written, random))
        assert quotes_in(path) == written, seed
        assert series_in(path) == {quote[1] for quote in written}, seed


@pytest.mark.parametrize("reader", ["series", "quotes"])
def test_a_damaged_file_is_read_or_refused(reader, tmp_path):
    assert {fuzz.one_round(reader, seed, tmp_path / "f") for seed in range(100)} == {True, False}


@pytest.mark.parametrize(
    "content",
    [
        f"My symbols\n\n# the calls\n{C}\n{P.lower()}  \n",
        f"O:{C}\n.SPY350119P450\n",
        f"{C},{P}\n{C}\n",
        f"symbol,alias\n{C},{C}\n{P},{P}\n",
        f"calls,strike,puts\n{C},450,\n,450,{P}\n",
        f'symbol\n="{C}"\nsymbol\n{P}\n(2 rows)\n',
        f"{PARTS}text,date,USD,text\n^SPY,49328,4.5E+02,c\n#SPY,x\nspy,19JAN35,$450,Puts\nTotal,,900,\n",
    ],
)
def test_other_shapes_of_list(file, content):
    assert series_in(file(content)) == {CALL, PUT}


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "cp1251"])
@pytest.mark.parametrize("lines_before", [0, 5_000])
def test_a_lines_bytes_can_be_counted_whatever_its_code_page(file, encoding, lines_before):
    data = b"8=FIX.4.2\x0135=0\x01\r\n" * lines_before + "8=FIX.4.2\x0158=5 €\x01".encode(encoding)
    assert "".join(Lines(file(data))).encode("utf-8", "surrogateescape") == data


@pytest.mark.parametrize("packing", ["gz", "bz2", "xz", "zst"])
def test_each_packing_is_read_and_one_that_is_cut_short_is_named(file, tmp_path, packing):
    with xopen(tmp_path / "packed", "w", format=packing, threads=0) as packed:
        packed.write(f"{C}\n{P}\n")
    data = (tmp_path / "packed").read_bytes()
    assert series_in(file(data)) == {CALL, PUT}
    with pytest.raises(UnreadableFileError, match="the archive is damaged or cut short"):
        series_in(file(data[:-9]))


def test_what_a_file_holds_beats_its_name(tmp_path):
    (unpacked := tmp_path / "my.csv.gz").write_text(C)
    assert series_in(unpacked) == {CALL}


def test_a_later_row_settles_an_earlier_one(file):
    path = file("root;expiry;strike;type\nA;3/4/2035;4.500;C\nA;20/4/2035;2,5;C\n")
    assert {str(series) for series in series_in(path)} == {
        "A 2035-04-03 4500C",
        "A 2035-04-20 2.5C",
    }


def test_expired_rows_are_skipped_and_counted(file):
    read = read_series(
        Lines(file(f"{C}\nSPY340602C00450000\nOLD340601C00450000\n"), "my.csv"), TODAY, ReadAs()
    )
    assert (read.expired_rows, read.first_expiry) == (2, date(2034, 6, 1))
    assert read.chains == {"SPY": {CALL.expiry: ((CALL.strike, False),)}, "OLD": {}}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{PARTS}A,3/4/2035,5,C", ":2: '3/4/2035' may be 2035-03-04 or 2035-04-03"),
        (f"{PARTS}A,1/19/2035,5,C\nA,19/1/2035,5,C", ":3: '19/1/2035' and '1/19/2035' on line 2"),
        (f'{PARTS}A,20350119,"4,500",C', ":2: the strike '4,500' may be 4.5 or 4500"),
        ("root;expiry;strike;type\nA;20350119;50.000;C", ":2: the strike '50.000' may be 50 or"),
        (f'{PARTS}A,20350119,2.5,C\nA,20350119,"7,5",C', ":3: the strike '7,5' and '2.5' on"),
        (f"{PARTS}A,20350119,7,5,C", ":2: the row has 5 cells, and the header has 4"),
        (f"{PARTS}A,20350119,450000,C", ":2: the strike of '450000' must be dollars from"),
        (f"{PARTS}A,20350119,5,1", ":2: '1' is not a kind of option"),
        (f"{PARTS}A,35-01-19,5,C", ":2: '35-01-19' is not a date"),
        (f"{PARTS}#N/A,20350119,5,C", ":2: '#N/A' is not a root"),
        (f'{PARTS}"A,20350119,5,C\nB,20350119,5,C', ":2: a quotation mark is out of place"),
        ("root,expiry,strike\nA,20350119,5", ":1: found no OSI .* no column called call_put"),
        ("root,expiry,strike,type,Strike\nA,20350119,5,C,6", ":1: 2 columns are called 'strike'"),
        (f"{C[:-1]}\n{P}", f":1: '{C[:-1]}' is not a series"),
        ("SPY340602C00450000", ": every series expired before .* 2034-06-05.* --date 2034-06-02"),
        ("\n \n", ": the file is empty"),
        (gzip.compress(f"{C}\n".encode() * 9)[:-9], ".* the archive is damaged or cut short"),
        (zipped(b"", "[Content_Types].xml", "xl/a"), ": it is a spreadsheet's own format"),
        (zipped(b"", "a", "b"), ": the archive holds 2 files"),
        (f'{{"options": [{{"symbol": "{C}"}}]}}', ": it is JSON; save it as CSV"),
        (f'[\n  "{C}",\n  "{P}"\n]', ": it is JSON"),
        (f"<?xml version='1.0'?>\n<a>{C}</a>", ": it is XML or HTML"),
        (f"PAR1\0\n{C}\n", ": it is Parquet; save it as CSV"),
        (gzip.compress(b"a.csv".ljust(257, b"\0") + b"ustar"), ": it is a tar archive; unpack it"),
        ("x" * 2**20, ":1: the line is over"),
    ],
    ids=count(),
)
def test_what_is_wrong_or_ambiguous_is_named_with_its_line(file, content, message):
    with pytest.raises(UnreadableFileError, match=f"^my.csv{message}"):
        series_in(file(content))


@pytest.mark.parametrize(
    "text",
    [
        *("2034-06-05 10:00:02", "2034-06-05T14:00:02Z", "2034-06-05 16:00:02+02:00"),
        *("20340605-10:00:02.000", "5 June 2034 10:00:02 AM", "2034-06-05 10:00:02-0400"),
        *("2033128802", "2033128802000", "2033128802000000000", "49100.41669"),
    ],
)
def test_spellings_of_a_time(text):
    assert read_moment(text) == 2_033_128_802 * SECOND


def test_a_date_that_reads_alike_both_ways_needs_no_settling():
    assert read_date("3/3/2035") == date(2035, 3, 3)


@pytest.mark.parametrize(
    ("cells", "sides"),
    [
        ("6.099999905,5,6.1500000001,7.0", (610, 5, 615, 7)),
        ("0,0,0.05,9", (0, 1, 5, 9)),
        (",,NaN,", (0, 0, 0, 0)),
        ("1.00,0,0,5", (0, 0, 0, 0)),
        ("1.00,,--,", (100, 10, 0, 0)),
        ("-1,-1,2,<empty>", (0, 0, 200, 10)),
        ("-99.99,\u2014,#N/A N/A,.", (0, 0, 0, 0)),
    ],
)
def test_sides_that_are_empty_or_inexact(file, cells, sides):
    assert quotes_in(file(f"osi,bid,bid size,ask,ask size\n{C},{cells}")) == [(0, CALL, *sides)]


def test_calls_beside_puts_each_have_their_own_prices(file):
    path = file(f"Calls,Bid,Ask,Strike,Puts,Bid,Ask\n{C},1,2,450,{P},3,4")
    assert quotes_in(path) == [(0, CALL, 100, 10, 200, 10), (0, PUT, 300, 10, 400, 10)]


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("date,time", "2034-06-05,23:59:59", "2034-06-06,0:00:01"),
        ("time", "9:30", "9:30:02"),
        ("date,ms_of_day", "20340605,34200000", "20340605,34202000"),
    ],
)
def test_rows_are_put_in_order_of_time(file, heading, first, second):
    path = file(f"{heading},osi,bid,ask\n{second},{C},3,4\n{first},{C},1,2\n")
    assert [quote[:3] for quote in quotes_in(path)] == [(0, CALL, 100), (2 * SECOND, CALL, 300)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"osi,bid,ask\n{C},6.125,7", ":2: the bid '6.125' must be dollars and whole cents"),
        (f"osi,bid,ask\n{C},1,-7", ":2: the ask '-7' is not a number"),
        (f"osi,bid,last\n{C},1,2", ":1: no column is called ask"),
        (f"osi,bid,ask\n{C},1,2\n{C},1", ":3: the row has 2 cells"),
        (f"time,osi,bid,ask\n093000,{C},1,2", ":2: '093000' is not a time"),
        (f"time,osi,bid,ask\n9:30,{C},1,2\n2034-06-05 9:31,{C},1,2", ":3: some times have a date"),
    ],
)
def test_a_wrong_quote_is_named_with_its_line(file, content, message):
    with pytest.raises(UnreadableFileError, match=f"^my.csv{message}"):
        quotes_in(file(content))


def test_a_column_of_underlyings_groups_the_roots_and_marks_an_index(file):
    rows = [("SPXW", "^SPX"), ("NVDA1", "NVDA"), ("GOOGL", "GOOGL"), ("F2", "12.5")]
    text = "".join(f"{root},{under},2035-01-19,50,C\n" for root, under in rows)
    market = {"series_file": file(f"root,underlying,expiry,strike,type\n{text}"), "date": TODAY}
    classes = load_settings(None, "miax", [{"market": market}]).classes
    assert [(one.underlying, one.index, one.takes_stock) for one in classes] == [
        ("SPX", True, False),
        ("NVDA", False, False),
        ("GOOGL", False, True),
        ("F", False, False),
    ]
