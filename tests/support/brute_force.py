"""Slow, plain versions of what the kernel computes."""

import numpy as np


def graph(positions, sides, edges=None):
    """Return edges, labels and each cluster's winding rank, by a search over all pairs."""
    positions, sides = np.asarray(positions, float), np.asarray(sides, float)
    gaps = positions[None] - positions[:, None]
    turns = -np.rint(gaps / sides)
    near = ((gaps + turns * sides) ** 2).sum(axis=2) <= 1
    if edges is not None:
        drawn = np.zeros_like(near)
        drawn[tuple(edges.T)] = True
        near &= drawn | drawn.T
    labels, sheet, ranks = np.full(len(positions), -1), np.zeros_like(positions), []
    for first in range(len(positions)):
        if labels[first] >= 0:
            continue
        labels[first], stack, loops = len(ranks), [first], [0 * sides]
        while stack:
            i = stack.pop()
            for j in np.flatnonzero(near[i]):
                if labels[j] < 0:
                    labels[j], sheet[j] = labels[i], sheet[i] + turns[i, j]
                    stack.append(j)
                else:
                    loops.append(sheet[i] + turns[i, j] - sheet[j])
        ranks.append(np.linalg.matrix_rank(np.array(loops)))
    return np.argwhere(np.triu(near, 1)), labels, np.array(ranks, int)


def d_perc(positions, sides, labels):
    off = abs(positions - np.asarray(sides) / 2)
    central = np.linalg.norm(np.maximum(off - 1.5, 0), axis=1) <= 0.5
    return off[np.isin(labels, labels[central])].max(initial=1) - 1


def dissociation(positions, sides, member, samples, generator):
    """Return δ and the free volume, by rejection over the whole box."""
    labels = graph(positions, sides)[1]
    others, size = positions[labels != labels[member]], (labels == labels[member]).sum()
    pool, thrown = np.empty((0, len(sides))), 0
    while len(pool) < samples * size:
        trial = generator.random((20000, len(sides))) * sides
        gaps = abs(trial[:, None] - others)
        free = ((np.minimum(gaps, sides - gaps) ** 2).sum(axis=2) > 1).all(axis=1)
        pool, thrown = np.concatenate([pool, trial[free]]), thrown + len(trial)
    throws = pool[: samples * size].reshape(samples, size, -1)
    gaps = abs(throws[:, None] - throws[:, :, None])
    linked = (np.minimum(gaps, sides - gaps) ** 2).sum(axis=3) <= 1
    for _ in range(int(size).bit_length()):
        linked = linked @ linked
    share, volume = len(pool) / thrown, np.prod(sides)
    volume_error = volume * np.sqrt(share * (1 - share) / thrown)
    return 1 - linked.all(axis=(1, 2)).mean(), volume * share, volume_error


def distances(positions, sides):
    gaps = abs(positions[:, None] - positions)
    return np.linalg.norm(np.minimum(gaps, np.subtract(sides, gaps)), axis=2)


def energy(model, frame):
    pairs = np.triu_indices(len(frame.types), 1)
    r, unlike = (
        distances(frame.positions, model.sides)[pairs],
        np.not_equal(*frame.types[np.array(pairs)]),
    )
    phi = model.potential(r[unlike]) if model.potential else r[unlike] <= 1
    return phi.sum() + (model.background(r).sum() if model.background else 0)


def cluster_moments(model, positions, labels):
    sizes, L = np.bincount(labels).astype(float), max(model.sides)
    waves = np.exp(2j * np.pi * positions[:, np.equal(model.sides, L)] / L)
    sums = (labels == np.arange(len(sizes))[:, None]) @ waves
    return (sizes**2).sum(), (sizes**4).sum(), (abs(sums) ** 2).sum(axis=0).mean()
