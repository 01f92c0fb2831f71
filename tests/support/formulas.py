"""Formulas that a user would write, and how their stated errors compare with their scatter."""

import warnings

import numpy as np

import cpotts
from cpotts.analysis.reweighting import ReweightingWarning


def of_one_replica(model, sweeps, seed, log_weights, every=10):
    run, other = (
        cpotts.simulate(model, sweeps, 500, seed=(3 * seed + k), count_types=True) for k in (0, 1)
    )
    frames = cpotts.frames(
        model, sweeps // every, every, 500, seed=3 * seed + 2, log_weights=log_weights
    )
    m = np.sqrt(((run.type_counts - run.particles[:, None] / model.q) ** 2).sum(axis=1))
    step = 0.002 * model.z
    with warnings.catch_warnings():  # a replica that is left out would bias the scatter
        warnings.simplefilter("ignore", cpotts.ShortRunWarning)
        warnings.simplefilter("ignore", ReweightingWarning)
        histograms = cpotts.Histograms(run)
        low, high = (histograms.density(model.z + change) for change in (-step, step))
        return {
            "Binder ratio": cpotts.mean(m**4) / cpotts.mean(m**2) ** 2,
            "variance": cpotts.mean(run.rho**2) - cpotts.mean(run, "rho") ** 2,
            "difference of two runs": cpotts.mean(run, "rho") - cpotts.mean(other, "rho"),
            "reweighted slope": (high - low) / (2 * step),
            "weighted frames": cpotts.mean(frames, lambda frame: len(frame.positions)),
        }


def scatter_over_error(replicas):
    """Return for each formula the scatter of its values over the root mean square of its errors."""
    tables = {name: np.array([replica[name] for replica in replicas]) for name in replicas[0]}
    return {k: t[:, 0].std(ddof=1) / np.sqrt(np.mean(t[:, 1] ** 2)) for k, t in tables.items()}
