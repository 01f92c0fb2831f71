"""Match runs' parameters against the values that a user asks for."""

import contextlib
import functools
import math
import numbers
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cpotts import _kernel
from cpotts.campaigns._keys import listed
from cpotts.formats import potentials
from cpotts.formats.fields import Field
from cpotts.formats.hints import plain
from cpotts.runs._parameters import sides_text as sides_text

_ROUNDING = 1e-9  # relative; far above what np.arange gathers, far below any step of a scan


@functools.lru_cache(maxsize=4096)
def as_meant(number: float) -> float:
    """Return the decimal that a number stands for, after arithmetic or single precision."""
    if 1e-30 < abs(number) < 1e30 and math.isclose(
        float(np.float32(number)), number, rel_tol=1e-13
    ):
        return float(str(np.float32(number)))
    return float(f"{number:.12g}")


def _is_collection(value: Any) -> bool:
    return not isinstance(value, str | Mapping) and np.iterable(value)


def _is_close(stored: Any, asked: Any) -> bool:
    if isinstance(stored, tuple):
        return len(stored) == len(asked) and all(map(_is_close, stored, asked))
    if isinstance(stored, str):
        return isinstance(asked, str) and plain(stored) == plain(asked)
    if isinstance(stored, float) and isinstance(asked, numbers.Real):
        rounding = 1e-6 if isinstance(asked, np.float32) else _ROUNDING
        near = math.isclose(stored, asked, rel_tol=rounding, abs_tol=0 if stored else 1e-15)
        return near or as_meant(stored) == as_meant(float(asked))
    return bool(stored == asked)


def _is_hashed_name(value: Any) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(r"\d+_shells_\w+", plain(value)))


def _choices(name: str, asked: Any) -> list[tuple[str, Any]]:
    """Return the alternatives that a value stands for, each with the parameter to compare."""
    one_box = name == "L" and isinstance(asked, tuple)  # as in Model
    values = listed(name, asked) if _is_collection(asked) else [asked]
    if name == "field" and hasattr(asked, "__array__"):
        values = [_kernel.by_labels(asked, leading=1)]
    elif (one_box or name in ("sides", "field")) and all(
        isinstance(v, numbers.Real) for v in values
    ):
        values = [values]
    choices: list[tuple[str, Any]] = []
    for value in values:
        if name == "sides" and isinstance(value, str):
            value = [float(side) for side in value.split("x")]
        if name in ("L", "sides") and _is_collection(value):
            choices.append(("sides", tuple(value)))
            continue
        if name == "potential" and not _is_hashed_name(value):
            value = potentials.name(potentials.as_potential(value))
        if name == "background" and not _is_hashed_name(value):
            value = potentials.background_name(potentials.as_background(value))
        if name == "field" and isinstance(value, str):
            with contextlib.suppress(ValueError):  # else it is a name
                value = [float(factor) for factor in value.replace(",", " ").split()]
        if name == "walls":
            value = str(value).lower()
        if name == "field" and _is_collection(value):
            choices.append(("field_sha256", Field.of(value).sha256))
            continue
        if name == "field" and value is None:
            value = "none"
        if getattr(value, "ndim", None) == 0:
            value = np.asarray(value)[()]
        if name.endswith("seed") and isinstance(value, float | np.floating) and value >= 2**53:
            raise ValueError(f"{name} = {value} is a float, and has lost digits; pass an integer")
        choices.append((name, value))
    return choices


def matching(rows: Sequence[Mapping[str, Any]], wanted: Mapping[str, Any]) -> list[int]:
    """Return the numbers of the rows that have, for each name, one of the wanted values."""
    conditions = [_choices(name, asked) for name, asked in wanted.items()]
    found = [
        i
        for i, row in enumerate(rows)
        if all(any(_is_close(row[name], v) for name, v in choices) for choices in conditions)
    ]
    # An exact match shuts out the near ones, so that the closest of runs can be told apart.
    for choices in conditions:
        kept: set[int] = set()
        for name, value in choices:
            near = [i for i in found if _is_close(rows[i][name], value)]
            kept.update([i for i in near if rows[i][name] == value] or near)
        found = sorted(kept)
    return found
