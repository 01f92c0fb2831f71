"""The fit and the verdict of ``locate``, on made-up boxes whose truth is known."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from cpotts.analysis import exact
from cpotts.analysis.balance import Reading
from cpotts.analysis.statistics import Estimate
from cpotts.transitions import plan
from cpotts.transitions.drift import coexisting_densities, critical_activity
from cpotts.transitions.order import judge
from cpotts.transitions.request import Request
from cpotts.transitions.survey import Survey
from cpotts.transitions.transition import Transition

pytestmark = pytest.mark.quick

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
    assert scatter(0.3 * SIZES**-1.5, 2) > 1.5


def cubes(chances, offsets):
    """Return cubes of a first order at z = 2, whose log-odds are off by so much, ± 0.04."""
    return [
        replace(box(L, chance=chance), z=Estimate(offset, 0.04) / L**3 + 2, steepness=L**3)
        for L, chance, offset in zip((3, 5, 8, 10), chances, offsets, strict=True)
    ]


def test_the_error_covers_a_weak_first_order_in_space():
    """The offsets are about those of four types, and follow none of the laws exactly."""
    offsets = np.random.default_rng(1).normal([-0.09, -0.14, -0.13, -0.09], 0.04, (400, 4))
    fits = [critical_activity(cubes([0.33, 0.23, 0.12, 0.075], row), 3, True) for row in offsets]
    deviations = np.array([(fit.value - 2) / fit.error for fit in fits])
    # An offset in 1/L² gives a mean of -1.8, and is rejected in half of the fits. Boxes as sharp
    # as these leave the rivals' shift a large part of the error, which may so be up to doubled.
    assert abs(deviations.mean()) < 0.5 and 0.5 < np.sqrt(np.mean(deviations**2)) < 1.15
    assert sum(fit.poor for fit in fits) < 12


def test_a_strong_first_order_in_space_drifts_as_in_the_plane():
    boxes = cubes([0.08, 0.02, 1e-3, 0], [-0.1, 0, -0.03, 0.02])
    space, plane = (critical_activity(boxes, d, True) for d in (3, 2))
    assert (space.value, space.error) == (plane.value, plane.error)


def test_a_small_box_that_spoils_the_fit_is_left_out():
    boxes = list(map(box, [6, 8, 12, 16, 24], [2.02, 2, 2, 2, 2]))
    fit, without = critical_activity(boxes, 2, False), critical_activity(boxes[1:], 2, False)
    assert fit.boxes == boxes[1:] and fit.tested and not fit.poor
    assert fit.value == pytest.approx(2) and fit.error > 1.5 * without.error
    assert "leaves out L = 6," in told(fit) and "poor_fit" not in answer(fit).to_json()


def test_a_fit_that_stays_rejected_is_told():
    fit = critical_activity(list(map(box, [6, 8, 12, 16, 24], [2, 2, 2, 2.01, 2])), 2, False)
    assert fit.poor and len(fit.boxes) == 5 and "/3 rejects it" in told(fit)
    assert json.loads(answer(fit).to_json())["poor_fit"]


def answer(fit):
    rest = "undecided", "none", (), None, 0.01, False, 1, fit.boxes, fit, 0
    return Transition(2, 0, 2, 1, fit.value, fit.error, *rest)


def told(fit):
    return " ".join(str(answer(fit)).split())


@pytest.mark.parametrize("gap", [0, 0.01])
def test_a_rejected_fit_asks_for_a_larger_box_though_the_error_is_met(gap, monkeypatch):
    survey = Survey(Request(2, 0, 2, 0.1, 1, 30), [])
    survey.readings = [box(L, z, 0.321) for L, z in zip(SIZES, [2, 2, 2 + gap, 2], strict=True)]
    survey.boxes = {found.L: SimpleNamespace(trusted=found, L=found.L) for found in survey.readings}
    monkeypatch.setattr(plan, "_larger_box", lambda survey: ["larger"])
    assert survey.error_met
    assert [step.jobs for step in plan._by_balance(survey)] == ([["larger"]] if gap else [])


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
