"""``locate`` with a guess, with given boxes, with a long tail and with a background."""

import json
import math

import pytest

import cpotts
from cpotts import Estimate, Potential
from cpotts.analysis.pressure import equal_pressures
from cpotts.cli import main
from cpotts.transitions.request import Request
from cpotts.transitions.survey import Survey

TWO_TYPES = 1.71952
#: From the balance of a weighted run, which needs no pressure.
THIRTY_WITH_A_CORE = Estimate(5.711, 0.010)


@pytest.mark.parametrize("guess", [1.7, 0.2, 30])
def test_given_boxes_are_used_and_a_poor_guess_does_no_harm(guess):
    found = cpotts.locate(2, guess=guess, sizes=[12, 6, 8], error=0.01, workers=1)
    assert [box.L for box in found.boxes] == [6, 8, 12]
    assert abs(found.z_c - TWO_TYPES) < 4 * found.error < 0.04


def test_the_command_takes_both(tmp_path):
    main(f"locate --q 2 --guess 1.7 --sizes 6 9 --error 0.02 --workers 1 --out {tmp_path}".split())
    stored = json.loads((tmp_path / "transition.json").read_text())
    assert [box["L"] for box in stored["boxes"]] == [6, 9]


@pytest.mark.parametrize(
    "hints",
    [{"guess": 0}, {"guess": math.nan}, {"sizes": 8}, {"sizes": [2, 8]}, {"sizes": [8, -1]}],
)
def test_a_senseless_hint_is_named(hints):
    with pytest.raises(ValueError, match=next(iter(hints))):
        cpotts.locate(2, **hints)


def test_only_a_potential_that_is_mostly_tail_has_smaller_boxes():
    def unit(potential):
        return Request(2, 1, 3, 0.01, 1, 1, potential).range

    gaussian = Potential.from_function(lambda r: -math.log1p(-math.exp(-9 * r * r)) * (r < 1))
    assert unit(None) == unit(Potential.from_function(lambda r: 1 - r)) == 1
    assert unit(gaussian) == pytest.approx(math.sqrt(3 / 2) / 3, abs=0.01)  # its bonds' rms length


def test_equal_pressures_takes_a_background(tmp_path):
    found = cpotts.locate(30, background="0.3:inf", error=0.02, out=tmp_path, workers=1)
    assert (found.order, found.method) == ("first", "equal pressures")
    assert abs(Estimate(found.z_c, found.error).sigmas_from(THIRTY_WITH_A_CORE)) < 4

    request = Request(30, 0, 2, 0.02, 1, 30, background=Potential([0.3], [math.inf]))
    boxes = Survey(request, cpotts.load(tmp_path)).pressure_boxes
    runs = boxes[max(boxes)].runs
    assert abs(equal_pressures(cpotts.Archive(runs)).z.sigmas_from(THIRTY_WITH_A_CORE)) < 4
    with pytest.raises(ValueError, match="runs of q = 1"):
        equal_pressures(cpotts.Archive([run for run in runs if run.spec.q > 1]))
