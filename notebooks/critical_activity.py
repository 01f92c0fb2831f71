# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: -jupyter
#     notebook_metadata_filter: -jupytext.text_representation.jupytext_version
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Locating the critical activity
#
# The main result of the paper <cite title="georgii2005"></cite> is a table of $z_c$ and the order of the transition,
# found by scanning ever larger boxes. **If we follow the same recipe, do we get the same table?**

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

import cpotts
from cpotts.analysis.fitting import Misfit
from cpotts.analysis.statistics import density_slope
from cpotts.campaigns.verification import rerun
from cpotts_study.book_data import archived, papers_table
from cpotts_study.paper import invasions, paper_runs
from cpotts_study.paper.paper_procedure import Point
from cpotts_study.scaling import _misfits
from cpotts_study.scaling import critical_points as cp
from cpotts_study.site.figures import (
    COLOURS,
    plot_estimates,
    show_table,
    size_axis,
    use_style,
)

use_style()
table, paper = paper_runs.table1(), papers_table()

# %% [markdown]
# ## One transition
#
# First, a coarse look along the whole axis. The compressibility $\rho' = d\langle\rho\rangle / dz$ starts at $q$, where the
# types do not yet feel each other. It falls as they crowd, and ends at 1, where a single type is left.

# %% tags=["remove-input"] figure="wide-scan" campaigns=["wide_scan"] alt="Above, each curve falls, has one peak and levels off at 1. Below, wrapping switches on once, under that peak."
# Draw the figure.
fig, (top, bottom) = plt.subplots(
    2, 1, figsize=(7.2, 4.4), sharex=True, height_ratios=(2, 1)
)
for style, q in enumerate((2, 4, 10)):
    zs, slopes, wrapping = paper_runs.wide_scan(q, 0)
    plot_estimates(
        top, zs, slopes, style, linestyle="-", markersize=3, label=f"$q = {q}$"
    )
    bottom.plot(zs, wrapping, color=COLOURS[style])
top.set(ylabel=r"compressibility $\rho'$", ylim=(0, None))
top.legend()
bottom.set(xlabel="$z$", ylabel="wrapping")
plt.show()

# %% [markdown]
# **Figure.** The slope of the density, and the mean number of directions in which a cluster wraps, at $T = 0$ and $L = 24$.
#
# In between there is one peak, and clusters begin to wrap at the same place. To find that place we
# zoom in on it while the box grows.
#
# The errors on this page come from ten blocks, as the paper's do. Near the peak many of the archived runs, in this coarse look and at the paper's own lengths below,
# are [under 50 autocorrelation times](../book/statistics.md#short-runs). Their error bars can be too small.
#
# ## The recipe
#
# This is the paper's section 4.3 in miniature. Each stage doubles the box, halves the spacing of the
# grid, and centres the grid on the last stage's peak.

# %%
q, centre, spacing = 3, 2.0, 0.16  # edit these
for L in (8, 16, 32):
    grid = centre + spacing * np.arange(-2, 3)
    runs = [cpotts.simulate(cpotts.Model(q, z, L=L), 2500, 250, seed=L) for z in grid]
    slopes = [density_slope(run.rho, L**2, run.model.z) for run in runs]
    centre, spacing = grid[slopes.index(max(slopes))], spacing / 2
    print(f"L = {L}: ρ′ peaks at z = {centre:.2f}, where it is {max(slopes)}")

# %% [markdown]
# The full version is `cpotts_study.paper.paper_procedure`. It goes up to the paper's sizes, with both starts
# and 250 + 2500 sweeps at every point. Where the paper relies on judgement, code needs a rule, and these
# rules are ours.
#
# - **The grid** is centred where clusters begin to wrap, which is less noisy than the peak. It is extended
#   while the transition may lie beyond one of its ends. Its spacing is halved at each stage, unless a
#   coexistence window already spans several points.
# - **Unsettled points.** If neither start is equilibrated, both are run again four times as long, up to
#   $L = 128$. In larger boxes we use their second halves.
# - **The order.** Two starts *coexist* if both are equilibrated and the central 99% of their densities do
#   not meet. The transition is of first order if that happens anywhere in the largest box.
#
# The value and its error then follow the paper. For a first-order transition, $z_c$ is the middle of the
# window, and the error is its half-width plus one spacing. Otherwise $z_c$ is the peak of $\rho'$ in the
# largest box, and the error is the distance to the point beyond which the two largest boxes agree. We add one
# spacing there too. These errors are bounds, not standard errors.
#
# We chose the spacings to end near the paper's errors, and the grid for $q = 5$, $T = 0$ to pass through its 2.168.
# So digits that match exactly are no extra evidence.
#
# ## Finite-size scaling of the peak

# %% tags=["remove-input"] figure="paper-4" campaigns=["table1", "peak", "invaded"] alt="Four curves of the slope against activity. Each larger box has a taller and narrower peak near z = 1.905. Two grey bands lie to the right of the peaks."
# Draw the figure.
fig, ax = plt.subplots()
for style, stage in enumerate(table[3, 0].stages[-4:]):
    more = archived("peak").select(L=stage.L)
    points = [Point(z, tuple(more.select(z=z))) for z in more.values("z")]
    points = sorted([*stage.points, *points], key=lambda point: point.z)
    zs, slopes = [point.z for point in points], [point.slope for point in points]
    plot_estimates(ax, zs, slopes, style, linestyle="-", label=f"$L = {stage.L}$")
for L, grey in ((160, "0.6"), (40, "0.85")):
    z, error = invasions.mean(3, L)
    ax.axvspan(z - error, z + error, color=grey, lw=0, label=f"invaded, $L = {L}$")
ax.set(xlabel="$z$", ylabel=r"compressibility $\rho'$")
ax.legend(loc="upper left")
plt.show()

# %% [markdown]
# **Figure.** The paper's Figure 4: $\rho'$ for $q = 3$, $T = 0$, averaged over both starts. The bands are our own invaded-cluster estimates, one standard error wide on each side.
#
# The paper shades the invaded-cluster estimates of Johnson and others <cite title="johnson1997"></cite> for $L$ = 160 and 40, in that order from the left. Its text does not give
# them as numbers, and we could not open that table, so the bands here are from our own runs of [Is the invaded-cluster algorithm biased?](invaded.ipynb).
#
# The paper reads two things from the curves: the peak grows as a power of $L$, and it moves up towards
# $z_c$. Such laws in $L$ are called *finite-size scaling*. Runs of 2500 sweeps are too noisy to test either sharply. The long runs of [The wrapping balance](wrapping_balance.ipynb) can, since
# histogram reweighting gives $\rho'$ as a smooth function of $z$.

# %% tags=["remove-input"] figure="peaks" campaigns=["balance"] alt="Left, three rising curves on logarithmic axes, steeper for more types. Right, three falling lines."
# Draw the figure.
fig, (left, right) = plt.subplots(1, 2, figsize=(7.2, 3.1))
for style, q in enumerate((2, 3, 4)):
    sizes, z_c = cp.boxes(q, 0), cp.best(q, 0).value
    sides, (places, heights) = (
        [b.L for b in sizes],
        zip(*(b.peak for b in sizes), strict=True),
    )
    plot_estimates(left, sides, heights, style, linestyle="-", label=f"$q = {q}$")
    plot_estimates(
        right, sides, [(z_c - z, error) for z, error in places], style, linestyle="-"
    )
for ax in (left, right):
    size_axis(ax, [8, 16, 32, 64])
left.set(yscale="log", ylabel=r"largest $\rho'$")
left.set_yticks([1, 2, 5, 10], ["1", "2", "5", "10"])
left.set_yticks([], minor=True)
right.set(yscale="log", ylabel="$z_c - z$ at the peak")
left.legend()
plt.show()

# %% [markdown]
# **Figure.** The peak of $\rho'$ at $T = 0$. Left: its height. Right: how far it lies below $z_c$.

# %% tags=["remove-input"]
# Show the results.
rows = []
for q in (2, 3, 4):
    places = [box.peak[0].value for box in cp.boxes(q, 0)]
    assert places == sorted(places) and paper_runs.peak_exponent(q).sigmas_from(0) > 4
    power, chi2_per_dof = paper_runs.peak_exponent_over_background(q)
    assert (power.sigmas_from(0) > 4) == (q > 2)
    sides, heights = zip(*((b.L, b.peak[1]) for b in cp.boxes(q, 0)), strict=True)
    freedom = len(sides) - 3
    assert _misfits.accepted(
        _misfits.of_power(sides[2:], heights[2:]),
        Misfit(chi2_per_dof * freedom, freedom),
    )
    rows.append(
        {
            "q": q,
            "a bare power, L ≥ 16": paper_runs.peak_exponent(q),
            "over a background": power,
            "its χ²/dof": f"{chi2_per_dof:.1f}",
            "on the lattice": f"{2 / cpotts.exact.critical_exponents(q)[0] - 2:.1f}",
        }
    )
show_table(rows)

# %% [markdown]
# The peak does move up, and does grow. A bare power of $L$ overlooks the smooth part of $\rho'$, so we also fit $a + b \, (L^u - 1) / u$ to all five sizes. Its chi-squared per degree of freedom, χ²/dof, should be near 1. On the lattice
# $u$ is the specific heat's exponent $\alpha / \nu$. The case $u = 0$ is a logarithm, which that
# model has for two types, and our data cannot tell $u$ from 0 there. For three and four types the power is clearly positive. For four it falls short of the lattice's, whose corrections to scaling fade very slowly.
#
# ## Table 1

# %% tags=["remove-input"]
# Show the results.
assert not any(entry.wanted for entry in table.values())
rows, other_order = [], []
for (q, T), entry in table.items():
    ours, (theirs, order) = entry.critical_activity, paper.get((q, T), (None, None))
    assert (
        theirs is None or abs(ours.value - theirs.value) <= ours.error + theirs.error
    )
    assert abs(ours.value - cp.best(q, T).value) <= ours.error
    if order not in (None, entry.order):
        other_order.append((q, T))
    rows.append(
        {
            "q": q,
            "T": T,
            "largest L": entry.stages[-1].L,
            "z_c, ours": ours,
            "z_c, the paper": theirs or "none",
            "order, ours": entry.order,
            "order, the paper": order or "none",
        }
    )
assert other_order == [(5, 0)]
show_table(rows)

# %% [markdown]
# Every value agrees with the paper's within the errors, and $q = 3$ at $T = 0.5$ fills the paper's blank. Every
# error bound also contains the much sharper value of [Sharper critical activities](sharper.ipynb).
#
# The order agrees except at $q = 5$, $T = 0$. There the procedure uses our long pair of runs at $z = 2.168$, and those
# two meet. Another seed gives a pair that stays apart ([the three seeds](first_order.ipynb#four-types-and-five)), and would have made the order 1. The
# 1 at $q = 5$, $T = 0.5$ rests on runs of that shorter length, so it deserves no more trust than the 2. Our rule is stricter
# than a comparison of ten-block means, which would separate the starts for all three seeds. But those errors are
# too small here, as the long pair shows.
#
# ## The coexistence window
#
# The error of a first-order entry rests on the claim that the coexistence window closes as $L$ grows.

# %% tags=["remove-input"] figure="windows" campaigns=["table1"] alt="Rows of points for five box sizes. For ten types the filled points appear at L = 32, are widest at 64 and narrow at 128. For fifty types they span a wide range at every size."
# Draw the figure.
fig, axes = plt.subplots(1, 2, figsize=(7.2, 2.7), sharey=True)
for ax, q, limits in zip(axes, (10, 50), ((2.45, 2.67), (3.1, 4.2)), strict=True):
    for row, stage in enumerate(table[q, 0].stages):
        for point in stage.points:
            face = COLOURS[0] if point.coexists else "white"
            ax.plot(
                point.z,
                row,
                "o",
                color=COLOURS[0],
                markerfacecolor=face,
                markersize=6,
            )
    ax.axvline(cp.by_pressures(q, 0).value, color="grey", linewidth=0.8, zorder=0)
    ax.set(title=f"$q = {q}$", xlabel="$z$", xlim=limits)
axes[0].set_yticks(range(5), [stage.L for stage in table[10, 0].stages])
axes[0].set(ylabel="$L$")
plt.show()

# %% [markdown]
# **Figure.** The run points near the transition for $q = 10$ and 50 at $T = 0$. Filled marks are where the two starts coexist, and the line is $z_c$ from equal pressures.
#
# For ten types the window opens once the box stops tunnelling, and then narrows. For fifty we see it
# hardly change. That is to be expected: the wrong phase dies when a large enough droplet of the right one
# appears, which is *nucleation*. Doubling $L$ offers only four times as many places for a droplet, and their chance falls
# exponentially as $z$ nears $z_c$. So larger boxes are a poor way to sharpen these entries, and [Equal pressures](equal_pressures.ipynb) is
# a better one.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
assert rerun(archived("table1").select(q=3, T=0.5, L=32)[0]).passed

# %% [markdown]
# ## Answer
#
# Yes for the critical activities, all eleven of them. Yes for the order too, except with five types, where our rule's
# answer depends on the seed; the indirect evidence of [Following the flow: step scaling](flow.ipynb) supports the paper's answer. The table is in [table1.csv](data/table1.csv).
