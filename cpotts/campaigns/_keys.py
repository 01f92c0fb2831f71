"""The keys of a table of runs, and what each means if it is left out."""

import itertools
from collections.abc import Iterable
from typing import Any

from cpotts.runs._observables import OPTIONS
from cpotts.runs._parameters import PARTS

MAX_RUNS = 100_000
USUAL_BURN_IN = 250
REQUIRED = ("q", "L", "sweeps")
#: None stands for a default that follows from other keys.
DEFAULTS: dict[str, Any] = {
    "T": 0.0,
    "d": None,
    "start": "ordered",
    "sampler": "systematic",
    "burn_in": None,
    "replica": 0,
    "keep": None,
    "z": None,
    "rho": None,
    "weights": "none",
    **{name: part.absent for name, part in PARTS.items()},
    "walls": "none",
    **dict.fromkeys(OPTIONS, False),
    "role": "",
}
#: Those whose values are text, even if it begins with a digit.
WORD_KEYS = ("start", "sampler", "keep", "weights", "walls", "role", *PARTS)


def listed(key: str, values: Iterable[Any]) -> list[Any]:
    """List a key's values, but not those of a huge range or of an iterator without end."""
    first = list(itertools.islice(values, MAX_RUNS + 1))
    if len(first) > MAX_RUNS and key != "field":
        raise ValueError(f"{key} has more values than the limit of {MAX_RUNS:,} runs")
    return first
