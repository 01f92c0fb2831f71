"""What only the book needs, and every import path of earlier releases.

The library itself is ``cpotts``.
"""

from typing import Any

import cpotts_study._released  # noqa: F401
from cpotts._released import released_module


def __getattr__(name: str) -> Any:
    return released_module(__name__, name, "; try import cpotts")
