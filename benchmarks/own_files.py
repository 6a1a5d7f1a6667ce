"""What large files cost: `python -m benchmarks.own_files [SCALE]`.

Each reader runs in a process of its own, on a small file and on a large one, and is charged that
process's CPU time and peak memory, start-up included. A SCALE below 1 makes the large ones smaller.

- Series: OSI symbols, 1,000 to a class in ten expiries.
- Quotes: ten rows a millisecond, over 100 series. They are read, and not played.
- A log: orders that are acknowledged, and then in turn filled, cancelled or left open.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from itertools import count, islice
from pathlib import Path
from tempfile import TemporaryDirectory

from miaxwire.fix.encoder import frame

_READ = "import sys, datetime, pathlib; from miaxsim.files import lines, quotes, series\n"
_LINES = "lines.Lines(pathlib.Path(sys.argv[1]))"
_TERMS = "38=5|54=1|55=SPY|167=OPT|200=203501|205=19|201=1|202=450|60=20340605-14:00:00"


def _series() -> Iterator[str]:
    for root in count():
        for week in range(10):
            start = f"{f'C{root}':6}{date(2035, 1, 19) + timedelta(7 * week):%y%m%d}"
            strikes = range(root % 200 * 500 + 2_500, 250_000, 2_500)[:50]
            yield from (f"{start}{kind}{strike:08}" for strike in strikes for kind in "CP")


def _quotes() -> Iterator[str]:
    yield "time,symbol,bid,ask"
    for n in count():
        prices = f"{n % 997 / 100},{n % 997 / 100 + 1:.2f}"
        yield f"{2_033_128_802_000 + n // 10},SPY350119C00{400 + n % 100}000,{prices}"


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
        code = f"{_READ}series.read_series({_LINES}, datetime.date.min)"
        _measure("series", _series, size, "-c", code)
    for size in (100_000, int(1_000_000 * scale)):
        _measure("messages", _log, size, "-m", "miaxsim", "check")
    for size in (10_000, int(10_000_000 * scale)):
        _measure(
            "quotes", _quotes, size, "-c", f"{_READ}for _ in quotes.read_quotes({_LINES}): pass"
        )


if __name__ == "__main__":
    main()
