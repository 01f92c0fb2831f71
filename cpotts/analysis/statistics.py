"""Means and error bars of correlated series."""

import functools
import math
import numbers
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpotts.analysis._blocks import samples_in_series
from cpotts.analysis._numerics import least_squares
from cpotts.formats._warn import warn_caller

Array = NDArray[Any]
#: A series shorter than this many autocorrelation times gives an unreliable time.
RELIABLE_LENGTH = 50


class ShortRunWarning(UserWarning):
    """A run has seen too little for its mean, or for the error of that, to be trusted."""


class Estimate(NamedTuple):
    """A value and its standard error. It prints as 1.718(7), or as 5300(1200).

    Arithmetic, and NumPy's sqrt, exp and log, propagate errors to first order. Each operation
    takes its two sides to be independent, unless they are one object. So the error is wrong for a
    longer formula that uses an estimate twice, or two of the same run: put those in a jackknife.
    In a list or a table, NumPy and pandas see an estimate as the pair (value, error).
    """

    #: The best guess, such as a mean.
    value: float
    #: One standard error.
    error: float

    def __add__(self, other: Any) -> Any:
        return _arithmetic(operator.add, self, other)

    def __radd__(self, other: Any) -> Any:
        return _arithmetic(operator.add, other, self)

    def __sub__(self, other: Any) -> Any:
        return _arithmetic(operator.sub, self, other)

    def __rsub__(self, other: Any) -> Any:
        return _arithmetic(operator.sub, other, self)

    def __mul__(self, other: Any) -> Any:
        return _arithmetic(operator.mul, self, other)

    def __rmul__(self, other: Any) -> Any:
        return _arithmetic(operator.mul, other, self)

    def __truediv__(self, other: Any) -> Any:
        return _arithmetic(operator.truediv, self, other)

    def __rtruediv__(self, other: Any) -> Any:
        return _arithmetic(operator.truediv, other, self)

    def __pow__(self, other: Any) -> Any:
        return _arithmetic(operator.pow, self, other)

    def __rpow__(self, other: Any) -> Any:
        return _arithmetic(operator.pow, other, self)

    def __neg__(self) -> "Estimate":
        return self.scaled(-1)

    def __abs__(self) -> "Estimate":
        return Estimate(abs(self.value), self.error)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        known = all(isinstance(x, Estimate | numbers.Real | np.ndarray) for x in inputs)
        if known and method == "__call__" and not options and ufunc in _UFUNCS:
            return _UFUNCS[ufunc](*inputs)
        return getattr(ufunc, method)(*map(_as_pair, inputs), **options)

    def __format__(self, spec: str) -> str:
        if spec[-1:] in tuple("eEfFgG%"):
            return f"{self.value:{spec}} ± {self.error:{spec}}"
        return format(str(self), spec)

    def __str__(self) -> str:
        if not 0 < self.error < math.inf:
            return f"{self.value:.6g}"
        leading = math.floor(math.log10(self.error))
        decimals = -leading + (self.error < 2.95 * 10.0**leading)
        if decimals < 0:
            return f"{round(self.value, decimals):z.0f}({round(self.error, decimals):.0f})"
        return f"{self.value:.{decimals}f}({round(self.error * 10**decimals)})"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def over(self, other: "Estimate") -> "Estimate":
        """Return the ratio to an independent estimate."""
        ratio = self.value / other.value
        return Estimate(ratio, math.hypot(self.error, ratio * other.error) / abs(other.value))

    def scaled(self, factor: float) -> "Estimate":
        """Return the product with an exact number."""
        return Estimate(self.value * factor, self.error * abs(factor))

    def sigmas_from(self, other: "Estimate | float") -> float:
        """Return the signed difference in combined standard errors."""
        value, error = other if isinstance(other, Estimate) else (other, 0.0)
        gap, spread = self.value - value, math.hypot(self.error, error)
        return gap / spread if spread else math.copysign(math.inf, gap) if gap else 0.0


#: The derivatives of each operation by its left and by its right side.
_DERIVATIVES: dict[Any, tuple[Callable[[float, float], float], ...]] = {
    operator.add: (lambda a, b: 1, lambda a, b: 1),
    operator.sub: (lambda a, b: 1, lambda a, b: -1),
    operator.mul: (lambda a, b: b, lambda a, b: a),
    operator.truediv: (lambda a, b: 1 / b, lambda a, b: -a / b / b),
    operator.pow: (lambda a, b: b * math.pow(a, b - 1), lambda a, b: math.log(a) * a**b),
}


def _arithmetic(operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    sides = left, right
    if any(isinstance(side, np.ndarray) and side.ndim < 2 for side in sides):
        left, right = (side.tolist() if isinstance(side, np.ndarray) else side for side in sides)
        if isinstance(left, list):
            return [_arithmetic(operation, item, right) for item in left]
        if isinstance(right, list):
            return [_arithmetic(operation, left, item) for item in right]
        return _arithmetic(operation, left, right)
    if not all(isinstance(side, Estimate | numbers.Real) for side in sides):
        return operation(*map(_as_pair, sides))  # beside a tuple, it is one too
    (a, _), (b, _) = pairs = [side if isinstance(side, Estimate) else (side, 0) for side in sides]
    shifts = [
        derivative(a, b) * error if error else 0.0
        for derivative, (_, error) in zip(_DERIVATIVES[operation], pairs, strict=True)
    ]
    error = abs(sum(shifts)) if left is right else math.hypot(*shifts)
    return Estimate(float(operation(a, b)), float(error))


def _as_pair(side: Any) -> Any:
    return tuple(side) if isinstance(side, Estimate) else side


_UFUNCS: dict[Any, Callable[..., Any]] = {
    np.add: functools.partial(_arithmetic, operator.add),
    np.subtract: functools.partial(_arithmetic, operator.sub),
    np.multiply: functools.partial(_arithmetic, operator.mul),
    np.divide: functools.partial(_arithmetic, operator.truediv),
    np.power: functools.partial(_arithmetic, operator.pow),
    np.negative: operator.neg,
    np.square: lambda x: x**2,
    np.sqrt: lambda x: x**0.5,
    np.exp: lambda x: math.e**x,
    np.log: lambda x: Estimate(math.log(x.value), x.error / x.value),
    np.log10: lambda x: np.log(x) / math.log(10),
}


def _floats(name: str, values: ArrayLike) -> np.ma.MaskedArray:
    """Convert to double precision, keeping the mask that ``np.asarray`` would drop."""
    if np.iscomplexobj(values):
        raise TypeError(f"{name} must be real, not complex")
    if np.ma.isMaskedArray(values):
        return np.ma.asarray(values, np.float64)
    return np.ma.asarray(np.asarray(values, np.float64))


def _checked(series: ArrayLike, least: int) -> Array:
    """Return the samples of a series that are not masked."""
    masked = _floats("series", series)
    values = masked.compressed()
    if masked.ndim != 1:
        raise ValueError(f"series must be one-dimensional, not of shape {masked.shape}")
    if len(values) < least:
        raise ValueError(f"series has {len(values)} samples, but at least {least} are needed")
    if not np.isfinite(values).all():
        raise ValueError("series must be finite")
    return values


def _blocks(values: Array, blocks: int) -> Array:
    """Cut a series into equal blocks, less its first value so that a constant gives exact 0."""
    if blocks < 2:
        raise ValueError(f"blocks must be at least 2, not {blocks}")
    return (values[len(values) % blocks :] - values[0]).reshape(blocks, -1)


def _is_correlated(values: Array) -> bool:
    """Tell whether neighbours are alike, by three standard errors of the lag-1 autocorrelation."""
    deviations = values - values[0]
    deviations = deviations - deviations.mean()
    return bool(deviations[1:] @ deviations[:-1] * len(values) ** 0.5 > 3 * deviations @ deviations)


def _warn_of_short_blocks(values: Array, blocks: int) -> None:
    """Warn where the error of so many blocks would be more than about a tenth too small."""
    if not _is_correlated(values):
        return
    if samples_in_series(values) < (least := max(RELIABLE_LENGTH, 2.5 * blocks)):
        message = f"the series is under {least:g} τ, so the error of its blocks may be too small"
        warn_caller(message, ShortRunWarning)


def block_estimate(series: ArrayLike, blocks: int = 10, warn: bool = True) -> Estimate:
    """Return the mean, with the error S_f / sqrt(10) from ten block means (section 4.2).

    If the length is no multiple of ``blocks``, the first few samples enter the mean only.
    """
    values = _checked(series, blocks)
    means = _blocks(values, blocks).mean(axis=1)
    if warn:
        _warn_of_short_blocks(values, blocks)
    return Estimate(float(values.mean()), float(means.std(ddof=1) / math.sqrt(blocks)))


def density_slope(
    rho: ArrayLike, volume: float, z: float, blocks: int = 10, warn: bool = True
) -> Estimate:
    """Return ρ′ = V Var(ρ) / z, equation (4.1), with the error of ten block variances."""
    for name, value in (("volume", volume), ("z", z)):
        if not 0 < value < math.inf:
            raise ValueError(f"{name} must be positive and finite, not {value}")
    values = _checked(rho, 2 * blocks)
    variances = _blocks(values, blocks).var(axis=1, ddof=1)
    if warn:
        _warn_of_short_blocks(values, blocks)
    error = variances.std(ddof=1) / math.sqrt(blocks)
    return Estimate(float((values - values[0]).var(ddof=1) * volume / z), float(error * volume / z))


def autocorrelation_time(series: ArrayLike, warn: bool = True) -> float:
    """Return τ = 1 + 2 Σ_t corr(t): n samples are worth n / τ independent ones.

    The sum stops at Sokal's window, the first t >= 5 τ. Independent samples have τ = 1.
    """
    values = _checked(series, 2)
    if np.ptp(values) == 0:
        return 1.0
    padded = 2 ** (2 * len(values) - 1).bit_length()  # so that no lag wraps around
    spectrum = np.fft.rfft(values - values.mean(), padded)
    covariances = np.fft.irfft(abs(spectrum) ** 2)[: len(values)]
    taus = 2 * np.cumsum(covariances / covariances[0]) - 1
    tau = float(taus[np.argmax(np.arange(len(values)) >= 5 * taus)])
    if warn and len(values) < RELIABLE_LENGTH * max(tau, 1):
        message = f"{len(values)} samples are under {RELIABLE_LENGTH} τ, with τ about {tau:.3g}"
        warn_caller(message, ShortRunWarning)
    return max(tau, 1 / len(values))


def autocorrelation_estimate(series: ArrayLike) -> Estimate:
    """Return τ with Madras and Sokal's error, τ sqrt(2 (2 W + 1) / n) for the window W = 5 τ."""
    values = _checked(series, 2)
    tau = autocorrelation_time(values, warn=False)
    return Estimate(tau, tau * math.sqrt(2 * (10 * tau + 1) / len(values)))


def mean_estimate(series: ArrayLike, warn: bool = True) -> Estimate:
    """Return the mean with the error sqrt(τ Var / n), taking τ to be at least 1."""
    values = _checked(series, 2)
    tau = max(autocorrelation_time(values, warn), 1)
    variance = (values - values[0]).var(ddof=1)
    return Estimate(float(values.mean()), math.sqrt(tau * variance / len(values)))


def is_equilibrated(series: ArrayLike) -> bool:
    """Tell whether the first fifth of a series has the mean of its last half (Geweke's test).

    They must agree within four standard errors. Both errors are taken from the last half,
    or a slow drift would pass by inflating its own error. No test on one run can see that
    it is stuck in a metastable phase.
    """
    values = _checked(series, 20)
    values = values - values[-1]
    early, late = values[: len(values) // 5], values[len(values) // 2 :]
    settled = mean_estimate(late, warn=False)
    error = settled.error * math.sqrt(1 + len(late) / len(early))
    return bool(abs(early.mean() - settled.value) <= 4 * error)


def jackknife_error(leave_one_out: ArrayLike) -> Array:
    """Return the standard error from the estimates that each leave out one block."""
    estimates = _floats("leave_one_out", leave_one_out).filled(np.nan)
    if estimates.ndim == 0 or len(estimates) < 2:
        raise ValueError("leave_one_out must have at least 2 estimates")
    if not np.isfinite(estimates).all():  # an Estimate would print without an error, as if exact
        message = "the jackknife error is unknown, since an estimate is masked or not finite"
        warn_caller(message, RuntimeWarning)
    return np.sqrt((len(estimates) - 1) * (estimates - estimates[0]).var(axis=0))


def jackknife(function: Callable[[Array], float], blocks: ArrayLike) -> Estimate:
    """Return ``function(blocks)``, with the error from deleting one row of blocks at a time."""
    rows = blocks if isinstance(blocks, np.ma.MaskedArray) else np.asarray(blocks)
    if rows.ndim and np.ma.is_masked(rows):
        rows = rows[~np.ma.getmaskarray(rows).reshape(len(rows), -1).all(axis=1)]
    if rows.ndim == 0 or len(rows) < 2:
        raise ValueError("blocks must have at least 2 rows")
    partial = [function(rows[np.arange(len(rows)) != i]) for i in range(len(rows))]
    if np.isfinite(values := _floats("function", partial).filled(np.nan)).all():
        _warn_of_short_blocks(values, len(rows))
    return Estimate(float(function(rows)), float(jackknife_error(partial)))


def _points(x: ArrayLike, y: ArrayLike, error: ArrayLike) -> Array:
    """Return the rows x, y and error of a fit, without the points that are masked in any."""
    rows = [_floats(name, values) for name, values in (("x", x), ("y", y), ("error", error))]
    if rows[0].ndim != 1 or len({row.shape for row in rows}) > 1:
        raise ValueError("x, y and error must be one-dimensional and of one length")
    points = np.ma.compress_cols(np.ma.vstack(rows))
    if points.size == 0 or np.ptp(points[0]) == 0:
        raise ValueError("x must have at least 2 different values")
    if not np.isfinite(points[:2]).all():
        raise ValueError("x and y must be finite")
    if not (points[2] > 0).all():
        raise ValueError("error must be positive")
    return points


def fit_line(x: ArrayLike, y: ArrayLike, error: ArrayLike) -> tuple[Estimate, Estimate, float]:
    """Fit y = a + b x; return a, b and chi-squared per degree of freedom.

    The errors of a and b grow by the root of that ratio where it is above 1.
    """
    xs, ys, errors = _points(x, y, error)
    scale = np.array([1, abs(xs).max()])  # or tiny x would pass for a column of zeros
    solver = least_squares(np.vander(xs, 2, increasing=True) / scale, errors) / scale[:, None]
    a, b = solver @ ys
    chi2_per_dof = float((((a + b * xs - ys) / errors) ** 2).sum() / max(1, len(xs) - 2))
    a_error, b_error = np.linalg.norm(solver * errors, axis=1) * math.sqrt(max(1, chi2_per_dof))
    return Estimate(float(a), float(a_error)), Estimate(float(b), float(b_error)), chi2_per_dof


def fit_power(x: ArrayLike, estimates: list[Estimate]) -> Estimate:
    """Return the exponent p of y ∝ x^p."""
    xs, values, errors = _points(x, *np.reshape(estimates, (-1, 2)).T)
    if not ((xs > 0) & (values > 0)).all():
        raise ValueError("x and the estimates must be positive to fit a power")
    return fit_line(np.log(xs), np.log(values), errors / values)[1]
