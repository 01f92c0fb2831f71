"""Campaigns in real processes that are interrupted, killed or starved of disk."""

import errno
import json
import os
import re
import select
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

import cpotts_kernel as ck
from cpotts import cli
from cpotts.campaigns import archive
from cpotts.campaigns.runner import run_campaign
from tests.support.paths import ROOT

TEXT = """seed = 1
[[runs]]
q = 3
z = [1.8, 1.9]
L = 16
sweeps = 12000
keep = ["series", "histograms"]
"""
SHORT = TEXT.replace("12000", "50")
LEARNING = """[[runs]]
q = 10
z = 2.56
L = 8
weights = "flat"
burn_in = 10000
sweeps = 2000
keep = "joint"
"""
PACKAGES = ["cpotts", "cpotts_kernel", "cpotts_study"]
CAPTURED = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def checksums(runs):
    return {run.spec: run.checksum for run in runs}


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    path = tmp_path_factory.mktemp("campaign") / "c.toml"
    path.write_text(TEXT.replace("[[runs]]", LEARNING + "[[runs]]"))
    return path


@pytest.fixture(scope="module")
def undisturbed(campaign):
    return checksums(run_campaign(campaign, campaign.parent / "serial", workers=1))


def launch(campaign, out, *options, **how):
    command = ["run", campaign, "--out", out, "--checkpoint-seconds", "0.05", "--quiet", *options]
    return start(*command, **how)


def start(*command, **how):
    return subprocess.Popen(
        [sys.executable, "-m", "cpotts", *command],
        # A shell ignores Ctrl-C in its background jobs, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **how,
    )


def await_checkpoint(process, out):
    while not list(out.glob("unfinished/*.npz")):
        assert process.poll() is None
        time.sleep(0.005)


@posix_only
@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_stopped_campaign_ends_with_the_same_bits(campaign, undisturbed, tmp_path, name, status):
    with launch(campaign, tmp_path, "--workers", "2") as process:
        await_checkpoint(process, tmp_path)
        with pytest.raises(archive.ArchiveError, match="another cpotts run"):
            run_campaign(campaign, tmp_path)
        process.send_signal(getattr(signal, name))
        assert process.wait() == status
    assert any(not run.finished for run in archive.read_folder(tmp_path).values())
    run_campaign(campaign, tmp_path)
    assert checksums(archive.load_archive(tmp_path)) == undisturbed
    assert not (tmp_path / "unfinished").exists()


@posix_only
def test_dask_with_a_killed_worker(campaign, undisturbed, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        pids = client.run(os.getpid)
        with launch(campaign, tmp_path, "--scheduler", cluster.scheduler_address) as process:
            await_checkpoint(process, tmp_path)
            while not (busy := [worker for worker, tasks in client.processing().items() if tasks]):
                assert process.poll() is None
            os.kill(pids[busy[0]], signal.SIGKILL)
            assert process.wait() == 0
    assert checksums(archive.load_archive(tmp_path)) == undisturbed


@pytest.mark.parametrize("when", ["checkpoint", "archive"])
def test_a_full_disk_loses_nothing(campaign, undisturbed, tmp_path, monkeypatch, when):
    def fsync(_):
        saved = list(tmp_path.glob("unfinished/*.npz"))
        if len(saved) > 1 if when == "checkpoint" else (tmp_path / "archive.nc.partial").exists():
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(os, "fsync", fsync)
        run_campaign(campaign, tmp_path, checkpoint_seconds=0.1)
    assert archive.read_folder(tmp_path) and not list(tmp_path.rglob("*.partial"))
    assert checksums(run_campaign(campaign, tmp_path)) == undisturbed


def test_a_campaign_may_grow_but_not_change(tmp_path):
    path, out, short = tmp_path / "c.toml", tmp_path / "out", TEXT.replace("12000", "50")
    path.write_text(short)
    first = run_campaign(path, out)
    path.write_text(short.replace("[1.8, 1.9]", "[1.7, 1.8, 1.9]"))
    grown = run_campaign(path, out)
    assert len(grown) == 6 and grown[-1].cpu_seconds == first[-1].cpu_seconds
    for changed in (short, short.replace("seed = 1", "seed = 2"), TEXT):
        path.write_text(changed)
        with pytest.raises(archive.ArchiveError, match="has changed"):
            run_campaign(path, out)
    assert checksums(archive.load_archive(out)) == checksums(grown)


@pytest.fixture
def short(tmp_path):
    (tmp_path / "c.toml").write_text(SHORT)
    return tmp_path / "c.toml"


@pytest.mark.parametrize(
    "name",
    [
        ".lock",
        "archive.nc.partial",
        "unfinished/draft.tex",
        "unfinished/notes/draft.tex",
        "unfinished/mine.npz",
        "unfinished/mine.npz.partial",
        "unfinished/plan.json",
        "unfinished/plan.json.partial",
    ],
)
def test_other_files_are_left_alone(short, tmp_path, name):
    out = tmp_path / "out"
    (out / name).parent.mkdir(parents=True)
    (out / name).write_text("mine")
    assert len(run_campaign(short, out)) == 4
    written = (out / "archive.nc").stat()
    for command in (["run", str(short), "--out"], ["status"], ["export"], ["verify"]):
        assert cli.main([*command, str(out)]) == 0
    files = {path for path in out.rglob("*") if path.is_file() and path.stat().st_size}
    assert files == {out / name, out / "archive.nc"} and (out / name).read_text() == "mine"
    assert (out / "archive.nc").stat().st_mtime_ns == written.st_mtime_ns


def test_a_tilde_means_home(short, tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    run_campaign(short, "~/scan")
    assert (tmp_path / "scan/archive.nc").exists() and len(archive.load_archive("~/scan")) == 4
    for command in (["run", "~/c.toml", "--out"], ["status"], ["export"], ["verify"]):
        assert cli.main([*command, "~/scan"]) == 0
    assert not os.listdir()
    assert cli.main(["run", "~/c.toml", "--out", "./~/literal"]) == 0
    assert len(archive.load_archive("./~/literal")) == 4 and os.listdir() == ["~"]


def test_run_says_what_it_read_before_it_starts(short, tmp_path, monkeypatch, capsys):
    def simulate(*_, **__):
        raise MemoryError

    short.write_text(TEXT.replace("[1.8, 1.9]", "[2,4, 2,5]"))
    monkeypatch.setattr(ck, "simulate", simulate)
    assert cli.main(["run", str(short), "--out", str(tmp_path), "--quiet"]) == 1
    out, err = capsys.readouterr()
    assert "6 runs with seed 1" in out and "z = 2, 4, 5\n" in out and "seconds of CPU time" in out
    warning, failure = err.splitlines()
    assert warning.startswith(f"cpotts: warning: {short}: line 4")
    assert failure.startswith("cpotts: out of memory: in the run q=3")


def test_a_disabled_compiler_gets_one_line(short, tmp_path):
    with launch(
        short, tmp_path, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, **CAPTURED
    ) as process:
        (line,) = process.communicate()[1].splitlines()
    assert process.returncode == 1 and "NUMBA_DISABLE_JIT" in line


def last_words(process, interrupt=False):
    """Return the exit status and standard error. A process that hangs fails the test."""
    if interrupt:
        process.send_signal(signal.SIGINT)
    try:
        error = process.communicate(timeout=10 if interrupt else 60)[1]
    finally:
        process.kill()
    return process.returncode, error


@posix_only
@pytest.mark.parametrize("compiled", [True, False])
def test_ctrl_c_waits_for_neither_a_sweep_nor_the_compiler(undisturbed, tmp_path, compiled):
    path = tmp_path / "c.toml"
    path.write_text("seed = 1\n[[runs]]\nq = 1000000\nz = 14\nL = 64\nsweeps = 10")
    cache = {} if compiled else {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    with launch(path, tmp_path, env=os.environ | cache, **CAPTURED) as process:
        while not (tmp_path / "unfinished/plan.json").exists():
            assert process.poll() is None
            time.sleep(0.01)
        time.sleep(2)
        status, error = last_words(process, interrupt=True)
    assert status == 130 and error.startswith("cpotts: interrupted") and error.count("\n") == 1


@posix_only
def test_ctrl_c_stops_verify(campaign, undisturbed, tmp_path):
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONUNBUFFERED": "1"}
    with start("verify", campaign.parent / "serial", env=cold, **CAPTURED) as process:
        assert "checksums match" in process.stdout.readline()
        time.sleep(1)
        assert last_words(process, interrupt=True) == (130, "cpotts: interrupted\n")


class DaskProcesses(ExitStack):
    """A scheduler and workers on this machine, each in a process that can be killed."""

    def __init__(self, folder):
        super().__init__()
        self.folder = folder

    def start(self, *command, has_cpotts):
        hide = "" if has_cpotts else f"import sys; sys.modules.update(dict.fromkeys({PACKAGES})); "
        program = [sys.executable, "-c", hide + "from dask.__main__ import main; main()"]
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        process = self.enter_context(subprocess.Popen([*program, *command, *local]))
        self.callback(process.kill)
        return process

    def scheduler(self, has_cpotts=True):
        file = self.folder / "scheduler.json"
        options = ["--port", "0", "--scheduler-file", file]
        process = self.start("scheduler", *options, has_cpotts=has_cpotts)
        while not (file.exists() and file.read_text().endswith("}")):
            assert process.poll() is None
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]
        return process

    def worker(self, has_cpotts=True):
        options = ["--no-nanny", "--nthreads", "1", "--local-directory", self.folder]
        return self.start("worker", self.address, *options, has_cpotts=has_cpotts)

    def campaign(self, path):
        process = launch(path, self.folder / "out", "--scheduler", self.address, **CAPTURED)
        self.enter_context(process)
        self.callback(process.kill)
        return process


@pytest.fixture
def dask(tmp_path):
    pytest.importorskip("distributed")
    with DaskProcesses(tmp_path) as processes:
        yield processes


@posix_only
def test_dask_says_when_its_last_worker_is_gone(campaign, undisturbed, dask, tmp_path):
    dask.scheduler()
    worker, process = dask.worker(), dask.campaign(campaign)
    await_checkpoint(process, tmp_path / "out")
    worker.kill()
    while select.select([process.stderr], [], [], 0)[0]:  # a notice from before it came
        assert os.read(process.stderr.fileno(), 4096)
    assert select.select([process.stderr], [], [], 30)[0]
    dask.worker()
    status, error = last_words(process)
    assert status == 0 and "has no workers" in error
    assert checksums(archive.load_archive(tmp_path / "out")) == undisturbed


@posix_only
def test_dask_names_a_worker_without_cpotts(short, dask):
    dask.scheduler()
    dask.worker(has_cpotts=False)
    status, error = last_words(dask.campaign(short))
    assert status == 1 and "Traceback" not in error
    assert re.search(r"the worker tcp://127.0.0.1:\d+ lacks cpotts", error)


@posix_only
@pytest.mark.parametrize("change", ["an edit", "no library"])
def test_dask_names_a_worker_with_other_code(short, dask, change, tmp_path, monkeypatch):
    other = tmp_path / "other"
    shutil.copytree(ROOT / "cpotts", other / "cpotts")
    edited = other / "cpotts" / ("runs/spec.py" if change == "an edit" else "__init__.py")
    edited.write_text(edited.read_text() + ("# x" if change == "an edit" else "raise ImportError"))
    dask.scheduler()
    with monkeypatch.context() as patch:
        patch.chdir(other)
        dask.worker()
    status, error = last_words(dask.campaign(short))
    assert status == 1 and re.search(r"worker tcp://\S+ has another version of cpotts", error)
    assert not archive.read_folder(tmp_path / "out")


def test_dask_names_a_workers_own_error(short, tmp_path, monkeypatch, capsys):
    def simulate(*_, **__):
        raise OSError(errno.EIO, "Input/output error")

    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(ck, "simulate", simulate)
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        command = ["run", str(short), "--out", str(tmp_path / "out"), "--quiet"]
        assert cli.main([*command, "--scheduler", cluster.scheduler_address]) == 1
    error = capsys.readouterr().err
    assert (
        re.search(r"cpotts: the worker \S+ failed: .*Input/output", error) and "lost" not in error
    )


@posix_only
def test_a_dask_scheduler_needs_no_cpotts(short, dask, tmp_path):
    dask.scheduler(has_cpotts=False)
    dask.worker()
    assert last_words(dask.campaign(short))[0] == 0
    assert checksums(archive.load_archive(tmp_path / "out")) == checksums(
        run_campaign(short, tmp_path / "here")
    )


@posix_only
def test_a_dead_dask_scheduler_loses_nothing(campaign, undisturbed, dask, tmp_path):
    scheduler, _, process = dask.scheduler(), dask.worker(), dask.campaign(campaign)
    await_checkpoint(process, tmp_path / "out")
    scheduler.kill()
    status, error = last_words(process)
    assert status == 1 and "Traceback" not in error
    assert error.splitlines()[-1].startswith("cpotts: lost the Dask scheduler")
    assert archive.read_folder(tmp_path / "out")
    assert checksums(run_campaign(campaign, tmp_path / "out")) == undisturbed
