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
# # Other potentials, and the structure of the phases
#
# The paper defines the model for any repulsion $\varphi(r)$ of bounded range, and then simulates only the step potential <cite title="georgii2005"></cite>. So have we, until now.
# Sun and others also tried the potential of Gaussian molecules <cite title="sun2000"></cite>.
# **How are the particles arranged in each phase, and how much of what we found depends on the step?**

# %% tags=["hide-cell"]
# The imports and the style.
import math

import matplotlib.pyplot as plt
import numpy as np

import cpotts
from cpotts.analysis.statistics import fit_line
from cpotts.transitions.order import judge
from cpotts_study.mixtures import shoulders
from cpotts_study.mixtures._structures import DILUTE, STATES, stored_curve
from cpotts_study.scaling import _misfits, flow
from cpotts_study.scaling import critical_points as cp
from cpotts_study.site.figures import (
    plot_band,
    plot_estimates,
    show_table,
    size_axis,
    use_style,
)
from cpotts_study.site.prose import quote

use_style()

# %% [markdown]
# ## The same sweep for any repulsion
#
# Let an unlike pair at distance $r$ have the energy $\varphi(r)$. Wherever we wrote $s$, that pair now has its own factor $e^{-\varphi(r)/T}$. A candidate survives with chance
# $e^{-\sum \varphi / T}$, summed over the particles of other types, and a like pair is joined with chance $1 - e^{-\varphi(r)/T}$. Nothing else in [the sweep](algorithm.ipynb) changes.
# We shall try a linear *ramp*, and a hard core with a soft *shoulder*.

# %%
ramp = cpotts.Potential.from_function(lambda r: 1 - r)
shoulder = cpotts.Potential(radii=(0.5, 1.0), heights=(math.inf, 0.6))

# %% [markdown]
# An interaction between particles of the *same* type needs another move, that of [Particles with a size](particle_size.ipynb). This sweep draws a whole type at once because, given the others, it is a Poisson process.
# With a hard core for every pair it would be a gas of hard discs, which has no such direct sampler.
#
# ## Pair correlations
#
# The *pair correlation* $g(r)$, or radial distribution function, is the number of pairs at distance $r$, over the number that the same particles would make if scattered at random. We count like and unlike pairs apart, with
# SciPy's k-d tree, in frames taken along a run.
#
# In a dilute gas a pair hardly ever has a third particle near it. Then like pairs have $g = 1$, and unlike ones their Boltzmann factor $e^{-\varphi/T}$. That makes a test.

# %%
model = cpotts.Model(q=2, z=0.03, T=0.5, L=200, potential=ramp)
frames = cpotts.frames(model, count=400, burn_in=10, seed=1)
g = cpotts.pair_correlations(model, frames, r_max=1.5, bins=12)

# %% tags=["remove-input"] figure="dilute-pairs" campaigns=[] alt="Two panels. Like pairs lie at 1. Unlike pairs follow a smooth rise to 1 for the ramp, and two jumps for the core with a shoulder."
# Draw the figure.
other = cpotts.Model(q=2, z=0.03, T=0.5, L=200, potential=shoulder)
dilute = {
    "ramp": (ramp, g),
    "core with a shoulder": (
        shoulder,
        cpotts.pair_correlations(
            other, cpotts.frames(other, 400, 1, 10, seed=2), 1.5, 12
        ),
    ),
}
fig, axes = plt.subplots(1, 2, sharey=True, figsize=(7.2, 2.9))
r, gaps, wrong = (np.arange(1200) + 0.5) / 800, [], []
for ax, (name, (potential, found)) in zip(axes, dilute.items(), strict=True):
    ax.plot(r, np.exp(-potential(r) / 0.5), color="grey")
    plot_estimates(ax, found.r, found.like, 0, label="like")
    plot_estimates(ax, found.r, found.unlike, 1, label="unlike")
    ax.set(title=name, xlabel="$r$")
    for T, sigmas in ((0.5, gaps), (0.45, wrong)):
        factors = np.exp(-potential(r) / T).reshape(12, -1)
        means = np.average(factors, 1, r.reshape(12, -1))  # over each bin's ring
        sigmas.append(
            max(
                abs(e.sigmas_from(x))
                for e, x in zip(found.unlike, means, strict=True)
            )
        )
assert max(gaps) < 4 < min(wrong)
axes[0].set(ylabel="$g(r)$")
axes[0].legend(loc="lower right")
plt.show()

# %% [markdown]
# **Figure.** Two types at $z = 0.03$ and $T = 0.5$. Points are the measured pair correlations, and the line is $e^{-\varphi/T}$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
quote(dilute_gap=f"{max(gaps):.1f}", dilute_wrong=f"{min(wrong):.0f}")

# %% [markdown]
# No unlike bin is more than <span title="dilute_gap"></span> errors from the Boltzmann factor, whereas that of a temperature 10% lower is off by <span title="dilute_wrong"></span> or more. Like pairs have a slight excess at short
# distances, which is the first sign of what follows.
#
# ## The structure of the phases
#
# Now the dense states of the step potential at $T = 0$: the two phases that coexist for ten types, and the critical point of two. Besides $g(r)$ we measure waves. Let $\rho_{a,k}$ be the sum of $e^{i k \cdot x}$ over the particles of type $a$, and
# $\rho_k$ that over all particles. The *structure factors* of density and of type are
#
# $$
# S(k) = \frac{\langle |\rho_k|^2 \rangle}{\langle N \rangle}, \qquad
# S_{\rm type}(k) = \frac{\sum_a \langle |\rho_{a,k} - \rho_k / q|^2 \rangle}{(1 - 1/q) \langle N \rangle}. \tag{1}
# $$
#
# Both are 1 for ideal gases. In long waves the first measures the compressibility, and the second the *susceptibility* of the order parameter. Ten types change slowly, so we take their frames far apart.
# Those runs take a minute, so `cpotts_study/mixtures/_structures.py` makes them with `cpotts.frames`, and stores what `pair_correlations` and `structure_factors` find.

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
# **Figure.** Pair correlations (top) and structure factors (bottom) of the step at $T = 0$, $L = 96$. Bands are one standard error. The first panel has its own scale.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
sparse, dense, critical = STATES
both = cp.coexistence(10, 0)
divide = 96**2 * (both.disordered_density.value + both.ordered_density.value) / 2
assert all(n.value < divide for n in stored_curve(sparse, "particles")[1])
assert all(n.value > divide for n in stored_curve(dense, "particles")[1])
assert all(
    e.value == 0 for name in STATES for e in stored_curve(name, "unlike")[1][:8]
)
quote(
    contact_sparse=stored_curve(sparse, "like")[1][0],
    contact_dense=stored_curve(dense, "like")[1][0],
    type_critical=stored_curve(critical, "type")[1][0],
    density_critical=stored_curve(critical, "density")[1][0],
)

# %% [markdown]
# - **Disordered.** Like particles do not interact, yet they are <span title="contact_sparse"></span> times as likely as at random to lie almost on top of each other, because they share the holes that the others leave. The clusters
#   reach beyond our plot of $g$, and $S_{\rm type}$ begins to level off only in the longest waves.
# - **Ordered.** The main type is almost an ideal gas, with $g$ = <span title="contact_dense"></span> at the shortest distance. What structure there is comes from the holes, which are droplets of the other phase, less dense and
#   of other types. So both structure factors rise in long waves, but that of type far less than in the disordered phase.
# - **Critical.** There are patches of every size, and $S_{\rm type}$ climbs as $k$ falls, to <span title="type_critical"></span> in the longest waves. The dotted line has the Ising model's power. The density feels far
#   less of this, and reaches <span title="density_critical"></span>.
#
# Brader and Vink study such correlations for two types of spheres <cite title="brader2008"></cite>.
#
# ### Long waves: the compressibility sum rule
#
# For $k \ne 0$ the mean of $\rho_k$ is 0, so $\langle |\rho_k|^2 \rangle$ is its variance. At $k = 0$ the sum is $N$ itself. If correlations are short compared with the box, the variance is continuous in $k$, and
#
# $$
# \lim_{k \to 0} S(k) = \frac{\operatorname{Var} N}{\langle N \rangle}. \tag{2}
# $$
#
# The left side comes from where the particles are within each frame, and the right from how their number changes. The states above are correlated over much of their box, so we
# test this in more dilute ones, by fitting $S = S_0 + a k^2$ to the waves with $k \le 0.6$. The same module makes these runs.

# %% tags=["remove-input"]
# Show the results.
rows = []
for name, model in DILUTE.items():
    k, waves = stored_curve(name, "density")
    limit = fit_line(k**2, *np.transpose(waves))[0]
    (variance,) = stored_curve(name, "variance")[1]
    assert abs(limit.sigmas_from(variance)) < 4 < abs(limit.sigmas_from(1))
    rows.append(
        {
            "potential": name,
            "q": model.q,
            "z": model.z,
            "T": model.T,
            "$S_0$": limit,
            "variance of N over its mean": variance,
        }
    )
show_table(rows)

# %% [markdown]
# The two sides agree, and both are well below the 1 of an ideal gas.
#
# ## Does the transition depend on the potential?
#
# Its place must. We found it with [`cpotts locate --potential`](../book/own_model.md), for the ramp at $T = 0.5$ and the shoulder at $T = 1$, and then made longer runs in six boxes, from $L = 6$ to 32.
# To compare potentials we also count $z_c$ in units of $v = \int (1 - e^{-\varphi/T}) \, dx$, the area that one particle denies to an unlike one.
#
# Its universality class should not. At the balance, the chance $P_1$ of wrapping in just one direction should tend to the lattice's value. So should the exponents. We extrapolate them all with the correction to scaling $L^{-\omega}$ of [Order and universality](universality.ipynb).

# %% tags=["remove-input"] figure="potential-wrapping" campaigns=["potentials", "balance"] alt="For two types and for three, the step comes down to the dotted line as the box grows, and the ramp and the shoulder start below it and end near it."
# Draw the figure.
fig, axes = plt.subplots(1, 2, figsize=(7.2, 3))
for ax, q in zip(axes, (2, 3), strict=True):
    lines = {"step, $T = 0$": flow.boxes(q, 0)}
    lines |= {case: shoulders.boxes(q, case) for case in shoulders.CASES}
    for style, (name, boxes) in enumerate(lines.items()):
        chances = [box.partial_wrapping for box in boxes]
        plot_estimates(
            ax, [box.L for box in boxes], chances, style, linestyle="-", label=name
        )
    ax.axhline(cpotts.exact.critical_wrapping(q)[1], color="black", linestyle=":")
    size_axis(ax, [8, 16, 32, 64])
    ax.set(title=f"$q = {q}$")
axes[0].set(ylabel="$P_1$")
axes[0].legend(loc="lower right")
plt.show()

# %% [markdown]
# **Figure.** The chance of wrapping in one direction, for three potentials. The dotted lines are the lattice's limits.

# %% tags=["remove-input"]
# Show the results.
rows, gaps = [], []
for q in (2, 3):
    for case, potential in (("ramp", ramp), ("shoulder", shoulder)):
        T, z = shoulders.CASES[case][1], shoulders.activity(q, case)
        assert _misfits.accepted(*shoulders._all_misfits(q, case))
        scaled = z.value * cpotts.exact.excluded_volume(T, 2, potential)
        ours = (
            shoulders.limiting_chance(q, case).total,
            *shoulders.exponents(q, case),
        )
        lattice = (
            cpotts.exact.critical_wrapping(q)[1],
            *cpotts.exact.critical_exponents(q),
        )
        gaps += [abs(a.sigmas_from(b)) for a, b in zip(ours, lattice, strict=True)]
        rows.append((q, f"{case}, T = {T:g}", z, f"{scaled:.2f}", *ours))
    rows.append((q, "the lattice", "", "", *(f"{value:.4f}" for value in lattice)))
heads = "q", "potential", "z_c", "$v$ z_c", "P₁", "ν", "D"
rows = [dict(zip(heads, row, strict=True)) for row in rows]
assert max(gaps) < 4
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
quote(
    class_gap=f"{max(gaps):.1f}",
    hard_two=f"{math.pi * cp.best(2, 0).value:.2f}",
    hard_three=f"{math.pi * cp.best(3, 0).value:.2f}",
)


# %% [markdown]
# The wrapping chances and the exponents keep their universal values, to within <span title="class_gap"></span> errors. In small boxes the chances lie below their limits, where the hard step lies above. The product $v z_c$ is not universal: the hard step has
# <span title="hard_two"></span> and <span title="hard_three"></span>, and these softer potentials lie between that and the mean-field values of [The phase diagram](phase_diagram.ipynb). The errors of $z_c$ include finite size, by the rules of `cpotts locate`. They are for the
# ramp as tabulated, in 256 shells.
#
# ## Four types and a shoulder
#
# Four types are on the border between the orders, so there the potential can decide. By [Following the flow: step scaling](flow.ipynb), a box whose $P_1$ is above <span title="divide"></span> heads for a continuous transition, and one below it for first order.
#
# Fix a hard core, and vary the shoulder's energy $\varphi/T$. If that is huge, we have the hard step. If it is 0, we have the hard step again, only smaller. So whatever a shoulder does, it does in between.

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
hard, divide = flow.boxes(4, 0), cpotts.exact.critical_wrapping(4)[1]
fig, ax = plt.subplots(figsize=(7.2, 3.6))
ax.axhspan(at(hard, 32).value, at(hard, 8).value, color="#DDDDDD")
ax.axhline(divide, color="black", linestyle=":")
for style, (core, curve) in enumerate(curves.items()):
    label = f"core {core}" if core else "no core: the soft step"
    plot_estimates(ax, list(curve), curve.values(), style, linestyle="-", label=label)
ax.set(
    xscale="log",
    xlabel=r"the shoulder's $\varphi / T$",
    ylabel="$P_1$",
    ylim=(0, None),
)
ax.legend(loc="lower right")
plt.show()

# %% [markdown]
# **Figure.** Four types at $L = 8$: $P_1$ against the shoulder's energy, for three radii of the core. The grey band holds the hard step, whether the box is measured in ranges or in cores. Below the dotted line the transition is of first order.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
half, quarter = (min(curves[core].values()) for core in shoulders.CORES)
assert half.sigmas_from(at(hard, 16)) < -4 < 4 < half.sigmas_from(divide)
assert quarter.sigmas_from(divide) < -4
strong = shoulders.four_types(0.25)[shoulders.HEIGHT / 4]
assert judge(list(strong.values()), 4, 2)[:2] == ("first", "measured")
weakest = curves[0.25][min(curves[0.25])]
assert weakest.sigmas_from(divide) > 4
changes = shoulders.steps_off_the_curve()
off_curve = max(
    abs(change.sigmas_from(predicted)) for _, change, predicted in changes
)
assert off_curve < 4
quote(
    divide=f"{divide:.4f}",
    half=half,
    hard_16=at(hard, 16),
    quarter=quarter,
    valley_4=strong[4].valley,
    valley_12=strong[12].valley,
    weakest=weakest,
    pair_count=len(changes),
    pairs_above=sum(chance > divide for chance, *_ in changes),
    off_curve=f"{off_curve:.1f}",
)

# %% [markdown]
# **A shoulder moves four types towards first order.** With a core of radius 0.5, $P_1$ falls as low as <span title="half"></span>, where the bare core has <span title="hard_16"></span> in the same box. That is not far enough to change the order. With a core of 0.25 it
# falls to <span title="quarter"></span>. There the boxes show first order directly, by the rules of `cpotts locate`: at $\varphi/T = 0.15$ the free-energy barrier grows steadily, from <span title="valley_4"></span> at $L = 4$ to <span title="valley_12"></span> at $L = 12$. As the shoulder weakens further, $P_1$ climbs back, to <span title="weakest"></span>. So on
# heating, this model should pass from continuous to first order, and then back.
#
# Seen from the soft step, the core has the opposite effect: at each energy, a larger core has the higher $P_1$. Both effects fit the picture of [The phase diagram](phase_diagram.ipynb). Many weak neighbours favour a jump, and a few hard ones smooth it away.
#
# Elsewhere we read the order from $P_1$, which assumes that the flow is the same for every potential. We have a weak test of that. In <span title="pair_count"></span> of these cases we also ran $L = 16$, and the change of $P_1$ from $L = 8$ is never more than <span title="off_curve"></span> errors from the curve
# that [Following the flow: step scaling](flow.ipynb) fitted to the step potential alone. But <span title="pairs_above"></span> of them lie above the dotted line, where the flow is slow, and none is on the quarter core's way back.
#
# ## Answer
#
# The disordered phase is a mosaic of like clusters, the ordered one a nearly ideal gas with holes, and the critical state has waves of type at every length. The potential sets where the transition is. For two and three types, the ramp and the
# shoulder that we tried show no change of class. For four, a shoulder on a hard core pushes towards first order, and round a small core it gets there.
