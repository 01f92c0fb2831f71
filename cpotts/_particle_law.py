"""The law of the number of particles, which draws itself."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpotts import _kernel
from cpotts.analysis._ensemble import Ensemble
from cpotts.analysis._live import AnyRun, as_results
from cpotts.analysis._numerics import normalised
from cpotts.analysis.reweighting import Histograms
from cpotts.analysis.statistics import Array, Estimate
from cpotts.pictures._figure import Drawing, draw_band


@dataclass(frozen=True, eq=False, repr=False)
class ParticleLaw(Drawing):
    """The probability of each number of particles, at one z and T."""

    z: float
    T: float
    volume: float
    #: The values of N that were seen in two blocks or more.
    particles: Array
    #: ln P(N) for each.
    log_probability: Estimate

    def __repr__(self) -> str:
        span = f"N = {self.particles[0]} to {self.particles[-1]}"
        return f"<ParticleLaw of {span}, at z = {self.z:g} and T = {self.T:g}>"

    def _draw(self, ax: Any) -> None:
        draw_band(
            ax, self.particles, *self.log_probability, label=f"z = {self.z:g}, T = {self.T:g}"
        )
        ax.set(xlabel="number of particles $N$", ylabel=r"$\ln P(N)$")
        ax.legend(fontsize="small", frameon=False)


def particle_law(
    runs: AnyRun | Iterable[AnyRun], z: float | None = None, T: float | None = None
) -> ParticleLaw:
    """Return ln P(N) with its errors, from the runs of one box, at their z and T or nearby."""
    histograms = Histograms(results := as_results(runs), T)
    if z is None and len({run.spec.z for run in results}) > 1:
        raise TypeError("z must be given, since the runs have several")
    at = _kernel.real("z", histograms.spec.z if z is None else z)
    seen = np.bincount(np.concatenate([part.particles for part in histograms.partial]))
    particles = np.flatnonzero(seen == len(histograms.partial))

    def logs(ensemble: Ensemble) -> Array:
        weights = ensemble.log_density + ensemble.particles * np.log(ensemble.checked(at))
        return (weights - normalised(weights)[1])[ensemble.particles.searchsorted(particles)]

    return ParticleLaw(
        at, histograms.T, histograms.whole.volume, particles, histograms.estimate(logs)
    )
