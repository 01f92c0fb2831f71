# ---
# jupyter:
#   jupytext:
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
# # Following the flow: step scaling
#
# The paper asks for which $q$ the transition is of first order, and answers: from five types on {cite}`georgii2005`.
# In {doc}`first_order` its test for five types turned out to depend on the seed. A weak jump shows only in a box larger than
# some length, and that length may be enormous. **Can small boxes tell what a huge one would do?**
#
# They can, with one assumption that we can test: that the temperature may stand in for the size.

# %% tags=["hide-cell"]
import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import brentq

import cpotts
from cpotts.analysis.statistics import jackknife
from cpotts_study.chapters import five_types, flow, repeats
from cpotts_study.chapters.figures import (
    plot_estimates,
    quote,
    show_table,
    size_axis,
    use_style,
)

use_style()

# %% [markdown]
# ## One number for a box
#
# Tune a box to its balance point {eq}`eq-balance`, and let $P_1$ be the chance that clusters then wrap in exactly one direction.
#
# - At a continuous transition all large boxes look alike, and $P_1$ tends to a positive constant.
# - At a first-order one, such wrapping needs two interfaces across the box. So $P_1$ falls as $L \, e^{-L/\xi}$, as in {doc}`weighted_sweeps`. We
#   call $\xi = 1 / (2\sigma)$ the *first-order length*.
#
# Either way, what matters is where $P_1$ is heading. So we double the box, and measure the change of $P_1$,
#
# $$
# \Delta P_1 = P_1(2L) - P_1(L).
# $$ (eq-change)
#
# This form of finite-size scaling is called *step scaling*.
#
# A run need only be near the balance, thanks to histogram reweighting. Counting each sweep with the factor $e^{tN}$ multiplies $z$ by $e^t$, and we choose $t$ so that $P(\text{both}) = q \, P(\text{none})$.


# %%
def one_direction(sweeps, q):
    """Return P₁ from rows of (N, wrapping), after tilting z to the balance."""
    n, wrapping = sweeps.reshape(-1, 2).T
    n = n - n.mean()
    score = (wrapping == 2) - q * (wrapping == 0)
    tilt = brentq(lambda t: score @ np.exp(t * n), -0.02, 0.02)
    return np.average(wrapping == 1, weights=np.exp(tilt * n))


for L in (4, 8):
    run = cpotts.simulate(cpotts.Model(q=5, z=3.18, T=1, L=L), 100_000, 500, seed=L)
    blocks = np.column_stack([run.particles, run.wrapping]).reshape(20, -1, 2)
    print(f"L = {L}: P1 =", jackknife(lambda rows: one_direction(rows, 5), blocks))

# %% [markdown]
# In principle $\Delta P_1$ depends on both $L$ and $T$. The *renormalisation group* suggests something simpler. Seen from far
# enough, a box at its balance point differs from the others of its $q$ in a single respect, its nearness to first order, and $P_1$ measures that. Then
#
# $$
# \Delta P_1 = f_q(P_1(L))
# $$ (eq-one-curve)
#
# for one *step-scaling function* $f_q$, whatever $L$ and $T$ are. It is a discrete beta function. If so, a huge cold box behaves like the small hot one that has the same $P_1$, and
# applying $f_q$ again and again takes us to any size: that is the renormalisation-group *flow*. This is a hypothesis, and we shall test it.
#
# ## What theory expects
#
# A zero of $f_q$ is a *fixed point*: a state that doubling leaves alone. For the lattice model the Coulomb-gas method {cite}`nienhuis1984`, which is exact but not rigorous, knows two fixed
# points for each $q < 4$. They are the two solutions of
#
# $$
# \sqrt q = -2 \cos(\pi g / 4), \qquad 2 \le g \le 6,
# $$ (eq-coupling-g)
#
# the *critical* point with $g < 4$ and the *tricritical* one with $g > 4$ {cite}`deng2004`. The method treats the borders of clusters as the
# contour lines of a random surface of stiffness $g$, and so gives the chance of each kind of wrapping. Arguin worked that out for critical points
# {cite}`arguin2001`. We use the same sum, `cpotts.exact.critical_wrapping`, for the other $g$ too.

# %% tags=["remove-input"]
show_table(
    {
        "q": q,
        "P₁, tricritical": f"{cpotts.exact.tricritical_wrapping(q)[1]:.4f}",
        "P₁, critical": f"{cpotts.exact.critical_wrapping(q)[1]:.4f}",
    }
    for q in (2, 3, 3.5, 4)
)

# %% [markdown]
# The two merge at $q = 4$, and beyond it {eq}`eq-coupling-g` has no real solution. So $f_3$ should have two zeros, $f_4$ should just touch zero,
# and $f_5$ should miss it. It misses narrowly, so the flow is slow there, or *walks*, which is why the lattice's transition is so weak {cite}`gorbenko2018`.
#
# ## The measured step-scaling function

# %% tags=["remove-input"] campaigns=["balance", "flow", "tricritical"] mystnb={"figure": {"name": "fig-flow", "caption": "The change of $P_1$ on doubling the box; each mark is one temperature and one pair of sizes. Top: as measured. Bottom: less the fitted corrections, with the fitted curve. Stars are the Coulomb gas's zeros, which the fit does not use. {ref}`Source <source-fig-flow>`"}, "image": {"alt": "Three arches. That for q = 3 crosses zero twice, at the two stars. That for q = 4 touches zero at its star. That for q = 5 stays below zero. The smallest boxes lie lower in the top row, and on the common curve in the bottom row."}}
fig, axes = plt.subplots(2, 3, sharey=True, sharex="col", figsize=(7.6, 5.4))
for corrected, row in zip((False, True), axes, strict=True):
    for ax, q in zip(row, (3, 4, 5), strict=True):
        for style, L in enumerate((4, 6, 8, 12, 16, 32)):
            chances, changes = flow.steps(q, L, corrected)
            look = {"label": f"{L} → {2 * L}", "markersize": 3, "elinewidth": 0.6}
            plot_estimates(ax, chances, changes, style, **look)
        ax.axhline(0, color="black", linewidth=0.6)
        if q <= 4:
            zeros = [
                cpotts.exact.tricritical_wrapping(q)[1],
                cpotts.exact.critical_wrapping(q)[1],
            ]
            ax.plot(zeros, [0, 0], "k*", markersize=9, zorder=5)
        if corrected:
            grid = np.linspace(flow.Options().lowest, flow.chances(q).values.max())
            ax.plot(grid, flow.Curve(q, flow.Options()).step(grid), color="grey")
            ax.set(xlabel="$P_1(L)$")
        else:
            ax.set(title=f"$q = {q}$")
    row[0].set(ylabel=r"$\Delta P_1$, corrected" if corrected else r"$\Delta P_1$")
row[0].set(ylim=(-0.036, 0.03))
axes[0, 2].legend(
    title="$L$", ncols=2, loc="upper center", columnspacing=0.5, handletextpad=0
)
plt.show()

# %% [markdown]
# The marks come from $T = 0$ (right) to several units (left), and from boxes of side 4 to 24, and up to 64 in the cold. For each $q$ they form one arch, with one
# visible exception: the smallest boxes lie too low when it is hot. That is no surprise, for a box of side 4 is only four ranges wide. Two boxes in the archive are left out throughout, because their runs are
# [under 50 autocorrelation times](../book/statistics.md#short-runs): the largest for three types at $T = 8$, and for five at $T = 1.65$.
#
# So we fit a cubic in $P_1$, plus a correction to scaling $(a + b / (1 - s)) / L^2$, where $s = e^{-1/T}$ as always. Its second term grows with the density. A torus has no walls, so we expect no term in $1/L$. The fit leaves out $P_1 < 0.06$,
# where the curve turns back towards the origin. The table gives each fit's chi-squared per degree of freedom, χ²/dof, which should be near 1.

# %% tags=["remove-input"]
rows = []
for q in (3, 4, 5):
    curve = flow.Curve(q, flow.Options())
    assert curve.misfit < 1 + 4 * (2 / curve.freedom) ** 0.5
    row = {
        "q": q,
        "temperatures": len(flow.temperatures(q)),
        "pairs of boxes": curve.count,
    }
    for smallest in (4, 8):
        bare = flow.Curve(q, flow.Options(smallest, power=None))
        row[f"χ²/dof, no correction, L ≥ {smallest}"] = f"{bare.misfit:.1f}"
    rows.append(row | {"χ²/dof, corrected": f"{curve.misfit:.1f}"})
show_table(rows)

# %% [markdown]
# One curve for each $q$ describes all the changes above that cut. Here are its features beside the theory's. Each error includes the largest shift under the
# other fits that are listed at the end of this page.

# %% tags=["remove-input"]
rows = []
for q, name, text, expected in (
    (3, "lower_zero", "lower zero", cpotts.exact.tricritical_wrapping(3)[1]),
    (3, "upper_zero", "upper zero", cpotts.exact.critical_wrapping(3)[1]),
    (4, "peak", "place of the top", cpotts.exact.critical_wrapping(4)[1]),
    (4, "height", "height of the top", 0.0),
):
    found = flow.feature(q, name).total
    assert abs(found.sigmas_from(expected)) < 4
    rows.append(
        {"q": q, "feature": text, "measured": found, "theory": f"{expected:.4f}"}
    )
gap = flow.feature(5, "height").total
assert gap.sigmas_from(0) < -4 < 4 < flow.feature(3, "height").total.sigmas_from(0)
rows.append(
    {"q": 5, "feature": "height of the top", "measured": gap, "theory": "below 0"}
)
show_table(rows)

# %% [markdown]
# The sign of $f_q$ now gives the order.
#
# - **Three types.** Above the lower zero, $P_1$ flows to the upper one, and the transition is continuous. Below it $P_1$ flows to 0, and the
#   transition is of first order. Hot boxes lie there.
# - **Four types.** Above the top of the arch, $P_1$ creeps down to it and stops. Below it, $P_1$ flows to 0.
# - **Five types.** Nothing stops $P_1$, wherever it starts.
#
# ## Five types
#
# Let us follow five types all the way. If {eq}`eq-one-curve` holds, then two boxes that share their $P_1$ share it after every doubling. So $P_1$ is a function of $L / \xi(T)$ alone. On a logarithmic axis of
# $L$ the data of different temperatures are pieces of one curve, and we can slide them together. That is a *data collapse*.

# %% tags=["remove-input"] campaigns=["balance", "flow"] mystnb={"figure": {"name": "fig-collapse", "caption": "Five types. Left: $P_1$ against the box size. Right: the same points, with each temperature shifted sideways by its fitted length $\\xi$. The dotted line marks the paper's largest box at $T = 0$. {ref}`Source <source-fig-collapse>`"}, "image": {"alt": "Left, ten falling lines, lower for higher temperatures. Right, they join into one curve that falls slowly over three decades and then drops to zero near L equal to the length."}}
fig, (left, right) = plt.subplots(
    1, 2, sharey=True, figsize=(7.6, 3.7), width_ratios=(2, 3)
)
shades = plt.get_cmap("plasma")(np.linspace(0, 0.88, len(flow.temperatures(5))))
for T, shade in zip(flow.temperatures(5), shades, strict=True):
    sides = np.array([box.L for box in flow.boxes(5, T)])
    chances = [box.partial_wrapping for box in flow.boxes(5, T)]
    look = {"color": shade, "markersize": 3}
    plot_estimates(left, sides, chances, linestyle="-", linewidth=0.7, **look)
    plot_estimates(
        right, sides / five_types.length(T).value, chances, label=f"{T:g}", **look
    )
right.axvline(512 / five_types.length(0).value, color="grey", linestyle=":")
size_axis(left, [4, 8, 16, 32, 64])
left.set(ylabel="$P_1$", ylim=(-0.003, None))
right.set(xscale="log", xlabel=r"$L / \xi$")
right.legend(
    title="$T$", ncols=2, loc="lower left", columnspacing=0.5, handletextpad=0
)
plt.show()

# %% [markdown]
# The sliding gives only ratios of lengths. The scale comes from the hot end, where our boxes are several times $\xi$, and first order is plain to see.

# %% tags=["remove-input"] campaigns=["flow"] mystnb={"figure": {"name": "fig-hot-five", "caption": "Five types at $T = 2$. Left: the law of the density, where order and disorder are equally likely. Right: the free-energy barrier, which is the depth of its valley, and $\\log(L / P_1)$. Both have the slope $1 / \\xi$. {ref}`Source <source-fig-hot-five>`"}, "image": {"alt": "Left, two peaks with a valley that deepens as L grows from 8 to 32. Right, two nearly parallel rising lines."}}
fig, (left, right) = plt.subplots(1, 2, figsize=(7.4, 3.2))
hot = flow.boxes(5, 2)
for box in hot[2:]:
    rho, law = box.histogram
    bulk = abs(law.cumsum() / law.sum() - 0.5) < 0.499
    left.plot(rho[bulk], law[bulk], label=f"{box.L:g}")
left.set(yscale="log", xlabel=r"$\rho$", ylabel="probability density")
left.legend(title="$L$", loc="upper left", bbox_to_anchor=(1, 1), handlelength=1)
for style, name in enumerate((r"$\log(L / P_1)$", "barrier")):
    costs = five_types.interface_costs(2, by_valley=name == "barrier")
    plot_estimates(
        right, [box.L for box in hot], costs, style, linestyle="-", label=name
    )
right.set(xlabel="$L$", ylabel="free energy of two interfaces", ylim=(0, None))
right.legend()
plt.show()

# %% tags=["remove-input"]
assert hot[-1].valley.sigmas_from(hot[-3].valley) > 4
show_table(
    {"T": f"{T:g}", "ξ": five_types.length(T)} for T in (0, 0.5, 1, 1.4, 2, 2.5)
)

# %% tags=["remove-cell"]
main, cold, lattice = (
    five_types.collapses()["main"],
    five_types.length(0),
    cpotts.exact.lattice_length(5),
)
assert (
    main.misfit < 1 + 4 * (2 / main.freedom) ** 0.5
    and five_types.log_length(0).total.sigmas_from(np.log(512)) > 4
)
quote(
    chi2_per_dof=f"{main.misfit:.1f}",
    by_strips=five_types.direct_length(2),
    by_valley=five_types.direct_length(2, by_valley=True),
    cold=cold,
    warm=five_types.length(0.5),
    lattice=f"{lattice:.0f}",
    share=512 / cold,
    valley=five_types.valley_in(512, T=0),
)

# %% [markdown]
# The common curve fits with χ²/dof = {glue:text}`chi2_per_dof`. At $T = 2$ the three largest boxes give $\xi$ = {glue:text}`by_strips` from $P_1$, and {glue:text}`by_valley` from the barrier.
# Those two errors are statistical; the table's include that difference, and the other fits below.
#
# So, if the curve goes on holding, **five types have a first-order transition, with $\xi$ = {glue:text}`cold` at $T = 0$** and {glue:text}`warm` at $T = 0.5$, in units of the range.
# On the square lattice first order is proved for $q > 4$, with a formula for the correlation length {cite}`duminilcopin2016`, which Borgs and Janke
# identify with $1/(2\sigma)$ {cite}`borgs1992`. For $q = 5$ it gives {glue:text}`lattice` spacings. Lengths are not universal, but both are huge for the same
# reason: the flow must pass the slow top of the arch.
#
# The paper's largest box, $L = 512$, is only {glue:text}`share` of $\xi$. Hotter boxes with that ratio have a free-energy barrier of {glue:text}`valley` in $\log P$. So
# that box should have two peaks, with only a shallow valley between them. A slow chain may or may not cross within one run, which fits the dependence on the seed.
# The paper's conclusion is right, but one pair of runs at that size could not settle it.
#
# ## Four types

# %% tags=["remove-cell"]
top = flow.feature(4, "peak").total
largest = {T: flow.boxes(4, T)[-1].partial_wrapping for T in (0, 0.5)}
assert all(chance.sigmas_from(top) > 4 for chance in largest.values())
lowest = flow.feature(4, "height").total
doublings = flow.doublings_to_pass(
    4, min(largest.values()).value, lowest.value - 3 * lowest.error
)
quote(
    four_cold=largest[0],
    four_warm=largest[0.5],
    top=top,
    digits=f"{np.floor(np.log10(64 * 2.0**doublings)):.0f}",
)

# %% [markdown]
# At $L = 64$ four types have $P_1$ = {glue:text}`four_cold` at $T = 0$ and {glue:text}`four_warm` at $T = 0.5$. Both lie above the top of the arch, at {glue:text}`top`. So, by the same assumption, they flow
# down to it, and **the transition is continuous**. The approach is slow, as $1 / \log L$, because the arch is flat at its top: the fixed point is *marginal*. That explains the poor exponents in {doc}`universality`.
#
# No measurement can show that the top is exactly at zero, and not a hair below. But suppose that it lay three errors below our fit. Then $P_1$ would still not have fallen to 0.1
# in a box whose side has {glue:text}`digits` digits.
#
# ## Tests of the argument
#
# **Other fits.** The first row is the main fit. The others change the smallest box, the correction, or the form of the curve.

# %% tags=["remove-input"]
show_table(
    {
        "fit": name,
        "q = 3, lower zero": f"{flow.Curve(3, options).lower_zero():.3f}",
        "q = 4, height": f"{flow.Curve(4, options).height():+z.4f}",
        "q = 5, height": f"{flow.Curve(5, options).height():+z.4f}",
    }
    for name, options in flow.OPTIONS.items()
)

# %% tags=["remove-input"]
show_table(
    {"fit": name}
    | {
        f"ξ at T = {T}": f"{round(np.exp(fit.log_length(T).value), -1):.0f}"
        for T in (0, 0.5)
    }
    | {"χ²/dof": f"{fit.misfit:.1f}"}
    for name, fit in five_types.collapses().items()
)

# %% [markdown]
# **New seeds.** We then ran three points afresh, with a new root seed and in pairs of boxes that enter no fit. This tests the fit and its errors, not the extrapolation to larger boxes.

# %% tags=["remove-input"]
rows = []
for q, T, L, measured, predicted in repeats.steps():
    assert abs(measured.sigmas_from(predicted)) < 4
    row = {"q": q, "T": T, "L": f"{L:g} → {2 * L:g}"}
    rows.append(row | {"ΔP₁, new runs": measured, "ΔP₁, from the curve": predicted})
show_table(rows)

# %% [markdown]
# ## Answer
#
# Yes, if one curve goes on holding. In the cold, the paper's rule is right: the transition is continuous up to four types, and of first order from five on. But the
# order also depends on the temperature, and {doc}`tricritical` finds where it changes.
#
# | Status | Statement |
# |---|---|
# | Proved | Nothing on this page, for this model. |
# | Measured | In boxes of side 4 to 64 the changes of $P_1$ for each $q$ follow one curve, after a fitted correction in $1/L^2$, with zeros where the Coulomb gas puts them. Hot boxes of five types have two phases, and an interface tension. |
# | Assumed | The same curve goes on holding in larger boxes. All its visible corrections fade with $L$, but we cannot visit $L = \xi$ at $T = 0$. And boxes of a few $\xi$ already show the interface tension; the error of $\xi$ covers the two ways to read it. |
# | Taken from theory | For $q = 4$ the top of the curve is exactly at zero. |
