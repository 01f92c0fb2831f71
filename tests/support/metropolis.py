"""Births and deaths by Metropolis's rule: all pairs, no cells, no clusters, double precision.

It reads a model's attributes, and shares no code with the kernel.

Numba cannot compile an assertion that pytest has rewritten, hence PYTEST_DONT_REWRITE.
"""

import math

import numba
import numpy as np


def type_counts(model, samples, every, seed):
    """Return [sample, type] counts, ``every`` so many moves, after a tenth as long a burn-in."""
    sides, burn_in = np.array(model.sides), samples // 10
    field = np.ones(1) if model.field is None else model.field
    pixels = field.shape[1:] or (1,) * model.d
    activity = model.z * np.broadcast_to(
        field.reshape(len(field), -1), (model.q, math.prod(pixels))
    )
    counts = _chain(
        sides,
        np.array(pixels),
        np.ascontiguousarray(activity),
        _shells(model.potential, model.T, otherwise=1.0),
        _shells(model.background, model.T, otherwise=0.0),
        burn_in + samples,
        every,
        seed,
    )
    return counts[burn_in:]


def _shells(potential, T, otherwise):
    """Return the squared radii and the energies over T."""
    radii, heights = (potential.radii, potential.heights) if potential else ([1.0], [otherwise])
    energies = [0.0 if h == 0 else h / T if T > 0 else math.inf for h in heights]
    return np.array([np.square(radii), energies])


@numba.njit(cache=True)
def _energy(sides, points, kinds, others, phi, psi):
    """Return the energy between particle number ``others`` and those before it."""
    total = 0.0
    for j in range(others):
        square = 0.0
        for axis in range(len(sides)):
            gap = abs(points[j, axis] - points[others, axis])
            square += min(gap, sides[axis] - gap) ** 2
        if square <= psi[0, -1]:
            total += psi[1, _shell(psi, square)]
        if square <= phi[0, -1] and kinds[j] != kinds[others]:
            total += phi[1, _shell(phi, square)]
        if total == math.inf:
            break
    return total


@numba.njit(inline="always")
def _shell(shells, square):
    k = 0
    while shells[0, k] < square:
        k += 1
    return k


@numba.njit(cache=True)
def _chain(sides, pixels, activity, phi, psi, samples, every, seed):
    np.random.seed(seed)  # noqa: NPY002, as this is Numba's own stream
    uniform = np.random.random
    q, volume, n = len(activity), sides.prod(), 0
    points, kinds = np.zeros((2000, len(sides))), np.zeros(2000, np.int64)
    counts = np.zeros((samples, q), np.int64)
    for sample in range(samples):
        for _ in range(every):
            birth = uniform() < 0.5
            if birth:
                assert n < len(kinds)
                last, kinds[n] = n, int(uniform() * q)
                for axis in range(len(sides)):
                    points[n, axis] = uniform() * sides[axis]
            elif n > 0:
                last, i = n - 1, int(uniform() * n)
                kinds[i], kinds[last] = kinds[last], kinds[i]
                for axis in range(len(sides)):
                    points[i, axis], points[last, axis] = points[last, axis], points[i, axis]
            else:
                continue
            pixel = 0
            for axis in range(len(sides)):
                pixel = pixel * pixels[axis] + int(points[last, axis] / sides[axis] * pixels[axis])
            # The weight of the box with the last particle, over that without it.
            odds = q * volume * activity[kinds[last], pixel] / (last + 1)
            odds *= math.exp(-_energy(sides, points, kinds, last, phi, psi))
            if birth and uniform() < odds:
                n += 1
            elif not birth and uniform() * odds < 1:
                n -= 1
        for i in range(n):
            counts[sample, kinds[i]] += 1
    return counts
