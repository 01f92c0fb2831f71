"""A read-only folder answers for what it has finished, and says why it cannot go on."""

import errno
import io
import os
import shutil
from pathlib import Path

import pytest

from cpotts import cli

CAMPAIGN = "seed = 1\n[[runs]]\nq = 2\nz = 1\nL = 4\nsweeps = 50\n"
SEARCH = ["locate", "--q", "2", "--workers", "1", "--quiet", "--out", "shelf/search", "--error"]
RUN = ["run", "c.toml", "--quiet", "--out", "shelf/scan"]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    path = tmp_path_factory.mktemp("finished")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(path)
        Path("c.toml").write_text(CAMPAIGN)
        assert cli.main(RUN) == cli.main([*SEARCH, "0.05"]) == 0
    return path


@pytest.fixture(params=[errno.EACCES, errno.EROFS], autouse=True)
def read_only_shelf(request, finished, tmp_path, monkeypatch):
    """Deny writing below ``shelf`` by a mock, since permissions do not bind root."""
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def deny(module, name, writes):
        real = getattr(module, name)

        def guarded(path, *arguments, **options):
            if "shelf" in Path(str(path)).parts and writes(path, *arguments, **options):
                raise OSError(request.param, os.strerror(request.param), str(path))
            return real(path, *arguments, **options)

        monkeypatch.setattr(module, name, guarded)

    deny(os, "open", lambda path, flags, *_, **__: flags & (os.O_WRONLY | os.O_RDWR))
    deny(io, "open", lambda path, mode="r", *_, **__: set(mode) & set("wxa+"))
    deny(os, "mkdir", lambda path, *_, **__: not os.path.exists(path))


def test_what_is_finished_is_answered(capsys):
    assert cli.main(RUN) == cli.main([*SEARCH, "0.05"]) == 0
    out, err = capsys.readouterr()
    assert "1 runs finished" in out and "z_c = " in out and not err


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (RUN, "runs left to do"),
        ([*SEARCH, "0.0002"], "runs left to do"),
        ([*RUN[:-1], "shelf/new"], "cannot make the folder"),
        (["plot", "shelf/scan"], "cannot write campaign.png"),
    ],
)
def test_what_needs_writing_is_refused_in_words(command, cause, capsys):
    Path("c.toml").write_text(CAMPAIGN + "replica = [0, 1]")
    assert cli.main(command) == 1
    error = capsys.readouterr().err
    assert cause in error and "read-only" in error and "Errno" not in error
