"""Give native/codec.c and its Python twin the same input, good and bad, and compare all they do.

    python -m tests.miaxwire.codec_fuzz SECONDS

builds the C under AddressSanitizer and UndefinedBehaviorSanitizer, and runs it for that long.
"""

import importlib.util
import os
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections import Counter
from pathlib import Path
from random import Random

from gateway.fix.codec.formats import DATA, FORMATS
from miaxwire import plain_codec
from miaxwire.terms import Side

SOURCE = Path(__file__).parents[2] / "native" / "codec.c"
SANITIZERS = "-fsanitize=address,undefined", "-fno-sanitize-recover=all"
PATTERNS = [*sorted({f.pattern for f in FORMATS.values() if f is not DATA}), b"(?:1|2|AB)"]
VALUES = [
    *(b"", b"1", b"2", b"5", b"AB", b"Y", b"-", b".", b"-.", b"1.", b".5", b"-1.05", b"1.2.3"),
    *(b"1-", b"--1", b"007", b"9" * 18, b"9" * 19, b"203501", b"20350119", b"09:30:00", b"a b"),
    *(b"-" + b"9" * 18, b"1\x002"),
    *(b"20350119-09:30:00.123", b"20350230-09:30:00", b"\xff\x00=", b"x" * 33, b"\n", b"1\n"),
]
EDGES = [sign * 2**bits + step for bits in (0, 7, 8, 15, 16, 30, 31, 32, 63, 64)
         for sign in (1, -1) for step in (-1, 0, 1)]  # fmt: skip
ODD = [None, "text", 1.5, True, Side.SELL, bytearray(b"b"), (), 10**30]


def build(folder, *flags):
    library = Path(folder, "_codec.so")
    include = f"-I{sysconfig.get_path('include')}"
    command = ["gcc", "-O1", "-g", "-Wall", "-Werror", "-shared", "-fPIC", include, *flags]
    subprocess.run([*command, SOURCE, "-o", library], check=True)
    return library


def load(library):
    spec = importlib.util.spec_from_file_location("_codec", library)
    return importlib.util.module_from_spec(spec)


def outcome(function, *arguments):
    try:
        return function(*arguments)
    except Exception as error:
        return type(error)


class Comparison:
    def __init__(self, native, seed):
        self.native, self.random = native, Random(seed)
        self.seen = Counter()  # by name, and whether the answer was a result

    def run(self, rounds):
        for _ in range(rounds):
            for step in (
                self.template,
                self.packer,
                self.shape,
                self.frames,
                self.picks,
                self.find,
            ):
                step()
        return self.seen

    def same(self, name, ours, theirs, *arguments):
        expected = outcome(ours, *arguments)
        assert outcome(theirs, *arguments) == expected, (name, arguments, expected)
        self.seen[name, bool(expected) and not isinstance(expected, type)] += 1

    def made(self, name, *arguments, **options):
        both = [outcome(lambda m=m: getattr(m, name)(*arguments, **options))
                for m in (plain_codec, self.native)]  # fmt: skip
        if not any(isinstance(one, type) for one in both):
            return both
        assert both[0] is both[1], (name, arguments)
        return None

    def text(self, most=12):
        return self.random.randbytes(self.random.randint(0, most))

    def number(self):
        return self.random.choice([*EDGES, *[self.random.randint(0, 127)] * 200])

    def mostly(self, values):
        """Now and then one is odd, missing or one too many."""
        if self.random.random() < 0.2:
            place = self.random.randint(0, len(values))
            values[place : place + self.random.randint(0, 1)] = self.random.sample(
                ODD, self.random.randint(0, 1)
            )
        return values

    def damaged(self, data):
        place, pick = self.random.randint(0, len(data)), self.random.choice
        new = pick([b"", b"\x01", b"0", b"=", self.text(2)])
        return pick([data, data, data[:place], data[:place] + new + data[place + pick((0, 1)) :]])

    def template(self):
        pick = self.random.choice
        kinds = self.random.choices([b"%b", b"%d"], k=pick([0, 1, 3, 9, 32, 33]))
        text = b"".join(self.text().replace(b"%", b"") + kind for kind in kinds)
        text += pick([b"", b"", b"", b"end", b"%", b"%s"])
        if both := self.made("Template", text, framed=pick([False, True])):
            values = [self.text(pick([5, 700])) if k == b"%b" else self.number() for k in kinds]
            self.same("Template", *both, *self.mostly(values))

    def packer(self):
        pick = self.random.choice
        codes = self.random.choices([*"BHIQbhiqc", "4s", "0s", "s", "3x", "x"], k=pick([0, 2, 14]))
        layout = pick("<<<<<>") + "".join(codes) + pick(["", "", "", "", "2B", " ", "?", "z", "7"])
        if both := self.made("Packer", layout):
            sizes = {"c": 1, "s": 1, "4s": pick([4, 4, 4, 2, 6]), "0s": 0}
            values = self.mostly(
                [self.random.randbytes(sizes[code]) if code in sizes else self.number()
                 for code in codes if "x" not in code]
            )  # fmt: skip
            cut = self.random.randint(0, len(values))
            self.same("Packer", *both, *values[:cut], tuple(values[cut:]))

    def shape(self):
        pick = self.random.choice
        fields = tuple(
            (pick([8, 35, 9018, 10**12]), pick(PATTERNS)) for _ in range(pick([1, 2, 6]))
        )
        both = self.made("Shape", fields)
        good = [
            [v for v in VALUES if plain_codec.Shape(((1, p),))(b"1=%b\x01" % v)] for _, p in fields
        ]
        for _ in range(8):  # the same shape again, since it remembers values
            values = [
                pick(some if some and self.random.random() < 0.8 else VALUES) for some in good
            ]
            frame = b"".join(b"%d=%b\x01" % (f[0], v) for f, v in zip(fields, values, strict=True))
            self.same("Shape", *both, self.damaged(frame))

    def frames(self):
        pick = self.random.choice
        body = self.text(pick([0, 30, 900])) + pick([b"\x01", b"\x01", b""])
        length = pick([b"%d", b"%d", b"%09d", b"%010d"]) % len(body)
        data = pick([b"8=FIX.4.2", b"8=FIX.4.2", b"8=FIX.4.4"]) + b"\x019=%b\x01%b" % (length, body)
        before = self.text()
        buffer = before + self.damaged(data + plain_codec.trailer(data)) + pick([b"", self.text()])
        start = pick([len(before)] * 8 + [0, len(buffer), len(buffer) + 5])
        most = pick([len(body), len(body) - 1, 1 << 20])
        self.same("frame_at", plain_codec.frame_at, self.native.frame_at, buffer, start, most)

    def picks(self):
        values = tuple(self.text() for _ in range(self.random.randint(1, 30)))
        indices = range(-len(values) - 1, len(values) + 1)
        where = plain_codec.positions(self.random.choices(indices, k=self.random.randint(0, 32)))
        for name in ("values_at", "key_at"):
            self.same(name, getattr(plain_codec, name), getattr(self.native, name), values, where)

    def find(self):
        pick, tags = self.random.choice, [1, 11, 21, 101, 111, 9946, -1, 2**62]
        fields = b"".join(b"%d=%b\x01" % (pick(tags), pick(VALUES)) for _ in range(pick([0, 2, 9])))
        fields = self.damaged(fields)[: pick([None, -1])]
        self.same("value_in", plain_codec.value_in, self.native.value_in, fields, pick(tags))


def under_the_sanitizers(seconds):
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    # Python's own allocator would hide an overrun, and the interpreter never frees everything.
    settings = {"LD_PRELOAD": runtime, "PYTHONMALLOC": "malloc", "ASAN_OPTIONS": "detect_leaks=0"}
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", __spec__.name, str(seconds), build(folder, *SANITIZERS)]
        return subprocess.run(command, env=os.environ | settings, cwd=SOURCE.parents[1]).returncode


def main(seconds, library=None):
    if library is None:
        return under_the_sanitizers(seconds)
    native, seen, seed, end = load(library), Counter(), 0, time.monotonic() + float(seconds)
    while not seed or time.monotonic() < end:
        seed += 1
        seen += Comparison(native, seed).run(100)
    print(f"{seen.total():,} calls agreed, over {seed:,} seeds")
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
