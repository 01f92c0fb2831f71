"""Run a campaign on this machine's cores or on a Dask cluster, with checkpoints.

Workers only compute: they take a partial result and hand back a longer one. This process
alone writes files, so a cluster needs no shared file system and a lost worker costs one piece.
"""

import functools
import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from tqdm import tqdm

import cpotts_kernel as ck
from cpotts.analysis.results import Result
from cpotts.campaigns import archive
from cpotts.campaigns._lock import locked
from cpotts.campaigns.archive import Archive, ArchiveError
from cpotts.campaigns.campaign import CampaignError, read_campaign
from cpotts.campaigns.summary import summarize
from cpotts.campaigns.workers import RESUME, Workers, cluster, threads
from cpotts.formats._system import is_denial, is_full
from cpotts.formats.files import user_path
from cpotts.runs.spec import RunSpec

CHECKPOINT_SECONDS = 20.0
_MOST_SWEEPS_IN_A_PIECE = 500_000  # bounds a worker's memory


def _claim(folder: Path, stack: ExitStack) -> bool:
    """Make the folder and lock it until the stack closes. Return False if it is read-only."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stack.enter_context(locked(folder))
    except OSError as error:
        if not is_denial(error):
            raise
        if not os.path.isdir(folder):
            raise PermissionError(
                f"cannot make the folder {folder} in a read-only place; choose another --out"
            ) from error
        return False
    return os.access(folder, os.W_OK)  # a lock's file can be writable where its folder is not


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
    save: Callable[[Result], object],
    results: dict[RunSpec, Result],
    workers: Workers,
    seconds: float,
    show: bool,
    leave_bar: bool,
) -> None:
    """Bring every result to its end, in pieces of about so many seconds."""
    # The first piece rests on a guess of the speed, so it aims low.
    waiting = deque((r, 4 * r.spec.seconds_per_sweep) for r in results.values() if not r.finished)
    left = len(waiting)
    running: dict[Future[Any], Result] = {}
    with tqdm(
        total=sum(r.seconds_left for r, _ in waiting),
        bar_format="{percentage:3.0f}%|{bar}| {desc}, {elapsed} gone, {remaining} to go",
        desc=f"{left} runs left",
        smoothing=0,
        mininterval=0.5,
        disable=not show,
        leave=leave_bar,
    ) as bar:
        while waiting or running:
            for _ in range(min(len(waiting), workers.capacity() - len(running))):
                result, pace = waiting.popleft()
                sweeps = max(1, min(int(seconds / pace), _MOST_SWEEPS_IN_A_PIECE))
                running[workers.submit(result, sweeps)] = result
            done = wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done
            # Save the good pieces before a failed one ends the campaign.
            for future in sorted(done, key=lambda f: f.cancelled() or f.exception() is not None):
                before, (after, elapsed) = running.pop(future), workers.collect(future)
                save(after)
                results[after.spec], sweeps = after, after.done - before.done
                if after.finished:
                    left -= 1
                else:
                    waiting.appendleft((after, max(elapsed, 1e-6) / sweeps))
                bar.set_description_str(f"{left} runs left", refresh=False)
                bar.update(min(sweeps * after.spec.seconds_per_sweep, bar.total - bar.n))


class Workplace:
    """A locked folder and its workers, for one campaign or for one that grows.

    A read-only folder needs no lock, and only answers for the runs that it has finished.
    """

    def __init__(
        self,
        folder: Path,
        pool: Callable[[], Workers],
        checkpoint_seconds: float,
        progress: bool,
        writable: bool = True,
    ) -> None:
        self.folder, self.stored = folder, archive.read_folder(folder)
        self._pool, self._checkpoint_seconds, self._progress = pool, checkpoint_seconds, progress
        self.writable = writable

    def refuse_read_only(self) -> None:
        """Raise an error if no run can be added."""
        if not self.writable:
            raise PermissionError(
                f"there are runs left to do, but {self.folder} or its lock is read-only; "
                "make it writable, or copy it and give the copy as --out"
            )

    def run(
        self,
        specs: list[RunSpec],
        announce: Callable[[str], object] | None = None,
        leave_bar: bool = False,
        *,
        spare_others: bool = False,
    ) -> Archive:
        """Do whichever of these runs the folder lacks, and return them all.

        It must hold no others, except unfinished ones with ``spare_others``.
        """
        results = {spec: self.stored.get(spec) or Result(spec) for spec in specs}
        spared = {s for s, r in self.stored.items() if spare_others and not r.finished} - {*specs}
        _refuse_mixing(
            self.folder, specs, {s: r for s, r in self.stored.items() if s not in spared}
        )
        if announce:
            announce(summarize(list(results.values())))
        if not all(result.finished for result in results.values()):
            self.refuse_read_only()
            if self.writable:
                archive.write_plan(self.folder, specs)
            pool, seconds = self._pool(), self._checkpoint_seconds
            _work(self._save, results, pool, seconds, self._progress, leave_bar)
        if self.writable:
            archive.finish(self.folder, list(results.values()), spared)
        self.stored = results
        return Archive(tuple(results.values()))

    def _save(self, piece: Result) -> None:
        archive.write_checkpoint(self.folder, piece)


class _InMemory(Workplace):
    """Workers without a folder: nothing is read or written."""

    def __init__(self, pool: Callable[[], Workers], seconds: float, progress: bool) -> None:
        self.folder, self.stored, self.writable = Path(), {}, False
        self._pool, self._checkpoint_seconds, self._progress = pool, seconds, progress

    def refuse_read_only(self) -> None:
        pass

    def _save(self, piece: Result) -> None:
        pass


@contextmanager
def workplace(
    out: str | Path | None,
    workers: int | None = None,
    scheduler: str | None = None,
    *,
    checkpoint_seconds: float = CHECKPOINT_SECONDS,
    progress: bool = False,
) -> Iterator[Workplace]:
    """Make and lock the folder ``out``, if any. Workers are called on only once there is work."""
    if workers is not None and (scheduler is not None or workers < 1):
        raise CampaignError("workers must be at least 1, and cannot go with scheduler")
    if not 0 < checkpoint_seconds < float("inf"):
        raise CampaignError(f"checkpoint_seconds must be positive, not {checkpoint_seconds}")
    with ExitStack() as stack:

        @functools.cache
        def pool() -> Workers:
            return stack.enter_context(cluster(scheduler) if scheduler else threads(workers))

        if out is None:
            yield _InMemory(pool, checkpoint_seconds, progress)
            return
        if os.path.isfile(folder := user_path(out)):
            raise ArchiveError(f"{folder} is a file; --out needs a folder")
        try:
            yield Workplace(folder, pool, checkpoint_seconds, progress, _claim(folder, stack))
        except OSError as error:
            if is_full(error):
                error.strerror = f"{error.strerror}; once there is room, {RESUME}"
            raise


def run_campaign(
    campaign: str | Path,
    out: str | Path,
    workers: int | None = None,
    scheduler: str | None = None,
    *,
    checkpoint_seconds: float = CHECKPOINT_SECONDS,
    progress: bool = False,
    announce: Callable[[str], object] | None = None,
) -> Archive:
    """Do whatever runs of a campaign file the folder ``out`` still lacks, and return them all.

    ``announce``, such as ``print``, is given a summary of the runs before any starts.
    """
    specs = read_campaign(campaign)
    with workplace(
        out, workers, scheduler, checkpoint_seconds=checkpoint_seconds, progress=progress
    ) as place:
        return place.run(specs, announce, leave_bar=True)
