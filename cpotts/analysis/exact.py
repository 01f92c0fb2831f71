"""Exact results, and exact identities, to test samplers against."""

import decimal
import math
import warnings

import numpy as np
from scipy.optimize import brentq
from scipy.spatial import KDTree
from scipy.special import gammaln, lambertw, logsumexp, xlogy

import cpotts_kernel as ck
from cpotts import _kernel
from cpotts.analysis.statistics import Array
from cpotts.formats._frame_checks import warn_of_other_model
from cpotts.formats.potentials import STEP, as_background, as_potential
from cpotts.runs import _samplers
from cpotts.runs._volumes import ball_volumes as ball_volumes
from cpotts.runs._volumes import excluded_volume, pair_energies
from cpotts.runs._volumes import pair_weight as pair_weight


def _check_range(name: str, value: float, most: float = math.inf) -> None:
    if not (0 <= value <= most and math.isfinite(value)):
        limits = "finite and at least 0" if most == math.inf else f"from 0 to {most}"
        raise ValueError(f"{name} must be {limits}, not {value}")


def tiny_box_distribution(model: ck.Model, most: int = 120) -> Array:
    """Return P(N = n) for n <= ``most``, in a box so small that all pairs interact.

    Z sums Π (zV)^n_a / n_a! · s^(unlike pairs) over the counts n_a, a type at a time. At
    T = 0 it is 1 + q (exp(zV) - 1), for any real q. With a field, zV is the integral of z_a.
    """
    _samplers.TINY_BOX.check(model)
    if math.hypot(*model.sides) > 2:
        raise ValueError(f"L = {model.L} is too large for all pairs to interact")
    n = np.arange(most + 1)
    means = model.z * model.volume * _kernel.factors(model).mean(axis=1)
    by_type = xlogy(n, means[:, None]) - gammaln(n + 1)
    if model.T == 0:
        weights = (logsumexp(by_type, axis=0) + math.log(model.q / len(means))) * (n > 0)
    elif not isinstance(model.q, int):
        raise ValueError(f"q must be a whole number at T > 0, not {model.q}")
    else:
        weights, added, before = by_type[0], n[None], n[:, None] - n[None]
        for kind in range(1, model.q):
            terms = weights[before] + by_type[kind % len(means)][added] - added * before / model.T
            weights = logsumexp(np.where(before >= 0, terms, -np.inf), axis=1)
    probabilities = np.exp(weights - logsumexp(weights))
    # One type alone has a peak at zV, which may lie beyond a valley at ``most``.
    if probabilities[-1] > 1e-12 or most < means.max():
        raise ValueError(f"most = {most} cuts off the distribution")
    return probabilities


def tiny_box_density(model: ck.Model) -> float:
    """Return the mean ρ of :func:`tiny_box_distribution`."""
    probabilities = tiny_box_distribution(model)
    return float(probabilities @ np.arange(len(probabilities)) / model.volume)


def line_density(q: float, z: float) -> float:
    """Return ρ on the infinite line at T = 0, from p = z (1 + (q - 1) exp(-p))."""
    _check_range("q", q)
    _check_range("z", z)
    p = brentq(lambda p: z * (1 + (q - 1) * math.exp(-p)) - p, 0, z * max(q, 1), xtol=1e-14)
    return p / (1 + p - z)


def line_densities(z_0: float, z_1: float) -> tuple[float, float]:
    """Return the densities of two types with their own activities, on the infinite line at T = 0.

    The pressure solves (p - z_0)(p - z_1) = z_0 z_1 exp(-2p), and ρ_a is its derivative by ln z_a.
    """
    _check_range("z_0", z_0)
    _check_range("z_1", z_1)
    if not z_0 * z_1:
        return z_0, z_1
    high, gap = max(z_0, z_1), abs(z_0 - z_1)

    def coupling(excess: float) -> float:
        return z_0 * z_1 * math.exp(-2 * (high + excess))

    if not coupling(0):  # it has underflowed, and one type rules
        return (z_0 / 2, z_1 / 2) if not gap else (z_0, 0.0) if z_0 > z_1 else (0.0, z_1)
    most = 2 * math.sqrt(coupling(0))
    excess = brentq(lambda e: e * (e + gap) - coupling(e), 0, most, xtol=1e-300, maxiter=2000)
    slope, right = 2 * excess + gap + 2 * coupling(excess), coupling(excess)
    first, second = (z * (high - other + excess) + right for z, other in ((z_0, z_1), (z_1, z_0)))
    return first / slope, second / slope


def tonks_density(z: float, core: float) -> float:
    """Return ρ of Tonks's gas, one type of hard rods on the line, from p exp(p core) = z."""
    _check_range("z", z)
    _check_range("core", core)
    p = z * math.exp(-lambertw(z * core).real)
    return p / (1 + p * core)


def ring_density(q: float, z: float, L: float) -> float:
    """Return ρ on a ring of length L > 2 at T = 0, for any real q > 0.

    Clusters are the arcs between gaps longer than 1. Expanding q^gaps = (1 + (q - 1))^gaps
    and summing over N gives F(q) below; a ring with no such gap still counts as one cluster.
    The sum alternates, so it is taken with as many digits as it needs.
    """
    for name, value, least in (("q", q, 0), ("z", z, 0), ("L", L, 2)):
        if not least < value < math.inf:
            raise ValueError(f"{name} must be above {least} and finite, not {value}")
    # The sum is above min(q, 1) exp(-zL), and its alternating terms are below exp(zL exp(-z)).
    digits = 30 + abs(math.log10(q)) + z * L * (1 + math.exp(-z)) / math.log(10)
    count = math.ceil(min(L, math.e**2 * max(q, 1) * z * L + 3 * digits))  # then terms < exp(-j)
    if digits * count > 10**7:
        raise ValueError(f"L = {L} is too long to sum at z = {z}; use line_density")
    with decimal.localcontext(decimal.Context(math.ceil(digits), Emin=-(10**9), Emax=10**9)):
        extra, activity, length = (decimal.Decimal(float(value)) for value in (q, z, L))
        extra -= 1
        partition, particles = -extra * (-activity * length).exp(), decimal.Decimal(0)
        poisson, power, step = decimal.Decimal(1), decimal.Decimal(1), (-activity).exp()
        for j in range(count):  # the terms of F(q) + (q - 1) F(0), over exp(zL)
            term = poisson * (1 - j / length) ** (j - 1) * (power + extra * (-1) ** j)
            partition += term
            particles += term * (j + activity * (length - j))
            poisson, power = poisson * activity * length * step / (j + 1), power * extra
        return float(particles / partition / length)


def dilute_density(
    q: float,
    z: float,
    T: float,
    potential: ck.Potential | None = None,
    background: ck.Potential | None = None,
) -> float:
    """Return ρ in the plane up to order z²."""
    _check_range("q", q)
    _check_range("z", z)
    like, unlike = 0.0, as_potential(potential) or STEP
    if background := as_background(background):
        radii = np.union1d(unlike.radii, background.radii)
        like = excluded_volume(T, 2, background)
        unlike = ck.Potential(radii, unlike(radii) + background(radii))
    correction = ((q - 1) * excluded_volume(T, 2, unlike) + like) * z
    if abs(correction) > 0.5:  # past its maximum, the series falls with z, which ρ never does
        warnings.warn(f"z = {z} is too large for the dilute series", RuntimeWarning, stacklevel=2)
    return q * z * (1 - correction)


def insertion_density(model: ck.Model, configuration: ck.Configuration, probes: Array) -> float:
    """Return Σ_a z_a(x) p(x, a | the particles) averaged over probe points x; its mean is ρ.

    It finds neighbours with SciPy, so it shares no geometry with the kernel.
    """
    if configuration.types is None:
        raise ValueError("configuration must have types")
    if not isinstance(model.q, int):
        raise ValueError(f"q must be a whole number, not {model.q}")
    if np.ma.is_masked(configuration.positions) or np.ma.is_masked(configuration.types):
        raise ValueError("configuration must not have masked entries")
    if np.any((np.asarray(configuration.types) < 0) | (np.asarray(configuration.types) >= model.q)):
        raise ValueError(f"configuration must have types from 0 to {model.q - 1}")
    if np.ma.is_masked(probes):
        probes = np.ma.compress_rows(probes)
    if len(probes) == 0:
        raise ValueError("probes must have at least one point")
    warn_of_other_model(model, configuration)
    tree = KDTree(configuration.positions, boxsize=model.sides)
    pairs = KDTree(probes, boxsize=model.sides).sparse_distance_matrix(
        tree, 1.0, output_type="ndarray"
    )
    energies = pair_energies((model.potential or STEP)(pairs["v"]), model.T)
    alike = np.zeros((len(probes), int(model.q)))
    # exp(-800) is 0 already, and infinities could not be subtracted.
    np.add.at(alike, (pairs["i"], configuration.types[pairs["j"]]), np.minimum(energies, 800))
    chances = np.exp(alike - alike.sum(axis=1, keepdims=True))
    if model.background:
        energies = pair_energies(model.background(pairs["v"]), model.T)
        chances *= np.exp(-np.bincount(pairs["i"], energies, len(probes)))[:, None]
    if (field := model.field) is not None:
        places = zip(np.transpose(probes), model.sides, field.shape[1:], strict=False)
        chances *= field[:, *[(x / side * n).astype(int) % n for x, side, n in places]].T
    return float(model.z * chances.sum(axis=1).mean())


def critical_exponents(q: float) -> tuple[float, float]:
    """Return ν and the clusters' fractal dimension for the planar lattice model, q <= 4.

    These are the Coulomb-gas values, with √q = -2 cos(π g / 4) and 2 <= g <= 4.
    """
    leading, _, dimension = _coulomb_gas_exponents(q, -1)
    return 1 / leading, dimension


def correction_exponent(q: float) -> float:
    """Return ω = 16 / g - 4: the leading thermal correction at a critical point fades as L^(-ω)."""
    return -_coulomb_gas_exponents(q, -1)[1]


def tricritical_exponents(q: float) -> tuple[float, float, float]:
    """Return the two leading thermal exponents and the fractal dimension, for 4 <= g <= 6."""
    return _coulomb_gas_exponents(q, 1)


def _coupling(q: float, branch: int) -> float:
    _check_range("q", q, 4)
    return 4 * (1 + branch * math.acos(math.sqrt(q) / 2) / math.pi)


def _coulomb_gas_exponents(q: float, branch: int) -> tuple[float, float, float]:
    g = _coupling(q, branch)
    return 3 - 6 / g, 4 - 16 / g, (g + 2) * (g + 6) / (8 * g)


def lattice_length(q: float) -> float:
    """Return the square lattice's correlation length at its first-order transition, q > 4.

    1 / ξ = 8 Σ artanh[1 / (√2 cosh((n + ½) π² / μ))] over n >= 0, with cosh μ = √q / 2.
    """
    if not 4.01 <= q <= 1e12:
        raise ValueError(f"q must be from 4.01 to 1e12, not {q}")
    decay = np.exp(-(np.arange(200) + 0.5) * math.pi**2 / math.acosh(math.sqrt(q) / 2))
    return float(1 / (8 * np.arctanh(math.sqrt(2) * decay / (1 + decay**2)).sum()))


def critical_wrapping(q: float) -> Array:
    """Return the limiting chances that clusters wind in 0, 1 and 2 directions, for q <= 4.

    On the square torus the Coulomb gas weighs height jumps (m, n) by exp(-π g (m² + n²) / 4).
    Cross-shaped clusters and none at all each take half of the alternating sum, the former
    with a factor q; other windings take the rest.
    """
    return _coulomb_gas_wrapping(q, -1)


def tricritical_wrapping(q: float) -> Array:
    """Return the same chances at the tricritical point, on the branch 4 <= g <= 6."""
    return _coulomb_gas_wrapping(q, 1)


def planar_limits(q: float) -> tuple[float, float]:
    """Return P₁ at the tricritical and the critical point. They meet at q = 4, and end there."""
    return float(tricritical_wrapping(min(q, 4))[1]), float(critical_wrapping(min(q, 4))[1])


def complex_fixed_point(q: float) -> tuple[complex, complex]:
    """Return P₁ and the second thermal exponent for q > 4, where g is complex.

    The other fixed point is this one's conjugate. No box reaches them, but they steer its flow.
    """
    if not 4 < q <= 100:
        raise ValueError(f"q must be above 4 and at most 100, not {q}")
    angle = 1j * math.acosh(math.sqrt(q) / 2)
    g = 4 * (1 + angle / math.pi)
    return complex(_wrapping_sums(q, g, angle)[1]), 4 - 16 / g


def _coulomb_gas_wrapping(q: float, branch: int) -> Array:
    return _wrapping_sums(q, _coupling(q, branch), math.acos(math.sqrt(q) / 2))


def _wrapping_sums(q: float, g: complex, angle: complex) -> Array:
    m, n = np.meshgrid(np.arange(-12, 13), np.arange(-12, 13))
    weights, common = np.exp(-math.pi * g * (m**2 + n**2) / 4), np.gcd(m, n)
    none = (weights * (-1.0) ** common).sum() / 2
    one = (weights * np.cos(2 * angle * common)).sum() - 2 * none
    return np.array([none, one, q * none]) / (none + one + q * none)
