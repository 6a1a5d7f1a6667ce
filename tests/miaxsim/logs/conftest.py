import re

import pytest

from tests.miaxsim.logs.logs import checked, frames


@pytest.fixture
def log(tmp_path):
    def log(*lines, data=None):
        path = tmp_path / "my.log"
        path.write_bytes(b"\n".join(frames(*lines)) if data is None else data)
        return path

    return log


@pytest.fixture
def expect(log):
    """Check a log. Each pattern is of one remark, as LINE KIND: TEXT, and there are no others."""

    def expect(lines, patterns, **options):
        said = [f"{r.line} {r.kind}: {r.text}" for r in checked(log(*lines), **options)]
        assert len(said) == len(patterns) and all(map(re.match, patterns, said)), said

    return expect
