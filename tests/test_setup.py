import runpy
from pathlib import Path

import pytest

setuptools = pytest.importorskip("setuptools")

AS_MYPYC_WRITES = """#include "__native_internal_a.h"
    r0 = CPyStatics[7]; /* 'price' */
    r1 = CPyObject_GetAttr(order, r0);
    r2 = CPyStatic_a___globals;
    r3 = CPyStatics[8]; /* 'Filled' */
    r4 = CPyDict_GetItem(r2, r3);
char CPyDef_a___top_level__(void) {
"""


@pytest.fixture
def add_shortcuts(monkeypatch, tmp_path):
    monkeypatch.setattr(setuptools, "setup", lambda **_: None)
    monkeypatch.delenv("MIAXSIM_SHORTCUTS", raising=False)
    add = runpy.run_path(str(Path(__file__).parents[1] / "setup.py"))["add_shortcuts"]

    def add_shortcuts(text):
        (source := tmp_path / "a.c").write_text(text)
        library = setuptools.Extension("a", [str(source)])
        return add(library), [Path(name) for name in library.sources]

    return add_shortcuts


def test_the_lookups_are_rewritten(add_shortcuts):
    why_not, (rewritten, shortcuts) = add_shortcuts(AS_MYPYC_WRITES)
    assert (why_not, shortcuts.name) == ("", "shortcuts.c")
    for text in ("NamedAttribute(order, 7)", "NamedGlobal(r2, 8)", "RUNS_ONCE", '"shortcuts.h"'):
        assert text in rewritten.read_text()


@pytest.mark.parametrize("name", ["CPyObject_GetAttr", "CPyDict_GetItem", "top_level", "include"])
def test_a_rewrite_that_matches_nothing_is_named_and_none_is_made(add_shortcuts, name):
    why_not, sources = add_shortcuts(AS_MYPYC_WRITES.replace(name, "Other"))
    assert name in why_not and [source.name for source in sources] == ["a.c"]


def test_one_setting_builds_without_them(add_shortcuts, monkeypatch):
    monkeypatch.setenv("MIAXSIM_SHORTCUTS", "0")
    why_not, sources = add_shortcuts(AS_MYPYC_WRITES)
    assert why_not == "MIAXSIM_SHORTCUTS is 0" and [source.name for source in sources] == ["a.c"]
