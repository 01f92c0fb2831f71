"""What only the book needs, in ``chapters``, and every import path of earlier releases.

The library itself is ``cpotts``.
"""

import importlib
from typing import Any

from cpotts_study._released import PATHS


def __getattr__(name: str) -> Any:
    """Serve a module that an import of another once brought along."""
    if f"{__name__}.{name}" not in PATHS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}; try import cpotts")
    return importlib.import_module(f"{__name__}.{name}")
