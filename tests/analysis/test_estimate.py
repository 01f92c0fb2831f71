"""Arithmetic on values with errors."""

import copy
import math
import operator
import pickle

import numpy as np
import pandas as pd
import pytest

from cpotts.analysis.statistics import Estimate, fit_line, fit_power, mean_estimate

pytestmark = pytest.mark.quick

A, B = Estimate(1.5, 0.001), Estimate(0.7, 0.002)
OPERATIONS = [operator.add, operator.sub, operator.mul, operator.truediv, operator.pow]


@pytest.mark.parametrize("operation", OPERATIONS)
@pytest.mark.parametrize(
    ("left", "right"), [(A, B), (A, 2), (2, A), (np.float64(2.5), A), (A, np.int64(3)), (A, A)]
)
def test_errors_propagate_as_the_samples_do(operation, left, right):
    generator, count = np.random.default_rng(1), 40_000
    drawn = {e: generator.normal(*e, count) for e in (A, B)}
    samples = operation(drawn.get(left, left), drawn.get(right, right))
    found = operation(left, right)
    assert isinstance(found, Estimate)
    assert abs(found.value - samples.mean()) <= 4 * samples.std() / count**0.5
    assert found.error == pytest.approx(samples.std(), rel=4 / (2 * count) ** 0.5)


def test_signs_sums_and_powers_of_negative_values():
    assert (-A, abs(-A)) == ((-1.5, 0.001), A)
    assert sum([A, B]) == A + B
    assert pytest.approx((2.25, 0.003)) == (-A) ** 2


def test_it_is_still_a_pair():
    value, error = A
    assert (value, error) == A == (A[0], A[1])
    assert A + ("x",) == (1.5, 0.001, "x") and ("x",) + A == ("x", 1.5, 0.001)
    assert np.array([A, B]).shape == (2, 2)
    assert np.isfinite(A).all() and np.add(A, (1, 1)).tolist() == [2.5, 1.001]


def test_numpy_does_not_take_the_error_for_a_second_value():
    assert np.array([2, 4]) * A == A * np.array([2, 4]) == [2 * A, 4 * A]
    assert np.sqrt(Estimate(4, 0.1)) == (2, 0.025)
    assert tuple(np.log(np.exp(B))) == pytest.approx(tuple(B))
    assert (f"{A:.3f}", f"{A:>11}", f"{A}") == ("1.500 ± 0.001", " 1.5000(10)", str(A))


def test_an_estimate_that_is_used_twice_counts_once():
    assert (A - A, (A * B / B).error, (A + A + A).error) == (
        (0, 0),
        *map(pytest.approx, (1e-3, 3e-3)),
    )
    assert (A / (1 + A)).error == pytest.approx(0.001 / 2.5**2)
    assert (A - Estimate(*A)).error == pytest.approx(0.001 * 2**0.5)
    for twin in pickle.loads(pickle.dumps(B)), copy.deepcopy(B):
        assert twin == B and hash(twin) == hash((0.7, 0.002)) and (twin - B).error == 0
    assert (A._replace(value=1) - A).error > 0 and A._asdict() == {"value": 1.5, "error": 0.001}


def test_a_pickle_of_a_release_opens():
    old = (
        b"ccopy_reg\n_reconstructor\n(ccpotts.analysis.statistics\nEstimate\nc__builtin__\ntuple\n"
    )
    assert 2 * pickle.loads(old + b"(F1.5\nF0.25\nttR.") == (3, 0.5)


UFUNCS = sorted({f for f in vars(np).values() if isinstance(f, np.ufunc)}, key=str)
ELEMENTARY = "sqrt cbrt exp expm1 log log2 log10 log1p sin cos tan arctan tanh absolute hypot power"


@pytest.mark.parametrize("ufunc", UFUNCS, ids=lambda f: f.__name__)
def test_every_ufunc_is_right_or_raises(ufunc):
    given = [A if ufunc is np.arccosh else B, A][: ufunc.nin]
    try:
        found = ufunc(*given)
    except (TypeError, ValueError):
        assert ufunc.__name__ not in ELEMENTARY.split()
        return
    values = np.array([each.value for each in given])
    if not isinstance(found, Estimate):
        assert np.all(found == ufunc(*values)) and np.asarray(found).dtype == bool
        return
    nudges = 1e-3 * np.diag([each.error for each in given])
    shifts = [(ufunc(*values + nudge) - ufunc(*values - nudge)) / 2e-3 for nudge in nudges]
    assert tuple(found) == pytest.approx((ufunc(*values), np.linalg.norm(shifts)), rel=1e-6)


SAMPLES = np.random.default_rng(1).normal(size=(300, 1)) + np.random.default_rng(2).normal(
    [3, 5, 4, 8], 0.3, (300, 4)
)


@pytest.mark.parametrize(
    "linear",
    [
        np.sum,
        np.mean,
        np.diff,
        np.cumsum,
        np.gradient,
        np.flip,
        lambda x: np.trapezoid(x, [0, 1, 3, 4]),
        lambda x: np.average(x, weights=[1, 2, 3, 4]),
        lambda x: np.interp([0.5, 2.2], range(4), x),
        lambda x: np.diff(x, prepend=7),
        lambda x: np.arange(8.0).reshape(2, 4) @ x,
        lambda x: np.sum(np.reshape(x, (2, 2)), axis=1),
    ],
)
def test_a_linear_function_of_an_array_is_the_mean_of_that_function(linear):
    found, each = linear(mean_estimate(SAMPLES)), np.array([linear(row) for row in SAMPLES])
    assert found.value == pytest.approx(each.mean(axis=0))
    # Both are from the same 300 independent samples, but one has also estimated their τ.
    assert found.error == pytest.approx(each.std(axis=0) / 300**0.5, rel=4 * (1.5 / 300) ** 0.5)


@pytest.mark.parametrize(
    "function", [np.std, np.var, np.median, np.sort, np.prod, np.floor, np.sinc, np.add.reduce]
)
@pytest.mark.parametrize("estimate", [A, mean_estimate(SAMPLES)])
def test_other_functions_say_that_they_cannot(function, estimate):
    with pytest.raises(TypeError, match="cannot carry an estimate's error"):
        function(estimate)


def test_entries_of_an_array_keep_their_correlation():
    row, single = mean_estimate(SAMPLES), [mean_estimate(column) for column in SAMPLES.T]
    assert np.transpose(single) == pytest.approx(np.array(row))
    assert row.at[2] == (row.value[2], row.error[2]) and np.max(row) == row.at[-1]
    assert (row.at[1] - single[1]).error < 1e-12 and (
        row - Estimate.stack(single)
    ).error.max() < 1e-12
    assert (row.at[1] - row.at[0]).error < row.error[0] / 2
    assert (row.at[1:] / row.at[0]).value.shape == (3,) and (row / np.sum(row)).error.all()
    assert row == pickle.loads(pickle.dumps(row)) and row != 2 * row
    with pytest.raises(IndexError, match=r"use \.at"):
        row[2]
    with pytest.raises(ValueError, match="read-only"):
        row.value[0] = 0


def test_given_arrays_are_independent_entries():
    given = Estimate(np.array([1.0, 2, 2]), np.array([0.3, 0.4, np.nan]))
    assert np.sum(given.at[:2]) == pytest.approx((3, 0.5)) and math.isnan(given.at[2].error)
    large = Estimate(np.ones(10**6), np.ones(10**6))
    assert np.all((large * large).error == 2)


def test_a_row_of_numbers_goes_on_in_a_formula():
    x = np.array([0.0, 1, 2])
    for line in A * x + B, A * x + B * x**0, B + pd.Series(x).to_numpy() * A, A * pd.Series(x) + B:
        assert line.value == pytest.approx(1.5 * x + 0.7)
        assert line.error == pytest.approx(np.hypot(0.001 * x, 0.002))
    assert (A * x + [B])[3] is B and np.vstack([A, B]).tolist() == [list(A), list(B)]
    with pytest.raises(TypeError):
        [B] + A


def test_the_parameters_of_a_fit_are_correlated():
    a, b, _ = fit_line([10, 11, 12], [1, 2, 3], [0.1] * 3)
    assert a + 11 * b == pytest.approx((2, 0.1 / 3**0.5))
    # A common factor does not touch an exponent.
    assert fit_power([1, 2, 4], [A, 2 * A, 4 * A]) == pytest.approx((1, 0))
    assert fit_power([1, 2], Estimate.stack([A, B])) == pytest.approx(fit_power([1, 2], [A, B]))


@pytest.mark.parametrize(
    ("estimate", "spec", "text"),
    [
        (Estimate(1234.5678, 0.02), ".3", "1.23e+03 ± 0.02"),
        (Estimate(1234.5678, 0.02), "+", "+1234.568(20)"),
        (Estimate(1.5, math.nan), "", "1.5(nan)"),
        (Estimate(1.5, math.inf), ">9", " 1.5(inf)"),
        (Estimate(math.nan, math.nan), "", "nan"),
        (Estimate(1.5, 0), "", "1.5"),
        (Estimate.stack([A, B]), "", "[1.5000(10) 0.7000(20)]"),
    ],
)
def test_printing(estimate, spec, text):
    assert format(estimate, spec) == text
