"""Learn multicanonical weights on the number of clusters K, which carry a run between the phases.

Two short probes, one in each phase, find where the peaks of K lie. Between them the weights are
lowered wherever the chain lingers, ever more gently, in the manner of Wang and Landau. The aim is
a histogram that is flat in √K, since a sweep moves K by about √K. Beyond the peaks the weights
are constant, so the law falls off there by itself.
"""

import dataclasses
import hashlib
import math
import operator
import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import cpotts_kernel as ck
from cpotts import _kernel
from cpotts.analysis.statistics import Array
from cpotts.runs._multicanonical import class_start, count_passages, flat_range, order_as_wrapping
from cpotts.runs._multicanonical import undoing_factors as undoing_factors
from cpotts.runs._result import RawResult

#: Learning needs at least this many sweeps.
LEAST_SWEEPS = 1000
_SHORTEST_STAGE, _MOST_STAGES = 50, 400  # a call of the kernel costs as much as ten small sweeps
_KNOT_SPACING, _MOST_KNOTS = 0.4, 32  # in √K, in which a pure phase has a spread of about 0.5
_BEYOND_PEAK = 0.25  # the width in √K that is granted to the outer half of a peak
_FIRST_GAIN, _LARGEST_CHANGE = 0.5, 2.0
_GRAIN = 2**-6  # weights are rounded, so that no machine's last bits reach the chain


def round_trips(run: ck.Run | RawResult, peaks: tuple[float, float] | None = None) -> int:
    """Count a live or archived run's journeys from one phase to the other and back.

    ``peaks`` are the K of the two phases, by default the :func:`flat_range` of the run's weights.
    The run is ordered when it wraps in all directions and √K is within a tenth of the way from
    the lower peak, and disordered when it wraps in none and is as near to the upper one. With
    neither peaks nor weights, wrapping alone decides, which also counts many shorter journeys.
    Between walls, a cluster that holds most particles takes the place of wrapping.
    """
    if peaks is None and run.log_weights is not None:
        peaks = flat_range(run.log_weights)
    model = run.model if isinstance(run, ck.Run) else dataclasses.replace(run.spec, z=1).model
    order = order_as_wrapping(model, run.gamma, run.wrapping)
    return count_passages(run.clusters, order, model.d, peaks)[0] // 2


def for_larger_box(log_weights: ArrayLike, volume_ratio: float, d: int = 2) -> Array:
    """Return a guess of the weights for a box of so many times the volume.

    Both boxes must be at the transition. K then grows with the volume and the barrier with the
    surface, while the odds of the phases stay.
    """
    if not 0 < volume_ratio < math.inf:
        raise ValueError(f"volume_ratio must be positive and finite, not {volume_ratio}")
    logs = np.asarray(log_weights, float)
    low, high = flat_range(logs) or (0, 1)
    known = np.arange(len(logs))
    tilt = np.interp(known, [low, high], [logs[0], logs[-1]])
    grown = tilt + (logs - tilt) * volume_ratio ** (1 - 1 / d)
    wanted = class_start(np.arange(math.ceil(high * volume_ratio) + 1))
    return _rounded(np.interp(wanted / volume_ratio, known, grown))


def _rounded(log_weights: Array) -> Array:
    return np.rint((log_weights - log_weights.min()) / _GRAIN) * _GRAIN


def _add(counts: Array, clusters: Array) -> Array:
    total = np.bincount(clusters, minlength=len(counts))
    total[: len(counts)] += counts
    return total


def _no_counts() -> Array:
    return np.zeros(0, np.int64)


@dataclass
class _Knowledge:
    """All that a learner has found out. With the chain's state, that is a checkpoint."""

    done: int = 0
    visits: Array = field(default_factory=_no_counts)  # [K], in this stage
    # Probing
    tilt: float = 0.0  # holds a probe in its phase
    sweeps_in_phase: int = 0  # in this stage
    visits_in_phase: Array = field(default_factory=_no_counts)  # [K], in this probe
    peaks: Array = field(default_factory=_no_counts)
    # Flattening
    heights: Array = field(default_factory=_no_counts)  # the log-weights at the knots
    summed_heights: Array = field(default_factory=_no_counts)
    summed_excess: Array = field(default_factory=_no_counts)
    summed_stages: int = 0
    passages: int = 0
    last_phase: int = 0


class Learner:
    """Learning in stages of fixed length, which can be stopped and resumed at any sweep.

    The arguments are those of :func:`learn_weights`.
    """

    def __init__(
        self,
        model: ck.Model,
        sweeps: int,
        start: str = "ordered",
        seed: int = 0,
        sampler: str = "systematic",
        guess: ArrayLike | None = None,
    ) -> None:
        if not isinstance(start, str):
            raise TypeError(f"start must be one of {', '.join(ck.STARTS)}, not {start!r}")
        ck.check(model, sampler, start)
        _kernel.check_weighting(model, sampler, "weights")
        for name, value, least in (("sweeps", sweeps, LEAST_SWEEPS), ("seed", seed, 0)):
            if not hasattr(value, "__index__") or value < least:
                raise ValueError(f"{name} must be a whole number >= {least}, not {value!r}")
        self.guess = None if guess is None else np.asarray(guess, float)
        if self.guess is not None and not (
            self.guess.ndim == 1 and len(self.guess) and np.isfinite(self.guess).all()
        ):
            raise ValueError("guess must be a list of finite log-weights by K = 0, 1, ...")
        self.model, self.sweeps, self.sampler = model, operator.index(sweeps), sampler
        self.seed = operator.index(seed)
        self.state: ck.State | None = None  # None before a fresh start
        self._starts = ("disordered" if start == "ordered" else "ordered", start)
        self._stages = min(self.sweeps // _SHORTEST_STAGE, _MOST_STAGES)
        self._probe_stages = max(3, self._stages // 25)
        self._frozen_from = self._stages - max(1, self._stages // 40)  # the chain settles after
        self._known = _Knowledge()

    def to_arrays(self) -> dict[str, Array]:
        """Return the progress so far as plain arrays, to be stored."""
        known = {f"learned_{name}": np.array(value) for name, value in vars(self._known).items()}
        return known | (self.state.to_arrays() if self.state else {})

    def resume(self, arrays: Mapping[str, Array]) -> None:
        """Go on from the result of :meth:`to_arrays`."""
        for name in (entry.name for entry in dataclasses.fields(_Knowledge)):
            value = arrays[f"learned_{name}"]
            setattr(self._known, name, value.copy() if value.ndim else value.item())
        self.state = ck.State.from_arrays(arrays) if "model" in arrays else None

    @property
    def _stage(self) -> int:
        return ((self._known.done + 1) * self._stages - 1) // self.sweeps

    @property
    def _probing(self) -> str | None:
        """The start of the probe that is under way, if one is."""
        probe = self._stage // self._probe_stages
        return self._starts[probe] if probe < 2 else None

    @property
    def _peaks(self) -> tuple[int, int]:
        low, high = sorted(self._known.peaks)
        return int(low), int(max(high, class_start(math.ceil((math.sqrt(low) + 0.75) ** 2))))

    @property
    def _knots(self) -> Array:
        low, high = np.sqrt(self._peaks)
        return np.linspace(low, high, min(2 + int((high - low) / _KNOT_SPACING), _MOST_KNOTS))

    @property
    def log_weights(self) -> Array:
        """The weights of the next sweep; at the end, those that were learned."""
        if self._probing:
            most = (
                _kernel.top_activity(self.model) * self.model.volume * min(self.model.q, 10) + 100
            )
            return self._known.tilt * np.arange(int(most) if self._known.tilt else 1)
        places = np.sqrt(class_start(np.arange(self._peaks[1] + 1)))
        return _rounded(np.interp(places, self._knots, self._known.heights))

    def advance(
        self,
        sweeps: int,
        progress: ck.Progress = False,
        stop: threading.Event | None = None,
        **recorded: Any,
    ) -> Iterator[ck.Run]:
        """Make up to so many more sweeps, and yield them piece by piece.

        ``recorded`` are options of :func:`cpotts.simulate`, such as ``count_types=True``.
        """
        known = self._known
        end = min(known.done + sweeps, self.sweeps)
        while known.done < end:
            stage, probing = self._stage, self._probing
            first, last = (i * self.sweeps // self._stages for i in (stage, stage + 1))
            run = ck.simulate(
                self.model,
                min(last, end) - known.done,
                start=self.state or probing or "",
                seed=None if self.state else self._seed_of(stage),
                sampler=self.sampler,
                log_weights=self.log_weights,
                progress=progress,
                stop=stop,
                **recorded,
            )
            self.state, known.visits = run.state, _add(known.visits, run.clusters)
            order = order_as_wrapping(self.model, run.gamma, run.wrapping)
            if probing:
                in_phase = order == (self.model.d if probing == "ordered" else 0)
                known.sweeps_in_phase += int(in_phase.sum())
                known.visits_in_phase = _add(known.visits_in_phase, run.clusters[in_phase])
            else:
                passages, known.last_phase = count_passages(
                    run.clusters, order, self.model.d, self._peaks, known.last_phase
                )
                known.passages += passages
            known.done += len(run.clusters)
            if known.done == last:
                if probing:
                    self._end_probe_stage(stage, probing, last - first)
                elif stage < self._frozen_from:
                    self._flatten(stage)
                known.visits, known.sweeps_in_phase = _no_counts(), 0
            yield run

    def _seed_of(self, stage: int) -> int:
        return int(hashlib.sha256(f"{self.seed} {stage}".encode()).hexdigest()[:15], 16)

    def _end_probe_stage(self, stage: int, start: str, sweeps: int) -> None:
        known = self._known
        if (stage + 1) % self._probe_stages:
            if 4 * known.sweeps_in_phase < 3 * sweeps:  # start anew, as if with another q
                step = _GRAIN / 64 * math.ceil(64 / _GRAIN / math.sqrt(max(self.model.volume, 4)))
                known.tilt += -step if start == "ordered" else step
                self.state = None
            return
        visits = known.visits_in_phase if known.visits_in_phase.any() else known.visits
        median = visits.cumsum().searchsorted(visits.sum() / 2)
        known.peaks = np.append(known.peaks, class_start(median))
        known.tilt, known.visits_in_phase = 0.0, _no_counts()
        if len(known.peaks) == 1:
            self.state = None
        else:
            guess = np.zeros(1) if self.guess is None else self.guess
            known.heights = np.interp(self._knots**2, np.arange(len(guess)), guess)

    def _flatten(self, stage: int) -> None:
        known, knots = self._known, self._knots
        # Each visit is shared between the two nearest knots.
        places = np.sqrt(class_start(np.arange(len(known.visits))))
        where = np.interp(places, knots, np.arange(len(knots)))
        nearness = np.maximum(0, 1 - abs(where - np.arange(len(knots))[:, None]))
        visited = (nearness * known.visits).sum(axis=1) / known.visits.sum()
        wanted = np.full(len(knots), knots[1] - knots[0])
        wanted[[0, -1]] = wanted[0] / 2 + _BEYOND_PEAK
        head_start = 0 if self.guess is None else 3
        # The chain answers within about 10 q sweeps, and weights that change faster run away.
        first_gain = min(_FIRST_GAIN, self.sweeps / self._stages / (10 * self.model.q))
        gain = first_gain * max(
            1 / (1 + head_start + known.passages), 4 / (4 + stage - 2 * self._probe_stages)
        )
        excess = visited / wanted * wanted.sum()
        # The heights swing as the chain goes to and fro, and their mean is far better than they.
        if known.passages < 2 or 5 * stage < self._stages or not known.summed_stages:
            known.summed_heights, known.summed_excess = np.zeros((2, len(knots)))
            known.summed_stages = 0
        known.summed_heights = known.summed_heights + known.heights
        known.summed_excess = known.summed_excess + excess
        known.summed_stages += 1
        known.heights = known.heights - np.minimum(gain * excess, _LARGEST_CHANGE)
        if stage + 1 == self._frozen_from and 5 * known.summed_stages > self._stages:
            left_over = np.log(np.maximum(known.summed_excess / known.summed_stages, 0.2))
            known.heights = known.summed_heights / known.summed_stages - left_over


def learn_weights(
    model: ck.Model,
    sweeps: int,
    start: str = "ordered",
    seed: int = 0,
    sampler: str = "systematic",
    guess: ArrayLike | None = None,
    *,
    progress: ck.Progress = None,
) -> ck.State:
    """Learn multicanonical weights in so many sweeps; return a state that carries them, frozen.

    Pass it to :func:`cpotts.simulate` as ``start``; that run's ``log_weights`` are the
    weights. ``model.z`` should be near the transition, and ``sweeps`` enough for about five round
    trips. ``guess`` holds log-weights to begin with, such as those of :func:`for_larger_box`.
    Poor weights leave the law as it is, but a run may then never reach the states that matter.
    """
    learner, done = Learner(model, sweeps, start, seed, sampler, guess), 0
    report = _kernel.progress_bar() if progress is True else progress
    for run in learner.advance(sweeps):
        done += len(run.clusters)
        if report:
            report(done, sweeps)
    return run.state
