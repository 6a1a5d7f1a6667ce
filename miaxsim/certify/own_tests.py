"""A user's own tests, from the files that `--tests` names."""

import importlib.util
import re
import sys
import traceback
from collections.abc import Iterable, Sequence
from importlib.machinery import SourceFileLoader
from inspect import iscoroutinefunction
from pathlib import Path
from types import ModuleType

from miaxsim.judging.catalogue import Case, Suite
from miaxsim.judging.features import Feature
from miaxwire.text import printable

_IS_A_NAME = re.compile(r"[a-z0-9][a-z0-9-]*").fullmatch


class LoadError(Exception):
    """A file of tests cannot be used. The message says where, and why."""


def load_tests(paths: Iterable[Path], known: Sequence[Case]) -> list[Case]:
    """Run each file, and take the tests of every suite at its top level."""
    ours = {case.suite for case in known}
    cases: list[Case] = []
    for number, path in enumerate(dict.fromkeys(paths)):
        values = vars(_run(path, f"miaxsim_tests_{number}")).values()
        suites = dict.fromkeys(v for v in values if isinstance(v, Suite) and v not in ours)
        if not any(suite.cases for suite in suites):
            raise LoadError(
                f"{path} has no tests: make a Suite at its top level, and put @suite.case(title, "
                "rule) on an async function"
            )
        for suite in suites:
            if problem := _problem(suite, [*known, *cases]):
                raise LoadError(printable(f"{path}: {problem}"))
            cases += suite.cases
            ours.add(suite)
    return cases


def _run(path: Path, name: str) -> ModuleType:
    """As when Python runs a script, the file can import those beside it."""
    try:
        path.open("rb").close()
    except OSError as error:
        raise LoadError(f"cannot read {path}: {error.strerror}") from None
    loader = SourceFileLoader(name, str(path))
    spec = importlib.util.spec_from_loader(name, loader)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.resolve().parent))
    try:
        loader.exec_module(module)
    except SyntaxError as error:
        raise LoadError(printable(f"{error.filename}:{error.lineno}: {error.msg}")) from None
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        line = next((f":{f.lineno}" for f in reversed(frames) if f.filename == str(path)), "")
        raise LoadError(printable(f"{path}{line}: {type(error).__name__}: {error}")) from None
    return module


def _problem(suite: Suite, known: Sequence[Case]) -> str:
    if not (isinstance(suite.name, str) and _IS_A_NAME(suite.name)):
        return f"a suite's name is made of a-z, 0-9 and -, and {suite.name!r} is not"
    if any(case.suite.name == suite.name for case in known):
        return f'there is already a suite called "{suite.name}"'
    seen: set[str] = set()
    for case in suite.cases:
        if not _IS_A_NAME(case.id.partition(".")[2]):
            return f"name the function of {case.id} with a-z, 0-9 and _"
        if case.id in seen:
            return f"two tests are called {case.id}"
        if not iscoroutinefunction(case.play):
            return f"{case.id} must be an async function"
        if not all(isinstance(text, str) for text in (suite.title, case.title, case.rule)):
            return f"the titles and the rule of {case.id} must be strings"
        if unknown := [need for need in case.needs if need not in list(Feature)]:
            return f"{case.id} needs {unknown[0]!r}, which is no Feature"
        seen.add(case.id)
    return ""
