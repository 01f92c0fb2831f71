"""Finite-size scaling of a user's own runs."""

import numpy as np
import pytest

import cpotts
from cpotts import Estimate, Model, finite_size_scaling
from cpotts.analysis import _scaling
from cpotts.analysis.fitting import corrected_limit

Z_C, RHO_C = 1.71952, 1.56687  # the book's, from far longer runs
SIZES = np.array([8.0, 12, 16, 24, 32, 48])


def run(L, sweeps=12_000, q=2, z=1.72, **options):
    return cpotts.simulate(Model(q, z, L=L), sweeps, 200, seed=int(np.prod(L)), **options)


@pytest.fixture(scope="module")
def ising():
    return [run(L, cluster_moments=True) for L in (8, 12, 16, 24)]


@pytest.mark.parametrize("by", ["wrapping", "binder_ratio", "correlation_length"])
def test_each_invariant_finds_the_ising_point_and_not_that_of_percolation(ising, by):
    found = finite_size_scaling(ising, by)
    assert abs(found.z_c.sigmas_from(Z_C)) < 4 and abs(found.rho_c.sigmas_from(RHO_C)) < 4
    assert abs(found.inverse_nu.sigmas_from(1)) < 4
    assert abs(found.gamma_over_nu.sigmas_from(7 / 4)) < 4 < found.gamma_over_nu.sigmas_from(1)
    assert found.z_c.sigmas_from(1.4363) > 4
    assert list(found.crossings["larger_L"]) == [12, 16, 24] and len(found.boxes) == 4
    assert f"1/ν = {found.inverse_nu}" in str(found)


def test_runs_without_a_magnetisation_use_the_largest_cluster():
    found = finite_size_scaling([run(L, 24_000, q=1, z=1.436) for L in (8, 16, 32)])
    assert abs(found.inverse_nu.sigmas_from(3 / 4)) < 4 < -found.inverse_nu.sigmas_from(1)
    assert abs(found.gamma_over_nu.sigmas_from(43 / 24)) < 4


def fitted(correction, scatter=0):
    """Fit L² with a correction, and with a scatter that the errors of 0.1% do not allow for."""
    logs = 2 * np.log(SIZES) + correction / SIZES + scatter * (-1) ** np.arange(len(SIZES))
    points = [Estimate(y, 1e-3) for y in logs]
    fit = _scaling._fit(SIZES, [np.log(SIZES), np.ones(len(SIZES))], 1 / SIZES, points)
    return fit, _scaling._note("inverse_nu", fit, len(SIZES))


def test_corrections_to_scaling_are_told_and_count_as_error():
    plain, silence = fitted(0)
    assert plain.estimate.value == pytest.approx(2) and silence is None
    fit, note = fitted(0.3)
    assert fit.leading.sigmas_from(2) < -4 and abs(fit.estimate.sigmas_from(2)) <= 1
    assert "Corrections to scaling show" in note


def test_a_fit_that_chi_squared_rejects_gives_no_value():
    fit, note = fitted(0, scatter=0.02)
    assert np.isnan(fit.estimate.value) and "add larger boxes" in note


def test_two_boxes_say_that_they_cannot_show_corrections(ising):
    assert "Two boxes cannot" in str(finite_size_scaling(ising[:2]))


def test_the_collapse_has_a_curve_for_each_box(ising):
    figure = cpotts.plot(finite_size_scaling(ising))
    assert len(figure.axes) == 3 and all(len(ax.lines) >= len(ising) for ax in figure.axes)


@pytest.mark.parametrize(
    ("runs", "options", "message"),
    [
        ([(4,)], {}, "two sizes or more"),
        ([(4,), ((4, 8),)], {}, "one shape"),
        ([(4,), (6, 200, 3)], {}, "one model"),
        ([(4,), (6,)], {"by": "density"}, "by must be one of"),
        ([(4,), (6,)], {"by": "correlation_length"}, "cluster_moments"),
        ([(4,), (6,)], {"omega": -1}, "omega"),
    ],
)
@pytest.mark.filterwarnings("ignore::cpotts.ShortRunWarning")
def test_a_refusal_names_its_cause(runs, options, message):
    with pytest.raises(ValueError, match=message):
        finite_size_scaling([run(L, 200, *more[1:]) for L, *more in runs], **options)


def test_whole_numbers_serve_as_sides_and_powers():
    points = [Estimate(3 + 8 / L**2, 0.01) for L in (2, 4, 8)]
    assert corrected_limit([2, 4, 8], points, 2)[0].value == pytest.approx(3)
