"""The thermodynamic quantities, each as a formula of an ensemble's means."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import cpotts_kernel as ck
from cpotts.runs._samplers import has

_Means = Mapping[str, float]


class Quantity(NamedTuple):
    label: str
    #: From the means of the observables and of their sums. A missing one raises a ``KeyError``.
    formula: Callable[[_Means, ck.Model], float]
    #: What runs need for it.
    needs: str = ""


def _ratio(above: float, below: float) -> float:
    return above / below if below else math.nan


def _moments(means: _Means) -> tuple[float, float]:
    """Return the means of M² and M⁴: over all colourings of the clusters, if that is known."""
    names = ("cluster_2", "cluster_m4") if "cluster_m4" in means else ("moment_2", "moment_4")
    return means[names[0]], means[names[1]]


def _heat_capacity(means: _Means, model: ck.Model) -> float:
    variance = means["energy_2"] - means["energy_1"] ** 2
    return variance / model.T**2 / model.volume if model.T else 0.0


def _correlation_length(means: _Means, model: ck.Model) -> float:
    if has(model, "pixels"):
        raise KeyError("pixels")
    excess = max(_ratio(means["cluster_2"], means["cluster_fourier"]) - 1, 0)
    return math.sqrt(excess) * max(model.sides) / (2 * math.pi)


_EITHER = "cluster_moments=True at the simulated T, or count_types=True"
QUANTITIES = {
    "rho": Quantity(r"density $\rho$", lambda m, _: m["rho"]),
    "pressure": Quantity("pressure $p/T$", lambda m, _: m["pressure"]),
    "energy": Quantity("energy $H/V$", lambda m, _: m["energy"], "energy=True"),
    "compressibility": Quantity(
        r"compressibility $\mathrm{Var}\,N / N$", lambda m, _: _ratio(m["variance"], m["particles"])
    ),
    "heat_capacity": Quantity("heat capacity", _heat_capacity, "energy=True"),
    "m2": Quantity(
        r"$\langle M^2 \rangle / V$",
        lambda m, model: m["cluster_2" if "cluster_2" in m else "moment_2"] / model.volume,
        _EITHER,
    ),
    "susceptibility": Quantity(
        r"susceptibility $\chi$",
        lambda m, model: (m["moment_2"] - m["moment_1"] ** 2) / model.volume,
        "count_types=True",
    ),
    "binder_ratio": Quantity(
        "Binder ratio", lambda m, _: _ratio(_moments(m)[1], _moments(m)[0] ** 2), _EITHER
    ),
    "majority_fraction": Quantity(
        "majority fraction",
        lambda m, _: _ratio(m["majority"], m["particles"]),
        'count_types=True and keep="series"',
    ),
    "correlation_length": Quantity(
        r"correlation length $\xi$",
        _correlation_length,
        "cluster_moments=True at the simulated T, and no walls",
    ),
}


def available(means: _Means, model: ck.Model) -> list[str]:
    """Return the quantities that these means give. One type has no magnetisation to divide by."""
    names = []
    for name, quantity in QUANTITIES.items():
        try:
            quantity.formula(means, model)
        except KeyError:
            continue
        names.append(name)
    return [name for name in names if model.q > 1 or name != "binder_ratio"]
