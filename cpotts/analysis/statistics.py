"""Means and error bars of correlated series."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpotts.analysis._blocks import samples_in_series
from cpotts.analysis._estimate import Estimate as Estimate
from cpotts.analysis._estimate import measured, weighted_sum
from cpotts.analysis._fluctuations import Fluctuation, Origin
from cpotts.analysis._numerics import least_squares
from cpotts.formats._warn import warn_caller

Array = NDArray[Any]
#: A series shorter than this many autocorrelation times gives an unreliable time.
RELIABLE_LENGTH = 50


class ShortRunWarning(UserWarning):
    """A run has seen too little for its mean, or for the error of that, to be trusted."""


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
    if masked.ndim != 1:
        raise ValueError(f"series must be one-dimensional, not of shape {masked.shape}")
    return _samples(masked, least)


def _samples(masked: np.ma.MaskedArray, least: int) -> Array:
    values = masked.compressed() if masked.ndim == 1 else masked.data
    if len(values) < least:
        raise ValueError(f"series has {len(values)} samples, but at least {least} are needed")
    if not np.isfinite(values).all():
        raise ValueError("series must be finite")
    return values


def _of_series(value: Any, error: Any, series: ArrayLike) -> Estimate:
    """Return an estimate that varies as the mean of a series does."""
    values: Any = _floats("series", series)
    values = values if np.ma.is_masked(values) else values.data
    origin = Origin.of_series(len(values))
    return measured(value, Fluctuation.of_series(np.moveaxis(values, 0, -1), error, origin), error)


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
    return _of_series(values.mean(), means.std(ddof=1) / math.sqrt(blocks), series)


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
    squares = (_floats("rho", rho) - values.mean()) ** 2 * (volume / z)
    return _of_series((values - values[0]).var(ddof=1) * volume / z, error * volume / z, squares)


def _times(values: Array, warn: bool) -> Array:
    """Return τ along the last axis."""
    length = values.shape[-1]
    padded = 2 ** (2 * length - 1).bit_length()  # so that no lag wraps around
    spectrum = np.fft.rfft(values - values.mean(axis=-1, keepdims=True), padded)
    covariances = np.fft.irfft(abs(spectrum) ** 2)[..., :length]
    varies = np.ptp(values, axis=-1) > 0
    taus = 2 * np.cumsum(covariances / np.where(varies[..., None], covariances[..., :1], 1), -1) - 1
    window = np.argmax(np.arange(length) >= 5 * taus, axis=-1, keepdims=True)
    tau = np.where(varies, np.take_along_axis(taus, window, -1)[..., 0], 1.0)
    if warn and varies.any() and length < RELIABLE_LENGTH * max(tau.max(), 1):
        message = f"{length} samples are under {RELIABLE_LENGTH} τ, with τ about {tau.max():.3g}"
        warn_caller(message, ShortRunWarning)
    return np.maximum(tau, 1 / length)


def autocorrelation_time(series: ArrayLike, warn: bool = True) -> float:
    """Return τ = 1 + 2 Σ_t corr(t): n samples are worth n / τ independent ones.

    The sum stops at Sokal's window, the first t >= 5 τ. Independent samples have τ = 1.
    """
    return float(_times(_checked(series, 2), warn))


def autocorrelation_estimate(series: ArrayLike) -> Estimate:
    """Return τ with Madras and Sokal's error, τ sqrt(2 (2 W + 1) / n) for the window W = 5 τ."""
    values = _checked(series, 2)
    tau = autocorrelation_time(values, warn=False)
    return Estimate(tau, tau * math.sqrt(2 * (10 * tau + 1) / len(values)))


def mean_estimate(series: ArrayLike, warn: bool = True) -> Estimate:
    """Return the mean with the error sqrt(τ Var / n), taking τ to be at least 1.

    The samples run along the first axis, and each may be an array.
    """
    masked = _floats("series", series)
    if masked.ndim == 0:
        raise ValueError(f"series must have samples, unlike the single number {series!r}")
    if masked.ndim > 1 and np.ma.is_masked(masked):
        raise ValueError("series of arrays must have no masked entries")
    values = np.moveaxis(_samples(masked, 2), 0, -1)
    tau = np.maximum(_times(values, warn), 1)
    variance = (values - values[..., :1]).var(ddof=1, axis=-1)
    return _of_series(values.mean(axis=-1), np.sqrt(tau * variance / values.shape[-1]), masked)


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
    if not np.isfinite(estimates).all():
        message = "the jackknife error is unknown, since an estimate is masked or not finite"
        warn_caller(message, RuntimeWarning)
    return np.sqrt((len(estimates) - 1) * (estimates - estimates[0]).var(axis=0))


def jackknife(function: Callable[[Array], Any], blocks: ArrayLike) -> Estimate:
    """Return ``function(blocks)``, with the error from deleting one row of blocks at a time.

    The rows should be independent, as the means of long blocks of sweeps are. If neighbours turn
    out to be alike, the error allows for their autocorrelation, and there is a warning.
    """
    rows = blocks if isinstance(blocks, np.ma.MaskedArray) else np.asarray(blocks)
    if rows.ndim and np.ma.is_masked(rows):
        rows = rows[~np.ma.getmaskarray(rows).reshape(len(rows), -1).all(axis=1)]
    if rows.ndim == 0 or (count := len(rows)) < 2:
        raise ValueError("blocks must have at least 2 rows")
    partial = _floats("function", [function(rows[np.arange(count) != i]) for i in range(count)])
    value, error = function(rows), jackknife_error(partial)
    if not np.isfinite(error).all():
        return measured(value, Fluctuation.independent(error), error)
    pseudovalues = (1 - count) * partial.data
    if any(map(_is_correlated, pseudovalues.reshape(count, -1).T)):
        error = mean_estimate(pseudovalues, warn=False).error
        warn_caller(
            "the rows are correlated, so the error was enlarged by their τ, and may still be too "
            "small. Give the jackknife about 20 long blocks, not single sweeps, or write the "
            "formula with cpotts.mean",
            ShortRunWarning,
        )
    return _of_series(value, error, pseudovalues)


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


def _line(xs: Array, ys: Array, errors: Array) -> tuple[Array, float]:
    """Return the matrix that gives a and b from the ys, and chi-squared per degree of freedom."""
    scale = np.array([1, abs(xs).max()])  # or tiny x would pass for a column of zeros
    solver = least_squares(np.vander(xs, 2, increasing=True) / scale, errors) / scale[:, None]
    a, b = solver @ ys
    return solver, float((((a + b * xs - ys) / errors) ** 2).sum() / max(1, len(xs) - 2))


def fit_line(x: ArrayLike, y: ArrayLike, error: ArrayLike) -> tuple[Estimate, Estimate, float]:
    """Fit y = a + b x to independent points; return a, b and chi-squared per degree of freedom.

    The errors of a and b grow by the root of that ratio where it is above 1.
    """
    xs, ys, errors = _points(x, y, error)
    (solver, chi2_per_dof), origin = _line(xs, ys, errors), Origin.new()
    growth = math.sqrt(max(1, chi2_per_dof))
    a, b = (
        measured(value, Fluctuation.of_shifts(shifts * growth, origin), size * growth)
        for value, shifts, size in zip(
            solver @ ys, solver * errors, np.linalg.norm(solver * errors, axis=1), strict=True
        )
    )
    return a, b, chi2_per_dof


def fit_power(x: ArrayLike, estimates: list[Estimate] | Estimate) -> Estimate:
    """Return the exponent p of y ∝ x^p, from a list of estimates or one of an array.

    Its error allows for their correlation, and grows with chi-squared as in :func:`fit_line`.
    """
    if isinstance(estimates, Estimate):
        estimates = [estimates.at[i] for i in range(len(estimates.value))]
    xs, values, errors = _points(x, *np.reshape(estimates, (-1, 2)).T)
    if not ((xs > 0) & (values > 0)).all():
        raise ValueError("x and the estimates must be positive to fit a power")
    points = np.log(xs), np.log(values), errors / values
    if len(xs) < len(estimates) or not all(isinstance(each, Estimate) for each in estimates):
        return fit_line(*points)[1]
    solver, chi2_per_dof = _line(*points)
    shift = weighted_sum(solver[1] / values, estimates) * math.sqrt(max(1, chi2_per_dof))
    return shift - shift.value + float(solver[1] @ points[1])
