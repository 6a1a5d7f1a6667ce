from datetime import date, time

import pytest

from config.loader import SettingsError, settings_from
from miaxsim.files.settings import load_settings
from tests.miaxsim.files.saved import SAMPLES, TODAY


def listed(today=TODAY, **table):
    return settings_from({"classes": [{"symbol": "A", **table}]}).classes[0].listed(today)


def test_each_root_of_the_file_is_a_class_and_its_table_adds_to_it(tmp_path):
    symbols = "QQQ350119P00300000\nSPY350119C00450000\nSPY340602C00450000\nOLD340602C00001000"
    (tmp_path / "mine.txt").write_text(symbols)
    one_more = {"expiry": "2035-01-19", "strike": 5, "kind": "P"}
    tables = {
        "market": {"series_file": "mine.txt", "date": TODAY},
        "classes": [{"symbol": "spy", "ticks": "N", "series": [one_more]}],
    }
    (tmp_path / "my.toml").touch()
    settings, expiry = load_settings(tmp_path / "my.toml", layers=[tables]), date(2035, 1, 19)
    assert [(c.symbol, c.ticks, c.listed(TODAY)) for c in settings.classes] == [
        ("SPY", "N", [(expiry, 50_000, False), (expiry, 4_500_000, True)]),
        ("QQQ", "P", [(expiry, 3_000_000, False)]),
    ]
    assert settings.files_read[-1].startswith("Skipped 2 expired rows")


@pytest.mark.parametrize(
    ("file", "symbol", "message"),
    [
        ("osi.txt", "SYP", r"settings: classes\[1\]: needs .* in market.series_file"),
        ("gone.txt", "SPY", r"settings: market.series_file = .*: must be a file, [^\n]*"),
        ("messages.log", "SPY", r".*messages.log: found no OSI symbols [^\n]*"),
    ],
)
def test_a_mistake_is_told_once(file, symbol, message):
    tables = {"market": {"series_file": str(SAMPLES / file)}, "classes": [{"symbol": symbol}]}
    with pytest.raises(SettingsError, match=f"^{message}$"):
        load_settings(layers=[tables])


def test_a_range_of_strikes_includes_its_ends():
    series = listed(expiries=["1/19/2035"], strikes=[1, {"from": 5, "to": 10, "step": "2.5"}])
    assert [strike for _, strike, call in series if call] == [10_000, 50_000, 75_000, 100_000]
    with pytest.raises(SettingsError, match="must rise to `to` in whole steps"):
        listed(monthlies=1, strikes={"from": 5, "to": 11, "step": 5})


@pytest.mark.parametrize(("today", "fridays"), [(9, [9, 16]), (10, [16, 23])])
def test_weeklies_are_the_coming_fridays(today, fridays):
    series = listed(date(2034, 6, today), weeklies=2, monthlies=1, strikes=[5])
    assert [expiry.day for expiry, _, call in series if call] == fridays


def test_settings_as_people_type_them():
    settings = settings_from(
        {
            "market": {"time": "9:30", "close": "4:15 pm", "date": "5 June 2034"},
            "feeds": {"udp": [{"a": "localhost:30001", "interface": "Localhost"}]},
            "sessions": [{"member": "A", "addresses": ["localhost"]}],
        }
    )
    market, udp = settings.market, settings.feeds.udp[0]
    assert (market.time, market.close, market.date) == (time(9, 30), time(16, 15), TODAY)
    assert (udp.a, udp.interface) == (("127.0.0.1", 30_001), "127.0.0.1")
    assert str(settings.sessions[0].addresses[0]) == "127.0.0.1/32"
    with pytest.raises(SettingsError, match="may be 2035-03-04 or 2035-04-03"):
        settings_from({"market": {"date": "3/4/2035"}})
