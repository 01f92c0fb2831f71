"""Campaigns in real processes that are interrupted, killed or starved of disk."""

import errno
import os
import signal
import subprocess
import sys
import time

import pytest

from cpotts_study import archive
from cpotts_study.runner import run_campaign

TEXT = """seed = 1
[[runs]]
q = 3
z = [1.8, 1.9]
L = 16
sweeps = 12000
keep = ["series", "histograms"]
"""


def checksums(runs):
    return {run.spec: run.checksum for run in runs}


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    path = tmp_path_factory.mktemp("campaign") / "c.toml"
    path.write_text(TEXT)
    return path


@pytest.fixture(scope="module")
def undisturbed(campaign):
    return checksums(run_campaign(campaign, campaign.parent / "serial", workers=1))


def launch(campaign, out, *options):
    command = ["run", campaign, "--out", out, "--checkpoint-seconds", "0.05", "--quiet", *options]
    return subprocess.Popen(
        [sys.executable, "-m", "cpotts_study", *command],
        # A shell ignores Ctrl-C in its background jobs, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def await_checkpoint(process, out):
    while not list(out.glob("unfinished/*.npz")):
        assert process.poll() is None
        time.sleep(0.005)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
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


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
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
