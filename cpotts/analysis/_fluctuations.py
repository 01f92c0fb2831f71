"""How an estimate would differ if its runs were made again, to first order.

For each source, such as a run, an estimate keeps what each block of sweeps adds to its deviation
from the truth. A formula combines those deviations linearly, block by block, so whatever its
arguments share adds up or cancels as it should. Sources that have nothing in common add in squares.
"""

import functools
import math
import os
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from cpotts.runs._columns import BLOCKS
from cpotts_kernel import Array

#: A series is kept in at most so many blocks. They nest in those of histograms.
_FINE_BLOCKS = 20 * BLOCKS
_MOST_NUMBERS = 10**6  # in the fine blocks of an array
_MOST_PARTS = 8
_WINDOW_FACTOR = 2.0  # Wolff's S


class Origin(NamedTuple):
    """Tells which sources may be correlated: those of which one has what the other seeks."""

    has: frozenset[Hashable] = frozenset()
    seeks: frozenset[Hashable] = frozenset()

    @classmethod
    def of_series(cls, length: int) -> "Origin":
        """A bare series may be from any run of its length."""
        return cls(frozenset([length]), frozenset([length]))

    @classmethod
    def of_run(cls, names: Sequence[Hashable], length: int) -> "Origin":
        return cls(frozenset([*names, length]), frozenset(names))

    @classmethod
    def new(cls) -> "Origin":
        """Return an origin that nothing else has, in this process or in another."""
        name = frozenset([os.urandom(12)])
        return cls(name, name)

    @classmethod
    def of_all(cls, origins: Iterable["Origin"]) -> "Origin":
        return cls(*(first.union(*rest) for first, *rest in zip(*origins, strict=True)))

    def meets(self, other: "Origin") -> bool:
        return not (self.seeks.isdisjoint(other.has) and self.has.isdisjoint(other.seeks))


class _Kind(NamedTuple):
    #: Whether the blocks are short, so that neighbours may be correlated. If not, the squares of
    #: the deviations add up to the variance.
    serial: bool
    #: The error that a mean states, over the one that its blocks give. A mean has seen the whole
    #: series, and a function of it alone must agree with it.
    calibration: float = 1.0


def block_sums(values: Array, blocks: int = BLOCKS) -> Array:
    """Add up consecutive stretches of the last axis, cut where a run's histograms are."""
    length = values.shape[-1]
    starts = -(-np.arange(blocks) * length // blocks)
    filled = np.diff(starts, append=length) > 0
    sums = np.zeros((*values.shape[:-1], blocks))
    sums[..., filled] = np.add.reduceat(values, starts[filled], axis=-1)
    return sums


def _as_long_blocks(deviations: Array) -> Array:
    count = min(deviations.shape[-1], BLOCKS)
    return block_sums(deviations) * math.sqrt(count / (count - 1))


def _serial_variance(deviations: Array) -> Array:
    """Return the variance of a sum of correlated blocks, by Wolff's Γ-method (hep-lat/0306017)."""
    count = deviations.shape[-1]
    spectrum = np.fft.rfft(deviations, 2 * count)
    covariances = np.fft.irfft(spectrum.real**2 + spectrum.imag**2)[..., : count // 2 + 1]
    squares, windows = covariances[..., :1], np.arange(1, count // 2 + 1)
    sums = np.cumsum(covariances[..., 1:], axis=-1) / np.where(squares > 0, squares, 1)
    sums = np.maximum(sums, 1e-12)  # τ is at least 1
    decay = _WINDOW_FACTOR / np.log1p(1 / sums)
    enough = np.exp(-windows / decay) < decay / np.sqrt(windows * count)
    enough[..., -1] = True
    window = enough.argmax(axis=-1, keepdims=True)
    tau = 1 + 2 * np.take_along_axis(sums, window, -1)
    return (squares * tau * (1 + (2 * window + 3) / count))[..., 0]


def _times(factor: Any, numbers: Any) -> Any:
    """Multiply, but let an exact 0 in an array remove what is unknown."""
    if not isinstance(factor, np.ndarray):
        return factor * numbers
    with np.errstate(invalid="ignore"):
        return np.where(factor == 0, 0.0, factor * numbers)


class _Source:
    """Deviations that belong together. Each part has the value's axes, and then the blocks."""

    def __init__(self, origin: Origin, parts: dict[_Kind, Array], error: Any = None) -> None:
        self.origin = origin
        vars(self).update({"parts": parts} if parts or error is None else {})
        vars(self).update({} if error is None else {"variance": error * error})

    @functools.cached_property
    def parts(self) -> dict[_Kind, Array]:
        """If only errors were given, each number is a block of its own."""
        errors = np.sqrt(self.variance)
        return {_Kind(False): np.diag(np.ravel(errors)).reshape(*np.shape(errors), -1)}

    @functools.cached_property
    def variance(self) -> Any:
        if not self.parts:
            return 0.0
        parts = list(self.parts.items())
        if len({(kind.serial, part.shape[-1]) for kind, part in parts}) > 1:
            parts = [(_Kind(False), _as_long_blocks(p)) if k.serial else (k, p) for k, p in parts]
        total = sum(part for _, part in parts)
        squares = np.square(total).sum(axis=-1)
        variance = _serial_variance(np.asarray(total)) if parts[0][0].serial else squares
        if any(kind.calibration != 1 for kind, _ in parts):
            # The calibrations count as far as the parts do not cancel.
            sizes = [(k.calibration - 1, np.sqrt(np.square(p).sum(axis=-1))) for k, p in parts]
            whole = np.maximum(sum(size for _, size in sizes), 1e-300)
            excess = sum(more * size for more, size in sizes) / whole
            variance = variance * (1 + excess * (np.sqrt(squares) / whole) ** 2) ** 2
        return variance if np.ndim(variance) else float(variance)


#: A source, and the factor with which it enters.
_Term = tuple[Any, _Source]


def _merged(terms: Sequence[_Term]) -> _Term:
    if all(source is terms[0][1] for _, source in terms):
        return sum(factor for factor, _ in terms), terms[0][1]
    groups: dict[tuple[_Kind, int], list[Array]] = {}
    many = sum(len(source.parts) for _, source in terms) > _MOST_PARTS
    for factor, source in terms:
        factor = factor[..., None] if isinstance(factor, np.ndarray) else factor
        for kind, part in source.parts.items():
            key = _Kind(kind.serial) if many else kind, part.shape[-1]
            groups.setdefault(key, []).append(_times(factor, part))
    parts: dict[_Kind, Array] = {}
    one_length = len({length for kind, length in groups if kind.serial}) < 2
    for (kind, _), group in groups.items():
        total: Any = sum(group[1:], group[0])
        if len(group) > 1 and abs(total).max(initial=0) <= 1e-13 * abs(group[0]).max(initial=0):
            continue  # it has cancelled
        if kind.serial and not one_length:
            kind, total = _Kind(False), _as_long_blocks(total)
        parts[kind] = parts[kind] + total if kind in parts else total
    return 1.0, _Source(Origin.of_all(source.origin for _, source in terms), parts)


class Fluctuation(NamedTuple):
    """A sum of independent terms."""

    terms: tuple[_Term, ...] = ()
    origin: Origin = Origin()

    @classmethod
    def _of(cls, origin: Origin, parts: dict[_Kind, Array], error: Any) -> "Fluctuation":
        return cls(((1.0, _Source(origin, parts, error)),), origin)

    @classmethod
    def independent(cls, error: Any) -> "Fluctuation":
        """That of numbers which share nothing with each other, or with anything else."""
        return cls._of(Origin.new(), {}, error)

    @classmethod
    def of_shifts(cls, shifts: Array, origin: Origin) -> "Fluctuation":
        """From what each of some independent causes, along the last axis, does to the value."""
        return cls._of(origin, {_Kind(False): shifts}, None)

    @classmethod
    def of_series(cls, values: Array, error: Any, origin: Origin) -> "Fluctuation":
        """That of the mean along the last axis, which has this error. Masked samples add 0."""
        values = values - np.ma.getdata(values.mean(axis=-1))[..., None]
        parts = np.ma.filled(values, 0.0) / np.ma.count(values, axis=-1, keepdims=True)
        if parts.shape[-1] > _FINE_BLOCKS:
            parts = block_sums(parts, _FINE_BLOCKS)
        if parts.ndim > 1:
            large = parts.size > _MOST_NUMBERS
            kept = _as_long_blocks(parts) if large else parts
            return cls._of(origin, {_Kind(not large): kept}, error)
        own = math.sqrt(_serial_variance(parts))
        return cls._of(origin, {_Kind(True, error / own if own and error else 1.0): parts}, error)

    def error(self) -> Any:
        variances = (
            _times(f * f, s.variance) if type(f) is np.ndarray else f * f * s.variance
            for f, s in self.terms
        )
        return sum(variances) ** 0.5

    def times(self, factor: Any) -> "Fluctuation":
        if isinstance(factor, np.ndarray):
            terms = [(_times(factor, f), source) for f, source in self.terms]
        elif factor != 1:
            terms = [(factor * f, source) for f, source in self.terms]
        else:
            return self
        return Fluctuation(tuple(terms), self.origin)

    def plus(self, other: "Fluctuation") -> "Fluctuation":
        origin = Origin.of_all([self.origin, other.origin])
        if not self.origin.meets(other.origin):
            return Fluctuation(self.terms + other.terms, origin)
        # Most often a source meets only itself, and then a dictionary finds it at once.
        factors = {source: factor for factor, source in self.terms}
        for factor, source in other.terms:
            met = [s for s in ([source] if source in factors else factors) if _meet(s, source)]
            factor, source = _merged([*((factors.pop(s), s) for s in met), (factor, source)])
            factors[source] = factor
        return Fluctuation(tuple((factor, source) for source, factor in factors.items()), origin)

    def mapped(self, linear: Callable[[Array], Array], shape: tuple[int, ...]) -> "Fluctuation":
        """Apply a linear map. It gets arrays of the value's shape with the blocks behind."""
        terms = []
        for factor, source in self.terms:
            parts = {}
            for kind, part in source.parts.items():
                scaled = _times(np.asarray(factor)[..., None], part)
                parts[kind] = linear(np.broadcast_to(scaled, (*shape, part.shape[-1])))
            terms.append((1.0, _Source(source.origin, parts)))
        return Fluctuation(tuple(terms), self.origin)


def _meet(one: _Source, other: _Source) -> bool:
    return one is other or one.origin.meets(other.origin)


def total(fluctuations: Sequence[Fluctuation]) -> Fluctuation:
    """Add in pairs, which takes n log n steps."""
    if len(fluctuations) < 2:
        return fluctuations[0] if fluctuations else Fluctuation()
    half = len(fluctuations) // 2
    return total(fluctuations[:half]).plus(total(fluctuations[half:]))
