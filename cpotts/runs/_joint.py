"""Joint histograms of N, K and wrapping, block by block, in cells coarse enough to stay small.

Within a cell the weight is constant, so it can be taken out exactly. A cell is at most a third
of the spread of N wide, about √(zV), on which scale the law of N is smooth.
"""

import math

import numpy as np

from cpotts.formats import potentials
from cpotts.runs import _columns
from cpotts.runs._columns import BLOCKS, D_PERC_UNIT
from cpotts.runs._multicanonical import class_start, undoing_factors
from cpotts.runs._observables import bits_of, extra_sums
from cpotts.runs._volumes import excluded_volume
from cpotts.runs.spec import RunSpec
from cpotts_kernel import Array

TABLES = {name: _columns.TABLES[name] for name in ("cell", "tally", "profile")}
_KEYS = tuple(TABLES["cell"])[:4]
_TALLY_UNITS = {"gamma": 2**24, "d_perc": D_PERC_UNIT}
_PROFILE_BITS = 12


def rough_variance(spec: RunSpec, z: float) -> float:
    """Return roughly the variance of N in an ordered phase at z: for point particles, z V.

    The cells follow from it, so it is part of the format.
    """
    if spec.field:
        z *= float(spec.field.array.max(axis=0).mean())
    if background := potentials.from_shells(spec.background):
        z /= (1 + z * excluded_volume(spec.T, len(spec.sides), background)) ** 1.5
    return z * spec.volume


def particle_width(spec: RunSpec) -> int:
    """Return the values of N in a cell: the largest power of 2 up to a third of √Var N."""
    return 2 ** (max(1, int(math.sqrt(rough_variance(spec, spec.z)) / 3)).bit_length() - 1)


def _groups(keys: list[Array]) -> tuple[Array, Array]:
    """Return a row of each distinct combination of keys, in order, and each row's number there."""
    code = np.ravel_multi_index(keys, [int(key.max(initial=0)) + 1 for key in keys])
    _, rows, numbers = np.unique(code, return_index=True, return_inverse=True)
    return rows, numbers


def grouped(keys: dict[str, Array], sums: dict[str, Array]) -> dict[str, Array]:
    """Add up the rows that have the same keys."""
    rows, numbers = _groups(list(keys.values()))
    table = {name: key[rows] for name, key in keys.items()}
    for name, column in sums.items():
        table[name] = np.zeros(len(rows), column.dtype)
        np.add.at(table[name], numbers, column)
    return table


def add(
    data: dict[str, Array],
    spec: RunSpec,
    log_weights: Array | None,
    rows: dict[str, Array],
    first: int,
) -> None:
    """Count rows of the sweep table, which follow ``first`` measured sweeps."""
    particles, clusters = rows["particles"], class_start(rows["clusters"])
    if log_weights is not None:  # a class is cut wherever the weight changes
        steps = np.flatnonzero(np.diff(log_weights, prepend=np.nan))
        clusters = np.maximum(clusters, steps[steps.searchsorted(rows["clusters"], "right") - 1])
    gamma = rows["largest"] / np.maximum(particles, 1)
    new = {
        "cell_wrapping": rows["wrapping"],
        "cell_particles": particles - particles % particle_width(spec),
        "cell_clusters": clusters,
        "cell_block": (first + np.arange(len(particles))) * BLOCKS // spec.sweeps,
        "cell_sweeps": np.ones(len(particles)),
        "tally_gamma": np.rint(gamma * _TALLY_UNITS["gamma"]),
        "tally_d_perc": np.rint(rows["d_perc"] * _TALLY_UNITS["d_perc"]),
    }
    both = {name: np.append(data[name], new[name].astype(data[name].dtype)) for name in new}
    for name, formula in extra_sums(spec.recorded).items():  # added sweep by sweep, however cut
        both[f"tally_{name}"] = np.append(data.get(f"tally_{name}", ()), formula(rows, spec))
    data |= grouped({name: both.pop(name) for name in _KEYS}, both)


def _factors(data: dict[str, Array], log_weights: Array | None) -> Array:
    given = np.zeros(1) if log_weights is None else log_weights
    return undoing_factors(given, data["cell_clusters"])


def _profile_rows(data: dict[str, Array]) -> Array:
    return _groups([data["cell_particles"], data["cell_block"]])[1]


def finish(data: dict[str, Array], log_weights: Array | None) -> None:
    """Replace the tallies, which would take several times the room of the counts, by profiles."""
    factors, rows = _factors(data, log_weights), _profile_rows(data)
    totals = np.bincount(rows, factors * data["cell_sweeps"])
    for name in [key.removeprefix("tally_") for key in data if key.startswith("tally_")]:
        tally, unit = data[f"tally_{name}"], _TALLY_UNITS.get(name, 1)
        bits = _PROFILE_BITS if name in _TALLY_UNITS else bits_of(name)
        share, power = np.frexp(np.bincount(rows, factors * tally) / totals / unit)
        # The offset avoids exact ties, which the last bit of a factor could tip.
        rounded = np.floor(share * 2**bits + (0.5 + 1e-7))
        kind = TABLES["profile"].get(f"profile_{name}", "f8")
        data[f"profile_{name}"] = np.ldexp(rounded, power - bits).astype(kind)
        data[f"tally_{name}"] = np.zeros(0, tally.dtype)


def _shares_within_cells(wrapping: Array, columns: Array, sums: Array, width: int) -> Array:
    """Return how each row's sum is shared among its N, by the slope between its neighbours.

    Equal shares would add width² / 6 to the variance of N, and the slope takes that back.
    """
    law = np.zeros((4, columns.max() + 3))
    np.add.at(law, (wrapping, columns + 1), sums)
    below, above = law[wrapping, columns], law[wrapping, columns + 2]
    known = (below > 0) & (above > 0)
    rise = np.log(np.where(known, above, 1)) - np.log(np.where(known, below, 1))
    shares = np.exp(np.outer(np.clip(rise / 2, -10, 10), np.arange(width) / width))
    return shares / shares.sum(axis=1, keepdims=True)


def as_bins(data: dict[str, Array], spec: RunSpec, log_weights: Array | None) -> dict[str, Array]:
    """Return a finished run's histograms of (wrapping, N), with the weights out."""
    factors, rows, width = _factors(data, log_weights), _profile_rows(data), particle_width(spec)
    counted = factors * data["cell_sweeps"]
    sums = {"bin_sweeps": counted, "bin_largest": counted * data["profile_gamma"][rows]}
    sums["bin_d_perc"] = counted * data["profile_d_perc"][rows]
    sums |= {name: counted * data[f"profile_{name}"][rows] for name in extra_sums(spec.recorded)}
    if log_weights is not None:
        sums["bin_squares"] = counted * factors
    keys = {f"bin_{name}": data[f"cell_{name}"] for name in ("block", "wrapping", "particles")}
    coarse = grouped(keys, sums)
    shares = _shares_within_cells(
        coarse["bin_wrapping"], coarse["bin_particles"] // width, coarse["bin_sweeps"], width
    )
    bins = {name: np.repeat(coarse[name], width) for name in keys}
    bins["bin_particles"] += np.tile(np.arange(width, dtype=np.int32), len(shares))
    bins |= {name: (coarse[name][:, None] * shares).ravel() for name in sums}
    bins["bin_largest"] *= bins["bin_particles"]
    return bins
