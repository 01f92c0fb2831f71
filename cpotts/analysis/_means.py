"""One mean for everything that can be averaged."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import cpotts_kernel as ck
from cpotts import _kernel
from cpotts.analysis import _averages, _frame_means, _reliability
from cpotts.analysis._estimate import weighted_sum
from cpotts.analysis._live import AnyRun, as_results
from cpotts.analysis._sample import energy_logs
from cpotts.analysis.results import Result
from cpotts.analysis.reweighting import LEAST_OVERLAP, Histograms
from cpotts.analysis.statistics import Array, Estimate, mean_estimate
from cpotts.runs._columns import BLOCKS
from cpotts.runs._multicanonical import as_factors, effective_count
from cpotts.runs._observables import (
    OBSERVABLES,
    is_recorded,
    observable,
    why_not_at_other_temperatures,
)
from cpotts.runs._result import undoing_logs


def mean(
    run: Any,
    name: str | ArrayLike | Callable[[ck.Configuration], ArrayLike] | None = None,
    *,
    z: ArrayLike | None = None,
    T: ArrayLike | None = None,
    warn: bool = True,
) -> Estimate:
    """Return a mean, with an error that allows for autocorrelation and with any weights taken out.

    ``mean(run, "rho")``
        An observable of a live or an archived run: "rho", "gamma", "d_perc", "wrapping",
        "particles", "clusters", "z", or one that an option records, such as "energy".
    ``mean(run, run.gamma**2)``
        Any series with a number or an array for each of the run's measured sweeps.
    ``mean(frames, function)``
        Any function that gives a number or an array for a frame.
    ``mean(series)``
        Numbers or arrays, in a list, an array or a generator. They know of no weights.
    ``mean([one_estimate, another])``
        Their plain average, with any correlation kept.

    With ``z``, which may be an array, the first three are reweighted to that activity. A name may
    then go with several runs. ``T`` does the same for runs with ``energy=True``, but only for what
    follows from the particles and their types, and not from the clusters.

    Too few samples give a ``ShortRunWarning``, unless ``warn`` is False.
    """
    if isinstance(run, Estimate) and name is None and z is None and T is None:
        return np.mean(run)  # type: ignore[return-value]
    first, items = _peek(run)
    if isinstance(first, AnyRun):
        runs = as_results(items)
        if T is None:
            return _of_runs(runs, name, z, None, warn)
        if z is None and len({each.spec.z for each in runs}) > 1:
            raise TypeError("z must be given with T, since the runs have several")
        at = runs[0].spec.z if z is None else z
        return _at_each("T", T, lambda one: _of_runs(runs, name, at, one, warn))
    if T is not None:
        raise TypeError("T needs a run with energy=True, and neither frames nor a bare series")
    if isinstance(first, ck.Configuration):
        return _of_frames(items, name, z, warn)
    if first is None and callable(name):
        raise ValueError("there are no frames; an iterator of them can be used only once")
    for argument, given in ("name", name), ("z", z):
        if given is not None:
            raise TypeError(
                f"run must be a run or frames if there is a {argument}, not {type(run).__name__}"
            )
    if isinstance(items, Iterable) and not hasattr(items, "__array__"):
        items = [item.copy() if isinstance(item, np.ndarray) else item for item in items]
    may_hold_estimates = isinstance(items, list) or getattr(items, "dtype", None) == np.dtype("O")
    if may_hold_estimates and any(isinstance(item, Estimate) for item in items):
        return weighted_sum([1 / len(items)] * len(items), items)
    return mean_estimate(items, warn)


def _peek(given: Any) -> tuple[Any, Any]:
    """Return the first item and all of them, even of an iterator. A run is its own only item."""
    if isinstance(given, AnyRun | ck.Configuration):
        return given, [given]
    if isinstance(given, str | Mapping | set | frozenset):
        raise TypeError(f"run must be a run, frames or a series, not a {type(given).__name__}")
    if not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        return given, given
    first = next(rest := iter(given), None)
    if isinstance(given, Iterator):
        return first, rest if first is None else itertools.chain([first], rest)
    return first, given


def _of_runs(runs: list[Result], name: Any, z: Any, T: float | None, warn: bool) -> Estimate:
    if name is None:
        raise TypeError('name must say what to average, such as mean(run, "rho")')
    if callable(name):
        raise TypeError("a run keeps no configurations for a function; pass cpotts.frames(...)")
    run, named = runs[0], isinstance(name, str)
    if named and z is not None and (len(runs) > 1 or observable(name, run.spec).total):
        return Histograms(runs, T).mean(name, z, warn)
    if len(runs) > 1:
        raise TypeError(
            f"run must be one run, not {len(runs)}; choose it with one(), see all in table(), or "
            "combine them with a name and z"
        )
    if named and z is None and (observable(name, run.spec).total or not run.spec.weighted):
        return run.mean(name, warn)
    return _of_series(run, _checked_series(run, run.series(name) if named else name), z, T, warn)


def _checked_series(run: Result, given: Any) -> Array:
    sweeps = run.done - run.spec.burn_in
    if len(run.series("particles")) < sweeps:
        raise ValueError(
            f"a run with keep = {run.spec.keep!r} has a series only of its first sweeps, so "
            f"average it by name, or run it with keep = 'series': {run.spec}"
        )
    series = _finite("the series", list(given) if isinstance(given, Iterator) else given)
    if series.shape[:1] != (sweeps,):
        raise ValueError(
            f"the series must have a value for each of the run's {sweeps} measured sweeps, "
            f"not the shape {series.shape}"
        )
    return series


def _finite(name: str, given: Any) -> Array:
    values = _kernel.numbers(f"the values of {name}", given, "samples", "fiub").astype(float)
    for place in np.argwhere(~np.isfinite(np.atleast_1d(values)))[:1, 0]:
        raise ValueError(f"{name} must be finite, unlike sample {place}")
    return values


def _at_each(name: str, values: Any, estimate_at: Callable[[float], Estimate]) -> Estimate:
    if np.ndim(values):
        return Estimate.stack([_at_each(name, one, estimate_at) for one in values])
    return estimate_at(_kernel.real(name, values, zero=name == "T"))


def _refuse_clusters(run: Result, series: Array) -> None:
    """Refuse a series that is plainly a function of one cluster observable. Others go unseen."""
    for name, each in OBSERVABLES.items():
        if each.of_particles or not (is_recorded(each, run.spec) and run.measures(name)):
            continue
        order = np.argsort(known := run.series(name), kind="stable")
        steps = np.diff(series[order].reshape(len(order), -1), axis=0)
        ties = np.diff(known[order]) == 0
        by_ties = ~steps[ties].any(axis=0) & (2 * ties.sum() > len(ties))
        monotone = (steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)
        if np.ptp(known) and (steps.any(axis=0) & (by_ties | monotone)).any():
            raise ValueError(why_not_at_other_temperatures(name))


def _of_series(run: Result, series: Array, z: Any, T: float | None, warn: bool) -> Estimate:
    origin, logs = _averages.origin_of(run), undoing_logs(run)
    if T is not None and T != run.spec.T:
        logs += energy_logs(run, T)
        _refuse_clusters(run, series)

    def weighted(more: Any) -> Estimate:
        return _averages.weighted_mean(series, as_factors(logs + more), origin)

    if z is not None:
        Histograms(run, T).mean("rho", z, warn)  # for its refusals and warnings
        return _at_each("z", z, lambda one: weighted(run.particles * np.log(one / run.spec.z)))
    if warn:
        _reliability.warn_of_doubt(run.spec, run.doubt)
    if not run.spec.weighted:
        return _averages.cautious_mean(series, origin)
    if len(series) < BLOCKS:
        return _averages.without_error(np.average(series, 0, as_factors(logs)))
    return weighted(0)


def _of_frames(frames: Iterable[Any], function: Any, z: ArrayLike | None, warn: bool) -> Estimate:
    if not callable(function):
        raise TypeError(
            f"frames need a function, such as lambda frame: len(frame.positions), not {function!r}"
        )
    found, logs, counts, activities = [], [], [], set()
    for frame in frames:
        if not isinstance(frame, ck.Configuration):
            raise TypeError(f"frames must be Configurations, not {type(frame).__name__}")
        value = function(frame)
        if isinstance(value, Estimate):
            raise TypeError("the function must give numbers, not an estimate; take its .value")
        found.append(value.copy() if isinstance(value, np.ndarray) else value)  # it may be reused
        logs.append(-frame.log_weight)
        counts.append(len(frame.positions))
        activities.add(getattr(_kernel.model_of(frame), "z", None))
    if len(shapes := {np.shape(value) for value in found}) > 1:
        one, other, *_ = sorted(shapes)
        raise ValueError(f"the function must give one shape for all frames, not {one} and {other}")
    values, factors = _finite("the function", found), as_factors(logs)
    particles = np.array(counts, float)
    if z is None and np.ptp(factors) == 0:
        return mean_estimate(values, warn)
    if z is None:
        return _frame_means.weighted_mean(values, factors, particles, warn)
    if len(activities) > 1 or (own := activities.pop()) is None:
        raise ValueError("z needs frames that cpotts made at one activity")

    def reweighted(one: float) -> Estimate:
        moved = as_factors(logs + particles * np.log(one / own))
        if effective_count(moved) < max(LEAST_OVERLAP * effective_count(factors), 2):
            raise ValueError(f"z = {one:.6g} is too far from the frames' activity to reweight to")
        return _frame_means.weighted_mean(values, moved, particles, warn)

    return _at_each("z", z, reweighted)
