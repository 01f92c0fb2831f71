"""Let one command at a time work in a folder, also where the file system has no locks."""

import errno
import itertools
import os
import re
import socket
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock

from cpotts.campaigns._archive_file import ArchiveError
from cpotts.formats._warn import warn_caller

LEASE = ".cpotts-running"
_BEAT_SECONDS, _SILENT_SECONDS = 1.0, 10.0
_HOLDER = re.compile(r"cpotts process (\d+) on (\S*) beat \d+\n")
#: 524 is Linux's inner ENOTSUPP, which Lustre lets through.
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP, 524)


def _is_free_or_a_lock(path: Path) -> bool:
    if path.is_symlink() or path.is_dir():
        return False
    try:
        content = path.read_bytes()
    except (FileNotFoundError, PermissionError):  # Windows hides a lock that is held
        return True
    # Where the file system has no locks, filelock writes a process number and a host.
    return not content or bool(re.match(rb"\d+\n\S+\n", content))


def _has_locks(folder: Path) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in _NO_LOCKS
    return True


def _is_gone(process: int, host: str) -> bool:
    try:
        if host == socket.gethostname():
            os.kill(process, 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def _wait_for_silence(path: Path) -> None:
    """Return if a lease's holder has ended. It counts its beats, so no two clocks must agree."""
    first = path.read_text(errors="replace") if path.is_file() else "?"
    if not (holder := _HOLDER.fullmatch(first)) and first:
        raise ArchiveError(f"{path} is not a cpotts lock; move it away")
    if holder and _is_gone(int(holder[1]), holder[2]):
        return
    deadline = time.monotonic() + _SILENT_SECONDS
    while time.monotonic() < deadline:
        time.sleep(_BEAT_SECONDS / 4)
        if path.read_text(errors="replace") != first:
            who = f": process {holder[1]} on {holder[2]}" if holder else ""
            raise ArchiveError(
                f"another cpotts run is working in {path.parent}{who} keeps renewing {path}. "
                "Wait for it, or stop it"
            )


@contextmanager
def _lease(path: Path) -> Iterator[None]:
    """Hold a file and keep changing it. One that stays unchanged is left from a run that died."""
    with suppress(FileNotFoundError):
        if os.path.lexists(path):
            _wait_for_silence(path)
            path.unlink()
    try:
        file = path.open("xb", buffering=0)
    except FileExistsError:
        raise ArchiveError(f"another cpotts run has just made {path}") from None
    ended, beats = threading.Event(), itertools.count()

    def beat() -> None:
        text = f"cpotts process {os.getpid()} on {socket.gethostname()} beat {next(beats):012}\n"
        with suppress(OSError):  # a full disk is reported where it stops the work
            os.pwrite(file.fileno(), text.encode(), 0)
            os.fsync(file.fileno())

    def keep_beating() -> None:
        while not ended.wait(_BEAT_SECONDS):
            beat()

    with file:
        beat()
        (thread := threading.Thread(target=keep_beating, daemon=True)).start()
        try:
            warn_caller(
                f"{path.parent} is on a file system without locks, so only the file {path.name} "
                f"keeps a second command out. It would not if this one stood still for "
                f"{_SILENT_SECONDS:g} s, or if both began at the same moment"
            )
            yield
        finally:
            ended.set()
            thread.join()
            path.unlink(missing_ok=True)


def locked(folder: Path) -> AbstractContextManager[Any]:
    if not _has_locks(folder):
        return _lease(folder / LEASE)
    # Some versions of filelock empty or delete their file, so it must not be somebody else's.
    for path in filter(_is_free_or_a_lock, (folder / ".lock", folder / ".cpotts.lock")):
        try:
            return filelock.FileLock(path).acquire(blocking=False)
        except filelock.Timeout:
            raise ArchiveError(f"another cpotts run is working in {folder}") from None
    raise ArchiveError(f"{folder / '.lock'} is not a cpotts lock; move it away")
