"""What a file's data must satisfy, and what the user can say about it."""

import re
import tracemalloc
from datetime import date
from random import Random

import pytest

from config.loader import SettingsError
from config.user_file import UnreadableFileError
from miaxsim.files.read_as import read_as
from miaxsim.files.settings import load_settings
from miaxwire.terms import SECOND
from tests.miaxsim.files.saved import TODAY, quotes_in, recording_in, series_in

C, P = "XYZ350119C00050000", "XYZ350119P00050000"
PARTS = "root,expiry,strike,type"
FOUR = ["50C 290 300", "50P 270 280", "55C 105 110", "55P 580 590"]


def table(header, *rows):
    return "\n".join([header, *rows]) + "\n"


def played(path, *said):
    """Each as its second, its series less the root and expiry, its bid and its offer."""
    return [
        f"{time // SECOND} " * bool(time) + f"{str(series).split()[-1]} {bid} {offer}"
        for time, series, bid, _, offer, _ in quotes_in(path, *said)
    ]


def refusal(read, path, *said):
    with pytest.raises(UnreadableFileError) as caught:
        read(path, *said)
    return str(caught.value)


def strikes(path, *said):
    return sorted({series.strike / 10_000 for series in series_in(path, *said)})


@pytest.mark.parametrize("second", ["2.95,3", "2.90,3.05", "71,74.5"])
@pytest.mark.parametrize("when", ["note", "date", "time"])
def test_a_snapshot_with_two_markets_for_a_series_is_refused(file, when, second):
    cell = "10:00" if when == "time" else "2034-06-05"
    rows = [f"{cell},{C},2.9,3,820", f"{cell},{P},1,2,5", f"{cell},{C},{second},3"]
    told = refusal(quotes_in, file(table(f"{when},osi,bid,ask,open interest", *rows)))
    assert re.match(r"my.csv:4: XYZ 2035-01-19 50C is .* here and 2.90 x 3.00 on line 2", told)
    assert "also differ in open interest. " in told and "--read-as time=HEADING" in told


@pytest.mark.parametrize("when", ["date", "timestamp"])
def test_each_day_of_a_history_is_a_snapshot(file, when):
    rows = [f"2034-06-0{day},{C},{bid},3" for day, bid in ((5, 2.8), (6, 2.9), (6, 2.95))]
    assert refusal(quotes_in, file(table(f"{when},osi,bid,ask", *rows))).startswith("my.csv:4: ")


def test_a_row_that_comes_twice_is_no_contradiction(file):
    assert played(file(table("osi,bid,ask", *[f"{C},1,2"] * 2))) == ["50C 100 200"] * 2


def test_the_user_says_which_of_two_rows_stands(file):
    path = file(table("osi,bid,ask", f"{C},1,2", f"{C},70,71"))
    assert played(path, "repeats=first") == ["50C 100 200"]
    assert recording_in(path, "repeats=first").told()[0] == "my.csv is a snapshot of 1 quote."
    assert played(path, "repeats=last")[-1] == "50C 7000 7100"


def ticks(*quotes):
    return table(
        "time,osi,bid,ask", *(f"10:00:0{second},{C},{market}" for second, market in quotes)
    )


def test_ticks_may_share_a_time_and_keep_the_files_order(file):
    path = file(ticks((1, "5,6"), (0, "3.2,3.3"), (0, "2.9,3"), (0, "3,0")))
    assert played(path) == ["50C 320 330", "50C 290 300", "50C 300 0", "1 50C 500 600"]
    assert len(played(file(ticks((0, "2,3"), (0, "3,4"), (1, "2,3"), (1, "3,4"))))) == 4
    assert len(played(file(ticks((0, "2,3"), (0, "7,8"), (1, "2,3"))))) == 3


@pytest.mark.parametrize(
    ("quotes", "line"),
    [
        ([(0, "2,3"), (1, "2,3"), (1, "7.01,8"), (2, "2,3")], 4),
        ([(0, "2,3"), (0, "4,5"), (1, "2,3"), (1, "4,5")], 3),
    ],
)
def test_two_contracts_under_one_name_are_refused_in_a_recording_too(file, quotes, line):
    assert refusal(quotes_in, file(ticks(*quotes))).startswith(f"my.csv:{line}: XYZ 2035")


def test_times_under_an_unknown_heading_are_refused_until_the_user_names_them(file):
    rows = [f"20340605,36000000,{C},2.9,3", f"20340605,36060000,{C},3.2,3.3"]
    path = file(table("date,clock,osi,bid,ask", *rows))
    assert "also differ in clock" in refusal(quotes_in, path)
    assert "--read-as time_unit=" in refusal(quotes_in, path, "time=clock")
    assert played(path, "time=clock", "time_unit=ms") == ["50C 290 300", "60 50C 320 330"]


@pytest.mark.parametrize(("first", "second"), [("49100", "49102"), ("36000.5", "36002.5")])
def test_seconds_of_the_day_do_not_pass_for_a_spreadsheets_dates(file, first, second):
    path = file(table("time,osi,bid,ask", f"{first},{C},1,2", f"{second},{C},3,4"))
    assert "may count from midnight" in refusal(quotes_in, path)
    assert played(path, "time_unit=s") == ["50C 100 200", "2 50C 300 400"]
    assert "is not a number" in refusal(quotes_in, file(ticks((0, "1,2"))), "time_unit=s")


@pytest.mark.parametrize("first", ["49100.41667", "2.033128800E+09", "2 033 128 800"])
def test_a_spreadsheets_own_times_are_read(file, first):
    path = file(table("time,osi,bid,ask", f"{first},{C},1,2", f"49100.41669,{C},3,4"))
    assert played(path) == ["50C 100 200", "2 50C 300 400"]


@pytest.mark.parametrize(
    ("heading", "times", "day"),
    [
        ("trade_date", ("2034-05-30", "2034-06-02"), date(2034, 6, 2)),
        ("date", ("2034-06-02", "2034-05-30"), date(2034, 6, 2)),
        ("time", ("15:59", "10:02"), None),
    ],
)
def test_the_times_of_a_chains_last_trades_hold_no_quote_back(file, heading, times, day):
    path = file(table(f"{heading},osi,bid,ask", f"{times[0]},{C},1,2", f"{times[1]},{P},3,4"))
    assert played(path) == ["50C 100 200", "50P 300 400"]
    recording = recording_in(path)
    assert (recording.date, recording.told()[-1]) == (day, f"  Not read: {heading}.")
    assert quotes_in(path, f"{'time' if heading == 'time' else 'date'}={heading}")[1][0] > 0


def test_a_few_rows_of_a_recording_keep_their_times(file):
    rows = [f"10:00:00,{C},1,2", f"10:00:02,{P},3,4"]
    assert played(file(table("time,osi,bid,ask", *rows)))[1] == "2 50P 300 400"
    assert played(file(table("quote_time,osi,bid,ask", *rows[::-1])))[1] == "2 50P 300 400"
    rows = [f"2034-06-0{5 + n // 10},XYZ,2035-01-19,{n + 1},C,1,2" for n in range(20)]
    assert played(file(table(f"date,{PARTS},bid,ask", *rows)))[10] == "86400 11C 100 200"


def exchanges(path, *said):
    return [quote.exchange for quote in recording_in(path, *said).quotes()]


def test_a_trades_exchange_is_not_the_quotes(file):
    def with_column(heading, *series):
        rows = [f"10:0{n},{one},1,2,X{n},9" for n, one in enumerate(series)]
        return file(table(f"time,osi,bid,ask,exchange,{heading}", *rows))

    assert exchanges(with_column("delta", C, C)) == ["X0", "X1"]
    assert exchanges(with_column("bid_exchange", C, C)) == ["", ""]
    assert exchanges(with_column("bid_exchange", C, C), "exchange=exchange") == ["X0", "X1"]
    assert exchanges(with_column("last", C, P)) == ["", ""]
    assert exchanges(with_column("last", C)) == ["X0"]
    path = with_column("price", C, C)
    assert "'exchange' may be the quote's exchange or a trade's" in refusal(exchanges, path)
    assert exchanges(path, "exchange=none") == ["", ""]
    assert exchanges(path, "exchange=exchange") == ["X0", "X1"]


def test_a_chain_may_have_each_exchanges_quote(file):
    rows = [f"{C},1,{2 + n},X{n},9" for n in range(25)]
    assert len(set(exchanges(file(table("osi,bid,ask,exchange,last", *rows[:24]))))) == 24
    path = file(table("osi,bid,ask,exchange,last", *rows))
    assert refusal(exchanges, path).startswith("my.csv:26: it names over 24 exchanges")


def listing(root, *rows):
    return table(f"{PARTS},bid,ask", *(f"{root},2035-01-19,{row}" for row in rows))


@pytest.mark.parametrize(
    "rows",
    [
        ["47500,C,4.3,4.4", "50000,C,2.9,3"],
        ["10000,C,,"],
        ["47380,P,1.6,1.7"],
        ["2500,C,,", "5000,C,,", "7500,C,,"],
        ["4750,C,4.3,4.4", "5000,C,2.9,3"],
        ["500,C,9,9.1", "1000,C,0,0", "1500,C,8,8.1"],
    ],
)
@pytest.mark.parametrize("read", [series_in, quotes_in])
def test_strikes_that_may_be_thousandths_are_refused_until_the_user_says(file, rows, read):
    path, written = file(listing("XYZ", *rows)), [int(row.split(",")[0]) for row in rows]
    told = refusal(read, path)
    assert told.startswith(
        f"my.csv:{len(rows) + 1}: the strike {written[-1]} may be in thousandths"
    )
    assert strikes(path, "strike_scale=1000") == [strike / 1_000 for strike in written]
    assert strikes(path, "strike_scale=1") == written
    assert "divided by 1,000" in recording_in(path, "strike_scale=1000").told()[1]


@pytest.mark.parametrize(
    ("root", "rows"),
    [
        ("NDXP", ["20000,C,,", "20500,C,,", "21000,C,,"]),
        ("IDX", ["20000,C,900,910", "20500,C,600,610"]),
        ("IDX", ["20000,C,600,610", "19500,C,900,910"]),
        ("IDX", ["20000,P,400,410"]),
        ("IDX", ["20000,C,,", "20025,C,,"]),
        ("BKNG", ["4500,C,,", "5000,C,,"]),
        ("BKNG", ["4500,C,6.1,6.2", "4600,C,6.1,6.2", "4700,C,6.1,6.2"]),
        ("XYZ", ["490,C,,", "10000,C,,"]),
    ],
)
def test_high_strikes_in_dollars_are_read(file, root, rows):
    assert strikes(file(listing(root, *rows))) == sorted(int(row.split(",")[0]) for row in rows)


def test_the_root_is_in_the_column_that_holds_roots(file):
    path = file(
        table("symbol,root,ticker,expiry,strike,type", "XYZ 350119C50000,,XYZ,20350119,50,C")
    )
    assert {series.symbol for series in series_in(path)} == {"XYZ"}


@pytest.mark.parametrize("name", ["ABC.B", "ABC B", "ABC/B", "abc-b", "ABC_B", "ABCB"])
def test_a_share_class_in_any_spelling(file, name):
    for content in (f"{name:6}350119C00050000", f"{name} 2035-01-19 50C", listing(name, "50,C,,")):
        assert [str(series) for series in series_in(file(content))] == ["ABCB 2035-01-19 50C"]


def beside(header, form):
    rows = (50, "2.9,3", "2.7,2.8"), (55, "1.05,1.1", "5.8,5.9")
    return table(header, *(form.format(k=k, c=call, p=put) for k, call, put in rows))


SYMBOLS = "XYZ350119C000{k}000,XYZ350119P000{k}000"


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("cOpra,pOpra,cBidPx,cAskPx,pBidPx,pAskPx", SYMBOLS + ",{c},{p}"),
        ("cOpra,pOpra,put bid,put ask,call bid,call ask", SYMBOLS + ",{p},{c}"),
        ("a,b,bid_c,ask_c,bid_p,ask_p", "XYZ350119P000{k}000,XYZ350119C000{k}000,{c},{p}"),
        ("a,b,bid_x,ask_x,bid_y,ask_y", SYMBOLS + ",{c},{p}"),
        ("a,b,Bid,Ask,Bid.1,Ask.1", SYMBOLS + ",{c},{p}"),
        ("root,exp,C_BID,C_ASK,strike,P_BID,P_ASK", "XYZ,19 JAN 35,{c},{k},{p}"),
        ("root,exp,P_BID,P_ASK,strike,C_BID,C_ASK", "XYZ,19 JAN 35,{p},{k},{c}"),
        ("root,exp,bid,ask,strike,bid,ask", "XYZ,19 JAN 35,{c},{k},{p}"),
        ("root,exp,bid,ask,strike,bid,ask", "XYZ,19 JAN 35,{p},{k},{c}"),
    ],
)
def test_calls_beside_puts(file, header, form):
    assert sorted(played(file(beside(header, form)))) == FOUR


def test_where_nothing_shows_which_side_has_the_calls_the_user_says(file):
    path = file(table("root,exp,bid,ask,strike,bid,ask", "XYZ,19 JAN 35,1,2,50,3,4"))
    assert "--read-as call_bid=3 --read-as put_bid=6" in refusal(quotes_in, path)
    assert played(path, "call_bid=6", "put_bid=3") == ["50C 300 400", "50P 100 200"]
    assert "call_bid and put_bid go together" in refusal(quotes_in, path, "call_bid=6")


def test_a_platforms_chain_has_a_section_for_each_expiry_and_no_root(file):
    stock = table("Quotes for XYZ", "LAST,BID,ASK,Size", '50.2,50.1,50.3,"9 x 5,000"', "")
    header = ",,BID,BX,ASK,Size,Exp,Strike,BID,BX,ASK,Size,,"
    january = [",,2.9,N,3,12 x 14,19 JAN 35,50,2.7,N,2.8,9x6,,", ",,1,Q,1.1,,19 JAN 35,55,5,Q,6,,,"]
    february = ",,4,N,5,1 x 1,16 FEB 35,50,3,N,4,1 x 1,,"
    sections = ["19 JAN 35  (228)  100", header, *january, "", "16 FEB 35  (256)  100", header]
    path = file(stock + table(*sections, february))
    assert "no column called root. You can say" in refusal(quotes_in, path)
    quotes = quotes_in(path, "root=XYZ")
    assert [quote[2:] for quote in quotes[:2]] == [(290, 12, 300, 14), (270, 9, 280, 6)]
    assert str(quotes[-1][1]) == "XYZ 2035-02-16 50P"
    for last in ([february], []):
        path = file(stock + table(*sections[:-1], *last))
        assert refusal(quotes_in, path, "root=XYZ").startswith("my.csv:10: the row has 1 cells")


def test_the_user_names_columns_by_heading_or_number_or_gives_their_value(file):
    path = file("Kurse\nBasis;Geld;Brief;Zeit\n4.500;2;3;4.3.2034 10:00\n")
    said = ["strike=basis", "bid=Geld", "ask=3", "time=Zeit", "root=SPX", "expiry=2035-01-19"]
    said += ["call-put=put", "decimal_mark=comma", "date_order=day-first", "zone=Europe/Berlin"]
    assert played(path, *said) == ["4500P 200 300"]
    recording = recording_in(path, *said)
    assert (recording.date, recording.start % (86_400 * SECOND)) == (
        date(2034, 3, 4),
        32_400 * SECOND,
    )
    assert recording.told() == [
        "my.csv is a snapshot of 1 quote.",
        '  Read root = SPX as given, expiry = 2035-01-19 as given, strike = "Basis", '
        'call_put = put as given, bid = "Geld", ask = "Brief", time = "Zeit"; '
        "the day before the month; decimal commas.",
    ]


def test_a_table_with_no_header_is_read_by_numbers(file):
    said = ["root=1", "expiry=2", "strike=3", "call_put=4", "bid=5", "ask=6"]
    path = file("XYZ;20350119;50;C;1;2\nXYZ;20350119;50;P;3;4\n")
    assert played(path, *said) == ["50C 100 200", "50P 300 400"]
    assert played(file(f"{C},1,2\n"), "bid=2", "ask=3") == ["50C 100 200"]


def test_a_zone_holds_for_a_time_beside_its_date_and_not_for_one_that_names_its_own(file):
    def start(header, cells, *said):
        return recording_in(file(table(f"{header},osi,bid,ask", f"{cells},{C},1,2")), *said).start

    ten = start("time", "2034-06-05 10:00")
    assert start("date,time", "2034-06-05,9:00", "zone=America/Chicago") == ten
    assert start("time", "14:00", "zone=utc", "date=2034-06-05") == ten
    assert start("time", "2034-06-05 10:00 ET", "zone=UTC") == ten
    assert start("date", "2034-06-05", "zone=UTC") == ten - 36_000 * SECOND


@pytest.mark.parametrize(
    ("content", "said", "advice"),
    [
        (f"osi,bid,ask\n{C},1,-5", [], "ask=HEADING, or no_quote=-5"),
        (f"osi,geld,ask\n{C},1,2", [], "bid=HEADING"),
        (f"osi,geld,ask\n{C},1,2", ["bid=gelt"], "bid=HEADING"),
        (f"osi,bid,ask,time,time\n{C},1,2,9:30,9:31", [], "time=4"),
        (f"osi,bid,ask,time\n{C},1,2,never", [], "time=HEADING, or none"),
        (f"osi,bid,ask,date\n{C},1,2,2100-01-02", [], "date=HEADING, or none"),
        (f"osi,bid,ask,date\n{C},1,2,3/4/2034", [], "date_order=month-first"),
        (f'osi,bid,ask\n{C},1,"2,500"', [], "decimal_mark=point"),
        (listing("XYZ", "450000,C,1,2"), [], "strike_scale=1000"),
        (listing("XYZ", "50,1,1,2"), [], "call_put=HEADING"),
        ("expiry,strike,bid,ask\n20350119,50,1,2", [], "root=SPY --read-as call_put=HEADING"),
        ("expiry,strike,type,bid,ask\n20350119,50,C,1,2", ["root=tiker"], "root=HEADING, or the"),
    ],
)
def test_a_refusal_shows_what_to_say(file, content, said, advice):
    assert f"--read-as {advice}" in refusal(quotes_in, file(content), *said)


def test_a_heading_that_is_not_there_gets_a_list_of_those_that_are(file):
    told = refusal(quotes_in, file(f"osi,geld,ask\n{C},1,2"), "bid=gelt")
    assert "bid=gelt names no column; the headings are osi, geld, ask." in told


def test_only_a_whole_formula_is_taken_for_a_spreadsheets_wrapping(file):
    assert """the ask '123"' is not""" in refusal(quotes_in, file(f'osi,bid,ask\n{C},1,123"'))


def test_the_user_names_a_vendors_mark_for_no_quote(file):
    assert played(file(f"osi,bid,ask\n{C},1,NoQ"), "no_quote=NOQ") == ["50C 100 0"]


@pytest.mark.parametrize(
    ("said", "message"),
    [
        ("root", "write KEY=VALUE"),
        ("other.root=A", "write KEY=VALUE"),
        ("strik=K", 'unknown key; did you mean "strike"?'),
        ("qqq=K", "unknown key; the keys are symbol, "),
        ("zone=../Mars", "must be a time zone"),
        ("strike_scale=7", "must be one of 1, 10, 100, 1000"),
    ],
)
def test_what_the_user_says_is_checked(said, message):
    assert refusal(read_as, [said]).startswith(f"--read-as {said}: {message}")


def test_a_file_in_any_order_plays_in_the_order_of_its_times(file):
    rows = [f"10:{n // 9:02},XYZ,2035-01-19,{n % 9 + 1},C,{n},999" for n in range(9 * 60)]
    Random(1).shuffle(rows)
    quotes = quotes_in(file(table(f"time,{PARTS},bid,ask", *rows)))
    assert [time // (60 * SECOND) for time, *_ in quotes] == [n // 9 for n in range(9 * 60)]
    assert all(bid // 900 == time // (60 * SECOND) for time, _, bid, *_ in quotes)


def test_a_long_recording_takes_no_more_memory_than_a_short_one(file):
    def peak(rows):
        body = "".join(f"{2_033_128_802_000 - n},{C},1,2\n" for n in range(rows))
        path = file(f"time,osi,bid,ask\n{body}")
        tracemalloc.start()
        try:
            assert sum(1 for _ in recording_in(path).quotes()) == rows
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(1_000) * 1.2 > peak(10_000)


def test_the_trade_date_is_the_recordings_unless_the_user_gives_one(file):
    path = file(
        table("osi,date,bid,ask", "XYZ240119C00050000,2024-01-10,1,2", f"{C},2024-01-10,3,4")
    )
    market = {"series_file": path, "away_file": path}
    settings = load_settings(layers=[{"market": market}])
    assert settings.market.date == date(2024, 1, 10)
    assert settings.files_read[0] == f"{path} lists 2 series in XYZ."
    assert settings.files_read[-1].startswith("The trade date, 2024-01-10, is from")
    settings = load_settings(layers=[{"market": market | {"date": TODAY}}])
    assert settings.market.date == TODAY
    assert "To trade them all, serve with --date 2024-01-19" in settings.files_read[-1]


def test_what_is_said_may_be_of_one_file_alone(tmp_path):
    (series := tmp_path / "series.csv").write_text(listing("XYZ", "50,C,,"))
    (away := tmp_path / "away.csv").write_text(listing("XYZ", "50000,C,1,2"))
    market = {"series_file": series, "away_file": away, "date": TODAY}
    settings = load_settings(layers=[{"market": market | {"read_as": ["away.strike_scale=1000"]}}])
    assert settings.classes[0].listed(TODAY)[0][1] == 500_000
    with pytest.raises(SettingsError, match=r"away\.csv:2: the strike 50000 may be"):
        load_settings(layers=[{"market": market | {"read_as": ["series.strike_scale=1"]}}])
