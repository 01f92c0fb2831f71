"""The theory behind the phase diagram, and its fits on made-up data with known answers."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from cpotts.analysis import exact, mean_field
from cpotts.analysis.fitting import linear_fit, propagated
from cpotts.analysis.statistics import Estimate, fit_line
from cpotts_study.scaling import _predicted_flow, five_types, flow, tricritical

SIDES = (4, 6, 8, 12, 16, 24, 32)


@pytest.mark.parametrize(
    ("q", "activity"), [(2, math.e), (3, 4.4901), (4, 5.6151), (5, 6.5065), (10, 9.5725)]
)
def test_mean_field_activities(q, activity):
    assert mean_field.transition(q).activity == pytest.approx(activity, abs=5e-5)


@pytest.mark.parametrize("q", [3, 5])
def test_mean_field_phases_solve_their_equations_by_iteration(q):
    found, pressures = mean_field.transition(q), []
    for x, total in (
        (np.ones(q), found.disordered_density),
        (9 * np.eye(q)[0], found.ordered_density),
    ):
        for _ in range(5000):
            x = 0.9 * x + 0.1 * found.activity * np.exp(x - x.sum())
        assert x.sum() == pytest.approx(total)
        pressures.append(x.sum() + (x.sum() ** 2 - x @ x) / 2)
    assert pressures[0] == pytest.approx(pressures[1])


def test_the_mean_field_jump_closes_at_two_types():
    assert 0 == mean_field.transition(2).jump < mean_field.transition(2.01).jump < 1e-3
    assert mean_field.scale(0, d=3) == pytest.approx(4 * math.pi / 3)


def test_tricritical_exponents_are_kacs():
    """Three types have the minimal model with m = 6, and two that with m = 4."""
    for q, m, magnetic in ((3, 6, (3, 3)), (2, 4, (2, 2))):
        dimensions = [
            (((m + 1) * r - m * s) ** 2 - 1) / (2 * m * (m + 1))
            for r, s in ((1, 2), (1, 3), magnetic)
        ]
        assert exact.tricritical_exponents(q) == pytest.approx([2 - x for x in dimensions])


def test_the_lattices_length():
    lengths = [exact.lattice_length(q) for q in (5, 6, 10, 20)]
    assert lengths == pytest.approx([2512.25, 158.893, 10.5595, 2.6955], rel=1e-5)


@pytest.mark.parametrize(
    "function", [exact.lattice_length, exact.complex_fixed_point, mean_field.transition]
)
@pytest.mark.parametrize("q", [1.5, math.nan, math.inf])
def test_a_q_out_of_range_is_named(function, q):
    with pytest.raises(ValueError, match="q must"):
        function(q)


def test_propagated_errors_are_those_of_least_squares():
    x, errors = np.arange(5.0), np.array([1, 2, 1, 3, 1.0])
    y = 2 + 3 * x
    found = propagated(lambda v: linear_fit([1, x], v, errors)[0], y, errors)
    assert np.array(found) == pytest.approx(np.array(fit_line(x, y, errors)[:2]))


@pytest.fixture
def made_up(monkeypatch):
    """Return a function that replaces the archives by ``chance(T, L)`` plus noise."""

    def install(temperatures, chance):
        generator, boxes = np.random.default_rng(1), {T: [] for T in temperatures}
        for T in temperatures:
            for L in SIDES:
                value = chance(T, L)
                error = min(5e-4, 0.02 * value)
                noisy = Estimate(generator.normal(value, error), error)
                boxes[T].append(SimpleNamespace(L=L, partial_wrapping=noisy))
        monkeypatch.setattr(flow, "temperatures", lambda q: temperatures)
        monkeypatch.setattr(flow, "boxes", lambda q, T: boxes[T])
        monkeypatch.setattr(flow, "chances", flow.chances.__wrapped__)

    return install


def test_a_fixed_point_is_found_only_with_its_corrections(made_up, monkeypatch):
    def chance(T, L):
        odds = 0.25 * math.log(6 / T) * L**0.55
        return 0.08 + 0.17 * odds / (1 + odds) + 0.04 * (T + 0.5) / L**2

    made_up([0.5, 1, 2, 3, 4, 5, 6, 6.5], chance)
    monkeypatch.setattr(tricritical, "temperatures", lambda q: [5, 6, 6.5])
    data = flow.chances(3)

    def estimate(analysis):
        return propagated(analysis, data.values, data.errors)[0]

    right, wrong = (
        estimate(lambda v, power=power: flow.Curve(3, flow.Options(power=power), v).lower_zero())
        for power in (2, None)
    )
    assert abs(right.sigmas_from(0.08)) < 4 < abs(wrong.sigmas_from(0.08))
    found = estimate(lambda v: tricritical.Lines(3, v).limit(0.08, tricritical.Options()))
    at_eight = tricritical.Lines(3).reaching(0.08)[2]  # what ignoring the drift would give
    assert abs(found.value - 6) < 4 * found.error < abs(at_eight - 6)


@pytest.mark.parametrize("one_curve", [True, False])
def test_a_collapse_gives_lengths_far_beyond_its_boxes(made_up, one_curve):
    lengths = {T: 2000 * math.exp(-3 * T) for T in np.arange(0, 2.1, 0.25).tolist()}

    def chance(T, L):
        x = L / lengths[T] * (1 if one_curve else (L / 12) ** (4 * T % 2))
        return 0.03 * (1 + x) * math.exp(-x) * (1 + 0.7 * math.log1p(1 / x))

    made_up(list(lengths), chance)
    fit = five_types.Collapse(five_types.Options())
    assert (fit.misfit < 1 + 4 * math.sqrt(2 / fit.freedom)) == one_curve
    if one_curve:
        cold = fit.log_length(0)
        ratio = Estimate(cold.value - math.log(fit.anchor.value), cold.error)
        assert abs(ratio.sigmas_from(6)) < 4 and ratio.error < 0.3


def test_the_complex_fixed_point_continues_the_real_ones():
    assert exact.complex_fixed_point(5) == pytest.approx(
        (0.1337 - 0.0757j, 0.092 + 0.599j), abs=5e-4
    )
    # Near q = 4 both leave their meeting point as √(4 - q), which turns imaginary.
    meeting, (chance, exponent) = exact.critical_wrapping(4)[1], exact.complex_fixed_point(4.000001)
    below = exact.tricritical_wrapping(3.999999)[1], exact.tricritical_exponents(3.999999)[1]
    assert chance - meeting == pytest.approx(1j * (below[0] - meeting), rel=0.01)
    assert exponent == pytest.approx(1j * below[1], rel=0.01)


@pytest.mark.parametrize("q", [3, 3.5, 5])
def test_the_predicted_flow_has_the_fixed_points_and_their_exponents(q):
    beta = _predicted_flow.beta(q)
    for chance, exponent in _predicted_flow._fixed_points(q):
        assert (beta(chance), beta.deriv()(chance)) == pytest.approx((0, exponent), abs=1e-9)


def test_a_doubling_multiplies_the_distance_from_a_fixed_point_by_its_power_of_two():
    chance = exact.tricritical_wrapping(3)[1]
    (change,) = _predicted_flow.step(3, np.array([chance + 1e-4]))
    assert 1 + change / 1e-4 == pytest.approx(2 ** (4 / 7), rel=1e-3)
