"""Check damaged logs: `python -m tests.miaxsim.logs.fuzz SECONDS [SEED]`.

Half the damage is to the file, and half to values inside well-made frames, which gets further.
"""

import asyncio
import sys
from functools import cache
from random import Random

from config.user_file import UnreadableFileError
from miaxsim.files.lines import Lines
from miaxsim.logs.check import check_log
from miaxsim.logs.comparison import Comparison
from miaxsim.logs.fix_log import REQUESTS, FixLog
from miaxsim.logs.remarks import Remarks
from miaxsim.logs.words import in_words
from miaxsim.output.logging import configure_logs
from miaxwire.fix.encoder import frame
from tests.miaxsim.control.rig import controlled
from tests.miaxsim.files.fuzz import damaged, run
from tests.miaxsim.logs.logs import random_day

SCRAPS = [
    b"\x01",
    b"|",
    b"^A",
    b"\n",
    b"=",
    b"8=FIX.4.2\x01",
    b"\x0110=000\x01",
    b"\x019=",
    b"\xff",
]
VALUES = [
    *b"0 1 2 3 4 5 8 A D F G AB AC s j Y -1 0.5 1e9 NaN o1 NONE MIAX ONE \xff 99999999".split(),
    *(b"", b"9" * 19, b"9" * 5_000, b"0." + b"0" * 38 + b"1", b"00000101-00:00:00"),
    b"99991231-23:59:60",
]
TAGS = (
    b"6 7 11 14 20 31 32 34 35 36 38 39 41 43 44 45 49 52 54 95 97 108 122 123 141 150 555".split()
)


@cache
def _day():
    async def trade():
        async with controlled() as control:
            return await random_day(control, Random(0), 80, faults=True)

    return asyncio.run(trade()).split(b"\n")


def _altered(line, random):
    fields = line.split(b"\x01")[2:-2]
    place, value = random.randrange(len(fields)), random.choice(VALUES)
    tag = random.choice([fields[place].partition(b"=")[0], random.choice(TAGS)])
    fields[place : place + random.randrange(2)] = random.choice([[], *[[tag + b"=" + value]] * 4])
    return frame(b"\x01".join(fields) + b"\x01")


def one_round(seed, path):
    """Return whether the log has no fault."""
    random = Random(seed)
    start = random.choice([0, random.randrange(len(_day()) - 20)])
    lines = _day()[start : start + random.randrange(2, 150)]
    for _ in range(random.randrange(6)):
        place = random.randrange(len(lines))
        lines[place] = random.choice([*[_altered(lines[place], random)] * 5, random.choice(lines)])
    data = b"\n".join(lines)
    path.write_bytes(damaged(data, random, SCRAPS) if random.random() < 0.5 else data)
    remarks, comparison = Remarks(by_line=True), Comparison()
    try:
        log = FixLog(Lines(path), remarks, dialect=random.choice(["lenient", "foi"]))
        told = check_log(log, "o1")
        assert all(in_words(message).isprintable() for s in told for _, message in s.messages)
        for entry in FixLog(Lines(path), Remarks()):
            if entry.message.msg_type in REQUESTS:
                comparison.sent(entry.member, entry.line, entry.message, 1)
            comparison.answered(entry.member, entry.line, entry.message, is_ours=False)
    except UnreadableFileError as error:
        assert str(error).startswith(str(path))
    assert all(r.line > 0 and r.text.isprintable() for k in remarks.kinds.values() for r in k.first)
    return not remarks.counts["fault"]


if __name__ == "__main__":
    configure_logs("text", "error")
    run(one_round, *map(int, sys.argv[1:]))
