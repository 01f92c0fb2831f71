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
# # Particles with a size
#
# So far, like particles have passed through each other. Georgii and Häggström's model <cite title="georgii1996"></cite> has a second potential $\psi \ge 0$, the *background*, which acts between all pairs. The paper behind this book
# <cite title="georgii2005"></cite> mentions it in section 2.1, and leaves it out. We put it back, as a hard core of diameter $\sigma$. **Can the sweep take particles with a size, and what does their size do to the transition?**

# %% tags=["hide-cell"]
# The imports and the style.
import math

import matplotlib.pyplot as plt
import numpy as np

import cpotts
from cpotts.analysis.statistics import RELIABLE_LENGTH
from cpotts_study.mixtures import cores, liquid_vapour
from cpotts_study.scaling import flow
from cpotts_study.site.figures import (
    plot_estimates,
    show_table,
    size_axis,
    use_style,
)
from cpotts_study.site.prose import quote

use_style()

# %% [markdown]
# ## The relay
#
# The cluster step of [the sweep](algorithm.ipynb) needs no change. It moves no particle, and $\psi$ ignores the types, so the background's Boltzmann factor is a constant there. The edges come from $\varphi$ alone.
#
# The redrawing does change. Given the other types, one type is no longer a Poisson process, but a gas with the pair potential $\psi$, and we cannot draw that outright. So we make a move that leaves its law unchanged. Cut the box into
# blocks, and freeze everything but the particles of type $a$ in one block. Against a Poisson process of unit intensity, these particles $X$ have a density in proportion to
#
# $$
# e^{-U(X)} \prod_{x \in X} \lambda(x). \tag{1}
# $$
#
# Here $U$ sums $\psi/T$ over the pairs within $X$. The intensity $\lambda(x)$ is the activity $z$ times the Boltzmann factor of $x$ with all the frozen particles: $\varphi + \psi$ for the unlike ones, and $\psi$ for the like ones. At $T = 0$, any positive energy makes a factor 0.
#
# > **Algorithm: the relay, in one block.**
# >
# > 1. Each old particle leaves at its own uniform time between 0 and 1.
# > 2. Meanwhile candidates arrive, as a Poisson process of intensity $z$, at uniform times.
# > 3. A candidate at $u$ is kept, for good, with chance $e^{-\sum \psi/T} \lambda(u) / z$. The sum is over the block's particles of type $a$, old or new, that are there when it arrives.
#
# > **Proposition: the relay is exact.**
# >
# > Let $X$ have the law Eq. (1), and let the relay turn it into $Y$. Then $(X, Y)$ has the same law as $(Y, X)$. In particular, $Y$ has the law of $X$.
#
# *Proof.* Write $s_x$ for the time at which $x$ leaves, and $t_y$ for that at which $y$ arrives. Those present at time $t$ are the $x$ with $s_x > t$ and the $y$ with $t_y < t$. Given the past, new particles appear at the place $u$ at the rate
#
# $$
# h(u, t) = \lambda(u) \exp\Big(-\sum_{v \text{ present at } t} \psi(u - v) / T\Big).
# $$
#
# As for any process of arrivals, the density of the $(y, t_y)$ is the product of their rates, times the chance $e^{-\iint h}$ that nothing else arrives. That product meets each pair within $Y$ once, when the later of
# the two arrives. It meets a pair $x, y$ if $s_x > t_y$. So against two independent Poisson processes with uniform times, the whole history has a density in proportion to
#
# $$
# e^{-U(X)} \prod_{x \in X} \lambda(x) \; \cdot \; e^{-U(Y)} \prod_{y \in Y} \lambda(y) \; \cdot \prod_{s_x > t_y} e^{-\psi(x - y)/T} \; \cdot \; e^{-\iint h}.
# $$
#
# Now play it backwards: each $y$ leaves at $1 - t_y$, and each $x$ arrives at $1 - s_x$. The first two factors swap. The third stays, since the same pairs are ever present together. The last stays, since those present at $1 - t$ are
# now those that were present at $t$. Uniform times stay uniform. So the history is as likely backwards as forwards. $\square$
#
# The kernel redraws a type by taking the blocks in turn, forwards or backwards by the toss of a coin. Played backwards, either order is the other, so the whole redrawing is reversible too. That is all that the proof of [the weighted sweeps](weighted_sweeps.ipynb) asks of
# it, so weights still work. So does [the proof of ergodicity](algorithm.ipynb), because a sweep with no candidates still empties the box. For $\psi = 0$ the relay is the paper's thinning. We claim no novelty for the argument.
#
# As a check, one type on a line is Tonks's gas of hard rods, whose density is known.

# %%
core = cpotts.Potential(radii=[0.5], heights=[math.inf])
rods = cpotts.Model(q=1, z=6, L=100, d=1, background=core)
rho = cpotts.mean(cpotts.simulate(rods, 20_000, burn_in=200, seed=1), "rho")
print(f"measured {rho}, exact {cpotts.exact.tonks_density(z=6, core=0.5):.4f}")

# %% tags=["remove-cell"]
# Numbers and checks for the text.
assert abs(rho.sigmas_from(cpotts.exact.tonks_density(6, 0.5))) < 4

# %% [markdown]
# ## Two types: non-additive discs and spheres
#
# At $T = 0$, like particles keep $\sigma$ apart, and unlike ones 1. With two types this is the *symmetric non-additive mixture* of liquid-state theory, whose non-additivity is $\Delta = 1/\sigma - 1$. Here it is near its critical point.

# %% figure="hard-discs" campaigns=[] alt="Discs of two colours that never overlap. One colour fills most of the box, with islands of the other. Halos overlap only within a colour."
discs = cpotts.Model(q=2, z=4.76, L=24, background=core)
cpotts.plot(cpotts.simulate(discs, 1000, seed=1).final)
plt.show()

# %% [markdown]
# **Figure.** Two types with a core of $\sigma = 0.5$, at $z = 4.76$. The pale halos have diameter 1.
#
# One call, such as `cpotts.locate(q=2, d=3, background="0.5:inf", error=0.005)`, finds such a $z_c$ with no guess. The table below does not come from such calls, whose runs would take too much room. It comes from a campaign of five boxes
# for each core, from $L = 6$ to 24 in the plane and from 4 to 16 in space. We fit their balance points by the rules of [`cpotts locate`](../book/locate.md). For $\rho_c$ we read each box's density at its own balance, and fit
#
# $$
# \rho_L = \rho_c + L^{1/\nu - d} \, (a + b L^{-\omega})
# $$
#
# with the Ising class's exponents, which we test below. The error includes the shift when $\omega$ is halved or doubled.

# %% tags=["remove-input"] figure="core-critical" campaigns=["cores"] alt="Left: the critical activity rises ever faster with the core, more steeply in the plane. Right: the critical density falls, by a third in the plane and slightly in space."
# Draw the figure.
diameters, places = (0, *cores.CORES), {2: "plane", 3: "space"}
z_c = {(d, s): cores.activity(d, s) for d in places for s in diameters}
rho_c = {(d, s): cores.density(d, s) for d in places for s in diameters}
fig, axes = plt.subplots(1, 2, figsize=(7.2, 3))
for ax, found in zip(axes, (z_c, rho_c), strict=True):
    for d, name in places.items():
        values = [found[d, s][0] for s in diameters]
        plot_estimates(ax, diameters, values, d - 2, linestyle="-", label=name)
axes[0].set(xlabel=r"$\sigma$", ylabel="$z_c$", yscale="log")
axes[0].set_yticks([1, 2, 5, 10, 20], ["1", "2", "5", "10", "20"])
axes[1].set(xlabel=r"$\sigma$", ylabel=r"$\rho_c$")
axes[0].legend()
plt.show()

# %% [markdown]
# **Figure.** The critical activity and density of two types, against the core's diameter. The errors are smaller than the marks.

# %% tags=["remove-input"]
# Show the results.
heads = "d", "σ", "z_c", "χ²/dof of z_c", "ρ_c", "χ²/dof of ρ_c"
show_table(
    dict(zip(heads, (d, s, *z_c[d, s], *rho_c[d, s]), strict=True)) for d, s in z_c
)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
sharper = (
    (z_c, liquid_vapour.critical_activity),
    (rho_c, liquid_vapour.critical_density),
)
controls = [ours[d, 0][0].sigmas_from(f(d)) for ours, f in sharper for d in places]
searched = {d: cores.searched(d, 0.5) for d in places}
apart = [searched[d].sigmas_from(z_c[d, 0.5][0]) for d in places]
misfits = [misfit for found in (z_c, rho_c) for _, misfit in found.values()]
assert min(m.chance for m in (*misfits, cores.total(misfits))) > 0.01
assert cores.all_boxes(3, 0.3)[1].chance < 0.01 < cores.all_boxes(3, 0.6)[1].chance
assert rho_c[3, 0.7][0].sigmas_from(rho_c[3, 0.6][0]) > 4
assert max(np.abs([*controls, *apart])) < 3
quote(
    control_gap=f"{max(np.abs(controls)):.1f}",
    searched_plane=searched[2],
    searched_space=searched[3],
    repeats=cores.repeats(),
    rejected_fit=cores.all_boxes(3, 0.3)[1],
    doubtful_fit=cores.all_boxes(3, 0.6)[1],
    rise_plane=f"{(z_c[2, 0.7][0] / z_c[2, 0][0]).value:.0f}",
    rise_space=f"{(z_c[3, 0.7][0] / z_c[3, 0][0]).value:.1f}",
    fall_plane=f"{1 - (rho_c[2, 0.7][0] / rho_c[2, 0][0]).value:.0%}",
    fall_space=f"{1 - (rho_c[3, 0.7][0] / rho_c[3, 0][0]).value:.0%}",
)

# %% [markdown]
# We made two choices after seeing the fits. Three fits of $z_c$ were poor, so we doubled their runs: $\sigma = 0.5$ in the plane, and 0.3 and 0.6 in space. The new runs alone give χ²/dof = <span title="repeats"></span>, which points to bad luck.
# But with all the runs, the fit for 0.3 is still rejected, at <span title="rejected_fit"></span> (a chance below 1%), and that for 0.6 is doubtful, at <span title="doubtful_fit"></span>. So every $z_c$ in space leaves out $L = 4$, and its error includes the shift that this makes.
#
# There are two checks. The rows without a core come from new runs, and are within <span title="control_gap"></span> errors of the book's sharper values. And for $\sigma = 0.5$ we did call `locate`, which made its own runs.
# It gave <span title="searched_plane"></span> in the plane and <span title="searched_space"></span> in space.
#
# A core of 0.7 raises $z_c$ by a factor of <span title="rise_plane"></span> in the plane and <span title="rise_space"></span> in space, because most candidates now land on a core. Yet the critical density *falls*, by <span title="fall_plane"></span> and <span title="fall_space"></span>. A likely reason is that
# like particles can no longer heap up, so fewer of them shut the other type out of the same room. In space the fall ends near $\sigma = 0.6$, and the density turns up again.
#
# Buhot <cite title="buhot2005"></cite> found critical densities of these mixtures in both dimensions, and Góźdź and Ciach <cite title="gozdz2016"></cite> in the plane, with other cluster algorithms. We could not open their tables, so ours has not been compared with them.
# Here it is in the usual units. The packing fraction is the share of the box inside cores, and the chemical potential is $\beta\mu = \ln(z_c \sigma^d)$.

# %% tags=["remove-input"]
# Show the results.
show_table(
    {
        "d": d,
        "σ": s,
        "Δ": 1 / s - 1,
        r"$\rho_c \sigma^d$": rho_c[d, s][0].scaled(s**d),
        "packing fraction": rho_c[d, s][0].scaled(s**d * math.pi / (2 * d)),
        "βμ": np.log(z_c[d, s][0].scaled(s**d)),
    }
    for d in places
    for s in cores.CORES
)

# %% [markdown]
# ### The class
#
# For each core we take three universal numbers to $L = \infty$, as in [Other potentials, and the structure of the phases](other_potentials.ipynb). They are the chance $P_1$ of wrapping in some but not all directions, the exponent $\nu$, and the largest cluster's dimension $D$.
# Each fit has one correction, with the Ising class's $\omega$. Small cores are nearly points, so the largest has its own row.

# %% tags=["remove-input"]
# Show the results.
rows, gaps, misfits, worst = [], [], [], {}
for d in places:
    fits = [cores.universal(d, s) for s in diameters]
    misfits += [misfit for fit in fits for _, misfit in fit]
    control, *each = ([value for value, _ in fit] for fit in fits)
    means, scatters = zip(*map(cores.pooled, zip(*each, strict=True)), strict=True)
    worst[d] = min(scatters, key=lambda scatter: scatter.chance)
    for mean, known, points in zip(means, cores.ising(d), control, strict=True):
        gaps.append(abs(mean.sigmas_from(known or points)))
    for name, values in {
        "mean of the seven cores": means,
        "χ²/dof about it": scatters,
        "σ = 0.7": each[-1],
        "no core": control,
        "Ising": [known or "" for known in cores.ising(d)],
    }.items():
        rows.append(
            {"d": d, "": name, **dict(zip(("P₁", "ν", "D"), values, strict=True))}
        )
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
assert max(gaps) < 3 and 0.01 < worst[2].chance < 0.05 < worst[3].chance
assert worst[2] == rows[1]["P₁"]
assert min(m.chance for m in (*misfits, cores.total(misfits))) > 0.01
quote(
    core_class_gap=f"{max(gaps):.1f}",
    core_class_fits=cores.total(misfits),
    core_scatter=f"{worst[2].chance:.1%}",
    high_nu=f"{each[-1][1].sigmas_from(cores.ising(3)[1]):.1f}",
)

# %% [markdown]
# No core's fit is rejected, and together they have χ²/dof = <span title="core_class_fits"></span>. The means are within <span title="core_class_gap"></span> errors of Ising's values, which are exact in the plane and Hasenbusch's <cite title="hasenbusch2010"></cite> in space.
# There we compare $P_1$ with the row without a core. So we see no change of class, and nor did Buhot. There are two weak spots. In the plane the cores' $P_1$ scatter widely, with a chance of <span title="core_scatter"></span>; the means' errors allow for scatter.
# And in space the largest core's $\nu$ is <span title="high_nu"></span> errors too high. Larger boxes would tell whether either is real.
#
# ## Four and five types
#
# These are the cases that a small push could change. By [Following the flow: step scaling](flow.ipynb), a lower $P_1$ is nearer to first order, and its change when $L$ doubles should depend on $P_1$ alone. We ran cores of 0.5 and 0.6, in the plane.

# %% tags=["remove-input"] figure="core-flow" campaigns=["cores", "balance", "flow", "tricritical"] alt="For four types and for five, the marks of both cores lie on or just above the falling line of point particles, and near their step-scaling curve."
# Draw the figure.
fig, axes = plt.subplots(2, 2, figsize=(7.2, 5.2))
steps = {(q, s): cores.Doublings(q, s) for q in (4, 5) for s in cores.FLOW_CORES}
for (top, bottom), q in zip(axes.T, (4, 5), strict=True):
    lines = {f"σ = {s}": cores.readings(q, 2, s) for s in cores.FLOW_CORES}
    for style, (name, boxes) in enumerate(
        (lines | {"points": flow.boxes(q, 0)}).items()
    ):
        chances = [box.partial_wrapping for box in boxes]
        look = {"label": name, "linestyle": "-" if name == "points" else "none"}
        plot_estimates(top, [box.L for box in boxes], chances, style, **look)
    for style, s in enumerate(cores.FLOW_CORES):
        plot_estimates(bottom, steps[q, s].chances, steps[q, s].changes, style)
    curve, last = flow.Curve(q, flow.Options()).step, flow.chances(q).values.max()
    for grid, dashes in (
        (np.linspace(0.13, last), "-"),
        (np.linspace(last, last + 0.035), ":"),
    ):
        bottom.plot(grid, curve(grid), dashes, color="grey")
    size_axis(top, [4, 8, 16, 32, 64])
    top.set(title=f"$q = {q}$")
    bottom.set(xlabel="$P_1(L)$")
axes[0, 0].set(ylabel="$P_1$")
axes[1, 0].set(ylabel=r"$\Delta P_1$, corrected")
axes[0, 0].legend()
plt.show()

# %% [markdown]
# **Figure.** Top: $P_1$ at the balance, at $T = 0$. Bottom: its change when $L$ doubles, less the point particles' correction to scaling. The curves were fitted to point particles alone, and are dotted beyond their data.

# %% tags=["remove-input"]
# Show the results.
shifts = {q: cores.shift(q) for q in (4, 5)}
rows = [
    {
        "q": q,
        "P₁ gained, L = 8 to 16": shift,
        "χ²/dof": scatter,
        "about the curve": cores.total(
            [steps[q, s].misfit for s in cores.FLOW_CORES]
        ),
        "with own corrections": cores.total(
            [steps[q, s].refitted for s in cores.FLOW_CORES]
        ),
    }
    for q, (shift, scatter) in shifts.items()
]
assert all(0 < shift.value < 0.005 for shift, _ in shifts.values())
assert rows[1]["about the curve"].chance < 0.02 < rows[0]["about the curve"].chance
assert all(row["with own corrections"].chance > 0.01 for row in rows)
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
at = {box.L: box.partial_wrapping for box in flow.boxes(4, 0)}
groups = [(2, *key) for key in z_c] + [(q, 2, s) for q, s in steps]
assert all(
    box.independent_samples > RELIABLE_LENGTH
    for group in groups
    for box in cores.readings(*group)
)
quote(
    core_shift=shifts[4][0],
    one_doubling=at[8] - at[16],
    five_chance=f"{rows[1]['about the curve'].chance:.1%}",
)

# %% [markdown]
# **A core hardly moves them, and if at all, away from first order.** For four types it adds <span title="core_shift"></span> to $P_1$, where doubling the box from $L = 8$ takes away <span title="one_doubling"></span>. So small a gain may be no more than a correction to scaling.
#
# The last two columns give χ²/dof for the lower panels: with nothing fitted, and with a term in $1/L^2$ for each core. Four types lie on the curve. Five do not: a χ² so large has a chance of only <span title="five_chance"></span>.
# Where they miss, their $P_1$ falls too slowly, which is again away from first order. Corrections are not universal, so we then added the term in $1/L^2$, and the data accept it. But this is a weak test. Most of the marks lie beyond the curves' data, and we have left out the curves' own errors.
#
# ## Exercise

# %% [markdown]
# ### Exercise: why not all at once?
#
# It would be simpler to delete all the old particles first, and then keep each candidate that fits. Test that, and the relay, in a box so small that it holds at most one particle.
#
# <details><summary>Solution</summary>
#
# Let $m = zV$, with one type. The odds of a full box against an empty one must be $m$. The simpler move fills it unless no candidate comes, which gives the odds $e^m - 1$: too dense.
# The relay also fills an empty box with chance $1 - e^{-m}$. But it empties a full one if no candidate comes after the old particle has left, which has the chance $\int_0^1 e^{-m(1 - s)} \, ds = (1 - e^{-m}) / m$. The ratio is $m$.
#
# </details>

# %% [markdown]
# ## Answer
#
# The relay lets the sweep take a repulsion between all pairs, and is exact. A hard core raises the critical activity steeply, and lowers the critical density. Up to $\sigma = 0.7$, two types stay in the Ising class as far as we can tell. Up to 0.6, four and five
# types in the plane have almost the $P_1$ of point particles, in boxes up to $L = 24$. So we expect them to keep their orders, but have not shown it. All this is at $T = 0$, and says nothing of larger cores, where demixing comes near to freezing.
