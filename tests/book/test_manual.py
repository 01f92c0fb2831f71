"""The Python on the manual's pages."""

import re
import subprocess
import sys

import pytest

from tests.support.paths import BOOK


@pytest.mark.parametrize(
    "page", ["own_model", "fields", "architecture", "thermodynamics", "perfect"]
)
def test_the_manuals_python_runs_as_written(page, tmp_path):
    text = (BOOK / f"{page}.md").read_text(encoding="utf-8")
    code = "\n".join(re.findall(r"```python\n(.*?)```", text, re.S))
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0 and done.stdout and not done.stderr, done.stderr
