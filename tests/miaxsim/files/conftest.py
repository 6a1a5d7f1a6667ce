import pytest


@pytest.fixture
def file(tmp_path):
    def file(content):
        path = tmp_path / "my.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return file
