"""Draw one run's time series."""

import numpy as np
from matplotlib.axes import Axes

from cpotts.analysis.results import Result
from cpotts.pictures._palette import COLOURS, ORANGE, PANELS
from cpotts.runs._observables import OBSERVABLES


def names(run: Result) -> list[str]:
    """Return what is drawn, panel by panel."""
    return ["z", "rho"] if run.measures("z") else list(PANELS)


def draw(axes: list[Axes], run: Result) -> None:
    """Draw the chain as it ran, with its burn-in shaded and its mean as a line."""
    spec = run.spec
    for ax, name in zip(axes, names(run), strict=False):
        values, mean = run.series(name, burn_in=True), run.mean(name, warn=ax is axes[0])
        earlier = ax.has_data()  # another run, to compare with
        colour = COLOURS[len(ax.lines) % len(COLOURS)]
        ax.plot(np.arange(1, len(values) + 1), values, color=colour, lw=0.6)
        if spec.burn_in and not earlier:
            ax.axvspan(0, spec.burn_in, color="0.5", alpha=0.25, lw=0, label="burn-in")
        label = f"mean {mean}" + (", weights out" if spec.weighted else "")
        ax.axhline(
            mean.value,
            color=colour if earlier else ORANGE,
            label=label + (", in doubt" if run.doubt else ""),
        )
        cut = f" (the series keeps {len(values):,} of {spec.length:,})"
        ax.set_xlabel("sweep" if len(values) == spec.length else f"sweep{cut}")
        ax.set(ylabel=OBSERVABLES[name].label, xlim=(0, ax.dataLim.x1))
        ax.autoscale(axis="y")
        low, high = ax.get_ylim()
        ax.set_ylim(low, high + 0.22 * (high - low))  # room for the legend
        if name == "gamma":
            ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= min(high, 1)])
        ax.legend(fontsize="small", loc="upper right", ncols=2)
    sides = " × ".join(f"{side:g}" for side in spec.sides)
    activity = f"z = {spec.z:g}" if spec.z else spec.sampler
    axes[0].set_title(f"q = {spec.q:g}, {activity}, T = {spec.T:g}, L = {sides}", fontsize="medium")
