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
# # The random-cluster representation
#
# In an ordered phase, two particles far apart tend to share their colour. **How does one know
# the other's colour?** This chapter rewrites the model as a random graph without colours, in
# which the answer is simply that a path joins them.

# %% tags=["hide-cell"]
import matplotlib.pyplot as plt
import numpy as np

import cpotts
from cpotts.analysis.statistics import (
    autocorrelation_estimate,
    block_estimate,
    jackknife,
)
from cpotts.pictures.drawing import GREY, draw_configuration, draw_edges
from cpotts_kernel import SAMPLERS
from cpotts_study.chapters.book_data import archived, published
from cpotts_study.chapters.figures import (
    COLOURS,
    plot_estimates,
    quote,
    show_table,
    use_style,
)
from cpotts_study.chapters.paper_runs import scan_ratio

use_style()

# %% [markdown]
# ## From colours to edges: the Fortuin–Kasteleyn representation
#
# Each pair in range contributes to the Gibbs weight {eq}`eq-gibbs` a factor 1 if its types
# agree and $s$ if not. Write that factor as
#
# $$
# s + (1 - s)\, \mathbb{1}\{\text{the types agree}\}
# $$
#
# and multiply out over all pairs. A term of the product picks the second summand for some set
# $E$ of pairs, which we call *edges*. This gives a joint measure of positions, edges and types:
#
# $$
# \frac{1}{Z}\, z^N \lambda(dX) \; \underbrace{(1 - s)^{\#E}\, s^{\#\text{other pairs in range}}}_{\nu_X(E)} \;
# \mathbb{1}\{\text{every edge joins like types}\}.
# $$ (eq-joint)
#
# The factor $\nu_X$ is a probability: it opens each pair in range with chance $1 - s$. Summing
# {eq}`eq-joint` over $E$ returns the Gibbs measure. Summing over the types is just as easy. They
# must be constant on each *cluster*, or connected component, of the graph, so a graph with $k$
# clusters has $q^k$ colourings. What is left is the **random-cluster measure**
#
# $$
# \chi(dX, E) = \frac{1}{Z}\, z^N q^{k(X, E)}\, \lambda(dX)\, \nu_X(E),
# $$ (eq-random-cluster)
#
# with the same $Z$. Reading off the two conditional laws of {eq}`eq-joint` proves the following,
# which is the paper's Proposition 2.1 {cite}`georgii2005`. On the lattice this is the Fortuin–Kasteleyn measure {cite}`fortuin1972`, and the
# coupling is the Edwards–Sokal coupling {cite}`edwards1988`. Dereudre and Houdebert construct the continuum measure at $T = 0$ in infinite volume {cite}`dereudre2015`.
#
# ```{prf:proposition} The coupling
# :label: prop-coupling
# 1. Draw a configuration from $\mu$, join each like pair in range with chance $1 - s$, and forget
#    the types. The graph has the law $\chi$.
# 2. Draw a graph from $\chi$, give each cluster an independent uniform type, and forget the
#    edges. The configuration has the law $\mu$.
# ```
#
# At $T = 0$ no coin is needed: all pairs in range are alike and all are joined.

# %%
model = cpotts.Model(q=3, z=1.7, T=0.7, L=7)
coloured = cpotts.simulate(model, sweeps=50, start="disordered", seed=4).final

graph = cpotts.draw_graph(model, coloured, seed=1)  # colours to edges
new_types = np.random.default_rng(1).integers(model.q, size=graph.count)
recoloured = new_types[graph.labels]  # and back

# %% tags=["remove-cell"]
assert np.all(coloured.types[graph.edges[:, 0]] == coloured.types[graph.edges[:, 1]])

# %% tags=["remove-input"] campaigns=[] mystnb={"figure": {"name": "fig-coupling", "caption": "Both directions of the coupling, for $q = 3$ at $T = 0.7$. The positions never move. {ref}`Source <source-fig-coupling>`"}, "image": {"alt": "Four panels of the same discs: coloured; coloured with edges; grey with edges; and with a new colour for each cluster."}}
fig, axes = plt.subplots(1, 4, figsize=(7.6, 2.2))
palette = np.array(COLOURS)
panels = {
    r"a sample of $\mu$": palette[coloured.types],
    "join like pairs": palette[coloured.types],
    r"a sample of $\chi$": GREY,
    "colour each cluster": palette[recoloured],
}
for ax, (title, colours) in zip(axes, panels.items(), strict=True):
    draw_configuration(ax, coloured.positions, model.L, colours, title)
    if ax is not axes[0]:
        draw_edges(ax, coloured.positions, model.L, graph.edges)
plt.show()

# %% [markdown]
# ## Order is percolation
#
# Two particles in one cluster share their type. Two in different clusters share it by accident,
# one time in $q$. So
#
# $$
# P(\text{same type}) = \frac{1}{q} + \Bigl(1 - \frac{1}{q}\Bigr) P(\text{connected}).
# $$ (eq-two-pictures)
#
# A colour dominates exactly when one cluster holds a positive share of all particles. So the largest cluster's share $\gamma$ is
# the *order parameter*, as the magnetisation is on the lattice.
#
# Testing this on a sampler that colours its own clusters would prove nothing. So we take the left
# side from a sampler that never sees an edge: it only redraws one type at a time given the
# others, as {doc}`algorithm` explains. The right side comes from the kernel's three samplers. In
# each, a pair is a random particle and any one of the others.

# %% tags=["remove-input"]
model = cpotts.Model(q=3, z=1.6, L=4)
generator = np.random.default_rng(2)
positions, types, tallies = np.empty((0, 2)), np.empty(0, int), []
for _ in range(10_000):
    for a in range(model.q):
        others, types = positions[types != a], types[types != a]
        new = (
            generator.random((generator.poisson(model.z * model.volume), 2)) * model.L
        )
        gaps = abs(new[:, None] - others)
        new = new[
            ((np.minimum(gaps, model.L - gaps) ** 2).sum(axis=2) > 1).all(axis=1)
        ]
        positions, types = (
            np.concatenate([others, new]),
            np.append(types, np.full(len(new), a)),
        )
    counts = np.bincount(types)
    tallies.append((counts @ (counts - 1) / len(types), len(types) - 1))


def share(blocks):
    return blocks[:, 0].sum() / blocks[:, 1].sum()


same_type = jackknife(share, np.reshape(tallies, (20, -1, 2)).mean(axis=1))

rows = []
for sampler in SAMPLERS:
    run, blocks = cpotts.simulate(model, 100, seed=3, sampler=sampler), []
    for _ in range(20):
        run = cpotts.simulate(model, 600, start=run.state)
        blocks.append(
            (run.small_cluster_histogram @ np.arange(100), run.particles.mean() - 1)
        )
    connected = jackknife(share, blocks)
    predicted = jackknife(
        lambda b: 1 / model.q + (1 - 1 / model.q) * share(b), blocks
    )
    assert (
        abs(predicted.sigmas_from(same_type))
        < 4
        < abs(connected.sigmas_from(same_type))
    )
    rows.append(
        {
            "sampler": sampler,
            "P(connected)": connected,
            "right side": predicted,
            "left side, without edges": same_type,
        }
    )
show_table(rows)

# %% [markdown]
# ## Any real $q$
#
# In {eq}`eq-random-cluster`, $q$ is just a number, and nothing requires it to be whole. Two of
# the kernel's samplers work with graphs alone:
#
# - `"random-scan"`, for $q \ge 1$. An update deletes each cluster with chance $1/q$ and adds a new
#   Poisson process in the room left by the rest. A sweep is $\lceil q \rceil$ updates. This is the Chayes–Machta algorithm {cite}`chayes1998`.
# - `"birth-death"`, for any $q > 0$ at $T = 0$. It proposes to add, remove or move one particle
#   and accepts by the Metropolis rule. It is slow, and shares no sampling logic with the others,
#   which makes it their check.
#
# On a line the model is solvable for every $q$ (see the first exercise), so both can be tested.

# %%
run = cpotts.simulate(
    cpotts.Model(2.5, 1.2, L=12, d=1), 6000, seed=1, sampler="random-scan"
)
print(
    cpotts.mean(run, "rho"), f"against {cpotts.exact.ring_density(2.5, 1.2, 12):.4f}"
)

# %% tags=["remove-cell"]
z, length = 1.2, 12
ring = {
    sampler: {
        q: cpotts.mean(
            cpotts.simulate(
                cpotts.Model(q, z, L=length, d=1),
                6000,
                100,
                seed=seed,
                sampler=sampler,
            ).rho
        )
        for seed, q in enumerate(values)
    }
    for sampler, values in {
        "random-scan": (1, 1.5, 2.5, 4.5, 8.5),
        "birth-death": (0.2, 0.5, 1.5, 3.5, 6.5),
    }.items()
}
for found in ring.values():
    assert all(
        abs(rho.sigmas_from(cpotts.exact.ring_density(q, z, length))) < 4
        for q, rho in found.items()
    )

# %% tags=["remove-input"] campaigns=[] mystnb={"figure": {"name": "fig-real-q", "caption": "Density on a ring of length 12 at $z = 1.2$, $T = 0$, for real $q$. {ref}`Source <source-fig-real-q>`"}, "image": {"alt": "Measured densities from two samplers lie on the exact curve, which falls as q grows from 0.2 to about 5 and then levels off."}}
fig, ax = plt.subplots()
qs = np.geomspace(0.15, 10, 100)
ax.plot(
    qs,
    [cpotts.exact.ring_density(q, z, length) for q in qs],
    color="grey",
    label="exact",
)
for style, (sampler, found) in enumerate(ring.items()):
    plot_estimates(ax, list(found), found.values(), style, label=sampler)
ax.set(xscale="log", xlabel="$q$", ylabel=r"$\rho$")
ax.legend()
plt.show()

# %% [markdown]
# At $q = 1$ the factor $q^k$ vanishes from view, and $\chi$ is a plain Poisson process of discs.
# This is continuum percolation, whose threshold is known to be $z_c$ = {glue:text}`discs`
# {cite}`xu2021`. On a torus, the cleanest sign of percolation is a cluster that *wraps* round
# it. At the threshold, wrapping both ways and not wrapping at all should become equally likely as the box grows.

# %% tags=["remove-cell"]
threshold = published("discs").value
activities = threshold + np.linspace(-0.2, 0.2, 7)
balance = {
    L: [
        block_estimate(
            cpotts.simulate(cpotts.Model(1, z, L=L), 2000, seed=seed + L).wrapping
            - 1.0,
            40,
        )
        for seed, z in enumerate(activities)
    ]
    for L in (8, 16, 32)
}
assert all(
    abs(curve[3].sigmas_from(0)) < 4 < curve[4].sigmas_from(0)
    for curve in balance.values()
)

# %% tags=["remove-input"] campaigns=[] mystnb={"figure": {"name": "fig-discs", "caption": "Percolation of discs, $q = 1$. The curves for three box sizes cross zero at the published threshold (dotted). {ref}`Source <source-fig-discs>`"}, "image": {"alt": "Three S-shaped curves, steeper for larger boxes, cross each other at height zero near z = 1.436."}}
fig, ax = plt.subplots()
for style, (L, curve) in enumerate(balance.items()):
    plot_estimates(ax, activities, curve, style, linestyle="-", label=f"$L = {L}$")
ax.axvline(threshold, linestyle=":", color="grey")
ax.axhline(0, linewidth=0.5, color="grey")
ax.set(xlabel="$z$", ylabel="P(wraps both ways) − P(no wrapping)")
ax.legend()
plt.show()

# %% [markdown]
# ## Which scan is faster?
#
# The paper remarks that redrawing the types in turn, the *systematic* scan, is a little more
# efficient than the random scan. A sweep of either proposes $qzV$ points, so a fair measure of
# work per independent sample is the integrated autocorrelation time $\tau$ of the density, in sweeps. The
# table is for $L = 8$ near each $z_c$, from the archive `dynamics`.

# %% tags=["remove-input"]
rows, cpu_ratios = [], []
runs = archived("dynamics").select(replica=1)
for q in runs.values("q"):
    pair = [
        runs.one(q=q, sampler=sampler) for sampler in ("systematic", "random-scan")
    ]
    taus = [autocorrelation_estimate(run.series("rho")) for run in pair]
    costs = [
        tau.scaled(1e6 * run.cpu_seconds / run.spec.length)
        for tau, run in zip(taus, pair, strict=True)
    ]
    cpu_ratios.append(costs[1].over(costs[0]).value)
    rows.append(
        {
            "q": q,
            "τ, systematic": taus[0],
            "τ, random": taus[1],
            "ratio": taus[1].over(taus[0]),
            "CPU µs a sample, systematic": costs[0],
            "CPU µs a sample, random": costs[1],
        }
    )
show_table(rows)

# %% tags=["remove-cell"]
overall = scan_ratio()
assert overall.sigmas_from(1) > 4
quote(
    discs=f"{threshold:.8f}",
    scan_ratio=overall,
    cpu_ratio=f"{min(cpu_ratios):.1f} to {max(cpu_ratios):.1f}",
)

# %% [markdown]
# The remark holds: the random scan needs {glue:text}`scan_ratio` times as many proposals, on a weighted
# average over $q$. It leaves some clusters untouched for several sweeps, while the systematic scan
# renews every particle in each. In CPU time the factor is {glue:text}`cpu_ratio`, but part of that is our
# implementation, since the random scan has to find clusters after every update.
#
# ## Exercises

# %% [markdown]
# ````{admonition} Exercise: the line
# Show that in $d = 1$ at $T = 0$ the pressure solves $p = z\,(1 + (q - 1)\,e^{-p})$.
#
# ```{admonition} Solution
# :class: dropdown tip
# A new cluster begins after each gap longer than 1, so a gap of length $g$ carries the weight
# $z$ if $g \le 1$ and $zq$ otherwise. The gaps are independent apart from their fixed sum. $Z$
# grows as $e^{pL}$, where $p$ is the value that makes the weight of one gap, damped by
# $e^{-pg}$, integrate to 1: $z\,(1 - e^{-p})/p + zq\,e^{-p}/p = 1$.
# ```
# ````

# %% [markdown]
# ````{admonition} Exercise: the price of a new particle
# At $T = 0$, add a particle whose disc touches $m$ different clusters. By what factor does the
# weight {eq}`eq-random-cluster` change? Why does this spoil monotonicity for $q > 1$?
#
# ```{admonition} Solution
# :class: dropdown tip
# By $z\,q^{1 - m}$. Adding other particles first can raise $m$, by putting new clusters nearby,
# or lower it, by joining those already there. So a fuller box makes a further particle sometimes
# less likely and sometimes more. On the lattice, opening edges can only make another more likely.
# ```
# ````

# %% [markdown]
# ## Answer
#
# Distant particles agree when a path of edges joins them, and otherwise only by chance. The
# ordering transition is thus a percolation transition, in a gas that is rewarded with a factor $q$
# for every cluster.
