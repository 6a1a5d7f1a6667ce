"""How long the quickest commands take, from the shell, against a quiet exchange."""

import subprocess
import time
from functools import partial

from benchmarks.rivals import exchange, medians
from tests.harness import MIAXSIM

ROUNDS = 9


def turn(*arguments: str) -> list[float]:
    start = time.perf_counter()
    subprocess.run([*MIAXSIM, *arguments], check=True, stdout=subprocess.DEVNULL)
    return [time.perf_counter() - start]


def main() -> None:
    with exchange() as server:
        turns = {
            "--version": partial(turn, "--version"),
            "ctl status": partial(turn, "ctl", "status", f"--port={server.ports['http']}"),
        }
        for name, (seconds,) in medians(ROUNDS, turns).items():
            print(f"miaxsim {name}: {seconds:.2f} s")


if __name__ == "__main__":
    main()
