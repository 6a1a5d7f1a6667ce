"""Read damaged files: `python -m tests.miaxsim.files.fuzz series|quotes SECONDS [SEED]`.

A reader may only give values in range, or an error that names the file.
"""

import sys
import tempfile
import time
from itertools import count
from pathlib import Path
from random import Random

from config.user_file import UnreadableFileError
from miaxwire.terms import MAX_PRICE, MAX_QUANTITY
from tests.miaxsim.files.saved import SAMPLES, TODAY, quotes_in, random_quotes, saved, series_in

SCRAPS = [
    *(bytes([byte]) for byte in b',;\t|"\r\n\0#.:-/ eE09\xff'),
    *(b"9" * 5_000, b"1e99", b"1e-99", b"NaN", b"3/4/2035", b"4,500", b"0000-00-00", b"99999.5"),
    *(b"25:61", b"+99:99", b"0001-01-01 00:00", b"9999-12-31", "²٣".encode(), b"\xef\xbb\xbf"),
]


def damaged(data, random, scraps=SCRAPS):
    data = bytearray(data)
    for _ in range(random.randint(1, 4)):
        at, source = random.randint(0, len(data)), random.randint(0, len(data))
        filling = [b"", random.choice(scraps), random.randbytes(1), data[source : source + 30]]
        data[at : at + random.choice([0, 0, 1, 1, 3, 10, 100])] = random.choice(filling)
    return bytes(data)


def one_round(reader, seed, path):
    """Return whether the file was read."""
    random = Random(seed)
    sample = random.choice(["osi.txt", "broker-chain.csv", "vendor-quotes.csv", *[None] * 3])
    whole = (SAMPLES / sample).read_bytes() if sample else saved(random_quotes(random), random)
    path.write_bytes(damaged(whole, random))
    try:
        if reader == "series":
            assert all(s.expiry >= TODAY and 0 < s.strike < 10**9 for s in series_in(path))
        else:
            quotes = quotes_in(path)
            assert quotes and [q[0] for q in quotes] == sorted(q[0] for q in quotes)
            for _, _, bid, bid_size, offer, offer_size in quotes:
                assert 0 <= min(bid, offer) <= max(bid, offer) <= MAX_PRICE
                assert 0 <= min(bid_size, offer_size) <= max(bid_size, offer_size) <= MAX_QUANTITY
    except UnreadableFileError as error:
        assert str(error).startswith("my.csv:")
        return False
    return True


def run(one_round, seconds, first_seed=0):
    read, ends_at = 0, time.monotonic() + seconds
    with tempfile.TemporaryDirectory() as folder:
        for seed in count(first_seed):
            try:
                read += one_round(seed, Path(folder, "fuzzed"))
            except Exception as error:
                raise AssertionError(f"seed {seed}") from error
            if time.monotonic() > ends_at:
                print(f"{seed - first_seed + 1:,} files, {read:,} of them read, and no fault")
                return


if __name__ == "__main__":
    run(lambda seed, path: one_round(sys.argv[1], seed, path), *map(int, sys.argv[2:]))
