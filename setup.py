"""Compile the path of an order, and record the commit. The rest is in pyproject.toml.

mypyc compiles HOT_PATH, with native/shortcuts.h, and native/codec.c stands in for
miaxwire/plain_codec.py. All of it runs as plain Python in an editable install, with
MIAXSIM_COMPILE=0, or where compiling fails. MIAXSIM_SHORTCUTS=0 compiles it without the short cuts.
docs/architecture.md has the rules for a compiled module.
"""

import os
import re
import runpy
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py
from setuptools.command.sdist import sdist
from setuptools.errors import BaseError, CCompilerError

HOT_PATH = {
    "engine": "ids option_class ranks routine ticks timers",
    "engine/simple": "allocation arrival away book chain context entry ledger level monitor "
    "order protection publishing quotes series validation",
    "engine/complex": "derived entry evaluation ledger leg_watch legs listing market order "
    "order_state publishing strategy strategy_book trading",
    "engine/makers": "arm maker protections requests sides",
    "gateway": "brake gateway",
    "gateway/clearing": "clerk counting",
    "gateway/streams": "stream",
    "gateway/fix": "fix_socket service",
    "gateway/fix/codec": "message parser",
    "gateway/fix/dialects": "checks departures outgoing rows unmodelled",
    "gateway/fix/findings": "recorder",
    "gateway/fix/sessions": "connection context faults gap heartbeats rules send_queue "
    "sequence session",
    "gateway/fix/orders": "changes drop_copy echo entry fills instructions instruments new_orders "
    "open_orders quotes reports values",
    "gateway/express": "context express participants quotes users",
    "gateway/members": "open_orders room",
    "marketdata/publishing": "orders publisher tops trades",
    "marketdata/streams": "channels history stream",
    "miaxwire/fix": "encoder fields framer timestamps",
    "miaxwire/serving": "findings",
    "miaxsim/control": "latest",
    "miaxsim/exchange": "class_runner clock exchange polling turn",
    "miaxsim/store": "journal store tail writer",
}

# How mypyc's C looks up a name that is written in the source, and what takes its place.
_NAME = r"\b(?P<name>\w+) = CPyStatics\[(?P<index>\d{1,4})\];.*\n +\w+ = "
_GLOBALS = r"\b(?P<globals>\w+) = CPyStatic_\w+___globals;\n +"
SHORTCUTS = (
    (
        rf"({_NAME})CPyObject_GetAttr\((?P<object>\w+), (?P=name)\)",
        r"\1NamedAttribute(\g<object>, \g<index>)",
    ),
    (
        rf"({_GLOBALS}{_NAME})CPyDict_GetItem\((?P=globals), (?P=name)\)",
        r"\1NamedGlobal(\g<globals>, \g<index>)",
    ),
    (r"\n(?=char CPyDef_\w+___top_level__\(void\) \{)", "\nRUNS_ONCE "),
    (r'(#include "__native_internal_\w+\.h"\n)', r'\1#include "shortcuts.h"\n'),
)


def extensions() -> list[Extension]:
    if os.environ.get("MIAXSIM_COMPILE") == "0" or "bdist_wheel" not in sys.argv:
        return []
    from mypyc.build import mypycify

    paths = [f"{folder}/{name}.py" for folder, names in HOT_PATH.items() for name in names.split()]
    arguments = ["--follow-imports=silent", "--ignore-missing-imports", *paths]
    try:
        modules = mypycify(
            arguments, opt_level="2", debug_level="0", multi_file=True, group_name="miaxsim"
        )
    except SystemExit:
        print("mypyc failed; miaxsim will run as plain Python", file=sys.stderr)
        return []
    library = modules[0]
    if sys.platform == "linux":
        # Its functions call each other directly, and Python's without a stub.
        library.extra_compile_args = [
            *library.extra_compile_args,
            "-fvisibility=hidden",
            "-fno-plt",
        ]
    optimise = [] if sys.platform == "win32" else ["-O3"]  # CFLAGS would replace Python's
    codec = Extension("miaxwire._codec", ["native/codec.c"], extra_compile_args=optimise)
    if why_not := add_shortcuts(library):
        print(f"miaxsim is built without native/shortcuts.c: {why_not}", file=sys.stderr)
    codec.define_macros.append(("HAS_SHORTCUTS", "0" if why_not else "1"))
    return [*modules, codec]


def add_shortcuts(library: Extension) -> str:
    """Returns why not, if it is left as mypyc wrote it."""
    if os.environ.get("MIAXSIM_SHORTCUTS") == "0":
        return "MIAXSIM_SHORTCUTS is 0"
    if sys.platform == "win32" or sysconfig.get_config_var("Py_GIL_DISABLED"):
        return "they need GCC or Clang, and a Python that has the GIL"
    texts = {Path(source): Path(source).read_text() for source in library.sources}
    for pattern, replacement in SHORTCUTS:
        rewritten = {source: re.sub(pattern, replacement, text) for source, text in texts.items()}
        if rewritten == texts:
            return f"nothing that this mypyc wrote matches {pattern}"
        texts = rewritten
    for source, text in texts.items():
        source.with_suffix(".fast.c").write_text(text)
    library.sources = [*(str(one.with_suffix(".fast.c")) for one in texts), "native/shortcuts.c"]
    library.include_dirs.append("native")
    return ""


class AllOrNothing(build_ext):
    """The compiled modules share one library, so half of them would be worse than none."""

    def run(self) -> None:
        try:
            super().run()
        except (BaseError, CCompilerError, OSError) as error:
            print(f"compiling failed ({error}); miaxsim will run as plain Python", file=sys.stderr)
            for output in self.get_outputs():
                Path(output).unlink(missing_ok=True)

    def build_extensions(self) -> None:
        """setuptools would compile the library's files one after another."""
        compile_all = self.compiler.compile

        def compile_side_by_side(sources: list[str], **options: object) -> list[str]:
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                return list(pool.map(lambda one: compile_all([one], **options)[0], sources))

        if self.compiler.compiler_type == "unix":
            self.compiler.compile = compile_side_by_side
        super().build_extensions()


def record_the_commit(folder: str) -> None:
    version = runpy.run_path("miaxsim/version.py")
    Path(folder, version["STAMP"]).write_text(version["commit"]())


class WheelWithCommit(build_py):
    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            record_the_commit(self.build_lib)


class SdistWithCommit(sdist):
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, files)
        record_the_commit(base_dir)


setup(
    ext_modules=extensions(),
    cmdclass={"build_ext": AllOrNothing, "build_py": WheelWithCommit, "sdist": SdistWithCommit},
)
