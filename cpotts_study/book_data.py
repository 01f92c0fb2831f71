"""The book's own data, which lie beside the package in a checkout."""

import functools
from pathlib import Path

import pandas as pd

from cpotts_study.archive import Archive, load_archive
from cpotts_study.statistics import Estimate

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS = ROOT / "notebooks"
DATA = NOTEBOOKS / "data"


@functools.cache
def archived(name: str) -> Archive:
    """Return the runs of the campaign ``notebooks/data/NAME.toml``."""
    return load_archive(DATA / name)


def literature(name: str) -> pd.DataFrame:
    return pd.read_csv(DATA / "literature" / f"{name}.csv")


def published(name: str) -> Estimate:
    """Return a row of ``published.csv``; the error is 0 where we know of none."""
    row = literature("published").set_index("name").fillna(0).loc[name]
    return Estimate(float(row.value), float(row.error))


def papers_table() -> dict[tuple[int, float], tuple[Estimate, int]]:
    """Return the paper's z_c and order for each (q, T)."""
    rows = literature("table1").itertuples()
    return {(row.q, row.T): (Estimate(row.z_c, row.error), row.order) for row in rows}
