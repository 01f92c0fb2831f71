"""The columns that every stored run has, though many are empty.

Their order and types are part of each checksum, so this list is closed. A later observable brings
columns of its own, which only the runs that record it have.
"""

import hashlib
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from cpotts_kernel import Array

#: Histograms are kept for this many blocks of consecutive sweeps.
BLOCKS = 20
#: A run that keeps histograms has series for its burn-in and this many sweeps more.
SERIES_PREFIX = 2000
D_PERC_UNIT = 2**16
#: Each table's columns and their types. A run has any number of rows in each table.
TABLES: dict[str, dict[str, str]] = {
    "sweep": {
        "particles": "i4",
        "largest": "i4",
        "clusters": "i4",
        "wrapping": "i1",
        "d_perc": "f4",
        "proposals": "i8",
    },
    "bin": {
        "bin_block": "i1",
        "bin_wrapping": "i1",
        "bin_particles": "i4",
        "bin_sweeps": "i8",
        "bin_largest": "i8",
        "bin_d_perc": "i8",
    },
    "size": {"size_sums": "i8", "small_cluster_sums": "i8"},
    "weight": {"weight_clusters": "i4", "weight_log": "f8"},
    "trip": {"trip_passages": "i8", "trip_last_phase": "i1"},
    "cell": {
        "cell_wrapping": "i1",
        "cell_particles": "i4",
        "cell_clusters": "i4",
        "cell_block": "i1",
        "cell_sweeps": "i4",
    },
    # Exact sums in each cell, until the run is finished...
    "tally": {"tally_gamma": "i8", "tally_d_perc": "i8"},
    # ...and then their means for each N and block, with the weights out.
    "profile": {"profile_gamma": "f4", "profile_d_perc": "f4"},
    "type": {"type_counts": "i4"},
    "moment": dict.fromkeys(("moment_1", "moment_2", "moment_4"), "f8"),
}
FORMAT_1_TABLES = ("sweep", "bin", "size")
COLUMNS = {name: kind for table in TABLES.values() for name, kind in table.items()}


def empty_columns() -> dict[str, Array]:
    return {name: np.zeros(0, kind) for name, kind in COLUMNS.items()}


def added_columns(data: Mapping[str, Array]) -> list[str]:
    """Return the names of a run's other columns that hold anything, in alphabetical order."""
    return sorted(name for name in data.keys() - COLUMNS.keys() if len(data[name]))


def set_table(data: dict[str, Array], table: str, *columns: ArrayLike) -> None:
    for (name, kind), column in zip(TABLES[table].items(), columns, strict=True):
        data[name] = np.array(column, kind)


def checksum(spec_text: str, data: Mapping[str, Array]) -> str:
    """Return the SHA-256 of a run. It needs no list of observables, so any release can check it."""
    digest = hashlib.sha256(spec_text.encode())
    for name, kind in COLUMNS.items():
        digest.update(data[name].astype("<" + kind).tobytes())
    for name in added_columns(data):
        column = data[name].astype(data[name].dtype.newbyteorder("<"))
        digest.update(f"{name} {column.dtype.str} {len(column)} ".encode() + column.tobytes())
    return digest.hexdigest()
