"""Compute pieces of runs on this machine's cores or on a Dask cluster."""

import hashlib
import pickle
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import cpotts_kernel as ck
from cpotts import _kernel
from cpotts.analysis.results import Result
from cpotts.campaigns import _packing
from cpotts.campaigns._pieces import advance
from cpotts.campaigns.campaign import CampaignError
from cpotts.formats._system import cores

#: A longer result, and the seconds that it took.
Piece = tuple[Result, float]

_IDLE_SECONDS_BEFORE_NOTICE = 2.0
RESUME = "the same command goes on from the last checkpoints"


def _source_digest(kernel: Path, package: Path) -> str:
    texts = (path.read_bytes() for path in [kernel, *sorted(package.rglob("*.py"))])
    return hashlib.sha256(b"".join(texts).replace(b"\r\n", b"\n")).hexdigest()[:12]


#: Taken on import, since the files may change under a worker that has loaded them.
_CODE = _source_digest(Path(ck.__file__), Path(__file__).parents[1])


class Workers(Protocol):
    def capacity(self) -> int:
        """Return how many pieces to keep going at once."""

    def submit(self, result: Result, sweeps: int) -> Future[Any]:
        """Start a piece of a run."""

    def collect(self, future: Future[Any]) -> Piece:
        """Return a piece that is done, or raise what ended it."""


def _timed_piece(result: Result, sweeps: int, stop: threading.Event | None = None) -> Piece:
    began = _kernel.clocks()[0]
    try:
        return advance(result, sweeps, stop=stop), _kernel.clocks()[0] - began
    except MemoryError:
        raise MemoryError(
            f"in the run {result.spec}; with fewer workers or more memory, {RESUME}"
        ) from None


class _Threads:
    """Threads suffice, since the kernel releases the GIL, and they cannot outlive a kill."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.stop = threading.Event()
        self.started: list[threading.Thread] = []

    def capacity(self) -> int:
        return self.count

    def submit(self, result: Result, sweeps: int) -> Future[Any]:
        future: Future[Piece] = Future()

        def work() -> None:
            try:
                future.set_result(_timed_piece(result, sweeps, self.stop))
            except BaseException as error:
                future.set_exception(error)

        # Python waits at exit for a ThreadPoolExecutor, and a compilation cannot be stopped.
        thread = threading.Thread(target=work, name="cpotts piece", daemon=True)
        thread.start()
        self.started = [*filter(threading.Thread.is_alive, self.started), thread]
        return future

    def collect(self, future: Future[Any]) -> Piece:
        return future.result()


@contextmanager
def threads(count: int | None = None) -> Iterator[Workers]:
    """Work in so many threads, by default one for each core."""
    workers = _Threads(count or cores())
    try:
        yield workers
    finally:
        workers.stop.set()
        deadline = time.monotonic() + 1
        for thread in workers.started:
            thread.join(max(0, deadline - time.monotonic()))


def _piece_on_cluster(
    arrays: dict[str, ck.Array], sweeps: int, shared: _packing.Shared
) -> tuple[dict[str, ck.Array], float]:
    result = _packing.unpacked(arrays, _packing.SpecReader(shared.__getitem__))
    result, seconds = _timed_piece(result, sweeps)
    return _packing.packed(result, {}), seconds


def _sealed_call() -> Callable[[bytes, _packing.Shared], bytes]:
    """Return a function that Dask can pass on without importing cpotts.

    A nested function travels by value. So the scheduler needs no cpotts, and a worker without
    it fails the task, where it would otherwise drop the scheduler's message in silence.
    """
    home, code = __name__, _CODE

    def cpotts_piece(call: bytes, shared: dict[str, Any]) -> bytes:
        from importlib import import_module, util

        from distributed import get_worker

        worker = f"the worker {get_worker().address}"
        try:
            try:
                theirs = getattr(import_module(home), "_CODE", None)
            except (ImportError, AttributeError) as error:
                if not util.find_spec("cpotts_kernel"):
                    raise ImportError(f"{worker} lacks cpotts ({error})") from None
                raise ImportError(f"{worker} has another version of cpotts ({error})") from None
            if theirs != code:  # it might take the same run for another model
                raise ImportError(f"{worker} has another version of cpotts, or a changed copy")
            function, *arguments = pickle.loads(call)
            return pickle.dumps(function(*arguments, shared))
        except OSError as error:  # at the client, it would look like a lost connection
            raise RuntimeError(f"{worker} failed: {error}; once that is mended, {RESUME}") from None

    return cpotts_piece


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self.pool = client.get_executor(pure=False, retries=2)
        self.last_seen_workers: float | None = time.monotonic()  # None once their lack is told
        self.shared, self.sent = _packing.Shared(), dict[str, Any]()
        self.read_spec = _packing.SpecReader(self.shared.__getitem__)

    @contextmanager
    def _short_errors(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except ImportError as error:
            raise CampaignError(
                f"{error}; install the same one there and restart it, and {RESUME}"
            ) from None
        except KilledWorker:
            raise CampaignError(
                f"one run's workers died repeatedly, perhaps for lack of memory or time; {RESUME}"
            ) from None
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise ConnectionError(f"lost the Dask scheduler at {self.address}; {RESUME}") from None

    def capacity(self) -> int:
        with self._short_errors():
            if self.client.status != "running":
                raise ConnectionError
            count = sum(self.client.nthreads().values())
        if count:
            self.last_seen_workers = time.monotonic()
        elif (
            self.last_seen_workers is not None
            and time.monotonic() - self.last_seen_workers > _IDLE_SECONDS_BEFORE_NOTICE
        ):
            self.last_seen_workers = None
            print(
                f"\ncpotts: the Dask scheduler at {self.address} has no workers; waiting for one. "
                f"After Ctrl-C, {RESUME}",
                file=sys.stderr,
            )
        return 1 + 2 * count  # an adaptive cluster grows only if tasks are waiting

    def submit(self, result: Result, sweeps: int) -> Future[Any]:
        needed = _packing.Shared()
        call = pickle.dumps((_piece_on_cluster, _packing.packed(result, needed), sweeps))
        self.shared |= needed
        with self._short_errors():
            return self.pool.submit(_sealed_call(), call, {k: self._sent(k) for k in needed})

    def _sent(self, sha256: str) -> Any:
        """Send a shared part once. As a task, unlike scattered data, it outlives any worker."""
        if sha256 not in self.sent:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                content = bytes(self.shared[sha256])
                self.sent[sha256] = self.client.submit(bytes, content, pure=False)
        return self.sent[sha256]

    def collect(self, future: Future[Any]) -> Piece:
        with self._short_errors():
            arrays, seconds = pickle.loads(future.result())
        return _packing.unpacked(arrays, self.read_spec), seconds


@contextmanager
def cluster(address: str) -> Iterator[Workers]:
    """Work on the Dask cluster whose scheduler has this address."""
    try:
        from distributed import Client
    except ImportError:
        raise CampaignError(
            "--scheduler needs Dask: install cpotts with its [dask] extra"
        ) from None
    try:
        client = Client(address, set_as_default=False)
    except OSError as error:
        raise ConnectionError(f"no Dask scheduler answers at {address} ({error})") from None
    with client:
        yield _Cluster(client, address)
