"""One mean for a live run, an archived run and a bare series."""

from typing import Any

import cpotts_kernel as ck
from cpotts.analysis._live import as_result
from cpotts.analysis.results import Result
from cpotts.analysis.statistics import Estimate, mean_estimate


def mean(run: Any, name: str | None = None, *, warn: bool = True) -> Estimate:
    """Return a mean with an error that allows for autocorrelation, and with any weights taken out.

    ``run`` is a live or an archived run, and ``name`` one of "rho", "gamma", "d_perc", "wrapping"
    and "z", or for a plain series also "particles" or "clusters". Or ``run`` is any series of
    numbers, and there is no ``name``. A run that saw too little gives a ``ShortRunWarning``,
    unless ``warn`` is False.
    """
    if isinstance(run, ck.Run | ck.Invasion | Result):
        if name is None:
            raise TypeError('name must say what to average, such as mean(run, "rho")')
        return as_result(run).mean(name, warn)
    if name is not None:
        raise TypeError(
            f"run must be one run, not {type(run).__name__}; for several, use Archive(runs).table()"
        )
    return mean_estimate(run, warn)
