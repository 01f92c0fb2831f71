"""Pair correlations and structure factors of a chain's frames.

Any weights of the frames are taken out. Errors are from a jackknife over 20 blocks of consecutive
frames, so a block must be longer than the autocorrelation time. Too few frames draw a warning, as
do those of another box or q.
"""

import functools
import math
import numbers
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

import cpotts_kernel as ck
from cpotts import _kernel
from cpotts.analysis import _averages, _frame_means
from cpotts.analysis._fluctuations import Origin
from cpotts.analysis._fourier import fourier_sums
from cpotts.analysis.exact import ball_volumes
from cpotts.analysis.statistics import Array, Estimate, mean_estimate
from cpotts.analysis.statistics import jackknife_error as jackknife_error
from cpotts.formats._frame_checks import checked_frames
from cpotts.formats.trajectory import whole_number
from cpotts.runs._multicanonical import as_factors
from cpotts.runs._samplers import STRUCTURE

BLOCKS = 20
_MOST_MODES = 10**6
_RANKS = ("majority", "minority")
_Map = Callable[[Array], Array]


class PairCorrelations(NamedTuple):
    """g(r) in each bin. It is 1 if the same particles are scattered at random."""

    #: The borders of the bins.
    edges: Array
    #: Their middles.
    r: Array
    #: For pairs of one type.
    like: list[Estimate]
    #: For pairs of different types.
    unlike: list[Estimate]

    def __repr__(self) -> str:
        return (
            f"<PairCorrelations like and unlike, in {len(self.r)} bins to r = {self.edges[-1]:g}>"
        )


class StructureFactors(NamedTuple):
    """S(k) in each bin that holds a mode of the box. Both are 1 for ideal gases."""

    #: The root mean square of the bin's wave numbers.
    k: Array
    #: The mean of abs(ρ_k)² over that of N, where ρ_k sums exp(i k x) over all particles.
    density: list[Estimate]
    #: The same of Σ_a abs(ρ_ak - ρ_k / q)² / (1 - 1/q), where ρ_ak sums over type a alone.
    type: list[Estimate]

    def __repr__(self) -> str:
        return (
            f"<StructureFactors of density and type, in {len(self.k)} bins to k = {self.k[-1]:.3g}>"
        )


class PartialRdf(NamedTuple):
    """g(r) between two kinds of particle, in each bin."""

    #: The borders of the bins.
    edges: Array
    #: Their middles.
    r: Array
    #: One estimate of an array.
    g: Estimate

    def __repr__(self) -> str:
        return f"<PartialRdf in {len(self.r)} bins to r = {self.edges[-1]:g}>"


class PartialStructureFactor(NamedTuple):
    """S(k) between two kinds of particle, in each bin that holds a mode of the box."""

    #: The root mean square of the bin's wave numbers.
    k: Array
    #: One estimate of an array.
    S: Estimate

    def __repr__(self) -> str:
        return f"<PartialStructureFactor in {len(self.k)} bins to k = {self.k[-1]:.3g}>"


def _typed(
    model: ck.Model, frames: Iterable[ck.Configuration], logs: list[float]
) -> Iterator[tuple[Array, Array]]:
    """Yield each frame's points, in [0, L), and types, and note the logarithm of its factor."""
    for frame, positions in checked_frames(model, frames):
        if frame.types is None:
            raise ValueError("frames must have types, which needs a whole q")
        logs.append(-frame.log_weight)
        yield np.clip(positions, 0, np.nextafter(model.sides, 0)), np.asarray(frame.types)


def _checked_bins(model: ck.Model, bins: int, name: str, limit: float) -> int:
    if not isinstance(model, ck.Model):
        raise TypeError(f"model must be a Model, not {type(model).__name__}")
    STRUCTURE.check(model)
    if not isinstance(limit, numbers.Real):
        raise TypeError(f"{name} must be a number, not {limit!r}")
    if (count := whole_number("bins", bins)) > _MOST_MODES:
        raise ValueError(f"bins must be at most {_MOST_MODES:,}, not {count:,}")
    return count


def _refuse_one_type(model: ck.Model) -> None:
    if model.q < 2:
        raise ValueError(f"q must be at least 2 to tell like from unlike, not {model.q}")


def _shells(model: ck.Model, r_max: float, bins: int) -> tuple[Array, Array]:
    """Return the bins' borders, and the longest distance in each, which is just short of one."""
    bins = _checked_bins(model, bins, "r_max", r_max)
    if not 0 < r_max < min(model.sides) / 2:
        raise ValueError(f"r_max must be above 0 and below half of L = {model.L}, not {r_max}")
    edges = np.linspace(0, float(r_max), bins + 1)
    return edges, np.nextafter(edges[1:], 0)


def _ratios(
    sums: list[Array], norms: list[float], logs: list[float], scale: Array
) -> list[Estimate]:
    """Return the frames' total ``sums`` over their total ``norms``, times a scale."""
    if len(sums) < BLOCKS:
        raise ValueError(f"frames must be at least {BLOCKS} for an error, not {len(sums)}")
    factors = as_factors(logs)
    _frame_means.warn_of_short_chain(np.array(norms), factors)  # N and its shares are slowest
    table = np.column_stack([norms, sums]) * factors[:, None]
    blocks = np.array([block.sum(axis=0) for block in np.array_split(table, BLOCKS)])
    versions = np.vstack([np.ones(BLOCKS), 1 - np.eye(BLOCKS)]) @ blocks
    if not versions[:, 0].all():  # such pairs were hardly ever there
        return [Estimate(math.nan, math.nan)] * len(scale)
    ratios, origin = versions[:, 1:] / versions[:, :1] * scale, Origin.of_series(len(sums))
    return [_averages.from_jackknife(ratio[0], ratio[1:], origin) for ratio in ratios.T]


def pair_correlations(
    model: ck.Model, frames: Iterable[ck.Configuration], r_max: float = 3.0, bins: int = 60
) -> PairCorrelations:
    """Return g(r) for like and for unlike pairs.

    Each is relative to the mean number of such pairs in the box, so it tends to 1 within an
    ordered phase too.
    """
    edges, limits = _shells(model, r_max, bins)
    _refuse_one_type(model)

    def count(points: Array, kinds: Array) -> Array:
        """Count like and unlike pairs. Halving the kinds finds each unlike pair only once."""
        found = np.zeros((2, len(limits)), np.int64)
        if len(points) < 2:
            return found
        if (lower := kinds <= (kinds.min() + kinds.max()) // 2).all():
            tree = KDTree(points, boxsize=model.sides)
            found[0] = tree.count_neighbors(tree, limits, cumulative=False)
            found[0, 0] -= len(points)  # each point has found itself too
            return found
        one, other = (KDTree(points[half], boxsize=model.sides) for half in (lower, ~lower))
        found[1] = 2 * one.count_neighbors(other, limits, cumulative=False)
        return found + sum(count(points[half], kinds[half]) for half in (lower, ~lower))

    like, unlike, like_pairs, unlike_pairs = [], [], [], []
    logs: list[float] = []
    for points, types in _typed(model, frames, logs):
        _, kinds, sizes = np.unique(types, return_inverse=True, return_counts=True)
        of_like, of_unlike = count(points, kinds)
        like.append(of_like)
        unlike.append(of_unlike)
        like_pairs.append(float(sizes @ (sizes - 1)))
        unlike_pairs.append(float(len(types) ** 2 - sizes @ sizes))
    scale = model.volume / np.diff(ball_volumes(edges, model.d))
    return PairCorrelations(
        edges,
        (edges[1:] + edges[:-1]) / 2,
        _ratios(like, like_pairs, logs, scale),
        _ratios(unlike, unlike_pairs, logs, scale),
    )


def _modes(model: ck.Model, k_max: float, bins: int) -> tuple[Array, _Map, _Map]:
    """Return the wave numbers, what sums their waves over points, and what bins such sums."""
    bins = _checked_bins(model, bins, "k_max", k_max)
    k_max *= 1 + 1e-12  # a mode right at the limit counts
    steps = 2 * np.pi / np.array(model.sides)
    if not steps.min() <= k_max < math.inf or np.prod(2 * k_max / steps + 1) > _MOST_MODES:
        raise ValueError(
            f"k_max must reach the box's first mode, {steps.min():.3g}, and hold at most "
            f"{_MOST_MODES:,} modes, unlike {k_max:g}"
        )
    most = (k_max // steps).astype(int).tolist()
    indices = [np.arange(-n if axis else 0, n + 1) for axis, n in enumerate(most)]
    vectors = np.stack(np.meshgrid(*indices, indexing="ij"), -1).reshape(-1, model.d) * steps
    k = np.linalg.norm(vectors, axis=1)
    weights = ((k > 0) & (k <= k_max)) * (1 + (vectors[:, 0] > 0))
    bin_of = np.minimum(k / k_max * bins, bins - 1).astype(int)
    modes = np.bincount(bin_of, weights)

    def binned(values: Array) -> Array:
        return np.bincount(bin_of, weights * values)[modes > 0] / modes[modes > 0]

    return k, functools.partial(fourier_sums, model.sides, most), binned


def structure_factors(
    model: ck.Model, frames: Iterable[ck.Configuration], k_max: float = 8.0, bins: int = 40
) -> StructureFactors:
    """Return the structure factors of density and of type, from every mode with 0 < k <= k_max.

    That of the density tends to Var(N) / mean(N) at small k, if correlations are short.
    """
    k, fourier, binned = _modes(model, k_max, bins)
    _refuse_one_type(model)
    density, by_type, particles = [], [], []
    logs: list[float] = []
    for points, types in _typed(model, frames, logs):
        whole, squares = np.zeros(len(k), complex), np.zeros(len(k))
        for a in np.unique(types):
            part = fourier(points[types == a])
            whole, squares = whole + part, squares + abs(part) ** 2
        density.append(binned(abs(whole) ** 2))
        by_type.append(binned(squares - abs(whole) ** 2 / model.q) / (1 - 1 / model.q))
        particles.append(float(len(points)))
    ones = np.ones(len(binned(k)))
    return StructureFactors(
        np.sqrt(binned(k**2)),
        _ratios(density, particles, logs, ones),
        _ratios(by_type, particles, logs, ones),
    )


def _partial_means(
    model: ck.Model,
    frames: Iterable[ck.Configuration],
    kinds: dict[str, int | str],
    measure: Callable[[Array, Array, Array], Array],
) -> tuple[Estimate, Estimate]:
    """Return the mean of ``measure(points, is_a, is_b)``, and the product of the mean numbers."""
    for name, kind in kinds.items():
        if isinstance(kind, str) and kind not in _RANKS:
            raise ValueError(f'{name} must be a type, "majority" or "minority", not {kind!r}')
        if not isinstance(kind, str):
            _kernel.whole(name, kind, 0, model.q - 1)
    rows, logs, particles = [], list[float](), []
    for points, types in _typed(model, frames, logs):
        major = types == np.bincount(types.astype(np.int64), minlength=1).argmax()
        ranks = dict(zip(_RANKS, (major, ~major), strict=True))
        a, b = (ranks[kind] if isinstance(kind, str) else types == kind for kind in kinds.values())
        rows.append([a.sum(), b.sum(), *measure(points, a, b)])
        particles.append(len(points))
    if len(rows) < BLOCKS:
        raise ValueError(f"frames must be at least {BLOCKS} for an error, not {len(rows)}")
    table, factors = np.array(rows, float), as_factors(logs)
    for (name, kind), numbers_ in zip(kinds.items(), table.T, strict=False):
        if not numbers_.any():
            raise ValueError(f"no frame has a particle of {name} = {kind!r}")
    if np.ptp(factors):
        means = _frame_means.weighted_mean(table, factors, np.array(particles, float), True)
    else:
        means = mean_estimate(table)
    return means.at[2:], means.at[0] * means.at[1]


def partial_rdf(
    model: ck.Model,
    frames: Iterable[ck.Configuration],
    a: int | str,
    b: int | str,
    r_max: float = 3.0,
    bins: int = 60,
) -> PartialRdf:
    """Return the partial radial distribution function of the types a and b.

    It is V times the mean number of ordered pairs in a shell, over the shell's volume and the mean
    numbers of a and of b. In an ordered phase each sweep renames the types, so give "majority" for
    each frame's commonest type, and "minority" for all the others.
    """
    edges, limits = _shells(model, r_max, bins)

    def pairs(points: Array, is_a: Array, is_b: Array) -> Array:
        one, other = (KDTree(points[chosen], boxsize=model.sides) for chosen in (is_a, is_b))
        found = np.diff(one.count_neighbors(other, limits), prepend=0)
        found[0] -= np.count_nonzero(is_a & is_b)  # each has found itself too
        return found

    found, product = _partial_means(model, frames, {"a": a, "b": b}, pairs)
    scale = model.volume / np.diff(ball_volumes(edges, model.d))
    return PartialRdf(edges, (edges[1:] + edges[:-1]) / 2, found * scale / product)


def partial_structure_factor(
    model: ck.Model,
    frames: Iterable[ck.Configuration],
    a: int | str,
    b: int | str,
    k_max: float = 8.0,
    bins: int = 40,
) -> PartialStructureFactor:
    """Return Ashcroft and Langreth's partial structure factor of the types a and b.

    It is the mean of Re(ρ_ak conj(ρ_bk)), over the root of the mean numbers of a and of b. For
    ideal gases it is 1 if a = b, and else 0. The types are given as for :func:`partial_rdf`.
    """
    k, fourier, binned = _modes(model, k_max, bins)

    def products(points: Array, is_a: Array, is_b: Array) -> Array:
        first = fourier(points[is_a])
        return binned((first * (first if a == b else fourier(points[is_b])).conj()).real)

    found, product = _partial_means(model, frames, {"a": a, "b": b}, products)
    return PartialStructureFactor(np.sqrt(binned(k**2)), found / product**0.5)
