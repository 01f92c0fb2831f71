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
# # Four types and five: fits and checks
#
# This appendix gives the fits behind [Four types and five](four_and_five.ipynb), and shows how far their results move under other reasonable choices.
# Where $\chi^2$ per degree of freedom exceeds 1, we multiply the statistical error by its root.

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

from cpotts import exact
from cpotts.analysis.fitting import Misfit, propagated
from cpotts_study.scaling import (
    _misfits,
    _predicted_flow,
    critical_points,
    five_types,
    flow,
    lattice,
    repeats,
)
from cpotts_study.site.figures import plot_estimates, show_table, use_style
from cpotts_study.site.prose import claim, quote

use_style()


def chi_squared(fit):
    return Misfit(fit.misfit * fit.freedom, fit.freedom)


# %% [markdown]
# ## The step-scaling function
#
# ### The correction to scaling
#
# The chapter shows the steps $\Delta P_1$ after a fitted correction has been subtracted. Here we show how large that correction is. We also add $q = 3.5$, which the [random-cluster representation](random_cluster.ipynb) allows.
# Its two fixed points lie closer together than those of three types, as they should if they merge at $q = 4$.

# %% tags=["remove-input"] figure="flow-corrections" campaigns=["balance", "flow", "fractional", "tricritical"] alt="Two rows of four panels, each with a curve that has a maximum. Those for q = 3 and 3.5 cross zero twice, that for q = 4 touches zero, and that for q = 5 stays below it. In the top row the smallest boxes lie too low on the left. In the bottom row all boxes lie on one curve."
# Draw the figure.
types = (3, 3.5, 4, 5)
fig, axes = plt.subplots(2, 4, sharey=True, sharex="col", figsize=(7.6, 5.4))
for corrected, row in zip((False, True), axes, strict=True):
    for ax, q in zip(row, types, strict=True):
        for style, L in enumerate((4, 6, 8, 12, 16, 32)):
            look = {"label": f"{L} → {2 * L}", "markersize": 2.5, "elinewidth": 0.6}
            plot_estimates(ax, *flow.steps(q, L, corrected), style, **look)
        ax.axhline(0, color="black", linewidth=0.6)
        if q <= 4:
            ax.plot(exact.planar_limits(q), [0, 0], "k*", markersize=8, zorder=5)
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
# **Figure.** The change of $P_1$ when the box is doubled. Top: as measured. Bottom: with the fitted correction subtracted, and with the fitted curve in grey. The stars and the dashed curves come from the Coulomb gas.
#
# The high temperatures are on the left of each panel. There the steps of the smallest boxes lie below those of the others, most clearly for three types. In the Coulomb gas the leading correction, apart from the flow itself, fades as $L^{y_3}$ with $y_3 = 5 - 30/g$.
# This exponent is $-10/7$ at the tricritical point of three types, $-5/2$ for four types, and $-4$ at the critical point of three. Our boxes cannot tell these powers apart, so we use $-2$ for every $q$ and count other powers in the error. The ansatz is
#
# $$
# \Delta P_1 = \sum_{k=0}^{3} c_k P_1^k + \Bigl(A + \frac{A'}{1 - s}\Bigr) \frac{1}{L^2}, \qquad s = e^{-1/T}. \tag{1}
# $$
#
# Here the $c_k$, $A$ and $A'$ are fitted. The term in $A'$ lets the correction grow with the density at the transition, which is roughly proportional to $1 / (1 - s)$. Two steps that share a box are correlated, and the fit allows for that.
#
# We leave out the steps that start below $P_1 = 0.06$. There the function turns back towards the origin, since $P_1$ cannot become negative, and a cubic cannot follow it. We also leave out two boxes whose runs are
# [shorter than 50 autocorrelation times](../book/statistics.md#short-runs). They are the largest box of three types at $T = 8$, and that of five types at $T = 1.65$.
#
# The table gives $\chi^2$ and the number of degrees of freedom, with and without the correction.

# %% tags=["remove-input"]
# Compare the fits with and without the correction.
fits = {
    "no correction": flow.Options(power=None),
    "no correction, from L = 8": flow.Options(8, power=None),
    "with the correction": flow.Options(),
}
found = {
    q: {k: chi_squared(flow.Curve(q, v)) for k, v in fits.items()} for q in types
}
with claim("only q = 3 and 3.5 need the correction, and only in small boxes"):
    for q in types:
        assert _misfits.accepted(found[q]["no correction"]) == (q >= 4)
        assert _misfits.accepted(found[q]["no correction, from L = 8"])
show_table(
    {"q": q, "temperatures": len(flow.temperatures(q))} | found[q] for q in types
)

# %% [markdown]
# Only $q = 3$ and 3.5 need the correction, and only for the boxes of side 4 and 6. With it, one curve describes each $q$. The fit for $q = 3.5$ is the poorest, and its errors are enlarged to match.
#
# ### Zeros and maxima
#
# Here are the features of all four curves, with their total errors. A zero of a curve is a fixed point. The zeros of the Coulomb gas are exact values of that theory. Its maxima come from the cubic that the chapter describes, and are approximate.

# %% tags=["remove-input"]
# Compare the features with the theory's.
features = {
    "lower_zero": "unstable zero",
    "upper_zero": "stable zero",
    "peak": "place of the maximum",
    "height": "maximum",
}
rows = []
for q in types:
    zeros = exact.planar_limits(q) if q < 4 else (None, None)
    theory = dict(zip(features, (*zeros, *_predicted_flow.top(q)), strict=True))
    measured, expected = {"q": q, "": "measured"}, {"q": "", "": "Coulomb gas"}
    for name, text in features.items():
        measured[text] = expected[text] = ""
        if theory[name] is not None:
            measured[text] = flow.feature(q, name).total
            expected[text] = f"{theory[name]:z.4f}"
            with claim("the features agree with the Coulomb gas"):
                assert abs(measured[text].sigmas_from(theory[name])) < 4
    rows += [measured, expected]
show_table(rows)

# %% [markdown]
# ### Alternative fits
#
# Each alternative changes one choice: the smallest box, the power of the correction, the degree of the polynomial, or the lowest $P_1$. All of them have a p-value above 0.01.
# A torus has no walls, so we know of no cause for a correction in $1/L$, but we allow for one.

# %% tags=["remove-input"]
# Show the alternative fits.
curves = {
    name: {q: flow.Curve(q, options) for q in types}
    for name, options in flow.OPTIONS.items()
}
with claim("every alternative fit is accepted"):
    for each in curves.values():
        assert _misfits.accepted(*map(chi_squared, each.values()))
show_table(
    {"fit": name}
    | {f"unstable zero, q = {q}": f"{each[q].lower_zero():.3f}" for q in (3, 3.5)}
    | {f"maximum, q = {q}": f"{each[q].height():+z.4f}" for q in (4, 5)}
    for name, each in curves.items()
)

# %% tags=["remove-cell"]
# Numbers for the text.
data, own_power = flow.chances(3), flow.Options(power=10 / 7)
(zero,) = propagated(
    lambda v: flow.Curve(3, own_power, v).lower_zero(), data.values, data.errors
)
budget = flow.feature(3, "lower_zero").total
quote(
    own_zero=zero,
    own_apart=f"{-zero.sigmas_from(exact.planar_limits(3)[0]):.0f}",
    zero_share=f"{budget.error / budget.value:.0%}",
)

# %% [markdown]
# The maxima, which decide the order for four and five types, hardly move. The unstable zero of three types does depend on the power of the correction. With the theory's own power, $-10/7$, it is <span title="own_zero">0.0748(20)</span>, where the error is only statistical.
# That is <span title="own_apart">3</span> standard errors below the Coulomb gas, perhaps because a box of side 4 needs more than one correction. So the close agreement of the main fit is partly luck, and our boxes test this zero only to <span title="zero_share">20%</span>.
#
# ### Independent runs
#
# To test the fit and its errors, we ran three further pairs of boxes, with new seeds and with sides that enter no fit. Their steps agree with Eq. (1).

# %% tags=["remove-input"]
# Compare the independent runs with the fit.
rows = []
for q, T, L, measured, predicted in repeats.steps():
    with claim("the independent runs agree with the fit"):
        assert abs(measured.sigmas_from(predicted)) < 4
    row = {"q": q, "T": T, "L": f"{L:g} → {2 * L:g}"}
    rows.append(row | {"ΔP₁, measured": measured, "ΔP₁, from the fit": predicted})
show_table(rows)

# %% [markdown]
# ## The correlation length of five types
#
# ### The data collapse
#
# With $x = L / \xi(T)$, we fit $\ln P_1$ by a quartic in $\ln x$ plus a multiple of $x$. The polynomial describes the slow fall in small boxes, and the term in $x$ describes the exponential fall in large ones.
# Each temperature has its own $\xi$ as a free parameter, while the lattice has its exact one. The correction to scaling has the same form as in Eq. (1), and the lattice has a term in $1/L^2$ of its own.
#
# On the lattice we need not search for a pseudo-critical point. At its transition temperature, duality makes $P(\text{both}) = q \, P(\text{none})$ in every box, and our runs bear that out. The program for these runs shares no code with the kernel.

# %% tags=["remove-input"]
# Show the alternative collapses.
collapses = five_types.collapses()
with claim("the lattice needs no tuning, and every collapse is accepted"):
    assert all(abs(x.sigmas_from(0)) < 4 for x in lattice.imbalances().values())
    assert _misfits.accepted(*map(chi_squared, collapses.values()))
show_table(
    {"fit": name}
    | {
        f"ξ at T = {T}": f"{round(np.exp(fit.log_length(T).value), -1):.0f}"
        for T in (0, 0.5)
    }
    | {"χ²/dof": chi_squared(fit)}
    for name, fit in collapses.items()
)

# %% [markdown]
# The largest shift comes from the correction in $1/L$, and it makes up most of the error of $\xi$. We take the shifts in $\ln \xi$, and before rounding, so a difference in the table can slightly exceed the quoted error.
#
# ### Without the lattice
#
# At the two highest temperatures we can read $\xi$ from the slope of $\ln(L / P_1)$ against $L$, or from that of the free-energy barrier. Each slope is a straight line through the three largest boxes, and has only its statistical error.

# %% tags=["remove-input"]
# Compare the calibrated lengths with the slopes.
rows = []
for T in five_types.ANCHORS:
    calibrated, sides = five_types.length(T), [box.L for box in flow.boxes(5, T)[-3:]]
    rows.append({"T": f"{T:g}", "ξ, calibrated on the lattice": calibrated})
    for of_barrier, name in ((False, "from ln(L / P₁)"), (True, "from the barrier")):
        rows[-1][name] = five_types.direct_length(T, of_barrier)
        with claim("the lines fit, and agree with the calibrated length"):
            costs = five_types.interface_costs(T, of_barrier)[-3:]
            assert _misfits.accepted(_misfits.of_line(sides, costs))
            assert abs(rows[-1][name].sigmas_from(calibrated)) < 4
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
alone = [five_types.Collapse(five_types.Options(by_valley=x)) for x in (False, True)]
lengths = [np.exp(fit.log_length(0)) for fit in alone]
with claim("the collapse without the lattice agrees with the calibrated one"):
    assert _misfits.accepted(*map(chi_squared, alone))
    assert all(abs(x.sigmas_from(five_types.length(0))) < 4 for x in lengths)
tested, test = repeats.large_box()
quote(
    by_wrapping=lengths[0],
    by_barrier=lengths[1],
    cold=five_types.length(0),
    side=f"{test.L:g}",
    tested=tested,
    tested_length=five_types.length(tested),
    sweeps=f"{test.sweeps:,}",
    samples=f"{round(test.independent_samples, -1):.0f}",
)

# %% [markdown]
# We can also leave the lattice out of the collapse, and take the scale from one of the slopes at $T = 2$. The length at $T = 0$ is then <span title="by_wrapping">1800(250)</span> from $\ln(L / P_1)$, and <span title="by_barrier">2150(270)</span> from the barrier, with statistical errors.
# The calibrated value, <span title="cold">2020(140)</span>, lies between the two.
#
# ### The predicted box
#
# The box of side <span title="side">128</span> at $T$ = <span title="tested">0.8</span> enters no fit. It was run once, from the ordered start, for <span title="sweeps">800,000</span> sweeps or about <span title="samples">190</span> autocorrelation times.
# A second run, from disorder, was planned, and was given up for its cost before anything was measured. At this temperature $\xi$ = <span title="tested_length">450(30)</span>, but the prediction uses only ratios of lengths.
# So it tests the collapse, and not the calibration. Besides the two quantities in the chapter, we predicted the pseudo-critical activity.

# %% tags=["remove-input"]
# Compare the large box with its prediction.
names = {"z": "pseudo-critical activity", "P1": "P₁", "barrier": "barrier"}
with claim("the prediction holds"):
    assert all(abs(a.sigmas_from(b)) < 4 for _, a, b in repeats.prediction())
show_table(
    {"": names[name], "predicted": predicted, "measured": measured}
    for name, measured, predicted in repeats.prediction()
)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
five = critical_points.boxes(5, 0)
early, late = (critical_points.exponents(pair)[0] for pair in (five[2:4], five[3:]))
with claim("no single exponent fits five types, and the effective one falls"):
    assert not _misfits.accepted(_misfits.of_exponents(five[2:])[0])
    assert late.sigmas_from(early) < -4 and late.sigmas_from(1 / 2) > 4
quote(
    early_nu=early,
    late_nu=late,
    final_one=five_types.one_direction_in(test.L, tested),
    final_barrier=five_types.barrier_in(test.L, tested),
)

# %% [markdown]
# The table shows the prediction as it was recorded before the run. The fits of this appendix give nearly the same: <span title="final_one">0.0822(21)</span> for $P_1$, and <span title="final_barrier">0.87(5)</span> for the barrier.
#
# To predict the barrier of a large box, we take the boxes of side 12 or more whose $x$ differs from that of the large box by less than a factor $e^{1.5}$. We fit their barriers by a constant, terms in $\ln x$ and $x$, and a correction in $1/L^2$.
# The error includes the shifts under a narrower range of $x$, smaller boxes, and other powers of the correction. The barrier that the chapter gives for the paper's box comes from the same procedure.
#
# ## Why an exponent does not decide the order
#
# At a first-order transition in the plane, the wrapping probabilities steepen as $L^2$, as if $\nu$ were $1/2$. One might hope to recognise five types by that. But $\chi^2$ rejects any single power for their boxes of side 16 to 64 at $T = 0$.
# The effective $\nu$ is <span title="early_nu">0.6661(19)</span> between $L = 16$ and 32, and <span title="late_nu">0.644(5)</span> between 32 and 64. It drifts in the right direction, but it is still close to the $2/3$ of the four-state Potts model, as one expects of a walking flow.
