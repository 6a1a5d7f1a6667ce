"""The long runs of certify and soak: `python -m tests.miaxsim.certify.sweep WHAT [NAME...]`.

bugs    a 30-second soak must fail each bug that can show on a busy market, and pass without one
seeds   the reference client must pass a 30-second soak of each of 20 seeds
venues  and certification and a soak, on every venue and edition
table   print the table of bugs that docs/certification.md has
"""

import asyncio
import sys
import tempfile

from config.edition import editions
from miaxsim.judging.reference.bugs import BUGS
from tests.harness import MIAXSIM

SIDE_BY_SIDE = 6  # a soak mostly waits
SOAK = "soak", "--seconds", "30"


def table():
    rows = ["| Bug | Fails | The reason says | In a soak |", "|---|---|---|---|"]
    for name, bug in BUGS.items():
        rows.append(f"| `{name}` | {bug.test} | {bug.says} | {'yes' if bug.in_a_soak else 'no'} |")
    return "\n".join(rows)


async def run(room, arguments):
    """A run is stopped at its first failure. Returns whether it ended as it should."""
    async with room:
        with tempfile.TemporaryDirectory() as folder:
            command = *MIAXSIM, *arguments, "--demo", "--report", folder
            process = await asyncio.create_subprocess_exec(
                *command, stdin=asyncio.subprocess.DEVNULL, stdout=asyncio.subprocess.PIPE
            )
            said = ""
            async for line in process.stdout:
                if not said and (line.startswith((b"FAIL", b"ERROR")) or b" passed, " in line):
                    said = line.decode().strip()
                    if line.startswith((b"FAIL", b"ERROR")):
                        process.terminate()
            await process.wait()
    is_right = said.startswith("FAIL") if "--bug" in arguments else process.returncode == 0
    print("ok   " if is_right else "WRONG", *arguments, "->", said, flush=True)
    return is_right


async def sweep(what, *names):
    if what == "bugs":
        chosen = names or [name for name, bug in BUGS.items() if bug.in_a_soak]
        runs = [SOAK, *((*SOAK, "--bug", name) for name in chosen)]
    elif what == "seeds":
        runs = [(*SOAK, "--seed", str(seed)) for seed in names or range(1, 21)]
    else:
        runs = [
            (*command, "--venue", venue, "--edition", str(edition))
            for command in (("certify",), SOAK)
            for venue in names or ("miax", "emerald", "pearl")
            for edition in editions()
        ]
    room = asyncio.Semaphore(SIDE_BY_SIDE)
    endings = await asyncio.gather(*(run(room, arguments) for arguments in runs))
    print(f"{sum(endings)} of {len(endings)} as they should be")
    return all(endings)


if __name__ == "__main__":
    if sys.argv[1] == "table":
        print(table())
    else:
        sys.exit(not asyncio.run(sweep(*sys.argv[1:])))
