"""Let the notebooks of one build share the slow analyses that several of them need."""

import functools
import hashlib
import os
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from cpotts.formats.files import write_atomically

#: The build sets this variable of the environment to a new folder, and removes that at its end.
FOLDER = "CPOTTS_SHARED_BY_THIS_BUILD"
_Result = TypeVar("_Result")


def shared(name: str, compute: Callable[[], _Result]) -> _Result:
    """Return what another notebook of this build has found under that name, or else compute it."""
    if not os.environ.get(FOLDER):
        return compute()
    path = Path(os.environ[FOLDER], hashlib.sha256(name.encode()).hexdigest())
    if path.exists():
        return pickle.loads(path.read_bytes())
    found = compute()
    write_atomically(path, lambda file: pickle.dump(found, file))
    return found


def cached(function: Callable[..., _Result]) -> Callable[..., _Result]:
    """Like ``functools.cache``, but for all notebooks of a build. The result must be small."""

    @functools.cache
    @functools.wraps(function)
    def once(*arguments: object, **options: object) -> _Result:
        name = f"{function.__module__}.{function.__name__}{arguments}{options}"
        return shared(name, lambda: function(*arguments, **options))

    return once
