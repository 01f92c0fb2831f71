"""A table of the equation of state and the response functions, from any runs."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cpotts import _kernel
from cpotts.analysis._ensemble import Ensemble, all_means
from cpotts.analysis._live import AnyRun, as_results
from cpotts.analysis._quantities import QUANTITIES, available
from cpotts.analysis._sample import why_not_at
from cpotts.analysis.results import Result
from cpotts.analysis.reweighting import Histograms
from cpotts.formats._warn import warn_caller
from cpotts.runs._parameters import part_names, parts_in, sides_text, system_of

#: By what would mend it, the quantities that some row lacks.
_Lacks = dict[str, set[str]]


def thermodynamics(
    runs: AnyRun | Iterable[AnyRun],
    z: ArrayLike | None = None,
    T: ArrayLike | None = None,
    *,
    quantities: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Return a table with a row for each model, box, z and T, and an error beside each quantity.

    The quantities are ``rho``, ``pressure``, ``energy``, ``compressibility``, ``heat_capacity``,
    ``m2``, ``susceptibility``, ``binder_ratio``, ``majority_fraction`` and ``correlation_length``.
    Those that the runs cannot give are left out, and one warning says what to add. Name the
    ``quantities`` that you want to be rid of it.

    ``z`` and ``T`` are numbers or lists, and every pair of them is reached by reweighting all the
    runs of a box. Either defaults to the simulated values. With neither, each simulated point gets
    a row from its own runs.
    """
    results, wanted = as_results(runs), _checked_names(quantities)
    if not results:
        raise ValueError("there are no runs")
    activities, temperatures = _points("z", z), _points("T", T)
    boxes, rows, lacks = defaultdict(list), [], defaultdict[str, set[str]](set)
    for run in results:
        boxes[system_of(run.spec), run.spec.sides].append(run)
    parts = parts_in(run.spec for run in results)
    oblong = any(len(set(sides)) > 1 for _, sides in boxes)
    for box in boxes.values():
        spec = box[0].spec
        about = {"q": spec.q, "d": len(spec.sides), "L": spec.sides[0]}
        more = ({"sides": sides_text(spec.sides)} if oblong else {}) | part_names(spec, parts)
        for row in _rows(box, activities, temperatures, wanted, lacks):
            rows.append(about | row | more)
    if lacks:
        advice = (f"{', '.join(n for n in QUANTITIES if n in lacks[k])} ({k})" for k in lacks)
        warn_caller(f"left out, wholly or in some rows: {'; '.join(advice)}", UserWarning)
    table = pd.DataFrame(rows)
    measured = [f"{name}{end}" for name in wanted if name in table for end in ("", "_error")]
    return table[[*about, "z", "T", *more, *measured]]


def _checked_names(quantities: Any) -> list[str]:
    if quantities is None:
        return list(QUANTITIES)
    names = [quantities] if isinstance(quantities, str) else list(dict.fromkeys(quantities))
    if not names or any(name not in QUANTITIES for name in names):
        raise ValueError(f"quantities must be among {', '.join(QUANTITIES)}, not {quantities!r}")
    return names


def _points(name: str, given: Any) -> list[float] | None:
    if given is None:
        return None
    values = _kernel.numbers(f"the values of {name}", given, "points")
    if values.ndim > 1 or not values.size:
        raise ValueError(f"{name} must be a number or a list of them, not of shape {values.shape}")
    return [_kernel.real(name, value, zero=name == "T") for value in values.flat]


def histograms_at(runs: list[Result], T: float) -> Histograms:
    """Combine the runs that tell of this temperature. If none does, the error says why."""
    return Histograms([run for run in runs if not why_not_at(run, T)] or runs, T)


def _rows(
    box: list[Result],
    activities: list[float] | None,
    temperatures: list[float] | None,
    wanted: list[str],
    lacks: _Lacks,
) -> Iterator[dict[str, float]]:
    for T in temperatures or sorted({run.spec.T for run in box}):
        runs = box if temperatures else [run for run in box if run.spec.T == T]
        points, simulated = activities or sorted({r.spec.z for r in runs}), not activities
        try:
            together = histograms_at(runs, T)
            if simulated and not temperatures:
                rows = [_simulated(runs, z, wanted, lacks) for z in points]
            else:
                rows = _reweighted(together, points, wanted)
                if 0 < len(own := [run for run in runs if run.spec.T == T]) < len(runs):
                    _add_clusters(rows, own, points, wanted)
        except ValueError as error:
            raise ValueError(f"in the box L = {sides_text(box[0].spec.sides)}: {error}") from None
        for z, row in zip(points, rows, strict=True):
            if "pressure" in wanted:
                row |= _pressure(together, z, lacks)
            for name in wanted if "rho" in row else ():
                if name not in row and name != "pressure":
                    lacks[f"add {QUANTITIES[name].needs}"].add(name)
            yield {"z": z, "T": T} | row


def _reweighted(
    histograms: Histograms, points: list[float], wanted: list[str]
) -> list[dict[str, float]]:
    model = dataclasses.replace(histograms.spec, T=histograms.T).model

    def means(ensemble: Ensemble, z: float) -> dict[str, float]:
        return all_means(ensemble, ensemble.distribution(ensemble.checked(z)))

    known = available(means(histograms.whole, points[0]), model)
    names = [name for name in known if name in wanted or name == "rho"]

    def values(ensemble: Ensemble) -> list[list[float]]:
        every = (means(ensemble, z) for z in points)
        return [[QUANTITIES[name].formula(each, model) for name in names] for each in every]

    columns = [f"{name}{end}" for end in ("", "_error") for name in names]
    table = np.hstack(tuple(histograms.estimate(values)))
    return [dict(zip(columns, row, strict=True)) for row in table.tolist()]


def _simulated(runs: list[Result], z: float, wanted: list[str], lacks: _Lacks) -> dict[str, float]:
    try:
        return _reweighted(Histograms(run for run in runs if run.spec.z == z), [z], wanted)[0]
    except ValueError as error:  # as where two starts disagree; the other points still count
        lacks[str(error)].update(wanted)
        return {}


def _add_clusters(
    rows: list[dict[str, float]], own: list[Result], points: list[float], wanted: list[str]
) -> None:
    """Give rows what only the runs at their very temperature know, where those reach."""
    histograms = Histograms(own)
    for row, z in zip(rows, points, strict=True):
        with suppress(ValueError):
            row |= _reweighted(histograms, [z], wanted)[0] | row


def _pressure(histograms: Histograms, z: float, lacks: _Lacks) -> dict[str, float]:
    try:
        value, error = histograms.pressure(z)
    except ValueError as reason:
        lacks[str(reason).removeprefix("the pressure ")].add("pressure")
        return {}
    return {"pressure": value, "pressure_error": error}
