"""The critical and the coexisting densities of the book, against exact answers and each other."""

import functools

import pytest

import cpotts
from cpotts.analysis.statistics import Estimate
from cpotts_study.book_data import published
from cpotts_study.scaling import critical_densities, critical_points, phase_diagram
from cpotts_study.scaling.coexisting import PureBox, pure_boxes


def test_one_types_midpoint_is_the_threshold_of_discs():
    best, misfit = critical_densities.by_midpoint(1, 0)
    assert misfit.chance > 0.01
    assert abs(best.total.sigmas_from(published("discs"))) < 4


@pytest.mark.parametrize(("q", "T"), critical_densities.CASES)
def test_the_midpoint_is_the_limit_that_the_largest_box_still_misses(q, T):
    best, misfit = critical_densities.by_midpoint(q, T)
    check, other = critical_densities.by_scaling(q, T)
    assert min(misfit.chance, other.chance) > 0.01
    assert abs(best.total.sigmas_from(check)) < 4
    plain = critical_points.boxes(q, T)[-1].histograms.density(critical_points.best(q, T).value)
    assert plain.sigmas_from(best.total) > 4


@functools.cache
def both_starts(z, q=10, T=2, L=12, sweeps=1500):
    keys = {"start": ["disordered", "ordered"], "keep": "joint", "workers": 1, "progress": False}
    return list(cpotts.scan(q=q, T=T, z=z, L=L, sweeps=sweeps, seed=1, **keys))


def test_a_slope_carries_the_densities_to_a_nearby_activity():
    runs = both_starts(7.1, sweeps=20_000)
    (unmoved,), (moved,) = pure_boxes(runs, 7.1), pure_boxes(runs, 7.114)
    (direct,) = pure_boxes(both_starts(7.114, sweeps=20_000), 7.114)
    for ours, theirs in zip(moved.densities, direct.densities, strict=True):
        assert abs(ours.sigmas_from(theirs)) < 4
    assert direct.densities[1].sigmas_from(unmoved.densities[1]) > 4


def test_an_error_of_the_activity_cancels_in_part_from_the_jump():
    box = PureBox(8, (Estimate(1, 0), Estimate(3, 0)), (0.5, 2), 100)
    assert box.at_transition(0.5) == (Estimate(1, 0.25), Estimate(3, 1), Estimate(2, 0.75))


@pytest.mark.parametrize(
    ("runs", "z", "cause"),
    [
        (lambda: both_starts(1.9, q=3, T=0), 1.9, "left its phase"),
        (lambda: both_starts(7.1, sweeps=30), 7.1, "cannot be trusted"),
        (lambda: both_starts(7.1), 7.2, "too far"),
        (lambda: both_starts(7.1)[:1], 7.1, "no run that starts ordered"),
    ],
)
def test_runs_that_give_no_pure_density_are_refused(runs, z, cause):
    with pytest.raises(ValueError, match=cause):
        pure_boxes(runs(), z)


def test_an_order_from_the_coulomb_gas_is_not_credited_to_the_flow():
    assert {point.basis for point in phase_diagram.line(4)} == {"measured", "comparison"}
    assert {point.basis for point in phase_diagram.line(5)} == {"measured", "flow"}
