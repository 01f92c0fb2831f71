"""The book's own data, which lie beside the package in a checkout."""

import functools
from pathlib import Path

import pandas as pd

from cpotts.analysis.statistics import Estimate
from cpotts.campaigns.archive import Archive, load_archive

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = ROOT / "notebooks"
DATA = NOTEBOOKS / "data"


def _need_checkout() -> None:
    if not (ROOT / "_toc.yml").is_file():
        raise FileNotFoundError(
            "the book's data are not installed with the package. This needs a checkout of the "
            "book, installed there with: pip install -e ."
        )


@functools.cache
def archived(name: str) -> Archive:
    """Return the runs of the campaign ``notebooks/data/NAME.toml``."""
    _need_checkout()
    return load_archive(DATA / name)


def literature(name: str) -> pd.DataFrame:
    _need_checkout()
    return pd.read_csv(DATA / "literature" / f"{name}.csv")


class Quoted(Estimate):
    """A published value, which prints with the digits that its source gives."""

    text: str

    @classmethod
    def parse(cls, value: str, error: str) -> "Quoted":
        quoted = cls(float(value), float(error or 0))
        digits = round(quoted.error * 10 ** len(value.partition(".")[2]))
        quoted.text = f"{value}({digits})" if error else value
        return quoted

    def __str__(self) -> str:
        return self.text


def _as_text(name: str) -> pd.DataFrame:
    _need_checkout()
    return pd.read_csv(DATA / "literature" / f"{name}.csv", dtype=str, keep_default_na=False)


@functools.cache
def published(name: str) -> Estimate:
    """Return a row of ``published.csv``; the error is 0 where we know of none."""
    row = _as_text("published").set_index("name").loc[name]
    return Quoted.parse(row.value, row.error)


def papers_table() -> dict[tuple[int, float], tuple[Estimate, int]]:
    """Return the paper's z_c and order for each (q, T)."""
    return {
        (int(row.q), float(row.T)): (Quoted.parse(row.z_c, row.error), int(row.order))
        for row in _as_text("table1").itertuples()
    }
