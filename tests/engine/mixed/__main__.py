"""The long run: python -m tests.engine.mixed [STEPS [FIRST_SEED [RESTART_EVERY]]]"""

import sys
import time
from collections import Counter

from tests.engine.mixed.referee import STEPS, Referee


def main(steps=1_000_000, first_seed=0, restart_every=10):
    seen, found = Counter(), Counter()
    for seed in range(first_seed, first_seed + -(-steps // STEPS)):
        for fault in Referee(seed, seen, restart_every).faults():
            kind = f"{fault.where}: {fault.promise}"
            if not found[kind]:
                print(fault, end="\n\n", flush=True)
            found[kind] += 1
    print(*(f"{count:10,}  {name}" for name, count in sorted(seen.items())), sep="\n")
    print(f"\n{steps:,} steps in {time.process_time():.0f} s of CPU, {found.total():,} faults")
    print(*(f"{count:10,}  {kind}" for kind, count in sorted(found.items())), sep="\n")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
