"""Two small pieces of linear algebra that several analyses share."""

import numpy as np

from cpotts_kernel import Array


def normalised(logs: Array) -> tuple[Array, Array]:
    """Return softmax and logsumexp along the first axis. SciPy's checks cost ten times as much."""
    top = logs.max(axis=0)
    weights = np.exp(logs - top)
    total = weights.sum(axis=0)
    return weights / total, top + np.log(total)


def least_squares(design: Array, errors: Array) -> Array:
    """Return the matrix that turns independent measurements into weighted least squares.

    Row k gives the coefficient of column k of ``design``, and times ``errors`` its response.
    """
    return np.linalg.pinv(design / errors[:, None]) / errors
