"""The keys of a table of runs, and what each means if it is left out."""

from typing import Any

from cpotts.runs._observables import OPTIONS
from cpotts.runs._parameters import PARTS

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
