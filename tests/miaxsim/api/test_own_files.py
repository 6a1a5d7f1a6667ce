"""`serve` and `ctl` with a firm's own listing and quotes."""

import gzip
import io
import json
import subprocess
import tempfile
import zipfile

import pytest
from typer.testing import CliRunner

from miaxsim.cli import build_app
from miaxsim.control import Control
from miaxsim.server import running
from tests.harness import MIAXSIM, quiet_settings, served
from tests.miaxsim.files.saved import SAMPLES

MARKET = '[market]\nsimulate = false\nstart = "open"\nhold_clock = true\ndate = 2034-06-05\n'
WIDE = '[[classes]]\nsymbol = "W"\nweeklies = 7\nstrikes = {from = 1, to = 100, step = 1}\n'


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    series = folder / "series.txt"
    series.write_text((SAMPLES / "osi.txt").read_text() + "SPY340602C00450000\n")
    with served(folder, MARKET + WIDE, "--series", series) as exchange:
        yield exchange


@pytest.fixture
def ctl(own):
    def ctl(*words, code=0):
        words = ["ctl", "--port", own.ports["http"], *words]
        result = CliRunner().invoke(build_app(("ctl", "log")), [str(word) for word in words])
        assert result.exit_code == code, result.output
        return result.output

    return ctl


def test_the_greeting_counts_expired_rows(own):
    assert "Skipped 1 expired row of" in own.log.read_text()


def test_a_chain_is_printed_whole_or_near_the_money(ctl):
    assert len(ctl("chain", "W").splitlines()) == 1 + 1_400
    near = json.loads(ctl("chain", "W", "--near", 1, "--json"))
    assert [s["name"] for s in near[::2]] == [f"W 2034-06-09 {strike}C" for strike in (49, 50, 51)]
    assert "and 1 more, to 2034-07-21" in ctl("status")


def test_a_file_is_sent_played_and_stopped(ctl, tmp_path):
    file = tmp_path / "quotes.csv.gz"
    file.write_bytes(gzip.compress((SAMPLES / "vendor-quotes.csv").read_text().encode("utf-16")))
    assert ctl("play", file).startswith("quotes.csv.gz, playing: 12 quotes played; the next is at")
    assert "40@6.10" in ctl("chain", "SPY")
    ctl("step", 2_000)
    assert "40@6.20" in ctl("chain", "SPY")
    assert ctl("play") == "quotes.csv.gz, ended: 24 quotes played\n"
    ctl("play", "--stop")
    assert "@" not in ctl("chain", "SPY")


def test_a_wrong_file_is_named_as_the_user_knows_it(ctl, tmp_path):
    assert "error: osi.txt: no column is called bid" in ctl("play", SAMPLES / "osi.txt", code=2)
    assert "No such file" in ctl("play", tmp_path / "gone.csv", code=2)


def test_a_wrong_away_file_stops_the_start():
    command = [*MIAXSIM, "serve", "--any-ports", "--away", SAMPLES / "osi.txt"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2
    assert "osi.txt: no column is called bid. You can say" in done.stderr


def test_series_are_listed_and_delisted_by_name_or_from_a_file(ctl, tmp_path):
    file = tmp_path / "more.txt"
    file.write_text("".join(f"Q350119C{n:05}000\n" for n in range(1, 1_002)) + "Q340602C00001000")
    listed = ctl("list", "Q 2035-01-19 1P", "--file", file)
    assert listed.startswith("Listed 1,002 series; there are 2,414. Expired rows skipped: 1.\n")
    assert ctl("delist", "Q 1P") == "Delisted 1 series; there are 2,413.\n"
    assert "is not listed" in ctl("delist", "Q 1P", code=1)


@pytest.mark.parametrize("zipped", [False, True])
async def test_a_recording_that_was_sent_has_no_name_for_a_crash_to_leave(
    tmp_path, monkeypatch, zipped
):
    """Its first date is in doubt, so a second pass reads to its end while the first waits."""
    row = "XYZ350119C00050000,1,1.1,{} 10:00\n".format
    text = "symbol,bid,ask,time\n" + row("3/4/2034") + row("4/4/2034") * 900 + row("13/4/2034")
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr("q.csv", text)

    async def content():
        yield archive.getvalue() if zipped else text.encode()

    async with running(quiet_settings(), http=False) as runtime:
        monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
        control = Control(runtime)
        await control.recordings.play("q.csv", content())
        assert (control.recordings.status().state, list(tmp_path.iterdir())) == ("playing", [])
        control.day.step(86_400_000)
        assert control.recordings.status().played == 901


def test_the_user_says_how_to_read_a_file_that_is_listed_or_played(ctl, tmp_path):
    file = tmp_path / "chain.csv"
    file.write_text("exp,strike,type,geld,ask\n2035-01-19,7000,C,1,2\n")
    said = ["--read-as", "root=RR", "--read-as", "strike_scale=1000", "--read-as", "bid=geld"]
    assert "--read-as root=" in ctl("play", file, code=2)
    assert "root = RR as given" in ctl("list", "--file", file, *said)
    assert 'bid = "geld"' in ctl("play", file, *said)
    assert json.loads(ctl("chain", "RR", "--json"))[0]["abbo"]["offer"] == "2.00"
    ctl("play", "--stop")
    assert ctl("delist", "--file", file, *said).startswith("Delisted 1 series")


def test_serve_takes_the_date_and_how_to_read_its_files(tmp_path):
    file = tmp_path / "chain.csv"
    file.write_text("exp,strike,type,bid,ask\n2021-01-15,7,C,1,2\n")
    words = "--series", file, "--away", file, "--read-as", "root=RR", "--date", "2021-01-04"
    with served(tmp_path, "", *words) as exchange:
        told = exchange.log.read_text()
    assert "Trade date 2021-01-04, 1 series in RR." in told
    assert "chain.csv is a snapshot of 1 quote.\n  Read root = RR as given" in told
