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
# # The random-cluster representation
#
# In an ordered phase, two particles far apart tend to share their colour. **How does one particle know
# the colour of the other?** This chapter rewrites the model as a random graph without colours, in
# which the answer is simply that a path joins them.

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

import cpotts
from cpotts.analysis.statistics import jackknife
from cpotts.pictures.drawing import GREY, draw_configuration, draw_edges, type_colours
from cpotts_kernel import SAMPLERS
from cpotts_study.book_data import published
from cpotts_study.site.figures import plot_estimates, show_table, use_style
from cpotts_study.site.prose import claim, quote

use_style()

# %% [markdown]
# ## From colours to edges: the Fortuin–Kasteleyn representation
#
# Each pair in range contributes to the weight of [the Gibbs measure](model.ipynb#the-grand-canonical-ensemble) a factor 1 if its types
# agree and $s$ if not. Write that factor as
#
# $$
# s + (1 - s)\, \mathbb{1}\{\text{the types agree}\}
# $$
#
# and multiply out over all pairs. A term of the product picks the second summand for some set
# $E$ of pairs, which we call *edges*. With $\#$ for "the number of", this gives a joint measure of positions, edges and types:
#
# $$
# \frac{1}{Z}\, z^N \lambda(dX) \; \underbrace{(1 - s)^{\#E}\, s^{\#\text{other pairs in range}}}_{\nu_X(E)} \;
# \mathbb{1}\{\text{every edge joins like types}\}. \tag{1}
# $$
#
# The factor $\nu_X(E)$ is the probability of getting the set $E$ if each pair in range becomes an edge independently, with probability $1 - s$. Summing
# Eq. (1) over $E$ returns the Gibbs measure. Summing over the types is just as easy. They
# must be constant on each *cluster*, or connected component, of the graph, so a graph with $k$
# clusters has $q^k$ colourings. What is left is the **random-cluster measure**
#
# $$
# \chi(dX, E) = \frac{1}{Z}\, z^N q^{k(X, E)}\, \lambda(dX)\, \nu_X(E), \tag{2}
# $$
#
# with the same $Z$. So Eq. (1) has both $\mu$ and $\chi$ as marginals, and such a joint measure is called a *coupling* of the two.
# From it we can read off the law of the edges given the types, and that of the types given the edges. The result is the paper's Proposition 2.1 <cite title="georgii2005">[Georgii 2005]</cite>. On the lattice $\chi$ is the Fortuin–Kasteleyn measure <cite title="fortuin1972">[Fortuin 1972]</cite>, and the
# coupling is the Edwards–Sokal coupling <cite title="edwards1988">[Edwards 1988]</cite>. Dereudre and Houdebert construct the continuum measure at $T = 0$ in infinite volume <cite title="dereudre2015">[Dereudre 2015]</cite>.
#
# > **Proposition: the coupling.**
# >
# > 1. Draw a configuration from $\mu$, join each like pair in range with probability $1 - s$, and forget
# >    the types. The graph has the law $\chi$.
# > 2. Draw a graph from $\chi$, give each cluster an independent uniform type, and forget the
# >    edges. The configuration has the law $\mu$.
#
# At $T = 0$ the edges are not random: all pairs in range are alike, and all are joined.
# In the code, `graph.count` is the number of clusters, and `graph.labels` gives the cluster of each particle.

# %%
q = 3  # try 12
z = 1.7  # try 3.5
T = 0.7  # try 0
model = cpotts.Model(q, z, T, L=7)
coloured = cpotts.simulate(model, sweeps=50, start="disordered", seed=4).final

graph = cpotts.draw_graph(model, coloured, seed=1)  # colours to edges
new_types = np.random.default_rng(1).integers(model.q, size=graph.count)
recoloured = new_types[graph.labels]  # edges to colours

# %% tags=["remove-cell"]
# Check the edges.
with claim("every edge joins like types"):
    assert np.array_equal(*coloured.types[graph.edges.T])

# %% tags=["remove-input"] figure="coupling" campaigns=[] alt="Four panels of the same discs: coloured; coloured with edges; grey with edges; and with a new colour for each cluster."
# Draw the figure.
fig, axes = plt.subplots(1, 4, figsize=(7.6, 2.2))
panels = {
    r"a sample of $\mu$": type_colours(coloured.types),
    "join like pairs": type_colours(coloured.types),
    r"a sample of $\chi$": GREY,
    "colour each cluster": type_colours(recoloured),
}
for ax, (title, colours) in zip(axes, panels.items(), strict=True):
    draw_configuration(ax, coloured.positions, model.L, colours, title)
    if ax is not axes[0]:
        draw_edges(ax, coloured.positions, model.L, graph.edges)
plt.show()

# %% [markdown]
# **Figure.** Both directions of the coupling, for $q = 3$ at $T = 0.7$. The positions never move.
#
# ## Order is percolation
#
# Two particles in one cluster share their type. Two in different clusters share it by accident,
# one time in $q$. So
#
# $$
# P(\text{same type}) = \frac{1}{q} + \Bigl(1 - \frac{1}{q}\Bigr) P(\text{connected}). \tag{3}
# $$
#
# A colour dominates exactly when one cluster holds a positive share of all particles, which is called *percolation*. So the largest cluster's share $\gamma$ is
# the *order parameter*, as the magnetisation is on the lattice.
#
# Testing Eq. (3) on a sampler that colours its own clusters would prove nothing. So we take the left
# side from a sampler that never sees an edge: it only redraws one type at a time given the
# others, as [the next chapter](algorithm.ipynb) explains. The right side comes from the three samplers that `simulate` offers. The default, `"systematic"`, is
# the subject of the next chapter, and the other two are described below. The table is for $q = 3$, $z = 1.6$, $T = 0$ and $L = 4$, and counts all pairs of particles.

# %% tags=["remove-input"]
# Test Eq. (3) with a sampler that has no edges.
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
    with claim("the two sides agree"):
        assert abs(predicted.sigmas_from(same_type)) < 4
        assert abs(connected.sigmas_from(same_type)) > 4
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
# Digits in brackets are one standard error in the last places. For all three samplers, the right side agrees with the left within the errors.
#
# ## Any real $q$
#
# In Eq. (2), $q$ is just a number, and nothing requires it to be whole. Two of
# the samplers work with graphs alone:
#
# - `"random-scan"`, for $q \ge 1$. An update deletes each cluster with probability $1/q$, and draws new particles and edges in their place. For a whole $q$, that is the same as colouring the clusters and redrawing one colour.
#   At $T = 0$ the new particles are a Poisson process in the room left by the rest. A sweep is $q$ updates, rounded up. This is the Chayes–Machta algorithm <cite title="chayes1998">[Chayes 1998]</cite>.
# - `"birth-death"`, for any $q > 0$ at $T = 0$. It proposes to add, remove or move one particle
#   and accepts by the Metropolis rule. It is slow, and shares no sampling logic with the others,
#   which makes it their check.
#
# In one dimension, where the torus is a ring, the model is solvable for every $q$ (see the first exercise). So we can test both samplers against the exact density. A `Model` has $T = 0$ unless we give it a temperature.

# %%
q = 2.5  # try 7.3
z = 1.2  # try 0.6
length = 12


def ring_density(q, sampler, seed):
    model = cpotts.Model(q, z, L=length, d=1)
    run = cpotts.simulate(model, 6000, burn_in=100, seed=seed, sampler=sampler)
    return cpotts.mean(run, "rho")


exact = cpotts.exact.ring_density(q, z, length)
print(ring_density(q, "random-scan", seed=1), f"against the exact {exact:.4f}")

# %% tags=["remove-input"] figure="real-q" campaigns=[] alt="Measured densities from two samplers lie on the exact curve, which falls as q grows from 0.2 to about 5 and then levels off."
# Draw the figure.
tried = {
    "random-scan": (1, 1.5, 2.5, 4.5, 8.5),
    "birth-death": (0.2, 0.5, 1.5, 3.5, 6.5),
}
ring = {
    sampler: {q: ring_density(q, sampler, seed) for seed, q in enumerate(values)}
    for sampler, values in tried.items()
}
with claim("both samplers give the exact density"):
    for found in ring.values():
        for q, rho in found.items():
            assert abs(rho.sigmas_from(cpotts.exact.ring_density(q, z, length))) < 4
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
# **Figure.** Density on a ring of length 12 at $z = 1.2$, $T = 0$, for real $q$.
#
# At $q = 1$ the factor $q^k$ is 1, and $\chi$ is a plain Poisson process of discs.
# At $T = 0$ this is continuum percolation, whose threshold is known to be $z_c$ = <span title="discs">1.43632505</span>
# <cite title="xu2021">[Xu 2021]</cite>. On a torus, the cleanest sign of percolation is a cluster that *wraps* round
# it, so that a path in it returns to its start after crossing the box. `run.wrapping` counts the directions in which that happens: 0, 1 or 2.
# At the threshold, wrapping both ways and not wrapping at all should become equally likely as the box grows. The reason is a symmetry. If no cluster wraps, then the empty space wraps both ways. If a cluster wraps both ways, then the empty space does not wrap at all.
# At the threshold neither the discs nor the empty space has the advantage.


# %%
def both_minus_none(z, L, seed):
    run = cpotts.simulate(cpotts.Model(q=1, z=z, L=L), 2000, seed=seed)
    return cpotts.mean(run.wrapping == 2) - cpotts.mean(run.wrapping == 0)


activities = 1.436 + np.linspace(-0.2, 0.2, 7)
curves = {
    L: [both_minus_none(z, L, L + k) for k, z in enumerate(activities)]
    for L in (8, 16, 32)
}

# %% tags=["remove-cell"]
# Check the curves.
threshold = published("discs").value
quote(discs=f"{threshold:.8f}")
with claim("the curves cross zero at the published threshold"):
    for curve in curves.values():
        assert abs(curve[3].sigmas_from(0)) < 4 < curve[4].sigmas_from(0)

# %% tags=["remove-input"] figure="discs" campaigns=[] alt="Three S-shaped curves, steeper for larger boxes, cross each other at height zero near z = 1.436."
# Draw the figure.
fig, ax = plt.subplots()
for style, (L, curve) in enumerate(curves.items()):
    plot_estimates(ax, activities, curve, style, linestyle="-", label=f"$L = {L}$")
ax.axvline(threshold, linestyle=":", color="grey")
ax.axhline(0, linewidth=0.5, color="grey")
ax.set(xlabel="$z$", ylabel="P(wraps both ways) − P(no wrapping)")
ax.legend()
plt.show()

# %% [markdown]
# **Figure.** Percolation of discs, $q = 1$. The curves for three box sizes cross zero at the published threshold (dotted).
#
# ## Answer
#
# Distant particles agree when a path of edges joins them, and otherwise only by accident. The
# ordering transition is thus a percolation transition, in a gas that is rewarded with a factor $q$
# for every cluster.
#
# ## Exercises

# %% [markdown]
# ### Exercise: the line
#
# Show that in $d = 1$ at $T = 0$ the pressure solves $p = z\,(1 + (q - 1)\,e^{-p})$. As a hint, write $Z$ as an integral over the gaps between neighbours, and take its Laplace transform in $L$.
#
# <details><summary>Solution</summary>
#
# A new cluster begins after each gap longer than 1, so a gap of length $g$ carries the weight
# $z$ if $g \le 1$ and $zq$ otherwise. The gaps are independent apart from their fixed sum. $Z$
# grows as $e^{pL}$, where $p$ is the value that makes the weight of one gap, damped by
# $e^{-pg}$, integrate to 1: $z\,(1 - e^{-p})/p + zq\,e^{-p}/p = 1$.
#
# </details>

# %% [markdown]
# ### Exercise: the price of a new particle
#
# At $T = 0$, add a particle whose disc touches $m$ different clusters. By what factor does the
# weight in Eq. (2) change? For $q > 1$, does a fuller box make a further particle more likely?
#
# <details><summary>Solution</summary>
#
# By $z\,q^{1 - m}$. Adding other particles first can raise $m$, by putting new clusters nearby,
# or lower it, by joining those already there. So a fuller box makes a further particle sometimes
# less likely and sometimes more. On the lattice, adding edges can only make a further edge more likely.
#
# </details>

# %% [markdown]
# ### Exercise: the magnetisation from the clusters, on the computer
#
# For two types let $M = N_1 - N_2$ be the difference of their numbers. Show from the coupling that $\langle M^2 \rangle = \langle \sum_C |C|^2 \rangle$, where $|C|$ is the size of cluster $C$. Test that at $z = 1.4$, $T = 0$ and $L = 16$. With `count_types=True` a run has `type_counts`, and with `cluster_moments=True` the sum is the first column of `cluster_moments`. Which side has the smaller error?
#
# <details><summary>Solution</summary>
#
# Given the graph, $M = \sum_C \pm |C|$ with independent signs, so the cross terms of $M^2$ average to 0. The clusters' side has the smaller error, because it has already been averaged over all colourings. It is called an *improved estimator*.
#
# </details>

# %% tags=["solution"]
# Solution: both sides from one run.
model = cpotts.Model(q=2, z=1.4, L=16)
options = {"count_types": True, "cluster_moments": True}
run = cpotts.simulate(model, 10_000, 100, seed=1, **options)
M = run.type_counts[:, 0] - run.type_counts[:, 1]
colours, clusters = cpotts.mean(M**2), cpotts.mean(run.cluster_moments[:, 0])
print(f"from the colours {colours}, from the clusters {clusters}")

# %% tags=["remove-cell"]
# Check the solution's text.
with claim("the two sides agree, and that of the clusters is sharper"):
    assert abs((colours - clusters).sigmas_from(0)) < 4
    assert clusters.error < colours.error
