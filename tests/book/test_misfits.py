"""The check that the chapters put their quoted fits to."""

import numpy as np
import pytest

from cpotts.analysis.statistics import Estimate, fit_line
from cpotts_study.scaling import _misfits

SIDES = np.array([8.0, 12, 16, 32, 64])
BENT = [Estimate(y, y / 1000) for y in SIDES**1.5 * np.exp(1 / SIDES)]


def test_a_bent_power_is_rejected_until_it_is_corrected():
    bare, corrected = (_misfits.of_power(SIDES, BENT, omega) for omega in (None, 1))
    assert (bare.freedom, corrected.freedom) == (3, 2)
    assert _misfits.accepted(corrected) and not _misfits.accepted(corrected, bare)


def test_a_line_has_the_misfit_of_its_fit():
    per_freedom = fit_line(SIDES, *np.transpose(BENT))[2]
    assert _misfits.of_line(SIDES, BENT) == pytest.approx((3 * per_freedom, 3))


def test_what_was_not_tested_does_not_pass():
    assert not _misfits.accepted() and not _misfits.accepted(_misfits.of_line([1, 2], BENT[:2]))
