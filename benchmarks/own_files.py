"""What large files cost: `python -m benchmarks.own_files [SCALE]`.

Each reader runs in a process of its own, on a small file and on a large one, and is charged that
process's CPU time and peak memory, start-up included. A SCALE below 1 makes the large ones smaller.

- Series: OSI symbols, 1,000 to a class in ten expiries.
- Quotes: 100 series, one after another. An exchange lists them, and plays them to the end.
- A log: orders that are acknowledged, and then in turn filled, cancelled or left open.
"""

import asyncio
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial
from itertools import count, islice
from pathlib import Path
from tempfile import TemporaryDirectory

from miaxwire.fix.encoder import frame

_READ = "import sys, datetime, pathlib; from miaxsim.files import lines, read_as, series\n"
_LINES = "lines.Lines(pathlib.Path(sys.argv[1]))"
_TERMS = "38=5|54=1|55=SPY|167=OPT|200=203501|205=19|201=1|202=450|60=20340605-14:00:00"


def _series() -> Iterator[str]:
    for root in count():
        for week in range(10):
            start = f"{f'C{root}':6}{date(2035, 1, 19) + timedelta(7 * week):%y%m%d}"
            strikes = range(root % 200 * 500 + 2_500, 250_000, 2_500)[:50]
            yield from (f"{start}{kind}{strike:08}" for strike in strikes for kind in "CP")


def _quotes(size: int) -> Iterator[str]:
    yield "time,symbol,bid,ask"
    for strike in range(400, 500):
        for n in range(size // 100):
            prices = f"{n % 997 / 100},{n % 997 / 100 + 1:.2f}"
            yield f"{2_033_128_802_000 + n * 10},SPY350119C00{strike}000,{prices}"


def play(path: str) -> None:
    # A child's peak memory starts at its parent's, so the parent must not load the exchange.
    from miaxsim.control import Control
    from miaxsim.event_loop import run
    from miaxsim.files.settings import load_settings
    from miaxsim.server import running

    async def to_the_end() -> None:
        market = {"series_file": path, "away_file": path, "simulate": False, "hold_clock": True}
        async with running(load_settings(layers=[{"market": market}]), http=False) as runtime:
            control = Control(runtime)
            while control.recordings.status().state == "playing":
                control.day.step(100)
                await asyncio.sleep(0)

    run(to_the_end())


def _log() -> Iterator[str]:
    numbers = {"FIRM1": count(1), "MIAX": count(1)}

    def line(kind: str, body: str) -> str:
        sender, target = ("MIAX", "FIRM1") if kind == "8" else ("FIRM1", "MIAX")
        header = (
            f"35={kind}|34={next(numbers[sender])}|49={sender}|52=20340605-14:00:00|56={target}"
        )
        return frame(f"{header}|{body}|".replace("|", "\x01").encode()).decode()

    yield line("A", "98=0|108=30")
    for n in count():
        report = f"37={n}|20=0|{_TERMS}"
        yield line("D", f"50=FRMA|11=o{n}|40=2|44=6.00|59=0|77=O|204=0|{_TERMS}")
        yield line("8", f"11=o{n}|17=a{n}|150=0|39=0|6=0|14=0|151=5|{report}")
        if n % 3 == 1:
            yield line("8", f"11=o{n}|17=f{n}|150=2|39=2|31=6|32=5|6=6|14=5|151=0|{report}")
        elif n % 3 == 2:
            yield line("F", f"50=FRMA|11=c{n}|41=o{n}|{_TERMS}")
            yield line("8", f"11=c{n}|41=o{n}|17=c{n}|150=4|39=4|6=0|14=0|151=0|{report}")


def _measure(what: str, lines: Callable[[], Iterator[str]], size: int, *words: str) -> None:
    with TemporaryDirectory() as folder:
        path = Path(folder, "file")
        with path.open("w") as file:
            file.writelines(f"{line}\n" for line in islice(lines(), size))
        process = subprocess.Popen([sys.executable, *words, path], stdout=subprocess.DEVNULL)
        _, process.returncode, used = os.wait4(process.pid, 0)
    if process.returncode:
        sys.exit(f"reading the {what} failed")
    seconds, megabytes = used.ru_utime + used.ru_stime, used.ru_maxrss / 1_024
    print(f"{size:12,} {what:9} {seconds:6.1f} s {megabytes:5.0f} MB", flush=True)


def main() -> None:
    scale = float(sys.argv[1]) if sys.argv[1:] else 1
    for size in (10_000, int(1_000_000 * scale)):
        code = f"{_READ}series.read_series({_LINES}, datetime.date.min, read_as.ReadAs())"
        _measure("series", _series, size, "-c", code)
    for size in (100_000, int(1_000_000 * scale)):
        _measure("messages", _log, size, "-m", "miaxsim", "check")
    for size in (10_000, int(10_000_000 * scale)):
        code = "import sys; from benchmarks.own_files import play; play(sys.argv[1])"
        _measure("quotes", partial(_quotes, size), size + 1, "-c", code)


if __name__ == "__main__":
    main()
