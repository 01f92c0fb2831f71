"""Git on Windows turns LF into CRLF unless it is told not to. No verdict may depend on that."""

import hashlib
import os
import shutil
import subprocess
from pathlib import Path

import pytest

import cpotts_kernel as ck
from cpotts.campaigns import workers
from cpotts_study.reproduce import _remaking, _verdicts

ROOT = Path(__file__).resolve().parents[2]
KERNEL = Path(ck.__file__).read_bytes()


def crlf(text: bytes) -> bytes:
    return text.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n")


def test_every_committed_verdict_holds_with_crlf(tmp_path: Path) -> None:
    verdicts = _verdicts.read(ROOT / "notebooks/data/reproduction.json")
    for file in {file for verdict in verdicts.values() for file in verdict.files}:
        content, copy = (ROOT / file).read_bytes(), tmp_path / file
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(content if b"\0" in content else crlf(content))  # much as Git decides

    def current(root: Path) -> list[str]:
        return [name for name, verdict in verdicts.items() if verdict.is_current(root)]

    assert current(tmp_path) == current(ROOT) != []


@pytest.mark.parametrize("name", ["archive.nc", "field.npz", "picture.png", "unknown"])
def test_every_byte_of_a_binary_file_counts(tmp_path: Path, name: str) -> None:
    (tmp_path / name).write_bytes(b"1\r\n2")
    assert _verdicts.digest(tmp_path / name) == hashlib.sha256(b"1\r\n2").hexdigest()


@pytest.mark.parametrize("changed", [b"1\r\n3\r\n", b"12\r\n", b"1\r2\r\n", b"1\r\n2"])
def test_any_other_change_of_a_text_counts(tmp_path: Path, changed: bytes) -> None:
    (tmp_path / "table.csv").write_bytes(changed)
    assert _verdicts.digest(tmp_path / "table.csv") != hashlib.sha256(b"1\n2\n").hexdigest()


def test_a_kernel_with_crlf_is_the_same_kernel(tmp_path: Path) -> None:
    (tmp_path / "cpotts_kernel.py").write_bytes(crlf(KERNEL))
    assert _verdicts.digest(tmp_path / "cpotts_kernel.py") == _remaking.KERNEL_SHA256


def test_a_worker_may_differ_in_line_ends_alone(tmp_path: Path) -> None:
    def digest(source: bytes) -> str:
        (tmp_path / "cpotts_kernel.py").write_bytes(source)
        return workers._source_digest(tmp_path / "cpotts_kernel.py", tmp_path)

    assert digest(KERNEL) == digest(crlf(KERNEL)) != digest(KERNEL + b"# another\n")


@pytest.mark.skipif(not shutil.which("git"), reason="needs Git")
def test_git_checks_out_the_same_bytes_with_autocrlf(tmp_path: Path) -> None:
    # Without a zero byte, Git would take the data for text.
    files = dict.fromkeys(["a.py", "a.csv", "Makefile"], b"1\n2\n")
    files |= dict.fromkeys(["a.nc", "a.npz", "a.png"], b"1\r\n2\n")
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    shutil.copy(ROOT / ".gitattributes", tmp_path)
    # In a hook, Git's variables would point at the real repository.
    outside = {key: value for key, value in os.environ.items() if not key.startswith("GIT_")}
    for command in (["init"], ["add", "."], ["checkout-index", "--all", "--prefix=out/"]):
        git = ["git", "-c", "core.autocrlf=true", *command]
        subprocess.run(git, cwd=tmp_path, env=outside, check=True)
    assert {name: (tmp_path / "out" / name).read_bytes() for name in files} == files
