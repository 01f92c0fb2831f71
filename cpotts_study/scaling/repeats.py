"""Runs with a new root seed that enter no fit, beside what the fits predict for them."""

import functools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from cpotts.analysis.balance import Reading
from cpotts.analysis.fitting import propagated
from cpotts.analysis.statistics import Array, Estimate
from cpotts_study.book_data import DATA, archived
from cpotts_study.scaling import flow, tricritical

#: q, T, L, the new measurement and the prediction.
Comparison = tuple[float, float, float, Estimate, Estimate]


@functools.cache
def _measured() -> dict[tuple[float, float, float], Estimate]:
    runs = archived("repeats")
    return {
        (q, T, box.L): box.partial_wrapping
        for q in runs.values("q")
        for T in runs.select(q=q).values("T")
        for box in flow.read_boxes(runs.select(q=q, T=T))
    }


def _predicted_change(q: float, T: float, L: float, chance: float, values: Array) -> float:
    curve = flow.Curve(q, flow.Options(), values)
    return curve.step(chance) + curve.correction(np.array([T]), np.array([L]))[0]


def steps() -> Iterator[Comparison]:
    """Compare ΔP₁ = P₁(2L) - P₁(L) with the fitted step-scaling function."""
    for (q, T, L), small in _measured().items():
        if large := _measured().get((q, T, 2 * L)):
            data = flow.chances(q)
            predict = functools.partial(_predicted_change, q, T, L, small.value)
            yield q, T, L, large - small, propagated(predict, data.values, data.errors)[0]


def chances() -> Iterator[Comparison]:
    """Compare P₁ near a tricritical point with the fit's, taken to this L."""
    for (q, T, L), chance in _measured().items():
        if q in tricritical.TYPES:
            data, predict = flow.chances(q), functools.partial(tricritical.predicted, q, T, L)
            yield q, T, L, chance, propagated(predict, data.values, data.errors)[0]


@functools.cache
def large_box() -> tuple[float, Reading]:
    """Return the temperature and the reading of the box that was run after its prediction."""
    runs = archived("large_box")
    return runs[0].spec.T, flow.read_boxes(runs)[0]


def prediction() -> Iterator[tuple[str, Estimate, Estimate]]:
    """Yield each predicted quantity's name, its measurement, and the prediction as committed."""
    box = large_box()[1]
    measured = {"z": box.z, "P1": box.partial_wrapping, "barrier": box.valley}
    for row in pd.read_csv(DATA / "prediction.csv").itertuples():
        yield row.quantity, measured[row.quantity], Estimate(row.value, row.error)
