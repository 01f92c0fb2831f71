"""Finished runs, to load, choose from and tabulate."""

import functools
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cpotts.analysis._agreement import doubts
from cpotts.analysis._live import AnyRun, as_results
from cpotts.analysis.results import Result
from cpotts.analysis.statistics import ShortRunWarning
from cpotts.campaigns._archive_file import ARCHIVE, ArchiveError, parameters, write_archive
from cpotts.campaigns._folder import (
    PLAN,
    UNFINISHED,
    as_folder,
    checkpoint_path,
    finish,
    read_checkpoint,
    read_folder,
    read_plan,
    working_files,
    write_checkpoint,
    write_plan,
)
from cpotts.campaigns._packing import FORMAT_VERSION
from cpotts.campaigns._table import tabulate
from cpotts.campaigns.selection import matching
from cpotts.campaigns.summary import listing
from cpotts.formats._warn import warn_caller
from cpotts.runs._observables import OPTIONS
from cpotts.runs._parameters import PARTS, part_names
from cpotts.runs.spec import RunSpec

__all__ = [
    "ARCHIVE",
    "FORMAT_VERSION",
    "PLAN",
    "UNFINISHED",
    "Archive",
    "ArchiveError",
    "as_folder",
    "checkpoint_path",
    "finish",
    "load",
    "load_archive",
    "parameters",
    "read_checkpoint",
    "read_folder",
    "read_plan",
    "working_files",
    "write_archive",
    "write_checkpoint",
    "write_plan",
]

_SHOWN = ("d", *PARTS, "start", "sampler", "weights", "sweeps", "replica", "root_seed")
_MOST_ROWS_SHOWN = 12


def _selectable(spec: RunSpec) -> dict[str, Any]:
    more: dict[str, Any] = {"sides": spec.sides, "weights": str(spec.weights)}
    more |= {option: option in spec.recorded for option in OPTIONS}
    sha256, text = (spec.field.sha256, spec.field.walls) if spec.field else ("", "")
    more |= {"walls": text.partition(" ")[0] or "none", "field_sha256": sha256, "role": spec.role}
    return parameters(spec) | more | part_names(spec)


@dataclass(frozen=True, init=False)
class Archive(Sequence[Result]):
    """Finished runs, archived or live, to choose from and to tabulate."""

    results: tuple[Result, ...]

    def __init__(self, results: Iterable[AnyRun]) -> None:
        vars(self)["results"] = tuple(as_results(results))

    def __len__(self) -> int:
        return len(self.results)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __getitem__(self, index: Any) -> Any:
        """Return a run, or an archive for a slice, a list of numbers or a mask."""
        if isinstance(index, str):
            raise TypeError(f"an archive is indexed by numbers; did you mean table()[{index!r}]?")
        if isinstance(index, slice) or np.ndim(index):
            return Archive(self.results[i] for i in np.arange(len(self))[index])
        return self.results[index]

    def __add__(self, other: AnyRun | Iterable[AnyRun]) -> "Archive":
        return Archive((*self, *as_results(other)))

    def __radd__(self, other: AnyRun | Iterable[AnyRun]) -> "Archive":
        return Archive((*as_results(other), *self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Archive | tuple) and self.results == tuple(other)

    def __hash__(self) -> int:
        return hash(self.results)

    def __repr__(self) -> str:
        return f"<Archive of {len(self)} runs>"

    def _overview(self) -> tuple[pd.DataFrame, str]:
        """Return the first runs, with what tells them apart and their means, and a footnote."""
        rows = self._rows(())
        varying = [name for name in _SHOWN if len({row[name] for row in rows}) > 1]
        shown = []
        for row, result, doubt in zip(rows[:_MOST_ROWS_SHOWN], self, self._doubts, strict=False):
            cells = {name: listing([row[name]]) for name in ("q", "T", "sides", "z", *varying)}
            cells |= {name: str(result.mean(name, warn=False)) for name in ("rho", "gamma")}
            shown.append(cells | ({"in doubt": "yes"} if doubt else {}))
        table = pd.DataFrame(shown).rename(columns={"sides": "L"}).fillna("")
        if len(self) == len(shown):
            return table, ""
        return table, f"The first {len(shown)} of {len(self)} runs; table() has all."

    def _repr_html_(self) -> str:
        table, note = self._overview()
        return table.to_html(border=0) + (f"<p>{note}</p>" if note else "")

    def __str__(self) -> str:
        table, note = self._overview()
        return f"{table.to_string()}\n{note}".rstrip() if self else repr(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    @functools.cached_property
    def _parameters(self) -> list[dict[str, Any]]:
        return [_selectable(result.spec) for result in self]

    @functools.cached_property
    def _doubts(self) -> list[str | None]:
        return doubts(self.results)

    def _rows(self, names: Iterable[str]) -> list[dict[str, Any]]:
        rows = self._parameters
        if rows and (unknown := set(names) - rows[0].keys()):
            raise ValueError(
                f"runs have no parameter {', '.join(sorted(unknown))} (valid: {', '.join(rows[0])})"
            )
        return rows

    def select(self, **wanted: Any) -> "Archive":
        """Return the runs with these parameters, such as ``q=10, L=[8, 16]``.

        A list or an array means "any of these". Real numbers may be off by rounding, and words
        may be in any case. A number for ``L`` is the first side, and a tuple the whole box.
        A ``potential`` or a ``background`` is a ``Potential``, its text, or its name in the table,
        and a ``field`` is its numbers or its name. These must be exact.
        """
        return Archive(tuple(self[i] for i in matching(self._rows(wanted), wanted)))

    def one(self, **wanted: Any) -> Result:
        """Return the only run with these parameters."""
        found = self.select(**wanted)
        if len(found) == 1:
            return found[0]
        if found:
            rows = found._rows(())
            varying = [name for name in rows[0] if len({row[name] for row in rows}) > 1]
            advice = f"; they differ in {', '.join(varying)}" if varying else ""
        else:
            absent = [name for name in wanted if self and not self.select(**{name: wanted[name]})]
            advice = "".join(f"; {name} is one of {listing(self.values(name))}" for name in absent)
        raise ArchiveError(f"{len(found)} runs have {wanted}, not exactly one{advice}")

    def values(self, name: str) -> list[Any]:
        """Return the distinct values of a parameter, in order."""
        return sorted({row[name] for row in self._parameters})

    @property
    def cpu_seconds(self) -> float:
        """The time that the archived runs took."""
        return sum(result.cpu_seconds for result in self)

    def table(self, warn: bool = True) -> pd.DataFrame:
        """Return a row for each run: parameters, and means with their errors.

        Weights are taken out of the means. What a run does not measure is NaN. The last column
        says why a run may be off by more than its errors, as when it is short or disagrees with
        another start, and any such run gives a ``ShortRunWarning``.
        The frame displays the parameters that vary or were set, and holds all of them.
        """
        doubtful = [pair for pair in zip(self, self._doubts, strict=True) if pair[1]]
        if warn and doubtful:
            worst, doubt = min(doubtful, key=lambda pair: pair[0].doubt == pair[1])
            message = (
                f"{len(doubtful)} of {len(self)} runs may be off by more than their errors, such "
                f"as {worst.spec}: {doubt}"
            )
            warn_caller(message, ShortRunWarning)
        return tabulate(self.results, self._doubts)


def load(folder: str | Path) -> Archive:
    """Return the finished runs in a folder, with their checksums checked."""
    folder = as_folder(folder)
    stored = read_folder(folder)
    if results := tuple(result for result in stored.values() if result.finished):
        return Archive(results)
    if folder.is_file():
        raise ArchiveError(f"{folder} is a file; give the folder that cpotts run had as --out")
    if stored or read_plan(folder):
        raise ArchiveError(f"no finished runs in {folder} yet; let its cpotts run go on")
    campaign = f"{folder}.toml" if os.path.exists(f"{folder}.toml") else "CAMPAIGN.toml"
    raise ArchiveError(
        f"no finished runs in {folder}; make them with: cpotts run {campaign} --out {folder}"
    )


load_archive = load
