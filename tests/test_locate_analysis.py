"""The fit and the verdict of ``locate``, on made-up boxes whose truth is known."""

import numpy as np
import pytest

from cpotts.analysis import exact
from cpotts.analysis.balance import Reading
from cpotts.analysis.statistics import Estimate
from cpotts.transitions.drift import coexisting_densities, critical_activity
from cpotts.transitions.order import judge

SIZES = np.array([3, 6, 12, 24])


def box(L, z=2.0, chance=0.2, valley=0.0, noise=0.002, densities=(1.0, 2.0)):
    return Reading(
        L=L,
        z=Estimate(z, 1e-3),
        even=z,
        steepness=L**1.5,
        partial_wrapping=Estimate(chance, noise),
        valley=Estimate(valley, 10 * noise),
        densities=tuple(Estimate(rho, 1e-3) for rho in densities),
        histogram=(),
        sweeps=1,
        weighted=False,
    )


def scatter(drift, d, phases_separate=False):
    """Return the root mean square of the deviations, in errors."""
    noise = np.random.default_rng(1).normal(0, 1e-3, (400, len(SIZES)))
    fits = [
        critical_activity(list(map(box, SIZES, 2 + drift + row)), d, phases_separate)
        for row in noise
    ]
    return np.sqrt(np.mean([((fit.value - 2) / fit.error) ** 2 for fit in fits]))


@pytest.mark.parametrize(
    ("drift", "d"),
    [(0, 2), (2 * SIZES**-3.5, 2), (0, 3), (0.3 * SIZES**-1.5 - 0.05 * SIZES**-2.3, 3)],
)
def test_errors_are_neither_too_small_nor_too_large(drift, d):
    assert 0.8 < scatter(drift, d) < 1.15  # the sampling error is 0.035


def test_the_wrong_law_of_drift_would_show():
    assert scatter(0.3 * SIZES**-1.5, 3, phases_separate=True) > 1.5


def test_boxes_that_disagree_enlarge_the_error():
    calm, wild = (
        critical_activity(list(map(box, SIZES, [2, 2, 2 + gap, 2])), 2, False) for gap in (0, 0.01)
    )
    assert wild.poor and not calm.poor and wild.error > 5 * calm.error


def test_densities_are_taken_to_infinite_volume():
    boxes = [box(L, valley=L / 4, densities=(1 - 2 / L**2, 2 + 1 / L**2)) for L in SIZES]
    sparse, dense = coexisting_densities(boxes, 2)
    assert (sparse.value, dense.value) == pytest.approx((1, 2)) and sparse.error > 2 / 24**2


def test_the_two_branches_of_the_coulomb_gas():
    assert exact.tricritical_wrapping(3)[1] == pytest.approx(0.0809, abs=5e-5)
    assert exact.tricritical_wrapping(4) == pytest.approx(exact.critical_wrapping(4))


FLAT, SHALLOW, DEEP = [0, 0, 0, 0], [0, 0.1, 0.3, 0.6], [0.5, 1, 2, 4]


@pytest.mark.parametrize(
    ("q", "d", "chances", "valleys", "verdict"),
    [
        (2, 2, [0.33, 0.322, 0.322, 0.321], FLAT, ("continuous", "measured")),
        (4, 2, [0.25, 0.23, 0.215, 0.2], FLAT, ("continuous", "comparison")),
        (5, 2, [0.25, 0.23, 0.215, 0.2], FLAT, ("undecided", "none")),
        (4.1, 2, [0.2, 0.2, 0.2, 0.2], FLAT, ("undecided", "none")),
        (5, 2, [0.18, 0.16, 0.14, 0.12], SHALLOW, ("first", "comparison")),
        (4, 2, [0.16, 0.14, 0.12, 0.1], SHALLOW, ("first", "comparison")),
        (3, 2, [0.16, 0.14, 0.12, 0.1], SHALLOW, ("undecided", "none")),
        (3, 2, [0.1, 0.11, 0.125, 0.145], SHALLOW[::-1], ("continuous", "comparison")),
        (3, 2, [0.081] * 4, [0.45] * 4, ("undecided", "none")),
        (3, 2, [0.06, 0.03, 0.01, 0.001], DEEP, ("first", "measured")),
        (2, 2, [0.05] * 4, [1.5] * 4, ("undecided", "none")),
        (2, 3, [0.45, 0.44, 0.435, 0.43], FLAT, ("continuous", "measured")),
        (2.5, 3, [0.4, 0.36, 0.32, 0.28], FLAT, ("undecided", "none")),
        (5, 3, [0.1, 0.01, 0, 0], DEEP, ("first", "measured")),
    ],
)
def test_the_verdict_follows_the_flow(q, d, chances, valleys, verdict):
    boxes = [box(*row) for row in zip(SIZES, [2] * 4, chances, valleys, strict=True)]
    found = judge(boxes, q, d)
    assert found[:2] == verdict
    assert ("only from that comparison" in found.evidence[-1]) == (found.basis == "comparison")
    noisy = [box(*row, noise=0.2) for row in zip(SIZES, [2] * 4, chances, valleys, strict=True)]
    assert judge(noisy, q, d).order == judge(boxes[:2], q, d).order == "undecided"
