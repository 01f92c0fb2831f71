"""What works with what: the samplers, and the analyses that do not take every model.

A sampler is declared in the kernel, which must refuse by itself when it is copied and used alone.
The library reads that table, and names no sampler's abilities a second time.
"""

from collections.abc import Mapping
from typing import NamedTuple

import cpotts_kernel as ck
from cpotts import _kernel


def sampler(name: str) -> _kernel.Sampler:
    if name not in _kernel.SAMPLERS:
        raise ValueError(f"this cpotts lacks the sampler {name!r} of a stored run; upgrade cpotts")
    return _kernel.SAMPLERS[name]


def finds_z(name: str) -> bool:
    """Tell whether a sampler measures the activity, and so samples no Gibbs measure at one z."""
    return "z" in sampler(name).measures


def has(model: ck.Model, feature: str) -> bool:
    return bool(_kernel.FEATURES[feature].present(model))


class Method(NamedTuple):
    """Something else than a sampler that takes a model."""

    title: str
    #: The features of a model that it does not take, each with the reason.
    refuses: Mapping[str, str]

    def check(self, model: ck.Model) -> None:
        _kernel.check_features(model, self.title, self.refuses)


_FIELDS = ("unequal types", "pixels")
WEIGHTS = Method("a run with weights", _kernel.WEIGHTS_REFUSE)
MOMENTS = Method("a run with `cluster_moments`", _kernel.MOMENTS_REFUSE)
BALANCE = Method("the wrapping balance", dict.fromkeys(_FIELDS, "needs equal types on a torus"))
PRESSURES = Method(
    "the method of equal pressures",
    dict.fromkeys(_FIELDS, "needs equal types in a fluid that is alike everywhere"),
)
STRUCTURE = Method(
    "the structure, g(r) or S(k)",
    dict.fromkeys(("fractional q", "small q"), "tells types apart")
    | {"pixels": "averages over a fluid that is alike everywhere"},
)
TINY_BOX = Method(
    "the tiny box's exact law", dict.fromkeys(("potential", "background"), "weighs all pairs alike")
)
METHODS = (WEIGHTS, MOMENTS, BALANCE, PRESSURES, STRUCTURE, TINY_BOX)
