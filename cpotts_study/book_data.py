"""The book's own data, which lie in a checkout and are not installed."""

import functools
import json
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pandas as pd

from cpotts.analysis.statistics import Estimate
from cpotts.campaigns.archive import Archive, load_archive

_BESIDE_THE_PACKAGE = Path(__file__).resolve().parents[1]


def _places() -> Iterator[Path]:
    """Yield where a checkout may be: round this file, round the user, or where pip found it."""
    yield from (_BESIDE_THE_PACKAGE, Path.cwd(), *Path.cwd().parents)
    for record in _BESIDE_THE_PACKAGE.glob("cpotts-*.dist-info/direct_url.json"):
        source = urlsplit(json.loads(record.read_bytes())["url"])
        if source.scheme == "file":
            yield Path(url2pathname(source.path))


def _is_checkout(folder: Path) -> bool:
    return (folder / "_toc.yml").is_file() and (folder / "cpotts_study").is_dir()


ROOT = next(filter(_is_checkout, _places()), _BESIDE_THE_PACKAGE)
NOTEBOOKS = ROOT / "notebooks"
DATA = NOTEBOOKS / "data"


def _need_checkout() -> None:
    if not _is_checkout(ROOT):
        raise FileNotFoundError(
            "the book's data are not installed with the package. Get a copy of the book's "
            "repository and keep it. Then work inside that folder, or run there: pip install ."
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
