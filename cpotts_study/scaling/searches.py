"""The book's calls of ``cpotts locate``, which ``notebooks/data/searches/requests.csv`` lists.

``python -m cpotts_study.scaling.searches`` does whatever their folders lack.
"""

import csv
import functools
import math
from pathlib import Path

from cpotts.campaigns.archive import Archive, load_archive
from cpotts.transitions import locate
from cpotts.transitions.request import Request
from cpotts.transitions.survey import Survey
from cpotts_kernel import Potential
from cpotts_study.book_data import DATA, _need_checkout

SEARCHES = DATA / "searches"
SEED, MAX_MINUTES = 13, 6


def _request(row: dict[str, str]) -> Request:
    model = float(row["q"]), float(row["T"]), int(row["d"])
    background = Potential((core,), (math.inf,)) if (core := float(row["core"])) else None
    return Request(*model, float(row["error"]), SEED, MAX_MINUTES, background=background)


def _read_requests(path: Path) -> list[Request]:
    with path.open(encoding="utf-8") as file:
        return [_request(row) for row in csv.DictReader(file)]


def requests() -> list[Request]:
    _need_checkout()
    return _read_requests(SEARCHES / "requests.csv")


def folder(request: Request) -> Path:
    core = f"-core{request.core:g}" if request.background else ""
    return SEARCHES / f"d{request.d}-q{request.q:g}-T{request.T:g}{core}"


@functools.cache
def runs(request: Request) -> Archive:
    _need_checkout()
    return load_archive(folder(request))


@functools.cache
def survey(request: Request) -> Survey:
    """Return what a search's stored runs say, without making any."""
    return Survey(request, runs(request))


def main() -> None:
    for request in requests():
        print(locate(**vars(request), out=folder(request)).headline, flush=True)


if __name__ == "__main__":
    main()
