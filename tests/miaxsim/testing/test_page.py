import re
import subprocess
import sys
from pathlib import Path

PAGE = Path(__file__).parents[3] / "docs" / "python.md"


def test_the_code_on_the_page_runs(tmp_path):
    code = re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)
    (tmp_path / "test_page.py").write_text("\n".join(code))
    command = [sys.executable, "-m", "pytest", "-qs"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ("1 passed" in done.stdout, "MIAX Emerald" in done.stdout) == (True, True), done.stdout
