"""Run the reference client as a harness. An argument names a bug for it to have."""

import asyncio
import sys
from collections.abc import AsyncIterator

from miaxsim.judging.reference.bugs import BUGS
from miaxsim.judging.reference.harness import Harness, Parts


async def _standard_input() -> AsyncIterator[str]:
    while line := await asyncio.to_thread(sys.stdin.readline):
        yield line


def main() -> None:
    parts = BUGS[sys.argv[1]].parts if sys.argv[1:] else Parts()
    asyncio.run(Harness(parts).follow(_standard_input()))


if __name__ == "__main__":
    main()
