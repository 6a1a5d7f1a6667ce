from importlib import import_module
from pathlib import Path

import pytest

LINES = [
    line.split()
    for names in sorted(Path(__file__).with_name("released").glob("*/names.txt"))
    for line in names.read_text("utf-8").splitlines()[1:]
]


@pytest.mark.parametrize("line", LINES, ids=lambda line: line[0])
def test_a_released_name_keeps_its_import_path(line):
    module, *names = line
    assert [name for name in names if not hasattr(import_module(module), name)] == []
