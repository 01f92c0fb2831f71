"""Measure how likely fragile clusters are on the L = 2 torus, for the dissociation chapter.

At T = 0 the weight z^N q^k is constant on each *stratum* of configurations with N particles
in k clusters. So what a stratum's configurations look like does not depend on q or z, and
runs at a few of those give every probability at all of them, however small.

``python -m cpotts_study.paper.dissociation_survey`` remakes the tables.
"""

import math
import tomllib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

import cpotts_kernel as ck
from cpotts.analysis.confinement import Confined, confinement
from cpotts.analysis.exact import pair_weight
from cpotts.analysis.reweighting import log_density_of_states
from cpotts.analysis.statistics import Array, Estimate, block_estimate, jackknife_error
from cpotts_study.book_data import DATA, _need_checkout

FOLDER = DATA / "dissociation"
SIDE = 2.0
_BURN_IN = 3000  # at large q, the chain needs hundreds of sweeps to find room for four singletons
_TABLES = ("visits.csv", "strata.csv", "warm.csv")
_Rows = list[dict[Any, Any]]


def _read_plan(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text())


def settings() -> dict[str, Any]:
    _need_checkout()
    return _read_plan(FOLDER / "survey.toml")


def _in_range(a: Array, b: Array) -> Array:
    gaps = abs(a - b)
    return (np.minimum(gaps, SIDE - gaps) ** 2).sum(axis=-1) <= 1


def _configurations(
    model: ck.Model, sampler: str, count: int, gap: int, seed: int
) -> Iterator[ck.Run]:
    run = ck.simulate(model, gap, burn_in=_BURN_IN, seed=seed, sampler=sampler)
    for _ in range(count):
        run = ck.simulate(model, gap, start=run.state)
        yield run


def _examine(positions: Array, plan: dict[str, Any], seed: int) -> dict[str, float]:
    """Return a configuration's indicators. "surely" and "possibly" bracket what is unresolved."""
    graph = ck.find_clusters(positions, SIDE)
    delta, error, kinds = 0.0, 0.0, Counter[str]()
    for label, size in enumerate(graph.sizes):
        member = int(np.argmax(graph.labels == label))
        kind = "singleton" if size == 1 else "large"
        if size > 1:
            found = ck.dissociation_probability(positions, SIDE, member, plan["throws"], seed)
            delta, error = max((delta, error), (found.value, found.error))
        if 1 < size < plan["large"]:
            verdict = confinement(positions, SIDE, member, plan["eta"], boxes=300)
            kind = {Confined.YES: "confined", Confined.NO: "loose"}.get(verdict, "undecided")
        kinds[kind] += size
    return {
        "fragile": delta >= plan["delta"],
        "surely_fragile": delta - 3 * error >= plan["delta"],
        "possibly_fragile": delta + 3 * error >= plan["delta"],
        "surely_neither": not kinds["large"] and kinds["loose"] > 0,
        "possibly_neither": not kinds["large"] and kinds["loose"] + kinds["undecided"] > 0,
        **{k: kinds[k] / max(1, len(positions)) for k in ("singleton", "confined", "large")},
    }


def _sums(examined: _Rows) -> _Rows:
    return (
        pd.DataFrame(examined).groupby(["replica", "N", "k"]).sum().reset_index().to_dict("records")
    )


def _survey_strata(plan: dict[str, Any], replica: int) -> tuple[_Rows, _Rows]:
    visits, examined, met = [], [], defaultdict(list)
    for index, (q, z) in enumerate(plan["points"]):
        seed, counts = (plan["seed"] * 1000 + replica) * 1000 + index, Counter[Any]()
        model = ck.Model(q, z, L=SIDE)
        for run in _configurations(model, "birth-death", plan["snapshots"], plan["gap"], seed):
            counts.update(zip(run.particles, run.clusters, strict=True))
            met[run.particles[-1], run.clusters[-1]].append(run.final.positions)
        visits += [
            {"replica": replica, "q": q, "z": z, "N": int(n), "k": int(k), "sweeps": count}
            for (n, k), count in sorted(counts.items())
        ]
    generator = np.random.default_rng([plan["seed"], replica])
    for (n, k), found in sorted(met.items()):
        # Strata of singletons, or of one big cluster, hardly vary.
        wanted = plan["examined"] // (1 if 1 < k < n <= k + 2 else 8 if k < n < 12 else 64)
        for i in generator.permutation(len(found))[:wanted]:
            row = _examine(found[i], plan, int(generator.integers(2**62)))
            examined.append({"replica": replica, "N": n, "k": k, "examined": 1, **row})
    return visits, _sums(examined)


def _survey_crowded_pair(plan: dict[str, Any], replica: int) -> _Rows:
    """Sample the stratum of a pair and two singletons directly, by rejection.

    It decides the largest q, and the chains meet too few independent members of it.
    """
    rows, (i, j) = [], np.triu_indices(4, 1)
    generator, found = np.random.default_rng([plan["seed"], replica, 1]), np.empty((0, 4, 2))
    while len(found) < plan["crowded_pairs"]:
        trial = generator.random((50_000, 4, 2)) * SIDE
        found = np.concatenate([found, trial[_in_range(trial[:, i], trial[:, j]).sum(axis=1) == 1]])
    for positions in found[: plan["crowded_pairs"]]:
        row = _examine(positions, plan, int(generator.integers(2**62)))
        rows.append({"replica": replica, "N": 4, "k": 3, "examined": 1, **row})
    return _sums(rows)


def warm_dissociation(
    others: Array, size: int, T: float, throws: int, generator: np.random.Generator
) -> float:
    """Estimate our δ for T > 0 on the L = 2 torus.

    The cluster's points are redrawn with density ∝ s^(neighbours among the others), its edges
    are redrawn with chance 1 - s, and δ is the chance that the result is not connected.
    """
    s, points = pair_weight(T), np.empty((0, 2))
    # Each particle misses only the far corners, so a fine grid bounds the fewest neighbours.
    ticks = (np.arange(16) + 0.5) * SIDE / 16
    gaps = abs(np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 1, 2) - others)
    sure = (np.minimum(np.minimum(gaps, SIDE - gaps) + SIDE / 32, 1) ** 2).sum(axis=2) <= 1
    least = sure.sum(axis=1)
    while len(points) < throws * size:
        cell = generator.choice(256, 2 * throws * size, p=softmax(least * math.log(s)))
        trial = (
            (np.column_stack([cell % 16, cell // 16]) + generator.random((len(cell), 2)))
            * SIDE
            / 16
        )
        excess = _in_range(trial[:, None], others).sum(axis=1) - least[cell]
        points = np.concatenate([points, trial[generator.random(len(cell)) < s**excess]])
    thrown = points[: throws * size].reshape(throws, size, 2)
    edges = np.triu(generator.random((throws, size, size)) >= s, 1)
    edges = (edges | edges.transpose(0, 2, 1)) & _in_range(thrown[:, :, None], thrown[:, None])
    reached = np.tile(np.arange(size) == 0, (throws, 1))
    while (grown := reached | (edges & reached[:, None]).any(axis=2)).sum() > reached.sum():
        reached = grown
    return float(1 - reached.all(axis=1).mean())


def _warm_points(plan: dict[str, Any]) -> list[tuple[float, float]]:
    warm = plan["warm"]
    return [(q, ratio * math.log(q + 1)) for q in warm["q"] for ratio in warm["z_over_log_q"]]


def _survey_warm(plan: dict[str, Any], index: int, state: Any) -> tuple[dict[str, float], Any]:
    """Return one point's row, and the state of the generator, which the points share in turn."""
    warm, (q, z) = plan["warm"], _warm_points(plan)[index]
    generator = np.random.default_rng(plan["seed"])
    generator.bit_generator.state = state or generator.bit_generator.state
    model, deltas = ck.Model(q, z, warm["T"], SIDE), []
    for run in _configurations(model, "systematic", warm["snapshots"], 1, index):
        graph, positions = run.graph(), run.final.positions
        each = [
            warm_dissociation(
                positions[graph.labels != label], size, model.T, warm["throws"], generator
            )
            for label, size in enumerate(graph.sizes)
            if size > 1
        ]
        deltas.append(max(each, default=0.0))
    margin = 3 * math.sqrt(plan["delta"] * (1 - plan["delta"]) / warm["throws"])
    chance = block_estimate(np.array(deltas) >= plan["delta"])
    unclear = float(np.mean(abs(np.array(deltas) - plan["delta"]) < margin))
    higher = block_estimate(np.array(deltas) >= warm["higher_delta"])
    columns = ["q", "z", "fragile", "error", "unclear", "higher", "higher_error"]
    row = dict(zip(columns, (q, z, *chance, unclear, *higher), strict=True))
    return row, generator.bit_generator.state


def _remake(plan: dict[str, Any], step: Callable[[str, Callable[[], Any]], Any]) -> dict[str, str]:
    """Return each table's text. ``step`` does a named part of the work, or recalls it from JSON."""
    visits, strata, crowded, warm, state = [], [], [], [], None
    for replica in range(plan["replicas"]):
        counts, sums = step(f"strata-{replica}", partial(_survey_strata, plan, replica))
        visits += counts
        strata += sums
        crowded += step(f"crowded-{replica}", partial(_survey_crowded_pair, plan, replica))
    for index in range(len(_warm_points(plan))):
        row, state = step(f"warm-{index}", partial(_survey_warm, plan, index, state))
        warm.append(row)
    return {
        name: pd.DataFrame(rows).to_csv(index=False, float_format="%.8g", lineterminator="\n")
        for name, rows in zip(_TABLES, (visits, strata + crowded, warm), strict=True)
    }


def _size(plan: dict[str, Any]) -> tuple[int, int]:
    """Return the number of runs, and of their sweeps."""
    cold, warm = plan["replicas"] * len(plan["points"]), len(_warm_points(plan))
    measured = cold * plan["gap"] * (plan["snapshots"] + 1) + warm * (plan["warm"]["snapshots"] + 1)
    return cold + warm, (cold + warm) * _BURN_IN + measured


class Strata:
    """The stored survey, as a function of q and z."""

    def __init__(self) -> None:
        visits, sums = (pd.read_csv(FOLDER / f"{name}.csv") for name in ("visits", "strata"))
        self._versions = [
            self._combine(visits[visits.replica != left_out], sums[sums.replica != left_out])
            for left_out in (-1, *visits.replica.unique())
        ]

    @staticmethod
    def _combine(visits: pd.DataFrame, sums: pd.DataFrame) -> dict[str, Array]:
        counts = visits.pivot_table("sweeps", ["q", "z"], ["N", "k"], "sum", fill_value=0)
        n, k = np.transpose(list(counts.columns))
        log_q, log_z = np.log(list(counts.index)).T
        density = log_density_of_states(counts.to_numpy(), np.outer(log_z, n) + np.outer(log_q, k))
        totals = sums.drop(columns="replica").groupby(["N", "k"]).sum()
        means = totals.div(totals.examined, axis=0).reindex(counts.columns)
        means["unexamined"] = means.examined.isna()
        columns = {str(name): column.to_numpy(float) for name, column in means.fillna(0).items()}
        return columns | {"N": n, "k": k, "log_density": density}

    @staticmethod
    def _means(table: dict[str, Array], name: str, q: float, z: Array) -> Array:
        log_weights = (
            table["log_density"] + table["k"] * math.log(q) + np.outer(np.log(z), table["N"])
        )
        return softmax(log_weights, axis=1) @ table[name]

    def _estimate(self, function: Callable[[dict[str, Array]], float]) -> Estimate:
        whole, *rest = map(function, self._versions)
        return Estimate(float(whole), float(jackknife_error(rest)))

    def mean(self, name: str, q: float, z: float) -> Estimate:
        """Return the mean of an indicator or share, or of "N" or "k"."""
        return self._estimate(lambda table: self._means(table, name, q, np.array([z]))[0])

    def worst(self, name: str, q: float) -> Estimate:
        """Return the largest mean over z, up to well inside the ordered regime."""
        z = np.geomspace(1e-2 / q, 1.5 + 0.75 * math.log(q), 400)
        return self._estimate(lambda table: self._means(table, name, q, z).max())


def main() -> None:
    for name, text in _remake(settings(), lambda _, compute: compute()).items():
        (FOLDER / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
