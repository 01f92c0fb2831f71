"""Say in words where remade data differ from committed ones. No words means no difference."""

import csv
import math
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import Any

import numpy as np

from cpotts.analysis.results import COLUMNS, Result
from cpotts.analysis.statistics import Array

#: For a search's answer, whose fits have other last digits on another machine.
ANSWER_TOLERANCE = 1e-6


def _pair(committed: object, remade: object) -> str:
    old, new = ("nothing" if value is None else repr(value) for value in (committed, remade))
    return f"committed {old}, remade {new}"


def _in_array(name: str, committed: Array, remade: Array) -> Iterator[str]:
    old, new = (array.astype(COLUMNS.get(name, remade.dtype)) for array in (committed, remade))
    shared, bits = min(len(old), len(new)), f"u{old.itemsize}"
    if len(unlike := np.flatnonzero(old[:shared].view(bits) != new[:shared].view(bits))):
        i = unlike[0]
        first = _pair(old[i].item(), new[i].item())
        yield f"{name}[{i}]: {first} ({len(unlike)} of {shared} differ)"
    elif len(old) != len(new):
        yield f"the length of {name}: {_pair(len(old), len(new))}"


def in_runs(committed: Iterable[Result], remade: Iterable[Result]) -> Iterator[str]:
    """Compare every array, bit for bit. Order, CPU time and package versions do not count."""
    left = {run.spec: run for run in committed}
    for new in remade:
        if (old := left.pop(new.spec, None)) is None:
            yield f"run {new.spec}: the campaign lists it, but the committed archive lacks it"
            continue
        names, none = [*COLUMNS, *sorted((old.data | new.data).keys() - COLUMNS)], np.zeros(0)
        pairs = ((k, old.data.get(k, none), new.data.get(k, none)) for k in names)
        found = [text for pair in pairs for text in _in_array(*pair)]
        if found and old.stream_version != new.stream_version:
            found.insert(0, f"stream version: {_pair(old.stream_version, new.stream_version)}")
        if found:
            yield f"run {new.spec}: {'; '.join(found)}"
    for spec in left:
        yield f"run {spec}: the committed archive holds it, but the campaign does not list it"


def in_table(name: str, committed: str, remade: str) -> Iterator[str]:
    """Compare a CSV file cell by cell, and any other line by line, to the last printed digit."""
    header = next(csv.reader(remade.splitlines()), [])
    for number, (old, new) in enumerate(
        zip_longest(committed.splitlines(), remade.splitlines()), 1
    ):
        if old == new:
            continue
        cells = zip_longest(header, *csv.reader([old, new])) if old and new else ()
        unlike = [f"column {column}: {_pair(a, b)}" for column, a, b in cells if a != b]
        where = "; ".join(unlike) if name.endswith(".csv") else ""
        yield f"{name}, line {number}, {where or _pair(old, new)}"


def in_answer(name: str, committed: Any, remade: Any) -> Iterator[str]:
    """Compare what two JSON files hold, but for the CPU time."""
    if isinstance(committed, dict) and isinstance(remade, dict):
        for key in committed | remade:
            if key != "cpu_seconds":
                yield from in_answer(f"{name} {key}", committed.get(key), remade.get(key))
    elif isinstance(committed, list) and isinstance(remade, list):
        for i, (old, new) in enumerate(zip_longest(committed, remade)):
            yield from in_answer(f"{name}[{i}]", old, new)
    elif not _agree(committed, remade):
        yield f"{name}: {_pair(committed, remade)}"


def _agree(committed: Any, remade: Any) -> bool:
    if isinstance(committed, float) and isinstance(remade, float):
        both_nan = math.isnan(committed) and math.isnan(remade)
        return both_nan or math.isclose(committed, remade, rel_tol=ANSWER_TOLERANCE, abs_tol=1e-12)
    return committed == remade
