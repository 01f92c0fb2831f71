"""Choose the runs that stay in one phase, for equal pressures and for the two densities."""

import math
from collections.abc import Iterator

import numpy as np

from cpotts import _kernel
from cpotts.analysis import _branches
from cpotts.analysis.exact import excluded_volume
from cpotts.analysis.results import Result
from cpotts.analysis.statistics import RELIABLE_LENGTH
from cpotts.transitions import scouting
from cpotts.transitions._phases import DISORDERED, ORDERED, Phase, PhaseRuns, is_long, start_of
from cpotts.transitions.request import ONE_TYPE, Job, Request, work
from cpotts.transitions.survey import Survey

#: By d, the boxes in ranges. Their volumes differ by a factor of about 3 or 4.
_LADDERS = {2: (3, 6, 12, 24, 48, 96, 192), 3: (3, 4, 6, 9, 14, 21, 32)}
_LEAST_PARTICLES = 200
#: The barrier, as guessed in the tiny box, from which equal pressures are tried first.
_HIGH_BARRIER = 3.0
#: With a background the chain passes a barrier more slowly, so the balance is dearer.
_HIGH_CROWDED_BARRIER = 1.3
#: By d, the box in which the phases must last for that, and after the balance has shown them.
_FIRST_TRY, _LAST_TRY = {2: 12, 3: 6}, {2: 24, 3: 9}
_NODES, _FEW_NODES = {DISORDERED: 12, ORDERED: 8}, 4
_OVERLAP = 1.005  # by which each branch passes the expected z_c
_TAIL = 1e-5  # the share of the ordered pressure that is left to a formula
_FIRST_SWEEPS, _MOST_SWEEPS, _MOST_GROWTH = 250, 10**9, 16
#: A phase outlasts a run of some thousand sweeps if the free-energy barrier is so high.
_LASTING_BARRIER = 12
_DENSITY_SWEEPS, _DENSITY_SECONDS = 2000, 10


def _job(L: float, z: float, start: str, nodes: int, sweeps: float, burn_in: float = 0) -> Job:
    count = int(float(f"{min(sweeps, _MOST_SWEEPS):.2g}"))
    return Job(L, float(f"{z:.7g}"), int(burn_in or count // 4), count, None, start, nodes)


def _top(request: Request, z: float, density: float) -> float:
    """Return the z at which the ordered phase is so dense, within the bounds of good sense."""
    activities = z * np.geomspace(1.3, 3, 8)
    moving = [a for a in activities if not _kernel.crowding_doubt(request.model(a))] or [1.1 * z]
    return next((a for a in moving if scouting.ordered_density(request, a) >= density), moving[-1])


def _quadrature(request: Request, L: float, z: float, start: str, nodes: int) -> list[Job]:
    """Return one branch's runs, for a transition at about z."""
    excluded = excluded_volume(request.T, request.d, request.potential)
    fluid: list[Job] = []
    if start == DISORDERED:
        activities = _branches.disordered_nodes(request.q * excluded, z * _OVERLAP, nodes)
    elif request.background:
        top = _top(request, z, math.log(request.q / _TAIL) / excluded)
        activities = _branches.ordered_nodes(z / _OVERLAP, top - z / _OVERLAP, nodes)
        alone = _branches.disordered_nodes(_branches.one_type_scale(request.model(top)), top, nodes)
        fluid = [_job(L, activity, ONE_TYPE, nodes, _FIRST_SWEEPS) for activity in alone]
    else:
        span = math.log(request.q / _TAIL) / excluded - z
        if span < 0.15 * z:  # the phase is an ideal gas already
            span, nodes = 0.15 * z, nodes // _NODES[ORDERED] * _FEW_NODES
        activities = _branches.ordered_nodes(z / _OVERLAP, span, nodes)
    return [_job(L, activity, start, nodes, _FIRST_SWEEPS) for activity in activities] + fluid


def _longer(run: Result, nodes: int) -> Job:
    growth = min(max(2, 3 * RELIABLE_LENGTH / run.independent_samples), _MOST_GROWTH)
    return _job(run.spec.sides[0], run.spec.z, start_of(run), nodes, growth * run.spec.sweeps)


def _mend(box: PhaseRuns, request: Request) -> list[Job]:
    """Return what a box still needs; nothing if it is done, or if its phases do not last."""
    if not box.branches or (z := box.branches.crossing) is None:
        return []
    if not (box.phases[0].lasts_at(z * _OVERLAP) and box.phases[1].lasts_at(z / _OVERLAP)):
        return []
    if not box.branches.cross:
        phase = box.phases[0 if z > box.branches.window[1] else 1]
        return _quadrature(request, box.L, z, phase.start, _NODES[phase.start])
    return [_longer(run, phase.nodes) for phase in box.integrands for run in phase.too_short]


def _lasting_side(survey: Survey) -> float:
    """Return the side, in ranges, at which the largest box's barrier should hold the phases."""
    request, last = survey.request, survey.readings[-1]
    growth = (_LASTING_BARRIER / max(last.valley.value, 0.1)) ** (1 / (request.d - 1))
    return last.L / request.range * growth


def _sides(survey: Survey) -> tuple[float, float] | None:
    """Return the least and the greatest side, in ranges, in which to try to hold the phases."""
    request = survey.request
    if request.sizes:
        return None
    if survey.phases_separate and (side := _lasting_side(survey)) <= _LAST_TRY[request.d]:
        return side / 2, _LAST_TRY[request.d]
    high = _HIGH_CROWDED_BARRIER if request.background else _HIGH_BARRIER
    if scouting.guessed_barrier(survey.scouts, request) > high:
        return 0, _FIRST_TRY[request.d]
    return None


def larger_box(survey: Survey) -> list[Job]:
    """Go on with the largest box of the pressures, or begin the next, if the barrier is high."""
    request, boxes = survey.request, list(survey.pressure_boxes.values())
    if boxes and not boxes[-1].coexistence and (jobs := _mend(boxes[-1], request)):
        return jobs
    if crossings := [box.branches.crossing for box in boxes if box.branches and box.branches.cross]:
        z = crossings[-1]
    elif survey.has_estimate:
        z = survey.limit.value
    else:
        z = scouting.first_activity(survey.scouts, request)
    assert z is not None
    least, most = _sides(survey) or (0, 0)
    if boxes and boxes[-1].coexistence:
        most = math.inf
    for ranges in _LADDERS[request.d]:
        L, done = request.side(ranges), boxes[-1].L if boxes else 0
        particles = scouting.ordered_density(request, z) * L**request.d
        if least <= ranges <= most and done < L and particles >= _LEAST_PARTICLES:
            return [job for s, n in _NODES.items() for job in _quadrature(request, L, z, s, n)]
    return []


def finer_quadrature(box: PhaseRuns, request: Request) -> list[Job]:
    assert box.coexistence
    z = box.coexistence[0].value
    growth = math.ceil(box.phases[0].nodes / _NODES[DISORDERED]) + 1
    return [job for s, n in _NODES.items() for job in _quadrature(request, box.L, z, s, growth * n)]


def _nodes(box: PhaseRuns) -> Iterator[tuple[Phase, list[Result]]]:
    return ((phase, runs) for phase in box.integrands for runs in phase.counted.values())


def sharper(box: PhaseRuns, error: float, seconds: float) -> list[Job]:
    """Share out the work that brings z_c to this error, or at most about so much work."""
    assert box.branches
    spent = np.array([work(run.spec for run in runs) for _, runs in _nodes(box)])
    # Neyman's allocation: work in proportion to each node's error at unit work.
    pulls = abs(box.branches.shifts[:, 0]) * np.sqrt(spent)
    added = np.clip(pulls * pulls.sum() / error**2 - spent, 0, _MOST_GROWTH * spent.sum())
    added *= min(1, min(seconds, _MOST_GROWTH * spent.sum()) / max(added.sum(), 1e-9))
    jobs = []
    for (phase, runs), more in zip(_nodes(box), added / spent, strict=True):
        sweeps = more * sum(run.spec.length for run in runs)
        first = runs[0].spec
        if more > 0.2 and sweeps > first.sweeps / 2:
            length = max(sweeps, first.sweeps)
            jobs.append(_job(box.L, first.z, phase.start, phase.nodes, length, first.burn_in))
    return jobs


def for_densities(survey: Survey) -> list[Job]:
    """Return a run of each phase at z_c, if a box that should hold them is cheap enough."""
    request, z = survey.request, survey.limit.value
    if survey.pressures:
        L = survey.pressures.boxes[-1].L
    else:
        L = request.side(max(_lasting_side(survey), 1.5 * survey.readings[-1].L / request.range))
    jobs = [_job(L, z, start, 1, _DENSITY_SWEEPS) for start in (DISORDERED, ORDERED)]
    if survey.density_boxes:
        box = list(survey.density_boxes.values())[-1]
        runs = [phase.runs[-1] for phase in box.phases]
        if not all(phase.lasts_at(phase.runs[-1].spec.z) for phase in box.phases):
            L = request.side(1.5 * box.L / request.range)
        elif not all(map(is_long, runs)):
            return _affordable([_longer(run, 1) for run in runs if not is_long(run)], survey)
        else:  # z_c has moved
            L = box.L
        jobs = [_job(L, z, run.spec.start, 1, run.spec.sweeps) for run in runs]
    return _affordable(jobs, survey)


def _affordable(jobs: list[Job], survey: Survey) -> list[Job]:
    """The densities may cost about as much as z_c did."""
    spent = work(run.spec for box in survey.density_boxes.values() for run in box.runs)
    wanted = spent + work(job.spec(survey.request) for job in jobs)
    return jobs if wanted <= max(_DENSITY_SECONDS, survey.spent - spent) else []
