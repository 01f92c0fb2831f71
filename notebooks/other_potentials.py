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
# # Other potentials, and the structure of the phases
#
# **How much of what we found depends on the step potential?** The paper defines the model for any repulsion $\varphi(r)$ of bounded range, but simulates only the step <cite title="georgii2005">[Georgii 2005]</cite>. So far we have done the same.
# Sun and others also tried a repulsion that falls off smoothly, that of so-called Gaussian molecules <cite title="sun2000">[Sun 2000]</cite>.
#
# This appendix tries two other shapes, and asks whether they change the place, the universality class or the order of the transition.
# It then turns to the pair correlations, in which a potential shows most directly, and uses them to describe the phases.

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

import cpotts
from cpotts.analysis.statistics import fit_line
from cpotts.transitions.order import judge
from cpotts_study.mixtures import shoulders
from cpotts_study.mixtures._structures import DILUTE, STATES, stored_curve
from cpotts_study.scaling import _misfits, critical_points, flow
from cpotts_study.site.figures import (
    plot_band,
    plot_estimates,
    show_table,
    size_axis,
    use_style,
)
from cpotts_study.site.prose import claim, quote

use_style()

# %% [markdown]
# ## The same sweep for any repulsion
#
# Let an unlike pair at distance $r$ have the energy $\varphi(r) \ge 0$. Wherever we wrote $s$, that pair now has its own factor $e^{-\varphi(r)/T}$.
# So a candidate survives with the product of these factors over the particles of other types, and a like pair is joined with probability $1 - e^{-\varphi(r)/T}$. Nothing else in [the sweep](algorithm.ipynb) changes.
#
# We try two shapes, both of range 1. The *ramp* is $\varphi = 1 - r$. The other is a hard core with a soft *shoulder* round it. Two unlike particles may not come closer than the core's diameter $\ell = 0.5$, and from there to the distance 1 they have the energy 0.6.
# (The argument `radii` lists the distances between centres at which the energy changes.)

# %%
ramp = cpotts.Potential.from_function(lambda r: 1 - r)
shoulder = cpotts.Potential(radii=(0.5, 1.0), heights=(np.inf, 0.6))

# %% [markdown]
# Particles of the same type still ignore each other. If they did not, one type would no longer be an ideal gas given the others, and we would need the move of [the next appendix](hard_cores.ipynb).
#
# ## The transition moves
#
# A softer repulsion needs more particles to force the types apart, so $z_c$ must depend on the potential. We find it by [finite-size scaling](finite_size_scaling.ipynb), as before.
# The pseudo-critical activity is where wrapping both ways is $q$ times as probable as not wrapping. Here it is for the ramp at $T = 0.5$, from one short run that we reweight to two activities.

# %%
q = 2  # try 3
z = 3.32  # try 3.83
model = cpotts.Model(q, z, T=0.5, L=8, potential=ramp)
run = cpotts.simulate(model, 15_000, burn_in=100, seed=1)

excess = (run.wrapping == 2) - q * (run.wrapping == 0)
below, above = (cpotts.mean(run, excess, z=z + step) for step in (-0.02, 0.02))
z_L = z - 0.02 + 0.04 * below / (below - above)  # where the mean excess is 0
print(f"the pseudo-critical activity is {z_L}")

# %% [markdown]
# The archived runs use six boxes, from $L = 6$ to 32, and extrapolate to a large box. To compare different potentials we need a common unit for $z$. A natural one is the *excluded area*
#
# $$
# v = \int \bigl(1 - e^{-\varphi(|x|)/T}\bigr) \, dx , \tag{1}
# $$
#
# which is the area that one particle denies to an unlike one. For the step at $T = 0$ it is $\pi$.

# %% tags=["remove-input"]
# Show the critical activities.
with claim("the short run finds the transition"):
    assert abs(z_L.sigmas_from(shoulders.activity(q, "ramp"))) < 4
rows, hard = [], {}
for types in (2, 3):
    hard[types] = np.pi * critical_points.best(types, 0).total
    for case, potential in (("ramp", ramp), ("shoulder", shoulder)):
        T, z_c = shoulders.CASES[case][1], shoulders.activity(types, case)
        scaled = z_c * cpotts.exact.excluded_volume(T, 2, potential)
        with claim("the softer potentials have the lower v z_c"):
            assert scaled.sigmas_from(hard[types]) < -4
        rows.append(
            {"q": types, "potential": case, "T": T, "z_c": z_c, "$v z_{c}$": scaled}
        )
show_table(rows)

# %% tags=["remove-cell"]
# Numbers for the text.
quote(hard_two=hard[2], hard_three=hard[3], ramp_two=shoulders.activity(2, "ramp"))

# %% [markdown]
# The step at $T = 0$ has $v z_c$ = <span title="hard_two">5.40202(29)</span> for two types and <span title="hard_three">5.99302(29)</span> for three. So $v z_c$ varies much less between the potentials than $z_c$ does, but it is not constant.
# The product $v z$ generalises the scaled activity $\lambda$ of [mean-field theory](temperature.ipynb). That theory has its transition at a still lower value, and the softer potentials lie nearer to it.
#
# ## The universality class stays
#
# Universality says that a continuous transition forgets such details as the shape of the potential. So $P_1$, the probability of wrapping in just one direction, should tend to the same limit as on the lattice.
# The same should hold for the exponent $\nu$ and for the fractal dimension $D$ of the largest cluster.

# %% tags=["remove-input"] figure="potential-wrapping" campaigns=["potentials", "balance"] alt="For two types and for three, the step comes down to the dotted line as the box grows, and the ramp and the shoulder start below it and end near it."
# Draw the figure.
fig, axes = plt.subplots(1, 2, figsize=(7.2, 3))
for ax, types in zip(axes, (2, 3), strict=True):
    lines = {"step, $T = 0$": flow.boxes(types, 0)}
    lines |= {case: shoulders.boxes(types, case) for case in shoulders.CASES}
    for style, (name, boxes) in enumerate(lines.items()):
        sides, p_1 = [b.L for b in boxes], [b.partial_wrapping for b in boxes]
        plot_estimates(ax, sides, p_1, style, linestyle="-", label=name)
    ax.axhline(cpotts.exact.critical_wrapping(types)[1], color="black", linestyle=":")
    size_axis(ax, [8, 16, 32, 64])
    ax.set(title=f"$q = {types}$")
axes[0].set(ylabel="$P_1$")
axes[0].legend(loc="lower right")
plt.show()

# %% [markdown]
# **Figure.** $P_1$ at the pseudo-critical activity, for three potentials. The dotted lines are the limits on the lattice.
#
# In small boxes the potentials differ, and they even approach the limit from opposite sides. That is allowed, because the size and the sign of a correction to scaling are not universal.
# We extrapolate each quantity with one such correction.

# %% tags=["remove-input"]
# Show the universal numbers.
rows, gaps = [], []
for types in (2, 3):
    lattice = (
        cpotts.exact.critical_wrapping(types)[1],
        *cpotts.exact.critical_exponents(types),
    )
    for case in shoulders.CASES:
        p_1 = shoulders.limiting_wrapping(types, case).total
        ours = p_1, *shoulders.exponents(types, case)
        gaps += [abs(a.sigmas_from(b)) for a, b in zip(ours, lattice, strict=True)]
        rows.append((types, case, *ours))
    rows.append((types, "the lattice, exact", *(f"{x:.4f}" for x in lattice)))
heads = "q", "potential", "P₁", "ν", "D"
show_table(dict(zip(heads, row, strict=True)) for row in rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
with claim("the universal numbers are those of the lattice"):
    assert max(gaps) < 4
divide = cpotts.exact.critical_wrapping(4)[1]
quote(class_gap=f"{max(gaps):.1f}", divide=f"{divide:.4f}")


# %% [markdown]
# All twelve numbers are within <span title="class_gap">1.9</span> standard errors of the lattice's values. For two and three types we see no change of class.
#
# ## For four types the order can change
#
# Four types lie on the border between a continuous transition and one of first order, so there a detail may decide.
# By [step scaling](four_and_five.ipynb), a box whose $P_1$ is above <span title="divide">0.1497</span> heads for a continuous transition as it grows, and a box below that value heads for first order. If that holds for every potential, as we shall assume, then we can read the order from one small box.
#
# Fix the core, and vary the shoulder's energy $\varphi / T$. If that is huge, the shoulder is itself a hard core, and we have the Widom–Rowlinson model. If it is 0, we have the same model again, only with the smaller range $\ell$.
# Both ends thus have the continuous transition of the step at $T = 0$, and whatever a shoulder does, it does in between.


# %% tags=["remove-input"] figure="shoulders" campaigns=["potentials", "flow", "balance"] alt="Three curves come down from a grey band as the shoulder weakens. That for a core of one half dips slightly and returns. That for one quarter dips far below the dotted line and returns. That with no core only falls."
# Draw the figure.
def at(boxes, L):
    return next(box for box in boxes if box.L == L).partial_wrapping


curves = {
    core: {
        energy: sizes[8].partial_wrapping
        for energy, sizes in shoulders.four_types(core).items()
    }
    for core in shoulders.CORES
}
curves[0] = {1 / T: at(flow.boxes(4, T), 8) for T in flow.temperatures(4) if T}
bare = flow.boxes(4, 0)
fig, ax = plt.subplots(figsize=(7.2, 3.6))
ax.axhspan(at(bare, 32).value, at(bare, 8).value, color="#DDDDDD")
ax.axhline(divide, color="black", linestyle=":")
for style, (core, curve) in enumerate(curves.items()):
    label = rf"$\ell = {core}$" if core else "no core: the soft step"
    plot_estimates(ax, list(curve), curve.values(), style, linestyle="-", label=label)
ax.set(xscale="log", xlabel=r"the shoulder's $\varphi / T$")
ax.set(ylabel="$P_1$", ylim=(0, None))
ax.legend(loc="lower right")
plt.show()

# %% [markdown]
# **Figure.** $P_1$ of four types at $L = 8$ against the shoulder's energy, for two diameters of the core and for none. Below the dotted line we expect first order. The grey band spans the values of the step potential at $T = 0$, from $L = 8$ to 32. Far to the left only the core remains. It is a step of range $\ell$, so our box of side 8 acts as a box of side 16 or 32. So the curves of both cores must return to the band. For the smaller core, our runs stop before that happens.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
half, quarter = (min(curves[core].values()) for core in shoulders.CORES)
strong = shoulders.four_types(0.25)[shoulders.HEIGHT / 4]
weakest = curves[0.25][min(curves[0.25])]
with claim("the larger core's P₁ dips, but stays above the dividing value"):
    assert half.sigmas_from(at(bare, 16)) < -4 < 4 < half.sigmas_from(divide)
with claim("the smaller core's P₁ falls below the dividing value, and returns"):
    assert quarter.sigmas_from(divide) < -4 < 4 < weakest.sigmas_from(divide)
with claim("the barrier shows first order directly"):
    assert judge(list(strong.values()), 4, 2)[:2] == ("first", "measured")
quote(
    half=half,
    hard_16=at(bare, 16),
    quarter=quarter,
    barrier_4=strong[4].valley,
    barrier_12=strong[12].valley,
    weakest=weakest,
)

# %% [markdown]
# A shoulder lowers $P_1$, and so moves four types towards first order. With $\ell = 0.5$ it does not get there. The lowest $P_1$ is <span title="half">0.1839(16)</span>, whereas the core without a shoulder has <span title="hard_16">0.2115(4)</span>.
#
# With $\ell = 0.25$, $P_1$ falls to <span title="quarter">0.0187(12)</span>, far below the line. Here we need not rely on step scaling, because the boxes show first order directly.
# At $\varphi / T = 0.15$ the free-energy barrier grows steadily, from <span title="barrier_4">0.915(23)</span> at $L = 4$ to <span title="barrier_12">2.44(4)</span> at $L = 12$.
# As the shoulder weakens further, $P_1$ climbs back above the line, to <span title="weakest">0.1730(21)</span>. So on heating, this model should pass from a continuous transition to one of first order, and then back again.
#
# This fits what we learned from [temperature](temperature.ipynb). Many weak neighbours act like a mean field, which favours a jump, and a few hard ones smooth the jump away. A larger core makes more of the neighbours hard ones, and at a given energy it indeed has the higher $P_1$.
#
# ## Pair correlations
#
# An experiment would see the potential in the way that the particles are arranged. The *pair correlation function* $g(r)$, or radial distribution function, describes that. (It has nothing to do with the stiffness $g$ of the Coulomb gas.)
# It is the number of pairs at distance $r$, divided by the number that the same particles would make if they were scattered at random. We count like and unlike pairs separately, in *frames*, which are configurations taken along a run.
#
# In a dilute gas a pair hardly ever has a third particle near it. Then like pairs have $g = 1$, and unlike pairs have just their Boltzmann factor $e^{-\varphi(r)/T}$. This also tests the sampler with the new potentials.

# %%
T = 0.5  # try 1
pairs = {}
for seed, (name, potential) in enumerate(
    {"ramp": ramp, "shoulder": shoulder}.items()
):
    model = cpotts.Model(q=2, z=0.03, T=T, L=200, potential=potential)
    frames = cpotts.frames(model, count=400, burn_in=10, seed=1 + seed)
    pairs[name] = cpotts.pair_correlations(model, frames, r_max=1.5, bins=12)

# %% tags=["remove-input"] figure="dilute-pairs" campaigns=[] alt="Two panels. Like pairs lie near 1. Unlike pairs follow a smooth rise to 1 for the ramp, and two jumps for the core with a shoulder."
# Draw the figure.
fig, axes = plt.subplots(1, 2, sharey=True, figsize=(7.2, 2.9))
r, gaps, wrong = (np.arange(1200) + 0.5) / 800, [], []
for ax, (name, g), potential in zip(
    axes, pairs.items(), (ramp, shoulder), strict=True
):
    ax.plot(r, np.exp(-potential(r) / T), color="grey")
    plot_estimates(ax, g.r, g.like, 0, label="like")
    plot_estimates(ax, g.r, g.unlike, 1, label="unlike")
    ax.set(title=name, xlabel="$r$")
    for tried, sigmas in ((T, gaps), (0.9 * T, wrong)):
        factors = np.exp(-potential(r) / tried).reshape(12, -1)
        means = np.average(factors, 1, r.reshape(12, -1))  # over each bin's ring
        apart = (e.sigmas_from(x) for e, x in zip(g.unlike, means, strict=True))
        sigmas.append(max(map(abs, apart)))
axes[0].set(ylabel="$g(r)$")
axes[0].legend(loc="lower right")
plt.show()

# %% [markdown]
# **Figure.** A dilute gas of two types, at $z = 0.03$ and $T = 0.5$. The marks are the measured pair correlations, and the line is $e^{-\varphi/T}$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
with claim("unlike pairs follow the Boltzmann factor of this T, and of no lower one"):
    assert max(gaps) < 4 < min(wrong)
quote(dilute_gap=f"{max(gaps):.1f}", dilute_wrong=f"{min(wrong):.0f}")

# %% [markdown]
# No bin of the unlike pairs is more than <span title="dilute_gap">2.4</span> standard errors from the Boltzmann factor. The test is a sharp one: if we lowered $T$ in that factor by 10%, it would miss the data by <span title="dilute_wrong">5</span> standard errors or more.
# Like pairs have a slight excess at short distances, although they do not interact. At higher densities that excess becomes the main feature.
#
# ## The structure of the phases
#
# Far from the dilute limit, the arrangement reflects the phase more than the potential. So we return to the step at $T = 0$, and look at three states: the two phases that coexist for ten types, and the critical point of two types.
#
# Correlations over long distances are easier to see in the Fourier components of the density. Let $\rho_{a,k}$ be the sum of $e^{i k \cdot x}$ over the particles of type $a$, and $\rho_k$ the same sum over all particles. The *structure factors* of the density and of the type are
#
# $$
# S(k) = \frac{\langle |\rho_k|^2 \rangle}{\langle N \rangle}, \qquad
# S_{\rm type}(k) = \frac{\sum_a \langle |\rho_{a,k} - \rho_k / q|^2 \rangle}{(1 - 1/q) \langle N \rangle} . \tag{2}
# $$
#
# Both are 1 for ideal gases. In long waves the first measures the compressibility, and the second measures the susceptibility of the order parameter. (For two types, the second is the one that gave us the correlation length in [finite-size scaling](finite_size_scaling.ipynb), up to a constant factor.)
# `cpotts.structure_factors` finds them from frames. Ten types change slowly, so these runs take a minute, and we show [stored curves](data/structure.csv).

# %% tags=["remove-input"] figure="structure" campaigns=["structure"] alt="Top: unlike pairs are absent below distance 1, and like pairs are in excess, most in the disordered phase. Bottom: the type's structure factor rises to a plateau in the disordered phase, is far lower in the ordered phase, and climbs as a power at the critical point."
# Draw the figure.
fig, axes = plt.subplots(2, 3, figsize=(7.6, 5))
for (top, bottom), name in zip(axes.T, STATES, strict=True):
    plot_band(top, *stored_curve(name, "like"), 0, "like")
    plot_band(top, *stored_curve(name, "unlike"), 1, "unlike")
    top.axhline(1, color="grey", linewidth=0.5)
    top.set(title=name, xlabel="$r$", ylim=(0, 15 if top is axes[0, 0] else 1.6))
    plot_band(bottom, *stored_curve(name, "density"), 2, "density")
    plot_band(bottom, *stored_curve(name, "type"), 3, "type")
    bottom.set(xscale="log", yscale="log", xlabel="$k$", ylim=(0.7, 400))
k = np.array([0.2, 1])
bottom.plot(k, 9 * k**-1.75, "k:", label="$k^{-7/4}$")
axes[0, 0].set(ylabel="$g(r)$")
axes[1, 0].set(ylabel="$S(k)$")
axes[0, 2].legend()
bottom.legend()
plt.show()

# %% [markdown]
# **Figure.** Pair correlations (top) and structure factors (bottom) of the step potential, at $T = 0$ and $L = 96$. The bands are one standard error. The first panel has its own scale.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
sparse, dense, critical = STATES
both = critical_points.coexistence(10, 0)
middle = 96**2 * (both.disordered_density.value + both.ordered_density.value) / 2
with claim("every frame of ten types is in its phase"):
    assert all(n.value < middle for n in stored_curve(sparse, "particles")[1])
    assert all(n.value > middle for n in stored_curve(dense, "particles")[1])
with claim("no unlike pair is in range"):
    for name in STATES:
        assert all(g.value == 0 for g in stored_curve(name, "unlike")[1][:8])
quote(
    contact_sparse=stored_curve(sparse, "like")[1][0],
    contact_dense=stored_curve(dense, "like")[1][0],
    type_critical=stored_curve(critical, "type")[1][0],
    density_critical=stored_curve(critical, "density")[1][0],
)

# %% [markdown]
# - **The disordered phase** is a mosaic of like clusters. At the shortest distance, like pairs have $g$ = <span title="contact_sparse">14.47(13)</span>, because they must share the holes that the other types leave.
#   The clusters reach beyond our plot of $g$, and $S_{\rm type}$ begins to level off only in the longest waves.
# - **The ordered phase** is almost an ideal gas of its main type, with $g$ = <span title="contact_dense">1.187(12)</span> at the shortest distance. Its structure comes from its holes, which are droplets of the disordered phase.
#   These differ from their surroundings both in density and in type, so both structure factors rise in long waves.
# - **The critical state** has patches of every size. $S_{\rm type}$ climbs as $k$ falls, and reaches <span title="type_critical">280(60)</span> in the longest waves. The dotted line has the Ising model's power.
#   The density feels the patches far less, and its $S$ reaches only <span title="density_critical">1.88(24)</span>.
#
# Brader and Vink study such correlations for two types in three dimensions <cite title="brader2008">[Brader 2008]</cite>.
#
# ## Answer
#
# The potential decides where the transition is. With the ramp at $T = 0.5$, for example, two types order at $z_c$ = <span title="ramp_two">3.3193(3)</span>.
# For two and three types, neither the ramp nor the shoulder changes the universality class, as far as we can measure.
# Four types are more delicate. A shoulder pushes them towards first order, and round a small core it takes them there.
#
# The pair correlations of a dilute gas show the potential itself. In dense states they show the phase: a mosaic of like clusters, a nearly ideal gas with holes, or critical patches of every size.
#
# ## Exercises

# %% [markdown]
# ### Exercise: the ramp at zero temperature
#
# What are $z_c$ and the excluded area $v$ of the ramp at $T = 0$? What becomes of the shoulder potential as $T \to \infty$, and what is its $z_c$ then?
#
# <details><summary>Solution</summary>
#
# At $T = 0$ every positive energy has the Boltzmann factor 0. So the ramp is the step, with the same $z_c$ and with $v = \pi$.
# As $T \to \infty$ the shoulder's factor tends to 1, and only the core is left. That is the step at $T = 0$ with all lengths halved, so $z_c$ is four times as large.
#
# </details>

# %% [markdown]
# ### Exercise: the excluded area, on the computer
#
# Show that a dilute gas has $\rho \approx qz - q (q - 1) \, v z^2$, with the $v$ of Eq. (1). Measure $v$ in this way for the shoulder potential at $T = 1$, with two types at $z = 0.01$.
#
# <details><summary>Solution</summary>
#
# Each of the $q$ types has the density $z$ times the probability that a candidate survives. To first order, each of the $q - 1$ other types lowers that probability by $vz$.
# The measured value agrees with $v = \pi \ell^2 + \pi (1 - \ell^2)(1 - e^{-0.6})$. It is a small difference of two densities, so its error is large, and the next order in $z$ makes it slightly too low.
#
# </details>

# %% tags=["solution"]
# Solution: v from the density of a dilute gas.
model = cpotts.Model(q=2, z=0.01, T=1, L=100, potential=shoulder)
rho = cpotts.mean(cpotts.simulate(model, 5000, burn_in=10, seed=1), "rho")
v = (2 * model.z - rho) / (2 * model.z**2)
exact = np.pi * (0.25 + 0.75 * (1 - np.exp(-0.6)))
print(f"measured {v}, exact {exact:.3f}")

# %% tags=["remove-cell"]
# Check the solution's text.
with claim("the dilute gas gives the excluded area"):
    assert abs(v.sigmas_from(exact)) < 4 < v.sigmas_from(0)

# %% [markdown]
# ## Error budgets and further checks
#
# **The fits.** We found each transition roughly with [`cpotts locate --potential`](../book/own_model.md), and then made the archived runs there. The errors of $z_c$ include the extrapolation in $L$, by [the rules of that command](../book/locate.md): it fits a drift as a power of $L$, and counts the shift under other powers as error.
# They hold for the ramp as the kernel stores it, which is as a staircase of 256 steps. $P_1$, $\nu$ and $D$ are fitted with one correction $L^{-\omega}$, where $\omega$ is the Coulomb gas's value, as in [finite-size scaling](finite_size_scaling.ipynb).
# The error of $P_1$ includes the shift on leaving out the smallest box. Each fraction in the table is $\chi^2$ over the number of degrees of freedom, and no fit is rejected.

# %% tags=["remove-input"]
# Show the quality of the fits.
rows = []
for types in (2, 3):
    for case in shoulders.CASES:
        fits = shoulders._all_misfits(types, case)
        with claim("χ² accepts every fit"):
            assert _misfits.accepted(*fits)
        heads = "q", "potential", "z_c", "P₁", "ν", "D"
        rows.append(dict(zip(heads, (types, case, *fits), strict=True)))
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
changes = shoulders.steps_off_the_curve()
off_curve = max(abs(change.sigmas_from(expected)) for _, change, expected in changes)
with claim("the shoulders follow the step potential's step-scaling function"):
    assert off_curve < 4
quote(
    pair_count=len(changes),
    pairs_above=sum(p_1 > divide for p_1, *_ in changes),
    off_curve=f"{off_curve:.1f}",
)

# %% [markdown]
# **Reading the order from $P_1$.** This assumes that four types have the same step-scaling function for every potential. We have a weak test of that, because in <span title="pair_count">11</span> cases with a shoulder we also ran $L = 16$.
# The change of $P_1$ from $L = 8$ is never more than <span title="off_curve">1.2</span> standard errors from the function that was fitted to the step potential alone.
# But <span title="pairs_above">10</span> of these cases lie above the dividing line, where $P_1$ changes slowly. None of them is on the small core's way back to a continuous transition.
#
# **The compressibility sum rule** checks the structure factor. For $k \ne 0$ the mean of $\rho_k$ is 0, so $\langle |\rho_k|^2 \rangle$ is its variance. At $k = 0$, $\rho_k$ is $N$ itself.
# If the correlations are short compared with the box, the variance is continuous in $k$, and so
#
# $$
# \lim_{k \to 0} S(k) = \frac{\operatorname{Var} N}{\langle N \rangle} . \tag{3}
# $$
#
# The left side comes from where the particles are within each frame, and the right side from how their number changes.
# The three states above are correlated over much of their box, so we test the rule in more dilute ones. $S$ is even in $k$, so we fit $S = S_0 + a k^2$ to the waves with $k \le 0.6$.

# %% tags=["remove-input"]
# Test the sum rule.
rows = []
for name, state in DILUTE.items():
    k, waves = stored_curve(name, "density")
    limit = fit_line(k**2, *np.transpose(waves))[0]
    (variance,) = stored_curve(name, "variance")[1]
    with claim("the two sides agree, and are below 1"):
        assert abs(limit.sigmas_from(variance)) < 4 < -limit.sigmas_from(1)
    rows.append(
        {
            "potential": name,
            "q": state.q,
            "z": state.z,
            "T": state.T,
            "$S_0$": limit,
            "variance of N over its mean": variance,
        }
    )
show_table(rows)

# %% [markdown]
# The two sides agree, and both are well below the value 1 of an ideal gas.
