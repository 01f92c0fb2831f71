"""Sample and measure configurations of the continuum Potts model on a torus.

The ensemble is grand canonical, and two types at T = 0 are the Widom–Rowlinson
mixture. The model and its continuum Swendsen–Wang (CSW) sweep are those of
Georgii, Lőrinczi and Lukkarinen, arXiv:math-ph/0502037; section numbers below are
theirs. This file needs only NumPy and Numba, so it can be copied and used alone::

    import cpotts_kernel as ck

    run = ck.simulate(ck.Model(q=5, z=2.168, L=64), sweeps=2500, burn_in=250, seed=1)
    print(run.rho.mean())

It reads from the top down, since Numba resolves names only when it compiles:

1. What a user calls and gets back.
2. The plain sampler, whole. To see the algorithm, start there, at ``_sweep``.
3. The other parts: measurements, set-up, potentials, fields and backgrounds, other samplers,
   graphs and dissociation.
4. The shortcuts, each a twin of one plain routine.
5. How it is compiled, and machine instructions.

One rule shapes the code: *no shortcut may change a bit of the output*. Each
candidate point is a function of one random word, and an edge's coin and a
cluster's type are hashes of the positions involved. So it does not matter in
which order pairs are visited or which tests are skipped, and
``simulate(..., tuned=False)``, which takes no shortcut, must give the same run.
"""

from __future__ import annotations

import contextlib
import copy
import dataclasses
import functools
import gc
import importlib
import itertools
import math
import numbers
import operator
import os
import sys
import threading
import time
import warnings
import weakref
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba import njit as njit  # a released name
from numpy.typing import ArrayLike, NDArray

__all__ = [
    "HISTOGRAM_UNIT",
    "MAX_BIRTH_DEATH",
    "MAX_CANDIDATES",
    "MAX_PARTICLES",
    "MAX_SWEEPS",
    "MAX_TYPES",
    "SAMPLERS",
    "STARTS",
    "STREAM_VERSION",
    "Configuration",
    "Dissociation",
    "FreeSpace",
    "Graph",
    "Invasion",
    "Model",
    "PerfectSample",
    "Potential",
    "Run",
    "State",
    "Trace",
    "check",
    "check_configuration",
    "dissociation_probabilities",
    "dissociation_probability",
    "draw_graph",
    "find_clusters",
    "frames",
    "free_space",
    "initial_configuration",
    "invade",
    "perfect_samples",
    "simulate",
]

#: Raised by any change that alters seeded output.
STREAM_VERSION = 1
#: The names that :func:`simulate` takes as ``start``.
STARTS = ("ordered", "disordered", "crystal")
#: Most particles a box may be expected to hold: L = 4096 at density 5.9.
MAX_PARTICLES = 10**8
#: The same for the birth-death sampler, whose sweep costs up to N^3.
MAX_BIRTH_DEATH = 500
#: Most candidate points, q z V, in one sweep.
MAX_CANDIDATES = 10**11
#: Largest q for the two scans, which make q passes in a sweep.
MAX_TYPES = 10**7
#: Most sweeps in one call; continue from ``run.state`` for more.
MAX_SWEEPS = 2 * 10**8
#: ``Run.histogram_sums`` counts shares of the particles in units of 1/HISTOGRAM_UNIT.
HISTOGRAM_UNIT = 2**32

_RANGE = 1.0  # of the step
_BINS = 100  # in each cluster-size histogram
_MOST_COUNTS = 10**9  # in a run's ``type_counts``
#: The options that record more in each sweep, and the series of a ``Trace`` that each adds.
_RECORDED = {
    "count_types": "type_counts",
    "energy": "total_energy",
    "cluster_moments": "cluster_moments",
}

# Typed as Any: in jitted code these follow Numba's rules, which mypy does not know.
int32: Any = np.int32
uint32: Any = np.uint32
int64: Any = np.int64
uint64: Any = np.uint64
float32: Any = np.float32
intrinsic: Any = extending.intrinsic

Array = NDArray[Any]
Progress = Callable[[int, int], object] | bool | None
_Word = Any  # a machine number in jitted code
_Eight = Any  # eight numbers in one register
_Flag = bool | np.bool_  # NumPy's, as Numba would compile anew for a literal True or False
_Particle = Any  # a record of type _PARTICLE
_Point = tuple[Any, Any, Any]  # float32 coordinates within a cell; unused axes are 0
_Function = TypeVar("_Function", bound=Callable[..., Any])

#: The functions that section 5 hands to Numba, and what each is for.
_ROLES: dict[str, str] = {}


def _entry(function: _Function) -> _Function:
    """Mark a jitted function that Python calls."""
    _ROLES[function.__name__] = "entry"
    return function


def _part(function: _Function) -> _Function:
    """Mark a jitted function that only other jitted code calls."""
    _ROLES[function.__name__] = "part"
    return function


def _inline(function: _Function) -> _Function:
    """Mark a small part that melts into its callers."""
    _ROLES[function.__name__] = "inline"
    return function


# ======================================================================================
# 1. WHAT A USER CALLS AND GETS BACK
# ======================================================================================


class _LeftOut(float):
    """A default, which can be told from the same number given on purpose."""


_NO_T = _LeftOut(0)


@dataclass(frozen=True, init=False, eq=False)
class Model:
    """The model of section 2.1 in a periodic box.

    ``q`` is the number of types, ``z`` the activity of each, and ``T`` the temperature.
    ``L`` is the side of a box in ``d`` dimensions (2 by default), or a tuple of sides.
    Unlike particles repel by a :class:`Potential`; None is the step of height 1 and range 1.

    With a ``field``, type a has the activity ``z * field[a]``, or ``z * field[a, i, j]`` in pixel
    (i, j). The pixels tile the box, with an axis for each coordinate, and a first axis of length
    1 stands for all types. Axes that are labelled x, y and z, as in xarray, go by their labels.

    A ``background`` is a potential ψ between all pairs, whatever their
    types: unlike pairs then feel φ + ψ. Like φ it is divided by T.
    """

    q: float
    z: float
    T: float
    L: float | tuple[float, ...]
    d: int
    potential: Potential | None = None
    field: Array | None = None
    background: Potential | None = None

    def __init__(
        self,
        q: float,
        z: float,
        T: float = _NO_T,
        L: float | tuple[float, ...] | None = None,
        d: int | None = None,
        potential: Potential | None = None,
        field: ArrayLike | None = None,
        background: Potential | None = None,
    ) -> None:
        q = _real("q", q)
        for name, given in ("potential", potential), ("background", background):
            if not (given is None or isinstance(given, Potential)):
                advice = "; tabulate it with Potential.from_function" if callable(given) else ""
                advice += "; write Potential(radii, heights)" if isinstance(given, str) else ""
                raise TypeError(f"{name} must be a Potential or None, not {given!r}{advice}")
            if isinstance(T, _LeftOut) and (doubt := _cold_doubt(name, given)):
                _warn(doubt)
        sides = _checked_sides(L, None if d is None else _whole("d", d, 1, 3))
        if not 1e-12 <= min(sides) <= max(sides) <= 1e12:
            raise ValueError(f"L must lie within the limits 1e-12 and 1e12, not {L!r}")
        vars(self).update(
            q=int(q) if q.is_integer() else q,
            z=_real("z", z),
            T=_real("T", T, zero=True),
            L=sides[0] if len(set(sides)) == 1 else sides,
            d=len(sides),
            potential=potential,
            field=None if field is None else _checked_field(field, q, len(sides)),
            background=background,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self.field is not None:  # a copy is writeable, and its tables would go stale
            self.field.flags.writeable = False

    def _all_but_pixels(self) -> tuple[Any, ...]:
        shape = None if self.field is None else self.field.shape
        return self.q, self.z, self.T, self.sides, self.potential, self.background, shape

    def __hash__(self) -> int:
        return hash(self._all_but_pixels())

    def __eq__(self, other: Any) -> bool:
        if not isinstance(other, Model):
            return NotImplemented
        same = self._all_but_pixels() == other._all_but_pixels()
        return same and (self.field is other.field or bool(np.all(self.field == other.field)))

    def __repr__(self) -> str:
        shown = {name: repr(value) for name, value in vars(self).items() if value is not None}
        if (field := self.field) is not None:
            short = field.ndim == 1 and len(field) <= 8
            shown["field"] = repr(field.tolist()) if short else f"<array of shape {field.shape}>"
        given = (f"{name}={text}" for name, text in shown.items())
        return f"{type(self).__qualname__}({', '.join(given)})"

    @property
    def sides(self) -> tuple[float, ...]:
        """The side of the box along each axis."""
        return self.L if isinstance(self.L, tuple) else (self.L,) * self.d

    @property
    def volume(self) -> float:
        """The volume of the box."""
        return math.prod(self.sides)


@dataclass(frozen=True, init=False)
class Potential:
    """A radial repulsion φ in shells, which the samplers follow exactly.

    φ is ``heights[0]`` up to and including ``radii[0]``, then ``heights[1]`` up to ``radii[1]``,
    and so on, and 0 beyond. Radii increase and are at most 1. Heights may be 0 or infinite, and
    need not fall. At T = 0 every positive height is a hard core. A radius that passes 1 by
    rounding is 1, and a height that is negative by rounding is 0.
    """

    radii: tuple[float, ...]
    heights: tuple[float, ...]

    def __init__(self, radii: ArrayLike, heights: ArrayLike) -> None:
        radii, heights = _checked_shells(radii, heights)
        vars(self).update(radii=radii, heights=heights)

    @classmethod
    def from_function(cls, function: Callable[[float], float], shells: int = 256) -> Potential:
        """Tabulate a function of the distance, 0 < r < 1, in so many shells of equal width.

        A shell takes the value at its middle, so a smooth function's integrals are off by the
        order of 1 / shells². Where it jumps between two middles, the shells' border moves to the
        jump, to 12 decimals. Neighbours of equal height are merged. A feature narrower than a
        shell may be missed.

        φ is 0 beyond 1 whatever the function, and a warning says so if that cuts something off.
        A formula that vanishes at 1 with no well beyond, fails there or stays constant for ever is
        taken to end.
        """
        potential = cls(*_tabulated(function, _whole("shells", shells, 1, 10**5)))
        if tail := _tail(function):
            _warn(
                f"function is {tail[1]:.3g} at r = {tail[0]:.4g}, but the potential is cut off at "
                f"r = 1. To keep a range R, pass lambda r: function(R * r), {_RESCALE}. "
                "If the cut is meant, return 0 beyond 1"
            )
        return potential

    @classmethod
    def from_table(cls, r: ArrayLike, phi: ArrayLike) -> Potential:
        """Join samples of φ, at distances ``r`` in order from 0, by straight lines.

        Each stretch between two samples is cut into equal shells, no wider than 1/256 of the
        range, which take the line's value at their middles. Between an infinite sample and a
        finite one, each holds up to halfway. A distance that is given twice marks a jump.

        The first sample holds down to r = 0, and one that is NaN at r = 0 is left out. φ is 0
        beyond the last sample and beyond 1, where any samples must be 0. Distances within 1e-6
        of 1 count as 1, and values within 1e-9 of 0 as 0 (or 1e-9 of the largest, if below 1).
        """
        return cls(*_interpolated(*_checked_samples(r, phi)))

    def __call__(self, distance: ArrayLike) -> Any:
        """Return φ at these distances."""
        shells = np.searchsorted([*self.radii, np.inf], np.asarray(distance, float))
        return np.array([*self.heights, 0.0, np.nan])[shells]

    @property
    def range(self) -> float:
        """The distance beyond which φ is 0; the last radius if it is 0 everywhere."""
        shells = zip(self.radii, self.heights, strict=True)
        return max((radius for radius, height in shells if height > 0), default=self.radii[-1])

    def __repr__(self) -> str:
        if len(self.radii) > 8:
            return f"<Potential of {len(self.radii)} shells, from {self.heights[0]:g} at r = 0>"
        return f"Potential(radii={self.radii}, heights={self.heights})"


class _Feature(NamedTuple):
    """Something that a model may have, and that not every method takes."""

    title: str
    demand: str  # begins a refusal
    present: Callable[[Model], object]


_FEATURES: dict[str, _Feature] = {
    "fractional q": _Feature(
        "q that is not whole", "q must be a whole number, not {0.q},", lambda m: m.q % 1
    ),
    "small q": _Feature("q below 1", "q must be at least 1, not {0.q},", lambda m: m.q < 1),
    "other q": _Feature("q other than 2", "q must be 2, not {0.q},", lambda m: m.q != 2),
    "temperature": _Feature("T above 0", "T must be 0, not {0.T},", lambda m: m.T > 0),
    "potential": _Feature(
        "another potential than the step",
        "potential must be the step",
        lambda m: _shells(m) != _energies(None, m.T),  # type: ignore[has-type]
    ),
    "background": _Feature("a background", "background must be left out", lambda m: m.background),
    "unequal types": _Feature(
        "unequal activities", "field must be alike for all types", lambda m: len(_factors(m)) > 1
    ),
    "pixels": _Feature(
        "walls, or a field that varies in space",
        "field must be the same everywhere, with no walls,",
        lambda m: np.ptp(_factors(m), axis=1).any(),
    ),
    "factor": _Feature(
        "a field that only scales z", "field must be left out", lambda m: (_factors(m) != 1).any()
    ),
}


class _Sampler(NamedTuple):
    """All that code outside a sampler knows of it. Every refusal comes from here."""

    title: str
    code: int  # names it in stored states, so it must never change or serve again
    function: str  # the one that runs it
    #: What it measures besides N, the largest cluster and wrapping, and its options that record.
    measures: tuple[str, ...]
    #: The features and options that it does not take, each with the reason.
    refuses: Mapping[str, str]


_SAMPLERS = {
    "systematic": _Sampler(
        "the systematic scan",
        code=0,
        function="simulate",
        measures=("clusters", "d_perc", "count_types", "energy", "cluster_moments"),
        refuses=dict.fromkeys(("fractional q", "small q"), "redraws each type in turn"),
    ),
    "random-scan": _Sampler(
        "the random scan",
        code=1,
        function="simulate",
        measures=("clusters", "d_perc", "cluster_moments"),
        refuses={"small q": "deletes each cluster with the chance 1/q"}
        | dict.fromkeys(("unequal types", "count_types", "energy"), "has no types"),
    ),
    "birth-death": _Sampler(
        "the birth-death sampler",
        code=2,
        function="simulate",
        measures=("clusters", "d_perc", "cluster_moments"),
        refuses=dict.fromkeys(("temperature", "potential"), "joins all pairs within the range 1")
        | dict.fromkeys(("background", "pixels"), "weighs a birth by the clusters alone")
        | dict.fromkeys(("unequal types", "count_types", "energy"), "has no types")
        | {"log_weights": "has no whole sweeps to accept or reject"},
    ),
    "invaded": _Sampler(
        "the invaded-cluster algorithm",
        code=3,
        function="invade",
        measures=("z",),
        refuses=dict.fromkeys(("fractional q", "small q"), "redraws one type in each step")
        | dict.fromkeys(("potential", "background"), "thins its proposals by the step alone")
        | dict.fromkeys(("unequal types", "pixels", "factor"), "finds the activity itself")
        | {"log_weights": "samples no Gibbs measure"},
    ),
    "perfect": _Sampler(
        "coupling from the past",
        code=4,
        function="perfect_samples",
        measures=(),
        refuses=dict.fromkeys(
            ("other q", "background", "log_weights"),
            "needs a step that keeps configurations in order: more of one type, less of the other",
        ),
    ),
}
#: Weights accept or reject whole sweeps. In reverse, a sweep visits the types in the other order.
_WEIGHTS_REFUSE = {"unequal types": "needs a sweep that is reversible, and so equal types"}
_MOMENTS_REFUSE = {"unequal types": "needs every cluster to take each type with the chance 1/q"}
#: The names that :func:`simulate` takes as ``sampler``.
SAMPLERS = tuple(name for name, sampler in _SAMPLERS.items() if sampler.function == "simulate")


def simulate(
    model: Model,
    sweeps: int,
    burn_in: int = 0,
    start: str | Configuration | State = "ordered",
    seed: int | None = None,
    sampler: str | None = None,
    *,
    log_weights: ArrayLike | None = None,
    count_types: bool = False,
    energy: bool = False,
    cluster_moments: bool = False,
    progress: Progress = None,
    tuned: bool = True,
    stop: threading.Event | None = None,
) -> Run:
    """Sample a model by Monte Carlo, and return a :class:`Run` with what each sweep measured.

    ``model`` is a :class:`Model`: the number of types, the activity, the temperature, the box and
    the potentials. The chain makes ``burn_in`` sweeps to forget its start, and then ``sweeps``
    measured ones.

    The run that is returned has an array for each observable of :class:`Trace`, with one value for
    each measured sweep. So ``run.rho`` holds the densities, and ``cpotts.mean(run, "rho")`` is
    their mean with its error. ``run.final`` is the last :class:`Configuration`, and ``run.state``
    is the :class:`State` from which another call can continue.

    ``seed`` is a whole number that fixes the random numbers. The same seed and arguments give the
    same run, so independent runs need different seeds. Without one, a seed is drawn and kept in
    ``run.seed``. Leave it out when ``start`` is a state.

    ``start`` is "ordered", "disordered" or "crystal" (see :func:`initial_configuration`),
    a :class:`Configuration`, or the ``state`` of an earlier run. A state brings its own
    random stream and sampler, and continues with the bits of an unbroken run. A configuration
    loses the particles that the field or the background's hard core forbids.

    ``sampler`` is one of:

    ``"systematic"`` (the default)
        The Swendsen–Wang sweep of section 2.4, for whole q: redraw each type, draw the edges
        of the Fortuin–Kasteleyn graph, and retype its clusters.
    ``"random-scan"``
        Remark 2.4, a Chayes–Machta algorithm for real q >= 1. A sweep is ceil(q) updates, each
        of which deletes every cluster with chance 1/q and adds one thinned Poisson process.
    ``"birth-death"``
        Metropolis moves on the random-cluster measure, for the step at T = 0, real q > 0 and
        small boxes. A sweep is about 2 N + 16 moves. Above q = 27 it also runs copies at
        lower q and z and swaps with them, which keeps it mixing at q = 10^6.

    With ``log_weights``, either scan samples the law times ``exp(log_weights[K])``, for K
    clusters, by accepting or rejecting whole sweeps: multicanonical sampling. The last entry
    holds for all larger K. A state brings its weights along, unless others are given;
    ``[0]`` stands for none.

    Three options record more in each sweep, and change nothing else: ``count_types`` the number of
    particles of each type, ``energy`` the energy, and ``cluster_moments`` the sums over clusters
    that give the magnetisation's moments and the correlation length with smaller errors.

    ``progress`` is True for a bar, False for none, or a function of the sweeps done and
    their total; by default a bar shows in a terminal only. ``tuned=False`` turns off the
    shortcuts, which changes nothing but the time. Setting ``stop`` from another
    thread ends the call with an ``InterruptedError``, even in the middle of a sweep.
    """
    sampler, seed, weights = _checked_chain(model, start, seed, sampler, log_weights)
    sweeps, burn_in = _checked_length("sweeps", sweeps, burn_in, progress)
    options = {"count_types": count_types, "energy": energy, "cluster_moments": cluster_moments}
    for option, wanted in options.items():
        _check_recording(model, sampler, option, wanted)
    if count_types and (burn_in + sweeps) * model.q > _MOST_COUNTS:
        raise ValueError(f"count_types takes at most {_MOST_COUNTS:.0e} counts, q for each sweep")
    for doubt in [] if isinstance(start, State) else _doubts(model):
        _warn(doubt)
    if progress is None:
        progress = sys.stderr is not None and sys.stderr.isatty()
    expected = _expected_density(model) * model.volume

    def begin() -> State:
        return start if isinstance(start, State) else _first_state(model, sampler, start, seed)

    shapes = {"count_types": (int(model.q),), "energy": (), "cluster_moments": (3,)}
    recorded = {
        _RECORDED[option]: np.zeros((burn_in + sweeps, *shapes[option]), kind)
        for option, kind in zip(options, (int64, float, float), strict=True)
        if options[option]
    }

    def job(halt: Array) -> tuple[_Record, dict[str, Array]]:
        if sampler == "birth-death":
            attempt = functools.partial(_climb, begin(), sweeps, burn_in, progress, recorded, halt)
        else:
            plan = not isinstance(start, State), sweeps, burn_in, progress, bool(tuned)
            attempt = functools.partial(_scan, begin, *plan, weights, recorded, halt)
        return _with_enough_room(max(expected, _size_of(start)), attempt)

    slow = expected > 100 if sampler == "birth-death" else _effort(model) > 2e6
    record, arrays = _interruptibly(job, slow, stop)
    run = Run(
        **_series(model, record, slice(burn_in, None)),
        model=model,
        sampler=sampler,
        seed=seed,
        burn_in=Trace(**_series(model, record, slice(burn_in))),
        histogram_sums=record.histogram_sums.reshape(2, _BINS),
        _arrays=arrays if weights is None else arrays | {"log_weights": weights},
        _start=start if isinstance(start, str) else None,
    )
    vars(run)["_earlier_salts"] = _earlier_salts(model, start)
    for trace, rows in (run.burn_in, slice(burn_in)), (run, slice(burn_in, None)):
        vars(trace).update({f"_{name}": series[rows] for name, series in recorded.items()})
        if energy:
            vars(trace)["_energy"] = recorded["total_energy"][rows] / model.volume
        _remember(trace)
    return run


def frames(
    model: Model,
    count: int,
    every: int = 1,
    burn_in: int = 0,
    start: str | Configuration | State = "ordered",
    seed: int | None = None,
    sampler: str | None = None,
    *,
    log_weights: ArrayLike | None = None,
) -> Iterator[Configuration]:
    """Yield ``count`` configurations along one chain, ``every`` so many sweeps.

    Frame k is ``simulate(model, every * (k + 1), burn_in, start, seed, ...).final``. It is made
    only when asked for, so memory does not grow with ``count``. Successive frames are correlated,
    and with ``log_weights`` each has a ``log_weight``. ``cpotts.mean`` allows for both.
    """
    sampler, seed, weights = _checked_chain(model, start, seed, sampler, log_weights)
    count, (every, burn_in) = _whole("count", count), _checked_length("every", every, burn_in, None)
    if isinstance(start, Configuration):  # the caller may change it before the first frame
        start = Configuration(*_checked_configuration(model, start, "start"))

    def first() -> Run:
        options: dict[str, Any] = {"log_weights": weights, "progress": False}
        return simulate(model, every, burn_in, start, seed, sampler, **options)

    return (frame for _, frame in zip(range(count), _frames(first, every), strict=False))


@dataclass(frozen=True, eq=False)
class Trace:
    """The observables of section 4.2, each with a value for every sweep."""

    #: The number of particles, N.
    particles: Array
    #: The density N / V.
    rho: Array
    #: The order parameter: the largest cluster's share of the particles; 0 in an empty box.
    gamma: Array
    #: The percolation radius.
    d_perc: Array
    #: The number of clusters.
    clusters: Array
    #: The most independent directions that any one cluster winds in.
    wrapping: Array

    @property
    def type_counts(self) -> Array | None:
        """[sweep, type]: the number of particles, if the run was asked to ``count_types``."""
        return vars(self).get("_type_counts")  # not a field: programs take each field for a series

    @property
    def total_energy(self) -> Array | None:
        """H, the sum of φ over unlike pairs and of ψ over all, if the run has ``energy``."""
        return vars(self).get("_total_energy")

    @property
    def energy(self) -> Array | None:
        """The same per volume, H / V."""
        return vars(self).get("_energy")

    @property
    def cluster_moments(self) -> Array | None:
        """[sweep, 3]: S₂, S₄ and F, if the run has ``cluster_moments``.

        They sum over the clusters the square of the size, its fourth power, and the squared
        modulus of Σ exp(i k x). Here k is 2π / L along the longest side, or the mean over several.
        """
        return vars(self).get("_cluster_moments")

    def __repr__(self) -> str:
        return f"<Trace of {len(self.rho)} sweeps>"


@dataclass(frozen=True, eq=False)
class Run(Trace):
    """The measured sweeps of :func:`simulate`, and where they ended."""

    model: Model
    sampler: str
    #: The seed, drawn afresh if none was given; None for a continued run.
    seed: int | None
    #: The same observables during the burn-in.
    burn_in: Trace
    #: The two histograms, summed over the sweeps as integers so that continued runs add up.
    histogram_sums: Array
    _arrays: Mapping[str, Array] = dataclasses.field(repr=False)
    _start: str | None = None  # its name, if it had one

    def __repr__(self) -> str:
        return f"<Run of {self.model}: {len(self.burn_in.rho)} + {len(self.rho)} sweeps>"

    @property
    def log_weights(self) -> Array | None:
        """The weights that the run was made with, if any. They are still in all its results."""
        return self._arrays["log_weights"].copy() if "log_weights" in self._arrays else None

    @property
    def size_histogram(self) -> Array:
        """Entry k: the mean share of particles in clusters that hold k% to (k+1)% of all."""
        return self.histogram_sums[0] / (HISTOGRAM_UNIT * len(self.rho))

    @property
    def small_cluster_histogram(self) -> Array:
        """Entry k: the mean share of particles in clusters of k + 1 particles."""
        return self.histogram_sums[1] / (HISTOGRAM_UNIT * len(self.rho))

    @functools.cached_property
    def state(self) -> State:
        """The chain after the last sweep, to continue from."""
        return _sorted_state(self.model, self.sampler, self._arrays)

    @functools.cached_property
    def final(self) -> Configuration:
        """The configuration after the last sweep; it has no types if q is not whole."""
        clusters = _as_measured(self)["clusters"][-1]
        return _configuration(self.state, clusters, vars(self).get("_earlier_salts", ()))

    def graph(self) -> Graph:
        """Return the graph that the last sweep measured, on the particles of ``final``."""
        return _last_graph(self.state)


@dataclass(frozen=True, eq=False)
class Configuration:
    """Particles: (N, d) ``positions`` and (N,) ``types`` in 0..q-1, or None for no types."""

    positions: Array
    types: Array | None = None

    def __repr__(self) -> str:
        kinds = "no" if self.types is None else len(np.unique(self.types))
        return f"<Configuration of {len(self.positions)} particles, with {kinds} types>"

    @property
    def log_weight(self) -> float:
        """Its entry of the chain's ``log_weights``, or 0. It counts with exp(-log_weight)."""
        return _ORIGIN_OF[self].log_weight if self in _ORIGIN_OF else 0.0

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | ({"_origin": (*_ORIGIN_OF[self],)} if self in _ORIGIN_OF else {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if origin := vars(self).pop("_origin", None):
            _ORIGIN_OF[self] = _Origin(*origin)


class _Origin(NamedTuple):
    """What is known of a configuration that was made here."""

    model: Model
    log_weight: float = 0.0
    salts: tuple[int, ...] = ()  # of the last few random streams that led to it


#: These are kept apart, since programs take each field of a configuration for an array.
_ORIGIN_OF: weakref.WeakKeyDictionary[Configuration, _Origin] = weakref.WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class State:
    """All that a chain needs to go on: pass it to :func:`simulate` as ``start``."""

    model: Model
    sampler: str
    _arrays: Mapping[str, Array] = dataclasses.field(repr=False)

    def to_arrays(self) -> dict[str, Array]:
        """Return the state as plain numeric arrays, to be stored."""
        model = self.model
        potentials = {"potential": model.potential, "background": model.background}
        return {
            "version": np.array([STREAM_VERSION, _SAMPLERS[self.sampler].code]),
            "model": np.array([model.q, model.z, model.T, *model.sides], np.float64),
            **{name: np.array([p.radii, p.heights]) for name, p in potentials.items() if p},
            **({} if model.field is None else {"field": model.field.copy()}),
            **{name: array.copy() for name, array in self._arrays.items()},
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, ArrayLike]) -> State:
        """Rebuild a state from the result of :meth:`to_arrays`."""
        try:
            version, code = np.asarray(arrays["version"]).tolist()
            if version != STREAM_VERSION:
                raise ValueError(f"its stream version is {version}, not {STREAM_VERSION}")
            names = {sampler.code: name for name, sampler in _SAMPLERS.items()}
            if code not in names:
                raise ValueError(f"its sampler has the code {code}, which this kernel lacks")
            q, z, T, *sides = np.asarray(arrays["model"]).tolist()
            potential, background = (
                Potential(*np.asarray(arrays[name])) if name in arrays else None
                for name in ("potential", "background")
            )
            model = Model(q, z, T, tuple(sides), None, potential, arrays.get("field"), background)
            return cls(model, names[code], _checked_arrays(model, names[code], arrays))
        except (KeyError, IndexError, TypeError, ValueError) as error:
            raise ValueError(f"arrays do not hold a usable state: {error!r}") from None


def check(
    model: Model, sampler: str = "systematic", start: str | Configuration | State = "ordered"
) -> None:
    """Raise the error that :func:`simulate` would for these arguments, without starting."""
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Model, not {model!r}")
    _check_sampler(model, _choice("sampler", sampler, SAMPLERS))
    metropolis = sampler == "birth-death"
    if not metropolis and model.q > MAX_TYPES:
        raise ValueError(f"q must be from 1 to {MAX_TYPES:.0e} for this sampler, not {model.q}")
    for what, amount, limit in (
        (
            "particles",
            _expected_density(model) * model.volume,
            MAX_BIRTH_DEATH if metropolis else MAX_PARTICLES,
        ),
        (
            "candidates a sweep",
            0 if metropolis else model.q * _top_activity(model) * model.volume,
            MAX_CANDIDATES,
        ),
        ("candidates in a cell", _crowd_of_candidates(model), _MOST_IN_A_CELL),
    ):
        if amount > limit:
            field = "" if model.field is None else f", a field of up to {model.field.max():.3g}"
            raise ValueError(
                f"L = {model.L}, z = {model.z}{field} and q = {model.q} mean about {amount:.1e} "
                f"{what}, over the size limit of {limit:.0e}"
            )
    if isinstance(start, State):
        if (start.model, start.sampler) != (model, sampler):
            raise ValueError(
                f"start continues {start.model} with sampler {start.sampler!r}; "
                "to change either, start from run.final with a new seed"
            )
    elif isinstance(start, Configuration):
        count = len(_checked_configuration(model, start, "start")[0])
        if count > (2 * MAX_BIRTH_DEATH if metropolis else MAX_PARTICLES):
            raise ValueError(f"start has {count} particles, over this sampler's size limit")
    else:
        _choice("start (if not a Configuration or a State)", start, STARTS)


def check_configuration(model: Model, configuration: Configuration) -> None:
    """Raise an error unless the positions are finite and, like the types, fit the model."""
    _checked_configuration(model, configuration, "configuration")


def initial_configuration(model: Model, start: str, seed: int | None = None) -> Configuration:
    """Return a start of section 4.1, the one that :func:`simulate` uses for this seed.

    "ordered" is a Poisson sample of activity z in one type, and "disordered" the same with
    random types. "crystal" is the densest square lattice whose sites are out of each other's
    range (but no denser than the ideal gas, q z), with types that alternate along each axis.

    With a field the samples follow it, and the ordered type is the one that it favours. With a
    background they are thinner. Each start then loses what the field or a hard core forbids.
    """
    _choice("start", start, STARTS)
    plain = isinstance(model, Model) and len(_peaks(model)) == 1
    check(dataclasses.replace(model, q=1, field=_rows(model)) if plain else model)
    colours = _colours(model)
    if start == "crystal":
        spacing = max(_reach(model), (model.q * _top_activity(model)) ** (-1 / model.d))
        shape = [max(1, math.ceil(side / spacing) - 1) for side in model.sides]
        if math.prod(shape) > MAX_PARTICLES:
            raise ValueError(f"start='crystal' passes the size limit at L = {model.L}")
        sites = np.indices(shape).reshape(model.d, -1).T
        strides = [math.isqrt(colours) ** axis % colours or 1 for axis in range(model.d)]
        positions, kinds = (sites + 0.5) * model.sides / shape, sites @ strides % colours
    else:
        positions, kinds = _poisson_start(model, start, _generator(_checked_seed(seed)))
    return _made_for(_Origin(model), *_allowed(model, positions, kinds))


# ======================================================================================
# 2. THE PLAIN SAMPLER: the continuum Swendsen–Wang sweep of section 2.4, whole
# ======================================================================================

#: A particle's x, y and z are offsets from its cell's corner, so single precision is as good
#: in a large box as in a small one. Axes beyond d hold 0.
_PARTICLE = np.dtype(
    [
        ("cell", np.uint32),
        ("x", np.float32),
        ("y", np.float32),
        ("z", np.float32),
        ("tag", np.uint32),  # only particles with equal tags can be joined
        ("node", np.uint32),  # its place in the forest, which knows its cluster
    ]
)
#: A potential is a list of shells, which ends in an infinite one of no energy.
_SHELL = np.dtype(
    [
        ("square", np.float32),  # of its outer radius
        ("energy", np.float64),  # φ/T, in such round numbers that sums do not depend on their order
        ("no_edge", np.int64),  # exp(-φ/T) on the scale of _CERTAIN
    ],
    align=True,
)
_AXIS = 2**21  # a winding vector is one integer, x + _AXIS y + _AXIS² z, so vectors add as integers
_CERTAIN = 2**53  # probabilities are compared as integers on this scale
_OUT_OF_ROOM, _INTERRUPTED = 1, 2  # reasons to halt


class _Chain(NamedTuple):
    """The law that is sampled, the random stream and the particles.

    ``particles`` is a queue. A sweep finds the old ones in its first half, ordered by type,
    and puts the new ones in its second half. The living are thus always one stretch of it.
    """

    q: float
    intensity: Array  # [type, or one for all]: candidates in a cell, z times its volume
    block: int  # cells that share one Poisson count
    first_block: Array  # the cell where a pass begins: 0, unless a background turns it round
    shells: Array
    graded: bool  # there are several, so neighbours are weighed and not just counted
    survival: Array  # [k]: s^k on the scale of _CERTAIN, with s = exp(-φ/T) for a step
    rng: Array  # the stream's counter
    salt: _Word  # of the edges' coins
    tagged: bool  # else all tags are 0: at T = 0 a step's neighbours are of one type anyway
    last_tag: Array  # counts the passes

    particles: Array
    half: int  # where the second half begins
    first: Array  # [type]: where its old particles begin
    halt: Array  # 0, or a reason to return at once


class _Grid(NamedTuple):
    """Cells no narrower than the range, each with a linked list of its particles.

    A cell's 3^d neighbours are numbered by *direction*, with itself in the middle.
    """

    range_squared: _Word
    cells: int
    shape: tuple[int, int, int]  # cells along each axis; x varies fastest
    width: tuple[float, float, float]  # of a cell; 0 on axes beyond d
    half_side_squared: _Point
    border: Array  # [cell]: which sides of the box it touches, two bits an axis
    step: Array  # [border, direction]: what to add to a cell's number
    crossing: Array  # [border, direction]: how that step winds round the torus
    shift: Array  # [direction, axis]: the neighbour's corner, seen from the cell's
    head: Array  # [cell]: its last particle, or -1
    earlier: Array  # [particle]: the one before it in its cell, or -1


class _Forest(NamedTuple):
    """Union-find: clusters as trees, with a node for each particle. No parent follows its child."""

    parent: Array
    offset: Array  # winding of the path from a node to its parent
    rank: Array  # at a root: independent directions that the cluster winds in
    loops: Array  # at a root: that many winding vectors
    size: Array  # at a root: the number of particles; elsewhere 0
    key: Array  # at a root: the sum of the particles' fingerprints
    kind: Array  # the cluster's new type


@_entry
def _sweep(
    c: _Chain, g: _Grid, f: _Forest, x: _Extras | None, record: _Record, start: int, stop: int
) -> None:
    """Make a sweep for each of these rows of the record. ``x`` holds any field and background."""
    for row in range(start, stop):
        new = c.particles[c.half : _redraw_positions(c, g, x)]  # CSW 1
        nodes = _label(c, g, f, new)  # CSW 2
        if c.halt[0]:
            return
        _measure(g, f, record, row, new, nodes)
        _retype(c, g, f, x, new, nodes)  # CSW 3
        _record_types(c, f, record, row, new)


# Cells --------------------------------------------------------------------------------


@_part
def _link(g: _Grid, particles: Array, start: int, stop: int) -> None:
    """Put these particles at the heads of their cells' lists."""
    for i in range(start, stop):
        cell = particles[i].cell
        g.earlier[i], g.head[cell] = g.head[cell], i


@_inline
def _square(g: _Grid, point: _Point, direction: int, other: _Particle) -> _Word:
    """Return the squared distance from a point to a particle of the cell in that direction."""
    x = point[0] - g.shift[direction, 0] - other.x
    y = point[1] - g.shift[direction, 1] - other.y
    z = point[2] - g.shift[direction, 2] - other.z
    limit = g.half_side_squared  # in a short box, only the nearest image counts
    nearest = (x * x <= limit[0]) & (y * y <= limit[1]) & (z * z <= limit[2])
    return _fma(z, z, _fma(y, y, x * x)) if nearest else float32(np.inf)


@_part
def _count_neighbours(g: _Grid, particles: Array, oldest: int, cell: int, point: _Point) -> int:
    """Count the listed particles in range of a point, from number ``oldest`` on."""
    count = 0
    for direction in range(len(g.shift)):
        j = g.head[cell + g.step[g.border[cell], direction]]
        while j >= oldest:
            count += _square(g, point, direction, particles[j]) <= g.range_squared
            j = g.earlier[j]
    return count


@_part
def _energy(
    g: _Grid, shells: Array, particles: Array, oldest: int, cell: int, point: _Point
) -> float:
    """Sum φ/T over the particles that ``_count_neighbours`` counts."""
    energy = 0.0
    for direction in range(len(g.shift)):
        j = g.head[cell + g.step[g.border[cell], direction]]
        while j >= oldest:
            square = _square(g, point, direction, particles[j])
            if square <= g.range_squared:
                energy += shells[_shell(shells, square)].energy
            j = g.earlier[j]
    return energy


@_inline
def _shell(shells: Array, square: _Word) -> Any:
    """Find by bisection the number of the shell that holds a squared distance in range."""
    low, count = 0, len(shells) - 1
    while count > 1:
        half = count // 2
        low, count = low + half * (shells[low + half - 1].square < square), count - half
    return low


# CSW 1: new positions, by thinning (section 2.3) --------------------------------------


@_part
def _redraw_positions(c: _Chain, g: _Grid, x: _Extras | None) -> int:
    """Replace the particles of each type in turn, and return where the new ones end."""
    _fill(g.head, -1)
    _link(g, c.particles, int64(c.first[0]), c.half)
    end = c.half
    for kind in range(int(c.q)):
        if c.halt[0]:
            break
        oldest = int64(c.first[kind + 1])  # deletes the type: the living now begin after it
        if x is not None:
            _begin_relay(c, x.relay, int64(c.first[kind]), oldest, end)
        begin, end = end, _add_type(c, g, x, kind, oldest, end)
        _link(g, c.particles, begin, end)  # only now, for like particles must not thin each other
    return end


@_part
def _add_type(c: _Chain, g: _Grid, x: _Extras | None, kind: int, oldest: int, end: int) -> int:
    """Append a Poisson process of intensity z exp(-Σφ/T), and return the queue's new end.

    This is Proposition 2.2: throw candidates at intensity z, and keep each with that chance.
    """
    tag, intensity = _new_tag(c), c.intensity[min(kind, len(c.intensity) - 1)]
    for passed in range(0, g.cells, c.block):
        first_cell, begin = abs(c.first_block[0] - passed), end
        cells = min(c.block, g.cells - first_cell)
        for _ in range(_poisson(c.rng, intensity * cells)):
            if _must_halt(c, end < len(c.particles)):
                return end
            # A word times n has a uniform number below n as its high word, and a fresh low word.
            word = _next_word(c.rng)
            patch, rest = _wide_product(word, 16 * cells)
            cell, point = first_cell + int64(patch >> 4), _spot(g, patch, _word_at(word))
            if c.graded:
                kept = _luck(rest) < _chance(_energy(g, c.shells, c.particles, oldest, cell, point))
            else:
                neighbours = _count_neighbours(g, c.particles, oldest, cell, point)
                kept = _survives(c.survival, _luck(rest), neighbours)
            if kept:
                _create(c.particles[end], cell, point, tag)
                end += 1
        if x is not None:
            end = begin + _thin_further(c, g, x, kind, first_cell, c.particles[begin:end])
    return end


@_inline
def _spot(g: _Grid, patch: _Word, word: _Word) -> _Point:
    """Return a place in a cell: one of its 4 x 4 patches, refined by 21 bits an axis."""
    column, row, bits, fine = int64(patch & 3), int64(patch >> 2 & 3), int64(word), 2**21 - 1
    return (
        float32(int32(column << 21 | bits & fine)) * float32(g.width[0] / 2**23),
        float32(int32(row << 21 | bits >> 21 & fine)) * float32(g.width[1] / 2**23),
        float32(int32(bits >> 42 & fine)) * float32(g.width[2] / 2**21),
    )


@_inline
def _survives(survival: Array, luck: _Word, neighbours: _Word) -> bool:
    """Tell whether a candidate is kept, which it is with chance s^neighbours."""
    if neighbours < len(survival):
        return luck < survival[uint64(neighbours)]
    return luck < (survival[1] / _CERTAIN) ** float(neighbours) * _CERTAIN


@_inline
def _chance(energy: float) -> _Word:
    return int64(math.exp(-energy) * _CERTAIN)


@_inline
def _new_tag(c: _Chain) -> _Word:
    c.last_tag[0] += 1
    return c.last_tag[0] if c.tagged else uint32(0)


@_inline
def _create(particle: _Particle, cell: _Word, point: _Point, tag: _Word) -> None:
    particle.cell, particle.tag = cell, tag
    particle.x, particle.y, particle.z = point


@_inline
def _must_halt(c: _Chain, has_room: bool) -> bool:
    if not has_room:
        c.halt[0] = _OUT_OF_ROOM
    return c.halt[0] != 0


# CSW 2: edges and clusters ------------------------------------------------------------


@_part
def _label(c: _Chain, g: _Grid, f: _Forest, particles: Array) -> int:
    """Draw the edges among these particles and find the clusters; return the number of nodes."""
    _fill(g.head, -1)
    _link(g, particles, int64(0), len(particles))
    for i in range(len(particles)):
        _plant(f, i)
        particles[i].node, f.size[i], f.key[i] = i, 1, _fingerprint(particles[i])
    for i in range(len(particles)):
        if c.halt[0]:
            break
        _join(c, g, f, particles, i, len(g.shift) // 2 + 1)  # looking back meets each pair once
    _flatten(f, len(particles))
    return len(particles)


@_part
def _join(c: _Chain, g: _Grid, f: _Forest, particles: Array, i: int, directions: int) -> None:
    """Draw the edges from particle i to its like neighbours in the first few directions."""
    one = particles[i]
    border, point = g.border[one.cell], (one.x, one.y, one.z)
    for direction in range(directions):
        own_cell = direction == len(g.shift) // 2
        j = g.earlier[i] if own_cell else g.head[one.cell + g.step[border, direction]]
        while j >= 0:
            other = particles[j]
            square = _square(g, point, direction, other)
            if (other.tag == one.tag) & (square <= g.range_squared):
                no_edge = c.shells[_shell(c.shells, square)].no_edge
                if _coin(c.salt, _fingerprint(one), _fingerprint(other), no_edge):
                    _unite(f, i, j, g.crossing[border, direction])
            j = g.earlier[j]


@_inline
def _fingerprint(particle: _Particle) -> _Word:
    """Return a word that tells a particle from the others, wherever it is stored."""
    x = uint64(float32(particle.x).view(uint32))
    y = uint64(float32(particle.y).view(uint32))
    z = uint64(float32(particle.z).view(uint32))
    return (x | y << 32) + (uint64(particle.cell) | z << 32) * _GOLDEN


@_inline
def _coin(salt: _Word, one: _Word, other: _Word, no_edge: _Word) -> bool:
    """Toss the coin of two fingerprints. Particles are born at new places, so coins are fresh."""
    return _luck(_hash(salt + one + other)) >= no_edge


@_inline
def _plant(f: _Forest, node: _Word) -> None:
    f.parent[node] = node
    f.offset[node] = f.rank[node] = f.size[node] = f.key[node] = 0


@_inline
def _find(f: _Forest, start: _Word) -> tuple[_Word, _Word]:
    """Return the root and the winding of the path to it, and halve that path."""
    node, winding = uint64(start), 0
    while f.parent[node] != node:
        above = f.parent[node]
        f.offset[node] += f.offset[above]
        f.parent[node] = f.parent[above]
        winding += f.offset[node]
        node = uint64(f.parent[node])
    return node, winding


@_inline
def _unite(f: _Forest, one: _Word, other: _Word, crossing: _Word) -> None:
    """Add an edge that winds by ``crossing`` on its way from one node to the other."""
    (a, to_a), (b, to_b) = _find(f, one), _find(f, other)
    winding = crossing + to_b - to_a
    if a == b:  # the edge closes a loop, which may go round the torus
        if winding != 0:
            _add_loop(f.rank, f.loops, a, winding)
        return
    root, child = min(a, b), max(a, b)
    f.parent[child] = root
    f.offset[child] = winding if child == a else -winding
    for i in range(f.rank[child]):
        _add_loop(f.rank, f.loops, root, f.loops[child, i])


@_part
def _flatten(f: _Forest, nodes: int) -> None:
    """Point every node at its root, and gather sizes and keys there."""
    for node in range(nodes):
        root = f.parent[f.parent[node]]
        f.parent[node] = root
        size, key = f.size[node], f.key[node]
        f.size[node] = f.key[node] = 0
        f.size[root] += size
        f.key[root] += key


# CSW 3: new types ---------------------------------------------------------------------


@_inline
def _retype(c: _Chain, g: _Grid, f: _Forest, x: _Extras | None, new: Array, nodes: int) -> None:
    """Give each cluster a uniform type, from a hash of its key and one random word."""
    salt = _next_word(c.rng)
    if x is not None and len(x.field.odds) > 1:
        _draw_types_in_field(g, f, x.field, salt, new, nodes)
    else:
        for node in range(nodes):
            f.kind[node] = _wide_product(_hash(salt + f.key[f.parent[node]]), int(c.q))[0]
    _requeue(c, f, new, nodes)


@_part
def _requeue(c: _Chain, f: _Forest, new: Array, nodes: int) -> None:
    """Move the particles to the first half of the queue, by a counting sort on their types."""
    cursor = c.first[1:]  # each type's runs on to its end, which is where the next type begins
    _fill(cursor, 0)
    for node in range(nodes):
        cursor[f.kind[node]] += f.size[node]
    c.first[0] = begin = c.half - len(new)
    for kind in range(len(cursor)):
        cursor[kind], begin = begin, begin + cursor[kind]
    for i in range(len(new)):
        kind = f.kind[new[i].node]
        place = cursor[kind]
        cursor[kind], c.particles[place] = place + 1, new[i]


# The random stream: Wang Yi's wyrand, whose state is one counter ----------------------

_STRIDE = uint64(0xA0761D6478BD642F)
_TWIST = uint64(0xE7037ED1A0B428DB)
_GOLDEN = uint64(0x9E3779B97F4A7C15)


@_inline
def _word_at(counter: _Word) -> _Word:
    high, low = _wide_product(counter, counter ^ _TWIST)
    return high ^ low


@_inline
def _next_word(rng: Array) -> _Word:
    rng[0] += _STRIDE
    return _word_at(rng[0])


@_inline
def _hash(word: _Word) -> _Word:
    """Scramble a word with the finaliser of SplitMix64."""
    word = (word ^ (word >> 30)) * uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> 27)) * uint64(0x94D049BB133111EB)
    return word ^ (word >> 31)


@_inline
def _luck(word: _Word) -> _Word:
    """Return an integer below _CERTAIN: an event of chance p happens if it is below p."""
    return int64(word >> 11)


@_inline
def _uniform(rng: Array) -> float:
    return _luck(_next_word(rng)) / _CERTAIN


@_part
def _poisson(rng: Array, mean: float) -> int:
    """Draw a Poisson count: by products if small, else by Hörmann's rejection (PTRS)."""
    if mean < 10:
        count, product, floor = 0, _uniform(rng), math.exp(-mean)
        while product > floor:
            count += 1
            product *= _uniform(rng)
        return count
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        u, v = _uniform(rng) - 0.5, _uniform(rng)
        margin = 0.5 - abs(u)
        if margin < 0.013 and v >= margin:
            continue
        count = math.floor((2 * a / margin + b) * u + mean + 0.43)
        if margin >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return count
        height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (margin * margin) + b)
        if count >= 0 and math.log(height) <= count * math.log(mean) - mean - math.lgamma(
            count + 1
        ):
            return count


# ======================================================================================
# 3. THE OTHER PARTS, each with its jitted code, its arrays and its driver
# ======================================================================================

# Measurements (section 4.2) -----------------------------------------------------------


class _Record(NamedTuple):
    """A row of measurements for each sweep, and what is needed to take them."""

    particles: Array
    largest: Array
    clusters: Array
    wrapping: Array
    d_perc: Array
    type_counts: Array  # [row, type], with no columns unless they are wanted
    histogram_sums: Array  # the two histograms, one after the other
    copies: Array  # of a few sweeps' particles, with their new type as tag and their root as node
    copied: Array  # how many there are

    histograms: Array  # of one sweep, in particles
    watched: Array  # [cell]: it may meet the central square, or lies along a farthest side
    corner_row: Array  # [watched cell]: its row in the next
    corners: Array  # from the centre
    unwatched_extent: float  # how far the other cells reach
    flags: Array  # [particle]
    chosen: Array  # lists the watched particles
    extent: Array  # [chosen particle]: its largest coordinate, from the centre
    root: Array  # [chosen particle]
    inner: Array  # lists those of the chosen that are near the centre
    central: Array  # [root]: the cluster has a particle in the central square


@_inline
def _measure(g: _Grid, f: _Forest, r: _Record, row: int, particles: Array, nodes: int) -> None:
    _measure_clusters(f, r, row, len(particles), nodes)
    r.d_perc[row] = _percolation_radius(g, f, r, particles, nodes)


@_part
def _measure_clusters(f: _Forest, r: _Record, row: int, particles: int, nodes: int) -> None:
    largest = clusters = wrapping = 0
    shares, small = r.histograms[:_BINS], r.histograms[_BINS:]
    for node in range(nodes):  # others than roots have size 0, and add nothing
        size = int64(f.size[node])
        largest, wrapping = max(largest, size), max(wrapping, int64(f.rank[node]))
        clusters += size > 0
        shares[uint64(min(int(_BINS * size / max(particles, 1)), _BINS - 1))] += size
        small[uint64(min(max(size, 1), _BINS) - 1)] += size * (size <= _BINS)
    r.particles[row], r.largest[row] = particles, largest
    r.clusters[row], r.wrapping[row] = clusters, wrapping
    unit = HISTOGRAM_UNIT / max(particles, 1)
    for i in range(2 * _BINS):  # integer sums do not depend on how a run is cut up
        r.histogram_sums[i] += _small_integer(np.floor(r.histograms[i] * unit + 0.5))
        r.histograms[i] = 0


@_part
def _record_types(c: _Chain, f: _Forest, r: _Record, row: int, particles: Array) -> None:
    """Count each type, and copy the particles for further measurements, if either is wanted."""
    for kind in range(r.type_counts.shape[1]):
        r.type_counts[row, kind] = c.first[kind + 1] - c.first[kind]
    copies = r.copies[r.copied[0] :]
    if len(r.copies) and not _must_halt(c, len(particles) <= len(copies)):
        r.copied[0] += len(particles)
        for i in range(len(particles)):
            one = particles[i]
            _create(copies[i], one.cell, (one.x, one.y, one.z), f.kind[one.node])
            copies[i].node = f.parent[one.node]


@_inline
def _position(g: _Grid, particle: _Particle, origin: float) -> tuple[float, float, float]:
    """Return a particle's coordinates, from an origin at this share of each side."""
    columns, rows, layers = float(g.shape[0]), float(g.shape[1]), float(g.shape[2])
    row = np.floor((particle.cell + 0.5) * (1 / columns))
    layer = np.floor((row + 0.5) * (1 / rows))
    return (
        (particle.cell - row * columns - columns * origin) * g.width[0] + particle.x,
        (row - layer * rows - rows * origin) * g.width[1] + particle.y,
        (layer - layers * origin) * g.width[2] + particle.z,
    )


@_inline
def _larger(a: float, b: float) -> float:
    return _where(a > b, a, b)  # max would also look out for NaN


@_inline
def _from_centre(r: _Record, watched: _Particle) -> tuple[float, float, float]:
    """Do ``_position`` by a table, and drop the signs."""
    corner = r.corners[r.corner_row[watched.cell]]
    return abs(corner[0] + watched.x), abs(corner[1] + watched.y), abs(corner[2] + watched.z)


@_part
def _percolation_radius(g: _Grid, f: _Forest, r: _Record, particles: Array, nodes: int) -> float:
    """Return d_perc: how far the clusters that meet the rounded central square S_0 reach.

    The particles near the centre and along the sides nearly always settle it.
    """
    _fill(r.central[:nodes], 0)
    for i in range(len(particles)):
        r.flags[i] = r.watched[particles[i].cell]
        _prefetch(particles, i + _PARTICLES_AHEAD)
    count, reach = _select(r.flags, len(particles), r.chosen), 1.0
    for k in range(count):
        x, y, z = _from_centre(r, particles[r.chosen[k]])
        extent, r.root[k] = _larger(_larger(x, y), z), f.parent[particles[r.chosen[k]].node]
        r.extent[k], r.flags[k] = extent, extent <= 2
    for n in range(_select(r.flags, count, r.inner)):
        x, y, z = _from_centre(r, particles[r.chosen[r.inner[n]]])
        x, y, z = _larger(x, 1.5) - 1.5, _larger(y, 1.5) - 1.5, _larger(z, 1.5) - 1.5
        r.central[r.root[r.inner[n]]] |= x * x + y * y + z * z <= 0.25
    for k in range(count):
        reach = _larger(r.extent[k] * r.central[r.root[k]], reach)
    if reach < r.unwatched_extent:  # no central cluster comes near the sides
        for i in range(len(particles)):
            r.flags[i] = r.central[f.parent[particles[i].node]]
        for k in range(_select(r.flags, len(particles), r.chosen)):
            x, y, z = _position(g, particles[r.chosen[k]], 0.5)
            reach = _larger(_larger(_larger(abs(x), abs(y)), abs(z)), reach)
    return reach - 1


@_inline
def _unpack(winding: _Word) -> tuple[_Word, _Word, _Word]:
    half = _AXIS // 2
    raised = winding + half + half * _AXIS
    return raised % _AXIS - half, raised // _AXIS % _AXIS - half, raised // _AXIS**2


@_part
def _add_loop(rank: Array, loops: Array, root: _Word, winding: _Word) -> None:
    """Record a loop's winding, if it is independent of those the cluster has."""
    known = rank[root]
    independent = known == 0
    if known == 1 or known == 2:
        (ax, ay, az), (x, y, z) = _unpack(loops[root, 0]), _unpack(winding)
        nx, ny, nz = ay * z - az * y, az * x - ax * z, ax * y - ay * x
        if known == 1:
            independent = nx != 0 or ny != 0 or nz != 0
        else:
            bx, by, bz = _unpack(loops[root, 1])
            independent = nx * bx + ny * by + nz * bz != 0
    if independent:
        loops[root, known] = winding
        rank[root] += 1


def _new_record(model: Model, shape: Array, rows: int, room: int) -> _Record:
    middles = [abs(np.arange(n) + 0.5 - n / 2) for n in shape]
    widths = model.sides / shape
    nearest = [(m - 0.5) * w <= 2.001 for m, w in zip(middles, widths, strict=True)]
    farthest = [(m + 0.5) * w * (1 + 1e-6) for m, w in zip(middles, widths, strict=True)]
    inner = max(model.sides) / 2 - widths.max() / 2
    outermost = _per_cell(np.logical_or, [f > inner for f in farthest])
    watched = _per_cell(np.logical_and, nearest) | outermost
    cells, corner_row = np.flatnonzero(watched), np.empty(len(watched), uint32)
    corner_row[cells], corners = np.arange(len(cells)), np.zeros((len(cells), 3))
    places = np.column_stack(np.unravel_index(cells, tuple(shape), order="F"))
    corners[:, : model.d] = (places - shape / 2) * widths
    return _Record(
        particles=np.zeros(rows, int64),
        largest=np.zeros(rows, int64),
        clusters=np.zeros(rows, int64),
        wrapping=np.zeros(rows, np.int8),
        d_perc=np.zeros(rows),
        type_counts=np.zeros((rows, 0), int64),
        histogram_sums=np.zeros(2 * _BINS, int64),
        copies=np.empty(0, _PARTICLE),
        copied=np.zeros(1, int64),
        histograms=np.zeros(2 * _BINS, int32),
        watched=watched,
        corner_row=corner_row,
        corners=corners,
        unwatched_extent=float(max(f.max(initial=0, where=f <= inner) for f in farthest)),
        flags=np.empty(room + _LANES, np.uint8),
        chosen=np.empty(room + _LANES, uint32),
        extent=np.empty(room),
        root=np.empty(room, uint32),
        inner=np.empty(room + _LANES, uint32),
        central=np.empty(room, np.uint8),
    )


def _series(model: Model, record: _Record, rows: slice) -> dict[str, Array]:
    particles = record.particles[rows]
    return {
        "particles": particles,
        "rho": particles / model.volume,
        "gamma": record.largest[rows] / np.maximum(particles, 1),
        "d_perc": record.d_perc[rows],
        "clusters": record.clusters[rows],
        "wrapping": record.wrapping[rows],
    }


def _as_measured(trace: Trace | Invasion) -> Mapping[str, Any]:
    """Return a trace's series by name, whatever a user has since done to its arrays."""
    if "_measured" in vars(trace):
        return vars(trace)["_measured"]
    names = [field.name for field in dataclasses.fields(Trace)] + ["z", *_RECORDED.values()]
    return {name: x for name in names if (x := getattr(trace, name, None)) is not None}


def _remember(trace: Trace | Invasion) -> None:
    vars(trace)["_measured"] = {name: x.copy() for name, x in _as_measured(trace).items()}


# Further measurements: the energy, and the moments of the clusters --------------------
# They are taken from copies of a few sweeps' particles. So they are compiled once for all samplers,
# and only if they are wanted. All sums are of integers, and so do not depend on their order.

_Advance = Callable[[int, int], None]  # does its work from one row of the record to another
_MOST_COPIES = 2**17
_TURN_BITS, _WAVE_UNIT = 10, 2.0**30


def _with_options(
    model: Model, shape: Array, work: _Workspace, recorded: Mapping[str, Array]
) -> tuple[_Workspace, Callable[[_Advance], _Advance]]:
    """Return a workspace that serves these series, and what makes a sampler fill them in."""
    record = work.record._replace(type_counts=recorded.get("type_counts", work.record.type_counts))
    room, measures = work.chain.half, []
    if (energies := recorded.get("total_energy")) is not None:
        for potential, like_too in (model.potential, False), (model.background, True):
            if model.T and (potential or not like_too):
                measures += _energy_meter(model, shape, work, potential, like_too, energies)
    if "cluster_moments" in recorded:
        waves, moments = (
            _new_waves(model, shape, len(work.forest.size)),
            recorded["cluster_moments"],
        )
        measures += [
            lambda copies, counts, rows: _sum_clusters(waves, copies, counts, moments[rows])
        ]
    if not measures:
        return work._replace(record=record), lambda advance: advance
    # A sweep has seldom more than twice the particles that its room was made for.
    sweeps = max(1, _MOST_COPIES // (room - _room_for(0) + 64))
    record = record._replace(copies=np.empty(2 * _MOST_COPIES + room, _PARTICLE))

    def measuring(advance: _Advance, start: int, stop: int) -> None:
        for first in range(start, stop, sweeps):
            rows, record.copied[0] = slice(first, min(first + sweeps, stop)), 0
            advance(rows.start, rows.stop)
            if energies is not None:
                energies[rows] = 0  # an earlier attempt may have run out of room
            for measure in measures:
                if not work.chain.halt[0]:
                    measure(record.copies, record.particles[rows], rows)
            if work.chain.halt[0]:
                return

    return work._replace(record=record), lambda advance: functools.partial(measuring, advance)


class _Tally(NamedTuple):
    """One potential's pairs, shell by shell."""

    shells: Array
    heights: Array  # [shell]: 0 where it is so high that no pair is ever there
    like_too: bool
    pairs: Array  # [shell]
    squares: Array  # of one fan


def _energy_meter(
    model: Model,
    shape: Array,
    work: _Workspace,
    potential: Potential | None,
    like_too: bool,
    energies: Array,
) -> list[Callable[..., None]]:
    """Return what adds one potential's share to ``energies``, unless that is always 0."""
    radii, scaled = shells = _energies(potential, model.T)
    heights = np.where(np.isinf(scaled), 0, (potential or Potential(*_STEP_SHELLS))(radii))
    if not heights.any():
        return []
    scratch = np.zeros(len(radii), int64), np.empty(_LANES, float32)
    tally = _Tally(_shell_table(shells), heights, like_too, *scratch)
    s, square = work.shortcuts, float32(radii[-1] ** 2)
    if s.used and min(model.sides) > 2 * radii[-1]:
        rimmed = s.rows._replace(range_squared=square)
        add = functools.partial(_add_energy_fast, work.chain, work.grid, rimmed, s.sorting, s.edges)
    else:  # the sweep's own grid may hold lists that the next sweep needs
        grid = _new_grid(model, shape, work.chain.half)._replace(range_squared=square)
        add = functools.partial(_add_energy, work.chain, grid)
    return [lambda copies, counts, rows: add(tally, copies, counts, energies[rows])]


@_entry
def _add_energy(c: _Chain, g: _Grid, t: _Tally, copies: Array, counts: Array, total: Array) -> None:
    """Add to each row's total the energy of the next so many copies. Pairs meet as in ``_join``."""
    for row in range(len(counts)):
        particles, copies = copies[: counts[row]], copies[counts[row] :]
        _fill(g.head, -1)
        _link(g, particles, int64(0), len(particles))
        for i in range(len(particles)):
            one = particles[i]
            for direction in range(0 if c.halt[0] else len(g.shift) // 2 + 1):
                cell = one.cell + g.step[g.border[one.cell], direction]
                j = g.earlier[i] if direction == len(g.shift) // 2 else g.head[cell]
                while j >= 0:
                    square = _square(g, (one.x, one.y, one.z), direction, particles[j])
                    if square <= g.range_squared and (t.like_too or particles[j].tag != one.tag):
                        t.pairs[_shell(t.shells, square)] += 1
                    j = g.earlier[j]
        total[row] += _cash(t)


@_part
def _cash(t: _Tally) -> float:
    """Return the energy of the pairs that were counted, and forget them."""
    energy = 0.0
    for shell in range(len(t.pairs)):
        energy, t.pairs[shell] = energy + t.pairs[shell] * t.heights[shell], 0
    return energy


class _Waves(NamedTuple):
    """The longest plane waves of the box. A phase is a share of a turn, in units of 2^-32."""

    corners: Array  # [wave, cell]: the phase at its corner
    along: Array  # [wave, axis]: what a unit of length adds to that
    table: Array  # [coarse phase, (cosine, sine)], flat and times _WAVE_UNIT
    sums: Array  # [root, (cosine, sine, size, nothing)], flat


def _new_waves(model: Model, shape: Array, nodes: int) -> _Waves:
    axes = [axis for axis, side in enumerate(model.sides) if side == max(model.sides)]
    places = np.unravel_index(np.arange(shape.prod()), tuple(shape), order="F")
    angles = [2 * math.pi * (k + 0.5) / 2**_TURN_BITS for k in range(2**_TURN_BITS)]
    return _Waves(
        corners=np.array([(places[axis] << 32) // shape[axis] for axis in axes], uint32),
        along=np.eye(3, dtype=float32)[axes] * float32(2**32 / max(model.sides)),
        table=np.ravel([(math.cos(a), math.sin(a)) for a in angles]) * _WAVE_UNIT,
        sums=np.zeros(4 * nodes, int64),
    )


@_entry
def _sum_clusters(w: _Waves, copies: Array, counts: Array, moments: Array) -> None:
    """Fill in each row's S₂, S₄ and F, from the next so many copies."""
    for row in range(len(counts)):
        particles, copies = copies[: counts[row]], copies[counts[row] :]
        second, fourth, fourier = int64(0), (uint64(0), uint64(0)), (uint64(0), uint64(0))
        for wave in range(len(w.along)):
            for root in range(_add_wave(w, wave, particles)):
                sums = w.sums[4 * root :]
                fourier, square = (
                    _plus_square(_plus_square(fourier, sums[0]), sums[1]),
                    sums[2] ** 2,
                )
                if wave == 0:
                    second, fourth = second + square, _plus_square(fourth, square)
                sums[0] = sums[1] = sums[2] = 0
        moments[row, 0], moments[row, 1] = second, fourth[0] * 2.0**64 + fourth[1]
        moments[row, 2] = (fourier[0] * 2.0**64 + fourier[1]) / _WAVE_UNIT**2 / len(w.along)


@_inline
def _plus_square(total: tuple[_Word, _Word], number: _Word) -> tuple[_Word, _Word]:
    """Add a square to a sum of 128 bits, given by its high and its low word."""
    high, low = _wide_product(abs(number), abs(number))
    return total[0] + high + uint64(total[1] + low < low), total[1] + low


@_inline
def _add_wave(w: _Waves, wave: int, particles: Array) -> int:
    """Add exp(i k x) to each particle's root, and return a number above all roots.

    The wave is from a table, and to second order in the rest of its phase.
    """
    corners, table, sums, fine, last = w.corners[wave], w.table, w.sums, 32 - _TURN_BITS, int64(-1)
    x, y, z = w.along[wave, 0], w.along[wave, 1], w.along[wave, 2]
    for i in range(len(particles)):
        one = particles[i]
        phase = int64(uint32(corners[one.cell] + int64(one.x * x + one.y * y + one.z * z)))
        rest = ((phase & 2**fine - 1) - 2 ** (fine - 1)) * (2 * math.pi / 2**32)
        entry, root = 2 * (phase >> fine), int64(one.node)
        cosine, sine, bend = table[entry], table[entry + 1], 1 - 0.5 * rest * rest
        sums[4 * root] += _nearest_integer(cosine * bend - sine * rest)
        sums[4 * root + 1] += _nearest_integer(sine * bend + cosine * rest)
        sums[4 * root + 2] += 1
        last = max(last, root)
    return last + 1


# Setting up a chain, and driving it ---------------------------------------------------


_BLOCK_CANDIDATES = 0.8 * 1024  # part of the stream: another value gives other bits


class _Workspace(NamedTuple):
    """All the arrays of a run, in the order that the jitted drivers take them."""

    chain: _Chain
    grid: _Grid
    forest: _Forest
    shortcuts: _Shortcuts
    extras: _Extras | None
    record: _Record


def _is_hard_step(model: Model) -> bool:
    """Return whether every pair in range is joined, so that neither coins nor tags are needed."""
    shells = _shell_table(_shells(model))
    return bool(model.T == 0 and len(shells) == 2 and shells[0]["no_edge"] == 0)


def _new_workspace(state: State, rows: int, tuned: bool, halt: Array, room: int) -> _Workspace:
    """Return arrays for so many rows of measurements and particles, holding the state's."""
    model, arrays = state.model, state._arrays
    if len(arrays["cells"]) > room:
        raise _OutOfRoom
    grid = _new_grid(model, arrays["shape"], room)
    cell_volume = model.volume / grid.cells
    passes = 1 if state.sampler == "birth-death" else math.ceil(model.q)
    shells = _shell_table(_shells(model))
    chain = _Chain(
        q=float(model.q),
        intensity=model.z * cell_volume * _peaks(model),
        block=max(1, int(min(_BLOCK_CANDIDATES / _top_activity(model) / cell_volume, grid.cells))),
        first_block=np.zeros(1, int64),
        shells=shells,
        graded=len(shells) > 2,
        survival=_survival(math.exp(-_shells(model)[1][0])),
        rng=arrays["random"][:1].copy(),
        salt=arrays["random"][1],
        tagged=not _is_hard_step(model) or state.sampler in ("random-scan", "invaded"),
        last_tag=arrays["last_tag"].copy(),
        particles=np.empty(2 * room, _PARTICLE),
        half=room,
        first=np.zeros(passes + 2, uint32),  # the random scan has a group that outlives the sweep
        halt=halt,
    )
    if state.sampler != "birth-death":
        _enqueue(chain, arrays)
    shortcuts = _new_shortcuts(model, chain, grid, tuned, state.sampler == "systematic")
    nodes = max(room, len(shortcuts.sorting.entry))
    record = _new_record(model, arrays["shape"], rows, nodes)
    extras = _new_extras(model, arrays["shape"], nodes)
    return _Workspace(chain, grid, _new_forest(nodes), shortcuts, extras, record)


def _grid_shape(model: Model, particles: float) -> Array:
    """Return as many cells per axis as the range allows, but no more cells than particles."""
    sides = model.sides
    shape, budget = np.ones(len(sides), int64), max(1.0, 1.5 * particles)
    axes = sorted(range(len(sides)), key=sides.__getitem__)
    for done, axis in enumerate(axes):
        width = (math.prod(sides[a] for a in axes[done:]) / budget) ** (1 / (len(axes) - done))
        shape[axis] = max(1, sides[axis] // max(width, _reach(model)))
        budget /= shape[axis]
    return shape


@functools.lru_cache(maxsize=16)
def _stencil(shape: tuple[int, ...], width: tuple[float, ...]) -> tuple[Array, Array, Array]:
    """Return the grid's tables ``step``, ``crossing`` and ``shift``."""
    d = len(shape)
    moves = np.array(list(itertools.product((-1, 0, 1), repeat=d)))[:, ::-1]
    borders = np.arange(4**d)[:, None, None] >> 2 * np.arange(d)
    turns = ((moves > 0) & (borders >> 1 & 1)) - ((moves < 0) & (borders & 1))
    shift = np.zeros((3**d, 3), float32)
    shift[:, :d] = moves * width
    return (
        (moves - turns * shape) @ np.cumprod((1, *shape[:-1])),
        turns @ _AXIS ** np.arange(d),
        shift,
    )


def _per_cell(combine: np.ufunc, axes: list[Array]) -> Array:
    """Combine a value for each place along each axis into a value for each cell."""
    return functools.reduce(combine.outer, axes[::-1]).ravel()


def _new_grid(model: Model, shape: Array, room: int) -> _Grid:
    counts, width = tuple(shape.tolist()), tuple((model.sides / shape).tolist())
    ends = [np.zeros(n, np.uint8) for n in counts]
    for axis, bits in enumerate(ends):
        bits[0] |= 1 << 2 * axis
        bits[-1] |= 2 << 2 * axis
    step, crossing, shift = _stencil(counts, width)
    counts, width = (*counts, 1, 1)[:3], (*width, 0.0, 0.0)[:3]
    halves = np.multiply(width, counts) / 2
    return _Grid(
        range_squared=float32(_range(model) ** 2),
        cells=math.prod(counts),
        shape=counts,
        width=width,
        half_side_squared=tuple(float32(halves * halves)),
        border=_per_cell(np.bitwise_or, ends),
        step=step,
        crossing=crossing,
        shift=shift,
        head=np.empty(math.prod(counts), int32),
        earlier=np.empty(2 * room, int32),
    )


def _new_forest(nodes: int) -> _Forest:
    """Return a forest. Here as elsewhere, pages that stay untouched cost no memory."""
    return _Forest(
        parent=np.empty(nodes, uint32),
        offset=np.empty(nodes, int64),
        rank=np.empty(nodes, np.uint8),
        loops=np.empty((nodes, 3), int64),
        size=np.empty(nodes, uint32),
        key=np.empty(nodes, uint64),
        kind=np.empty(nodes, uint32),
    )


def _survival(s: float) -> Array:
    return (np.cumprod([1.0] + [s] * 255) * _CERTAIN).astype(int64)


def _stream(seed: int) -> Array:
    """Return a counter and a salt. Hashing the seed keeps neighbouring seeds far apart."""
    return np.random.SeedSequence(seed).generate_state(2, uint64)


def _to_cells(model: Model, shape: Array, positions: Array) -> tuple[Array, Array]:
    """Return the cell of each position, and its place in that cell."""
    cells, points = np.zeros(len(positions), np.uint32), np.zeros((len(positions), 3), float32)
    for axis in reversed(range(model.d)):
        width = model.sides[axis] / shape[axis]
        place = np.minimum(positions[:, axis] / width, shape[axis] - 1).astype(np.uint32)
        points[:, axis] = np.clip(positions[:, axis] - place * width, 0, width)
        cells = cells * np.uint32(shape[axis]) + place
    return cells, points


def _as_particles(cells: Array, points: Array, tags: Any = 0, out: Array | None = None) -> Array:
    particles = np.empty(len(cells), _PARTICLE) if out is None else out
    particles["cell"], particles["tag"] = cells, tags
    particles["x"], particles["y"], particles["z"] = points.T
    return particles


def _enqueue(c: _Chain, arrays: Mapping[str, Array]) -> None:
    """Put a state's particles in the first half of the queue."""
    order, due = _queue_order(arrays["due"], arrays["cells"]), arrays["due"]
    c.first[0] = c.half - len(due)
    c.first[1:] = c.first[0] + np.cumsum(np.bincount(due, minlength=len(c.first) - 1))
    cells, points = arrays["cells"][order], arrays["points"].take(order, axis=0)
    tags = arrays["tags"][order] if c.tagged else 0
    _as_particles(cells, points, tags, out=c.particles[c.first[0] : c.half])


def _queue_order(due: Array, cells: Array) -> Array:
    """Order the particles by the pass that deletes them, and roughly by cell for the cache."""
    cell_bits = 32 - int(due.max(initial=1)).bit_length()
    coarsening = max(0, int(cells.max(initial=0)).bit_length() - cell_bits)
    keys = (due << cell_bits | cells >> coarsening).astype(uint64)
    keys <<= 32
    keys |= np.arange(len(keys), dtype=np.uint32)  # sorting these is much faster than argsort
    keys.sort()
    return keys.astype(np.uint32)


def _state_arrays(c: _Chain, shape: Array) -> dict[str, Array]:
    """Undo ``_enqueue``."""
    particles, queued = c.particles[c.first[0] : c.half], np.diff(c.first)
    return {
        "random": np.array([c.rng[0], c.salt]),
        "shape": shape,
        "last_tag": c.last_tag,
        "cells": particles["cell"].copy(),
        "points": np.column_stack([particles[axis] for axis in "xyz"]),
        "tags": particles["tag"].copy(),
        "due": np.repeat(np.arange(len(queued), dtype=uint32), queued),
    }


def _first_state(model: Model, sampler: str, start: str | Configuration, seed: Any) -> State:
    if isinstance(start, str):
        start = initial_configuration(model, start, seed)
        positions, kinds = start.positions, start.types
    else:
        positions, kinds = _allowed(model, *_checked_configuration(model, start, "start"))
    kinds = np.zeros(len(positions), np.uint32) if kinds is None else kinds.astype(np.uint32)
    crowd = min(_expected_density(model, at_peak=True) * model.volume, MAX_PARTICLES)
    shape = _grid_shape(model, max(crowd, len(positions)))
    cells, points = _to_cells(model, shape, positions)
    arrays = {
        "random": _stream(seed),
        "shape": shape,
        "last_tag": np.array([_colours(model)], np.uint32),
        "cells": cells,
        "points": points,
        "tags": kinds,
        "due": kinds,
    }
    if sampler == "birth-death":
        rungs = len(_rungs(model))
        arrays |= {
            "counts": np.full(rungs, len(positions)),
            "ladder": np.tile(positions, (rungs, 1)),
        }
    return State(model, sampler, arrays)


def _size_of(start: str | Configuration | State) -> int:
    """Return the number of particles in a given start, and 0 for a named one."""
    if isinstance(start, str):
        return 0
    return len(start._arrays["cells"] if isinstance(start, State) else start.positions)


def _scan(
    begin: Callable[[], State],
    fresh: bool,
    sweeps: int,
    burn_in: int,
    progress: Progress,
    tuned: bool,
    log_weights: Array | None,
    recorded: Mapping[str, Array],
    halt: Array,
    room: int,
) -> tuple[_Record, dict[str, Array]]:
    """Run either scan from a state; return its measurements and the new state's arrays."""
    state = begin()
    sampler, shape = state.sampler, state._arrays["shape"]
    work = _new_workspace(state, burn_in + sweeps, tuned, halt, room)
    work, measuring = _with_options(state.model, shape, work, recorded)
    del state  # a fresh start is made again if need be, which saves memory
    chain, record, advance = work.chain, work.record, _sweeper(work, sampler, fresh, log_weights)
    _drive(measuring(advance), burn_in + sweeps, progress, halt, burn_in, record.histogram_sums)
    del advance, measuring, work
    return record, _state_arrays(chain, shape)


def _sweeper(
    work: _Workspace, sampler: str, fresh: bool, log_weights: Array | None
) -> Callable[[int, int], None]:
    """Return the function that makes a scan's sweeps from one row of the record to another."""
    due = np.empty(work.chain.half, uint32) if sampler == "random-scan" else None
    if due is not None and fresh:
        _begin_random_scan(work.chain, work.grid, work.forest)
    if log_weights is not None:
        weighting = _new_weighting(work, log_weights, fresh)
        return functools.partial(_sweep_weighted, *work, due, weighting)
    if due is not None:
        return functools.partial(_sweep_at_random, *work, due)
    if work.shortcuts.used:
        return functools.partial(_sweep_fast, *work)
    return functools.partial(_sweep, work.chain, work.grid, work.forest, work.extras, work.record)


def _effort(model: Model) -> float:
    """Return a rough measure of a scan's sweep. Crowded cells make each candidate slow."""
    z = _top_activity(model)
    return model.q * (1 + z * model.volume * (1 + z * _reach(model) ** model.d / _LANES))


class _OutOfRoom(Exception):
    """The particles outgrew their arrays."""


def _room_for(particles: float) -> int:
    return int(1.3 * particles) + 4096


def _with_enough_room(particles: float, attempt: Callable[[int], Any]) -> Any:
    """Start over with longer arrays until they suffice; the bits do not depend on them."""
    room = _room_for(particles)
    while room < 3 * MAX_PARTICLES:
        with contextlib.suppress(_OutOfRoom):
            return attempt(room)
        room *= 2
    raise ValueError(f"L and z gave more particles than the size limit of {MAX_PARTICLES:.0e}")


def _progress_bar() -> Callable[[int, int], None]:
    """Return a one-line bar, for a terminal or Jupyter, that shows itself after a second."""
    began = _CLOCK.wall()

    def show(done: int, total: int) -> None:
        elapsed = _CLOCK.wall() - began
        if elapsed >= 1:
            bar, left = "#" * (30 * done // total), elapsed * (total - done) / done
            line = f"\r[{bar:<30}] {done}/{total} sweeps, {left:.0f} s left   "
            print(line, end="\n" if done == total else "", file=sys.stderr, flush=True)

    return show


def _interruptibly(
    job: Callable[[Array], Any], slow_steps: bool, stop: threading.Event | None
) -> Any:
    """Return ``job(halt)``, and halt it through that flag on Ctrl-C or ``stop``.

    Jitted code hears neither, so another thread must listen. Only the main thread gets
    Ctrl-C, so there a job whose single steps are slow moves to a thread of its own.
    """
    if not (stop is None or isinstance(stop, threading.Event)):
        raise TypeError(f"stop must be a threading.Event, not {stop!r}")
    halt, outcome = np.zeros(1, int64), Future[Any]()

    def work() -> None:
        try:
            outcome.set_result(job(halt))
        except BaseException as error:
            outcome.set_exception(error)

    def listen() -> None:
        while not wait([outcome], 0.05).done:
            if stop and stop.is_set():
                halt[0] = _INTERRUPTED

    if stop and stop.is_set():
        raise InterruptedError("the run was stopped")
    try:
        if slow_steps and threading.current_thread() is threading.main_thread():
            threading.Thread(target=work, daemon=True).start()
            listen()
        else:
            if stop:
                threading.Thread(target=listen, daemon=True).start()
            work()
    except BaseException:
        halt[0] = _INTERRUPTED
        raise
    return outcome.result()


def _drive(
    advance: Callable[..., None],
    total: int,
    progress: Progress,
    halt: Array,
    burn_in: int = 0,
    sums: Array | None = None,
) -> None:
    """Call ``advance(start, stop)`` over so many sweeps, a tenth of a second at a time.

    ``sums`` are cleared after the burn-in.
    """
    report = _progress_bar() if progress is True else progress
    done, chunk = 0, 1
    while done < total:
        if done == burn_in and sums is not None:
            sums[:] = 0
        stop = min(done + chunk, burn_in if done < burn_in else total)
        began = _CLOCK.wall()
        advance(done, stop)
        if halt[0] == _INTERRUPTED:
            raise InterruptedError("the run was stopped")
        if halt[0]:
            halt[0] = 0
            raise _OutOfRoom
        fitting = 0.1 * (stop - done) / max(_CLOCK.wall() - began, 1e-6)
        done, chunk = stop, max(1, min(16 * chunk, int(fitting)))
        if report:
            report(done, total)


# Potentials ---------------------------------------------------------------------------

_Shells = tuple[tuple[float, ...], tuple[float, ...]]  # radii, and a value for each
_STEP_SHELLS = (_RANGE,), (1.0,)
_HARD = 40.0  # an energy whose Boltzmann factor is 0 on the scale of _CERTAIN
_ENERGY_UNIT = 2.0**-46  # sums of its multiples are exact up to 128, which is far beyond _HARD
_RADIUS_NOISE = 1e-6  # covers single precision
_HEIGHT_NOISE = 1e-9  # a potential that is shifted to 0 at its cut-off has some
_TABLE_SHELLS = 256
_RESCALE = "divide L by R, and multiply z by R**d"


def _range(model: Model) -> float:
    return _shells(model)[0][-1]


def _reach(model: Model) -> float:
    """Return the distance beyond which no two particles interact."""
    return max(_range(model), model.background.range if model.background else 0.0)


def _shells(model: Model) -> _Shells:
    return _energies(model.potential, model.T)


@functools.lru_cache(maxsize=64)
def _energies(potential: Potential | None, T: float) -> _Shells:
    """Return the radii and φ/T of as few shells as will do, out to the range."""
    potential = potential or Potential(*_STEP_SHELLS)
    inside = potential.radii.index(potential.range) + 1
    energies = [h and (h / T if h < _HARD * T else math.inf) for h in potential.heights[:inside]]
    return _merged(potential.radii[:inside], energies)


def _merged(radii: Any, values: Any) -> _Shells:
    kept = [k for k in range(len(values)) if k + 1 == len(values) or values[k] != values[k + 1]]
    return tuple(radii[k] for k in kept), tuple(values[k] for k in kept)


def _shell_table(shells: _Shells) -> Array:
    radii, energies = shells
    table = np.empty(len(radii) + 1, _SHELL)
    table["square"] = np.square([*radii, np.inf])
    table["energy"] = np.rint(np.divide([*energies, 0], _ENERGY_UNIT)) * _ENERGY_UNIT
    table["no_edge"] = _boltzmann_factors(shells) * _CERTAIN
    return table


def _boltzmann_factors(shells: _Shells) -> Array:
    """Return exp(-φ/T) in each shell and beyond. NumPy's exp would round by the processor."""
    return np.array([math.exp(-energy) for energy in (*shells[1], 0.0)])


def _checked_shells(radii: ArrayLike, heights: ArrayLike) -> tuple[tuple[float, ...], ...]:
    outer, values = (
        np.atleast_1d(_numbers(name, given, "shells")).astype(np.float64)
        for name, given in (("radii", radii), ("heights", heights))
    )
    if outer.ndim != 1 or outer.shape != values.shape or len(outer) == 0:
        raise ValueError(
            "radii and heights must be lists of one length, with a shell or more, "
            f"not of shapes {outer.shape} and {values.shape}"
        )
    outer[(outer > _RANGE) & (outer <= _RANGE + _RADIUS_NOISE)] = _RANGE
    values[(values < 0) & (values >= -_height_noise(values))] = 0
    for wrong in outer[~((outer >= 1e-12) & (outer <= _RANGE))]:
        advice = (
            f"For a range R, divide the radii by R, {_RESCALE}"
            if wrong > _RANGE
            else "For samples of φ from r = 0, use Potential.from_table"
        )
        raise ValueError(
            f"radii must be from 1e-12 to 1, not {wrong}: each is a shell's outer edge. {advice}"
        )
    for k in np.flatnonzero(np.diff(outer) <= 0):
        raise ValueError(f"radii must increase, but {outer[k + 1]} follows {outer[k]}")
    for wrong in values[~(values >= 0)]:
        raise ValueError(f"heights must be >= 0 or infinite, since φ repels, not {wrong}")
    return tuple(outer.tolist()), tuple(abs(values).tolist())


def _cold_doubt(name: str, potential: Potential | None) -> str | None:
    if potential is None or len(set(potential.heights) - {0}) < 2:
        return None
    return (
        f"T was left out, and at T = 0 the {name} is a hard core wherever it is positive, "
        "whatever its shape. Give a T above 0, or T = 0 if that is meant"
    )


def _height_noise(heights: Array) -> float:
    """Return what is rounding among these heights, which may all be tiny in their unit."""
    return _HEIGHT_NOISE * min(1.0, max(heights[heights > 0], default=1.0))


def _tabulated(function: Callable[[float], float], shells: int) -> tuple[Any, Any]:
    if not callable(function):
        raise TypeError(f"function must be a function of the distance, not {function!r}")

    def height(r: float) -> float:
        try:
            value: Any = function(r)
        except Exception as error:
            raise ValueError(f"function failed at r = {r}: {error!r}") from error
        value = (
            value.item()
            if isinstance(value, np.generic | np.ndarray) and value.size == 1
            else value
        )
        if not isinstance(value, numbers.Real):
            raise TypeError(f"function must return a real number, not {value!r} at r = {r}")
        if not float(value) >= -_HEIGHT_NOISE:
            raise ValueError(f"function must be >= 0, since φ repels, not {value} at r = {r}")
        return max(0.0, float(value))

    middles = [(k + 0.5) / shells for k in range(shells)]
    heights = [height(r) for r in middles]
    radii = [
        _jump(height, *middles[k : k + 2], *heights[k : k + 2]) or (k + 1) / shells
        for k in range(shells - 1)
    ]
    # Two jumps can close in on one middle.
    shell_at = dict(zip([_RANGE, *radii[::-1]], heights[::-1], strict=True))
    return _merged(sorted(shell_at), [shell_at[r] for r in sorted(shell_at)])


def _jump(height: Callable[[float], float], a: float, b: float, at_a: float, at_b: float) -> float:
    """Return where between a and b a function jumps, or 0 if it does not.

    Setting off from 0 counts as a jump, since at T = 0 it is one.
    """

    def change(one: float, other: float) -> float:
        return 0.0 if one == other else abs(one - other) if one and other else math.inf

    whole = change(at_a, at_b)
    while 0 < change(at_a, at_b) >= whole / 2:
        if b - a < 1e-14:
            return round(a, 12)
        at_middle = height(middle := (a + b) / 2)
        if change(at_a, at_middle) > change(at_middle, at_b):
            b, at_b = middle, at_middle
        else:
            a, at_a = middle, at_middle
    return 0.0


def _tail(function: Callable[[float], float]) -> tuple[float, float] | None:
    """Return a distance beyond 1 and the value there, if a function really goes on so far."""

    def value(r: float) -> float:
        try:
            return float(np.asarray(function(r)).item())
        except Exception:  # it need not be defined there
            return math.nan

    distances = _RANGE + np.append(0, np.geomspace(2 * _RADIUS_NOISE, 1e4, 300))
    with warnings.catch_warnings(action="ignore"):
        values = np.array([value(r) for r in distances.tolist()])
    if np.all(values[1:] == values[1]):  # 0, or a step's height
        return None
    if np.all(values[:2] > _HEIGHT_NOISE):
        return distances[1], values[1]
    # After a 0 at 1, only a well or a part that ends is more than a formula running on.
    depth = -values[bottom := np.argmin(np.nan_to_num(values))]
    if _HEIGHT_NOISE < depth < math.inf and np.all(abs(values[-10:]) < 1e-3 * depth):
        return distances[bottom], values[bottom]
    last = np.flatnonzero(values)[-1]
    ended = last < len(values) - 10  # a wave may be 0 at a few of the distances
    if ended and abs(values[last]) > _HEIGHT_NOISE:
        return distances[last], values[last]
    return None


class _BadSample(ValueError):
    """Carries the sample's index, so that a reader of files can name its line."""

    def __init__(self, message: str, index: int | np.integer = 0) -> None:
        super().__init__(message)
        self.index = int(index)


def _checked_samples(given_r: ArrayLike, given_phi: ArrayLike) -> tuple[Array, Array]:
    """Return a table by increasing distance, and without its rounding."""
    r, phi = (
        _numbers(name, given, "samples").astype(np.float64)
        for name, given in (("r", given_r), ("phi", given_phi))
    )
    if r.ndim != 1 or r.shape != phi.shape or len(r) < 2:
        raise ValueError(
            "r and phi must be lists of one length, with two samples or more, "
            f"not of shapes {r.shape} and {phi.shape}"
        )
    r[abs(r) < 1e-12], r[abs(r - _RANGE) <= _RADIUS_NOISE] = 0, _RANGE
    phi[abs(phi) <= _height_noise(phi)] = 0
    for k in np.flatnonzero(~(np.isfinite(r) & (r >= 0))):
        raise _BadSample(f"r must be finite and >= 0, not {r[k]}", k)
    direction = 1 if r[0] <= r[-1] else -1
    for k in np.flatnonzero(direction * np.diff(r) < 0):
        raise _BadSample(f"r must be in order, but {r[k + 1]} follows {r[k]}", k + 1)
    kept = ~(np.isnan(phi) & (r == 0))  # as from inf - inf
    for k in np.flatnonzero(kept & ~(phi >= 0)):
        raise _BadSample(
            f"phi must be >= 0 or infinite, since φ repels, not {phi[k]} at r = {r[k]}", k
        )
    if not r.any():
        raise ValueError("r must reach beyond 0")
    for k in np.flatnonzero((r > _RANGE) & (phi > 0))[::direction]:
        reach = _table_range(r[::direction], phi[::direction])
        raise _BadSample(
            f"phi must be 0 beyond r = 1, not {phi[k]:.6g} at r = {r[k]:.12g}. Make the range, "
            f"R = {reach:.12g}, the unit of length: divide r by R, {_RESCALE}",
            k,
        )
    if phi.any() and (reach := _table_range(r[::direction], phi[::direction])) > 1.05 * _RANGE:
        _warn(
            f"the table's line reaches 0 only at r = {reach:g}, but the potential is cut off at "
            f"r = 1. To keep that range R, divide r by R, {_RESCALE}. If the cut is meant, end the "
            "table at r = 1"
        )
    if r.min() > r.max() / 20:
        _warn(
            f"the table begins at r = {r.min():g}, so its first value is taken to hold from r = 0. "
            "Its rows are points of a curve, not shells; add one for r = 0"
        )
    return r[kept][::direction], phi[kept][::direction]


def _table_range(r: Array, phi: Array) -> float:
    """Return the distance from which the lines between the samples stay 0."""
    last = max(np.flatnonzero(phi > 0), default=len(r))
    return r[min(last + 1, len(r) - 1)] or r[-1]


def _interpolated(r: Array, phi: Array) -> tuple[Any, Any]:
    reach = min(_table_range(r, phi), _RANGE)
    samples = [(0.0, phi[0]), *zip(r.tolist(), phi.tolist(), strict=True)]
    radii: list[float] = []
    heights: list[float] = []
    for (a, at_a), (b, at_b) in itertools.pairwise(samples):
        if (end := min(b, reach)) <= a:
            continue
        if math.inf in (at_a, at_b):
            borders, values = np.minimum([(a + b) / 2, b], end), np.array([at_a, at_b])
        else:
            count = max(1, math.ceil((end - a) / reach * _TABLE_SHELLS - 1e-6))
            borders, width = np.linspace(a, end, count + 1)[1:], (end - a) / count
            values = at_a + (at_b - at_a) * ((borders - width / 2 - a) / (b - a))
        for border, value in zip(borders.tolist(), values.tolist(), strict=True):
            if border >= 1e-12 and (not radii or border > radii[-1]):
                radii.append(border)
                heights.append(value)
    return _merged(radii, heights)


# Fields and backgrounds: two more thinnings of each block of new particles -------------

_MOST_PIXELS = 10**8  # entries of a field
_MOST_IN_A_CELL = 10**7  # candidates, which wait in the queue to be thinned further
#: Of all places, the share that must be free of the background. Below it few candidates are kept,
#: and those few where a particle has just left.
_LEAST_ROOM = 1e-3
#: By d, the terms of scaled-particle theory's chemical potential, in powers of η / (1 - η).
_SCALED_PARTICLE = (1, 0, 0), (3, 1, 0), (7, 7.5, 3)
_STAYS = 2.0  # a time of leaving that never comes
#: By axis, the masks of the directions that step back along it, and of those that step ahead.
_SIDE_DIRECTIONS = tuple(
    tuple(sum(1 << k for k in range(27) if k // 3**axis % 3 == way) for way in (0, 2))
    for axis in range(3)
)


class _Field(NamedTuple):
    """The activity's factors. Uniform ones are a single pixel, and common ones a single type."""

    shape: tuple[int, ...]  # pixels along three axes; x varies fastest
    scale: tuple[float, float, float]  # pixels in a unit of length
    share: Array  # [pixel, type]: the factor over that type's largest
    log: Array  # [pixel, type]: its logarithm, which may be minus infinity
    odds: Array  # [type], of one cluster
    pixel: Array  # [particle]
    last: Array  # [root]: the cluster's last particle, or -1
    earlier: Array  # [particle]: the one before it in its cluster, or -1


class _Relay(NamedTuple):
    """The particles that a background may set in the way of a new one.

    They are copied into *buckets* of eight lanes, and the grid's lists link each cell's buckets.
    """

    used: bool
    for_unlike: bool  # else φ keeps unlike particles out of ψ's range, and they need no copies
    hard: bool  # ψ is a hard core and no more
    shells: Array
    reach: _Word  # ψ's range, with a margin for rounding
    grid: _Grid
    lanes: Array  # [bucket, (x, y, z, the time when it leaves), lane], flat; vacant at time 0
    copies: Array  # [bucket, lane], flat
    filled: Array  # [cell]: the lanes taken in its last bucket
    buckets: Array  # in use
    salt: Array  # of this pass's times, which run from 0 to 1 in each block
    arrivals: Array  # [candidate of a block]


class _Extras(NamedTuple):
    """None stands in for this in a model that has neither, so Numba leaves their code out."""

    field: _Field
    relay: _Relay


@_part
def _thin_further(c: _Chain, g: _Grid, x: _Extras, kind: int, first: int, new: Array) -> int:
    """Move those of a block's new particles that stay to its front, and count them."""
    field, kept = x.field, len(new)
    if len(field.share) > 1:
        kept, kind = 0, min(kind, len(field.odds) - 1)
        for i in range(len(new)):
            share, new[kept] = field.share[_pixel(g, field, new[i]), kind], new[i]
            kept += _uniform(c.rng) < share
    return _hand_over(c, x.relay, first, new[:kept]) if x.relay.used else kept


@_inline
def _pixel(g: _Grid, field: _Field, particle: _Particle) -> _Word:
    (x, y, z), shape, scale = _position(g, particle, 0.0), field.shape, field.scale
    row = min(int(y * scale[1]), shape[1] - 1) + shape[1] * min(int(z * scale[2]), shape[2] - 1)
    return uint64(min(int(x * scale[0]), shape[0] - 1) + shape[0] * row)


@_part
def _draw_types_in_field(
    g: _Grid, f: _Forest, field: _Field, salt: _Word, new: Array, nodes: int
) -> None:
    """Give each cluster a type, with odds in proportion to its particles' product of factors."""
    odds, pixels = field.odds, len(field.log) > 1
    _fill(field.last[:nodes], -1)
    for i in range(len(new) if pixels else 0):
        root, field.pixel[i] = f.parent[new[i].node], _pixel(g, field, new[i])
        field.earlier[i], field.last[root] = field.last[root], i
    for node in range(nodes):
        if f.size[node] == 0:
            f.kind[node] = f.kind[f.parent[node]] if f.parent[node] < node else 0
            continue
        for a in range(len(odds)):
            odds[a] = 0.0 if pixels else f.size[node] * field.log[0, a]
        i = field.last[node]
        while i >= 0:
            pixel, i = field.pixel[uint64(i)], field.earlier[uint64(i)]
            for a in range(len(odds)):
                odds[a] += field.log[pixel, a]
        best, total, kind = -np.inf, 0.0, 0  # the present type's logarithm is finite
        for a in range(len(odds)):
            best = max(best, odds[a])
        for a in range(len(odds)):
            odds[a] = total = total + (math.exp(odds[a] - best) if odds[a] < best else 1.0)
        luck = _luck(_hash(salt + f.key[node])) / _CERTAIN * total
        for a in range(len(odds)):
            kind += odds[a] <= luck
        f.kind[node] = kind


@_part
def _begin_relay(c: _Chain, r: _Relay, doomed: int, oldest: int, end: int) -> None:
    """Begin a pass that replaces the queue's particles from ``doomed`` up to ``oldest``.

    With a background they do not all go at once, but each at a random time in its block's turn,
    while the candidates arrive. That is reversible, and so is the pass if it goes either way.
    """
    if r.used:
        r.salt[0], r.buckets[0] = _next_word(c.rng), r.grid.cells
        c.first_block[0] = int64(_next_word(c.rng) & 1) * ((r.grid.cells - 1) // c.block * c.block)
        for cell in range(r.grid.cells):
            _open_bucket(r, cell, cell, int32(-1))
        _enlist(r, c.particles[oldest:end], np.False_)
        _enlist(r, c.particles[doomed:oldest], np.True_)


@_part
def _enlist(r: _Relay, particles: Array, doomed: _Flag) -> None:
    for i in range(len(particles) if doomed or r.for_unlike else 0):
        until = (_luck(_hash(r.salt[0] + _fingerprint(particles[i]))) + 1) / _CERTAIN
        _add_copy(r, particles[i], until if doomed else _STAYS)


@_inline
def _open_bucket(r: _Relay, cell: _Word, bucket: _Word, earlier: _Word) -> None:
    r.grid.head[cell], r.grid.earlier[bucket], r.filled[cell] = bucket, earlier, 0
    _store(r.lanes, (4 * bucket + 3) * _LANES, _spread(float32(0)))


@_inline
def _add_copy(r: _Relay, one: _Particle, until: float) -> None:
    bucket, lane = int64(r.grid.head[one.cell]), r.filled[one.cell]
    for k, value in enumerate((one.x, one.y, one.z, float32(until))):
        r.lanes[uint64((4 * bucket + k) * _LANES + lane)] = value
    if not r.hard:
        r.copies[bucket * _LANES + lane] = one
    r.filled[one.cell] = lane + (until > 0)
    if r.filled[one.cell] == _LANES:
        _open_bucket(r, one.cell, r.buckets[0], r.grid.head[one.cell])
        r.buckets[0] += 1


@_part
def _hand_over(c: _Chain, r: _Relay, first_cell: int, new: Array) -> int:
    """Keep each of a block's candidates with chance exp(-Σψ/T), over those there when it arrives.

    They come in a random order, so their times are a sorted uniform sample, with exponential gaps.
    """
    total, kept = 0.0, 0
    for i in range(len(new) + 1):
        r.arrivals[i] = total = total - math.log(1 - _uniform(c.rng))
    for i in range(len(new)):
        if c.halt[0]:
            break
        energy = _background_energy(c, r, first_cell, new[i], r.arrivals[i] / total)
        stays = energy == 0 if r.hard else _luck(_next_word(c.rng)) < _chance(energy)
        _add_copy(r, new[i], _STAYS * stays)
        new[uint64(kept)] = new[i]
        kept += stays
    return kept


@_inline
def _background_energy(c: _Chain, r: _Relay, first_cell: int, one: _Particle, now: float) -> float:
    """Sum ψ/T over the cells in ψ's range. For a mere hard core, count the overlaps."""
    g, point, energy = r.grid, (one.x, one.y, one.z), 0.0
    directions = (1 << len(g.shift)) - 1
    for axis, (back, ahead) in enumerate(_SIDE_DIRECTIONS):
        directions &= ~(back * (point[axis] > r.reach))
        directions &= ~(ahead * (g.width[axis] - point[axis] > r.reach))
    while directions:
        direction, directions = uint64(_lowest_bit(directions)), directions & directions - 1
        cell = one.cell + g.step[g.border[one.cell], direction]
        # Another block has had its whole turn, or none of it.
        time = _where((cell < first_cell) == (c.first_block[0] == 0), 1.0, 0.0)
        time = _where(uint64(cell - first_cell) < uint64(c.block), now, time)
        bucket = int64(g.head[uint64(cell)])
        while bucket >= 0:
            squares = _spread(float32(0))
            for axis in range(3):
                gap = _load(r.lanes, (4 * bucket + axis) * _LANES)
                gap = gap - (point[axis] - g.shift[direction, axis])
                squares = _fma(gap, gap, squares)
            near = _mask(_load(r.lanes, (4 * bucket + 3) * _LANES) > time)
            near &= _mask(squares <= g.range_squared)
            if r.hard:
                energy += _count_bits(near)
            while not r.hard and near:
                square = _square(g, point, direction, r.copies[bucket * _LANES + _lowest_bit(near)])
                if square <= g.range_squared:
                    energy += r.shells[_shell(r.shells, square)].energy
                near &= near - 1
            bucket = int64(g.earlier[uint64(bucket)])
    return energy


def _new_field(model: Model, room: int) -> _Field:
    share, log = _field_tables(model)
    pixels = (*_pixel_counts(model), 1, 1)[:3]
    return _Field(
        shape=pixels,
        scale=tuple(np.divide(pixels, (*model.sides, 1, 1)[:3]).tolist()),
        share=share,
        log=log,
        odds=np.empty(log.shape[1]),
        pixel=np.empty(room, uint32),
        last=np.empty(room, int32),
        earlier=np.empty(room, int32),
    )


def _new_extras(model: Model, shape: Array, room: int) -> _Extras | None:
    if model.field is None and not model.background:
        return None
    shells, (radii, energies) = _energies(model.background, model.T), _shells(model)
    reach, cells = shells[0][-1], int(shape.prod())
    buckets = cells + room // 2 if model.background else 0  # a pass copies at most thrice the room
    relay = _Relay(
        used=bool(model.background and any(shells[1])),
        for_unlike=energies[0] < math.inf or radii[0] < reach,
        hard=shells[1] == (math.inf,),
        shells=_shell_table(shells),
        reach=float32(1.00001 * reach + 1e-6 * max(model.sides / shape)),
        grid=_new_grid(model, shape, buckets)._replace(range_squared=float32(reach**2)),
        lanes=_aligned(4 * _LANES * buckets, float32),
        copies=np.empty(_LANES * buckets, _PARTICLE),
        filled=np.empty(cells, uint32),
        buckets=np.zeros(1, int64),
        salt=np.zeros(1, uint64),
        arrivals=np.empty(room + 1),
    )
    return _Extras(_new_field(model, room), relay)


def _by_labels(given: Any, leading: int = 0) -> Any:
    """Put pixels whose axes are labelled x, y and z in that order, each with rising coordinates.

    They are of xarray or pandas. Any other axis comes first, and ``leading`` such axes are wanted.
    """
    if hasattr(given, "coords"):
        labels = [(name, given.coords.get(name, ())) for name in given.dims]
    elif hasattr(given, "axes") and hasattr(given, "to_numpy"):
        labels = [(axis.name, axis) for axis in given.axes]
    else:
        return given
    names = [str(name).lower() for name, _ in labels]
    if not (spatial := sorted(name for name in names if name in ("x", "y", "z"))):
        return given
    if spatial != list("xyz")[: len(spatial)] or len(names) - len(spatial) > leading:
        _warn(
            f"the axes are labelled {names}, and not x, y and z, so they are taken in their order"
        )
        return given
    pixels = np.asarray(given)
    for axis in map(names.index, spatial):
        places = np.asarray(labels[axis][1])
        steps = np.diff(places.astype(float)) if places.dtype.kind in "fiu" else np.zeros(0)
        if len(steps) and not np.allclose(steps, steps.mean(), rtol=0.01, atol=0):
            _warn(f"the pixels' {names[axis]} are not evenly spaced, but are taken to tile the box")
        if len(steps) and (steps < 0).any():
            pixels = pixels.take(np.argsort(places), axis)
    pixels = np.moveaxis(pixels, list(map(names.index, spatial)), range(-len(spatial), 0))
    return pixels[(None,) * (leading + len(spatial) - pixels.ndim)]


def _transposition_doubt(name: str, shape: tuple[int, ...], sides: tuple[float, ...]) -> str | None:
    def stretch(counts: tuple[int, ...]) -> float:
        widths = np.divide(sides, counts)
        return widths.max() / widths.min()

    if math.prod(shape) <= 100 or min(shape) == 1:
        return None
    if min(map(stretch, itertools.permutations(shape))) > min(1.1, stretch(shape) / 1.1):
        return None
    return (
        f"a {name} of shape {shape} would have square pixels if it were transposed. Its first "
        "axis of pixels is taken as x; for an image, pass image[::-1].T"
    )


def _doubts(model: Model) -> list[str]:
    """Return the warnings that a new run of a model deserves."""
    pixels = _transposition_doubt("field", _pixel_counts(model), model.sides)
    return [doubt for doubt in (_crowding_doubt(model), pixels) if doubt]


def _checked_field(given: ArrayLike, q: float, d: int) -> Array:
    if isinstance(given, list | tuple) and any(hasattr(part, "coords") for part in given):
        given = [_by_labels(part) for part in given]
    given = _by_labels(given, leading=1)
    parts = given if isinstance(given, list | tuple) else [given]
    if (size := sum(math.prod(getattr(part, "shape", ())) for part in parts)) > _MOST_PIXELS:
        raise ValueError(f"field has {size:.1e} entries, over the size limit of {_MOST_PIXELS:.0e}")
    field = np.array(_numbers("field's values", given, "pixels", "fiub"), np.float64, order="C")
    if field.ndim not in (1, d + 1) or len(field) not in (1, q) or field.size == 0:
        rows = f"1 or q = {q:g}" if q.is_integer() else f"1, as q = {q} is not whole"
        raise ValueError(
            f"field must have the shape (types,), or (types, pixels along each of {d} axes), "
            f"not {field.shape}; types is {rows}. For pixels alike for all, pass field[None]"
        )
    if not 0 <= field.min() <= field.max() < math.inf:
        place = np.argwhere(~(np.isfinite(field) & (field >= 0)))[0].tolist()
        raise ValueError(f"field must be finite and >= 0, not {field[tuple(place)]} at {place}")
    field += 0.0  # -0.0 has other bytes
    field.flags.writeable = False
    return field


@functools.lru_cache(maxsize=4)
def _rows(model: Model) -> Array | None:
    """Return the field, with one row if it is alike for all types."""
    field = model.field
    return field[:1] if field is not None and np.all(field == field[0]) else field


def _pixel_counts(model: Model) -> tuple[int, ...]:
    return (() if model.field is None else model.field.shape[1:]) or (1,) * model.d


def _factors(model: Model) -> Array:
    """Return the field by [type, pixel], and a single 1 if there is none."""
    rows = _rows(model)
    return np.ones((1, 1)) if rows is None else rows.reshape(len(rows), -1)


@functools.lru_cache(maxsize=4)
def _peaks(model: Model) -> Array:
    return _factors(model).max(axis=1)


def _top_activity(model: Model) -> float:
    """Return the rate of candidates of the type that has most, kept above 0 to divide by."""
    return model.z * float(_peaks(model).max()) or 1e-300


def _crowd_of_candidates(model: Model) -> float:
    waits = model.background or math.prod(_pixel_counts(model)) > 1
    return _top_activity(model) * min(_reach(model) ** model.d, model.volume) if waits else 0.0


@functools.lru_cache(maxsize=2)
def _field_tables(model: Model) -> tuple[Array, Array]:
    rows, peaks = _rows(model), _peaks(model)
    table = np.ones((1, 1)) if rows is None else rows.T.reshape(-1, len(rows)).copy()
    with np.errstate(divide="ignore"):
        return table / np.where(peaks, peaks, 1), np.log(table)


def _poisson_start(model: Model, start: str, generator: np.random.Generator) -> tuple[Array, Array]:
    factors, colours = _factors(model), _colours(model) if start == "disordered" else 0
    if len(factors) > 1:  # the favoured type alone, or each type with a share of its own factors
        favoured = np.arange(len(factors))[:, None] == factors.sum(axis=1).argmax()
        factors = factors / colours if colours else factors * favoured
    activity = model.z * float(factors.sum(axis=0).mean())
    count = generator.poisson(_crowded(model, activity) * model.volume)
    positions, kinds = generator.random((count, model.d)), generator.random(count) * colours
    if factors.size > 1 and count:
        entries = generator.choice(factors.size, count, p=factors.ravel() / factors.sum())
        shape = len(factors), *_pixel_counts(model)
        rows, *pixels = np.unravel_index(entries, shape)
        positions = (positions + np.transpose(pixels)) / shape[1:]
        kinds = np.where(len(factors) > 1, rows, kinds)
    return positions * model.sides, kinds.astype(int64)


def _allowed(model: Model, positions: Array, kinds: Array | None) -> tuple[Array, Array | None]:
    """Leave out the particles that have no activity, and the later of each pair in a hard core."""
    keep = np.ones(len(positions), bool)
    if (rows := _rows(model)) is not None:
        places = zip(positions.T, model.sides, rows.shape[1:], strict=False)
        pixels = [np.minimum(x / side * n, n - 1).astype(int64) for x, side, n in places]
        keep &= rows[0 if kinds is None or len(rows) == 1 else kinds, *pixels] > 0
    if model.background and math.inf in (shells := _energies(model.background, model.T))[1]:
        core = max(radius for radius, energy in zip(*shells, strict=True) if energy == math.inf)
        pairs = _pairs_in_range(positions, model.sides, core)[1]
        clash = keep[pairs[:, 0]] & (_pair_factors(shells, positions, model.sides, pairs) == 0)
        keep[pairs[clash, 1]] = False
    if keep.all():
        return positions, kinds
    return positions[keep], None if kinds is None else kinds[keep]


def _crowded(model: Model, activity: float) -> float:
    """Return roughly the density of a gas that feels the background alone."""
    if not (model.background and 0 < activity < math.inf):
        return activity
    shells, (first, second, third) = (
        _energies(model.background, model.T),
        _SCALED_PARTICLE[model.d - 1],
    )
    hard = (
        _excluded_volume(model, (shells[0][:1], shells[1][:1])) if shells[1][0] == math.inf else 0
    )
    soft, body = _excluded_volume(model, shells) - hard, hard / 2**model.d
    low, high = math.log(activity) - 1500, math.log(min(activity, 1 / body) if body else activity)
    for _ in range(50):
        middle = (low + high) / 2
        y = 1 / max(1 - body * math.exp(middle), 1e-12) - 1
        excess = math.log1p(y) + y * (first + y * (second + y * third)) + soft * math.exp(middle)
        low, high = (middle, high) if middle + excess < math.log(activity) else (low, middle)
    return math.exp(low)


def _crowding_doubt(model: Model) -> str | None:
    z = _top_activity(model)
    if (density := _crowded(model, z)) >= _LEAST_ROOM * z:
        return None
    return (
        f"at an activity of {z:.4g} the background leaves room for about 1 candidate in "
        f"{z / density:.0f}. In so dense a gas the chain barely moves, and may not reach "
        "equilibrium: compare two starts, and runs of several lengths"
    )


# Configurations along a chain ---------------------------------------------------------


def _frames(first: Callable[[], Run], every: int) -> Iterator[Configuration]:
    """Yield a chain's frames without end. Brief steps share their arrays, which are dear."""
    run = first()
    model, sampler, weights, state = run.model, run.sampler, run.log_weights, run.state
    yield run.final
    while True:
        began = time.monotonic()
        run = simulate(model, every, start=state, progress=False)
        state, brief = run.state, time.monotonic() - began < 0.2  # jitted code does not hear Ctrl-C
        yield run.final
        if brief and sampler != "birth-death":
            halt = np.zeros(1, int64)
            room = _room_for(max(_expected_density(model) * model.volume, _size_of(state)))
            work = _new_workspace(state, every, True, halt, room)
            advance = _sweeper(work, sampler, False, weights)
            advance(0, every)
            while not halt[0]:  # until the particles outgrow their room
                arrays = _state_arrays(work.chain, state._arrays["shape"])
                state = _sorted_state(model, sampler, {**state._arrays, **arrays})
                yield _configuration(state, work.record.clusters[-1])
                advance(0, every)


def _positions_of(state: State) -> Array:
    arrays = state._arrays
    return _positions(state.model, arrays["shape"].tolist(), arrays["cells"], arrays["points"])


def _positions(model: Model, shape: Any, cells: Array, points: Array) -> Array:
    """Undo ``_to_cells``."""
    positions, rest = np.empty((len(cells), model.d)), cells
    for axis, (side, count) in enumerate(zip(model.sides, shape, strict=False)):
        rest, place = rest // count, rest
        coordinates = (place - rest * count) * (side / count) + points[:, axis]
        positions[:, axis] = np.minimum(coordinates, math.nextafter(side, 0))
    return positions


def _made_for(origin: _Origin, positions: Array, kinds: Array | None) -> Configuration:
    configuration = Configuration(positions, kinds)
    _ORIGIN_OF[configuration] = origin
    return configuration


def _earlier_salts(model: Model, start: Any) -> tuple[int, ...]:
    """Return those of the streams behind a start, if they threw the same candidates."""
    origin = _ORIGIN_OF.get(start) if isinstance(start, Configuration) else None
    if origin and all(getattr(origin.model, k) == getattr(model, k) for k in ("q", "z", "sides")):
        return origin.salts[-100:]
    return ()


def _configuration(
    state: State, clusters: int, earlier_salts: tuple[int, ...] = ()
) -> Configuration:
    """Return a state's particles, whose graph has so many clusters."""
    model, q, kinds = state.model, state.model.q, None
    if state.sampler == "systematic":
        kinds = state._arrays["due"].astype(int64)
    elif isinstance(q, int) and q <= 2**53:
        graph, generator = _last_graph(state), _generator(int(state._arrays["random"][0]))
        kinds = (generator.random(graph.count) * q).astype(int64)[graph.labels]
    weights = state._arrays.get("log_weights", [0.0])
    salts = *earlier_salts, int(state._arrays["random"][1])
    origin = _Origin(model, float(weights[min(clusters, len(weights) - 1)]), salts)
    return _made_for(origin, _positions_of(state), kinds)


def _last_graph(state: State) -> Graph:
    model, arrays, positions = state.model, state._arrays, _positions_of(state)
    points, edges, crossings = _pairs_in_range(positions, model.sides, _range(model))
    if _is_hard_step(model):
        return _graph(points, edges, crossings)
    no_edge = (_pair_factors(_shells(model), positions, model.sides, edges) * _CERTAIN).astype(
        int64
    )
    keep, particles = np.empty(len(edges), bool), _as_particles(arrays["cells"], arrays["points"])
    _toss_coins(particles, edges, arrays["random"][1], no_edge, keep)
    keep &= arrays["tags"][edges[:, 0]] == arrays["tags"][edges[:, 1]]
    return _graph(points, edges[keep], crossings[keep])


# The random scan (Remark 2.4), after Chayes and Machta --------------------------------


@_entry
def _sweep_at_random(
    c: _Chain,
    g: _Grid,
    f: _Forest,
    s: _Shortcuts,
    x: _Extras | None,
    record: _Record,
    due: Array,
    start: int,
    stop: int,
) -> None:
    """Do ``_sweep`` by the random scan. A cluster's "type" is the step that will delete it."""
    for row in range(start, stop):
        new = c.particles[c.half : _redraw_at_random(c, g, f, s, x, due)]
        nodes = _label_either(c, g, f, s, new)
        if c.halt[0]:
            return
        _measure(g, f, record, row, new, nodes)
        _draw_waiting_times(c, f, nodes)
        _requeue(c, f, new, nodes)
        _record_types(c, f, record, row, new)


@_part
def _redraw_at_random(
    c: _Chain, g: _Grid, f: _Forest, s: _Shortcuts, x: _Extras | None, due: Array
) -> int:
    """Make ceil(q) steps, and return where the particles that are left end.

    A step deletes each cluster, however young, with chance 1/q, and adds a thinned Poisson
    process. ``due`` holds the step that will delete each particle of the queue's second half.
    """
    steps, end, young = len(c.first) - 2, c.half, c.particles[c.half :]
    for step in range(steps):
        oldest, kept = int64(c.first[step + 1]), 0
        if x is not None and x.relay.used:
            _begin_relay(c, x.relay, int64(c.first[step]), oldest, c.half)
            for i in range(end - c.half):
                _enlist(x.relay, young[i : i + 1], due[i] <= step)
        for i in range(end - c.half):
            young[kept], due[kept] = young[i], due[i]
            kept += due[i] > step
        begin = c.half + kept
        end = _add_type_either(c, g, s, x, step, oldest, begin)
        if step + 1 < steps:
            new = c.particles[begin:end]
            nodes = _label_either(c, g, f, s, new)
            if c.halt[0]:
                break
            _draw_waiting_times(c, f, nodes)
            for i in range(len(new)):
                due[kept + i] = step + 1 + f.kind[new[i].node]
    return _append_old(c, int64(c.first[steps]), c.half, end)


@_part
def _draw_waiting_times(c: _Chain, f: _Forest, nodes: int) -> None:
    """Do ``_retype``'s draw for the random scan: how many steps, up to a sweep, each outlives."""
    salt, log_stay = _next_word(c.rng), math.log1p(-1 / c.q)
    for node in range(nodes):
        if f.size[node] > 0:
            steps = math.log1p(-_luck(_hash(salt + f.key[node])) / _CERTAIN) / log_stay
            f.kind[node] = int(min(steps, len(c.first) - 2))
        else:
            f.kind[node] = f.kind[f.parent[node]] if f.parent[node] < node else 0


@_entry
def _begin_random_scan(c: _Chain, g: _Grid, f: _Forest) -> None:
    """Replace a start's types by waiting times."""
    particles = c.particles[c.half : _append_old(c, int64(c.first[0]), c.half, c.half)]
    nodes = _label(c, g, f, particles)
    _draw_waiting_times(c, f, nodes)
    _requeue(c, f, particles, nodes)


@_part
def _append_old(c: _Chain, start: int, stop: int, end: int) -> int:
    """Copy these old particles to the queue's end, and return its new end."""
    if not _must_halt(c, end + stop - start <= len(c.particles)):
        for i in range(start, stop):
            c.particles[end] = c.particles[i]
            end += 1
    return end


@_part
def _add_type_either(
    c: _Chain, g: _Grid, s: _Shortcuts, x: _Extras | None, kind: int, oldest: int, end: int
) -> int:
    """Do ``_add_type`` or its twin, for obstacles that are in no index yet."""
    if not s.used:
        _fill(g.head, -1)
        _link(g, c.particles, oldest, end)
        return _add_type(c, g, x, kind, oldest, end)
    if s.dial.used:
        _set_dial(s.dial, c.particles, oldest, end)
    return _add_type_fast(c, g, s, None, x, kind, oldest, end)


@_part
def _label_either(c: _Chain, g: _Grid, f: _Forest, s: _Shortcuts, particles: Array) -> int:
    if s.used:
        return _label_fast(c, g, f, s.rows, s.sorting, s.edges, s.pairs, particles)
    return _label(c, g, f, particles)


# Weighted (multicanonical) sweeps -----------------------------------------------------


class _Weighting(NamedTuple):
    """A weight on the number of clusters, and the graph that was accepted last."""

    log_weights: Array
    forest: _Forest  # of the particles in the queue's first half
    nodes: Array  # of that forest; -1 while there is only a start, which any graph replaces


@_entry
def _sweep_weighted(
    c: _Chain,
    g: _Grid,
    f: _Forest,
    s: _Shortcuts,
    x: _Extras | None,
    record: _Record,
    due: Array | None,
    w: _Weighting,
    start: int,
    stop: int,
) -> None:
    """Make sweeps of the systematic scan, or with ``due`` of the random one, and accept some.

    A sweep is reversible for the graph without its types, so Metropolis's rule is exact. The
    types are then drawn afresh on whichever graph is kept.
    """
    for row in range(start, stop):
        if due is not None:
            end = _redraw_at_random(c, g, f, s, x, due)
        else:
            end = (
                _redraw_positions_fast(c, g, s, s.cover, x)
                if s.used
                else _redraw_positions(c, g, x)
            )
        nodes = _label_either(c, g, f, s, c.particles[c.half : end])
        if c.halt[0]:
            return
        gain = _log_weight(w, f, nodes) - _log_weight(w, w.forest, w.nodes[0])
        if gain >= 0 or _uniform(c.rng) < math.exp(gain):
            for node in range(nodes):
                w.forest.parent[node], w.forest.rank[node] = f.parent[node], f.rank[node]
                w.forest.size[node], w.forest.key[node] = f.size[node], f.key[node]
            w.nodes[0] = nodes
        else:
            end, nodes = _append_old(c, int64(c.first[0]), c.half, c.half), w.nodes[0]
            s.covered[0] = False
        kept = c.particles[c.half : end]
        _measure(g, w.forest, record, row, kept, nodes)
        if due is not None:
            _draw_waiting_times(c, w.forest, nodes)
            _requeue(c, w.forest, kept, nodes)
        else:
            _retype(c, g, w.forest, x, kept, nodes)
        _record_types(c, w.forest, record, row, kept)


@_part
def _log_weight(w: _Weighting, f: _Forest, nodes: int) -> float:
    clusters = 0
    for node in range(nodes):
        clusters += f.size[node] > 0
    return w.log_weights[min(clusters, len(w.log_weights) - 1)] if nodes >= 0 else -np.inf


@_entry
def _recall_graph(c: _Chain, g: _Grid, f: _Forest) -> int:
    """Find the clusters that a state's last sweep left: their coins are hashes, so fall alike."""
    return _label(c, g, f, c.particles[c.first[0] : c.half])


def _new_weighting(work: _Workspace, log_weights: Array, fresh: bool) -> _Weighting:
    forest = _new_forest(len(work.forest.parent))
    nodes = -1 if fresh else _recall_graph(work.chain, work.grid, forest)
    return _Weighting(log_weights=log_weights, forest=forest, nodes=np.array([nodes], int64))


def _checked_weights(given: ArrayLike) -> Array:
    log_weights = _numbers("log_weights", given).astype(np.float64)
    if log_weights.ndim != 1 or len(log_weights) == 0:
        raise ValueError(
            f"log_weights must be a list by K = 0, 1, ..., not of shape {log_weights.shape}"
        )
    if not np.all(abs(log_weights) < 1e300):
        raise ValueError("log_weights must be finite")
    return log_weights


# Invaded clusters (section 5.1) -------------------------------------------------------


@dataclass(frozen=True, eq=False)
class Invasion:
    """The measured steps of :func:`invade`, each array with a value for every step."""

    #: Proposals per volume, the estimate of the activity.
    z: Array
    rho: Array
    gamma: Array
    wrapping: Array
    #: The chain after the last step, to pass to :func:`invade` as ``start``.
    state: State | None = None

    def __repr__(self) -> str:
        return f"<Invasion of {len(self.z)} steps>"


def invade(
    q: int,
    L: float | tuple[float, ...],
    T: float = 0.0,
    *,
    steps: int,
    burn_in: int = 0,
    seed: int | None = None,
    rule: str = "percolation",
    directions: int = 1,
    rho: float | None = None,
    d: int | None = None,
    progress: Progress = None,
    start: State | None = None,
    stop: threading.Event | None = None,
) -> Invasion:
    """Run the invaded-cluster algorithm, as we read section 5.1, from an empty box.

    A step deletes one type, proposes uniform points one at a time, thins them against the
    other types, stops when the rule is met, and retypes all clusters. The "percolation"
    rule stops once a cluster winds round the torus in ``directions`` directions; the type
    deleted next is that cluster's, or the rule would be met before the step began. The
    "density" rule stops at the density ``rho``, and deletes a random type.

    It is for the step potential, and its stationary law is not a Gibbs measure. With the ``state``
    of an earlier result as ``start``, and no seed, it continues with the bits of an unbroken run.
    ``progress`` and ``stop`` are as in :func:`simulate`.
    """
    by_density = _choice("rule", rule, ("percolation", "density")) == "density"
    if by_density == (rho is None):
        raise ValueError("rho must be given with rule='density', and only then")
    model = Model(_whole("q", q, 1), _real("rho", rho) if by_density else 2.0, T, L, d)
    _check_invasion(model, by_density)
    steps, burn_in = _checked_length("steps", steps, burn_in, progress)
    directions = _whole("directions", directions, 1, model.d)
    goal = [4, round(model.z * model.volume)] if by_density else [directions, MAX_PARTICLES]
    if start is None:
        start = _empty_box(model, goal, _checked_seed(seed))
    elif not isinstance(start, State) or start.sampler != "invaded":
        raise TypeError(f"start must be the state of an invaded run, not {start!r}")
    elif start.model != model or start._arrays["goal"].tolist() != goal:
        raise ValueError("start continues an invaded run with another q, L, T or rule")
    elif seed is not None:
        raise ValueError("seed must be left out when start is a State, which has a stream")
    expected = max(model.z * model.volume, _size_of(start))
    attempt = functools.partial(_invasion, start, steps, burn_in, progress)
    return _interruptibly(
        lambda halt: _with_enough_room(expected, functools.partial(attempt, halt)),
        slow_steps=expected > 2e4 or model.z > 20,
        stop=stop,
    )


def _check_invasion(model: Model, by_density: bool) -> None:
    _check_sampler(model, "invaded")
    check(model)
    if not by_density and min(model.sides) <= 2 * _RANGE:
        raise ValueError(
            f"L must be above 2 for the percolation rule, not {model.L}, "
            "or two particles alone could wrap"
        )


def _empty_box(model: Model, goal: list[int], seed: int) -> State:
    none = np.zeros(0, uint32)
    arrays = {
        "random": _stream(seed),
        "shape": _grid_shape(model, model.z * model.volume),
        "last_tag": np.zeros(1, uint32),
        "cells": none,
        "points": np.zeros((0, 3), float32),
        "tags": none,
        "due": none,
        "goal": np.array(goal),
        "next_type": np.zeros(1, int64),
    }
    return State(model, "invaded", arrays)


def _invasion(
    state: State, steps: int, burn_in: int, progress: Progress, halt: Array, room: int
) -> Invasion:
    model, given = state.model, state._arrays
    work = _new_workspace(state, burn_in + steps, True, halt, room)
    directions, target = given["goal"].tolist()
    invader = _Invader(
        directions=directions,
        target=target,
        next_type=given["next_type"].copy(),
        proposals=np.zeros(burn_in + steps, int64),
        grid=_new_grid(model, given["shape"], room),
    )
    _drive(functools.partial(_invade, *work, invader), burn_in + steps, progress, halt)
    series = _series(model, work.record, slice(burn_in, None))
    arrays = {**given, **_state_arrays(work.chain, given["shape"]), "next_type": invader.next_type}
    invasion = Invasion(
        z=invader.proposals[burn_in:] / model.volume,
        rho=series["rho"],
        gamma=series["gamma"],
        wrapping=series["wrapping"],
        state=_sorted_state(model, "invaded", arrays),
    )
    _remember(invasion)
    return invasion


class _Invader(NamedTuple):
    """A step ends at ``target`` particles, or when a cluster winds in so many ``directions``."""

    directions: int
    target: int
    next_type: Array  # to delete
    proposals: Array  # [step]
    grid: _Grid  # of the particles that this step has added


@_entry
def _invade(
    c: _Chain,
    g: _Grid,
    f: _Forest,
    s: _Shortcuts,
    x: _Extras | None,
    record: _Record,
    v: _Invader,
    start: int,
    stop: int,
) -> None:
    for row in range(start, stop):
        begin, end = int64(c.first[v.next_type[0]]), int64(c.first[v.next_type[0] + 1])
        kept = _append_old(c, end, c.half, _append_old(c, int64(c.first[0]), begin, c.half))
        added, v.proposals[row] = _add_until_goal(c, g, f, v, c.particles[c.half : kept])
        particles = c.particles[c.half : kept + added]
        nodes = _label_either(c, g, f, s, particles)
        if c.halt[0]:
            return
        _measure_clusters(f, record, row, len(particles), nodes)
        _retype(c, g, f, x, particles, nodes)
        for node in range(nodes):
            if f.size[node] > 0 and f.rank[node] >= v.directions:
                v.next_type[0] = f.kind[node]


@_part
def _add_until_goal(c: _Chain, g: _Grid, f: _Forest, v: _Invader, others: Array) -> tuple[int, int]:
    """Append particles, thinned against the others; count them and the proposals."""
    _fill(g.head, -1)
    _link(g, others, int64(0), len(others))
    _fill(v.grid.head, -1)
    new, tag = c.particles[c.half + len(others) :], _new_tag(c)
    added = proposals = rank = int64(0)
    while len(others) + added < v.target and rank < v.directions:
        if _must_halt(c, added < len(new)):
            break
        proposals += 1
        patch = _wide_product(_next_word(c.rng), 16 * g.cells)[0]
        cell, point = int64(patch >> 4), _spot(g, patch, _next_word(c.rng))
        if _survives(
            c.survival,
            _luck(_next_word(c.rng)),
            _count_neighbours(g, others, int64(0), cell, point),
        ):
            _create(new[added], cell, point, tag)
            if v.target == MAX_PARTICLES:
                _link(v.grid, new, added, added + 1)
                _plant(f, added)
                _join(c, v.grid, f, new, added, len(g.shift))
                rank = int64(f.rank[_find(f, added)[0]])
            added += 1
    return added, proposals


# Perfect samples of two types, by coupling from the past ------------------------------

_FIRST_SWEEPS_BACK, _USUAL_CANDIDATES = 8, 5e8


@dataclass(frozen=True, eq=False, repr=False)
class PerfectSample(Configuration):
    """A configuration from exactly the model's law."""

    #: How many sweeps into the past the two chains had to start, in order to meet.
    sweeps_back: int = 0


def perfect_samples(
    model: Model,
    count: int,
    seed: int | None = None,
    *,
    max_sweeps: int | None = None,
    progress: Progress = None,
    log_weights: None = None,
) -> Iterator[PerfectSample]:
    """Yield ``count`` independent frames from exactly the law of a model of two types.

    Two chains redraw each type in turn, from the same candidates and coins. One starts with as much
    of type 0 as any chain could have, and the other with as little, so all chains stay between
    them. They start ever further in the past, until they meet before the present. No burn-in is
    needed, and frame k depends only on the seed and k.

    In the ordered phase they take exponentially long to meet. A ``RuntimeError`` ends the search
    if they would have to start more than ``max_sweeps`` back, by default about a minute's work.
    ``progress`` is as in :func:`simulate`, and ``log_weights`` are refused.
    """
    check(model)
    _check_sampler(model, "perfect")
    if log_weights is not None:
        _check_weighting(model, "perfect", "log_weights")
    count, seed = _whole("count", count), _checked_seed(seed)
    candidates = _top_activity(model) * model.volume
    if max_sweeps is None:
        max_sweeps = max(256, int(_USUAL_CANDIDATES / (2 * candidates + 50)))
    most, _ = _checked_length("max_sweeps", max_sweeps, 0, progress)
    shown = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())

    plan = model, most, shown if progress is None else progress

    def sample(number: int) -> PerfectSample:
        key = np.random.SeedSequence(seed, spawn_key=(2, number)).generate_state(1, uint64)[0]

        def job(halt: Array) -> PerfectSample | None:
            return _with_enough_room(
                candidates, functools.partial(_from_the_past, *plan, key, halt)
            )

        if found := _interruptibly(job, _effort(model) > 2e6, None):
            return found
        raise RuntimeError(
            f"the two chains of sample {number} did not meet within {most:,} sweeps. In the "
            "ordered phase they take exponentially long, so use simulate there; else raise "
            "max_sweeps. Do not try another seed: leaving out slow samples would bias the rest"
        )

    return (sample(number) for number in range(count))


class _Couple(NamedTuple):
    """Two chains. A pass needs only the other type, so each holds only its latest."""

    key: _Word  # with a pass's number, it gives that pass's random stream
    field: _Field
    latest: Array  # [chain, particle]; a third row gets type 0 before the last pass
    counts: Array  # of each row; -1 in the third if the chains had not met by then


def _new_couple(model: Model, key: _Word, halt: Array, room: int) -> tuple[Any, ...]:
    """Return the first arguments of ``_couple``."""
    state = _first_state(model, "perfect", Configuration(np.zeros((0, model.d))), 0)
    work = _new_workspace(state, 0, True, halt, room)
    two = _Couple(key, _new_field(model, 0), np.empty((3, room), _PARTICLE), np.zeros(3, int64))
    return work.chain, work.grid, work.shortcuts, two


def _from_the_past(
    model: Model, most: int, progress: Progress, key: _Word, halt: Array, room: int
) -> PerfectSample | None:
    """Start twice as far back each time, up to ``most`` sweeps, until the chains meet."""
    c, grid, s, two = _new_couple(model, key, halt, room)
    back, two.counts[2] = 0, -1
    while two.counts[2] < 0:
        if back == most:
            return None
        back, two.counts[:] = min(max(2 * back, _FIRST_SWEEPS_BACK), most), 0
        _drive(
            lambda a, b, n=2 * back: _couple(c, grid, s, two, n, 2 * a, 2 * b), back, progress, halt
        )
    particles = np.concatenate([two.latest[row, : two.counts[row]] for row in (2, 0)])
    points = np.column_stack([particles[axis] for axis in "xyz"])
    positions = _positions(model, grid.shape, particles["cell"], points)
    found = PerfectSample(positions, np.repeat([0, 1], two.counts[[2, 0]]), back)
    _ORIGIN_OF[found] = _Origin(model)
    return found


@_entry
def _couple(
    c: _Chain, g: _Grid, s: _Shortcuts, two: _Couple, passes: int, start: int, stop: int
) -> None:
    """Make some of the passes that lead up to the present. They are numbered back from there."""
    for number in range(passes - 1 - start, passes - 1 - stop, -1):
        kind, met = 1 - number % 2, two.counts[0] == two.counts[1]  # one has all of the other's
        if number == 0:
            two.counts[2] = two.counts[0] if met else -1
            for i in range(two.counts[2]):
                two.latest[2, i] = two.latest[0, i]
        for chain in range(1 if met else 2):
            others, kept = two.counts[chain], 0
            for i in range(others):
                c.particles[i] = two.latest[chain, i]
            c.rng[0] = _hash(two.key + uint64(number) * _GOLDEN)
            new = c.particles[others : _add_type_either(c, g, s, None, kind, int64(0), others)]
            if _must_halt(c, len(new) <= c.half):
                return
            for i in range(len(new)):  # a coin must belong to its candidate, and not to its turn
                two.latest[chain, kept], share = new[i], 1.0
                if len(two.field.share) > 1:
                    column = min(kind, len(two.field.odds) - 1)
                    share = two.field.share[_pixel(g, two.field, new[i]), column]
                kept += _luck(_hash(c.rng[0] + _fingerprint(new[i]))) < share * _CERTAIN
            two.counts[chain] = kept
        if met:  # but of the first pass, one chain keeps all candidates and the other none
            two.counts[1] = two.counts[0] * (number < passes - 1)


# Birth and death: a Metropolis sampler that shares only its measurements --------------


class _Ladder(NamedTuple):
    """Copies of the box. Rung 0 has the wanted q and z, the others lower ones that mix faster."""

    sides: Array
    log_q: Array
    log_z: Array
    near: float  # how far from a particle a local birth may fall, along each axis
    moves: int  # of each rung in a sweep
    points: Array  # [rung, particle, axis], and one rung more for a proposal
    particles: Array
    clusters: Array
    order: Array  # scratch


_FEW = 8  # a redrawn box has either a Poisson number of particles or fewer than this


def _rungs(model: Model) -> Array:
    """Return the factors on log q and on z down the ladder.

    The transition of a small box lies near z ∝ log q, so each rung holds both phases if
    the top one does.
    """
    steps = min(max(1, int(math.log(model.q) / 1.1)), 40)
    return np.arange(steps, 1, -1) / steps if steps > 2 else np.ones(1)


def _climb(
    state: State,
    sweeps: int,
    burn_in: int,
    progress: Progress,
    recorded: Mapping[str, Array],
    halt: Array,
    room: int,
) -> tuple[_Record, dict[str, Array]]:
    """Run the birth-death sampler from a state, as ``_scan`` does the scans."""
    model, arrays, factors = state.model, state._arrays, _rungs(state.model)
    shape, rows = arrays["shape"], room // 2
    ladder = _Ladder(
        sides=np.array(model.sides),
        log_q=factors * math.log(model.q),
        log_z=np.log(factors * _top_activity(model)),
        near=0.1 * min(1.0, *model.sides),
        moves=16 + math.ceil(2 * _expected_density(model) * model.volume),
        points=np.zeros((len(factors) + 1, rows, model.d)),
        particles=arrays["counts"].copy(),
        clusters=np.zeros(len(factors), int64),
        order=np.zeros(rows, int64),
    )
    ladder.points[:-1][np.arange(rows) < ladder.particles[:, None]] = arrays["ladder"]
    work = _new_workspace(state, burn_in + sweeps, False, halt, room)
    (chain, grid, forest, *_, record), measuring = _with_options(model, shape, work, recorded)
    kept = np.empty((64 * rows, model.d))

    def advance(start: int, stop: int) -> None:
        for row in range(start, stop, 64):
            counts = np.zeros(min(64, stop - row), int64)
            if not _birth_death(chain.rng, ladder, model.volume, counts, kept):
                raise _OutOfRoom
            particles = _as_particles(*_to_cells(model, shape, kept[: counts.sum()]))
            _measure_each(chain, grid, forest, record, row, counts, particles)

    _drive(measuring(advance), burn_in + sweeps, progress, halt, burn_in, record.histogram_sums)
    cells, points = _to_cells(model, shape, ladder.points[0, : ladder.particles[0]])
    return record, {
        **arrays,
        "random": np.array([chain.rng[0], chain.salt]),
        "cells": cells,
        "points": points,
        "tags": 0 * cells,
        "due": 0 * cells,
        "counts": ladder.particles,
        "ladder": ladder.points[:-1][np.arange(rows) < ladder.particles[:, None]],
    }


@_entry
def _birth_death(rng: Array, ladder: _Ladder, volume: float, counts: Array, kept: Array) -> bool:
    """Make a sweep for each of ``counts``, and keep rung 0 after each; False if out of room."""
    rungs, filled = len(ladder.log_q), 0
    for rung in range(rungs):
        ladder.clusters[rung] = _flood(
            ladder.sides, ladder.points[rung], ladder.particles[rung], ladder.order
        )
    for sweep in range(len(counts)):
        for rung in range(rungs):
            for _ in range(ladder.moves):
                _metropolis(rng, ladder, rung, volume)
                if ladder.particles[rung] + 1 >= len(ladder.order):
                    return False
        for first in range(2):
            for rung in range(first, rungs - 1, 2):
                _exchange(rng, ladder, rung, rung + 1)
        counts[sweep] = ladder.particles[0]
        for i in range(ladder.particles[0]):
            for axis in range(len(ladder.sides)):
                kept[filled, axis] = ladder.points[0, i, axis]
            filled += 1
    return True


@_part
def _metropolis(rng: Array, ladder: _Ladder, rung: int, volume: float) -> None:
    """Propose one change, and accept it by the weight z^N q^k of equation (2.3)."""
    sides, points, trial = ladder.sides, ladder.points[rung], ladder.points[len(ladder.log_q)]
    old, log_z = ladder.particles[rung], ladder.log_z[rung]
    near = ladder.near
    for i in range(old):
        for axis in range(len(sides)):
            trial[i, axis] = points[i, axis]
    move, chosen = _uniform(rng), int(_uniform(rng) * old)
    if move < 0.6:  # a birth, half the time beside a particle so as to find its cage; or a death
        new = old + 1 if move < 0.3 else old - 1
        if new < 0:
            return
        others = min(old, new)
        if new > old:
            _scatter(rng, sides, trial, others, chosen, near if old > 0 and move < 0.15 else 0.0)
        else:
            for axis in range(len(sides)):
                trial[chosen, axis], trial[others, axis] = trial[others, axis], trial[chosen, axis]
        beside = 0
        for i in range(others):
            beside += _separation(sides, trial, i, others)[1] <= near
        local = beside / others / (2 * near) ** len(sides) if others else 1 / volume
        log_ratio = (new - old) * (log_z - math.log((others + 1) * (1 / volume + local) / 2))
    elif move < 0.9:  # a displacement, on any scale from the range down to a jammed cage's
        if old == 0:
            return
        new, log_ratio = old, 0.0
        _scatter(rng, sides, trial, chosen, chosen, 0.01 ** _uniform(rng))
    else:  # a whole new box, which leaps between a few singletons and one large cluster
        mean = math.exp(log_z) * volume
        new = min(_poisson(rng, mean), len(trial) - 1) if move < 0.93 else int(_uniform(rng) * _FEW)
        for i in range(new):
            _scatter(rng, sides, trial, i, i, 0.0)
        log_ratio = 0.0
        for count, sign in ((new, -1), (old, 1)):  # the proposal's density, over the Poisson one
            few = math.log(0.7 / _FEW) - count * math.log(mean) + mean + math.lgamma(count + 1)
            log_ratio += sign * np.logaddexp(math.log(0.3), few if count < _FEW else -np.inf)
    clusters = _flood(sides, trial, new, ladder.order)
    log_ratio += (clusters - ladder.clusters[rung]) * ladder.log_q[rung]
    if math.log1p(-_uniform(rng)) <= log_ratio:
        ladder.particles[rung], ladder.clusters[rung] = new, clusters
        for i in range(new):
            for axis in range(len(sides)):
                points[i, axis] = trial[i, axis]


@_part
def _exchange(rng: Array, ladder: _Ladder, a: int, b: int) -> None:
    """Propose to swap two rungs' configurations (parallel tempering)."""
    count, clusters, points = ladder.particles, ladder.clusters, ladder.points
    log_ratio = (count[b] - count[a]) * (ladder.log_z[a] - ladder.log_z[b])
    log_ratio += (clusters[b] - clusters[a]) * (ladder.log_q[a] - ladder.log_q[b])
    if math.log1p(-_uniform(rng)) <= log_ratio:
        count[a], count[b], clusters[a], clusters[b] = count[b], count[a], clusters[b], clusters[a]
        for i in range(max(count[a], count[b])):
            for axis in range(len(ladder.sides)):
                points[a, i, axis], points[b, i, axis] = points[b, i, axis], points[a, i, axis]


@_part
def _scatter(rng: Array, sides: Array, points: Array, i: int, origin: int, reach: float) -> None:
    """Put point i within ``reach`` of another along each axis, or anywhere if that is 0."""
    for axis in range(len(sides)):
        u = _uniform(rng)
        x = points[origin, axis] + (2 * u - 1) * reach if reach else u * sides[axis]
        points[i, axis] = x % sides[axis] % sides[axis]


@_part
def _flood(sides: Array, points: Array, count: int, order: Array) -> int:
    """Count the clusters of the first points by breadth-first search over all pairs."""
    for i in range(count):
        order[i] = i
    clusters = reached = 0
    for head in range(count):
        if head == reached:
            clusters, reached = clusters + 1, reached + 1
        for k in range(reached, count):
            if _separation(sides, points, order[head], order[k])[0] <= _RANGE**2:
                order[k], order[reached] = order[reached], order[k]
                reached += 1
    return clusters


@_inline
def _separation(sides: Array, points: Array, i: int, j: int) -> tuple[float, float]:
    """Return two points' squared distance on the torus, and their largest gap along an axis."""
    square = widest = 0.0
    for axis in range(len(sides)):
        gap = abs(points[i, axis] - points[j, axis])
        gap = min(gap, sides[axis] - gap)
        square, widest = square + gap * gap, max(widest, gap)
    return square, widest


@_entry
def _measure_each(
    c: _Chain, g: _Grid, f: _Forest, record: _Record, row: int, counts: Array, particles: Array
) -> None:
    """Measure configurations that lie one after another in ``particles``."""
    for k in range(len(counts)):
        one, particles = particles[: counts[k]], particles[counts[k] :]
        _measure(g, f, record, row + k, one, _label(c, g, f, one))
        _record_types(c, f, record, row + k, one)


# Graphs of given points, in double precision ------------------------------------------

_MOST_SLACK = 1e-3  # that a point's rounding may add to the range


@dataclass(frozen=True, eq=False)
class Graph:
    """The edges and clusters of a set of points."""

    #: (E, 2) indices of the joined points, the lower first, in order.
    edges: Array
    #: Each point's cluster, numbered from 0 in order of first appearance.
    labels: Array
    #: For each cluster, the number of independent directions it winds in.
    windings: Array

    def __repr__(self) -> str:
        return (
            f"<Graph of {len(self.labels)} points, {len(self.edges)} edges, {self.count} clusters>"
        )

    @property
    def count(self) -> int:
        """The number of clusters."""
        return len(self.windings)

    @property
    def sizes(self) -> Array:
        """The number of points in each cluster."""
        return np.bincount(self.labels, minlength=self.count)

    @property
    def wrapping(self) -> int:
        """The most independent directions that any one cluster winds in."""
        return int(self.windings.max(initial=0))


def find_clusters(positions: ArrayLike, L: float | tuple[float, ...]) -> Graph:
    """Return the T = 0 graph of some points: those at most 1 apart on the torus are joined.

    ``positions`` has shape (N, d), or (N,) for d = 1, and is wrapped into the box. ``L`` is
    one side for all axes, or a side for each. Distances may pass 1 by the rounding error of
    the positions' own number type, so a lattice of spacing 1 holds together in float32 too.
    """
    return _graph(*_pairs_in_range(positions, L))


def draw_graph(model: Model, configuration: Configuration, seed: int | None = None) -> Graph:
    """Draw the edges of step CSW 2: like neighbours are joined with chance 1 - exp(-φ/T)."""
    _, kinds = _checked_configuration(model, configuration, "configuration")
    points, edges, crossings = _pairs_in_range(configuration.positions, model.sides, _range(model))
    no_edge = _pair_factors(_shells(model), configuration.positions, model.sides, edges)
    keep = _generator(_checked_seed(seed)).random(len(edges)) >= no_edge
    if kinds is not None:
        keep &= kinds[edges[:, 0]] == kinds[edges[:, 1]]
    return _graph(points, edges[keep], crossings[keep])


def _pair_factors(shells: _Shells, given: ArrayLike, L: Any, edges: Array) -> Array:
    """Return exp(-φ/T) for each of these pairs in range."""
    factors, inner = _boltzmann_factors(shells), shells[0][:-1]
    if not inner:
        return np.full(len(edges), factors[0])
    points, sides = _checked_points(given, L)
    gaps = np.fmod(points[edges[:, 0]], sides) - np.fmod(points[edges[:, 1]], sides)
    distances = np.linalg.norm(gaps - sides * np.rint(gaps / sides), axis=1)
    return factors[np.searchsorted(inner, distances - _slack(given, points, sides)[edges].sum(1))]


def _pairs_in_range(given: ArrayLike, L: Any, radius: float = _RANGE) -> tuple[int, Array, Array]:
    """Return the number of points, the pairs in range, and those pairs' crossings."""
    points, sides = _checked_points(given, L)
    slack, box = _slack(given, points, sides), np.array(sides)
    # Wrapping to [-L/2, L/2] is exact, where adding a huge L to -0.6 would not be. In a short
    # box a pair can be L/2 apart, and [0, L) settles which way round it is joined.
    positions = np.fmod(points, box)
    positions -= box * np.rint(positions / box)
    positions[:, box < 4] = _wrapped(points, sides)[0][:, box < 4]
    places = np.zeros(positions.shape, int64)
    if len(positions) >= 64:
        reach = 1.001 * (radius + 2 * slack.max())
        for axis in range(len(sides)):
            places[:, axis] = _slabs(positions[:, axis], reach, 2 ** (62 // len(sides)))
    shape = places.max(axis=0, initial=0) + 1
    cells = np.ravel_multi_index(tuple(places.T), tuple(shape))
    order = np.argsort(cells, kind="stable")
    positions, slack, places, cells = positions[order], slack[order], places[order], cells[order]
    found, total = [], 0
    for step in itertools.product(*({-1 % n, 0, 1 % n} for n in shape)):
        beside = np.ravel_multi_index(tuple((places + step).T), tuple(shape), mode="wrap")
        ranges = np.array([cells.searchsorted(beside), cells.searchsorted(beside, "right")])
        room, count = -1, 2 * len(positions)
        while count > room:
            room = count
            edges, crossings = np.empty((room, 2), int64), np.empty(room, int64)
            count = _close_pairs(positions, box, radius, slack, ranges, edges, crossings)
            if total + count > 4 * MAX_PARTICLES:
                raise ValueError(f"positions make more than {4 * MAX_PARTICLES:.0e} edges")
        total += count
        found.append((order[edges[:count]], crossings[:count]))
    edges, crossings = (np.concatenate(parts) for parts in zip(*found, strict=True))
    crossings[edges[:, 0] > edges[:, 1]] *= -1
    edges.sort(axis=1)
    order = np.argsort(edges[:, 0] * len(positions) + edges[:, 1])
    return len(positions), edges[order], crossings[order]


def _slack(positions: ArrayLike, points: Array, sides: tuple[float, ...]) -> Array:
    """Return how far rounding may have moved each point, in the precision it was given in.

    It keeps points such as 0.1 and 1.1 joined, whose difference rounds upwards.
    """
    columns = getattr(positions, "dtypes", np.asarray(positions).dtype)  # pandas has one a column
    kinds = [getattr(kind, "numpy_dtype", kind) for kind in np.ravel(np.array(columns, object))]
    epsilon = max(float(np.finfo(k).eps) for k in [*kinds, np.dtype(float)] if k.kind == "f")
    own = epsilon * abs(points).max(axis=1, initial=0.0)
    if own.max(initial=0.0) > _MOST_SLACK:
        _warn(
            f"positions as large as {abs(points).max():.3g} are rounded by up to {own.max():.1g} "
            "in their number type, so pairs about 1 apart may be misjudged"
        )
    # Arithmetic on the whole set, such as a shift, rounds as the box's own scale does.
    shared = min(2 * epsilon * max(*sides, _RANGE), max(16 * epsilon, 1e-9))
    return np.minimum(np.maximum(own, shared), _MOST_SLACK)


def _slabs(coordinates: Array, reach: float, most: int) -> Array:
    """Number slabs along an axis so that points within reach lie in the same or adjacent ones.

    Empty stretches are squeezed out, so the slabs follow the points and not the box.
    """
    order, slabs = np.argsort(coordinates), np.zeros(len(coordinates), int64)
    squeezed = np.minimum(np.diff(coordinates[order]), reach).cumsum()
    count = min(max(1, int(squeezed[-1] / reach)), most)
    slabs[order[1:]] = np.minimum(squeezed / max(reach, squeezed[-1] / count), count - 1)
    return slabs


@_entry
def _close_pairs(
    positions: Array,
    sides: Array,
    radius: float,
    slack: Array,
    ranges: Array,
    edges: Array,
    crossings: Array,
) -> int:
    """List, while there is room, the pairs i < j in range; return how many there are.

    Point i is tried against each j from ``ranges[0, i]`` up to ``ranges[1, i]``.
    """
    count = 0
    for i in range(len(positions)):
        for j in range(max(i + 1, ranges[0, i]), ranges[1, i]):
            square, crossing = 0.0, 0
            for axis in range(len(sides) - 1, -1, -1):
                here, there, half = positions[i, axis], positions[j, axis], sides[axis] / 2
                turn = int(there - here < -half) - int(there - here > half)
                square += ((there + turn * half) - (here - turn * half)) ** 2
                crossing = crossing * _AXIS + turn
            if square <= (radius + slack[i] + slack[j]) ** 2:
                if count < len(edges):
                    edges[count, 0], edges[count, 1], crossings[count] = i, j, crossing
                count += 1
    return count


def _graph(points: int, edges: Array, crossings: Array) -> Graph:
    forest = _new_forest(points)
    _unite_all(forest, edges, crossings)
    is_root = forest.parent == np.arange(points)
    return Graph(edges, (np.cumsum(is_root) - 1)[forest.parent], forest.rank[is_root].astype(int64))


@_entry
def _unite_all(f: _Forest, edges: Array, crossings: Array) -> None:
    for node in range(len(f.parent)):
        _plant(f, node)
    for i in range(len(edges)):
        _unite(f, edges[i, 0], edges[i, 1], crossings[i])
    _flatten(f, len(f.parent))


@_entry
def _toss_coins(particles: Array, edges: Array, salt: _Word, no_edge: Array, bonded: Array) -> None:
    for k in range(len(edges)):
        one, other = particles[edges[k, 0]], particles[edges[k, 1]]
        bonded[k] = _coin(salt, _fingerprint(one), _fingerprint(other), no_edge[k])


# Free space and dissociation (section 3.1) --------------------------------------------


@dataclass(frozen=True)
class Dissociation:
    """A cluster's dissociation probability δ and free volume, with standard errors."""

    value: float
    #: Never 0 unless δ is known exactly: no split in n throws gives about 1.4 / n.
    error: float
    free_volume: float
    free_volume_error: float
    #: The number of particles in the cluster.
    size: int


def dissociation_probability(
    positions: ArrayLike,
    L: float | tuple[float, ...],
    member: int = 0,
    samples: int = 100_000,
    seed: int | None = None,
) -> Dissociation:
    """Estimate δ_C(X) of section 3.1 for the T = 0 cluster C that holds point ``member``.

    Each sample throws #C uniform points into the space out of range of the other clusters,
    and δ is the chance that they do not form one cluster.
    """
    samples, generator = _whole("samples", samples, 1), _generator(_checked_seed(seed))
    return _dissociate(*_members(positions, L, member), samples, generator)


def dissociation_probabilities(
    positions: ArrayLike,
    L: float | tuple[float, ...],
    samples: int = 10_000,
    seed: int | None = None,
) -> list[Dissociation]:
    """Estimate δ for every cluster, in the order of the labels of :func:`find_clusters`."""
    samples, generator = _whole("samples", samples, 1), _generator(_checked_seed(seed))
    points, sides = _wrapped(positions, L)
    graph = find_clusters(positions, sides)
    return [
        _dissociate(
            _space_outside(points, sides, graph.labels == label), int(size), samples, generator
        )
        for label, size in enumerate(graph.sizes)
    ]


@dataclass(frozen=True, eq=False)
class FreeSpace:
    """Equal boxes that together contain a cluster's free space Δ_C(X)."""

    #: The sides of the torus.
    sides: Array
    #: (B, d) centres of the boxes.
    centres: Array = dataclasses.field(repr=False)
    #: The sides of each box.
    size: Array
    # For each pair of a box and a particle outside the cluster that reaches into it, by box:
    _boxes: Array = dataclasses.field(repr=False)
    _others: Array = dataclasses.field(repr=False)

    @property
    def wholly_free(self) -> Array:
        """For each box, whether all of it is in the free space."""
        return np.bincount(self._boxes, minlength=len(self.centres)) == 0

    def refined(self) -> FreeSpace:
        """Halve the longest side of the boxes, and drop those that one particle covers."""
        size, axis = self.size.copy(), self.size.argmax()
        size[axis] /= 2
        centres = np.concatenate([self.centres, self.centres])
        centres[:, axis] += np.repeat([-size[axis] / 2, size[axis] / 2], len(self.centres))
        boxes = np.concatenate([self._boxes, self._boxes + len(self.centres)])
        others = np.concatenate([self._others, self._others])
        gap = abs(centres[boxes] - others)
        gap = np.minimum(gap, self.sides - gap)
        covers = (np.minimum(gap + size / 2, self.sides / 2) ** 2).sum(axis=1) <= _RANGE**2
        reaches = (np.maximum(gap - size / 2, 0) ** 2).sum(axis=1) <= _RANGE**2
        alive = np.bincount(boxes[covers], minlength=len(centres)) == 0
        keep = reaches & alive[boxes]
        return FreeSpace(
            self.sides, centres[alive], size, (alive.cumsum() - 1)[boxes[keep]], others[keep]
        )

    def _throw(self, generator: np.random.Generator, count: int) -> Array:
        """Throw so many uniform points into the boxes, and return those that land free."""
        boxes = (generator.random(count) * len(self.centres)).astype(int64)
        points = self.centres[boxes] + (generator.random((count, len(self.size))) - 0.5) * self.size
        first, free = (
            self._boxes.searchsorted(np.arange(len(self.centres) + 1)),
            np.empty(count, bool),
        )
        _mark_free(points, boxes, first, self._others, self.sides, free)
        return points[free]


def free_space(positions: ArrayLike, L: float | tuple[float, ...], member: int) -> FreeSpace:
    """Return the free space of the cluster that holds point ``member``, as one box to refine."""
    return _members(positions, L, member)[0]


def _members(positions: ArrayLike, L: Any, member: int) -> tuple[FreeSpace, int]:
    points, sides = _wrapped(positions, L)
    if len(points) == 0:
        raise ValueError("member must be one of the positions, but there are none")
    labels = find_clusters(positions, sides).labels
    members = labels == labels[_whole("member", member, 0, len(points) - 1)]
    return _space_outside(points, sides, members), int(members.sum())


def _space_outside(points: Array, sides: tuple[float, ...], members: Array) -> FreeSpace:
    box, others = np.array(sides), points[~members]
    return FreeSpace(box, box[None] / 2, box, np.zeros(len(others), int64), others)


def _dissociate(
    space: FreeSpace, size: int, samples: int, generator: np.random.Generator
) -> Dissociation:
    # Refine until one throw in five lands free and tests few particles. What is kept is
    # exactly uniform at any resolution.
    while len(space._boxes) > 32 * len(space.centres) * 3 ** len(space.size) or (
        len(space._throw(generator, 128)) < 26
    ):
        if len(space._boxes) > 4 * 10**6 or space.size.max() < 1e-13 * space.sides.max():
            if (
                len(space._boxes) > 32 * len(space.centres)
                or len(space._throw(generator, 10**5)) > 100
            ):
                break
            raise ValueError("positions leave the cluster a free space too thin to resolve")
        space = space.refined()
    forest, pool = _new_forest(size), np.empty((0, len(space.size)))
    done = split = thrown = landed = 0
    while done < samples:
        count = min(2 * (samples - done) * size + 64, max(2**16, 2 * size))
        fresh = space._throw(generator, count)
        thrown, landed, pool = thrown + count, landed + len(fresh), np.concatenate([pool, fresh])
        ready = min(len(pool) // size, samples - done)
        throws, pool = (
            pool[: ready * size].reshape(ready, size, pool.shape[1]),
            pool[ready * size :],
        )
        throws = np.take_along_axis(throws, throws[:, :, :1].argsort(axis=1), axis=1)
        split += _count_split(np.ascontiguousarray(throws), space.sides, forest)
        done += ready
    volume = len(space.centres) * float(space.size.prod())
    return Dissociation(
        value=split / samples,
        error=_binomial_error(split, samples) if size > 1 else 0.0,
        free_volume=volume * landed / thrown,
        free_volume_error=volume * _binomial_error(landed, thrown) if len(space._boxes) else 0.0,
        size=size,
    )


def _binomial_error(hits: int, trials: int) -> float:
    """Return Agresti and Coull's standard error, which stays honest at 0 and 1."""
    chance = (hits + 2) / (trials + 4)
    return math.sqrt(chance * (1 - chance) / (trials + 4))


@_entry
def _mark_free(
    points: Array, boxes: Array, first: Array, others: Array, sides: Array, free: Array
) -> None:
    """Tell for each point whether it is out of range of the ``others`` listed for its box."""
    for i in range(len(points)):
        free[i] = True
        for j in range(first[boxes[i]], first[boxes[i] + 1]):
            square = 0.0
            for axis in range(len(sides)):
                gap = abs(points[i, axis] - others[j, axis])
                square += min(gap, sides[axis] - gap) ** 2
            if square <= _RANGE**2:
                free[i] = False
                break


@_entry
def _count_split(throws: Array, sides: Array, f: _Forest) -> int:
    """Count the throws, each sorted along the first axis, that make more than one cluster."""
    split, count = 0, throws.shape[1]
    for throw in range(len(throws)):
        points, clusters = throws[throw], count
        for i in range(count):
            f.parent[i], f.offset[i] = i, 0
        for i in range(count):
            for ahead in range(i + 1, i + count):
                j = ahead if ahead < count else ahead - count
                if clusters == 1 or points[j, 0] + (j < i) * sides[0] - points[i, 0] > _RANGE:
                    break
                if _separation(sides, points, i, j)[0] <= _RANGE**2:
                    a, b = _find(f, i)[0], _find(f, j)[0]
                    f.parent[max(a, b)] = min(a, b)
                    clusters -= a != b
        split += clusters > 1
    return split


# Checking arguments -------------------------------------------------------------------


def _real(name: str, value: Any, *, zero: bool = False) -> float:
    """Return a finite, positive number; ``zero`` admits 0 too."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    number: Any = value.item() if isinstance(value, np.generic) else value
    if not (0 < number < sys.float_info.max or (zero and value == 0)):
        raise ValueError(f"{name} must be finite and {'>=' if zero else '>'} 0, not {value!r}")
    return abs(float(value))


def _whole(name: str, value: Any, least: int = 0, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    whole = isinstance(value, numbers.Integral) or float(value).is_integer()
    if not whole or not least <= int(value) <= most:  # type: ignore[call-overload]
        span = f">= {least}" if most == math.inf else f"from {least} to {most}"
        raise ValueError(f"{name} must be a whole number {span}, not {value!r}")
    return int(value)  # type: ignore[call-overload]


def _choice(name: str, value: Any, options: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in options:
        error = ValueError if isinstance(value, str) else TypeError
        raise error(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


def _warn(message: str) -> None:
    """Warn at the line of the caller who is outside this file."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals is globals():
        level, frame = level + 1, frame.f_back
    warnings.warn(message, RuntimeWarning, stacklevel=level)


def _checked_seed(seed: int | None) -> int:
    whole = _whole("seed", np.random.SeedSequence().entropy if seed is None else seed)
    if isinstance(seed, float | np.floating) and np.spacing(seed) > 1:
        _warn(
            f"seed {whole} is a float too large to hold every digit, so this is probably not "
            "the chain that it came from; keep seeds as integers"
        )
    return whole


def _generator(seed: int) -> np.random.Generator:
    """Return a NumPy generator that is independent of ``_stream(seed)``."""
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(1,))))


def _checked_chain(
    model: Model, start: Any, seed: int | None, sampler: str | None, log_weights: ArrayLike | None
) -> tuple[str, int | None, Array | None]:
    """Return the sampler, the seed and the weights, as given or as the start implies them."""
    if isinstance(start, State) and start.sampler not in SAMPLERS:
        other = _SAMPLERS[start.sampler]
        raise ValueError(
            f"start is a state of {other.title}, which only {other.function}() continues"
        )
    if sampler is None:
        sampler = start.sampler if isinstance(start, State) else "systematic"
    check(model, sampler, start)
    if not isinstance(start, State):
        seed = _checked_seed(seed)
        if (salts := _earlier_salts(model, start)) and int(_stream(seed)[1]) in salts:
            _warn(
                f"start was made with seed {seed} too, so this run repeats those random numbers, "
                "and soon the same sweeps. To go on, pass start=run.state and no seed"
            )
    elif seed is not None:
        raise ValueError("seed must be left out when start is a State, which has a stream")
    if log_weights is None and isinstance(start, State):
        log_weights = start._arrays.get("log_weights")
    weights = None if log_weights is None else _checked_weights(log_weights)
    if weights is not None and np.ptp(weights):
        _check_weighting(model, sampler, "log_weights")
    return sampler, seed, weights


def _check_features(model: Model, title: str, refuses: Mapping[str, str]) -> None:
    """Refuse the first feature of the model that a method does not take, with the reason."""
    for name, feature in _FEATURES.items():
        if name in refuses and feature.present(model):
            raise ValueError(f"{feature.demand.format(model)} for {title}, which {refuses[name]}")


def _check_sampler(model: Model, name: str) -> None:
    """The same for a sampler, and name one that would take the model."""
    try:
        _check_features(model, _SAMPLERS[name].title, _SAMPLERS[name].refuses)
    except ValueError as error:
        present = {name for name, feature in _FEATURES.items() if feature.present(model)}
        others = [other for other in SAMPLERS if not present & _SAMPLERS[other].refuses.keys()]
        advice = f"; sampler={others[0]!r} takes this model" if others else ""
        raise ValueError(f"{error}{advice}") from None


def _check_weighting(model: Model, name: str, argument: str) -> None:
    sampler = _SAMPLERS[name]
    if reason := sampler.refuses.get("log_weights"):
        raise ValueError(f"{argument} must be left out for {sampler.title}, which {reason}")
    _check_features(model, f"a run with {argument}", _WEIGHTS_REFUSE)


def _why_not_measured(sampler: _Sampler, name: str) -> str | None:
    return None if name in sampler.measures else sampler.refuses.get(name, "does not measure it")


def _check_recording(model: Model, name: str, option: str, wanted: Any) -> None:
    """Check an option that records more in each sweep."""
    if not isinstance(wanted, bool | np.bool_):
        raise TypeError(f"{option} must be True or False, not {wanted!r}")
    if wanted and (reason := _why_not_measured(_SAMPLERS[name], option)):
        raise ValueError(f"{option} must be left out for {_SAMPLERS[name].title}, which {reason}")
    if wanted and option == "cluster_moments":
        _check_features(model, f"a run with {option}", _MOMENTS_REFUSE)


def _checked_length(name: str, length: Any, burn_in: Any, progress: Any) -> tuple[int, int]:
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise TypeError(f"progress must be True, False or a function, not {progress!r}")
    return _whole(name, length, 1, MAX_SWEEPS), _whole("burn_in", burn_in, 0, MAX_SWEEPS)


def _checked_sides(L: Any, d: int | None) -> tuple[float, ...]:
    if not isinstance(L, tuple | list) and np.ndim(L) == 0:
        return (_real("L", L),) * (2 if d is None else d)
    if not 1 <= len(L) <= 3 or d not in (None, len(L)):
        wanted = "1, 2 or 3 sides" if d is None else f"d = {d} sides"
        raise ValueError(f"L must have {wanted}, not {len(L)}")
    return tuple(_real("L", side) for side in L)


def _numbers(name: str, given: Any, items: str = "particles", kinds: str = "fiu") -> Array:
    """Return an array of real numbers, none of them masked or missing."""
    rows = given if isinstance(given, list | tuple) else [given]
    if any(np.ma.is_masked(row) for row in rows):
        raise ValueError(f"{name} have masked entries; leave those {items} out")
    try:
        values = np.asarray(given)
    except ValueError as error:
        raise ValueError(f"{name} must be an array, with rows of one length") from error
    if values.dtype == object:  # as from nullable pandas columns
        for value in values.flat:
            if isinstance(value, bool) or not isinstance(value, numbers.Real):
                raise TypeError(f"{name} must be real numbers with none missing, not {value!r}")
            if isinstance(value, int) and abs(value) > sys.float_info.max:
                raise ValueError(f"{name} must be finite as floats")
        return values.astype(np.float64)
    if values.dtype.kind not in kinds:
        raise TypeError(f"{name} must be real numbers, not {values.dtype}")
    return values


def _checked_points(positions: ArrayLike, L: Any) -> tuple[Array, tuple[float, ...]]:
    """Return the points as an (N, d) array, and the sides of the box."""
    points = _numbers("positions", positions)
    if points.ndim == 1:
        points = points.reshape(-1, 1 if len(points) else len(_checked_sides(L, None)))
    if points.ndim != 2 or not 1 <= points.shape[1] <= 3:
        raise ValueError(f"positions must have shape (N, d) with d <= 3, not {points.shape}")
    if not np.isfinite(points).all():
        raise ValueError("positions must be finite")
    sides = _checked_sides(L, None if np.ndim(L) else points.shape[1])
    if len(sides) != points.shape[1]:
        raise ValueError(f"positions have {points.shape[1]} columns, but L has {len(sides)} sides")
    return np.ascontiguousarray(points, np.float64), sides


def _wrapped(positions: ArrayLike, L: Any) -> tuple[Array, tuple[float, ...]]:
    """Return the points as an (N, d) array in [0, L), and the sides of the box."""
    points, sides = _checked_points(positions, L)
    points = points % sides
    points[points >= sides] = 0.0  # a tiny negative number wraps to L itself
    return points, sides


def _checked_configuration(model: Model, given: Any, name: str) -> tuple[Array, Array | None]:
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Model, not {model!r}")
    if not isinstance(given, Configuration):
        raise TypeError(f"{name} must be a Configuration, not {type(given).__name__}")
    try:
        positions, _ = _wrapped(given.positions, model.sides)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name}: {error}") from None
    if given.types is None:
        return positions, None
    try:
        kinds = _numbers(f"{name}: types", given.types)
    except TypeError as error:
        raise ValueError(str(error)) from None
    if kinds.shape != (len(positions),):
        raise ValueError(f"{name}: types must have shape ({len(positions)},), not {kinds.shape}")
    if not np.all((kinds >= 0) & (kinds < model.q) & (kinds == np.floor(kinds))):
        raise ValueError(f"{name}: types must be whole numbers from 0 to {math.ceil(model.q) - 1}")
    return positions, kinds.astype(int64)


_SCAN_ARRAYS = {
    "random": uint64,  # the generator's counter, and the salt of the coins
    "shape": int64,  # of the grid
    "last_tag": uint32,
    "cells": uint32,  # this and the rest have a row for each particle
    "points": float32,
    "tags": uint32,
    "due": uint32,  # its type, or in the random scan the step that deletes it
}


def _checked_arrays(model: Model, sampler: str, given: Mapping[str, ArrayLike]) -> dict[str, Array]:
    """Check what jitted code would index with, since it checks nothing itself."""
    arrays = {name: np.array(given[name], dtype) for name, dtype in _SCAN_ARRAYS.items()}
    n, shape = len(arrays["cells"]), arrays["shape"]
    if [a.shape for a in arrays.values()] != [(2,), (model.d,), (1,), (n,), (n, 3), (n,), (n,)]:
        raise ValueError("the arrays have the wrong shapes")
    points = arrays["points"][:, : model.d]
    if not (
        np.all((shape >= 1) & (shape <= np.maximum(1, np.divide(model.sides, _reach(model)))))
        and math.prod(shape.tolist()) <= 2 * MAX_PARTICLES
        and np.all(arrays["cells"] < shape.prod())
        and np.all((points >= 0) & (points <= (model.sides / shape).astype(float32)))
        and np.all(arrays["due"] <= math.ceil(model.q))
    ):
        raise ValueError("its values are out of range")
    if sampler == "birth-death":
        counts, ladder = np.array(given["counts"], int64), np.array(given["ladder"], np.float64)
        shapes = (len(_rungs(model)),), (counts.sum(), model.d)
        if (counts.shape, ladder.shape) != shapes or counts.min() < 0:
            raise ValueError("the ladder has the wrong shape")
        arrays |= {"counts": counts, "ladder": _wrapped(ladder, model.sides)[0]}
    if "log_weights" in given:
        arrays["log_weights"] = _checked_weights(given["log_weights"])
    if sampler == "invaded":
        arrays |= {name: np.array(given[name], int64) for name in ("goal", "next_type")}
        if arrays["next_type"].shape != (1,) or not 0 <= arrays["next_type"][0] < model.q:
            raise ValueError("the next type is out of range")
    return arrays


def _sorted_state(model: Model, sampler: str, arrays: Mapping[str, Array]) -> State:
    """Put the particles in an order that does not depend on where a run was cut."""
    # Floats >= 0 sort as their bits do, and one key sorts far faster than several.
    keys = arrays["cells"].astype(uint64) << 32 | abs(arrays["points"][:, model.d - 1]).view(uint32)
    order = keys.argsort()
    if not np.diff(keys[order]).all():
        order = np.lexsort((*arrays["points"].T[: model.d], arrays["cells"]))
    rows = {name: arrays[name].take(order, 0) for name in ("cells", "points", "tags", "due")}
    return State(model, sampler, {**arrays, **rows})


def _colours(model: Model) -> int:
    """Return how many types a start may use."""
    return min(math.ceil(model.q), 2**31)


def _excluded_volume(model: Model, shells: _Shells) -> float:
    """Return roughly the integral of 1 - exp(-φ/T) over the box."""
    unit_ball = (2, math.pi, 4 * math.pi / 3)[model.d - 1]
    excluded = inner = 0.0
    for radius, energy in zip(*shells, strict=True):
        ball = min(unit_ball * radius**model.d, model.volume)
        excluded, inner = excluded + (ball - inner) * (1 - math.exp(-energy)), ball
    return excluded


@functools.lru_cache(maxsize=4)
def _expected_density(model: Model, at_peak: bool = False) -> float:
    """Return a rough density, to size the arrays: z when ordered, else the mean-field value."""
    factors = _peaks(model)[:, None] if at_peak else _factors(model)
    with np.errstate(over="ignore"):
        ordered = model.z * float(factors.max(axis=0).mean())
        ideal = model.q * model.z * float(factors.mean())
    repulsion = _excluded_volume(model, _shells(model)) * max(0, 1 - 1 / model.q)
    if repulsion * ideal < 1e-6 or ideal == math.inf:
        return _crowded(model, max(ordered, ideal))
    return _crowded(model, max(ordered, math.log1p(repulsion * ideal) / repulsion * 0.75))


# ======================================================================================
# 4. THE SHORTCUTS: twins of the plain routines, which give the same bits sooner
# ======================================================================================
# Three habits run through them. Eight numbers are worked on at once (section 5). Items pass
# in batches through one short loop after another, each of which writes flags where the plain
# code would branch. And a loop's flags are words: a byte stored among other stores costs double.
# A gain in brackets is that of a whole sweep, measured against leaving the trick out.

_BATCH = 1024  # candidates
_HUBS = 512  # particles whose edges are found together
_FANS = 4 * _HUBS
_FAR = 2**30  # a cell that is next to none
# A larger grid's arrays come from memory. Within a block they are met in random order, so the
# processor cannot see what comes next, and is told [35% for the particles alone, L = 1280].
_CACHED_CELLS = 30_000
_AHEAD = 2048  # entries or cells
_PARTICLES_AHEAD = 512


class _Shortcuts(NamedTuple):
    """What the twins work in."""

    used: bool
    batch: _Batch
    rows: _Rows
    sorting: _Sorting
    edges: _Edges
    cover: _Cover | None  # None where it would gain nothing, which compiles sooner
    covered: Array  # it holds the last sweep's particles, so need not be built again [8%]
    dial: _Dial
    pairs: _Pairs


def _new_shortcuts(model: Model, c: _Chain, g: _Grid, tuned: bool, systematic: bool) -> _Shortcuts:
    """Return the twins' arrays, which stay empty unless they are wanted and can serve this box."""
    density, reach = _expected_density(model, at_peak=True), _range(model)
    # For three types a cover is worth compiling only with shells [27%] or in a dense gas [12%].
    enough_types = model.q > 3 or (model.q == 3 and (c.graded or density * reach**2 > 4))
    coverable = systematic and model.d == 2 and enough_types
    cover = coverable and density * reach**2 < 25 and max(g.width) < 1.5 * reach
    roomy = min(model.sides) > 2 * reach and min(g.shape[: model.d]) > 1  # as ghosts need
    used = (
        tuned and roomy and (cover or density < 30 * _top_activity(model))
    )  # else sorting outweighs a pass
    entries = int(used * c.half * math.prod(1 + 2 / n for n in g.shape[: model.d]))
    rows, pairs = _new_rows(g, model.d, entries), _new_pairs(c)
    dial = _new_dial(model, c, g, used and not (c.graded or rows.large), cover)
    return _Shortcuts(
        used=used,
        batch=_new_batch(),
        rows=rows,
        sorting=_new_sorting(g, rows, entries),
        edges=_new_edges(g, rows, entries),
        cover=_new_cover(c, g, pairs, used and cover, not dial.used) if coverable else None,
        covered=np.zeros(1, np.bool_),
        dial=dial,
        pairs=pairs,
    )


@_entry
def _sweep_fast(
    c: _Chain,
    g: _Grid,
    f: _Forest,
    s: _Shortcuts,
    x: _Extras | None,
    record: _Record,
    start: int,
    stop: int,
) -> None:
    """Do ``_sweep`` with the twin of each step."""
    for row in range(start, stop):
        new = c.particles[c.half : _redraw_positions_fast(c, g, s, s.cover, x)]
        nodes = _label_fast(c, g, f, s.rows, s.sorting, s.edges, s.pairs, new)
        if c.halt[0]:
            return
        _measure(g, f, record, row, new, nodes)
        _retype(c, g, f, x, new, nodes)
        _record_types(c, f, record, row, new)


@_inline
def _select(flags: Array, count: int, chosen: Array) -> int:
    """List where the first ``count`` flags are not 0, and return the length of the list."""
    found = mask = start = 0
    starts = _spread(uint32(0))
    for start in range(0, count, _LANES):
        mask = 255 ^ _mask(_load(flags, start) == 0)
        _store(chosen, found, _load(_SET_LANES, _LANES * mask) + starts)
        found, starts = found + _count_bits(mask), starts + _LANES
    return found - _count_bits(mask >> count - start)  # less those past the end


# CSW 1: candidates in batches ---------------------------------------------------------


class _Batch(NamedTuple):
    """Up to _BATCH candidates."""

    numbers: Array  # 0, 1, 2, ...
    luck: Array
    cell: Array
    x: Array
    y: Array
    z: Array
    neighbours: Array  # found so far
    alive: Array  # flags those that are not yet rejected
    pending: Array  # flags those that may have more neighbours
    chosen: Array  # what ``_select`` makes of either
    further: Array  # and of flags on that list


def _new_batch() -> _Batch:
    return _Batch(
        numbers=np.arange(_BATCH, dtype=uint32),
        luck=_aligned(_BATCH, int64),
        cell=_aligned(_BATCH, uint32),
        x=_aligned(_BATCH, float32),
        y=_aligned(_BATCH, float32),
        z=_aligned(_BATCH, float32),
        neighbours=_aligned(_BATCH, uint32),
        alive=_aligned(_BATCH, uint32),
        pending=_aligned(_BATCH, uint32),
        chosen=_aligned(_BATCH + _LANES, uint32),
        further=_aligned(_BATCH + _LANES, uint32),
    )


@_part
def _redraw_positions_fast(
    c: _Chain, g: _Grid, s: _Shortcuts, cover: _Cover | None, x: _Extras | None
) -> int:
    """Do ``_redraw_positions``. Rows are sorted anew for each type; a cover or dial is updated."""
    end = c.half
    if cover is not None and cover.used and not s.covered[0]:
        _cover_afresh(g, cover, c.particles, int64(c.first[0]), end)
    if s.dial.used:
        _set_dial(s.dial, c.particles, int64(c.first[1]), end)
    for kind in range(int(c.q)):
        doomed, oldest = int64(c.first[kind]), int64(c.first[kind + 1])
        if cover is not None and cover.used:
            if oldest - doomed > 2 * (end - oldest):  # most of them go [10%, q = 10]
                _cover_afresh(g, cover, c.particles, oldest, end)
            elif oldest > doomed:
                _uncover(g, cover, c.particles, doomed, oldest)
        if c.halt[0]:
            break
        if x is not None:
            _begin_relay(c, x.relay, doomed, oldest, end)
        begin, end = end, _add_type_fast(c, g, s, cover, x, kind, oldest, end)
        if cover is not None and cover.used and end > begin:
            _cover(g, cover, c.particles, begin, end)
        if s.dial.used and kind + 1 < c.q:
            _set_dial(s.dial, c.particles, begin, end)
    s.covered[0] = True
    return end


@_part
def _add_type_fast(
    c: _Chain,
    g: _Grid,
    s: _Shortcuts,
    cover: _Cover | None,
    x: _Extras | None,
    kind: int,
    oldest: int,
    end: int,
) -> int:
    """Do ``_add_type`` a batch at a time."""
    tag, b, newest = _new_tag(c), s.batch, end
    intensity = c.intensity[min(kind, len(c.intensity) - 1)]
    by_rows = not (s.dial.used or (cover is not None and cover.used))
    if by_rows:
        _link_fast(c, g, s.rows, s.sorting, c.particles[oldest:end], np.False_)
    for passed in range(0, g.cells, c.block):
        first_cell, begin = abs(c.first_block[0] - passed), end
        cells = min(c.block, g.cells - first_cell)
        remaining = _poisson(c.rng, intensity * cells)
        while remaining > 0:
            count = min(remaining, _BATCH)
            remaining -= count
            if _must_halt(c, end + count <= len(c.particles)):
                return end
            counter, numbers = c.rng[0], b.numbers
            c.rng[0] += uint64(count) * _STRIDE
            if cover is not None and cover.used:
                _sieve(s.pairs.ceiling, cover, b.alive, counter, count, first_cell, cells)
                numbers, count = b.chosen, _select(b.alive, count, b.chosen)
            elif s.rows.large:
                above = s.rows.row + s.rows.solid * s.rows.layer  # no block has read that row yet
                _fetch_rows(s.rows, first_cell, first_cell + cells - 1, above, np.True_)
                low = int64(s.rows.rimmed[first_cell])
                _fetch_beyond(s.rows.flanked, low, low + cells)
            _spot_fast(g.width, b, counter, numbers[:count], first_cell, cells)
            if s.dial.used:
                _thin_by_dial(c, g, s.dial, b, count, oldest, newest)
            elif by_rows and c.graded:
                _weigh_by_rows(s.pairs, s.rows, b, count)
            elif by_rows:
                _thin_by_rows(c.survival, s.rows, b, count)
            elif cover is not None and c.graded:
                _weigh_by_buckets(s.pairs, g, cover, b, count, first_cell, cells)
            elif cover is not None:
                _thin_by_buckets(c.survival, g, cover, b, count, first_cell, cells)
            new, count = c.particles[end:], _select(b.alive, count, b.chosen)
            for k in range(count):
                i = b.chosen[k]
                _create(new[k], b.cell[i], (b.x[i], b.y[i], b.z[i]), tag)
                if s.rows.large:
                    _prefetch(new, k + 2 * _PARTICLES_AHEAD)
            end += count
        if x is not None:
            end = begin + _thin_further(c, g, x, kind, first_cell, c.particles[begin:end])
    return end


@_part
def _spot_fast(
    width: tuple[float, ...], b: _Batch, counter: _Word, numbers: Array, first_cell: int, cells: int
) -> None:
    """Make the candidates that are so many words on in the stream, eight at once [3%, q = 2]."""
    patches, fine = _spread(uint64(uint32(16 * cells))), 2**21 - 1
    for i in range(0, len(numbers), _LANES):
        words = _word_at_fast(_cast(_load(numbers, i), uint64) * _STRIDE + (counter + _STRIDE))
        (high, rest), bits = _wide_product_fast(words, patches), _word_at_fast(words)
        patch = _cast(high, uint32)
        x = (patch & 3) << 21 | _cast(bits, uint32) & fine
        y = (patch & 12) << 19 | _cast(bits >> 21, uint32) & fine
        z = _cast(bits >> 42, uint32) & fine
        _store(b.cell, i, (patch >> 4) + first_cell)
        _store(b.luck, i, _cast(rest >> 11, int64))
        _store(b.x, i, _cast(x, float32) * (width[0] / 2**23))
        _store(b.y, i, _cast(y, float32) * (width[1] / 2**23))
        _store(b.z, i, _cast(z, float32) * (width[2] / 2**21))


@_inline
def _word_at_fast(counters: _Eight) -> _Eight:
    high, low = _wide_product_fast(counters, counters ^ _TWIST)
    return high ^ low


@_inline
def _wide_product_fast(left: _Eight, right: _Eight) -> tuple[_Eight, _Eight]:
    """Do ``_wide_product`` by long multiplication of half words."""
    half = 2**32 - 1
    lowest = (left & half) * (right & half)
    one = (left >> 32) * (right & half) + (lowest >> 32)
    other = (left & half) * (right >> 32) + (one & half)
    return (left >> 32) * (right >> 32) + (one >> 32) + (other >> 32), other << 32 | lowest & half


@_inline
def _survives_fast(survival: Array, b: _Batch, count: int) -> None:
    """Flag the candidates that survive the neighbours found so far, which are under 256."""
    if survival[1] == 0:  # then luck does not matter [2%, q = 2]
        for i in range(count):
            b.alive[i] = b.neighbours[i] == 0
    else:
        for i in range(count):
            b.alive[i] = b.luck[i] < survival[b.neighbours[i]]


# Sorted rows in place of linked lists -------------------------------------------------


class _Rows(NamedTuple):
    """Copies of particles, or *entries*, sorted by cell in a grid with a rim one cell wide.

    The rim holds *ghosts*, the periodic images of the particles along the sides. So the three
    cells of a row that lie next to any point are one stretch of each array, to be read eight
    entries at a time, and no loop need ask where the box ends.
    """

    solid: bool  # d = 3; a line is a plane whose other rows are empty
    large: bool  # it outgrows the cache
    range_squared: _Word
    width: tuple[float, float, float]
    row: int  # what a step along y adds to a cell's number
    layer: int  # and a step along z
    rimmed: Array  # [cell of the plain grid]: its number in this one
    start: Array  # [cell]: its first entry; eight entries at _FAR come before all others
    flanked: Array  # [cell]: its layer has neighbours beyond the first eight of its own row
    cell: Array  # [entry], like the next three
    x: Array
    y: Array
    z: Array


class _Sorting(NamedTuple):
    """How particles and their ghosts get into the rows."""

    images: Array  # [all or backward, border, 8]: the directions in which a cell has images
    image_count: Array  # [all or backward, border]
    image_step: Array  # [direction]: what to add to a cell's number
    image_crossing: Array  # [direction]
    border: Array  # [particle of a batch]: that of its cell
    outer: Array  # lists those that have images
    ghost_of: Array  # [ghost]: its particle
    ghost_direction: Array
    ghost_cell: Array
    entry: Array  # [particle, and then ghost]


def _new_rows(g: _Grid, d: int, entries: int) -> _Rows:
    row, layer = g.shape[0] + 2, (g.shape[0] + 2) * (g.shape[1] + 2)
    cells = layer * (g.shape[2] + 2 if d == 3 else 1)
    strides = (1, row, layer)[: max(2, d)]
    places = [np.arange(1, g.shape[a] + 1, dtype=uint32) * s for a, s in enumerate(strides)]
    return _Rows(
        solid=d == 3,
        large=g.cells > _CACHED_CELLS,
        range_squared=g.range_squared,
        width=g.width,
        row=row,
        layer=layer,
        rimmed=_per_cell(np.add, places) if entries else np.empty(0, uint32),
        start=np.empty(cells + 2, uint32),
        flanked=np.empty(cells, np.uint8),
        cell=np.empty(2 * entries, int32),  # a round of thinning may read this far
        x=np.zeros(2 * entries, float32),
        y=np.zeros(2 * entries, float32),
        z=np.zeros(2 * entries, float32),
    )


def _new_sorting(g: _Grid, rows: _Rows, entries: int) -> _Sorting:
    d = np.count_nonzero(g.width)
    # A cell has an image one side further on wherever the opposite step leaves the box.
    moves = np.sign(g.shift[:, :d]).astype(int64)
    crossings = moves @ _AXIS ** np.arange(d)
    has = (g.crossing[:, ::-1] == -crossings) & (crossings != 0)
    has = np.array([has, has & (moves[:, -1] < 1)])
    images = np.argsort(~has, kind="stable").take(range(_LANES), axis=2, mode="clip")
    return _Sorting(
        images=images.reshape(2, -1).astype(uint32),
        image_count=has.sum(axis=2),
        image_step=moves * g.shape[:d] @ (1, rows.row, rows.layer)[:d],
        image_crossing=crossings,
        border=np.empty(_BATCH, uint32),
        outer=np.empty(_BATCH + _LANES, uint32),
        ghost_of=np.empty(entries, uint32),
        ghost_direction=np.empty(entries, uint32),
        ghost_cell=np.empty(entries, uint32),
        entry=np.empty(entries, uint32),
    )


@_part
def _link_fast(
    c: _Chain, g: _Grid, rows: _Rows, sorting: _Sorting, particles: Array, backward: _Flag
) -> int:
    """Sort particles and their ghosts into the rows by counting, and return the ghosts' number.

    If only ``backward`` neighbours will be sought, the last row or layer of the rim stays empty.
    """
    start, entry, ghost_entry = rows.start, sorting.entry, sorting.entry[len(particles) :]
    images, image_count = sorting.images[int(backward)], sorting.image_count[int(backward)]
    ghosts = int64(0)
    _fill(start, 0)
    for first in range(0, len(particles), _BATCH):
        some = particles[first : first + _BATCH]
        if rows.large:
            _fetch_for_sorting(g, rows, particles, first, np.False_)
        for i in range(len(some)):
            cell = some[i].cell
            if rows.large:
                _prefetch(some, i + _PARTICLES_AHEAD)
            start[rows.rimmed[cell]] += 1
            sorting.border[i] = g.border[cell]
        for k in range(_select(sorting.border, len(some), sorting.outer)):
            if _must_halt(c, ghosts + 4 * _LANES < len(ghost_entry)):
                return 0
            border = sorting.border[sorting.outer[k]]
            _store(sorting.ghost_of, ghosts, _spread(sorting.outer[k]) + first)
            _store(sorting.ghost_direction, ghosts, _load(images, _LANES * border))
            ghosts += image_count[border]
    if _must_halt(c, ghosts + 3 * _LANES < len(ghost_entry)):
        return 0
    for k in range(ghosts):
        cell = rows.rimmed[particles[sorting.ghost_of[k]].cell]
        sorting.ghost_cell[k] = cell = uint32(cell + sorting.image_step[sorting.ghost_direction[k]])
        start[cell] += 1

    end = uint32(_LANES)
    for i in range(len(start)):
        start[i] = end = uint32(end + start[i])
    for first in range(0, len(particles), _BATCH // 4):
        some, their = particles[first : first + _BATCH // 4], entry[first:]
        if rows.large and first % _BATCH == 0:
            _fetch_for_sorting(g, rows, particles, first, np.True_)
        for i in range(len(some)):
            cell = rows.rimmed[some[i].cell]
            start[cell] = their[i] = start[cell] - 1
        for i in range(len(some)):
            _put(rows, their[i], rows.rimmed[some[i].cell], some[i])
            if rows.large:
                _prefetch(some, i + _PARTICLES_AHEAD)
    for k in range(ghosts):
        cell = sorting.ghost_cell[k]
        start[cell] = ghost_entry[k] = start[cell] - 1
        _put(rows, ghost_entry[k], cell, particles[sorting.ghost_of[k]])
    _store(rows.cell, 0, _spread(int32(-_FAR)))
    _store(rows.cell, end, _spread(int32(_FAR)))

    if not backward:
        low, own, high = start, start[rows.row :], start[2 * rows.row :]
        flanked = rows.flanked[rows.row + 1 :]
        for i in range(len(high) - 3):
            beside = uint32(low[i + 3] - low[i]) | uint32(high[i + 3] - high[i])
            flanked[i] = (beside != 0) | (uint32(own[i + 3] - own[i]) > _LANES)
    return ghosts


@_inline
def _put(rows: _Rows, entry: _Word, cell: _Word, particle: _Particle) -> None:
    rows.cell[entry], rows.x[entry], rows.y[entry] = cell, particle.x, particle.y
    if rows.solid:
        rows.z[entry] = particle.z


@_part
def _fetch_for_sorting(g: _Grid, rows: _Rows, particles: Array, first: int, entries: _Flag) -> None:
    """Ask for what the batches after this one will touch: they come roughly by cell."""
    low, high = particles[first].cell, particles[min(first + _BATCH, len(particles) - 1)].cell
    if low < high < low + 16 * _BATCH:
        _fetch_rows(rows, int64(low), int64(high), int64(0), entries)
        _fetch_beyond(g.border, int64(low), int64(high) * (not entries))


@_part
def _fetch_rows(rows: _Rows, low: int, high: int, step: int, entries: _Flag) -> None:
    """Ask for what lies some way beyond these cells, and ``step`` cells further in the rows."""
    _fetch_beyond(rows.rimmed, low, high)
    low, high = rows.rimmed[low] + step, rows.rimmed[high] + step
    _fetch_beyond(rows.start, low, high)
    if entries:
        first, last = int64(rows.start[low]), int64(rows.start[high])
        _fetch_beyond(rows.cell, first, last)
        _fetch_beyond(rows.x, first, last)
        _fetch_beyond(rows.y, first, last)
        _fetch_beyond(rows.z, first, last * rows.solid)


@_inline
def _fetch_beyond(array: Array, start: int, stop: int) -> None:
    for i in range(start, stop, 64 // array.itemsize):  # a cache line
        _prefetch(array, i + _AHEAD)


@_inline
def _square_fast(
    rows: _Rows, first: _Word, cell: _Word, point: _Point, solid: _Flag
) -> tuple[_Eight, _Eight]:
    """Do ``_square``, with the same roundings, for eight entries and a point of their row.

    Also returns how many cells the point lies to the right of each entry. Callers make
    ``solid`` a constant where they can, so that the plane gets a loop without a third axis.
    """
    columns = _spread(int32(cell)) - _load(rows.cell, first)
    x = _fma(_cast(columns, float32), _spread(float32(rows.width[0])), _spread(point[0]))
    x, y = x - _load(rows.x, first), _spread(point[1]) - _load(rows.y, first)
    squares = _fma(y, y, x * x)
    if solid:
        z = _spread(point[2]) - _load(rows.z, first)
        squares = _fma(z, z, squares)
    return squares, columns


@_part
def _thin_by_rows(survival: Array, rows: _Rows, b: _Batch, count: int) -> None:
    """Flag the candidates that survive: ``_count_neighbours`` and ``_survives`` for a batch."""
    if rows.solid:
        _thin_in_rounds(survival, rows, b, count, np.True_)
    else:
        _thin_in_rounds(survival, rows, b, count, np.False_)


@_inline
def _thin_in_rounds(survival: Array, rows: _Rows, b: _Batch, count: int, solid: _Flag) -> None:
    """Look along each candidate's own row, which settles most [3%, q = 2], and then in rounds.

    A round reads eight more entries from each row of a layer, for the candidates still in doubt.
    """
    end, zero = rows.start[len(rows.start) - 1], int64(0)
    for i in range(count):
        found, _ = _look_along(rows, b, i, zero, zero, zero, solid)
        b.neighbours[i], b.pending[i] = found, rows.flanked[rows.rimmed[b.cell[i]]]
    _survives_fast(survival, b, count)
    for i in range(count):
        b.pending[i] &= b.alive[i]
    for layer in (0, -1, 1):
        doubtful, skip = _select(b.alive if layer else b.pending, count, b.chosen), zero
        if not layer:
            _look_round(survival, rows, b, doubtful, zero, zero, solid)
            doubtful, skip = _narrow(b, doubtful), skip + _LANES
        while doubtful > 0:
            _store(rows.cell, end + skip, _spread(int32(_FAR)))
            _look_round(survival, rows, b, doubtful, layer if solid else zero, skip, solid)
            doubtful, skip = _narrow(b, doubtful), skip + _LANES
        if not solid:
            break


@_inline
def _look_round(
    survival: Array, rows: _Rows, b: _Batch, doubtful: int, layer: int, skip: int, solid: _Flag
) -> None:
    """Update the chosen candidates, and flag those that still live and whose rows go on."""
    for k in range(doubtful):
        i = b.chosen[k]
        below, low = _look_along(rows, b, i, int64(-1), layer, skip, solid)
        beside, own = _look_along(rows, b, i, int64(0), layer, skip, solid)
        above, high = _look_along(rows, b, i, int64(1), layer, skip, solid)
        found = b.neighbours[i] + below + above
        if layer or skip:
            found += beside
            alive = _survives(survival, b.luck[i], found)
        else:  # those beside it are counted already, and all are few enough for the table
            alive = b.luck[i] < survival[uint64(found)]
        b.neighbours[i], b.alive[i] = found, alive
        b.pending[k] = _mask(max(max(low, own), high) > -2) >> _LANES - 1 & alive


@_part
def _narrow(b: _Batch, doubtful: int) -> int:
    """Keep those of the chosen candidates whose place in that list is flagged as pending."""
    doubtful = _select(b.pending, doubtful, b.further)
    for k in range(doubtful):
        b.chosen[k] = b.chosen[b.further[k]]
    return doubtful


@_inline
def _look_along(
    rows: _Rows, b: _Batch, i: _Word, up: int, layer: int, skip: int, solid: _Flag
) -> tuple[_Word, _Eight]:
    """Count a candidate's neighbours among eight entries of a row, and return their columns too."""
    squares, columns = _read_along(rows, b, i, up, layer, skip, solid)
    return _count_bits(_mask(squares <= rows.range_squared)), columns


@_inline
def _read_along(
    rows: _Rows, b: _Batch, i: _Word, up: int, layer: int, skip: int, solid: _Flag
) -> tuple[_Eight, _Eight]:
    """Do ``_square_fast`` for a candidate and a row next to it.

    The entries that follow the three cells next to it are out of range, so they need no mask.
    """
    cell = rows.rimmed[b.cell[i]] + up * rows.row + layer * rows.layer
    y = b.y[i] - float32(up * rows.width[1]) if up else b.y[i]
    z = b.z[i] - float32(layer * rows.width[2])
    first = rows.start[uint64(cell - 1)] + skip
    return _square_fast(rows, first, cell, (b.x[i], y, z), solid)


# The cover: for many types in the plane, where most candidates are doomed -------------


class _Cover(NamedTuple):
    """An index of the plane that takes in and gives up particles one at a time.

    Each of a cell's 4 x 4 patches counts the particles sure to reach all of it, which is
    enough to reject most candidates [over rows: 14% at q = 4, 300% at q = 50]. For the rest,
    each cell has a *bucket* of eight lanes. Further particles go to the plain grid's lists.
    For a graded potential a patch counts the units of energy that it is sure to have.
    """

    used: bool
    bucketed: bool  # else the dial takes the buckets' place
    large: bool  # it outgrows the cache
    row: int  # cells along x
    sure: Array  # [patch], modulo 256: too low a count only rejects fewer
    stamps: Array  # [add or remove, 16 x 16 places in a cell, 4 nearest cells, patch], flat
    around: Array  # [border, (below, left, right, above)], flat: what to add to a cell's number
    buckets: Array  # [cell, axis, lane], flat; a vacant lane is at x = infinity
    taken: Array  # [cell]: the mask of its occupied lanes
    inhabited: Array  # [cell of a block]: it or a neighbour may hold a particle
    spill: Array  # copies of the particles that found no lane
    spilled: Array  # how much of that has been used, and the head of a list of its vacant places
    crowded: Array  # [cell]: how many of the nine round it have such particles


def _new_cover(c: _Chain, g: _Grid, p: _Pairs, used: bool, bucketed: bool) -> _Cover:
    cells = g.cells if used else 0
    units = np.minimum(c.shells["energy"][:-1] * p.per_unit, _MOST_UNITS) if c.graded else [1]
    shells = tuple(c.shells["square"][:-1].tolist()), tuple(np.floor(units).tolist())
    return _Cover(
        used=used,
        bucketed=bucketed,
        large=cells > _CACHED_CELLS,
        row=g.shape[0],
        sure=_aligned(16 * cells, np.uint8),
        stamps=_stamps(g.width[:2], *shells) if used else np.empty(0, np.uint8),
        around=g.step[:, 1:9:2].flatten(),
        buckets=_aligned(2 * _LANES * cells, float32),
        taken=np.empty(cells, np.uint8),
        inhabited=np.empty(_BATCH, np.bool_),
        spill=np.empty(len(c.particles) if used else 0, _PARTICLE),
        spilled=np.empty(2, int64),
        crowded=np.empty(cells, np.uint8),
    )


@functools.lru_cache(maxsize=16)
def _stamps(width: tuple[float, ...], squares: Any = (1.0,), units: Any = (1,)) -> Array:
    """Return, for 16 x 16 places in a cell, the least that a particle there adds to each patch."""
    place, patch = np.arange(16)[:, None] / 16, np.arange(-4, 8) / 4
    farthest = np.maximum(place + 1 / 16 - patch, patch + 1 / 4 - place).reshape(16, 3, 4)
    farthest = np.concatenate([farthest[:8, [1, 0]], farthest[8:, [1, 2]]])  # own, nearer cell

    def shell(gaps: Array, margin: float) -> Array:  # the margin outweighs all rounding
        x, y = gaps * width[0], gaps * width[1]
        square = y[:, None, :, None, :, None] ** 2 + x[None, :, None, :, None, :] ** 2
        return np.searchsorted(squares, square.ravel() + margin * squares[-1])

    spans = shell(np.maximum(farthest - 1 / 16 - 1 / 4, 0), -1e-4), shell(farthest, 1e-4) + 1
    sure = np.minimum.reduceat(np.array([*units, 0, 0], int64), np.ravel(spans, "F"))[::2]
    stamps = _aligned(2 * len(sure), np.uint8)
    stamps[:] = np.concatenate([sure, -sure % 256])
    return stamps


@_part
def _sieve(
    survival: Array,
    cover: _Cover,
    alive: Array,
    counter: _Word,
    count: int,
    first_cell: int,
    cells: int,
) -> None:
    """Flag those of the stream's next candidates that the cover does not reject."""
    sure = cover.sure[16 * first_cell :]
    if cover.large:  # fetch the next block's patches meanwhile
        for i in range(count):
            counter += _STRIDE
            patch, rest = _wide_product(_word_at(counter), 16 * cells)
            alive[i] = _luck(rest) < survival[sure[patch]]
            _prefetch(sure, 16 * cells + int64(patch))
    else:
        for i in range(count):
            counter += _STRIDE
            patch, rest = _wide_product(_word_at(counter), 16 * cells)
            alive[i] = _luck(rest) < survival[sure[patch]]


@_part
def _thin_by_buckets(
    survival: Array, g: _Grid, cover: _Cover, b: _Batch, count: int, first: int, cells: int
) -> None:
    """Do ``_thin_by_rows`` with the nine buckets round each candidate."""
    _fill(b.neighbours[:count], 0)
    _flag_if_anyone_near(g, cover, b, count, first, cells)
    width, height = _spread(float32(g.width[0])), _spread(float32(g.width[1]))
    doubtful = _select(b.pending, count, b.chosen)
    # While this block is busy, fetch the next one's buckets [with its patches 9%, L = 512].
    lines = cells // doubtful + 1 if cover.large and 16 * doubtful > cells else 0
    ahead, pace = 16 * (first + cells + cover.row), 16 * cells // max(lines * doubtful, 1) + 1
    for k in range(doubtful):
        i, found = b.chosen[k], 0
        cell, x, y = int64(b.cell[i]), _spread(b.x[i]), _spread(b.y[i])
        below, left, right, above = _around(g, cover, b.cell[i])
        for row, v in ((cell + below, y + height), (cell, y), (cell + above, y - height)):
            found += _count_in_bucket(g, cover, row + left, x + width, v)
            found += _count_in_bucket(g, cover, row, x, v)
            found += _count_in_bucket(g, cover, row + right, x - width, v)
        b.neighbours[i] = found
        for _ in range(lines):
            _prefetch(cover.buckets, ahead)
            ahead += pace
    _survives_fast(survival, b, count)
    for i in range(count):
        if cover.crowded[b.cell[i]] and b.alive[i]:
            point = b.x[i], b.y[i], b.z[i]
            listed = _count_neighbours(g, cover.spill, int64(0), int64(b.cell[i]), point)
            b.alive[i] = _survives(survival, b.luck[i], b.neighbours[i] + listed)


@_inline
def _flag_if_anyone_near(
    g: _Grid, cover: _Cover, b: _Batch, count: int, first: int, cells: int
) -> None:
    """Flag the candidates that may have a neighbour: all, unless they outnumber the cells.

    They do when an ordered phase's main type is redrawn in an almost empty box [10%, q = 10].
    """
    row, taken, border = cover.row, cover.taken, g.border[first:]
    if count < cells or first <= row or first + cells + row >= g.cells:
        _fill(b.pending[:count], 1)
        return
    low, own, high = taken[first - row - 1 :], taken[first - 1 :], taken[first + row - 1 :]
    for i in range(cells):
        cover.inhabited[i] = (
            low[i] | low[i + 1] | low[i + 2]
            | own[i] | own[i + 1] | own[i + 2]
            | high[i] | high[i + 1] | high[i + 2]
            | border[i]
        ) != 0  # fmt: skip
    for i in range(count):
        b.pending[i] = cover.inhabited[uint64(b.cell[i] - first)]


@_inline
def _around(g: _Grid, cover: _Cover, cell: _Word) -> tuple[_Word, _Word, _Word, _Word]:
    at = 4 * g.border[cell]
    return cover.around[at], cover.around[at + 1], cover.around[at + 2], cover.around[at + 3]


@_inline
def _count_in_bucket(g: _Grid, cover: _Cover, cell: _Word, x: _Eight, y: _Eight) -> _Word:
    return _count_bits(_mask(_read_bucket(cover, cell, x, y) <= g.range_squared))


@_inline
def _read_bucket(cover: _Cover, cell: _Word, x: _Eight, y: _Eight) -> _Eight:
    x, y = x - _load(cover.buckets, 16 * cell), y - _load(cover.buckets, 16 * cell + _LANES)
    return _fma(y, y, x * x)


@_part
def _cover(g: _Grid, cover: _Cover, particles: Array, start: int, stop: int) -> None:
    """Do ``_link`` for the cover."""
    if not cover.bucketed:
        _stamp_all(g, cover, particles[start:stop], int64(0))
        return
    for i in range(uint64(start), uint64(stop)):
        cell, x, y = particles[i].cell, particles[i].x, particles[i].y
        _stamp(g, cover, particles[i], int64(0))
        taken = int64(cover.taken[cell])
        lane = _lowest_bit(~taken)
        if lane < _LANES:
            cover.taken[cell] = taken | taken + 1
            cover.buckets[uint64(16 * cell + lane)] = x
            cover.buckets[uint64(16 * cell + lane + _LANES)] = y
        else:
            _spill(g, cover, particles[i])
        _fetch_ahead(g, cover, particles, i, stop)


@_part
def _stamp_all(g: _Grid, cover: _Cover, particles: Array, removing: int) -> None:
    for i in range(len(particles)):
        _stamp(g, cover, particles[i], removing)


@_part
def _uncover(g: _Grid, cover: _Cover, particles: Array, start: int, stop: int) -> None:
    if not cover.bucketed:
        _stamp_all(g, cover, particles[start:stop], int64(1))
        return
    for i in range(uint64(start), uint64(stop)):
        cell, x, y = particles[i].cell, particles[i].x, particles[i].y
        _stamp(g, cover, particles[i], int64(1))
        xs, ys = _load(cover.buckets, 16 * cell), _load(cover.buckets, 16 * cell + _LANES)
        lane = _lowest_bit(_mask((xs == x) & (ys == y)))
        if lane < _LANES:
            cover.taken[cell] &= ~(1 << lane)
            cover.buckets[uint64(16 * cell + lane)] = np.inf
        else:
            _unspill(g, cover, particles[i])
        _fetch_ahead(g, cover, particles, i, stop)


@_inline
def _fetch_ahead(g: _Grid, cover: _Cover, particles: Array, i: _Word, stop: int) -> None:
    """Ask for what a later particle will touch [13%, L = 512 and disordered]."""
    if cover.large:
        cell = particles[uint64(min(int64(i) + 48, stop - 1))].cell
        _prefetch(particles, int64(i) + _PARTICLES_AHEAD)
        _prefetch(cover.buckets, 16 * cell)
        for row in (-1, 0, 1):
            _prefetch(cover.sure, 16 * (cell + row * g.shape[0]))


@_inline
def _stamp(g: _Grid, cover: _Cover, particle: _Particle, removing: int) -> None:
    """Count a particle in the patches wholly in its range, or take it out again.

    Only the four nearest cells are stamped: they hold most such patches.
    """
    column = int64(particle.x * float32(15.9999 / g.width[0])) & 15
    row = int64(particle.y * float32(15.9999 / g.width[1])) & 15
    cell, stamp = int64(particle.cell), ((removing * 16 + row) * 16 + column) * 64
    at = 4 * g.border[particle.cell]
    beside, across = cover.around[at + 1 + (column >> 3)], cover.around[at + 3 * (row >> 3)]
    _add_16_bytes(cover.sure, 16 * cell, cover.stamps, stamp)
    _add_16_bytes(cover.sure, 16 * (cell + beside), cover.stamps, stamp + 16)
    _add_16_bytes(cover.sure, 16 * (cell + across), cover.stamps, stamp + 32)
    _add_16_bytes(cover.sure, 16 * (cell + beside + across), cover.stamps, stamp + 48)


@_inline
def _spill(g: _Grid, cover: _Cover, particle: _Particle) -> None:
    cell, place = particle.cell, cover.spilled[1]
    if place >= 0:
        cover.spilled[1] = g.earlier[place]
    else:
        place = cover.spilled[0]
        cover.spilled[0] += 1
    if g.head[cell] < 0:
        _crowd(g, cover, cell, int64(1))
    cover.spill[place], g.earlier[place], g.head[cell] = particle, g.head[cell], place


@_inline
def _unspill(g: _Grid, cover: _Cover, particle: _Particle) -> None:
    cell, spill = particle.cell, cover.spill
    first = place = g.head[cell]
    while spill[place].x != particle.x or spill[place].y != particle.y:
        place = g.earlier[place]
    spill[place], g.head[cell] = spill[first], g.earlier[first]  # the list's first takes its place
    g.earlier[first], cover.spilled[1] = cover.spilled[1], first
    if g.head[cell] < 0:
        _crowd(g, cover, cell, int64(-1))


@_inline
def _crowd(g: _Grid, cover: _Cover, cell: _Word, change: int) -> None:
    for direction in range(9):
        cover.crowded[cell + g.step[g.border[cell], direction]] += change


@_part
def _cover_afresh(g: _Grid, cover: _Cover, particles: Array, start: int, stop: int) -> None:
    _fill(g.head, -1)
    _fill(cover.sure, 0)
    _fill(cover.taken, 0)
    _fill(cover.crowded, 0)
    cover.spilled[0], cover.spilled[1] = 0, -1
    for cell in range(g.cells * cover.bucketed):
        _store(cover.buckets, 16 * cell, _spread(float32(np.inf)))
    _cover(g, cover, particles, start, stop)


# The dial: for a step in a small cube, where an index costs more than it saves ---------

_DIAL = 2**16  # steps round the torus
_DIAL_SLACK = 5  # steps: rounding leaves the three gaps off by at most 2, 3 and 2


class _Dial(NamedTuple):
    """Coordinates as 16-bit shares of the side, so that differences wrap round as the torus does.

    Every candidate meets every obstacle, with sixteen coordinates to an instruction, and nothing
    is sorted [12%, q = 2 and L = 8; 38%, q = 3 in a cube of side 6; over buckets 8%, q = 4].
    """

    used: bool
    solid: bool
    scale: _Word  # steps in a unit of length
    inner: _Word  # squared distances below it are surely in range
    outer: _Word  # and those from it on are surely not
    corners: Array  # [cell, word], flat; one word holds x and y, and a second z
    queue: Array  # [particle, word], flat
    plane: Array  # [candidate]: its first word
    height: Array  # and its second


def _new_dial(model: Model, c: _Chain, g: _Grid, wanted: bool, covered: bool) -> _Dial:
    obstacles = _expected_density(model, at_peak=True) * model.volume * (1 - 1 / model.q)
    # With more obstacles than this, rows or buckets are faster.
    most = (300 if covered else 33 * model.d**2) * (1 if c.survival[1] == 0 else 0.6)
    scale, cube = _DIAL / model.sides[0], len(set(model.sides)) == 1
    reach = scale * _range(model)
    used = wanted and cube and obstacles < most and reach > 100 * _DIAL_SLACK
    layer, row, column = np.indices(g.shape[::-1] if used else (0, 0, 0)).reshape(3, -1)
    x, y, z = (np.rint(n * w * scale) for n, w in zip((column, row, layer), g.width, strict=True))
    return _Dial(
        used=bool(used),
        solid=model.d == 3,
        scale=float32(scale),
        inner=uint32(used * (reach - _DIAL_SLACK) ** 2),
        outer=uint32(used * (reach + _DIAL_SLACK) ** 2),
        corners=np.column_stack([x + _DIAL * y, z]).astype(uint32).ravel(),
        queue=np.empty(used * 2 * len(c.particles), uint32),
        plane=_aligned(_BATCH, uint32),
        height=_aligned(_BATCH, uint32),
    )


@_inline
def _on_dial(dial: _Dial, x: _Word, y: _Word, z: _Word) -> tuple[_Word, _Word]:
    """Return what a place in a cell adds to the two words of its corner."""
    return int32(x * dial.scale) + (int32(y * dial.scale) << 16), int32(z * dial.scale)


@_part
def _set_dial(dial: _Dial, particles: Array, start: int, stop: int) -> None:
    """Do ``_link`` for the dial."""
    for i in range(uint64(start), uint64(stop)):
        one, at = particles[i], 2 * int64(i)
        plane, height = _on_dial(dial, one.x, one.y, one.z)
        dial.queue[uint64(at)] = dial.corners[2 * one.cell] + plane
        dial.queue[uint64(at + 1)] = dial.corners[2 * one.cell + 1] + height


@_part
def _thin_by_dial(
    c: _Chain, g: _Grid, dial: _Dial, b: _Batch, count: int, oldest: int, end: int
) -> None:
    """Do ``_thin_by_rows`` with this part of the queue. The plain routine settles close calls."""
    for i in range(count):
        dial.plane[i], dial.height[i] = dial.corners[2 * b.cell[i]], dial.corners[2 * b.cell[i] + 1]
    for i in range(count):
        plane, height = _on_dial(dial, b.x[i], b.y[i], b.z[i])
        dial.plane[i], dial.height[i] = dial.plane[i] + plane, dial.height[i] + height
    obstacles, hard = dial.queue[2 * oldest : 2 * end], c.survival[1] == 0
    for i in range(0, count, 2 * _LANES):
        if hard and dial.solid:
            _meet_obstacles(dial, b, i, obstacles, np.True_, np.True_)
        elif hard:
            _meet_obstacles(dial, b, i, obstacles, np.True_, np.False_)
        elif dial.solid:
            _meet_obstacles(dial, b, i, obstacles, np.False_, np.True_)
        else:
            _meet_obstacles(dial, b, i, obstacles, np.False_, np.False_)
    _survives_fast(c.survival, b, count)
    for i in range(count):
        b.pending[i] &= b.alive[i]
    doubtful = _select(b.pending, count, b.chosen)
    if doubtful:
        _fill(g.head, -1)
        _link(g, c.particles, oldest, end)
    for k in range(doubtful):
        i = b.chosen[k]
        found = _count_neighbours(
            g, c.particles, oldest, int64(b.cell[i]), (b.x[i], b.y[i], b.z[i])
        )
        b.alive[i] = _survives(c.survival, b.luck[i], found)


@_inline
def _meet_obstacles(
    dial: _Dial, b: _Batch, i: int, obstacles: Array, hard: _Flag, solid: _Flag
) -> None:
    """Count the sure neighbours of sixteen candidates, and flag those that may have more.

    The table of survival ends at 255, so a higher count is flagged too.
    """
    one = other = _spread(uint32(0)), _spread(uint32(2**32 - 1))
    for j in range(len(obstacles) // 2):
        plane, height = _spread(obstacles[2 * j]), _spread(obstacles[2 * j + 1])
        one = _tally(dial, one, i, plane, height, hard, solid)
        other = _tally(dial, other, i + _LANES, plane, height, hard, solid)
    for at, (found, least) in ((i, one), (i + _LANES, other)):
        if hard:
            found, least = _below(least, dial.inner), least - dial.inner
        _store(b.neighbours, at, min(found, 255))
        _store(b.pending, at, _below(least, uint32(dial.outer - dial.inner)) | min(found >> 8, 1))


@_inline
def _tally(
    dial: _Dial, before: Any, i: int, plane: _Eight, height: _Eight, hard: _Flag, solid: _Flag
) -> tuple[_Eight, _Eight]:
    """Update eight counts of sure neighbours, and how near any other came to being sure.

    A hard step needs only the least squared distance.
    """
    squares = _square_halves(_load(dial.plane, i), plane)
    if solid:
        squares = squares + _square_halves(_load(dial.height, i), height)
    if hard:
        return before[0], _least(before[1], squares)
    return before[0] + _below(squares, dial.inner), _least(before[1], squares - dial.inner)


# CSW 2: edges by fans -----------------------------------------------------------------


class _Edges(NamedTuple):
    """A batch of *fans*, and the trees that they build over the entries of the rows.

    A fan is the edges from one particle, its hub, to eight consecutive earlier entries.
    """

    behind: Array  # the steps to the rows that look back, a particle's own last
    behind_shift: Array  # [such a row, (y, z)]
    is_particle: Array  # [entry], like the next three; not so for a ghost
    tag: Array
    fingerprint: Array
    parent: Array

    particles: Array  # lists those of a batch of entries
    hub: Array  # [fan], like the next three
    first: Array  # of the eight entries
    mask: Array  # of those that it has an edge to
    goes_on: Array  # flags the fans whose row has more neighbours
    chosen: Array  # what ``_select`` makes of either


def _new_edges(g: _Grid, rows: _Rows, entries: int) -> _Edges:
    behind = g.shift[1 : len(g.shift) // 2 + 1 : 3, 1:].copy()
    return _Edges(
        behind=np.sign(behind).astype(int64) @ (rows.row, rows.layer),
        behind_shift=behind,
        is_particle=np.empty(entries, np.uint8),
        tag=np.empty(entries, uint32),
        fingerprint=np.empty(entries, uint64),
        parent=np.empty(entries, uint32),
        particles=np.empty(_HUBS + _LANES, uint32),
        hub=np.empty(_FANS, uint32),
        first=np.empty(_FANS, uint32),
        mask=np.empty(_FANS + _LANES, uint32),
        goes_on=np.empty(_FANS + _LANES, uint32),
        chosen=np.empty(_FANS + _LANES, uint32),
    )


@_part
def _label_fast(
    c: _Chain,
    g: _Grid,
    f: _Forest,
    rows: _Rows,
    sorting: _Sorting,
    e: _Edges,
    p: _Pairs,
    particles: Array,
) -> int:
    """Do ``_label``, with a node for each cluster of the box cut open, not for each particle.

    Nothing winds while the box is open, so a bare union-find will do. Joining each ghost to
    its particle then closes the torus again.
    """
    ghosts = _link_fast(c, g, rows, sorting, particles, np.True_)
    if c.halt[0]:
        return 0
    entry, ghost_entry = sorting.entry, sorting.entry[len(particles) :]
    end = _LANES + len(particles) + ghosts
    for i in range(end):
        e.parent[i] = i
    _fill(e.is_particle[:end], 1)
    for k in range(ghosts):
        e.is_particle[ghost_entry[k]] = 0
    if c.tagged:
        for i in range(len(particles)):
            e.tag[entry[i]], e.fingerprint[entry[i]] = particles[i].tag, _fingerprint(particles[i])
        for k in range(ghosts):
            ghost, source = ghost_entry[k], entry[sorting.ghost_of[k]]
            e.tag[ghost], e.fingerprint[ghost] = e.tag[source], e.fingerprint[source]
    for start in range(_LANES, end, _HUBS):
        _join_fast(c, rows, e, p, start, min(start + _HUBS, end))

    nodes, node_of = uint64(0), e.parent  # the trees are now hung under nodes of the forest
    for i in range(uint64(_LANES), uint64(end)):  # a root gets a new node, any other its parent's
        parent = e.parent[i]
        node_of[i] = nodes
        node_of[i] = node_of[parent]
        nodes += uint64(parent == i)
    for node in range(nodes):
        _plant(f, node)
    for i in range(len(particles)):
        node, fingerprint = node_of[entry[i]], _fingerprint(particles[i])
        f.size[node], f.key[node] = f.size[node] + 1, f.key[node] + fingerprint
        particles[i].node = node
        if rows.large:
            _prefetch(particles, i + _PARTICLES_AHEAD)
            _prefetch(node_of, entry[i] + _AHEAD)
    for k in range(ghosts):
        node = node_of[ghost_entry[k]]
        if f.size[node]:  # else the ghost has no edge
            crossing = sorting.image_crossing[sorting.ghost_direction[k]]
            _unite(f, node, particles[sorting.ghost_of[k]].node, crossing)
    _flatten(f, int64(nodes))
    return int64(nodes)


@_part
def _join_fast(c: _Chain, rows: _Rows, e: _Edges, p: _Pairs, start: int, stop: int) -> None:
    """Do ``_join`` for the particles among these entries, one row behind them after another.

    Each round reads eight more entries, for the particles whose row goes on.
    """
    fans, particles = int64(0), _select(e.is_particle[start:], stop - start, e.particles)
    for k in range(len(e.behind)):
        step, count, hub = e.behind[k], particles, e.hub[fans:]
        for n in range(count):
            hub[n] = e.particles[n] + start
        _round_of_fans(rows, e, p, fans, count, k, np.True_)
        while count > 0 and not c.halt[0]:
            done, fans = fans, fans + count
            if fans > _FANS - _HUBS:
                _unite_fans(c, e, p, fans, start, stop)
                fans = int64(0)
            count = _select(e.goes_on[done:], count, e.chosen)
            for n in range(count):
                old, new = uint64(done + e.chosen[n]), uint64(fans + n)
                e.hub[new], e.first[new] = e.hub[old], e.first[old] + (_LANES if step else -_LANES)
            _round_of_fans(rows, e, p, fans, count, k, np.False_)
    _unite_fans(c, e, p, fans, start, stop)


@_inline
def _round_of_fans(
    rows: _Rows, e: _Edges, p: _Pairs, fans: int, count: int, k: int, first_round: _Flag
) -> None:
    """Call ``_find_edges`` for the k-th row behind, with constants that shorten its loop."""
    step, shift = e.behind[k], (e.behind_shift[k, 0], e.behind_shift[k, 1])
    if rows.solid:
        _find_edges(rows, e, p, fans, count, step, shift, np.True_, first_round)
    elif step:
        _find_edges(rows, e, p, fans, count, step, shift, np.False_, first_round)
    else:
        _find_edges(rows, e, p, fans, count, int64(0), shift, np.False_, first_round)


@_inline
def _find_edges(
    rows: _Rows,
    e: _Edges,
    p: _Pairs,
    fans: int,
    count: int,
    step: int,
    shift: tuple[Any, Any],
    solid: _Flag,
    first_round: _Flag,
) -> None:
    """Fill in the next so many fans, which lie in the row ``step`` cells from their hubs.

    Another row is read from the left, and a hub's own row backwards from the hub.
    """
    for fan in range(uint64(fans), uint64(fans + count)):
        i = e.hub[fan]
        cell, x, y, z = rows.cell[i] + step, rows.x[i], rows.y[i], rows.z[i]
        if first_round:
            e.first[fan] = rows.start[uint64(cell - 1)] if step else uint32(i - _LANES)
        point = (x, y - shift[0], z - shift[1]) if step else (x, y, z)
        squares, columns = _square_fast(rows, e.first[fan], cell, point, solid)
        if p.used:
            _store(p.squares, _LANES * fan, squares)
        mask = _mask(squares <= rows.range_squared)
        beside = _mask(columns > -2) if step else _mask(columns < 2)
        e.mask[fan], e.goes_on[fan] = mask & beside, beside >> _LANES - 1 if step else beside & 1


@_part
def _unite_fans(c: _Chain, e: _Edges, p: _Pairs, fans: int, start: int, stop: int) -> None:
    """Keep the edges between like particles whose coins allow them, and unite their ends.

    This is Hoshen and Kopelman's idea. Each particle simply takes the parent of a neighbour
    behind it. Most other neighbours then turn out to have that parent too, and need no union.
    """
    parent, no_edge = e.parent, c.survival[1]
    count = _select(e.mask, fans, e.chosen)
    if c.graded:
        _toss_by_pairs(p, e, c.salt, count)
        count = _select(e.mask, fans, e.chosen)
    elif c.tagged:
        for k in range(count):
            fan = e.chosen[k]
            i, first = e.hub[fan], e.first[fan]
            luck = _hash(_load(e.fingerprint, first) + (c.salt + e.fingerprint[i])) >> 11
            e.mask[fan] &= _mask(_load(e.tag, first) == e.tag[i]) & ~_mask(luck < no_edge)
        count = _select(e.mask, fans, e.chosen)
    for k in range(count):
        fan = e.chosen[k]
        i, neighbour = e.hub[fan], uint32(e.first[fan] + _lowest_bit(e.mask[fan]))
        parent[i] = _where(parent[i] == i, neighbour, parent[i])
    for i in range(uint64(start), uint64(stop)):
        parent[i] = parent[parent[i]]
    for k in range(count):
        fan = e.chosen[k]
        e.mask[fan] &= ~_mask(_load(parent, e.first[fan]) == parent[e.hub[fan]])
    for k in range(_select(e.mask, fans, e.chosen)):
        fan = e.chosen[k]
        mask, parents = int64(e.mask[fan]), _load(parent, e.first[fan])
        while mask:
            other = parent[uint32(e.first[fan] + _lowest_bit(mask))]
            mask &= mask - 1 & ~_mask(parents == other)
            _unite_fast(parent, parent[e.hub[fan]], other)


@_inline
def _unite_fast(parent: Array, one: _Word, other: _Word) -> None:
    """Do ``_unite`` without windings, climbing both trees in one loop."""
    a, b = parent[parent[one]], parent[parent[other]]
    while (parent[a] != a) | (parent[b] != b):
        parent[a], parent[b] = parent[parent[a]], parent[parent[b]]
        a, b = parent[a], parent[b]
    parent[max(a, b)] = parent[one] = parent[other] = min(a, b)


@_entry
def _add_energy_fast(
    c: _Chain,
    g: _Grid,
    rows: _Rows,
    sorting: _Sorting,
    e: _Edges,
    t: _Tally,
    copies: Array,
    counts: Array,
    total: Array,
) -> None:
    """Do ``_add_energy`` by fans."""
    for row in range(len(counts)):
        particles, copies = copies[: counts[row]], copies[counts[row] :]
        ghosts, entry = _link_fast(c, g, rows, sorting, particles, np.True_), sorting.entry
        if c.halt[0]:
            return
        for i in range(len(particles)):
            e.tag[entry[i]] = particles[i].tag
        for k in range(ghosts):
            e.tag[entry[len(particles) + k]] = particles[sorting.ghost_of[k]].tag
        for k in range(len(e.behind)):
            _count_fans(c, rows, e, t, entry[: len(particles)], k)
        total[row] += _cash(t)


@_part
def _count_fans(c: _Chain, rows: _Rows, e: _Edges, t: _Tally, hubs: Array, k: int) -> None:
    """Count the pairs of these entries with those in the k-th row behind them."""
    step, up, back, found = e.behind[k], e.behind_shift[k, 0], e.behind_shift[k, 1], int64(0)
    for i in hubs:
        cell, point = rows.cell[i] + step, (rows.x[i], rows.y[i] - up, rows.z[i] - back)
        first = int64(rows.start[uint64(cell - 1)])
        stop = int64(rows.start[uint64(cell + 2)]) if step else int64(i)
        while first < stop and not c.halt[0]:
            squares = _square_fast(rows, first, cell, point, rows.solid)[0]
            mask = _mask(squares <= rows.range_squared) & (1 << min(stop - first, _LANES)) - 1
            mask &= ~(_mask(_load(e.tag, first) == e.tag[i]) * (not t.like_too))
            if len(t.pairs) == 1:
                found += _count_bits(mask)
            elif mask:
                _store(t.squares, 0, squares)
                while mask:
                    t.pairs[_shell(t.shells, t.squares[_lowest_bit(mask)])] += 1
                    mask &= mask - 1
            first += _LANES
    t.pairs[0] += found


# Graded potentials: the pairs in range are listed, and then looked up in one loop ------

_MOST_UNITS = 32  # that one particle adds to a patch, whose count wraps round at 256


class _Pairs(NamedTuple):
    """*Looks* at eight entries each, and the pairs in range that they found."""

    used: bool
    shells: Array
    guide: Array  # [squared distance times ``scale``]: its shell, or an earlier one
    scale: _Word
    per_unit: float  # units of energy in 1
    ceiling: Array  # [whole units]: no less than their chance. A step's unit is one neighbour.
    squares: Array  # [look, lane], flat
    places: Array  # lists the pairs by where their squares are
    ends: Array  # [chosen candidate]: its looks' masks, and then where its pairs end in that list
    quanta: Array  # [shell]: its energy over _ENERGY_UNIT
    running: Array  # [pair]: the quanta of all pairs before it, modulo 2^64
    energy: Array  # [candidate], found so far


def _new_pairs(c: _Chain) -> _Pairs:
    looks, bins = c.graded * max(3 * _BATCH, _FANS), c.graded * max(4096, 16 * len(c.shells))
    scale = float32(bins / c.shells["square"][-2])
    unit = min(max(c.shells["energy"].max(), 1e-9), 4) / 32
    ceiling, guide = c.survival, np.empty(0, uint32)
    if c.graded:
        ceiling = (np.exp(1e-9 - unit * np.arange(256)) * _CERTAIN).astype(int64) + 1
        lowest = np.arange(bins + 2) * (1 - 1e-6) / scale
        guide = c.shells["square"].searchsorted(lowest).astype(uint32)
    return _Pairs(
        used=c.graded,
        shells=c.shells,
        guide=guide,
        scale=scale,
        per_unit=float(1 / unit),
        ceiling=ceiling,
        squares=_aligned(_LANES * looks, float32),
        places=np.empty(_LANES * looks, uint32),
        ends=np.empty(_BATCH, uint32),
        quanta=(np.minimum(c.shells["energy"], _HARD) / _ENERGY_UNIT).astype(uint64),
        running=np.zeros(_LANES * looks + 1, uint64),
        energy=np.empty(_BATCH),
    )


@_inline
def _shell_fast(p: _Pairs, square: _Word) -> _Word:
    """Do ``_shell`` by a table."""
    shell = uint64(p.guide[uint32(square * p.scale)])
    while square > p.shells[shell].square:
        shell += uint64(1)
    return shell


@_inline
def _list_pairs(p: _Pairs, pairs: int, look: _Word, mask: _Word) -> int:
    """Add a look's lanes to a list of so many pairs, and return its new length."""
    _store(p.places, pairs, _load(_SET_LANES, _LANES * mask) + _LANES * look)
    return pairs + _count_bits(mask)


@_inline
def _note(p: _Pairs, look: int, squares: _Eight, limit: _Word) -> int:
    """Keep a look's squares and return its mask. It is listed in a later loop [8%, q = 2]."""
    _store(p.squares, _LANES * look, squares)
    return _mask(squares <= limit)


@_part
def _add_energies(p: _Pairs, pairs: int, b: _Batch, doubtful: int) -> None:
    """Charge the listed pairs to the chosen candidates, and reject those that surely fail."""
    total = before = uint64(0)
    for n in range(pairs):  # a running sum, so that no pair waits for the last one's store
        total += p.quanta[_shell_fast(p, p.squares[p.places[n]])]
        p.running[n + 1] = total
    for k in range(doubtful):
        i, after = b.chosen[k], p.running[p.ends[k]]
        p.energy[i], before = p.energy[i] + int64(after - before) * _ENERGY_UNIT, after
        b.alive[i] = b.luck[i] < p.ceiling[uint32(min(p.energy[i] * p.per_unit, 255.0))]


@_part
def _survives_exactly(p: _Pairs, b: _Batch, count: int) -> None:
    for i in range(count):
        b.pending[i] = b.alive[i] & (p.energy[i] > 0)
    for k in range(_select(b.pending, count, b.chosen)):
        i = b.chosen[k]
        b.alive[i] = b.luck[i] < _chance(p.energy[i])


@_part
def _weigh_by_rows(p: _Pairs, rows: _Rows, b: _Batch, count: int) -> None:
    """Do ``_thin_by_rows`` with ``_energy``: the middle row of each layer, and then its flanks."""
    _fill(p.energy[:count], 0)
    _fill(b.alive[:count], 1)
    for layer in (0, -1, 1):
        for flanks in (np.False_, np.True_):
            for i in range(count):
                b.pending[i] = b.alive[i]
            if flanks and not layer:
                for i in range(count):
                    b.pending[i] &= rows.flanked[rows.rimmed[b.cell[i]]]
            doubtful, skip = _select(b.pending, count, b.chosen), int64(0)
            while doubtful > 0:
                _store(rows.cell, rows.start[len(rows.start) - 1] + skip, _spread(int32(_FAR)))
                if rows.solid:
                    pairs = _note_rows(p, rows, b, doubtful, flanks, layer, skip, np.True_)
                elif flanks:
                    pairs = _note_rows(p, rows, b, doubtful, np.True_, int64(0), skip, np.False_)
                else:
                    pairs = _note_rows(p, rows, b, doubtful, np.False_, int64(0), skip, np.False_)
                _add_energies(p, pairs, b, doubtful)
                for k in range(doubtful):
                    b.pending[k] &= b.alive[b.chosen[k]]
                doubtful, skip = _narrow(b, doubtful), skip + _LANES
        if not rows.solid:
            break
    _survives_exactly(p, b, count)


@_inline
def _note_rows(
    p: _Pairs,
    rows: _Rows,
    b: _Batch,
    doubtful: int,
    flanks: _Flag,
    layer: int,
    skip: int,
    solid: _Flag,
) -> int:
    """List the chosen candidates' pairs in a layer's middle row, or else in its two ``flanks``."""
    looks, pairs = 2 if flanks else 1, int64(0)
    for k in range(doubtful):
        i = b.chosen[k]
        squares, columns = _read_along(rows, b, i, -int64(flanks), layer, skip, solid)
        mask = _note(p, looks * k, squares, rows.range_squared)
        if flanks:
            above, further = _read_along(rows, b, i, int64(1), layer, skip, solid)
            mask |= _note(p, 2 * k + 1, above, rows.range_squared) << 8
            columns = max(columns, further)
        p.ends[k], b.pending[k] = mask, _mask(columns > -2) >> _LANES - 1
    for k in range(doubtful):
        pairs = _list_pairs(p, pairs, looks * k, p.ends[k] & 255)
        if flanks:
            pairs = _list_pairs(p, pairs, 2 * k + 1, p.ends[k] >> 8)
        p.ends[k] = pairs
    return pairs


@_part
def _weigh_by_buckets(
    p: _Pairs, g: _Grid, cover: _Cover, b: _Batch, count: int, first: int, cells: int
) -> None:
    """Do ``_thin_by_buckets`` with ``_energy``, three buckets at a time."""
    _fill(p.energy[:count], 0)
    _fill(b.alive[:count], 1)
    _flag_if_anyone_near(g, cover, b, count, first, cells)
    width, limit = _spread(float32(g.width[0])), g.range_squared
    for up in (0, -1, 1):
        for i in range(count):
            b.pending[i] &= b.alive[i]
        pairs, doubtful = int64(0), _select(b.pending, count, b.chosen)
        for k in range(doubtful):
            i = b.chosen[k]
            x, y = _spread(b.x[i]), _spread(b.y[i] - float32(up * g.width[1]))
            below, left, right, above = _around(g, cover, b.cell[i])
            row = int64(b.cell[i]) + (0 if up == 0 else below if up < 0 else above)
            mask = _note(p, 3 * k, _read_bucket(cover, row + left, x + width, y), limit)
            mask |= _note(p, 3 * k + 1, _read_bucket(cover, row, x, y), limit) << 8
            squares = _read_bucket(cover, row + right, x - width, y)
            p.ends[k] = mask | _note(p, 3 * k + 2, squares, limit) << 16
        for k in range(doubtful):
            for look in range(3):
                pairs = _list_pairs(p, pairs, 3 * k + look, p.ends[k] >> 8 * look & 255)
            p.ends[k] = pairs
        _add_energies(p, pairs, b, doubtful)
    for i in range(count):
        if cover.crowded[b.cell[i]] and b.alive[i]:
            point = b.x[i], b.y[i], b.z[i]
            p.energy[i] += _energy(g, p.shells, cover.spill, int64(0), int64(b.cell[i]), point)
    _survives_exactly(p, b, count)


@_part
def _toss_by_pairs(p: _Pairs, e: _Edges, salt: _Word, count: int) -> None:
    """Keep, of the chosen fans' edges, those between like particles whose coins allow them."""
    pairs = int64(0)
    for k in range(count):
        fan = e.chosen[k]
        like = e.mask[fan] & _mask(_load(e.tag, e.first[fan]) == e.tag[e.hub[fan]])
        pairs, e.mask[fan] = _list_pairs(p, pairs, fan, like), 0
    for n in range(pairs):
        place = p.places[n]
        fan, lane = place >> 3, place & 7
        shell: Any = p.shells[_shell_fast(p, p.squares[place])]
        one, other = e.fingerprint[e.hub[fan]], e.fingerprint[uint32(e.first[fan] + lane)]
        e.mask[fan] |= _coin(salt, one, other, shell.no_edge) << lane


# ======================================================================================
# 5. HOW IT IS COMPILED, AND MACHINE INSTRUCTIONS
# ======================================================================================

# Compiling once, and saying so --------------------------------------------------------

_NOTICE = "cpotts is compiling a sampler for this machine, which it does only once ..."
_SECONDS_BEFORE_NOTICE = 2.0  # small entries and cached ones take less
_SECONDS_FOR_OTHERS = 120.0  # a process that compiles for longer has probably been suspended


class _Clock(threading.local):
    """Each thread's clocks, which stand still while it compiles or waits for a compilation."""

    _lost_wall = _lost_cpu = 0.0

    def wall(self) -> float:
        return time.perf_counter() - self._lost_wall

    def cpu(self) -> float:
        return time.thread_time() - self._lost_cpu

    @contextlib.contextmanager
    def stopped(self) -> Iterator[None]:
        wall, cpu = self.wall(), self.cpu()
        try:
            yield
        finally:
            self._lost_wall, self._lost_cpu = time.perf_counter() - wall, time.thread_time() - cpu


_CLOCK, _COMPILING = _Clock(), threading.RLock()


def _compile_entry(entry: Any, signature: Any) -> Any:
    with _CLOCK.stopped(), _COMPILING, _notice(), _one_process_at_a_time(entry):
        collecting = gc.isenabled()
        gc.disable()  # it would search Numba's many objects a thousand times [5%]
        try:
            return type(entry).compile(entry, signature)
        finally:
            if collecting:
                gc.enable()


@contextlib.contextmanager
def _notice() -> Iterator[None]:
    """Show a line while a person waits. A notebook that is run in a batch allows no input."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    in_notebook = getattr(getattr(shell, "kernel", None), "_allow_stdin", False)
    ended, stream = threading.Event(), sys.stderr

    def show() -> None:
        if not ended.wait(_SECONDS_BEFORE_NOTICE):
            print(f"\r{_NOTICE:79}", end="", file=stream, flush=True)
            ended.wait()
            print(f"\r{'':79}", end="\r", file=stream, flush=True)

    if not (in_notebook or (stream is not None and stream.isatty())):
        yield
        return
    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


@contextlib.contextmanager
def _one_process_at_a_time(entry: Any) -> Iterator[None]:
    """Wait for any process that compiles this entry, whose work will then be in the cache."""
    deadline = time.monotonic() + _SECONDS_FOR_OTHERS
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(ImportError, OSError, AttributeError):  # as on Windows
            import fcntl

            while entry.stats.cache_path and time.monotonic() < deadline:
                path = os.path.join(entry.stats.cache_path, f"{__name__}.{entry.__name__}.lock")
                with contextlib.suppress(BlockingIOError), contextlib.ExitStack() as attempt:
                    lock = attempt.enter_context(open(path, "ab"))
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    stack.push(attempt.pop_all())
                    break
                time.sleep(0.1)
        yield


# Numba's private parts ----------------------------------------------------------------
# Each makes compiling quicker or safer, and none changes a bit. Where another Numba lacks one, the
# class that builds on it is left out, and the public route takes its place.


def _private(path: str, needs: Callable[[Any], object]) -> Any:
    """Return a class of ``numba.core``, or ``object`` if it has lost what is needed of it."""
    module, _, name = f"numba.core.{path}".rpartition(".")
    try:
        needs(found := getattr(importlib.import_module(module), name))
    except Exception:
        return object
    return found


_CACHE: Any = _private("caching.FunctionCache", lambda c: (c.load_overload, c.save_overload))
_COMPILER: Any = _private("compiler.Compiler", lambda c: (c.define_pipelines, c.compile_extra))
_FLAGS: Any = _private("compiler.Flags", lambda c: (c(c())._values, c().no_cpython_wrapper))
_TEMPLATE: Any = _private("typing.templates.AttributeTemplate", lambda c: c._resolve)
_LIBRARY: Any = _private(
    "codegen.JITCodeLibrary",
    lambda c: (c._optimize_final_module, c._finalize_final_module, c._finalized, c.codegen),
)


def _compiled(function: Callable[..., Any], role: str) -> Any:
    """Return what Numba compiles on the first call: an entry without the GIL, and cached."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return _refuse_to_run
    # Jitted code allocates nothing, so it can do without reference counting (_nrt).
    wishes = {"_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": role != "entry"}
    options: dict[str, Any] = {name: wishes[name] for name in wishes if _is_option(name)}
    options |= {"error_model": "numpy", "nogil": role == "entry", "forceinline": role == "inline"}
    if object not in (_COMPILER, _FLAGS):
        options["pipeline_class"] = _Compiler
    compiled: Any = numba.njit(**options)(function)
    if role == "entry":
        with contextlib.suppress(RuntimeError):  # no cache folder is writable
            if _CACHE is object or not hasattr(compiled, "_cache"):
                compiled = numba.njit(cache=True, **options)(function)
            else:
                compiled._cache = _ForgivingCache(function)
        compiled.compile = lambda signature: _compile_entry(compiled, signature)
    return compiled


def _refuse_to_run(*_: Any) -> None:
    raise RuntimeError(
        "cpotts_kernel cannot run uncompiled, as it uses machine instructions; "
        "unset NUMBA_DISABLE_JIT"
    )


@functools.cache
def _is_option(name: str) -> bool:
    target = getattr(numba.njit(_refuse_to_run), "targetdescr", None)
    return hasattr(getattr(target, "options", None), name)


class _ForgivingCache(_CACHE):
    """Numba's cache, but a full disk or a damaged file costs only a compilation."""

    def load_overload(self, *arguments: Any) -> Any:
        return self._attempt(super().load_overload, *arguments)

    def save_overload(self, *arguments: Any) -> None:
        self._attempt(super().save_overload, *arguments)

    def _attempt(self, action: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return action(*arguments)
        except Exception:  # unpickling a damaged file can raise anything
            # The index is saved first, so it may now point to an older kernel's code.
            with contextlib.suppress(OSError, AttributeError):
                os.remove(self._cache_file._index_path)
            return None


class _Compiler(_COMPILER):
    def define_pipelines(self) -> Any:
        with contextlib.suppress(AttributeError):
            if self.state.flags.no_cpython_wrapper and _LIBRARY is not object:
                self.state.library = _PartLibrary(self.state.targetctx.codegen(), "part")
        return super().define_pipelines()

    def compile_extra(self, function: Any) -> Any:
        with contextlib.suppress(AttributeError):
            self.state.flags = _QuickFlags(self.state.flags)
        return super().compile_extra(function)


class _QuickFlags(_FLAGS):
    """Numba looks its options up for each operator that it types, a fifth of its work."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _FLAGS) and self._values == other._values

    def __hash__(self) -> int:
        return 0


class _PartLibrary(_LIBRARY):
    """Leaves a part's machine code to the entry. Numba would make it anew for every caller."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        """Stand in for the machine, where Numba would store what a part never uses."""
        unused: Any = copy.copy(super().codegen)
        unused.set_env = lambda *_: None
        return unused


class _Bundle(types.Type):
    """Numba's type for the address of a named tuple, which it would else copy at each call."""

    def __init__(self, members: Any) -> None:
        self.members = members
        super().__init__(f"bundle({members})")


def _type_of_bundle(bundle: Any, context: Any) -> _Bundle:
    members = extending.typeof_impl.dispatch(tuple)(bundle, context)
    return members if _TEMPLATE is object else _Bundle(members)


for _kind in (
    *(_Chain, _Grid, _Forest, _Record, _Extras, _Field, _Relay, _Weighting, _Invader, _Ladder),
    *(_Shortcuts, _Batch, _Rows, _Sorting, _Cover, _Dial, _Edges, _Pairs, _Tally, _Waves, _Couple),
):
    extending.typeof_impl.register(_kind, _type_of_bundle)


@extending.register_model(_Bundle)
class _BundleModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Bundle) -> None:
        super().__init__(manager, kind, ir.IntType(8).as_pointer())


@extending.unbox(_Bundle)
def _unbox_bundle(kind: _Bundle, bundle: Any, c: Any) -> Any:
    native, address = c.unbox(kind.members, bundle), ir.IntType(8).as_pointer()
    with c.builder.goto_entry_block():
        place = c.builder.alloca(native.value.type)
    c.builder.store(native.value, place)
    place = c.builder.bitcast(place, address)
    # An empty asm hides that the members were written, since they are read as constants.
    hide = ir.FunctionType(address, [address])
    native.value = c.builder.asm(hide, "", "=r,0,~{memory}", [place], side_effect=True)
    return native


class _BundleMembers(_TEMPLATE):
    key = _Bundle

    def generic_resolve(self, kind: _Bundle, name: str) -> Any:
        return dict(zip(kind.members.fields, kind.members, strict=True)).get(name)


if _TEMPLATE is not object:
    extending.infer_getattr(_BundleMembers)


@extending.lower_getattr_generic(_Bundle)
def _member(context: Any, builder: Any, kind: _Bundle, bundle: Any, name: str) -> Any:
    members = builder.bitcast(bundle, context.get_value_type(kind.members).as_pointer())
    path = [ir.IntType(32)(number) for number in (0, kind.members.fields.index(name))]
    value = builder.load(builder.gep(members, path, inbounds=True))
    # This tag says that the memory is constant, so that loops need not read it again.
    node, zero, one = builder.module.add_metadata, ir.IntType(64)(0), ir.IntType(64)(1)
    member = node(["member", node(["bundles"]), zero])
    value.set_metadata("tbaa", node([member, member, zero, one]))
    return value


# Machine instructions, in portable LLVM IR. IEEE rules make them round alike everywhere --

_LANES = 8
#: [mask, k], flat: the number of the mask's k-th set bit.
_SET_LANES = (
    np.argsort(~np.arange(256)[:, None] >> np.arange(_LANES) & 1, kind="stable")
    .astype(uint32)
    .ravel()
)


class _Lanes(types.Type):
    """Numba's type for eight numbers in one register. Comparisons treat integers as signed."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"eight({dtype})")


@extending.register_model(_Lanes)
class _LanesModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, _LANES))


def _teach(operation: Any, for_floats: str, for_integers: str) -> None:
    """Let an operator work lane by lane. A number on its right stands for eight of them."""
    compares = operation in (operator.lt, operator.le, operator.eq, operator.gt)

    @extending.type_callable(operation)
    def _(_: Any) -> Any:
        def result(left: Any, right: Any) -> Any:
            if isinstance(left, _Lanes) and (left == right or isinstance(right, types.Number)):
                return _Lanes(types.boolean) if compares else left
            return None

        return result

    @extending.lower_builtin(operation, _Lanes, _Lanes)
    @extending.lower_builtin(operation, _Lanes, types.Number)
    def _(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (left, right), dtype = args, signature.args[0].dtype
        if signature.args[1] != signature.args[0]:
            right = _splat(builder, context.cast(builder, right, signature.args[1], dtype))
        floats = dtype == types.float32
        name = for_floats if floats else for_integers
        if not compares and operation not in (min, max):
            return getattr(builder, name)(left, right)
        truths = (builder.fcmp_ordered if floats else builder.icmp_signed)(name, left, right)
        return truths if compares else builder.select(truths, left, right)


for _operation, _for_floats, _for_integers in [
    (operator.add, "fadd", "add"),
    (operator.sub, "fsub", "sub"),
    (operator.mul, "fmul", "mul"),
    (operator.and_, "", "and_"),
    (operator.or_, "", "or_"),
    (operator.xor, "", "xor"),
    (operator.lshift, "", "shl"),
    (operator.rshift, "", "lshr"),
    (operator.lt, "<", "<"),
    (operator.le, "<=", "<="),
    (operator.gt, ">", ">"),
    (operator.eq, "==", "=="),
    (min, "<", "<"),
    (max, ">", ">"),
]:
    _teach(_operation, _for_floats, _for_integers)


def _splat(builder: Any, value: Any) -> Any:
    """Emit ``value`` in every lane."""
    blank, word = ir.VectorType(value.type, _LANES)(None), ir.IntType(32)
    first = builder.insert_element(blank, value, word(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(word, _LANES)(None))


def _call(builder: Any, name: str, returns: Any, *args: Any) -> Any:
    kind, module = ir.FunctionType(returns, [arg.type for arg in args]), builder.module
    return builder.call(module.globals.get(name) or ir.Function(module, kind, name), args)


def _vector_at(context: Any, builder: Any, kind: Any, array: Any, index: Any, lanes: int) -> Any:
    """Emit the address of ``array[index : index + lanes]`` as one vector."""
    data = context.make_array(kind)(context, builder, array).data
    vector = ir.VectorType(context.get_data_type(kind.dtype), lanes)
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


@intrinsic
def _load(_: Any, array: Any, index: Any) -> Any:
    """Return ``array[index : index + 8]``."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(_vector_at(context, builder, array, args[0], args[1], _LANES), align=1)

    return _Lanes(array.dtype)(array, types.int64), emit


@intrinsic
def _store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Do ``array[index : index + 8] = lanes``."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        builder.store(
            args[2], _vector_at(context, builder, array, args[0], args[1], _LANES), align=1
        )

    return types.void(array, types.int64, _Lanes(array.dtype)), emit


@intrinsic
def _spread(_: Any, value: Any) -> Any:
    """Return a number in every lane."""
    return _Lanes(value)(value), lambda _, builder, __, args: _splat(builder, args[0])


@intrinsic
def _where(_: Any, truths: Any, yes: Any, no: Any) -> Any:
    return yes(truths, yes, yes), lambda _, builder, __, args: builder.select(*args)


@intrinsic
def _cast(_: Any, lanes: Any, to: Any) -> Any:
    """Convert whole numbers to another type. They must fit a signed type to become floats."""
    result = _Lanes(to.instance_type)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        growth = result.dtype.bitwidth - lanes.dtype.bitwidth
        resize = builder.zext if growth > 0 else builder.trunc if growth < 0 else builder.bitcast
        convert = builder.sitofp if result.dtype == types.float32 else resize
        return convert(args[0], context.get_value_type(result))

    return result(lanes, to), emit


@intrinsic
def _mask(_: Any, truths: Any) -> Any:
    """Return a bit for each lane."""
    byte, word = ir.IntType(_LANES), ir.IntType(64)
    return types.int64(truths), lambda _, b, __, args: b.zext(b.bitcast(args[0], byte), word)


@intrinsic
def _fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """Return a b + c with one rounding, for single-precision numbers or lanes of them."""
    name = "llvm.fma.v8f32" if isinstance(a, _Lanes) else "llvm.fma.f32"
    return a(a, a, a), lambda _, builder, __, args: _call(builder, name, args[0].type, *args)


@intrinsic
def _least(_: Any, a: Any, b: Any) -> Any:
    """Return the smaller of two unsigned numbers, in each lane."""
    return a(a, a), lambda _, builder, __, args: _call(
        builder, "llvm.umin.v8i32", args[0].type, *args
    )


@intrinsic
def _below(_: Any, a: Any, limit: Any) -> Any:
    """Return 1 in the lanes whose unsigned number is below a limit, and 0 in the others."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.zext(
            builder.icmp_unsigned("<", args[0], _splat(builder, args[1])), args[0].type
        )

    return a(a, a.dtype), emit


@intrinsic
def _square_halves(_: Any, a: Any, b: Any) -> Any:
    """Subtract words as pairs of 16-bit numbers, which wrap round, and add each pair's squares."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        short, long = (ir.VectorType(ir.IntType(bits), 2 * _LANES) for bits in (16, 32))
        gaps = builder.sext(builder.sub(*(builder.bitcast(arg, short) for arg in args)), long)
        squares, halves = builder.mul(gaps, gaps), np.arange(2 * _LANES).reshape(-1, 2).T.tolist()
        return builder.add(
            *(builder.shuffle_vector(squares, squares, args[0].type(k)) for k in halves)
        )

    return a(a, a), emit


@intrinsic
def _prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to fetch ``array[index]`` into the second cache. Any index is safe."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        word, data = ir.IntType(32), context.make_array(array)(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), ir.IntType(8).as_pointer())
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, word(0), word(2), word(1))

    return types.void(array, types.int64), emit


@intrinsic
def _add_16_bytes(_: Any, target: Any, at: Any, source: Any, start: Any) -> Any:
    """Do ``target[at : at + 16] += source[start : start + 16]``, modulo 256."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        left = _vector_at(context, builder, target, args[0], args[1], 16)
        right = _vector_at(context, builder, source, args[2], args[3], 16)
        total = builder.add(builder.load(left, align=1), builder.load(right, align=1))
        builder.store(total, left, align=1)

    return types.void(target, types.int64, source, types.int64), emit


@intrinsic
def _wide_product(_: Any, left: Any, right: Any) -> Any:
    """Return the high and the low word of an unsigned 128-bit product."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(args[0], wide), builder.zext(args[1], wide))
        words = [builder.trunc(w, args[0].type) for w in (builder.lshr(product, wide(64)), product)]
        # An empty asm stops LLVM from vectorising loops round this, which makes them slower.
        keep = ir.FunctionType(words[0].type, [words[0].type])
        words[0] = builder.asm(keep, "", "=r,0", [words[0]], side_effect=False)
        return context.make_tuple(builder, signature.return_type, words)

    return types.UniTuple(types.uint64, 2)(types.uint64, types.uint64), emit


@intrinsic
def _count_bits(_: Any, mask: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def _lowest_bit(_: Any, mask: Any) -> Any:
    """Return the index of the lowest set bit, or 64 if there is none."""
    defined_at_zero = ir.IntType(1)(0)
    return types.int64(types.int64), lambda _, b, __, args: b.cttz(args[0], defined_at_zero)


@_inline
def _small_integer(whole: float) -> _Word:
    """Return ``int(whole)`` below 2^52, from its bits: AVX2 cannot convert four at a time."""
    return np.float64(whole + 2.0**52).view(np.int64) & 2**52 - 1


@_inline
def _nearest_integer(number: float) -> _Word:
    """Return ``round(number)`` below 2^51, likewise."""
    return np.float64(number + 1.5 * 2.0**52).view(np.int64) - 0x4338000000000000


@_inline
def _fill(array: Array, value: int) -> None:
    """Do ``array[:] = value``, which as a plain loop compiles sooner and becomes memset."""
    for i in range(len(array)):
        array[i] = value


def _aligned(count: int, dtype: type) -> Array:
    """Return zeros that begin on a cache line. Pages that stay untouched cost no memory."""
    size = count * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype)


globals().update({name: _compiled(globals()[name], role) for name, role in _ROLES.items()})
