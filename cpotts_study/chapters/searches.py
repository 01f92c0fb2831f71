"""The book's calls of ``cpotts locate``, which ``notebooks/data/searches/requests.csv`` lists.

``python -m cpotts_study.chapters.searches`` does whatever their folders lack.
"""

import csv
import functools
from pathlib import Path

from cpotts.campaigns.archive import Archive, load_archive
from cpotts.transitions import locate
from cpotts.transitions.request import Request
from cpotts.transitions.survey import Survey
from cpotts_study.chapters.book_data import DATA, _need_checkout

SEARCHES = DATA / "searches"
SEED, MAX_MINUTES = 13, 6


def requests() -> list[Request]:
    _need_checkout()
    with (SEARCHES / "requests.csv").open(encoding="utf-8") as file:
        return [
            Request(float(r["q"]), float(r["T"]), int(r["d"]), float(r["error"]), SEED, MAX_MINUTES)
            for r in csv.DictReader(file)
        ]


def folder(request: Request) -> Path:
    return SEARCHES / f"d{request.d}-q{request.q:g}-T{request.T:g}"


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
