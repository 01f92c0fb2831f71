"""A value with its error, which does arithmetic."""

import functools
import math
import numbers
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from cpotts.analysis import _fluctuations
from cpotts.analysis._derivatives import DERIVATIVES, LINEAR, OF_PAIRS, OPERATORS
from cpotts.analysis._fluctuations import Fluctuation
from cpotts.analysis._printing import formatted
from cpotts_kernel import Array


def _operator(ufunc: Any, reflected: bool = False) -> Callable[[Any, Any], Any]:
    def method(self: Any, other: Any) -> Any:
        sides = (other, self) if reflected else (self, other)
        if isinstance(other, Estimate | numbers.Real | _Estimates) or hasattr(other, "__array__"):
            return _call(ufunc, *sides)
        if ufunc is np.add:  # beside a tuple or a list, it is one too
            kind = tuple if isinstance(self, tuple) else list
            return OPERATORS[ufunc](*(kind(side) if side is self else side for side in sides))
        return NotImplemented

    return method


class _Arithmetic:
    __add__, __radd__ = _operator(np.add), _operator(np.add, True)
    __sub__, __rsub__ = _operator(np.subtract), _operator(np.subtract, True)
    __mul__, __rmul__ = _operator(np.multiply), _operator(np.multiply, True)
    __truediv__, __rtruediv__ = _operator(np.divide), _operator(np.divide, True)
    __pow__, __rpow__ = _operator(np.power), _operator(np.power, True)
    __matmul__, __rmatmul__ = _operator(np.matmul), _operator(np.matmul, True)

    def __neg__(self) -> Any:
        return _call(np.negative, self)

    def __pos__(self) -> Any:
        return self

    def __abs__(self) -> Any:
        return _call(np.absolute, self)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            form = f"{ufunc.__name__}.{method}" if method != "__call__" else ufunc.__name__
            raise _refusal(f"{form} with {', '.join(options)}" if options else form)
        return _call(ufunc, *inputs)


class _Pair(NamedTuple):
    value: Any
    error: Any


class Estimate(_Arithmetic, _Pair):  # type: ignore[misc]
    """A value and its standard error, or an array of each. It prints as 1.718(7).

    An estimate remembers the runs that it came from. So arithmetic and NumPy's functions give any
    formula of estimates its error to first order, however they are correlated. A function that
    cannot do so raises a ``TypeError``. One made as ``Estimate(value, error)`` is independent of
    all others.

    It is also the pair (value, error): it unpacks and compares as that, and NumPy and pandas see
    a list of estimates as rows of two numbers.
    """

    #: The best guess, such as a mean.
    value: Any
    #: One standard error.
    error: Any

    @functools.cached_property
    def _fluctuation(self) -> Fluctuation:
        value, error = _numbers(self.value), _numbers(self.error)
        return Fluctuation.independent(error + np.zeros_like(value) if np.ndim(value) else error)

    def __getstate__(self) -> dict[str, Any]:
        return {"_fluctuation": self._fluctuation}  # a copy is the same measurement

    def __eq__(self, other: Any) -> Any:
        if isinstance(other, tuple) and any(isinstance(x, np.ndarray) for x in (*self, *other)):
            return len(other) == 2 and all(map(np.array_equal, self, other))
        return tuple.__eq__(self, other)

    def __ne__(self, other: Any) -> Any:
        return NotImplemented if (equal := self.__eq__(other)) is NotImplemented else not equal

    __hash__ = tuple.__hash__

    def __getitem__(self, index: Any) -> Any:
        try:
            return tuple.__getitem__(self, index)
        except (IndexError, TypeError) as error:
            hint = "an estimate is the pair (value, error); for entries of its array, use .at[...]"
            raise type(error)(hint) from None

    def __format__(self, spec: str) -> str:
        return formatted(self.value, self.error, spec)

    def __str__(self) -> str:
        return formatted(self.value, self.error)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return _call(function, *arguments, **options)

    @property
    def at(self) -> Any:
        """Indexes an array: ``profile.at[0]`` and ``profile.at[2:5]`` are estimates again."""
        return _Entries(self)

    @classmethod
    def stack(cls, estimates: Iterable["Estimate | float"]) -> "Estimate":
        """Return one estimate of an array, whose first axis runs over these."""
        items = [_as_estimate(item) for item in estimates]
        if len(shapes := {np.shape(item.value) for item in items}) != 1:
            raise ValueError(f"estimates must be of one shape, not {sorted(shapes) or 'none'}")
        places = np.eye(len(items)).reshape(len(items), -1, *[1] * len(shapes.pop()))
        placed = [item._fluctuation.times(p) for item, p in zip(items, places, strict=True)]
        values, errors = zip(*(np.broadcast_arrays(*item) for item in items), strict=True)
        return measured(np.array(values), _fluctuations.total(placed), np.array(errors))

    def over(self, other: "Estimate") -> "Estimate":
        """Return ``self / other``."""
        return self / other

    def scaled(self, factor: float) -> "Estimate":
        """Return ``self * factor``."""
        return _elementwise(np.multiply, self, factor)

    def sigmas_from(self, other: "Estimate | float") -> Any:
        """Return the signed difference, over the two errors in quadrature.

        For its significance between correlated estimates, take ``(a - b).sigmas_from(0)``.
        """
        value, error = _as_estimate(other)
        gap, spread = np.subtract(self.value, value), np.hypot(self.error, error)
        with np.errstate(divide="ignore", invalid="ignore"):
            return _numbers(np.where(gap == 0, 0.0 * spread, np.divide(gap, spread)))


class _Estimates(_Arithmetic, list[Estimate]):  # type: ignore[misc]
    """What one estimate and a row of numbers give: a list, which can go on in a formula."""

    value = property(lambda self: np.array([item.value for item in self]))
    error = property(lambda self: np.array([item.error for item in self]))

    def __imul__(self, other: Any) -> Any:
        return self * other

    def __iadd__(self, other: Any) -> Any:
        return list.__iadd__(self, other) if type(other) in (list, tuple) else self + other


class _Entries:
    def __init__(self, estimate: Estimate) -> None:
        self.estimate = estimate

    def __getitem__(self, index: Any) -> Estimate:
        value, error = np.broadcast_arrays(*self.estimate)
        chosen = np.arange(value.size).reshape(value.shape)[index]
        fluctuation = fluctuation_of(self.estimate).mapped(
            lambda part: part.reshape(value.size, -1)[chosen], value.shape
        )
        return measured(value[index], fluctuation, error[index])


def _numbers(given: Any) -> Any:
    """Return a float, or an array of floats."""
    if isinstance(given, float | int):
        return float(given)
    if np.iscomplexobj(given):
        raise TypeError("an estimate must be real, not complex")
    array: Array = np.ma.filled(np.ma.asarray(given, float), np.nan)
    return np.array(array) if array.ndim else float(array)


def _as_estimate(given: Any) -> Estimate:
    if isinstance(given, Estimate):
        return given
    if isinstance(given, list | tuple) or getattr(given, "dtype", None) == np.dtype(object):
        return Estimate.stack(given)
    return measured(given, Fluctuation(), 0.0)


def measured(value: Any, fluctuation: Fluctuation, error: Any = None) -> Estimate:
    """Return an estimate that knows where it comes from."""
    value, error = _numbers(value), _numbers(fluctuation.error() if error is None else error)
    if type(value) is not float:
        error = error + np.zeros(value.shape)
        value.flags.writeable = error.flags.writeable = False
    estimate = Estimate(value, error)
    vars(estimate)["_fluctuation"] = fluctuation
    return estimate


def fluctuation_of(estimate: Estimate) -> Fluctuation:
    return estimate._fluctuation


def unrelated(estimate: Estimate) -> Estimate:
    """Return the same numbers as an independent measurement."""
    return Estimate(*estimate)


def weighted_sum(weights: Sequence[Any], estimates: Sequence[Any]) -> Estimate:
    """Return Σ weight × estimate, sooner than a loop would."""
    pairs = list(zip(map(_numbers, weights), map(_as_estimate, estimates), strict=True))
    parts = [each._fluctuation.times(weight) for weight, each in pairs]
    value = sum(weight * _numbers(each.value) for weight, each in pairs)
    return measured(value, _fluctuations.total(parts))


def _refusal(name: str) -> TypeError:
    return TypeError(
        f"{name} cannot carry an estimate's error; apply it to .value, or use arithmetic"
    )


def _elementwise(ufunc: Any, *arguments: Any) -> Estimate:
    sides = [_as_estimate(argument) for argument in arguments]
    values = [_numbers(side.value) for side in sides]
    value, points = OPERATORS.get(ufunc, ufunc)(*values), [np.float64(x) for x in values]
    parts, errors = [], []
    for side, derivative in zip(sides, DERIVATIVES[ufunc], strict=True):
        if type(error := _numbers(side.error)) is not float or error:
            slope = _numbers(derivative(*points))
            if type(error) is not float:  # an exact entry stays exact, even at a pole
                slope = np.where(error == 0, 0.0, slope)
            parts.append(side._fluctuation.times(slope))
            errors.append(abs(slope * error))
    if len(parts) == 2 and parts[0].origin.meets(parts[1].origin):
        return measured(value, _fluctuations.total(parts))
    error = math.hypot(*errors) if np.ndim(value) == 0 else functools.reduce(np.hypot, errors, 0.0)
    return measured(value, _fluctuations.total(parts), error)


def _linear(function: Any, place: int, arguments: list[Any], options: dict[str, Any]) -> Estimate:
    estimate = _as_estimate(arguments[place])

    def of(values: Array) -> Array:
        found = function(*arguments[:place], values, *arguments[place + 1 :], **options)
        if isinstance(found, tuple | list):
            raise _refusal(f"{function.__name__} with several results")
        return np.asarray(found)

    value = np.asarray(estimate.value, float)
    offset = of(np.zeros(value.shape))

    def each_block(part: Array) -> Array:
        return np.stack([of(block) - offset for block in np.moveaxis(part, -1, 0)], axis=-1)

    return measured(of(value), estimate._fluctuation.mapped(each_block, value.shape))


def _estimates_in(things: Iterable[Any]) -> list[Any]:
    found: list[Any] = []
    for thing in things:
        if isinstance(thing, Estimate | _Estimates):
            found.append(thing)
        elif isinstance(thing, list | tuple):
            found += _estimates_in(thing)
    return found


def _as_pairs(thing: Any) -> Any:
    if isinstance(thing, Estimate):
        return tuple(thing)
    return [_as_pairs(item) for item in thing] if _estimates_in([thing]) else thing


def _call(function: Any, *arguments: Any, **options: Any) -> Any:
    """Apply a NumPy function to arguments among which there are estimates."""
    if function in (np.add, np.subtract) and {*map(type, arguments)} == {Estimate, tuple}:
        return function(*map(tuple, arguments))  # beside a tuple, it is one too
    if function in DERIVATIVES:
        rows = [x for x in arguments if isinstance(x, np.ndarray) and x.ndim == 1]
        if rows and any(isinstance(x, Estimate) and not np.ndim(x.value) for x in arguments):
            sides = [x.tolist() if x is rows[0] else [x] * len(rows[0]) for x in arguments]
            return _Estimates(_elementwise(function, *pair) for pair in zip(*sides, strict=True))
        return _elementwise(function, *arguments)
    present = _estimates_in([*arguments, *options.values()])
    if function in OF_PAIRS and all(isinstance(x, list) or not np.ndim(x.value) for x in present):
        return function(*map(_as_pairs, arguments), **{k: _as_pairs(options[k]) for k in options})
    places = [place for place, argument in enumerate(arguments) if argument is present[0]]
    if len(present) == len(places) == 1 and "out" not in options:
        if places[0] in LINEAR.get(function, ()):
            return _linear(function, places[0], list(arguments), options)
        if places[0] == 0 and (special := _SPECIAL.get(function)):
            return special(_as_estimate(arguments[0]), *arguments[1:], **options)
    if function in (np.stack, np.vstack, np.concatenate):
        raise TypeError(f"{function.__name__} takes no estimates of arrays; use Estimate.stack")
    raise _refusal(function.__name__)


def _entry(choose: Callable[[Array], Any]) -> Callable[[Estimate], Estimate]:
    return lambda e: e.at[np.unravel_index(choose(e.value), np.shape(e.value))]


_SPECIAL: dict[Any, Callable[..., Any]] = {
    **dict.fromkeys((np.max, np.amax), _entry(np.argmax)),
    **dict.fromkeys((np.min, np.amin), _entry(np.argmin)),
    **dict.fromkeys(
        (np.round, np.around),
        lambda e, decimals=0: Estimate(*(_numbers(np.round(x, decimals)) for x in e)),
    ),
    np.isfinite: lambda e: np.isfinite(e.value) & np.isfinite(e.error),
    np.isnan: lambda e: np.isnan(e.value) | np.isnan(e.error),
    np.isinf: lambda e: np.isinf(e.value) | np.isinf(e.error),
    np.shape: lambda e: np.shape(e.value),
    np.ndim: lambda e: np.ndim(e.value),
    np.size: lambda e: np.size(e.value),
}
