"""Each test here runs today's examples, and then those of every release.

`released/` holds programs that users have copied. Never edit one: if it fails, we broke it.
"""

from pathlib import Path

import pytest

_TODAYS = Path(__file__).parents[2] / "examples"
_RELEASED = sorted(Path(__file__).with_name("released").iterdir())

collect_ignore = ["released"]


@pytest.fixture(params=[_TODAYS, *_RELEASED], ids=lambda folder: folder.name)
def examples(request):
    return request.param
