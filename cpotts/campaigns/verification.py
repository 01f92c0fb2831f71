"""Re-run archived runs and compare."""

import json
from typing import NamedTuple

import numpy as np

import cpotts_kernel as ck
from cpotts.analysis._live import LiveSpec
from cpotts.analysis.results import Result
from cpotts.analysis.statistics import Estimate, block_estimate, mean_estimate
from cpotts.campaigns._pieces import advance
from cpotts.campaigns.archive import Archive
from cpotts.runs._columns import TABLES
from cpotts.runs._observables import extra_columns
from cpotts.runs.spec import JOINT, RunSpec

_TOLERANCE = 5  # standard errors; more than the usual four, as many runs are compared
_MOST_SWEEPS_IN_MEMORY = 10**6


class Verdict(NamedTuple):
    """The answer of :func:`rerun`."""

    #: Whether the repeated run agreed with the archived one.
    passed: bool
    #: What was compared, in words.
    message: str


def _repeated(spec: RunSpec, sweeps: int) -> Result:
    result = Result(spec)
    while result.done < sweeps:
        result = advance(result, min(sweeps - result.done, _MOST_SWEEPS_IN_MEMORY))
    return result


def _density(result: Result) -> Estimate:
    if result.spec.weighted or result.spec.keep == JOINT:
        return result.mean("rho", warn=False)
    rho = result.series("rho")
    return max(mean_estimate(rho, warn=False), block_estimate(rho, warn=False))


def _other_numpy(result: Result) -> str:
    then = json.loads(result.versions).get("numpy")
    if then == np.__version__:
        return ""
    return f"; the cause may be NumPy, which draws the start: it was {then}, now {np.__version__}"


def rerun(result: Result, seconds: float = 2.0, *, sweeps: int | None = None) -> Verdict:
    """Repeat the beginning of a run from its seed: so many sweeps, or about so many seconds.

    The bits must match if the stream version does. Otherwise the whole stored series is
    repeated, however long that takes, and the mean density must agree within errors.
    """
    if not isinstance(result, Result) or isinstance(result.spec, LiveSpec):
        raise TypeError("result must be a run of a campaign; repeat a live run from its own seed")
    spec = result.spec
    stored = spec.length if spec.keep == JOINT else len(result.data["particles"])
    if result.stream_version != ck.STREAM_VERSION:
        if spec.sweeps < 20:
            return Verdict(False, "another stream version, and too short to compare within errors")
        gap = abs(_density(result).sigmas_from(_density(_repeated(spec, stored))))
        return Verdict(
            gap <= _TOLERANCE, f"another stream version; {gap:.1f} standard errors apart"
        )
    wanted = seconds / spec.seconds_per_sweep if sweeps is None else sweeps
    affordable = max(1, int(min(wanted, spec.length)))
    if spec.keep == JOINT and affordable < spec.length:  # only these sweeps have a row
        affordable = 2 ** (affordable.bit_length() - 1)
    again = _repeated(spec, affordable if affordable == spec.length else min(affordable, stored))
    if again.finished:
        same = again.checksum == result.checksum
    else:
        begun = {k: again.data[k] for k in (*TABLES["sweep"], *extra_columns(spec.recorded))}
        same = all(
            new.tobytes() == result.data[k][: len(new)].tobytes() for k, new in begun.items()
        )
    outcome = "the same bits" if same else "DIFFERENT bits"
    message = f"{outcome} in {'all' if again.finished else 'the first'} {again.done} sweeps"
    return Verdict(same, message + ("" if same else _other_numpy(result)))


def sample(archive: Archive, count: int) -> list[Result]:
    """Return runs that are spread evenly through an archive."""
    return [
        archive[i] for i in np.linspace(0, len(archive) - 1, min(count, len(archive)), dtype=int)
    ]
