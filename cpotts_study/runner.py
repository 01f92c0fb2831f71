"""Run a campaign on this machine's cores or on a Dask cluster, with checkpoints.

Workers only compute: they take a partial result and hand back a longer one. This process
alone writes files, so a cluster needs no shared file system and a lost worker costs one piece.
"""

import json
import os
import shutil
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import filelock
from tqdm import tqdm

import cpotts_kernel as ck
from cpotts_study import archive
from cpotts_study.archive import Archive, ArchiveError
from cpotts_study.campaign import INVADED, CampaignError, RunSpec, read_campaign
from cpotts_study.results import Result, advance

CHECKPOINT_SECONDS = 20.0
_MOST_SWEEPS_IN_A_PIECE = 500_000  # bounds a worker's memory

#: Starts a piece of a run; tells how many pieces to keep going at once.
_Workers = tuple[Callable[[Result, int], Future[Any]], Callable[[], int]]


def _timed_piece(result: Result, sweeps: int, progress: Any = None) -> tuple[Result, float]:
    began = time.monotonic()
    return advance(result, sweeps, progress), time.monotonic() - began


def _piece_on_cluster(result: Result, sweeps: int) -> tuple[Result, float]:
    if result.stream_version != ck.STREAM_VERSION:
        raise CampaignError("a worker's cpotts has another stream version; install the same one")
    return _timed_piece(result, sweeps)


@contextmanager
def _threads(count: int) -> Iterator[_Workers]:
    """Threads suffice, since the kernel releases the GIL, and they cannot outlive a kill."""
    stopping = threading.Event()

    def check(_done: int, _total: int) -> None:
        if stopping.is_set():
            raise InterruptedError

    pool = ThreadPoolExecutor(count)
    try:
        yield (
            (lambda result, sweeps: pool.submit(_timed_piece, result, sweeps, check)),
            lambda: count,
        )
    finally:
        stopping.set()
        pool.shutdown(wait=False, cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[_Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise CampaignError(
            "--scheduler needs Dask: install cpotts with its [dask] extra"
        ) from None
    with Client(address, set_as_default=False) as client:
        pool = client.get_executor(pure=False, retries=2)
        yield (
            lambda result, sweeps: pool.submit(_piece_on_cluster, result, sweeps),
            lambda: 1 + sum(client.nthreads().values()),
        )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _refuse_mixing(folder: Path, specs: list[RunSpec], stored: dict[RunSpec, Result]) -> None:
    wanted = set(specs)
    if strangers := [spec for spec in stored if spec not in wanted]:
        raise ArchiveError(
            f"the campaign has changed: {folder} holds {len(strangers)} runs that it no longer "
            f"lists, such as {strangers[0]}. Restore them, or choose another --out folder"
        )
    streams = {result.stream_version for result in stored.values()} - {ck.STREAM_VERSION}
    if streams and not all(spec in stored and stored[spec].finished for spec in specs):
        raise ArchiveError(
            f"{folder} was made with stream version {min(streams)} and this kernel has "
            f"{ck.STREAM_VERSION}; choose another --out folder"
        )


def _work(
    folder: Path, results: dict[RunSpec, Result], workers: _Workers, seconds: float, show: bool
) -> None:
    """Bring every result to its end, in pieces of about so many seconds."""
    submit, capacity = workers
    # The first piece rests on a guess of the speed, so it aims low.
    waiting = deque((r, 4 * r.spec.seconds_per_sweep) for r in results.values() if not r.finished)
    left = len(waiting)
    running: dict[Future[Any], Result] = {}
    with tqdm(
        total=sum((r.spec.length - r.done) * r.spec.seconds_per_sweep for r, _ in waiting),
        bar_format="{percentage:3.0f}%|{bar}| {desc}, {elapsed} gone, {remaining} to go",
        desc=f"{left} runs left",
        smoothing=0,
        mininterval=0.5,
        disable=not show,
    ) as bar:
        while waiting or running:
            for _ in range(min(len(waiting), capacity() - len(running))):
                result, pace = waiting.popleft()
                sweeps = max(1, min(int(seconds / pace), _MOST_SWEEPS_IN_A_PIECE))
                sweeps = result.spec.length if result.spec.sampler == INVADED else sweeps
                running[submit(result, sweeps)] = result
            for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                before, (after, elapsed) = running.pop(future), future.result()
                archive.write_checkpoint(folder, after)
                results[after.spec], sweeps = after, after.done - before.done
                if after.finished:
                    left -= 1
                else:
                    waiting.appendleft((after, elapsed / sweeps))
                bar.set_description_str(f"{left} runs left", refresh=False)
                bar.update(min(sweeps * after.spec.seconds_per_sweep, bar.total - bar.n))


def run_campaign(
    campaign: str | Path,
    out: str | Path,
    workers: int | None = None,
    scheduler: str | None = None,
    *,
    checkpoint_seconds: float = CHECKPOINT_SECONDS,
    progress: bool = False,
) -> Archive:
    """Do whatever runs of a campaign file the folder ``out`` still lacks, and return them all."""
    if workers is not None and (scheduler is not None or workers < 1):
        raise CampaignError("workers must be at least 1, and cannot go with scheduler")
    if not 0 < checkpoint_seconds < float("inf"):
        raise CampaignError(f"checkpoint_seconds must be positive, not {checkpoint_seconds}")
    specs, folder = read_campaign(campaign), Path(out)
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(folder / ".lock").acquire(blocking=False)
    except filelock.Timeout:
        raise ArchiveError(f"another cpotts run is working in {folder}") from None
    with lock:
        stored = archive.read_folder(folder)
        _refuse_mixing(folder, specs, stored)
        results = {spec: stored.get(spec) or Result(spec) for spec in specs}
        unfinished = folder / archive.UNFINISHED
        if not all(result.finished for result in results.values()):
            unfinished.mkdir(exist_ok=True)
            plan = json.dumps([spec.to_json() for spec in specs]).encode()
            archive.write_atomically(unfinished / archive.PLAN, lambda file: file.write(plan))
            with _cluster(scheduler) if scheduler else _threads(workers or _cores()) as pool:
                _work(folder, results, pool, checkpoint_seconds, progress)
        if unfinished.exists():
            archive.write_archive(folder, list(results.values()))
            shutil.rmtree(unfinished)
    return Archive(tuple(results.values()))
