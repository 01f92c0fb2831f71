"""Histograms of wrapping and N, block by block, with a sum in each bin for each observable."""

from collections.abc import Mapping

import numpy as np

from cpotts.runs._columns import BLOCKS, D_PERC_UNIT, TABLES
from cpotts.runs._observables import bits_of, extra_sums
from cpotts.runs.spec import RunSpec
from cpotts_kernel import Array

#: The columns that tell bins apart. The others are sums.
KEYS = ("bin_block", "bin_wrapping", "bin_particles")


def of_rows(rows: Mapping[str, Array], spec: RunSpec, first: int) -> dict[str, Array]:
    """Give each sweep a bin of its own; ``first`` measured sweeps came before them."""
    count = len(rows["particles"])
    return {
        "bin_block": (first + np.arange(count)) * BLOCKS // spec.sweeps,
        "bin_wrapping": rows["wrapping"],
        "bin_particles": rows["particles"],
        "bin_sweeps": np.ones(count, np.int64),
        "bin_largest": rows["largest"],
        "bin_d_perc": np.rint(rows["d_perc"] * D_PERC_UNIT),
        **{name: formula(rows, spec) for name, formula in extra_sums(spec.recorded).items()},
    }


def merged(parts: list[dict[str, Array]]) -> dict[str, Array]:
    """Add up equal bins, to the same bits wherever a run was cut into parts."""
    block, wrapping, particles, *sums = (
        np.concatenate([part[name].astype(np.int64) for part in parts]) for name in TABLES["bin"]
    )
    key = (block * 4 + wrapping) << 32 | particles
    order = np.argsort(key)
    starts = np.flatnonzero(np.diff(key[order], prepend=-1))
    columns = [column[order[starts]] for column in (block, wrapping, particles)]
    columns += [np.add.reduceat(column[order], starts) for column in sums]
    kinds = TABLES["bin"].items()
    bins = {name: column.astype(kind) for (name, kind), column in zip(kinds, columns, strict=True)}
    for name in parts[-1]:
        if name not in bins:  # no integers, so added sweep by sweep
            values = np.concatenate([part.get(name, ()) for part in parts])
            bins[name] = np.bincount(key[order[starts]].searchsorted(key), values)
    return bins


def rounded(name: str, sums: Array) -> Array:
    (share, power), bits = np.frexp(sums), bits_of(name)
    return np.ldexp(np.rint(share * 2**bits), power - bits)
