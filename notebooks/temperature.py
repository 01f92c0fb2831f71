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
# # Temperature
#
# At $T = 0$ the transition is continuous for up to four types, and of first order from [five types](four_and_five.ipynb) on. Raising the temperature softens the repulsion, so one might expect it
# to soften the transition too. **How does the order of the transition change with $T$, and why?**
#
# The last chapter already hinted that the transition gets sharper instead, since its warmest boxes of three and four types were heading for first order. Here a first simulation shows that three types acquire a jump at high temperature, and mean-field theory explains where the jump comes from. We then locate the temperature at which it
# appears, and draw the whole phase diagram.

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import cpotts
from cpotts.analysis import mean_field
from cpotts.analysis.exact import pair_weight
from cpotts_study.book_data import DATA, published
from cpotts_study.scaling import _misfits, flow, phase_diagram, tricritical
from cpotts_study.site import phase_pictures
from cpotts_study.site.figures import (
    COLOURS,
    plot_band,
    plot_estimates,
    show_table,
    size_axis,
    use_style,
)
from cpotts_study.site.prose import claim, quote

use_style()

# %% [markdown]
# ## Energy and heat capacity
#
# So far we have crossed the transition by raising the activity. We can also cross it as one would in a laboratory, by changing the temperature at a fixed $z$. What would a calorimeter see?
#
# The energy $H$ is the number of unlike pairs in range, and a configuration has the weight $z^N e^{-H/T}$. Differentiating the mean energy per volume, $u = \langle H \rangle / V$, gives the *heat capacity* per volume at fixed activity:
#
# $$
# C = \frac{\partial u}{\partial T} = \frac{\operatorname{Var} H}{T^2 V}. \tag{1}
# $$
#
# This is the fluctuation relation again, with $H$ in the place of $N$. At a first-order transition $u$ jumps by some $\Delta u$, which is the counterpart of a latent heat. A large box then spends its time in two phases
# whose energies are $V \Delta u$ apart, so the peak of $C$ grows in proportion to $V$. At a continuous transition it grows only as $L^{2/\nu - 2}$, which is $L^{2/5}$ for three types.
#
# One run gives a whole curve, because [histogram reweighting](finite_size_scaling.ipynb) works in $T$ as it does in $z$. To pass from $T$ to a nearby $T'$, we count each sweep with the factor $e^{-H (1/T' - 1/T)}$.
# The option `energy=True` records $H$, and `cpotts.thermodynamics` does the reweighting. We try two activities, at which three types have their transition near $T = 2$ and near $T = 8$.

# %%
q = 3  # try 4
cases = [(3.88, 2.15, 0.3), (12.17, 8, 0.45)]  # try [(2.7, 0.9, 0.1), (6.2, 3, 0.2)]
options = {"L": [3, 4, 6], "sweeps": 20_000, "workers": 1, "progress": False}

tables = []
for z, T, width in cases:  # one run for each box, reweighted to T ± width
    runs = cpotts.scan(q=q, z=z, T=T, energy=True, seed=1, **options)
    nearby = np.linspace(T - width, T + width, 21)
    wanted = ["energy", "heat_capacity"]
    tables.append(cpotts.thermodynamics(runs, T=nearby, quantities=wanted))

# %% tags=["remove-input"] figure="temperature-heat-capacity" campaigns=[] alt="Four panels with a curve for each of three boxes. Near T = 2 the energy rises smoothly, and the heat capacity has a broad peak that grows a little with the box. Near T = 8 the energy steepens into a step, and the peak narrows and grows quickly."
# Draw the figure.
fig, axes = plt.subplots(
    2, len(cases), sharex="col", figsize=(7.2, 4.8), squeeze=False
)
for column, table, (z, _, _) in zip(axes.T, tables, cases, strict=True):
    for style, (L, box) in enumerate(table.groupby("L")):
        for ax, name in zip(column, wanted, strict=True):
            curve = box[[name, f"{name}_error"]].to_numpy()
            plot_band(ax, box["T"], curve, style, f"$L = {L:g}$")
    column[0].set(title=f"$z = {z:g}$")
    column[1].set(xlabel="$T$", ylim=(0, None))
axes[0, 0].set(ylabel="energy per volume $u$")
axes[1, 0].set(ylabel="heat capacity $C$")
axes[0, 0].legend()
plt.show()

# %% [markdown]
# **Figure.** The energy and the heat capacity of three types at two fixed activities. Each curve is reweighted from one run at the middle of its panel, and its band is one standard error. The ordered phase is on the left of each panel.


# %% tags=["remove-cell"]
# Numbers and checks for the text.
def peak(box):
    top = box.loc[box["heat_capacity"].idxmax()]
    return cpotts.Estimate(top["heat_capacity"], top["heat_capacity_error"])


peaks = [[peak(box) for _, box in table.groupby("L")] for table in tables]
growth = [heights[-1] / heights[0] for heights in peaks]
with claim("the peak grows faster at the higher temperature"):
    assert growth[-1].sigmas_from(growth[0]) > 4
points = phase_diagram.stored()
(at_eight,) = (p for p in points if (p.q, p.T) == (3, 8))
quote(
    slow=growth[0],
    fast=growth[-1],
    continuous=f"{2**0.4:.2f}",
    pure_box=at_eight.density_box,
    sparse=at_eight.densities[0],
    dense=at_eight.densities[1],
)

# %% [markdown]
# The energy rises with $T$, because the types mix and more unlike pairs come into range. When the side doubles from 3 to 6, the peak of $C$ grows by the factor <span title="slow">1.41(4)</span> near $T = 2$, and by <span title="fast">2.72(10)</span> near $T = 8$. Large boxes would give
# $2^{2/5}$ = <span title="continuous">1.32</span> at a continuous transition and 4 at a first-order one. So these tiny boxes give only a hint that the two transitions differ in kind.
#
# A larger box confirms the hint. At the transition point with $T = 8$, in a box of side <span title="pure_box">64</span>, an archived run that starts disordered keeps the density <span title="sparse">7.193(12)</span>, and one that starts ordered keeps <span title="dense">9.69(3)</span>. Two phases
# [coexist](coexistence.ipynb), although there are only three types.
#
# ## Mean-field theory
#
# To see where this jump comes from, we go to very high temperature, where the model becomes simple. An unlike neighbour then lowers a particle's weight only by the small fraction $1 - s \approx 1/T$. It takes a density of order $T$ to
# produce order, so each particle has very many neighbours, each of which matters little. This suggests the scaled activity and the scaled densities
#
# $$
# \lambda = \pi (1 - s) z, \qquad x_a = \pi (1 - s) \rho_a,
# $$
#
# where $\rho_a$ is the density of type $a$, and $\pi$ is the area within range of a point. (This $\lambda$ is a number, and has nothing to do with the measure $\lambda$ of the first chapters.)
#
# Recall how [a sweep](algorithm.ipynb) redraws type $a$. It scatters candidates with the density $z$, and keeps each with the probability $s^m$, where $m$ counts the unlike particles in range. *Mean-field theory* assumes that these
# neighbours are independent of each other. Then $m$ is a Poisson number with the mean $\bar m = \pi \sum_{b \ne a} \rho_b$, and the mean of $s^m$ is $e^{-(1 - s) \bar m}$. The density of the survivors is $z$ times that, so
#
# $$
# x_a = \lambda \exp\Bigl(-\sum_{b \ne a} x_b\Bigr). \tag{2}
# $$
#
# The temperature no longer appears. We expect Eq. (2) to become exact as $T \to \infty$, but we have not proved that.
#
# There is always a disordered solution, in which all $x_a$ are equal. In an ordered solution one type is ahead of the others by some *lead* $w$. Dividing its equation by that of a minority type gives $(x + w) / x = e^w$, where $x$ is
# the minority's scaled density. So $x = w / (e^w - 1)$, and each lead gives one solution, whose $\lambda$ follows from Eq. (2).
#
# Where there are several solutions, the stable phase is the one with [the highest pressure](strong_transitions.ipynb). The pressure is given by
#
# $$
# \pi (1 - s)\, p = \sum_a x_a + \sum_{a < b} x_a x_b . \tag{3}
# $$
#
# To check this, take the logarithm of Eq. (2), differentiate, multiply by $x_a$ and sum over $a$. The result says that the right side of Eq. (3) changes by $\sum_a x_a \, d \ln \lambda$, which is the rule $dp = \rho \, d \ln z$.
# The next cell finds the lead at which the two phases have the same pressure.

# %%
from scipy.optimize import brentq


def ordered(q, lead):
    """Return λ and all the x_a of the solution with this lead."""
    x = np.full(q, lead / np.expm1(lead))
    x[0] += lead
    return x[0] * np.exp(x[1:].sum()), x


def disordered(q, activity):
    return np.full(q, brentq(lambda x: x - activity * np.exp(-(q - 1) * x), 0, 50))


def pressure(x):
    return x.sum() + (x.sum() ** 2 - (x**2).sum()) / 2


def advantage_of_order(lead, q):
    activity, x = ordered(q, lead)
    return pressure(x) - pressure(disordered(q, activity))


types = [3, 4, 5, 10]  # try [6, 20, 50]
for q in types:
    activity, x = ordered(q, brentq(advantage_of_order, 0.5, 20, args=(q,)))
    jump = x.sum() - disordered(q, activity).sum()
    print(f"q = {q:2}: at λ = {activity:.4f} the scaled density jumps by {jump:.4f}")

# %% tags=["remove-input"] figure="temperature-mean-field" campaigns=[] alt="The lead against the scaled activity. For two types it rises from zero at \u03bb = e. For three types the curve starts at e squared and bends backwards before it rises, and an arrow near \u03bb = 4.5 jumps from zero to its upper part."
# Draw the figure.
fig, axes = plt.subplots(1, 2, sharey=True, figsize=(7.2, 2.9))
for ax, q in zip(axes, (2, 3), strict=True):
    first = 1e-6 if q == 2 else brentq(advantage_of_order, 0.5, 20, args=(q,))
    start = ordered(q, first)[0]
    for leads, look in (
        (np.linspace(1e-6, first), {"linestyle": "--", "color": "grey"}),
        (np.linspace(first, 8, 200), {"color": COLOURS[0], "linewidth": 2}),
    ):
        ax.plot([ordered(q, lead)[0] for lead in leads], leads, **look)
    ax.plot([start, 8], [0, 0], "--", color="grey")
    ax.plot([0, start], [0, 0], color=COLOURS[0], linewidth=2)
    if q > 2:
        arrow = {"arrowstyle": "->", "color": COLOURS[1], "linewidth": 1.5}
        ax.annotate("", (start, first), (start, 0), arrowprops=arrow)
    ax.set(title=f"$q = {q}$", xlabel=r"scaled activity $\lambda$", xlim=(1, 8))
axes[0].set(ylabel="lead $w$", ylim=(-0.4, 8))
plt.show()

# %% [markdown]
# **Figure.** The mean-field solutions for two types and for three. Solid lines are the stable phases, and dashed lines are solutions with a lower pressure. The arrow is the jump at equal pressures.

# %% tags=["remove-cell"]
# Check the plain solution against the library's.
with claim("the plain solution of the mean-field equations is the library's"):
    for q in types:
        activity, x = ordered(q, brentq(advantage_of_order, 0.5, 20, args=(q,)))
        found = activity, disordered(q, activity).sum(), x.sum()
        assert np.allclose(found, mean_field.transition(q))
    assert np.isclose(ordered(2, 1e-6)[0], np.e)

# %% [markdown]
# For two types the lead grows from zero at $\lambda = e$, so the transition is continuous. For three or more the curve of ordered solutions bends backwards, and the lead has to jump.
#
# The difference is one of symmetry. With two types, a lead of $-w$ is just a lead of $w$ for the other type, so $\lambda$ is an even function of $w$, and the curve in the figure leaves the axis at a right angle. With three types, a lead of $w$ gives one common type and two rare ones, whereas a lead of $-w$ gives one rare type and two common ones. Nothing then forbids a term
# that is linear in $w$, and indeed $\ln \lambda = (q - 1) - (q - 2) w / 2 + \dots$. The minus sign is what bends the curve backwards. So **mean-field theory has a first-order transition for every $q > 2$**.
#
# ## The tricritical temperature
#
# Three and four types thus have a continuous transition at $T = 0$, and a first-order one at high temperature. The point on the transition line at which the order changes is called a *tricritical point*. We want its temperature $T_t$.
#
# [The last chapter](four_and_five.ipynb) has the tool for this. It followed $P_1$, the probability of wrapping in exactly one direction at the pseudo-critical activity, as the box doubles. Call its value at the tricritical fixed point $P_1^*$. (This is not that chapter's $P_*$, the top of the parabola.)
# If $P_1$ starts above $P_1^*$, it flows to the critical fixed point, and the transition is continuous. If it starts below, it falls to 0, and the transition is of first order. This holds for four types too, whose two fixed points coincide. Raising the temperature lowers $P_1$, so $T_t$ is the temperature at which large boxes have $P_1 = P_1^*$.
#
# Near the fixed point, a small distance from it grows as $L^{y_2}$. All other differences between models fade, and the slowest of them goes as $L^{y_3}$, with another exponent $y_3 < 0$. With two unknown constants $c_2$ and $c_3$, we therefore expect
#
# $$
# P_1(L, T) = P_1^* - c_2 \, L^{y_2} \ln (T / T_t) + c_3 \, L^{y_3} .
# $$
#
# Let $T_L$ be the temperature at which a box of side $L$ has $P_1 = P_1^*$. There the last two terms cancel, so
#
# $$
# \ln T_L = \ln T_t + \frac{c_3}{c_2} \, L^{y_3 - y_2} . \tag{4}
# $$
#
# The Coulomb gas gives $P_1^*$, and it gives $y_3 - y_2 = 1 - 14/g$ in terms of the stiffness $g$. That power is $-2$ for three types and $-5/2$ for four. Our boxes cannot tell these apart, so we fit Eq. (4) with the power $-2$, from $L = 8$ on.
# The [random-cluster representation](random_cluster.ipynb) allows any real $q$, so we add $q = 3.5$.

# %% tags=["remove-input"] figure="crossings" campaigns=["tricritical"] alt="Top, for q = 3 and 3.5 falling lines that are steeper for larger boxes and cross a little above the dotted line; for q = 4 lines that nearly coincide. Bottom, temperatures that fall with L into a narrow band."
# Draw the figure.
fig, axes = plt.subplots(2, 3, figsize=(7.6, 5.4))
for (top, bottom), q in zip(axes.T, tricritical.TYPES, strict=True):
    lines, temperatures = tricritical.fitted_lines(q), tricritical.temperatures(q)
    grid = np.geomspace(temperatures[0], temperatures[-1])
    fitted = np.transpose([lines.chances(T) for T in grid])
    for style, L in enumerate(lines.sides):
        boxes = [b for T in temperatures for b in flow.boxes(q, T) if b.L == L]
        found = [box.partial_wrapping for box in boxes]
        plot_estimates(top, temperatures, found, style, label=f"{L:g}", markersize=3)
        top.plot(grid, fitted[style], color=COLOURS[style], linewidth=0.7)
    fixed = cpotts.exact.tricritical_wrapping(q)[1]
    top.axhline(fixed, color="black", linestyle=":")
    top.set(title=f"$q = {q}$", xlabel="$T$")
    value, error = tricritical.by_theory(q).total
    bottom.axhspan(value - error, value + error, color="#DDDDDD")
    by_size = tricritical.by_size(q)
    plot_estimates(bottom, lines.sides, by_size, 6, marker="o")
    size_axis(bottom, lines.sides)
    with claim("χ² accepts the drift of the temperatures"):
        assert _misfits.accepted(_misfits.of_line(lines.sides[2:] ** -2, by_size[2:]))
axes[0, 0].set(ylabel="$P_1$")
axes[0, 0].legend(
    title="$L$", ncols=2, columnspacing=0.5, handletextpad=0, loc="lower left"
)
axes[1, 0].set(ylabel="$T_L$")
plt.show()

# %% [markdown]
# **Figure.** Top: $P_1$ against the temperature in six boxes, with the tricritical value $P_1^*$ dotted. Bottom: the temperature $T_L$ at which each box has that value. The grey band is the limit $T_t$ with its error.
#
# For $q = 3$ and 3.5 the curves of larger boxes are steeper, as the factor $L^{y_2}$ demands. Without the term in $L^{y_3}$ they would all cross on the dotted line; with it, such small boxes cross above the line.
# For four types the curves nearly coincide, because there $y_2 = 0$. Here are the limits, and the activities at which they lie on the transition line.

# %% tags=["remove-input"]
# Show the results.
T_t = {q: tricritical.by_theory(q).total for q in tricritical.TYPES}
show_table(
    {
        "$q$": q,
        "$P_1^*$, from the Coulomb gas": f"{cpotts.exact.tricritical_wrapping(q)[1]:.4f}",
        "tricritical temperature $T_t$": T_t[q],
        "tricritical activity": tricritical.activity(q),
    }
    for q in tricritical.TYPES
)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
other = pd.read_csv(DATA / "tricritical.csv", index_col="q")
with claim("the measured fixed points give the same temperatures"):
    for q, row in other.iterrows():
        rough = cpotts.Estimate(row["T_by_flow"], row["T_by_flow_error"])
        assert abs(rough.sigmas_from(T_t[q])) < 4
quote(
    rough=f"{(other['T_by_flow_error'] / other['T_by_flow']).max():.0%}",
    **{f"T_{10 * q:.0f}": T for q, T in T_t.items()},
)

# %% [markdown]
# The errors include the shifts under [other fits](budget_temperature.ipynb). The lattice Potts model has tricritical points too, if its sites may be empty. Our values assume that ours are in the same universality class as those, since that is where $P_1^*$ comes from. We can test this assumption in two ways.
#
# The first test takes $P_1^*$ from the measured step-scaling function instead. The three temperatures that result agree with those in the table. But they are much rougher, with errors of up to <span title="rough">6%</span>.
#
# The second test measures the exponents of three types at $T_t$. To reach a tricritical point we must tune two parameters, and each has its own exponent. Across the transition line, the slope of the wrapping probability in $z$ grows as $L^{y_1}$, where $y_1 = 1/\nu$.
# Along the line, the slope of $P_1$ in $\ln T$ grows as $L^{y_2}$. We also measure the fractal dimension $D$ of the largest cluster.

# %% tags=["remove-input"]
# Show the results.
nu, dimension = cpotts.exact.critical_exponents(3)
critical = f"{1 / nu:.3f}", "negative", f"{dimension:.3f}"
names = {"steepness": "$y_1$", "slope": "$y_2$", "largest": "$D$"}
measured = [tricritical.exponent(3, name).total for name in names]
theory = cpotts.exact.tricritical_exponents(3)
show_table(
    {
        "exponent": symbol,
        "measured": found,
        "tricritical, in theory": f"{power:.3f}",
        "critical, in theory": otherwise,
    }
    for symbol, found, power, otherwise in zip(
        names.values(), measured, theory, critical, strict=True
    )
)
with claim("the exponents are the tricritical ones"):
    for found, power in zip(measured, theory, strict=True):
        assert abs(found.sigmas_from(power)) < 4
    assert measured[0].sigmas_from(1 / nu) > 4 and measured[0].sigmas_from(2) < -4

# %% [markdown]
# All three agree with the tricritical values. In particular, $y_1$ differs from the critical value. It also differs from 2, its value at a first-order transition, where the slope grows as the volume.
# The tricritical exponents were conjectured for the lattice by Nienhuis, Berker, Riedel and Schick <cite title="nienhuis1979">[Nienhuis 1979]</cite>.
#
# ## The phase diagram
#
# We can now put all temperatures together, and see whether the simulations really approach mean-field theory. We plot the scaled activity $\lambda$ at the transition against the temperature, on a scale that is linear in $s = e^{-1/T}$. On these axes the whole range from $T = 0$ to $T = \infty$ is finite, and each line should end
# at the value that we computed above.

# %% tags=["remove-input"] figure="lines" campaigns=["balance", "pressure", "flow", "tricritical", "searches"] alt="Five lines, for q = 2, 3, 4, 5 and 10, run from T = 0 to their mean-field values at infinite T. That of q = 2 is continuous throughout, those of 3 and 4 turn first order at a star, and those of 5 and 10 are of first order throughout."
# Draw the figure.
fig, ax = plt.subplots(figsize=(7.2, 4.8))
phase_pictures.draw_lines(ax, points)
plt.show()

# %% [markdown]
# **Figure.** The scaled activity at the transition. The ordered phases lie above each line. Error bars are smaller than the marks, and the dotted ends only join the last point to the mean-field value.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
hottest = {p.q: p for p in points}
excess = {
    q: p.z.value * mean_field.scale(p.T) / mean_field.transition(q).activity - 1
    for q, p in hottest.items()
}
quote(
    count=len(points),
    direct=sum(p.basis == "measured" for p in points),
    near=f"{max(abs(excess[q]) for q in (3, 4, 5, 10)):.1%}",
    two=f"{excess[2]:.0%}",
    two_T=hottest[2].T,
)

# %% [markdown]
# For each $q \ge 3$, the point with the highest temperature is within <span title="near">4.7%</span> of the mean-field value. Two types approach theirs more slowly, and are still <span title="two">10%</span> above it at $T$ = <span title="two_T">16</span>. That is to be expected, since the fluctuations which mean-field theory ignores
# are largest at a continuous transition.
#
# The diagram has <span title="count">48</span> points, which are listed in [phase_diagram.csv](data/phase_diagram.csv). At <span title="direct">25</span> of them the simulated boxes show the order directly. At the others we infer it from $P_1$, with the help of step scaling or of the Coulomb gas. [The appendix](budget_temperature.ipynb) says which point rests on what.
#
# The next figure shows the same results in two other ways. On the left is the jump in density, from separate runs of the two phases. It grows with the temperature and approaches its mean-field value. On the right is the order in the plane of $q$ and $T$. The border between the two orders stays at $q = 4$ up to the tricritical temperature of
# four types, and then bends towards smaller $q$.

# %% tags=["remove-input"] figure="map" campaigns=["balance", "pressure", "coexistence", "flow", "tricritical", "searches"] alt="Left, four rising sets of points, for q = 3, 4, 5 and 10, which approach their mean-field values at infinite T. Right, the plane of q and T. The border of the first-order region rises vertically at q = 4 from T = 0 to about 1.5, and then bends left, through q = 3 near T = 6, towards q = 2 at infinite T."
# Draw the figure.
fig, (left, right) = plt.subplots(1, 2, figsize=(7.6, 3.8))
for style, q in enumerate(phase_diagram.TYPES):
    if line := [p for p in points if p.q == q and p.jump]:
        jumps = [p.jump * mean_field.scale(p.T) for p in line]
        places = [pair_weight(p.T) for p in line]
        look = {"marker": "o", "linestyle": "-", "label": f"$q = {q}$"}
        plot_estimates(left, places, jumps, style, **look)
        limit = mean_field.transition(q).jump
        left.plot(1, limit, "<", color=COLOURS[style])
        if q in T_t:
            look = {"color": COLOURS[style], "markersize": 10, "clip_on": False}
            left.plot(pair_weight(T_t[q].value), 0, "*", **look)
        with claim("the scaled jump rises towards its mean-field value"):
            assert (np.diff([*(jump.value for jump in jumps), limit]) > 0).all()
phase_pictures.temperature_axis(left)
left.set(ylabel=r"scaled jump $\pi (1 - s) \, \Delta\rho$", ylim=(0, None))
left.legend()
phase_pictures.draw_map(right, points)
plt.show()

# %% [markdown]
# **Figure.** Left: the scaled jump in density. Triangles are the mean-field values, and stars are the tricritical points, where the jump must vanish. Right: the order of the transition, with a dot for each point of the phase diagram. The solid border interpolates between the tricritical points. Below the lowest of them we draw it at $q = 4$, as on the lattice. The dotted part is a guess, which ends at the mean-field border $q = 2$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
quote(
    three=tricritical.neighbours(3),
    four=tricritical.neighbours(4),
    lattice_three=published("lattice_three"),
    lattice_four=published("lattice_four"),
)

# %% [markdown]
# ## Why a higher temperature sharpens the transition
#
# Mean-field theory has a jump for three and four types, so what needs explaining is its absence at low temperature. What follows is a picture, and not a derivation.
#
# At the transition with $T = 0$, only a few particles are within range of any point. Which type takes a small patch is then largely a matter of luck, and differs from one patch to the next. In the plane these fluctuations are strong enough to
# smooth the jump away for up to four types. A higher temperature does not add to them. It weakens each repulsion, and so moves the transition to a higher density, where each particle has more neighbours. The fluctuations then average out, and the jump of mean-field theory returns.
#
# In other words, **high temperature in this model means long range**. Enlarge a configuration at the transition until its density is 1. The range of the potential then grows as $\sqrt T$, while its strength in units of the temperature falls as $1/T$. A potential that is made long and weak in this way is called
# a *Kac potential*. For continuum Potts models with such potentials, De Masi, Merola, Presutti and Vignaud proved that the transition is of first order if $q \ge 3$ and the range is long enough <cite title="demasi2008">[De Masi 2008]</cite>. We have not checked that the step potential meets their conditions, so their theorem supports our
# picture without proving it.
#
# The lattice Potts model behaves in the same way when each spin is coupled to more neighbours, and that too is proved for a long enough range <cite title="gobron2006">[Gobron 2006]</cite>. Simulations find that four colours turn first order beyond <span title="lattice_four">16</span> neighbours, and three near <span title="lattice_three">80</span>
# <cite title="qian2016">[Qian 2016]</cite>; see also <cite title="sarkanych2025">[Sarkanych 2025]</cite>. At our tricritical points the number of particles within range of a point is <span title="four">about 8</span> for four types, and <span title="three">about 20</span> for three. We need fewer neighbours than the lattice, perhaps because here the density can jump as well.
#
# The earlier result that is nearest to ours concerns the Widom–Rowlinson model on the square lattice. There each site is empty or holds one particle, and unlike neighbours repel. With a hard repulsion its transition seems to be of first order from five types on <cite title="lebowitz1997">[Lebowitz 1997]</cite>. Krčmár and Šamaj softened the
# repulsion, and their results indicate that four types turn first order at any finite strength <cite title="krcmar2016">[Krčmár 2016]</cite>. That would put $T_t$ at 0, whereas ours is well above it. In the continuum, Sun and others simulated a few temperatures above 0, and report
# behaviour like that of the lattice Potts model <cite title="sun2000">[Sun 2000]</cite>. We have found no earlier value of $T_t$ in the continuum. For most of these earlier studies, however, we have seen only the abstract.
#
# ## Answer
#
# A higher temperature drives the transition towards first order. The order changes at $T_t$ = <span title="T_40">1.447(10)</span> for four types, at <span title="T_35">3.061(19)</span> for $q = 3.5$, and at <span title="T_30">5.94(3)</span> for three types. Two types keep a continuous transition at every temperature that we simulated, and five and ten types keep a first-order one.
#
# The reason is that the transition moves to high density, where each particle has many weak neighbours and mean-field theory takes over. That theory has a jump for every $q > 2$.
#
# None of this is proved for our potential. The jumps at high temperature are measured directly. The tricritical temperatures, which are also in [tricritical.csv](data/tricritical.csv), assume that one step-scaling function goes on holding in larger boxes, and that its fixed point is that of the lattice.
#
# ## Exercises

# %% [markdown]
# ### Exercise: how long can disorder last?
#
# In mean-field theory, shift the disordered solution by small amounts $\delta x_a$ whose sum is zero, and put the result into the right side of Eq. (2). For which $\lambda$ does the shift come out larger than it went in? Compare that with the transition, for two types and for three.
#
# <details><summary>Solution</summary>
#
# The other types are shifted by $-\delta x_a$ in all, so the right side changes by $x \, \delta x_a$, where $x$ is the common value of the $x_a$. The shift grows if $x > 1$, and since $\lambda = x e^{(q - 1) x}$, that means $\lambda > e^{q - 1}$. This limit of stability is called the *spinodal*.
# For two types it is the transition itself. For three types it is $e^2$, where the dashed curve of the figure meets the axis. Between the transition and $e^2$ the disordered phase is metastable.
#
# </details>

# %% [markdown]
# ### Exercise: the Clausius–Clapeyron relation
#
# Show that along a line of first-order transitions
#
# $$
# \frac{d \ln z_c}{d (1/T)} = \frac{\Delta u}{\Delta \rho}, \tag{5}
# $$
#
# where both jumps are taken from the disordered phase to the ordered one. What does the slope of the line say about the sign of $\Delta u$?
#
# <details><summary>Solution</summary>
#
# Differentiating $p = V^{-1} \ln Z$ gives $dp = \rho \, d \ln z - u \, d(1/T)$ in each phase. The two pressures stay equal along the line, so $\Delta\rho \, d \ln z = \Delta u \, d(1/T)$. Since $z_c$ rises with $T$, the two jumps have opposite signs.
# The ordered phase is the denser one, and yet it has fewer unlike pairs in range.
#
# </details>

# %% [markdown]
# ### Exercise: the slope of the line, on the computer
#
# Ten types have $z_c$ = <span title="z_1">4.185(5)</span>, <span title="z_2">7.108(15)</span> and <span title="z_4">13.134(22)</span> at $T$ = 1, 2 and 4. Test Eq. (5) at $T = 2$, with one run of each phase in a box of side 12.
# For the left side, use that $\ln \lambda$ is nearly linear in $s$.
#
# <details><summary>Solution</summary>
#
# Since $ds / d(1/T) = -s$, the left side is $-s \, [d \ln \lambda / ds + 1 / (1 - s)]$, and a parabola through the three points gives the derivative. The barrier is so high that each run stays in the phase in which it starts. The two sides agree, given that the parabola is itself uncertain by about <span title="parabola">0.010</span>.
# So two short runs at one point of a first-order line tell us where to look for the next point.
#
# </details>

# %% tags=["solution"]
# Solution: the ratio of the jumps, and the slope of the line.
s = np.exp(-1 / np.array([1, 2, 4]))
z = cpotts.Estimate.stack(
    map(cpotts.Estimate, [4.185, 7.108, 13.134], [0.005, 0.015, 0.022])
)
parabola = np.gradient(np.eye(3), s, axis=0)[1]  # the weights of its slope at s[1]
slope = -s[1] * (parabola @ np.log(z * (1 - s)) + 1 / (1 - s[1]))

model = cpotts.Model(q=10, z=z.value[1], T=2, L=12)
mixed, demixed = (
    cpotts.simulate(model, 1500, 100, start, seed, energy=True)
    for seed, start in enumerate(["disordered", "ordered"])
)
energy_jump = cpotts.mean(demixed, "energy") - cpotts.mean(mixed, "energy")
density_jump = cpotts.mean(demixed, "rho") - cpotts.mean(mixed, "rho")
print(f"Δu / Δρ = {energy_jump / density_jump}, and the slope is {slope}")

# %% tags=["remove-cell"]
# Check the solution's text. A cubic through one more point shows the parabola's error.
ten = {p.T: p.z for p in points if p.q == 10 and p.T}
weights = np.array([pair_weight(T) for T in ten])
logs = np.log(cpotts.Estimate.stack(ten.values()) * (1 - weights))
derivative = np.linalg.inv(np.vander(weights - s[1], increasing=True))[1] @ logs
cubic = -s[1] * (derivative + 1 / (1 - s[1]))
with claim("the ratio of the jumps is the slope of the line"):
    assert np.allclose(z.value, [ten[T].value for T in (1, 2, 4)], atol=1e-3)
    assert mixed.gamma.max() < 0.5 < demixed.gamma.min()
    expected = slope + cpotts.Estimate(0, abs(cubic.value - slope.value))
    assert abs((energy_jump / density_jump).sigmas_from(expected)) < 4
quote(
    **{f"z_{T}": ten[T] for T in (1, 2, 4)},
    parabola=f"{abs(cubic.value - slope.value):.3f}",
)
