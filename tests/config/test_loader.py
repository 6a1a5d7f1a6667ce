import codecs
from datetime import date

import pytest

from config.loader import SettingsError, settings_from
from miaxsim.files.settings import load_settings

CLEAN = """\
venue = "emerald"   # café

[market]
start = "pre-open"

[[classes]]
symbol = "XYZ"
ticks = "N"
expiries = [2035-01-19]
strikes = [50, 52.5]

[[sessions]]
member = "FIRM1"
role = "drop-copy"

[complex]
mpc = 0.29
"""
CLASS = '[[classes]]\nsymbol = "XYZ"\nexpiries = [2035-01-19]\nstrikes = [50]\n'


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(content, venue=None):
        path = tmp_path.joinpath("my.toml").relative_to(tmp_path)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_settings(path, venue)

    return load


def test_prices_are_exact(load):
    settings = load(CLEAN)
    assert (settings.complex.mpc, settings.classes[0].strikes) == (29, (500_000, 525_000))


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("emerald", "Emerald").replace('"N"', '"n"').replace("drop-copy", "DROP-COPY"),
        CLEAN.replace("XYZ", "xyz").replace("pre-open", "Pre-Open "),
    ],
    ids=range(10),
)
def test_files_as_people_save_them_read_like_clean_ones(load, saved):
    assert load(saved) == load(CLEAN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[complex]\nauction_ms = 501",
            "complex.auction_ms = 501: must be a whole number from 1 to 500",
        ),
        (
            "[complex]\nmpc = 0.255",
            "complex.mpc = 0.255: must be dollars and whole cents from 0.01 to 1.00",
        ),
        ('venue = "cboe"', 'venue = "cboe": must be one of "miax", "emerald", "pearl"'),
        (
            "[complex]\nauction_sm = 1",
            'complex.auction_sm: unknown key; did you mean "auction_ms"?',
        ),
        ("simulate = false", "simulate: unknown key; it belongs in [market]"),
        ('[market]\nsimulate = "maybe"', 'market.simulate = "maybe": must be true or false'),
        ("[[sessions]]\nrole = 'orders'", "sessions[1].member: is required"),
        (CLASS + CLASS, "classes.symbol XYZ is given 2 times; give it once"),
        (
            CLASS + "complex.mpc = 0.10",
            "classes[1]: complex.mpc is the same for all classes (Rule 518): "
            "set it under [complex]",
        ),
        (
            f'venue = "pearl"\n{CLASS}proprietary = true',
            "classes[1].proprietary = true: must be false on pearl; "
            "only miax lists Proprietary Products",
        ),
    ],
)
def test_a_mistake_names_the_file_the_key_the_value_and_what_is_allowed(load, text, message):
    with pytest.raises(SettingsError) as raised:
        load(text)
    assert str(raised.value) == f"my.toml: {message}"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("venue = miax", r"my.toml: not valid TOML: .*line 1"),
        (b"\n\xff\xfd", "my.toml:2: byte 0xff is not UTF-8 text"),
        ("\n\n".encode("utf-16") + b"a", "my.toml:3: byte 0x61 is not UTF-16-LE text"),
    ],
)
def test_a_file_that_cannot_be_read_says_where(load, content, message):
    with pytest.raises(SettingsError, match=message):
        load(content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(SettingsError, match=r"gone\.toml: No such file"):
        load_settings(tmp_path / "gone.toml")


def test_the_command_line_venue_beats_the_file(load):
    assert load(CLEAN, "PEARL").profile.comp_id == "MPRL"


def test_a_class_overrides_the_exchange_key_by_key(load):
    settings = load(f"[opening]\npause_ms = 7\nimbalance_ms = 8\n{CLASS}opening.pause_ms = 9")
    opening = settings.rules_for(settings.classes[0]).opening
    assert (opening.pause_ms, opening.imbalance_ms) == (9, 8)


def test_a_width_may_depend_on_the_bid(load):
    rows = "[{bid = 2, amount = 0.40}, {bid = 0, amount = 0.25}]"
    table = load(f"[quotes]\nvalid_width = {rows}").quotes.valid_width
    assert [table.at(bid) for bid in (0, 199, 200)] == [25, 25, 40]


def test_monthlies_are_the_coming_third_fridays(load):
    listed = load('[[classes]]\nsymbol = "A"\nmonthlies = 2\nstrikes = [5]').classes[0]
    assert [
        sorted({expiry for expiry, _, _ in listed.listed(date(2026, 12, day))}) for day in (18, 19)
    ] == [[date(2026, 12, 18), date(2027, 1, 15)], [date(2027, 1, 15), date(2027, 2, 19)]]


@pytest.mark.parametrize(
    ("tables", "allowed"),
    [
        *(
            ({"market": {"date": date(year, 6, 3)}}, "must be in the years 1970 to 2099")
            for year in (1, 1969, 2100, 9999)
        ),
        ({"market": {"roll": "10:00:00Z", "open": "09:30"}}, "must be before"),
        ({"market": {"series_file": "a" * 300}}, "must be a file"),
        ({"fix": {"tls_certificate": "~no-such-user/fix.pem"}}, "must be a file"),
        *(
            ({table: {"host": host}}, "must be an address or a host's name")
            for table in ("fix", "feeds", "http")
            for host in ("\0", "a" * 300, "a..b")
        ),
    ],
)
def test_what_the_system_would_choke_on_is_refused_in_words(tables, allowed):
    with pytest.raises(SettingsError, match=allowed):
        settings_from(tables)


SINGLE = '[[classes]]\nsymbol = "ONE"\nseries = [{expiry = 2035-02-16, strike = 5, kind = "C"}]\n'


@pytest.mark.parametrize(
    ("text", "dates"),
    [
        (f"market.date = 2035-01-20\n{CLASS}", "2035-01-20; the last did on 2035-01-19"),
        (f"market.date = 2036-01-01\n{CLASS}{SINGLE}", "2036-01-01; the last did on 2035-02-16"),
        (CLASS.replace("2035", "1969"), ".*; the last did on 1969-01-19"),
    ],
)
def test_a_date_with_no_series_is_a_mistake(load, text, dates):
    with pytest.raises(SettingsError, match=f"my.toml: every series expired .* date, {dates}"):
        load(text)


def test_one_series_on_its_last_day_is_enough(load):
    assert load(f"market.date = 2035-02-16\n{CLASS}{SINGLE}").market.date == date(2035, 2, 16)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ('[http]\ntoken = "correct horse battery staple"', "http.token: must be 16 to 256"),
        ('[http]\ntoken = ["correct-horse-battery"]', "http.token: must be text"),
        ('[http]\ntoken = "correct-horse-battery"\nport = -1', "http.port = -1: must"),
        ('[http]\ntokn = "correct-horse-battery"', 'http.tokn: unknown key; did you mean "token"'),
        ('token = "correct-horse-battery"', "token: unknown key; it belongs in [http]"),
        ('http = "correct-horse-battery"', "http: must be a table"),
        ('[[http]]\ntokn = "correct-horse-battery"', "http: must be a table"),
        ('[[fix]]\nPassword = "correct-horse-battery"', "fix: must be a table"),
        ("[http]\ntoken = correct-horse-battery", "not valid TOML"),
        ('[http]\ntoken = "correct-horse-battery', "not valid TOML"),
        ('[http]\ntoken = "correct-horse\\-battery"', "not valid TOML"),
        ('[http]\ntoken "correct-horse-battery"', "not valid TOML"),
        (
            '[fix]\ntls_key = """-----BEGIN PRIVATE KEY-----\nbattery\n"""',
            "fix.tls_key: must be a file's name, and not its contents",
        ),
    ],
)
def test_a_mistake_never_repeats_a_secret(load, text, named):
    with pytest.raises(SettingsError) as raised:
        load(text)
    assert named in str(raised.value)
    assert "battery" not in str(raised.value) + str(raised.value.__context__)
