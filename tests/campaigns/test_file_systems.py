"""Campaigns on file systems that have no locks, fill up, or lose power."""

import dataclasses
import errno
import json
import os
import shutil
import subprocess
import sys
import warnings

import h5py
import pytest

import cpotts
from cpotts import cli
from cpotts.campaigns import _folder, _lock, runner, verification

fcntl = pytest.importorskip("fcntl")
SMALL = {"q": 2, "L": 4, "sweeps": 40}
NOTICE = "on a file system without locks"


@pytest.fixture(params=[errno.ENOLCK, errno.ENOSYS, 524])
def no_locks(request, monkeypatch):
    def flock(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr(_lock, "_BEAT_SECONDS", 0.02)
    monkeypatch.setattr(_lock, "_SILENT_SECONDS", 0.3)


def scan(folder, z=1):
    with pytest.warns(RuntimeWarning, match=NOTICE):
        return cpotts.scan(**SMALL, z=z, out=folder)


def test_a_campaign_runs_without_locks(no_locks, tmp_path):
    assert scan(tmp_path) == cpotts.scan(**SMALL, z=1)
    assert [path.name for path in tmp_path.iterdir()] == ["archive.nc"]


def test_a_second_command_is_still_kept_out(no_locks, tmp_path, monkeypatch):
    monkeypatch.setattr(_lock, "_SILENT_SECONDS", 60)
    message = f"another cpotts run .* process {os.getpid()} .*{_lock.LEASE}"
    with warnings.catch_warnings(action="ignore"), runner.workplace(tmp_path):
        with pytest.raises(ValueError, match=message):
            cpotts.scan(**SMALL, z=1, out=tmp_path)
        assert (tmp_path / _lock.LEASE).exists()


@pytest.mark.parametrize("host", ["this", "another"])
def test_a_run_that_died_or_was_copied_holds_nothing(no_locks, host, tmp_path, monkeypatch):
    scan(tmp_path / "first")
    with monkeypatch.context() as patch, warnings.catch_warnings(action="ignore"):
        if host == "another":
            patch.setattr(_lock.socket, "gethostname", lambda: "elsewhere")
        with runner.workplace(tmp_path / "first"):
            shutil.copytree(tmp_path / "first", tmp_path / "copy")
    (tmp_path / "copy" / ".lock").write_text("123\nelsewhere\n")  # as a release left it
    assert len(scan(tmp_path / "copy", [1, 2])) == 2


def test_a_strangers_file_is_not_taken_for_the_lock(no_locks, tmp_path):
    (tmp_path / _lock.LEASE).write_text("mine")
    with pytest.raises(ValueError, match=f"{_lock.LEASE} is not a cpotts lock; move it away"):
        cpotts.scan(**SMALL, z=1, out=tmp_path)


def test_an_archive_opens_without_hdf5s_lock(tmp_path):
    """HDF5 calls flock from C, so here the lock fails because another holds it."""
    runs = cpotts.scan(**SMALL, z=1, out=tmp_path)
    with (tmp_path / "archive.nc").open("rb") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        with pytest.raises(OSError, match="lock"):
            h5py.File(tmp_path / "archive.nc", "r", locking=True)
        assert cpotts.load(tmp_path) == runs
        assert [cli.main([name, str(tmp_path)]) for name in ("status", "export", "verify")] == [
            0
        ] * 3


def test_a_full_disk_names_the_file_and_the_way_on(tmp_path):
    (tmp_path / "c.toml").write_text("seed = 1\n[[runs]]\nq = 2\nz = 1\nL = 4\nsweeps = 5000")
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))"
    command = f"{limit}; from cpotts.cli import main; raise SystemExit(main())"
    arguments = ["run", tmp_path / "c.toml", "--out", tmp_path / "out", "--quiet"]
    done = subprocess.run(
        [sys.executable, "-c", command, *arguments], capture_output=True, text=True
    )
    assert done.returncode == 1 and f"cannot write {tmp_path / 'out'}" in done.stderr
    assert "once there is room, the same command goes on" in done.stderr


def test_checkpoints_go_only_once_the_archives_name_is_on_disk(tmp_path, monkeypatch):
    events, fsync, remove = [], os.fsync, _folder.remove

    def noting(descriptor):
        if os.path.samestat(os.fstat(descriptor), tmp_path.stat()):
            events.append((tmp_path / "archive.nc").exists() and "synced")
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", noting)
    monkeypatch.setattr(_folder, "remove", lambda path: events.append("removed") or remove(path))
    cpotts.scan(**SMALL, z=1, out=tmp_path)
    assert events == ["synced", "removed", "removed"]


def test_verify_suspects_another_numpy():
    (run,) = cpotts.scan(**SMALL, z=1)
    other = dataclasses.replace(run, data=run.data | {"particles": run.data["particles"] + 1})
    assert "NumPy" not in verification.rerun(other).message
    other = dataclasses.replace(other, versions=json.dumps({"numpy": "1.26.0"}))
    assert "NumPy, which draws the start: it was 1.26.0" in verification.rerun(other).message
