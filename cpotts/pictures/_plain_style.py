"""Let a command draw the same picture whatever Matplotlib's settings are."""

import importlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import ModuleType


def _matplotlib() -> ModuleType:
    """Import it even if MPLBACKEND names an absent backend, as Jupyter's may. Files need none."""
    if "matplotlib" in sys.modules or not (backend := os.environ.get("MPLBACKEND")):
        return importlib.import_module("matplotlib")
    del os.environ["MPLBACKEND"]
    try:
        matplotlib = importlib.import_module("matplotlib")
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):  # the caller's own plots keep a backend that exists
        matplotlib.rcParams["backend"] = backend
    return matplotlib


@contextmanager
def plain_style() -> Iterator[None]:
    """Use Matplotlib's defaults. Import the modules that draw only inside this."""
    matplotlib = _matplotlib()
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        yield
