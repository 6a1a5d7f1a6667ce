"""`miaxsim scenario`: run scenario files."""

from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated

import typer

from config.edition import OLDEST, editions
from miaxsim.cli.common import FAILED, fail, refusing, writing_to
from miaxsim.event_loop import run
from miaxsim.output.junit import JUnitCase, junit_xml
from miaxsim.output.logging import configure_logs
from miaxsim.scenario import SHIPPED
from miaxsim.scenario.parser import ScenarioError, read_cases
from miaxsim.scenario.runner import Verdict, run_case
from miaxsim.scenario.script import Case
from miaxsim.scenario.words import LineError, keyword, suggestion
from miaxwire.text import printable
from miaxwire.venues import venue_names

_ANY_VENUE = " or ".join(", ".join(venue_names()).rsplit(", ", 1))


def scenario(
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="Scenario files, or folders of .scn files.", metavar="FILE"),
    ] = None,
    shipped: Annotated[
        bool, typer.Option("--shipped", help="Run the cases that come with miaxsim.")
    ] = False,
    wire: Annotated[
        bool,
        typer.Option(
            "--wire", help="Serve an exchange for each case, and play it over FIX and the feeds."
        ),
    ] = False,
    case: Annotated[
        list[str] | None,
        typer.Option(
            "--case",
            "-k",
            metavar="TEXT",
            help="Only cases with this in their name; * matches anything. May be repeated.",
        ),
    ] = None,
    venue: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help=f"Only on {_ANY_VENUE}. May be repeated."),
    ] = None,
    edition: Annotated[
        str, typer.Option(metavar="YEAR", help="The edition of the cases that name none.")
    ] = str(OLDEST),
    junit: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the results as JUnit XML.")
    ] = None,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="List the cases that pass, too.")
    ] = False,
) -> None:
    """Run scenario files: stories of what is sent to the exchange and what must come back.

    Exits with 1 if a case fails, and with 2 if a file is bad.
    """
    paths = [*(files or []), *([SHIPPED] if shipped else [])]
    if not paths:
        fail("name a scenario file, or pass --shipped to run the cases of the rules")
    with refusing(LineError):
        year = int(keyword(edition, list(map(str, editions())), "edition"))
    runs = _choose(_read(paths, year), case or [], venue or list(venue_names()))
    if junit is not None:
        _write_junit(junit, [])  # A bad path is found before the cases run, not after.
    played = sorted({case.venues[venue].edition for case, venue in runs})
    typer.echo(f"edition {' and '.join(map(str, played))}", err=True)
    configure_logs(level="error")
    verdicts = run(_run_all(runs, wire, verbose))
    if junit is not None:
        _write_junit(junit, verdicts)
    failed = sum(verdict.failure is not None for verdict in verdicts)
    typer.echo(f"{len(verdicts) - failed} passed, {failed} failed")
    if failed:
        raise typer.Exit(FAILED)


def _read(paths: list[Path], edition: int) -> list[Case]:
    cases: list[Case] = []
    mistakes: list[str] = []
    for path in paths:
        files = [path]
        if path.is_dir():
            found = (file for file in path.rglob("[!.]*") if file.suffix.lower() == ".scn")
            files = sorted(found)
        if not files:
            mistakes.append(printable(f"{path}: there is no .scn file in this folder"))
        for file in files:
            try:
                cases += read_cases(file, edition)
            except ScenarioError as error:
                mistakes += error.mistakes
    if mistakes:
        fail("\nerror: ".join(dict.fromkeys(mistakes)))
    return cases


def _choose(cases: list[Case], patterns: list[str], venues: list[str]) -> list[tuple[Case, str]]:
    def matches(case: Case, pattern: str) -> bool:
        return fnmatchcase(case.name.casefold(), f"*{pattern.casefold()}*")

    with refusing(LineError):
        venues = [keyword(name, venue_names(), "venue") for name in venues]
    for pattern in patterns:
        if not any(matches(case, pattern) for case in cases):
            hint = suggestion(pattern, (case.name for case in cases))
            fail(printable(f'no case has "{pattern}" in its name; {hint}'))
    runs = [
        (case, venue)
        for case in cases
        if not patterns or any(matches(case, pattern) for pattern in patterns)
        for venue in case.venues
        if venue in venues
    ]
    if not runs:
        fail(f"none of these cases runs on {' or '.join(venues)}")
    return runs


async def _run_all(runs: list[tuple[Case, str]], wire: bool, verbose: bool) -> list[Verdict]:
    verdicts = []
    for case, venue in runs:
        verdict = await run_case(case, venue, wire=wire)
        verdicts.append(verdict)
        title = f" {printable(case.name)} [{venue}]"
        if verdict.failure:
            typer.echo(f"{typer.style('FAIL', 'red', bold=True)}{title}\n{verdict.failure}\n")
        elif verbose:
            typer.echo(typer.style("pass", "green") + title)
    return verdicts


def _as_junit(verdict: Verdict) -> JUnitCase:
    case, failure = verdict.case, verdict.failure
    return JUnitCase(
        suite=case.line.path.stem,
        name=f"{case.name} [{verdict.venue}]",
        status="passed" if failure is None else "error" if failure.broke else "failure",
        seconds=verdict.seconds,
        message=failure.summary if failure else "",
        details=str(failure or ""),
    )


def _write_junit(path: Path, verdicts: list[Verdict]) -> None:
    if path.suffix.lower() == ".scn":
        fail(printable(f"--junit would overwrite {path}; give it a file for the XML"))
    with writing_to(path, "cannot write"):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(junit_xml("miaxsim scenario", map(_as_junit, verdicts)))
