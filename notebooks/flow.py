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
# # Following the flow: step scaling
#
# The paper asks for which $q$ the transition is of first order, and answers: from five types on <cite title="georgii2005"></cite>.
# In [Detecting a first-order transition](first_order.ipynb) its test for five types turned out to depend on the seed. A weak jump shows only in a box larger than
# some length, and that length may be enormous. **Can small boxes tell what a huge one would do?**
#
# They can, with one assumption that we can test: that the temperature may stand in for the size.

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import brentq

import cpotts
from cpotts.analysis.fitting import Misfit, propagated
from cpotts.analysis.statistics import jackknife
from cpotts_study.scaling import _misfits, _predicted_flow, flow, repeats
from cpotts_study.site.figures import (
    plot_estimates,
    show_table,
    use_style,
)
from cpotts_study.site.prose import quote

use_style()


# %% [markdown]
# ## One number for a box
#
# Tune a box to its balance point ([its criterion](wrapping_balance.ipynb#the-criterion)), and let $P_1$ be the chance that clusters then wrap in exactly one direction.
#
# - At a continuous transition all large boxes look alike, and $P_1$ tends to a positive constant.
# - At a first-order one, such wrapping needs two interfaces across the box. So $P_1$ falls as $L \, e^{-L/\xi}$, as in [Through the bottleneck: multicanonical sampling](weighted_sweeps.ipynb). We
#   call $\xi = 1 / (2\sigma)$ the *first-order length*.
#
# Either way, what matters is where $P_1$ is heading. So we double the box, and measure the change of $P_1$,
#
# $$
# \Delta P_1 = P_1(2L) - P_1(L). \tag{1}
# $$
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
# \Delta P_1 = f_q(P_1(L)) \tag{2}
# $$
#
# for one *step-scaling function* $f_q$, whatever $L$ and $T$ are. It is a discrete beta function. If so, a huge cold box behaves like the small hot one that has the same $P_1$, and
# applying $f_q$ again and again takes us to any size: that is the renormalisation-group *flow*. This is a hypothesis, and we shall test it.
#
# ## What theory expects
#
# A zero of $f_q$ is a *fixed point*: a state that doubling leaves alone. For the lattice model the Coulomb-gas method <cite title="nienhuis1984"></cite>, which is exact but not rigorous, knows two fixed
# points for each $q < 4$. They are the two solutions of
#
# $$
# \sqrt q = -2 \cos(\pi g / 4), \qquad 2 \le g \le 6, \tag{3}
# $$
#
# the *critical* point with $g < 4$ and the *tricritical* one with $g > 4$ <cite title="deng2004"></cite>. The method treats the borders of clusters as the
# contour lines of a random surface of stiffness $g$, and so gives the chance of each kind of wrapping. Arguin worked that out for critical points
# <cite title="arguin2001"></cite>. We use the same sum, `cpotts.exact.critical_wrapping`, for the other $g$ too.

# %% tags=["remove-input"]
# Show the results.
show_table(
    {
        "q": q,
        "P₁, tricritical": f"{cpotts.exact.tricritical_wrapping(q)[1]:.4f}",
        "P₁, critical": f"{cpotts.exact.critical_wrapping(q)[1]:.4f}",
    }
    for q in (2, 3, 3.5, 4)
)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
chance, exponent = cpotts.exact.complex_fixed_point(5)
quote(
    complex_chance=f"{chance.real:.3f} ± {abs(chance.imag):.3f}i",
    complex_exponent=f"{exponent.real:.2f} ∓ {abs(exponent.imag):.2f}i",
)

# %% [markdown]
# The two merge at $q = 4$, and beyond it Eq. (3) has only complex solutions. So $f_3$ should have two zeros, $f_4$ should just touch zero,
# and $f_5$ should miss it. It misses narrowly, so the flow is slow there, or *walks*, which is why the lattice's transition is so weak <cite title="gorbenko2018"></cite>.
#
# Theory says more. Near a fixed point, the distance of $P_1$ from it changes as $L^{y_2}$, with $y_2 = 4 - 16/g$. That fixes the slope of $dP_1 / d\log L$ at both of its zeros, and just one cubic has
# these zeros and slopes. Following that cubic through one doubling gives a guess at all of $f_q$, with no free parameter. It is a guess because the true function need not be a cubic.
# The recipe works for five types too. Their fixed points are complex, at $P_1$ = <span title="complex_chance"></span> with $y_2$ = <span title="complex_exponent"></span>, but the cubic is real.
#
# ## The measured step-scaling function

# %% tags=["remove-input"] figure="flow" campaigns=["balance", "flow", "fractional", "tricritical"] alt="Four arches. Those for q = 3 and 3.5 cross zero twice, at the two stars. That for q = 4 touches zero at its star. That for q = 5 stays below zero. The smallest boxes lie lower in the top row, and on the common curve in the bottom row, which the dashed curve follows closely."
# Draw the figure.
types = (3, 3.5, 4, 5)
fig, axes = plt.subplots(2, 4, sharey=True, sharex="col", figsize=(7.6, 5.4))
for corrected, row in zip((False, True), axes, strict=True):
    for ax, q in zip(row, types, strict=True):
        for style, L in enumerate((4, 6, 8, 12, 16, 32)):
            chances, changes = flow.steps(q, L, corrected)
            look = {"label": f"{L} → {2 * L}", "markersize": 2.5, "elinewidth": 0.6}
            plot_estimates(ax, chances, changes, style, **look)
        ax.axhline(0, color="black", linewidth=0.6)
        if q <= 4:
            ax.plot(
                cpotts.exact.planar_limits(q), [0, 0], "k*", markersize=8, zorder=5
            )
        if corrected:
            grid = np.linspace(flow.Options().lowest, flow.chances(q).values.max())
            ax.plot(grid, flow.Curve(q, flow.Options()).step(grid), color="grey")
            ax.plot(grid, _predicted_flow.step(q, grid), "k--", linewidth=0.9)
            ax.set(xlabel="$P_1(L)$")
        else:
            ax.set(title=f"$q = {q}$")
    row[0].set(ylabel=r"$\Delta P_1$, corrected" if corrected else r"$\Delta P_1$")
row[0].set(ylim=(-0.036, 0.03))
key = axes[0, 3].get_legend_handles_labels()
fig.legend(*key, title="$L$", loc="outside upper center", ncols=6, handletextpad=0)
plt.show()


# %% [markdown]
# **Figure.** The change of $P_1$ on doubling the box; each mark is one temperature and one pair of sizes. Top: as measured. Bottom: less the fitted corrections, with the fitted curve in grey. The dashed curve and the stars at its zeros come from the Coulomb gas, and the fit uses neither.
#
# The marks come from $T = 0$ (right) to several units (left), and from boxes of side 4 to 24, and up to 64 in the cold. For each $q$ they form one arch, with one
# visible exception: the smallest boxes lie too low when it is hot. That is no surprise, for a box of side 4 is only four ranges wide. Two boxes in the archive are left out throughout, because their runs are
# [under 50 autocorrelation times](../book/statistics.md#short-runs): the largest for three types at $T = 8$, and for five at $T = 1.65$.
#
# That exception is a *correction to scaling*. In the Coulomb gas the leading one, apart from the flow itself, fades as $L^{y_3}$, with $y_3 = 5 - 30/g$. Along the arches that power runs from $-10/7$, at the lower zero of three types, through $-5/2$ for four types, to $-4$ at the upper zero of three.
# Our boxes cannot tell these apart. So for every $q$ we fit a cubic in $P_1$ plus $(a + b / (1 - s)) / L^2$, and count other powers in the error. Here $s = e^{-1/T}$ as always, so the second term grows with the density.
# The fit leaves out $P_1 < 0.06$, where the curve turns back towards the origin. The table gives each fit's chi-squared and degrees of freedom, χ²/dof, which should be about equal.

# %% tags=["remove-input"]
# Show the results.
def misfit(q, options):
    curve = flow.Curve(q, options)
    return Misfit(curve.misfit * curve.freedom, curve.freedom)


assert _misfits.accepted(*(misfit(q, fit) for q in types for fit in flow.choices(q)))
show_table(
    {
        "q": q,
        "temperatures": len(flow.temperatures(q)),
        "χ²/dof, no correction": misfit(q, flow.Options(power=None)),
        "the same from L = 8": misfit(q, flow.Options(8, power=None)),
        "χ²/dof, corrected": misfit(q, flow.Options()),
    }
    for q in types
)

# %% [markdown]
# One curve for each $q$ describes all the changes above that cut. That of $q = 3.5$ fits least well, and its errors are enlarged to match. Here are the features beside the theory's, whose zeros are exact and whose tops come from the guessed cubic. Each error includes the largest shift under the
# other fits that are listed at the end of this page.

# %% tags=["remove-input"]
# Show the results.
features = {
    "lower_zero": "lower zero",
    "upper_zero": "upper zero",
    "peak": "place of the top",
    "height": "height of the top",
}
rows = []
for q in types:
    zeros = cpotts.exact.planar_limits(q) if q < 4 else (None, None)
    theory = dict(zip(features, (*zeros, *_predicted_flow.top(q)), strict=True))
    measured, expected = {"q": q, "": "measured"}, {"q": "", "": "theory"}
    for name, text in features.items():
        measured[text] = expected[text] = ""
        if theory[name] is not None:
            measured[text] = flow.feature(q, name).total
            expected[text] = f"{theory[name]:z.4f}"
            assert abs(measured[text].sigmas_from(theory[name])) < 4
    rows += [measured, expected]
assert flow.feature(5, "height").total.sigmas_from(0) < -4
assert flow.feature(3, "height").total.sigmas_from(0) > 4
show_table(rows)

# %% [markdown]
# The sign of $f_q$ now gives the order.
#
# - **Three types**, and $q = 3.5$. Above the lower zero, $P_1$ flows to the upper one, and the transition is continuous. Below it $P_1$ flows to 0, and the
#   transition is of first order. Hot boxes lie there.
# - **Four types.** Above the top of the arch, $P_1$ creeps down to it and stops. Below it, $P_1$ flows to 0.
# - **Five types.** Nothing stops $P_1$, wherever it starts. The arch misses zero by as much as the complex fixed points say.
#
# ## Four types

# %% tags=["remove-cell"]
# Numbers and checks for the text.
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
# At $L = 64$ four types have $P_1$ = <span title="four_cold"></span> at $T = 0$ and <span title="four_warm"></span> at $T = 0.5$. Both lie above the top of the arch, at <span title="top"></span>. So, by the same assumption, they flow
# down to it, and **the transition is continuous**. The approach is slow, as $1 / \log L$, because the arch is flat at its top: the fixed point is *marginal*. That explains the poor exponents in [Order and universality](universality.ipynb).
#
# No measurement can show that the top is exactly at zero, and not a hair below. But suppose that it lay three errors below our fit. Then $P_1$ would still not have fallen to 0.1
# in a box whose side has <span title="digits"></span> digits.
#
# ## Tests of the argument
#
# **Other fits.** The first row is the main fit. The others change the smallest box, the correction, or the form of the curve. The data accept them all, at the 1% level of χ².
# A torus has no walls, so we know of no cause for a term in $1/L$, but we allow for it.

# %% tags=["remove-input"]
# Show the results.
show_table(
    {
        "fit": name,
        "q = 3, lower zero": f"{flow.Curve(3, options).lower_zero():.3f}",
        "q = 3.5, lower zero": f"{flow.Curve(3.5, options).lower_zero():.3f}",
        "q = 4, height": f"{flow.Curve(4, options).height():+z.4f}",
        "q = 5, height": f"{flow.Curve(5, options).height():+z.4f}",
    }
    for name, options in flow.OPTIONS.items()
)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
data, own_power = flow.chances(3), flow.Options(power=10 / 7)
(zero,) = propagated(
    lambda v: flow.Curve(3, own_power, v).lower_zero(), data.values, data.errors
)
budget = flow.feature(3, "lower_zero").total
quote(
    own_zero=zero,
    own_apart=f"{-zero.sigmas_from(cpotts.exact.planar_limits(3)[0]):.0f}",
    zero_share=f"{budget.error / budget.value:.0%}",
)

# %% [markdown]
# The heights hardly move, but the lower zero of three types depends on the power. With the theory's $-10/7$ alone it is <span title="own_zero"></span>, which is <span title="own_apart"></span> statistical errors too low.
# One power may be too few for boxes of side 4. So the main fit's close match is partly luck, and these boxes test that zero only to <span title="zero_share"></span>.
#
# **New seeds.** We then ran three points afresh, with a new root seed and in pairs of boxes that enter no fit. This tests the fit and its errors. [The length of five types](first_order_length.ipynb) tests the extrapolation to a larger box.

# %% tags=["remove-input"]
# Show the results.
rows = []
for q, T, L, measured, predicted in repeats.steps():
    assert abs(measured.sigmas_from(predicted)) < 4
    row = {"q": q, "T": T, "L": f"{L:g} → {2 * L:g}"}
    rows.append(row | {"ΔP₁, new runs": measured, "ΔP₁, from the curve": predicted})
show_table(rows)

# %% [markdown]
# ## Answer
#
# Yes, if one curve goes on holding. In the cold, the paper's rule is right: the transition is continuous up to four types, and of first order from five on. For four it takes the theory's word that the arch just touches zero.
# [The length of five types](first_order_length.ipynb) asks how large a box five types need. The order also depends on the temperature, and [Tricritical points](tricritical.ipynb) finds where it changes.
#
# | Status | Statement |
# |---|---|
# | Proved | Nothing on this page, for this model. |
# | Measured | In boxes of side 4 to 64 the changes of $P_1$ for each $q$ follow one curve, after a fitted correction in $1/L^2$, with the zeros and the height that the Coulomb gas suggests. |
# | Assumed | The same curve goes on holding in larger boxes. All its visible corrections fade with $L$. |
# | Taken from theory | For $q = 4$ the top of the curve is exactly at zero. |
