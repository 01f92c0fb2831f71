"""g(r) and S(k) for the appendix on other potentials, from runs that are too long to make there.

``make sync`` stores them, and ``make test`` makes them again.
"""

import functools
import math
from collections.abc import Iterable

import pandas as pd

import cpotts
from cpotts.analysis.statistics import Array, Estimate
from cpotts_study.book_data import DATA, _need_checkout

TABLE = DATA / "structure.csv"
#: The model, its start, and the sweeps between frames.
STATES = {
    "q = 10, disordered": (cpotts.Model(10, 2.562, L=96), "crystal", 250),
    "q = 10, ordered": (cpotts.Model(10, 2.562, L=96), "ordered", 250),
    "q = 2, critical": (cpotts.Model(2, 1.7195, L=96), "disordered", 20),
}
_RAMP = cpotts.Potential.from_function(lambda r: 1 - r)
_SHOULDER = cpotts.Potential(radii=(0.5, 1.0), heights=(math.inf, 0.6))
#: The models for the sum rule.
DILUTE = {
    "step": cpotts.Model(3, 0.5, L=48),
    "ramp": cpotts.Model(2, 1, 0.5, 48, potential=_RAMP),
    "core with a shoulder": cpotts.Model(3, 0.6, 1, 48, potential=_SHOULDER),
}
_Curves = dict[str, tuple[Iterable[float], list[Estimate]]]


def _phase(state: str) -> _Curves:
    """Return g against r for like and unlike pairs, S against k, and N against the frame."""
    model, start, every = STATES[state]
    frames = list(cpotts.frames(model, 40, every, 500, start, seed=3))
    g = cpotts.pair_correlations(model, frames, r_max=3, bins=24)
    S = cpotts.structure_factors(model, frames, k_max=5, bins=60)
    return {
        "like": (g.r, g.like),
        "unlike": (g.r, g.unlike),
        "density": (S.k, S.density),
        "type": (S.k, S.type),
        "particles": (range(len(frames)), [Estimate(len(f.positions), 0) for f in frames]),
    }


def _sum_rule(state: str) -> _Curves:
    """Return S in long waves, and at k = 0 the variance of N over its mean, from another run."""
    model, seed = DILUTE[state], list(DILUTE).index(state)
    S = cpotts.structure_factors(model, cpotts.frames(model, 1500, 2, 50, seed=seed), 0.6, 12)
    n = cpotts.simulate(model, 10_000, 50, seed=10 + seed).particles
    variance = cpotts.mean((n - n.mean()) ** 2 / n.mean())
    return {"density": (S.k, S.density), "variance": ([0.0], [variance])}


def measured(state: str) -> pd.DataFrame:
    curves = _phase(state) if state in STATES else _sum_rule(state)
    rows = [(state, name, x, *y) for name in curves for x, y in zip(*curves[name], strict=True)]
    return pd.DataFrame(rows, columns=["state", "curve", "x", "value", "error"])


def write() -> None:
    _need_checkout()
    table = pd.concat(map(measured, [*STATES, *DILUTE]))
    table.to_csv(TABLE, index=False, float_format="%.7g", lineterminator="\n")


@functools.cache
def stored(state: str) -> pd.DataFrame:
    _need_checkout()
    table = pd.read_csv(TABLE)
    return table[table.state == state].reset_index(drop=True)


def stored_curve(state: str, name: str) -> tuple[Array, list[Estimate]]:
    """Return a stored curve's places and values."""
    rows = stored(state)[stored(state).curve == name]
    return rows.x.to_numpy(), list(map(Estimate, rows.value, rows.error))
