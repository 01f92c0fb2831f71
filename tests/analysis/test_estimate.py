"""Arithmetic on values with errors."""

import operator

import numpy as np
import pytest

from cpotts.analysis.statistics import Estimate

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
