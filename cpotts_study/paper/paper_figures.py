"""The one layout that four of the paper's figures share."""

import matplotlib.pyplot as plt
import numpy as np

from cpotts.pictures.style import COLOURS
from cpotts_study.paper.paper_runs import both_starts

_LABELS = {"rho": r"$\rho$", "gamma": r"$\gamma$", "d_perc": r"$d_{\rm perc}$"}


def plot_traces(q: int, z: float) -> None:
    """Draw ρ, γ and the percolation radius of the archived pair of runs, sweep by sweep."""
    _, axes = plt.subplots(3, 2, figsize=(7.4, 4.2), sharex=True, sharey="row")
    for column, run, colour in zip(axes.T, both_starts(q, z).runs, COLOURS, strict=False):
        sweeps = np.arange(run.spec.burn_in, run.spec.length)
        for ax, name in zip(column, _LABELS, strict=True):
            ax.plot(sweeps, run.series(name), color=colour, linewidth=0.3)
        column[0].set(title=f"{run.spec.start} start")
        column[-1].set(xlabel="sweep")
    for ax, label in zip(axes[:, 0], _LABELS.values(), strict=True):
        ax.set(ylabel=label)
    axes[1, 0].set(ylim=(0, 1))
