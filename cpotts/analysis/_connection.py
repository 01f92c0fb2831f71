"""Find where runs hardly fix the relative weight of two ranges of N."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from cpotts.analysis import _reliability
from cpotts.analysis._ensemble import (
    ROUGH_WEIGHT,
    UNKNOWN_WEIGHT,
    Ensemble,
    WeakLink,
    unchecked_law,
)
from cpotts.analysis._numerics import normalised
from cpotts.analysis._sample import Sample
from cpotts.analysis.results import Result
from cpotts.runs._columns import BLOCKS
from cpotts_kernel import Array

_REACH_OF_WEIGHTS = 1.2  # a weighted run may see both phases at a z this many times off


def _information(one: Array, other: Array) -> Array:
    """Return 1 / Var log(one / other) = 1 / (1 / one + 1 / other), for two Poisson counts."""
    return one * other / np.maximum(one + other, 1)


def _error(information: float) -> float:
    return information**-0.5 if information else math.inf


def _median(particles: Array, weights: Array) -> float:
    return particles[weights.cumsum().searchsorted(weights.sum() / 2)]


def _spread(particles: Array, weights: Array) -> float:
    return math.sqrt(np.cov(particles, aweights=weights, ddof=0)) if weights.any() else 0.0


def _tails_that_barely_meet(particles: Array, runs: list[Sample]) -> Iterator[WeakLink]:
    """Test each gap in z.

    The runs below and above the gap meet in a state if blocks of both pass through its N with
    its wrapping. Sweeps within a block are correlated, so each block counts once.
    """
    activities, places = np.unique([run.z for run in runs], return_inverse=True)
    # [z, wrapping, block]: the least N, and minus the greatest
    ends = np.full((len(activities), 2, 4, BLOCKS), np.inf)
    totals = np.zeros((len(activities), 4, len(particles)))
    for run, place in zip(runs, places, strict=True):
        seen = run.bins["bin_sweeps"] > 0
        wrapping, block, n, sweeps = (
            run.bins[f"bin_{name}"][seen] for name in ("wrapping", "block", "particles", "sweeps")
        )
        np.minimum.at(ends[place, 0], (wrapping, block), n.astype(float))
        np.minimum.at(ends[place, 1], (wrapping, block), -n.astype(float))
        np.add.at(totals[place], (wrapping, particles.searchsorted(n)), sweeps.astype(float))
    below, above = np.minimum.accumulate(ends), np.minimum.accumulate(ends[::-1])[::-1]
    signed = np.array([particles, -particles])[:, None, None, :]

    def blocks_through(side: Array) -> Array:
        return (side[..., None] <= signed).sum(axis=2).min(axis=0)

    for step in range(1, len(activities)):
        met = _information(blocks_through(below[step - 1]), blocks_through(above[step]))
        if (error := _error(met.max())) < ROUGH_WEIGHT:
            continue
        low, high = activities[step - 1 : step + 1].tolist()
        neighbours = totals[step - 1 : step + 1]
        cut = sum(_median(particles, side.sum(axis=0)) for side in neighbours) / 2
        same_phase = np.ptp(neighbours.sum(axis=2).argmax(axis=1)) == 0
        verb = "barely connect" if met.any() else "do not connect"
        reason = f"the histograms at z = {low:.6g} and z = {high:.6g} {verb}"
        yield WeakLink(cut, error, (0, 0) if same_phase else _between(low, high), reason)


def _between(low: float, high: float) -> tuple[float, float]:
    """Return an open interval that leaves out its ends, also if they were rounded."""
    return low * (1 + 1e-9), high * (1 - 1e-9)


def _passages(disordered: Array, ordered: Array) -> Array:
    """Return the fewest passages into each phase that explain which blocks were in which."""

    def starting_in(phase: int) -> list[int]:
        arrivals = [0, 0]
        for visited in zip(disordered, ordered, strict=True):
            if visited[1 - phase]:
                phase = 1 - phase
                arrivals[phase] += 1
        return arrivals

    return np.array(min(starting_in(0), starting_in(1), key=sum))


def _phases_that_barely_mix(whole: Ensemble, runs: list[Sample]) -> Iterator[WeakLink]:
    """Count the passages between the phases, if each phase ever lasts for a whole block.

    The odds of two phases are the ratio of the rates of passage at one z, so passages in one
    direction tell nothing. A passage must reach the other phase's median N, not only its wrapping.
    """
    most = max(run.bins["bin_wrapping"].max() for run in runs)

    def blocks_with(bins: dict[str, Array], chosen: Array) -> Array:
        return np.bincount(bins["bin_block"][chosen], minlength=BLOCKS) > 0

    weighted, stays_ordered, stays_disordered = any(run.weights for run in runs), [], []
    for run in runs:
        wrapping = run.bins["bin_wrapping"]
        # Weights make the strips between the phases common, so a strip is no sign of disorder.
        if not blocks_with(run.bins, wrapping < (min(1, most) if run.weights else most)).all():
            stays_ordered.append(run)
        if not blocks_with(run.bins, wrapping == most).all():
            stays_disordered.append(run)
    if not stays_ordered or not stays_disordered:
        return
    activities, ordered = sorted({run.z for run in runs}), whole.wrapping_given_n[most]
    disordered = whole.wrapping_given_n[0] if weighted else 1 - ordered
    reach = _REACH_OF_WEIGHTS if weighted else 1
    low, high = activities[0] / reach, activities[-1] * reach
    for _ in range(40):  # bisect for the z at which the phases weigh the same
        middle = (low + high) / 2
        low, high = (
            (middle, high) if unchecked_law(whole, middle) @ ordered < 0.5 else (low, middle)
        )
    law = unchecked_law(whole, low)
    sparse, dense = (_median(whole.particles, law * share) for share in (disordered, ordered))
    passages = {(run.z, run.weights): np.zeros(2, int) for run in runs}
    for run in runs:
        bins = run.bins
        wraps, n = bins["bin_wrapping"] == most, bins["bin_particles"]
        passages[run.z, run.weights] += _passages(
            blocks_with(bins, ~wraps & (n <= sparse)), blocks_with(bins, wraps & (n >= dense))
        )
    melted, froze = np.transpose(list(passages.values()))
    error = _error(_information(melted, froze).sum())
    spreads = (_spread(whole.particles, law * share) for share in (disordered, ordered))
    if dense - sparse <= sum(spreads):  # they make one peak, so their odds hardly move N
        error = ROUGH_WEIGHT if error >= UNKNOWN_WEIGHT else 0
    if error >= ROUGH_WEIGHT:
        # The ordered phase gains with z, so plain runs that stay in one phase bound the transition.
        plain = [run.z for run in runs if not run.weights]
        first, last = min(r.z for r in stays_ordered), max(r.z for r in stays_disordered)
        low = max((z for z in plain if z < first), default=0)
        high = min((z for z in plain if z > last), default=math.inf)
        reason = (
            f"too few passages connect the disordered phase (N near {sparse}) and the ordered one "
            f"(N near {dense}): {froze.sum()} into order and {melted.sum()} out of it"
        )
        yield WeakLink((sparse + dense) / 2, error, _between(low, high), reason)


def _run_that_disagrees(whole: Ensemble, runs: list[Sample]) -> Iterator[WeakLink]:
    """Find a run that alone pulls the mean N by over four of the errors that the blocks give.

    The jackknife deletes a block of every run at once, so it cannot see that runs differ.
    """
    excess = np.zeros((len(runs), BLOCKS))
    for row, run in zip(excess, runs, strict=True):
        law, _ = normalised(whole.log_density + whole.particles * np.log(run.z) + run.log_bias)
        bins = run.bins
        deviation = bins["bin_particles"] - law @ whole.particles
        row += np.bincount(bins["bin_block"], bins["bin_sweeps"] * deviation, BLOCKS)
    pulls, error = abs(excess.sum(axis=1)), math.sqrt(BLOCKS * excess.var(axis=1, ddof=1).sum())
    if len(runs) > 1 and pulls.max() > 4 * error > 0:
        reason = f"a run at z = {runs[pulls.argmax()].z:.6g} disagrees with the others"
        yield WeakLink(math.inf, ROUGH_WEIGHT, (0, math.inf), reason)


def _runs_in_doubt(runs: Iterable[tuple[Result, dict[str, Array]]]) -> Iterator[WeakLink]:
    for run, bins in runs:
        if reason := _reliability.doubt_about_histograms(run, bins):
            yield WeakLink(math.inf, ROUGH_WEIGHT, (0, math.inf), f"of {run.spec}, {reason}")


def weak_links(
    whole: Ensemble, samples: list[Sample], runs: Iterable[tuple[Result, dict[str, Array]]]
) -> tuple[WeakLink, ...]:
    """Return all that there are, the weakest first."""
    links = [
        *_tails_that_barely_meet(whole.particles, samples),
        *_phases_that_barely_mix(whole, samples),
        *_run_that_disagrees(whole, samples),
        *_runs_in_doubt(runs),
    ]
    return tuple(sorted(links, key=lambda link: -link.error))
