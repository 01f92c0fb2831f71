"""Decide whether a cluster is η-confined (γ-confined in section 3.1 of the paper).

A cluster of two or more particles is confined if its free space has no two subsets that are
more than 1 apart and each hold a share η/2 of it. That speaks of all Borel sets, so a finite
resolution can certify either answer or leave the question open.
"""

from enum import Enum

import numpy as np
from numpy.typing import ArrayLike

import cpotts_kernel as ck
from cpotts.analysis.statistics import Array


class Confined(Enum):
    """The answer of :func:`confinement`: ``YES``, ``NO`` or ``UNDECIDED``."""

    YES = "certified yes"
    NO = "certified no"
    UNDECIDED = "undecided"


def _gaps(space: ck.FreeSpace, centres: Array) -> Array:
    gaps = abs(centres[:, None] - centres[None])
    return np.minimum(gaps, space.sides - gaps)


def _has_two_far_parts(space: ck.FreeSpace, eta: float) -> bool:
    """Look for a witness among the wholly free boxes: a ball's worth, and those far from it."""
    centres = space.centres[space.wholly_free]
    needed = int(np.ceil(eta / 2 * len(space.centres)))  # of an upper bound on the volume
    if len(centres) < 2 * needed:
        return False
    gaps = _gaps(space, centres)
    too_close = (np.maximum(gaps - space.size, 0) ** 2).sum(axis=2) <= 1
    seeds = (gaps[:: max(1, len(centres) // 24)] ** 2).sum(axis=2)
    balls = seeds.argsort(axis=1, kind="stable")[:, :needed]
    return bool((~too_close[balls].any(axis=1)).sum(axis=1).max() >= needed)


def _cannot_have_two_far_parts(space: ck.FreeSpace, eta: float) -> bool:
    """Peel off boxes with too little volume far from them, as they can meet neither part."""
    needed = eta / 2 * space.wholly_free.sum()  # of a lower bound on the volume
    farthest = np.minimum(_gaps(space, space.centres) + space.size, space.sides / 2)
    may_be_far = (farthest**2).sum(axis=2) > 1
    alive = np.ones(len(may_be_far), bool)
    while (doomed := alive & (may_be_far[:, alive].sum(axis=1) < max(needed, 1))).any():
        alive &= ~doomed
    return bool(alive.sum() < max(2 * needed, 1))


def confinement(
    positions: ArrayLike, L: float | tuple[float, ...], member: int, eta: float, boxes: int = 1000
) -> Confined:
    """Test the cluster that holds point ``member``, with up to so many boxes in its free space.

    Time and memory grow as the square of ``boxes``. A singleton is not confined, by definition.
    """
    if not 0 < eta < 1:
        raise ValueError(f"eta must lie between 0 and 1, not {eta}")
    if not 1 <= boxes <= 5000:
        raise ValueError(f"boxes must be from 1 to 5000, not {boxes}")
    space, graph = ck.free_space(positions, L, member), ck.find_clusters(positions, L)
    if graph.sizes[graph.labels[member]] == 1:
        return Confined.NO
    for level in range(40 * len(space.size)):
        if not 0 < len(space.centres) <= boxes:
            break
        if level % len(space.size) == 0:
            if _cannot_have_two_far_parts(space, eta):
                return Confined.YES
            if _has_two_far_parts(space, eta):
                return Confined.NO
        space = space.refined()
    return Confined.UNDECIDED
