"""Choose the next runs, from the request and the finished runs alone.

Neither the clock nor the number of workers enters, so a search that is interrupted, or moved
to a cluster, makes the same choices.
"""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from cpotts.analysis.balance import Reading, rough_balance
from cpotts.analysis.results import Result
from cpotts.analysis.reweighting import Histograms
from cpotts.analysis.statistics import RELIABLE_LENGTH, Array
from cpotts.analysis.weights import for_larger_box
from cpotts.runs.spec import FLAT
from cpotts.runs.weight_table import WeightTable
from cpotts.transitions import _phase_plan, scouting
from cpotts.transitions.boxes import (
    LEAST_ROUND_TRIPS,
    TRUSTED_ODDS_ERROR,
    BoxRuns,
    reach,
    round_trips,
)
from cpotts.transitions.order import COMPARISON, seems_settled
from cpotts.transitions.request import Job, Request, work
from cpotts.transitions.survey import Survey

#: Runs whose only aim is the order, or a fit that χ² accepts, stop at this share of the cap.
ORDER_SHARE = 0.1
_LEAST_SWEEPS, _MOST_SWEEPS, _LONGEST_BURN_IN = 4000, 10**9, 5 * 10**6
#: Twice the work that a box needs, so that few are trusted only for a lucky error bar.
_AIMED_ODDS_ERROR = TRUSTED_ODDS_ERROR / math.sqrt(2)
#: Aim below the error asked for, or the search would tend to stop on a lucky error bar.
_MARGIN = 0.85
_MOST_GROWTH = 8  # of a box's work in one round, since a short run's error is rough
_DRIFT_SHARE = 0.3  # of the error asked for
_PRESSURE_SHARE = 0.7  # of it for the statistical error, as size and quadrature add noise too
_SHALLOW_VALLEY, _VALLEY_FOR_WEIGHTS = 0.5, 2.0
#: By d, a relative error of P₁ that can show it to have settled. Cubes span a smaller range of L.
_SHARP_WRAPPING = {2: 0.015, 3: 0.006}
_SECONDS_IN_A_RUN, _MOST_PARTS = 60, 32
_PLAIN_TRIES = 5  # at the z of a box that has no barrier, before weights are tried all the same


class Step(NamedTuple):
    purpose: str
    jobs: list[Job]
    #: Whether part of it is of use.
    divisible: bool = False
    share_of_cap: float = 1.0


def _cost(jobs: Sequence[Job], request: Request) -> float:
    return work(job.spec(request) for job in jobs)


def _job(L: float, z: float, sweeps: float, learn: str | WeightTable | None = None) -> Job:
    count = int(float(f"{min(max(sweeps, _LEAST_SWEEPS), _MOST_SWEEPS):.2g}"))
    burn_in = min(count // (2 if learn else 10), _LONGEST_BURN_IN)
    return Job(L, float(f"{z:.7g}"), burn_in, count, learn)


def _best_weighted(runs: Iterable[Result]) -> Result | None:
    weighted = (run for run in runs if run.spec.weighted)
    return max(weighted, key=lambda run: round_trips(run) / run.spec.sweeps, default=None)


def _weights_of(run: Result) -> Array:
    assert run.log_weights is not None
    return run.log_weights


def _more(box: BoxRuns, sweeps: float, request: Request) -> list[Job]:
    """Add so many sweeps to a box that has a reading, in parts that each mix well."""
    reading = box.calibrated
    assert reading is not None
    tau = reading.sweeps / len(box.sound) / reading.independent_samples
    mixing = max(2 * RELIABLE_LENGTH * tau, reading.sweeps_for(TRUSTED_ODDS_ERROR))
    z, shortest = reading.z.value, max(_LEAST_SWEEPS, min(mixing, _MOST_GROWTH * reading.sweeps))
    job = _job(box.L, reading.even, max(sweeps, shortest))
    if reading.weighted or reading.valley.value > _VALLEY_FOR_WEIGHTS:
        best = _best_weighted(r for r in box.sound if abs(math.log(r.spec.z / z)) < reach(r) / 2)
        if not best:
            return [_job(box.L, z, job.sweeps, FLAT)]
        job = dataclasses.replace(job, z=best.spec.z, weights=WeightTable.of(_weights_of(best)))
    seconds = _cost([job], request)
    wanted = 1 if seconds < 5 else 2 * math.ceil(seconds / _SECONDS_IN_A_RUN / 2)
    parts = max(1, min(wanted, _MOST_PARTS, int(job.sweeps / shortest)))
    burn_in = min(int(shortest / 10), _LONGEST_BURN_IN)
    return parts * [dataclasses.replace(job, sweeps=job.sweeps // parts, burn_in=burn_in)]


def _has_no_barrier(survey: Survey) -> bool:
    """Tell whether a run that keeps to one phase must be at a wrong z, and needs no weights."""
    if survey.readings:
        return len(survey.readings) > 1 and not any(box.has_valley for box in survey.readings)
    barrier = scouting.guessed_barrier(survey.scouts, survey.request)
    return bool(survey.request.sizes) and barrier < _SHALLOW_VALLEY


def _mend(box: BoxRuns, survey: Survey) -> list[Job]:
    """Bring a box nearer to being trusted."""
    request, last, trips = survey.request, box.runs[-1], round_trips(box.runs[-1])
    if (reading := box.calibrated) and trips >= LEAST_ROUND_TRIPS:
        lacking = reading.sweeps_for(_AIMED_ODDS_ERROR) - reading.sweeps
        return _more(box, min(lacking, _MOST_GROWTH * reading.sweeps), request)
    z = last.spec.z
    tiny = min(request.sizes, default=request.side(scouting.TINY_BOX)) == box.L
    smooth = len(box.runs) < _PLAIN_TRIES and not last.spec.weighted and _has_no_barrier(survey)
    if smooth or trips >= (LEAST_ROUND_TRIPS / 2 if tiny else LEAST_ROUND_TRIPS):
        z = rough_balance(Histograms([last]).whole, request.q, request.d, z, 2 * reach(last))
    moved = abs(math.log(z / last.spec.z)) > reach(last)
    struggles = last.spec.weighted or trips < LEAST_ROUND_TRIPS / 2 or len(box.runs) > 1
    struggles = struggles and not smooth
    changed = moved or struggles != last.spec.weighted
    return [_job(box.L, z, last.spec.sweeps * (1.5 if changed else 3), FLAT if struggles else None)]


def _larger_box(survey: Survey) -> list[Job]:
    """Begin the next box, or go on with it."""
    request, last = survey.request, survey.readings[-1]
    if begun := [box for box in survey.boxes.values() if box.L > last.L]:
        return _mend(begun[0], survey)
    if request.sizes:
        return [job for L in survey.sizes_left[:1] for job in _new_box(survey, L)]
    volume_ratio = 4 if last.valley.value < _SHALLOW_VALLEY else 2
    return _new_box(survey, request.side(last.L / request.range * volume_ratio ** (1 / request.d)))


def _new_box(survey: Survey, L: float) -> list[Job]:
    request, last = survey.request, survey.readings[-1]
    ratio = L / last.L
    learn: str | WeightTable | None = None
    if best := _best_weighted(survey.boxes[last.L].sound):
        guess = for_larger_box(_weights_of(best), ratio**request.d, request.d)
        learn = WeightTable.of(guess, learn=True)
    elif last.has_valley and last.valley.value * ratio ** (request.d - 1) > _VALLEY_FOR_WEIGHTS:
        learn = FLAT
    z = min(survey.readings[-2:], key=lambda reading: reading.z.error).z.value
    if learn:  # a short run first, whose weights serve again
        return [_job(L, z, last.sweeps_for(1.25 * TRUSTED_ODDS_ERROR) * ratio**request.d, learn)]
    even = z - (last.z.value - last.even) / ratio ** (0.75 * request.d)  # steepness: L^(d/2) to L^d
    slowing = ratio ** (0.5 + 2 * min(last.valley.value, 1))
    return [_job(L, even, last.sweeps_for(_AIMED_ODDS_ERROR) * slowing)]


def _grown(survey: Survey, boxes: Sequence[Reading], growth: Sequence[float]) -> list[Job]:
    return [
        job
        for box, factor in zip(boxes, growth, strict=True)
        if factor > 1.2
        for job in _more(survey.boxes[box.L], (factor - 1) * box.sweeps, survey.request)
    ]


def _sharper_wrapping(survey: Survey, sharp: float) -> list[Job]:
    boxes = [box for box in survey.readings[1:][-3:] if box.valley.value < _SHALLOW_VALLEY]
    chances = [box.partial_wrapping for box in boxes]
    needs = [(error / (sharp * value)) ** 2 if value else 1 for value, error in chances]
    return _grown(survey, boxes, [min(need / _MARGIN, 4) if need > 1 else 1 for need in needs])


def _levelled(survey: Survey) -> list[Job]:
    """Give the smaller boxes a share of the largest one's work: a cheap way to show a trend."""
    boxes = survey.readings[1:]
    spent = np.array([work(run.spec for run in survey.boxes[box.L].sound) for box in boxes])
    growth = spent[-1] / len(boxes) / spent
    return _grown(survey, boxes, np.where(growth > 2, growth, 1).tolist())


def _sharper_balance(survey: Survey) -> list[Job]:
    """Bring the fit's boxes to one amount of work, the least that should meet the error."""
    limit, aim = survey.limit, _MARGIN * survey.request.error
    # The rivals' shift is partly noise, which falls as the rest does.
    aim = min(max(aim / 2, aim * limit.statistical / limit.error), _MARGIN * limit.statistical)
    spent = np.array([work(run.spec for run in survey.boxes[box.L].sound) for box in limit.boxes])

    def excess(level: float) -> float:
        return limit.statistical_after(np.maximum(level / spent, 1)) - aim

    level = _MOST_GROWTH * spent.max()
    if excess(level) < 0:
        level = brentq(excess, spent.min(), level)
    return _grown(survey, limit.boxes, np.maximum(level, 1.25 * spent.min()) / spent)


def _by_pressures(survey: Survey) -> Iterator[Step]:
    request, fit = survey.request, survey.pressures
    if not fit:
        yield Step("to equate the pressures", _phase_plan.larger_box(survey))
        return
    limit, size = fit.limit, fit.size_error()
    matters = max(_DRIFT_SHARE * request.error, limit.statistical)
    if size.value > max(matters, 2 * size.error):
        yield Step("to lessen the error of size", _phase_plan.larger_box(survey))
    if fit.branches.quadrature_error > matters:
        yield Step("to refine the quadrature", _phase_plan.finer_quadrature(fit.boxes[-1], request))
    aim = min(_PRESSURE_SHARE * request.error, _MARGIN * limit.statistical)
    left = 0.4 * (request.cap - survey.spent)
    small, large = fit.boxes[-2:]  # the smaller enters only through a fraction of its difference
    jobs = _phase_plan.sharper(large, aim, left) + _phase_plan.sharper(small, 1.5 * aim, left)
    yield Step("to lessen the error", jobs)


def _wishes(survey: Survey) -> Iterator[Step]:
    """Yield what is worth doing, the most urgent first."""
    if jobs := scouting.scouts(survey.scouts, survey.request):
        yield Step("to bracket the transition", jobs)
        return
    if not (survey.has_estimate and survey.error_met and survey.verdict.order == "first"):
        steps = [step for step in _by_pressures(survey) if step.jobs]
        yield from steps
        if steps and not survey.has_estimate:  # if these pass the cap, so would the balance
            return
    if not survey.pressures:
        yield from _by_balance(survey)
    if (survey.pressures or survey.phases_separate) and not survey.densities_at_z_c:
        yield Step("to measure the pure phases", _phase_plan.for_densities(survey))


def _for_the_order(survey: Survey) -> Iterator[Step]:
    request, readings = survey.request, survey.readings
    order, basis, _ = survey.verdict
    if len(readings) > 3 and order != "first" and (order == "undecided" or basis == COMPARISON):
        sharp = _SHARP_WRAPPING[request.d]
        yield Step("to tell the order", _sharper_wrapping(survey, sharp), True, ORDER_SHARE)
        if order == "continuous" and seems_settled(readings):
            yield Step("to tell the order", _sharper_wrapping(survey, sharp / 2), True, ORDER_SHARE)
    if order == "undecided":
        if len(readings) > 3:
            yield Step("to tell the order", _levelled(survey), True, ORDER_SHARE)
        yield Step("to tell the order", _larger_box(survey), False, ORDER_SHARE)


def _by_balance(survey: Survey) -> Iterator[Step]:
    request, readings = survey.request, survey.readings
    if not survey.boxes:
        z = scouting.first_activity(survey.scouts, request)
        L = min(request.sizes, default=request.side(scouting.TINY_BOX))
        yield Step("to find the balance", [_job(L, z, _LEAST_SWEEPS)])
        return
    for box in survey.boxes.values():
        if not box.trusted and (not readings or readings[-1].L > box.L):
            yield Step("to find the balance", _mend(box, survey))
    if not readings:
        return
    if len(readings) < 2 or not survey.limit.tested or survey.lacks_sizes:
        yield Step("to measure the drift", _larger_box(survey))
    if len(readings) < 2:
        return
    if not request.sizes:
        yield from _for_the_order(survey)
    if not (survey.error_met or survey.boxes_too_small):
        limit, longer, larger = survey.limit, _sharper_balance(survey), _larger_box(survey)
        drifts = limit.systematic > max(_DRIFT_SHARE * request.error, limit.statistical)
        # Without a valley, a large box gives z as cheaply as a small one, and drifts less.
        cheap = readings[-1].valley.value < _SHALLOW_VALLEY and (
            4 * _cost(larger, request) < _cost(longer, request)
        )
        if limit.poor or drifts or cheap:
            yield Step("to lessen the drift", larger)
        yield Step("to lessen the error", longer, True)
    elif survey.limit.poor:
        yield Step("to mend the fit", _larger_box(survey), False, ORDER_SHARE)


def _shortened(survey: Survey, jobs: Sequence[Job], seconds: float) -> list[Job]:
    """Return as much of these runs as fits in so much work, box by box."""
    share, shorter = 0.9 * seconds / _cost(jobs, survey.request), []
    for L in dict.fromkeys(job.L for job in jobs):
        sweeps = share * sum(job.sweeps for job in jobs if job.L == L)
        shorter += _more(survey.boxes[L], sweeps, survey.request)
    return shorter


def next_step(survey: Survey) -> Step | None:
    """Return the most urgent runs that the cap allows, if there are any."""
    request = survey.request
    for step in _wishes(survey):
        allowed = step.share_of_cap * request.cap
        left, jobs = allowed - survey.spent, step.jobs
        if step.divisible and _cost(jobs, request) > left > allowed / 10:
            jobs = _shortened(survey, jobs, left)
        if jobs and _cost(jobs, request) <= left:
            return step._replace(jobs=jobs)
    return None


def least_minutes(survey: Survey) -> float:
    """Return the cap that would allow the next runs."""
    costs = [_cost(step.jobs, survey.request) for step in _wishes(survey) if step.jobs]
    return (survey.spent + min(costs, default=0)) / 60
