"""Find, write and remove files without harm to any that are already there."""

import itertools
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from cpotts.formats._system import is_denial

_T = TypeVar("_T")
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6)  # seconds

#: In a picture's metadata or a text file, this shows that the file may be replaced.
SIGNATURE = "written and kept up by cpotts"
#: Held while a partial file exists, so that a process about to exit can let it be finished.
writing = threading.Lock()


def user_path(path: str | Path) -> Path:
    """Return a path with a leading ``~`` expanded, in a form that is not expanded again."""
    expanded = Path(os.path.expanduser(path))
    return expanded.absolute() if str(expanded).startswith("~") else expanded


def patiently(action: Callable[[], _T]) -> _T:
    """Retry for a few seconds, as Windows denies access to a file that another process uses."""
    for pause in _PAUSES:
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()


def remove(path: Path) -> None:
    patiently(lambda: path.unlink(missing_ok=True))


def new_partial_file(path: Path) -> BinaryIO:
    numbers = itertools.count(1)
    name = f"{path.name}.partial"
    while os.path.lexists(path.with_name(name)):
        name = f"{path.name}.{next(numbers)}.partial"
    try:
        return path.with_name(name).open("xb")
    except OSError as error:
        if not is_denial(error):
            raise
        raise PermissionError(
            f"cannot write {path.name}, as the folder {path.parent} is read-only; "
            "choose another place, or make it writable"
        ) from error


def write_atomically(path: Path, write: Callable[[Any], object]) -> None:
    """Let ``write`` fill a new file, and put that in place only once it is whole on disk."""
    path = user_path(path)
    with writing:
        file = new_partial_file(path)
        try:
            with file:
                write(file)
                file.flush()
                os.fsync(file.fileno())
            patiently(lambda: os.replace(file.name, path))
        except BaseException as error:
            remove(Path(file.name))
            if isinstance(error, OSError) and error.strerror and not error.filename:
                error.strerror = f"cannot write {path}: {error.strerror}"
            raise


def sync_folder(folder: Path) -> None:
    """Make the names in a folder outlast a power cut, where the system can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def refuse_foreign(path: Path, option: str = "--out", within: int = -1) -> None:
    """Raise an error if something is at ``path`` that lacks the signature of our own files.

    The error names ``option``. Only the first ``within`` bytes are read, or by default all.
    """
    if not os.path.lexists(path):
        return
    if path.is_file() and not path.is_symlink():
        with path.open("rb") as file:
            if SIGNATURE.encode() in file.read(within):
                return
    raise FileExistsError(f"cpotts did not make {path}; move it away, or choose another {option}")
