"""The limit of high temperature, in which each particle has very many weak neighbours.

With ε = 1 - exp(-1/T) and v the volume of the unit ball, it is taken at fixed λ = v ε z. The
scaled densities x_a = v ε ρ_a then solve x_a = λ exp(-Σ_{b≠a} x_b), and the stable solution is
that with the highest scaled pressure, Σ x_a + Σ_{a<b} x_a x_b.
"""

import math
from typing import NamedTuple

from scipy.optimize import brentq
from scipy.special import lambertw

from cpotts.analysis.exact import pair_weight


class MeanFieldTransition(NamedTuple):
    """λ at the transition, and the scaled total density of each phase there."""

    #: The scaled activity λ.
    activity: float
    #: Σ x_a where all types are equally common.
    disordered_density: float
    #: Σ x_a where one type leads.
    ordered_density: float

    @property
    def jump(self) -> float:
        """The ordered density less the disordered one."""
        return self.ordered_density - self.disordered_density


def scale(T: float, d: int = 2) -> float:
    """Return v ε, which turns an activity into λ and a density into x."""
    return math.pi ** (d / 2) / math.gamma(d / 2 + 1) * (1 - pair_weight(T))


def transition(q: float) -> MeanFieldTransition:
    """Return the transition for real q >= 2. It is continuous for q = 2 alone."""
    if not 2 <= q <= 1e6:
        raise ValueError(f"q must be from 2 to 1e6, not {q}")
    if q < 2.001:  # the pressures differ by less than their rounding; this is right to 1e-5
        return MeanFieldTransition(math.exp(q - 1), q, q)

    def phases(lead: float) -> tuple[MeanFieldTransition, float]:
        """Return both phases where one type leads the others by so much, and order's advantage."""
        minor = lead / math.expm1(lead)  # both have the same x exp(-x)
        major = minor + lead
        activity = major * math.exp((q - 1) * minor)
        even = lambertw((q - 1) * activity).real / (q - 1)
        total = major + (q - 1) * minor
        ordered = total + (total**2 - major**2 - (q - 1) * minor**2) / 2
        disordered = q * even + q * (q - 1) * even**2 / 2
        return MeanFieldTransition(activity, float(q * even), total), ordered - disordered

    # Order loses at a small lead, and wins at a large one.
    return phases(brentq(lambda lead: phases(lead)[1], math.log(q - 1), 600))[0]
