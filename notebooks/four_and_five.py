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

# %% [markdown] tags=["remove-cell"]
# *To run this notebook, get a copy of the cpotts repository from the book's site, and run `pip install . jupyterlab` in it. Keep that folder, since it holds the book's data. A click opens a folded cell.*

# %% [markdown]
# # Four types and five
#
# Two and three types order continuously, and ten types order with a jump. **Where between them does the order of the transition change?**
#
# On the square lattice the change comes just after $q = 4$, and the paper finds the same for the continuum model <cite title="georgii2005">[Georgii 2005]</cite>. But its test for five types
# [depends on the seed](coexistence.ipynb), even in a box of side 512. A much larger box is out of reach. In this chapter we measure instead how a small box changes when its side is doubled,
# and work out from that what a huge box would do.

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

import cpotts
from cpotts.analysis.fitting import Misfit
from cpotts_study.scaling import (
    _misfits,
    _predicted_flow,
    five_types,
    flow,
    lattice,
    repeats,
)
from cpotts_study.site.figures import (
    COLOURS,
    plot_estimates,
    show_table,
    size_axis,
    use_style,
)
from cpotts_study.site.prose import claim, quote

use_style()

# %% [markdown]
# ## What the boxes show directly
#
# The last chapter gave us two quantities that tell a first-order transition from a continuous one, so we try those first.
# One is the free-energy barrier between the two peaks in the distribution of $N$, which grows without bound only at a first-order transition <cite title="lee1991">[Lee 1991]</cite>.
# The other is $P_1$, the probability that clusters wrap in exactly one direction, which we always measure at the [pseudo-critical activity](finite_size_scaling.ipynb) of the box. At a continuous transition $P_1$ tends to a positive limit. At a first-order one it
# [falls as $L e^{-2\sigma L}$](strong_transitions.ipynb), where $\sigma$ is the interface tension.

# %% tags=["remove-input"] figure="order" campaigns=["balance"] alt="On the left, the barrier grows quickly for q = 10 and slowly for q = 5, and stays at zero for q = 3 and 4. On the right, P1 levels off for q = 3, falls slowly for 4 and 5, and falls towards zero for 10."
# Draw the figure.
fig, (left, right) = plt.subplots(1, 2, figsize=(7.4, 3.3))
for style, types in enumerate((3, 4, 5, 10)):
    boxes = flow.boxes(types, 0)
    sides, look = (
        [box.L for box in boxes],
        {"linestyle": "-", "label": f"$q = {types}$"},
    )
    plot_estimates(left, sides, [box.valley for box in boxes], style, **look)
    plot_estimates(
        right, sides, [box.partial_wrapping for box in boxes], style, **look
    )
    if types <= 4:
        limit = cpotts.exact.critical_wrapping(types)[1]
        right.axhline(limit, color=COLOURS[style], linestyle=":")
for ax in (left, right):
    size_axis(ax, [8, 16, 32, 64])
left.set(ylabel="free-energy barrier")
right.set(ylabel="$P_1$", ylim=(0, None))
left.legend()
plt.show()

# %% [markdown]
# **Figure.** The free-energy barrier and $P_1$ against the side of the box, at $T = 0$. Here the histogram is smoothed and reweighted to two peaks of equal height, so the barriers of ten types differ a little from those of the last chapter. Three and four types have no barrier. The dotted lines are their limits of $P_1$ on the lattice.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
four, five, ten = (flow.boxes(types, 0) for types in (4, 5, 10))
limit = cpotts.exact.critical_wrapping(4)[1]
with claim("five and ten types have a growing barrier, and four have none"):
    assert all(x[-1].valley.sigmas_from(x[0].valley) > 4 for x in (five, ten))
    assert four[-1].valley.sigmas_from(0) < 4
with claim("five types have fallen below the limit of four"):
    assert five[-1].partial_wrapping.sigmas_from(limit) < -4
quote(five_barrier=five[-1].valley, five_one=five[-1].partial_wrapping, limit=limit)

# %% [markdown]
# Three types and ten are clear cases. Five types show the beginnings of a first-order transition: at $L = 64$ their barrier has reached <span title="five_barrier">0.237(24)</span>.
# Their $P_1$ has fallen to <span title="five_one">0.1299(21)</span>, which is below <span title="limit">0.1497</span>, the lowest limit of any critical Potts model on the lattice.
#
# Yet this does not settle the matter. A continuous transition may have a barrier that levels off, and the $P_1$ of four types is still falling too. We need to know whether each fall will stop.
#
# ## Step scaling
#
# So we study the fall itself. We measure $P_1$ in one box and in a box twice as wide, and take the difference,
#
# $$
# \Delta P_1 = P_1(2L) - P_1(L). \tag{1}
# $$
#
# This method is called *step scaling*. In the code, short runs first find roughly where $P(\text{both}) = q \, P(\text{none})$, which defines the pseudo-critical activity. One long run is then
# reweighted to that point exactly. The variable `t` is the change in $\ln z$, so a sweep with `n` particles counts with the factor `exp(t * n)`. The error comes from a [jackknife](../book/statistics.md#the-error-of-a-mean), which repeats this with one block of sweeps left out at a time.

# %%
from scipy.optimize import bisect, brentq

from cpotts.analysis.statistics import jackknife


def one_direction(q, T, L):
    """Return P₁ at the pseudo-critical activity of one box."""

    def score(wrapping):  # its mean is P(both) - q P(none)
        return (wrapping == 2) - q * (wrapping == 0)

    def short_run(z):
        run = cpotts.simulate(cpotts.Model(q, z, T, L=L), 1000, burn_in=100, seed=1)
        return score(run.wrapping).mean()

    def reweighted(blocks):
        n, wrapping = blocks.reshape(-1, 2).T
        n, scores = n - n.mean(), score(wrapping)
        t = brentq(lambda t: scores @ np.exp(t * n), -0.2, 0.2)
        return np.average(wrapping == 1, weights=np.exp(t * n))

    z = bisect(short_run, 1, 9, xtol=0.01)
    run = cpotts.simulate(cpotts.Model(q, z, T, L=L), 60_000, burn_in=500, seed=2)
    sweeps = np.column_stack([run.particles, run.wrapping])
    return jackknife(reweighted, sweeps.reshape(20, -1, 2))


q = 5  # try 3
T = 0  # try 2
L = 4  # try 5
small, large = one_direction(q, T, L), one_direction(q, T, 2 * L)
print(f"P1 goes from {small} to {large}, a change of {large - small}")

# %% tags=["remove-cell"]
# Check the cell against the archive.
with claim("P1 falls, to the value of the archived box of side 8"):
    assert large.sigmas_from(small) < -4
    assert abs(large.sigmas_from(five[0].partial_wrapping)) < 4

# %% [markdown]
# For five types $P_1$ falls, as we saw. Now we vary the temperature as well. It turns out that warming a box lowers its $P_1$. So we can choose quite different boxes that
# have nearly the same $P_1$, and double each of them. Here are four such boxes from the archive, whose runs are much longer.

# %% tags=["remove-input"]
# Double four boxes that have nearly the same P₁.
rows = []
for types, warmth, side in ((5, 0, 16), (5, 0.65, 6), (4, 1.35, 8), (3, 4, 12)):
    found = {box.L: box.partial_wrapping for box in flow.boxes(types, warmth)}
    rows.append(
        {"q": types, "T": warmth, "L": side, "P₁(L)": found[side]}
        | {"P₁(2L)": found[2 * side], "ΔP₁": found[2 * side] - found[side]}
    )
with claim("five types fall alike, four stay, and three rise"):
    cold, warm, level, rising = (row["ΔP₁"] for row in rows)
    assert abs(cold.sigmas_from(warm)) < 4 and cold.sigmas_from(0) < -4
    assert abs(level.sigmas_from(0)) < 4 < rising.sigmas_from(0)
show_table(rows)

# %% [markdown]
# The two boxes of five types take the same step, although they differ in size and in temperature. From about the same $P_1$, four types stay where they are, and three types rise.
# It seems that the step depends only on $q$ and on $P_1$ itself.
#
# ## The renormalisation-group flow
#
# The *renormalisation group* explains why that should be so. Imagine blurring the finest details of a box of side $2L$, and shrinking the picture to half its size. The result is a box of side $L$ with the same
# large clusters, and so with the same $P_1$, but with other effective interactions. Doubling the box is thus equivalent to changing the model. Repeated doubling traces a path through the
# space of all models, which is called the *renormalisation-group flow*.
#
# Most differences between models fade quickly along the flow. One difference grows quickly, the distance from the transition, but we have tuned that away.
# For $q$ near 4, theory says that just one further parameter is left, and that it changes slowly. We can use $P_1$ to measure it. Then
#
# $$
# \Delta P_1 = f_q\bigl(P_1(L)\bigr), \tag{2}
# $$
#
# with one *step-scaling function* $f_q$ for all sizes and temperatures. It is a discrete form of what field theorists call the beta function.
#
# Eq. (2) is the main assumption of this chapter. It says that a huge box at $T = 0$ behaves like the small, warm box that has the same $P_1$.
# So we can measure all of $f_q$ in small boxes, and then apply it again and again to reach any size.
#
# Where $f_q$ is positive $P_1$ rises with $L$, and where it is negative $P_1$ falls. A zero of $f_q$ is a *fixed point*: boxes of all sizes look alike there, as they do at a critical point.
# A fixed point is *stable* if the flow on both sides leads towards it, and *unstable* if it leads away. The transition is continuous if the flow ends at a fixed point with $P_1 > 0$. It is of first order if nothing stops $P_1$ from falling to 0.
#
# ## The fixed points of the Coulomb gas
#
# Before we measure $f_q$, let us see which fixed points to expect. The Coulomb gas <cite title="nienhuis1984">[Nienhuis 1984]</cite> describes the critical Potts model by a random surface, whose stiffness $g$ solves
#
# $$
# \sqrt q = -2 \cos(\pi g / 4). \tag{3}
# $$
#
# [So far](finite_size_scaling.ipynb) we have used the solution between 2 and 4, the critical branch. But for $q < 4$ there is a second solution, between 4 and 6. It describes a *tricritical point* <cite title="deng2004">[Deng 2004]</cite>, where
# a line of continuous transitions turns into a line of first-order ones. The limits of $P_1$ that we have quoted for the critical branch come from a formula of Arguin's <cite title="arguin2001">[Arguin 2002]</cite>, and we use the same formula with the second $g$.

# %% tags=["remove-input"]
# Show both branches.
rows = []
for types, lower, upper in ((2, "3", "5"), (3, "10/3", "14/3"), (4, "4", "4")):
    tricritical, critical = cpotts.exact.planar_limits(types)
    rows.append(
        {"q": types, "critical g": lower, "critical P₁": f"{critical:.4f}"}
        | {"tricritical g": upper, "tricritical P₁": f"{tricritical:.4f}"}
    )
show_table(rows)

# %% tags=["remove-cell"]
# Numbers for the text.
place = cpotts.exact.complex_fixed_point(5)[0]
quote(complex_place=f"{place.real:.3f} ± {abs(place.imag):.3f}i")

# %% [markdown]
# Near either fixed point, the distance of $P_1$ from it changes as $L^{y_2}$, with the exponent $y_2 = 4 - 16/g$. (The name $y_1$ is kept for $1/\nu$, the exponent with which the distance from the transition grows.) On the critical branch $y_2$ is negative, so that fixed point is stable.
# The slow approach to it is the leading correction to scaling, which we know already: $\omega = -y_2$. On the tricritical branch $y_2$ is positive, so that fixed point is unstable.
#
# As $q$ grows the two fixed points approach each other, and at $q = 4$ they merge. The simplest flow that behaves like this is a parabola that sinks as $q$ grows:
#
# $$
# \frac{dP_1}{d \ln L} = -\varepsilon - a \, (P_1 - P_*)^2, \qquad a > 0, \quad \varepsilon \propto q - 4 . \tag{4}
# $$
#
# The top of the parabola is at $P_*$. For $q < 4$ the parabola has two zeros. For $q = 4$ it just touches zero. For $q > 4$ it misses zero. Eq. (3) then has complex solutions $g$, and Arguin's formula turns them into complex fixed points. Those of five types lie at $P_1$ = <span title="complex_place">0.134 ± 0.076i</span>.
# No box can reach them, so the transition is of first order. But if $\varepsilon$ is small, the flow almost stops near $P_*$, and the model looks nearly critical over a long range of sizes.
# This slow flow is called *walking* <cite title="gorbenko2018">[Gorbenko 2018]</cite>.
#
# We can do a little better than a parabola. The Coulomb gas gives two zeros of $dP_1 / d \ln L$, real or complex, and the slope $y_2$ at each. These four numbers fix a cubic in $P_1$, which we put on the right side of Eq. (4). (For four types the zeros coincide, and we take the limit of the cubic as $q \to 4$.)
# Integrating that equation from $L$ to $2L$ predicts $f_q$ with no free parameter. The prediction is approximate, since the true function need not be a cubic.
#
# ## The measured step-scaling function
#
# If Eq. (2) is right, the steps of all boxes of one $q$ must lie on one curve. The archive has small boxes at many temperatures, mostly of side 4 to 24. At $T = 0$ and 0.5 they go up to 64.
# For each $q$ we fit a cubic in $P_1$ to their steps. The smallest boxes are only a few ranges wide, so the fit also has a correction to scaling in $1/L^2$.
# We fit only the points above $P_1 = 0.06$. Since $P_1$ cannot become negative, the true curve must turn back to the origin below that, and one cubic cannot follow it all the way.

# %% tags=["remove-input"] figure="flow" campaigns=["balance", "flow", "tricritical"] alt="Three panels, in each of which the points lie on one curve with a maximum. For q = 3 it crosses zero twice, at two stars. For q = 4 it touches zero at one star. For q = 5 it stays below zero. Arrows point right between the two stars of q = 3, and left everywhere else."
# Draw the figure.
fig, axes = plt.subplots(1, 3, sharey=True, figsize=(7.6, 3.7))
arrows = {3: (0.055, 0.165, 0.285), 4: (0.09, 0.205), 5: (0.05, 0.135)}
for ax, (types, places) in zip(axes, arrows.items(), strict=True):
    for style, side in enumerate((4, 6, 8, 12, 16, 32)):
        look = {"label": f"{side} → {2 * side}", "markersize": 3, "elinewidth": 0.6}
        plot_estimates(ax, *flow.steps(types, side, corrected=True), style, **look)
    curve = flow.Curve(types, flow.Options())
    grid = np.linspace(flow.Options().lowest, flow.chances(types).values.max())
    ax.plot(grid, curve.step(grid), color="grey")
    ax.plot(grid, _predicted_flow.step(types, grid), "k--", linewidth=0.9)
    ax.axhline(0, color="black", linewidth=0.6)
    for x in places:
        ax.plot(x, 0, "k>" if curve.step(x) > 0 else "k<", markersize=6)
    if types <= 4:
        stars = cpotts.exact.planar_limits(types)
        ax.plot(stars, [0, 0], "k*", markersize=10, zorder=5)
    ax.set(xlabel="$P_1(L)$", title=f"$q = {types}$")
axes[0].set(ylabel=r"$\Delta P_1$", ylim=(-0.033, 0.03))
key = axes[2].get_legend_handles_labels()
fig.legend(*key, title="$L$", loc="outside upper center", ncols=6, handletextpad=0)
plt.show()

# %% [markdown]
# **Figure.** The step-scaling functions. Each point is one pair of boxes at one temperature, with the fitted correction subtracted; the temperature rises from right to left. The grey curves are the fits, and the black arrowheads show the direction of the flow. The stars and the dashed curves are the predictions of the Coulomb gas, which the fits do not use.
#
# The points of each $q$ do lie on one curve, and all three fits have an acceptable $\chi^2$. The curves also agree with the Coulomb gas, as the table shows. In it, a maximum is a value of $\Delta P_1$, and the other entries are values of $P_1$. The errors include the shifts under [alternative fits](budget_order.ipynb).

# %% tags=["remove-input"]
# Compare the features of the curves with the theory's.
lower, upper = cpotts.exact.planar_limits(3)
features = [
    (3, "lower_zero", "unstable fixed point", lower),
    (3, "upper_zero", "stable fixed point", upper),
    (3, "height", "maximum", _predicted_flow.top(3)[1]),
    (4, "peak", "place of the maximum", limit),
    (4, "height", "maximum", 0),
    (5, "height", "maximum", _predicted_flow.top(5)[1]),
]
with claim("the fits are accepted, and agree with the Coulomb gas"):
    for types, name, _, theory in features:
        curve = flow.Curve(types, flow.Options())
        assert _misfits.accepted(Misfit(curve.misfit * curve.freedom, curve.freedom))
        assert abs(flow.feature(types, name).total.sigmas_from(theory)) < 4
with claim("the maximum is positive for three types and negative for five"):
    assert flow.feature(3, "height").total.sigmas_from(0) > 4
    assert flow.feature(5, "height").total.sigmas_from(0) < -4
show_table(
    {"q": types, "feature of the curve": text}
    | {"measured": flow.feature(types, name).total, "Coulomb gas": f"{theory:.4f}"}
    for types, name, text, theory in features
)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
largest = [flow.boxes(4, warmth)[-1].partial_wrapping for warmth in (0, 0.5)]
with claim("four types lie above the place of the maximum"):
    assert all(x.sigmas_from(flow.feature(4, "peak").total) > 4 for x in largest)
height = flow.feature(4, "height").total
quote(
    four_cold=largest[0],
    four_warm=largest[1],
    doublings=flow.doublings_to_pass(
        4, min(x.value for x in largest), height.value - 3 * height.error
    ),
    below=f"{-flow.feature(5, 'height').total.sigmas_from(0):.0f}",
)

# %% [markdown]
# We can now read off the order of each transition.
#
# **Three types** have both fixed points. A box that starts to the right of the unstable one flows to the stable one, and the transition is continuous. That is the case at low temperatures. The warmest boxes start to the left of it and flow towards 0,
# and [the next chapter](temperature.ipynb) finds the temperature at which this begins.
#
# **Four types** have a maximum that is zero within its error. At $L = 64$ their $P_1$ is <span title="four_cold">0.1947(19)</span> at $T = 0$ and <span title="four_warm">0.194(3)</span> at $T = 0.5$, so both lie to the right of the maximum.
# They flow down to it and stop, and the transition is continuous. This fixed point has $y_2 = 0$ and is called *marginal*. The flow approaches it only as $1 / \ln L$, which is why $P_1$ was still so far from its limit in the first figure.
# Warm enough boxes start to the left of the maximum, and flow towards 0.
#
# Our data cannot tell whether the step-scaling function of four types touches zero or just misses it. We assume that it touches, as it does on the lattice. A narrow miss would hardly show in any simulation:
# if the maximum lay three standard errors below our fit, the box of side 64 would have to be doubled <span title="doublings">20</span> times before $P_1$ fell to 0.1.
#
# **Five types** have no fixed point, for their maximum lies <span title="below">20</span> standard errors below zero. Wherever $P_1$ starts, it falls to 0, and the transition is of first order.
#
# ## The correlation length of five types
#
# How weak is this first-order transition? The fall of $P_1$ as $L e^{-2\sigma L}$ contains a length,
#
# $$
# \xi = \frac{1}{2\sigma}, \tag{5}
# $$
#
# which we call the *correlation length at coexistence*. The name comes from the square lattice, where $1/(2\sigma)$ equals the correlation length of the disordered phase <cite title="borgs1992">[Borgs 1992]</cite>.
# For our model Eq. (5) is a definition, and $\xi$ is best thought of as a crossover length. A box much smaller than $\xi$ looks nearly critical, a box much larger has two well separated phases, and the change between the two is gradual.
#
# At $T = 0$ we cannot reach that exponential fall, but the flow can take us there. By Eq. (2), two boxes that have the same $P_1$ still agree after every doubling. So they reach the exponential fall together, and must have
# the same ratio $L / \xi$. In other words, $P_1$ is a function of $L / \xi(T)$ alone. Against $\ln L$, the data of different temperatures are pieces of one curve, and we can slide them sideways until they join.
#
# This data collapse gives only ratios of lengths. To calibrate it we need one piece whose $\xi$ is known, and the five-state Potts model on the square lattice supplies one. Its transition is proved to be of first order, with a
# correlation length of <span title="lattice">2512</span> lattice spacings <cite title="duminilcopin2016">[Duminil-Copin 2021]</cite>. We measured its $P_1$ with [a short Swendsen–Wang program](../cpotts_study/scaling/lattice.py), and assume that it follows the same flow.

# %% tags=["remove-input"] figure="collapse" campaigns=["balance", "flow", "lattice", "large_box"] alt="On the left, eleven falling lines, with the lattice's highest and the warmest lowest. On the right, they join into one curve that falls slowly over three decades and reaches zero at a few correlation lengths. The star lies on it."
# Draw the figure.
fig, (left, right) = plt.subplots(
    1, 2, sharey=True, figsize=(7.6, 3.9), width_ratios=(2, 3)
)


def draw(points, length, label, **look):
    sides, look = np.array(list(points)), {"markersize": 3} | look
    plot_estimates(left, sides, points.values(), linestyle="-", linewidth=0.7, **look)
    plot_estimates(right, sides / length, points.values(), label=label, **look)


hollow = {"marker": "s", "markersize": 5, "markerfacecolor": "none", "color": "black"}
draw(lattice.chances(), cpotts.exact.lattice_length(5), "lattice", **hollow)
temperatures = flow.temperatures(5)
shades = plt.get_cmap("plasma")(np.linspace(0, 0.88, len(temperatures)))
for warmth, shade in zip(temperatures, shades, strict=True):
    points = {box.L: box.partial_wrapping for box in flow.boxes(5, warmth)}
    draw(points, five_types.length(warmth).value, f"{warmth:g}", color=shade)
tested, test = repeats.large_box()
star = {"color": shades[temperatures.index(tested)], "marker": "*"}
star |= {"markersize": 11, "markeredgecolor": "black", "markeredgewidth": 0.5}
draw({test.L: test.partial_wrapping}, five_types.length(tested).value, None, **star)
right.axvline(512 / five_types.length(0).value, color="grey", linestyle=":")
size_axis(left, [4, 8, 16, 32, 64, 128])
left.set(ylabel="$P_1$", ylim=(-0.003, None))
right.set(xscale="log", xlabel=r"$L / \xi$")
right.legend(
    title="$T$", ncols=2, loc="lower left", columnspacing=0.5, handletextpad=0
)
plt.show()

# %% [markdown]
# **Figure.** Five types. Left: $P_1$ against the side of the box. Right: the same points against $L / \xi$, with a fitted $\xi$ for each temperature and the exact one for the lattice. The star is a box that was run after the fit. The dotted line marks the paper's largest box at $T = 0$.
#
# All ten temperatures and the lattice join into one curve. [The fit](budget_order.ipynb) has $\chi^2$ = <span title="chi_squared">47</span> on <span title="freedom">46</span> degrees of freedom, and gives these lengths, in units of the range of the potential.
# The lengths at the other temperatures are in [first_order_length.csv](data/first_order_length.csv).

# %% tags=["remove-input"]
# Show the lengths.
show_table(
    [{"T": "ξ"} | {f"{t:g}": five_types.length(t) for t in (0, 0.5, 1, 1.4, 2)}]
)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
fit = five_types.collapses()["main"]
with claim("the collapse is accepted, and its length exceeds the paper's box"):
    assert _misfits.accepted(Misfit(fit.misfit * fit.freedom, fit.freedom))
    assert five_types.log_length(0).total.sigmas_from(np.log(512)) > 4
barrier = five_types.barrier_in(512, T=0)
with claim("the paper's box should have two peaks"):
    assert barrier.sigmas_from(0) > 4
quote(
    lattice=f"{cpotts.exact.lattice_length(5):.0f}",
    chi_squared=f"{fit.misfit * fit.freedom:.0f}",
    freedom=fit.freedom,
    cold=five_types.length(0),
    warm=five_types.length(0.5),
    share=512 / five_types.length(0),
    barrier=barrier,
    dip=np.exp(-barrier),
)

# %% [markdown]
# The length at $T = 0$ is huge because the flow must walk past the maximum of $f_5$. It happens to be close to the lattice's, but only the curve is universal, and the length is not.
#
# ## Two tests
#
# We have inferred a length of thousands from boxes of side 64 at most. That needed both the calibration and the extrapolation, so we test each.
#
# **The calibration.** At $T = 2$ our boxes are several times larger than $\xi$, and we can measure the tension without the lattice. Both the free-energy barrier and $\ln(L / P_1)$ should grow as $2\sigma L = L / \xi$.

# %% tags=["remove-input"] figure="hot-five" campaigns=["flow"] alt="On the left, two peaks with a minimum between them that deepens as L grows from 8 to 32. On the right, two nearly parallel rising lines."
# Draw the figure.
fig, (left, right) = plt.subplots(1, 2, figsize=(7.4, 3.2))
hot = flow.boxes(5, 2)
for box in hot[2:]:
    rho, law = box.histogram
    bulk = abs(law.cumsum() / law.sum() - 0.5) < 0.499
    left.plot(rho[bulk], law[bulk], label=f"{box.L:g}")
left.set(yscale="log", xlabel=r"density $\rho$", ylabel="probability density")
left.legend(title="$L$", loc="upper left", bbox_to_anchor=(1, 1), handlelength=1)
for style, name in enumerate((r"$\ln(L / P_1)$", "free-energy barrier")):
    costs = five_types.interface_costs(2, style == 1)
    plot_estimates(right, [b.L for b in hot], costs, style, linestyle="-", label=name)
right.set(xlabel="$L$", ylabel="free energy of two interfaces", ylim=(0, None))
right.legend()
plt.show()

# %% [markdown]
# **Figure.** Five types at $T = 2$. Left: the distribution of the density, at the activity where order and disorder are equally likely. Right: two measures of the cost of a pair of interfaces. Both slopes tend to $1 / \xi$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
by_wrapping, by_barrier = (five_types.direct_length(2, x) for x in (False, True))
with claim("the barrier grows, and both slopes agree with the calibrated length"):
    assert hot[-1].valley.sigmas_from(hot[-3].valley) > 4
    for length in (by_wrapping, by_barrier):
        assert abs(length.sigmas_from(five_types.length(2))) < 4
quote(
    by_wrapping=by_wrapping,
    by_barrier=by_barrier,
    calibrated=five_types.length(2),
    without_lattice=f"{by_barrier.value / by_wrapping.value - 1:.0%}",
    side=f"{test.L:g}",
    tested=tested,
)

# %% [markdown]
# Here the first-order transition is plain to see. In the three largest boxes, the slope of $\ln(L / P_1)$ gives $\xi$ = <span title="by_wrapping">4.7(4)</span>, and that of the barrier gives <span title="by_barrier">5.6(3)</span>.
# Both agree with the calibrated value, <span title="calibrated">5.3(7)</span>. But they differ from each other by <span title="without_lattice">19%</span>, so without the lattice we have checked the scale of $\xi$ only to that accuracy.
#
# **The extrapolation.** At $T$ = <span title="tested">0.8</span> the largest box in the fit has the side 24. We used the collapse to predict a box of side <span title="side">128</span>, recorded [the prediction](data/prediction.csv), and only then made one long run of that box.
# The predicted barrier is that of smaller, warmer boxes with the same $L / \xi$.

# %% tags=["remove-input"]
# Compare the large box with its prediction.
last = flow.boxes(5, tested)[-1]
before = {"P1": ("P₁", last.partial_wrapping), "barrier": ("barrier", last.valley)}
with claim("the prediction holds, and the flow has not stopped"):
    assert all(abs(a.sigmas_from(b)) < 4 for _, a, b in repeats.prediction())
    assert last.partial_wrapping.sigmas_from(test.partial_wrapping) > 4
    assert test.valley.sigmas_from(last.valley) > 4
show_table(
    {"": before[name][0], f"L = {last.L:g}": before[name][1]}
    | {f"L = {test.L:g}, predicted": predicted, f"L = {test.L:g}, measured": measured}
    for name, measured, predicted in repeats.prediction()
    if name in before
)

# %% [markdown]
# The prediction holds: $P_1$ went on falling and the barrier went on growing, each by the expected amount.
#
# ## What the paper's largest box could show
#
# At $T = 0$ the paper's box of side 512 has $L / \xi$ = <span title="share">0.253(18)</span>. Warmer boxes with that ratio have a free-energy barrier of <span title="barrier">0.83(6)</span>.
# So the density in the paper's box should already have two peaks, although the box is smaller than $\xi$. But the probability between the peaks should drop only to <span title="dip">0.437(27)</span> of their height.
#
# So low a barrier cannot keep the phases apart for long. The chain is slow in such a large box, and it may or may not cross within one run. That fits [what we saw](coexistence.ipynb): the two starts stay apart for some seeds, and meet for others.
# One pair of runs at that size could not settle the order.
#
# ## Answer
#
# At $T = 0$ and 0.5 the transition is continuous up to four types, and of first order from five on. So the paper's conclusion is right, provided that the step-scaling functions
# which we measured in boxes of side 4 to 64 go on holding in larger ones. For four types we also assume that the function touches zero, and does not just miss it. None of this is proved for the continuum model.
#
# The transition of five types is very weak. **Its correlation length at coexistence is $\xi$ = <span title="cold">2020(140)</span> at $T = 0$**, and <span title="warm">1250(100)</span> at $T = 0.5$. This is a crossover length, and two shallow peaks appear in much smaller boxes.
# Its value and its error rest on the calibration by the lattice. Our check without the lattice is accurate only to <span title="without_lattice">19%</span>.
#
# The borderline between four and five holds only at low temperatures. Warm boxes of three and four types also flow towards $P_1 = 0$, and [the next chapter](temperature.ipynb) follows that up.
#
# ## Exercises

# %% [markdown]
# ### Exercise: the marginal fixed point
#
# Solve Eq. (4) for $\varepsilon = 0$, with a box of side $L_0$ that starts at $P_1 = P_* + u_0$. What happens if $u_0$ is positive, and what if it is negative?
#
# <details><summary>Solution</summary>
#
# The distance $u = P_1 - P_*$ obeys $d(1/u) / d \ln L = a$, so $u = u_0 / (1 + a u_0 \ln(L / L_0))$. If $u_0$ is positive, $u$ tends to 0 as $1 / (a \ln L)$, more slowly than any power of $L$.
# If it is negative, $u$ runs away near $L = L_0 \, e^{1 / (a |u_0|)}$, and the transition is of first order. So the marginal fixed point is stable from one side and unstable from the other.
#
# </details>

# %% [markdown]
# ### Exercise: the length of the walk, on the computer
#
# For $\varepsilon > 0$, show from Eq. (4) that the box must grow by a factor of about $e^{2\pi / |\operatorname{Im} y_2|}$ for $P_1$ to pass from far above $P_*$ to far below it. Here $y_2$ is the slope of the parabola at one of its complex zeros.
# Compare this factor with the lattice's correlation length for $q$ from 4.1 to 10. You can get $y_2$ from `cpotts.exact.complex_fixed_point(q)[1]`, and the length from `cpotts.exact.lattice_length(q)`.
#
# <details><summary>Solution</summary>
#
# With $u = P_1 - P_*$, the passage adds $\int du / (\varepsilon + a u^2) = \pi / \sqrt{a \varepsilon}$ to $\ln L$. The zeros are at $u = \pm i \sqrt{\varepsilon / a}$, where the slope is $\mp 2i \sqrt{a \varepsilon}$, and that gives the factor.
# It grows as $e^{c / \sqrt{q - 4}}$, with a constant $c$, as $q$ approaches 4. The lattice's length changes by more than eleven orders of magnitude over these $q$, yet its ratio to the factor changes by less than a factor of two.
#
# </details>

# %% tags=["solution"]
# Solution: the walk against the exact length.
lengths, ratios = [], []
for types in (4.1, 4.5, 5, 6, 10):
    y2 = cpotts.exact.complex_fixed_point(types)[1]
    lengths.append(cpotts.exact.lattice_length(types))
    ratios.append(lengths[-1] / np.exp(2 * np.pi / abs(y2.imag)))
    print(f"q = {types}: ξ = {lengths[-1]:.3g}, or {ratios[-1]:.3f} times the factor")

# %% tags=["remove-cell"]
# Check the solution's text.
with claim("the length changes enormously, and the ratio hardly at all"):
    assert lengths[0] > 1e11 * lengths[-1]
    assert max(ratios) < 2 * min(ratios)

# %% [markdown]
# ### Exercise: a small box in place of a large one, on the computer
#
# Take five types. By the table of $\xi$, which box at $T = 0$ should have the same $P_1$ as a box of side 4 at $T = 1$? Measure the small box with `one_direction`, and compare the result with the first figure.
#
# <details><summary>Solution</summary>
#
# The two boxes must have the same $L / \xi$, so the side at $T = 0$ is about <span title="twin">47</span>. Interpolating between the sides 32 and 64 gives $P_1$ = <span title="twin_one">0.1375(13)</span> there. The small box agrees, with less than a hundredth of the area.
#
# </details>

# %% tags=["solution"]
# Solution: the small, warm box.
stand_in = one_direction(q=5, T=1, L=4)
print("P1 =", stand_in)

# %% tags=["remove-cell"]
# Numbers and checks for the solution's text.
twin = 4 * np.exp(fit.log_ratio(0, 1))
part = np.log2(twin.value / 32)
twin_one = (1 - part) * five[-2].partial_wrapping + part * five[-1].partial_wrapping
with claim("the small box agrees with the large one"):
    assert 40 < twin.value < 64 and abs(stand_in.sigmas_from(twin_one)) < 4
quote(twin=f"{twin.value:.0f}", twin_one=twin_one)
