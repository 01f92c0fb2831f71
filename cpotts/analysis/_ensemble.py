"""The law of N at any activity near the simulated ones, and the means that follow from it."""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from cpotts.analysis._numerics import normalised
from cpotts.formats._warn import warn_caller
from cpotts.runs import _observables
from cpotts_kernel import Array

#: Reweighting is refused once fewer than this share of the samples effectively count.
LEAST_OVERLAP = 0.01
# Standard errors of the logarithm of a relative weight. At 1, not even its size is known.
UNKNOWN_WEIGHT, ROUGH_WEIGHT = 1.0, 0.5
_LEAST_EMPTY_SWEEPS = 20
_Method = TypeVar("_Method", bound=Callable[..., Any])


class ReweightingWarning(UserWarning):
    """A reweighted value may be off by more than its error bar."""


def _warn(message: str) -> None:
    warn_caller(message, ReweightingWarning)


def _for_each_z(method: _Method) -> _Method:
    """Let a method whose last argument is z take an array, whose axes then come first."""

    @functools.wraps(method)
    def of_any(*arguments: Any, **named: Any) -> Any:
        *others, z = (*arguments, named.pop("z")) if "z" in named else arguments
        if isinstance(z, float) or not np.ndim(z):
            return method(*others, **named, z=z)
        return np.array([of_any(*others, **named, z=one) for one in np.asarray(z, float)])

    return of_any  # type: ignore[return-value]


@dataclass(frozen=True)
class WeakLink:
    """A value of N across which the runs hardly fix the relative weight."""

    cut: float
    error: float  # of the logarithm of that weight
    transition: tuple[float, float]  # the z between which either side may be the stable phase
    reason: str


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble:
    """The grand canonical law of N and wrapping at any z near the simulated ones.

    Where a method takes z, it also takes an array, whose axes then come first in the result.
    """

    volume: float
    particles: Array  #: The values of N that were seen.
    log_density: Array  # [N]
    samples: Array  # [N]
    wrapping_given_n: Array  # [wrapping, N]
    largest_given_n: Array  # [N]
    _weak_links: tuple[WeakLink, ...] = ()
    _moments_given_n: Mapping[str, Array] | None = None  # [N], by observable or by sum
    #: Of the sweeps, the share that count after a change of T; None if there was none.
    _share_at_T: float | None = None

    def __repr__(self) -> str:
        return f"<Ensemble of N = {self.particles[0]} to {self.particles[-1]}>"

    def _probabilities(self, z: float) -> Array:
        if not 0 < z < math.inf:
            raise ValueError(f"z = {z:.6g} is too far: it must be positive and finite")
        log_weights = self.log_density + self.particles * np.log(z)
        weights = np.exp(log_weights - log_weights.max())
        return weights / weights.sum()

    def _links_at(self, z: float, probabilities: Array) -> list[WeakLink]:
        """Return the weak links on which the law at z depends."""
        return [
            link
            for link in self._weak_links
            if link.transition[0] < z < link.transition[1]
            or LEAST_OVERLAP < probabilities[self.particles > link.cut].sum() < 1 - LEAST_OVERLAP
        ]

    def _connected_law(self, z: float) -> Array:
        probabilities = self._probabilities(z)
        for link in self._links_at(z, probabilities):
            if link.error >= UNKNOWN_WEIGHT:
                raise ValueError(
                    f"cannot reweight to z = {z:.6g}: {link.reason}, so the data do not fix the "
                    "relative weight of the two sides. Run longer, in a smaller box or at more "
                    "z in between, or select the runs of one phase."
                )
            _warn(f"{link.reason}, so the error bar may be too small")
        return probabilities

    def _overlap(self, probabilities: Array) -> float:
        share = 1 / (probabilities**2 / self.samples).sum() / self.samples.sum()
        return float(share * (self._share_at_T or 1))

    def _checked_law(self, z: float) -> Array:
        if self._overlap(probabilities := self._connected_law(z)) < LEAST_OVERLAP:
            raise ValueError(f"z = {z:.6g} is too far from the simulated activities to reweight to")
        return probabilities

    @_for_each_z
    def distribution(self, z: float) -> Array:
        """Return the probability of each of ``particles``.

        A z that is too far only gives a warning here, so that a root finder may pass through it.
        """
        if self._overlap(probabilities := self._connected_law(z)) < LEAST_OVERLAP:
            _warn("z is too far from the simulated activities for the law of N to be trusted")
        return probabilities

    @_for_each_z
    def overlap(self, z: float) -> float:
        """Return the effective share of the samples that count at z."""
        return self._overlap(self._probabilities(z))

    def checked(self, z: float) -> float:
        """Return z, unless it is too far from the simulated ones or they do not connect."""
        self._checked_law(z)
        return z

    def _given_n(self, name: str) -> Array:
        if self._moments_given_n and name in self._moments_given_n:
            return self._moments_given_n[name]
        if self._share_at_T and not _observables.holds_at_other_temperatures(name):
            raise ValueError(_observables.why_not_at_other_temperatures(name))
        raise ValueError(_observables.why_not_binned(name))

    @_for_each_z
    def mean(self, name: str, z: float) -> float:
        """Return the mean of an observable, such as "gamma" or "magnetisation"."""
        return float(self._given_n(name) @ self._checked_law(z))

    @_for_each_z
    def density(self, z: float) -> float:
        """Return the mean density."""
        return float(self._checked_law(z) @ self.particles / self.volume)

    @_for_each_z
    def wrapping(self, z: float) -> Array:
        """Return the chances of 0, 1, 2 and 3 wrapping directions."""
        if self._share_at_T:
            self._given_n("wrapping")
        return self.wrapping_given_n @ self._checked_law(z)

    @_for_each_z
    def largest(self, z: float) -> float:
        """Return the mean size of the largest cluster."""
        if self._share_at_T:
            self._given_n("largest")
        return float(self._checked_law(z) @ self.largest_given_n)

    @_for_each_z
    def pressure(self, z: float) -> float:
        """Return ln Z / V, which is p / T. The empty box has the weight 1, so Z = 1 / P(N = 0)."""
        law = self._checked_law(z)
        if self.particles[0] or self.samples[0] < _LEAST_EMPTY_SWEEPS:
            raise ValueError(
                "the pressure needs runs that overlap all the way down to a box that is often "
                "empty, at z near 1 / (q V); space them evenly in √z"
            )
        for link in self._weak_links:
            if law[self.particles > link.cut].sum() > LEAST_OVERLAP:
                if link.error >= UNKNOWN_WEIGHT:
                    raise ValueError(f"the pressure needs more runs in between, as {link.reason}")
                _warn(f"{link.reason}, so the error bar may be too small")
        logs = self.log_density + self.particles * np.log(z)
        return float(normalised(logs)[1] - logs[0]) / self.volume

    @_for_each_z
    def moments(self, z: float) -> Array:
        """Return the means of M, M² and M⁴, where M is the magnetisation times the volume."""
        self._given_n("magnetisation")
        return np.array([self._given_n(f"moment_{k}") for k in (1, 2, 4)]) @ self._checked_law(z)

    @_for_each_z
    def binder_ratio(self, z: float) -> float:
        """Return the mean of M⁴ over the squared mean of M²."""
        if "cluster_m4" in (self._moments_given_n or ()):
            second, fourth = (self.mean(name, z) for name in ("cluster_2", "cluster_m4"))
        else:
            _, second, fourth = self.moments(z)
        return float(fourth / second**2) if second else math.nan

    @_for_each_z
    def slope(self, given_n: Array, z: float) -> float:
        """Return the z-derivative of a mean, from its means given N."""
        weights = self._checked_law(z)
        return float(weights * given_n @ (self.particles - weights @ self.particles) / z)


def unchecked_law(ensemble: Ensemble, z: float) -> Array:
    return ensemble._probabilities(z)


def on_axis_of(whole: Ensemble, part: Ensemble) -> Ensemble:
    """Give a part of the data the whole's values of N, with no weight where it has seen none."""
    places = whole.particles.searchsorted(part.particles)

    def placed(values: Array, elsewhere: Any) -> Array:
        filled = np.array(np.broadcast_to(elsewhere, (*values.shape[:-1], len(whole.particles))))
        filled[..., places] = values
        return filled

    assert part._moments_given_n and whole._moments_given_n
    means = {k: placed(v, whole._moments_given_n[k]) for k, v in part._moments_given_n.items()}
    law = whole.particles, placed(part.log_density, -np.inf), placed(part.samples, 1e-300)
    wrapping = placed(part.wrapping_given_n, whole.wrapping_given_n)
    given_n = wrapping, placed(part.largest_given_n, whole.largest_given_n)
    return Ensemble(part.volume, *law, *given_n, part._weak_links, means, part._share_at_T)


def at_other_temperature(ensemble: Ensemble, share: float) -> Ensemble:
    """Take from an ensemble what a change of T has made wrong."""
    given = ensemble._moments_given_n or {}
    return replace(
        ensemble,
        wrapping_given_n=np.nan * ensemble.wrapping_given_n,
        largest_given_n=np.nan * ensemble.largest_given_n,
        _moments_given_n={
            k: given[k] for k in given if _observables.holds_at_other_temperatures(k)
        },
        _share_at_T=share,
    )


def all_means(ensemble: Ensemble, law: Array) -> dict[str, Any]:
    """Return the mean of every observable and sum under a law of N, and the variance of N."""
    means = {name: given @ law for name, given in (ensemble._moments_given_n or {}).items()}
    means["variance"] = law @ (ensemble.particles - means["particles"]) ** 2
    if not ensemble._share_at_T:
        means["any_wrapping"] = 1 - ensemble.wrapping_given_n[0] @ law
    return means
