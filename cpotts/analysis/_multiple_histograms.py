"""Solve Ferrenberg and Swendsen's equations, as the minimum of their convex likelihood."""

import numpy as np
from scipy.optimize import minimize
from scipy.sparse.linalg import LinearOperator, cg

from cpotts.analysis._numerics import normalised
from cpotts_kernel import Array

_RESIDUAL, _MOST_STEPS = 1e-12, 200  # the residual is a share of all samples
_FEW_LAWS = 64  # beyond these, a matrix of all pairs of laws costs more than it saves


def _newton_step(diagonal: Array, owners: Array, share: Array, gradient: Array) -> Array:
    if len(diagonal) <= _FEW_LAWS:
        return np.linalg.solve(np.diag(diagonal) - (owners * share) @ owners.T, gradient)
    shape = len(diagonal), len(diagonal)
    curvature = LinearOperator(shape, lambda v: diagonal * v - owners @ (v @ owners * share))
    scaling = LinearOperator(shape, lambda v: v / diagonal)
    return cg(curvature, gradient - gradient.mean(), rtol=1e-5, M=scaling)[0]


def log_density(totals: Array, hits: Array, log_weights: Array, near: Array | None = None) -> Array:
    """Return the logarithm of each bin's unweighted measure, up to a constant.

    Law r was sampled ``totals[r]`` times with the weights ``exp(log_weights[r])``, and all laws
    together hit each bin ``hits`` times. Each row of weights should be about 1 where it has its
    samples. ``near`` is the solution for nearly the same counts, if one is known.
    """
    seen = hits > 0
    share, wanted = hits[seen] / hits.sum(), totals / totals.sum()
    base = np.log(totals)[:, None] + log_weights[:, seen]

    def likelihood(free_energy: Array) -> tuple[float, Array]:
        owners, log_sums = normalised(base + free_energy[:, None])
        return log_sums @ share - free_energy @ wanted, owners @ share - wanted

    free_energy = np.zeros(len(totals))
    if near is not None and len(totals) > 1:
        free_energy = -normalised((log_weights + near).T)[1]
    elif len(totals) > _FEW_LAWS:
        options = {"gtol": 1e-4 / len(totals), "ftol": 0}
        free_energy = minimize(likelihood, free_energy, (), "L-BFGS-B", True, options=options).x
    elif len(totals) > 1:
        free_energy = minimize(likelihood, free_energy, jac=True, options={"gtol": 1e-6}).x
    for _ in range(_MOST_STEPS):  # Newton's, damped by the gradient so that none is longer than 1
        owners, log_sums = normalised(base + free_energy[:, None])
        found = owners @ share
        if (residual := np.linalg.norm(found - wanted)) < _RESIDUAL:
            break
        free_energy -= _newton_step(found + residual, owners, share, found - wanted)
    density = np.full(len(hits), -np.inf)
    density[seen] = np.log(hits[seen]) - log_sums
    return density
