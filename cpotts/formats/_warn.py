"""Point a warning at the user's own line."""

import sys
import warnings


def warn_caller(message: str, category: type[Warning] = RuntimeWarning) -> None:
    """Warn at the innermost call from outside the library, where Python shows it once."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("cpotts."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)
