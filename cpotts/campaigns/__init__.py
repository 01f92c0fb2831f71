"""From a file or a call, through runs and workers, to an archive."""

from typing import Any

from cpotts._released import released_module


def __getattr__(name: str) -> Any:
    return released_module(__name__, name)
