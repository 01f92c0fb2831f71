"""One run's numbers, and what follows from them: errors, reweighting and exact results."""

from typing import Any

from cpotts._released import released_module


def __getattr__(name: str) -> Any:
    return released_module(__name__, name)
