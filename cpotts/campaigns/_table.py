"""A row for each run, in a frame that displays only the columns that say something."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cpotts.analysis.results import Result
from cpotts.campaigns._archive_file import parameters
from cpotts.campaigns._keys import DEFAULTS, USUAL_BURN_IN
from cpotts.runs._observables import OBSERVABLES, is_recorded
from cpotts.runs._parameters import part_names, parts_in, sides_text
from cpotts.runs.spec import RunSpec

#: These are displayed only if some run has another value.
_USUAL = {name: DEFAULTS[name] for name in ("T", "start", "sampler", "replica")}
_USUAL |= {"d": 2, "burn_in": USUAL_BURN_IN, "fixed_density": 0, "z_error": 0}
#: These only if they vary, and these never, as they follow from the others.
_BOOKKEEPING, _DERIVED = ("keep", "root_seed"), ("volume", "seed", "seed_hex")


class RunTable(pd.DataFrame):
    """A plain frame but for its display. Once columns are chosen from it, it displays them all."""

    @property
    def _constructor(self) -> Any:
        return RunTable

    def __reduce__(self) -> Any:
        return pd.DataFrame, (pd.DataFrame(self),)

    def _hidden(self) -> list[str]:
        whole = {*_USUAL, *_BOOKKEEPING, *_DERIVED, "sides", "doubt"} <= set(self.columns)
        if not (whole and self.columns.is_unique):
            return []
        hidden = {name for name, usual in _USUAL.items() if (self[name] == usual).all()}
        hidden |= {name for name in _BOOKKEEPING if self[name].nunique() < 2}
        if all(len(set(str(sides).split("x"))) == 1 for sides in self["sides"]):
            hidden.add("sides")
        return [n for n in self.columns if n in hidden or n in _DERIVED or self[n].isna().all()]

    def _display(self) -> tuple[pd.DataFrame, str]:
        hidden = [] if self.empty else self._hidden()
        note = f"{len(hidden)} more columns are not displayed; .columns lists all" if hidden else ""
        return pd.DataFrame(self).drop(columns=hidden), note

    def __repr__(self) -> str:
        shown, note = self._display()
        return f"{shown!r}\n({note})" if note else repr(shown)

    def _repr_html_(self) -> str | None:
        shown, note = self._display()
        html = shown._repr_html_()
        return f"{html}<p>{note}</p>" if html and note else html


def _room(spec: RunSpec) -> float:
    return spec.volume * (float(np.mean(spec.field.array.any(axis=0))) if spec.field else 1)


def _means(result: Result, names: Sequence[str]) -> dict[str, float]:
    row = {}
    for name in names:
        recorded = is_recorded(OBSERVABLES[name], result.spec)
        estimate = result.mean(name, warn=False) if recorded else (math.nan, math.nan)
        row[name], row[f"{name}_error"] = estimate
    return row


def tabulate(results: Sequence[Result], doubts: Sequence[str | None]) -> pd.DataFrame:
    specs = [result.spec for result in results]
    tabled = {
        name: each
        for name, each in OBSERVABLES.items()
        if each.tabled and any(is_recorded(each, spec) for spec in specs)
    }
    usual = [name for name, each in tabled.items() if not each.optional]
    asked_for = [name for name in tabled if name not in usual]
    parts, any_weighted = parts_in(specs), any(spec.weighted for spec in specs)
    any_pixels = any(spec.field and spec.field.has_pixels for spec in specs)
    rows = []
    for result, spec, doubt in zip(results, specs, doubts, strict=True):
        known = parameters(spec)
        row = {name: known[name] for name in ("q", "T", "L", "z", "start")} | _means(result, usual)
        row |= {name: known[name] for name in known if name not in row}
        # As text, the seed survives a spreadsheet or a cast to float.
        row |= {"sides": sides_text(spec.sides), "seed_hex": hex(row["seed"])}
        row |= part_names(spec, parts) | ({"room": _room(spec)} if any_pixels else {})
        row |= _means(result, asked_for)
        if any_weighted:
            row |= {"weights": str(spec.weights), "round_trips": result.round_trips}
        rows.append(row | {"doubt": doubt})
    return RunTable(rows)
