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
# # The continuum Swendsen–Wang algorithm
#
# Moving one particle at a time is hopeless near the transition, where whole regions must change
# colour together. **How can we renew every position and every colour at once, and still
# sample the Gibbs measure exactly?**

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

import cpotts
from cpotts.analysis.statistics import autocorrelation_estimate
from cpotts.pictures.drawing import draw_configuration, draw_edges, shades
from cpotts_study.book_data import archived
from cpotts_study.paper.paper_runs import scan_ratio
from cpotts_study.site.figures import plot_estimates, show_table, use_style
from cpotts_study.site.prose import claim, quote

use_style()


# %% [markdown]
# ## One type, given the others
#
# Fix all particles except those of type $a$. Like particles do not interact, so what remains of
# the weight of [the Gibbs measure](model.ipynb#the-grand-canonical-ensemble) is a product with one factor for each particle of type $a$:
#
# $$
# \prod_{x \in X_a} z\, s^{m(x)} \; \lambda(dX_a),
# \qquad m(x) = \text{the number of unlike particles in range of } x .
# $$
#
# A product weight like this one *is* a Poisson process, whose mean density at $x$, or *intensity*, is $z\, s^{m(x)}$ (the
# paper's Proposition 2.2). A
# Poisson process with an uneven intensity can be drawn by **thinning** <cite title="lewis1979">[Lewis 1979]</cite>: scatter candidates at the
# full intensity $z$, and keep each with probability $s^{m(x)}$. At $T = 0$ that means keeping those
# that overlap no unlike particle.
#
# Redrawing one type after another is already a correct sampler, but a slow one: a border between
# two colours only creeps. So we also go from colours to edges and back, by [the coupling](random_cluster.ipynb). That lets whole clusters
# change colour, as Swendsen and Wang did on the lattice <cite title="swendsen1987">[Swendsen 1987]</cite>. The result is the sweep of the paper's section 2.4 <cite title="georgii2005">[Georgii 2005]</cite>: continuum Swendsen–Wang, or CSW for
# short.
#
# The paper credits Chayes and Machta <cite title="chayes1998">[Chayes 1998]</cite>, and Häggström, van Lieshout and Møller <cite title="haggstrom1999">[Häggström 1999]</cite>, with earlier
# variants. Johnson and others <cite title="johnson1997">[Johnson 1997]</cite> and Sun and others <cite title="sun2000">[Sun 2000]</cite> had simulated this model with a relative, the [invaded-cluster algorithm](papers_table.ipynb).
#
# > **Algorithm: one CSW sweep.**
# >
# > 1. For $a = 1, \dots, q$ in turn, delete the particles of type $a$ and draw new ones by thinning.
# > 2. Join each like pair in range with probability $1 - s$.
# > 3. Give each cluster a new type, uniformly at random.
#
# Step 1 draws each type from its conditional law under $\mu$, given the other types. Steps 2 and 3 draw the edges and then the types from their conditional laws under the
# [joint measure](random_cluster.ipynb). So the sweep leaves $\mu$ unchanged. Unlike a Metropolis move, it is always accepted.
#
# ## The sweep in NumPy
#
# This is the whole algorithm. It compares all pairs, so its cost grows as $N^2$.

# %%
from scipy.sparse.csgraph import connected_components


def in_range(these, those, L):
    """Return the matrix of pairs that are at most 1 apart on the torus."""
    gaps = abs(these[:, None] - those[None])
    return (np.minimum(gaps, L - gaps) ** 2).sum(axis=2) <= 1


def redraw(positions, types, a, model, rng):
    """Step 1, for type a. Also return the candidates that were thinned away."""
    s = np.exp(-1 / model.T) if model.T else 0.0
    others, types = positions[types != a], types[types != a]
    candidates = rng.random((rng.poisson(model.z * model.volume), model.d)) * model.L
    m = in_range(candidates, others, model.L).sum(axis=1)
    kept = rng.random(len(candidates)) < s**m
    positions = np.concatenate([others, candidates[kept]])
    return positions, np.append(types, np.full(kept.sum(), a)), candidates[~kept]


def recolour(positions, types, model, rng):
    """Steps 2 and 3. Return the new types, the edges and the clusters."""
    s = np.exp(-1 / model.T) if model.T else 0.0
    like = types[:, None] == types
    pairs = np.triu(in_range(positions, positions, model.L) & like, 1)
    edges = pairs & (rng.random(pairs.shape) >= s)
    count, labels = connected_components(edges, directed=False)
    return rng.integers(model.q, size=count)[labels], np.argwhere(edges), labels


def sweep(positions, types, model, rng):
    for a in range(model.q):
        positions, types, _ = redraw(positions, types, a, model, rng)
    types, _, labels = recolour(positions, types, model, rng)
    return positions, types, labels


# %% tags=["remove-input"] figure="sweep" campaigns=[] alt="Six panels of discs: the start, blue redrawn, orange redrawn, edges drawn, clusters recoloured, and the result."
# Draw the figure.
model, rng = cpotts.Model(q=2, z=1.4, L=7), np.random.default_rng(3)
first = cpotts.simulate(model, 30, start="disordered", seed=5).final
positions, types = first.positions, first.types
fig, axes = plt.subplots(2, 3, figsize=(7.2, 5.1))
axes = axes.ravel()
draw_configuration(axes[0], positions, model.L, shades(types), "before")
for a, name in enumerate(["blue", "orange"]):
    positions, types, thinned = redraw(positions, types, a, model, rng)
    draw_configuration(
        axes[1 + a], positions, model.L, shades(types), f"step 1: redraw {name}"
    )
    axes[1 + a].scatter(*thinned.T, marker="x", color="black", s=16, linewidths=0.8)
new_types, edges, _ = recolour(positions, types, model, rng)
for ax, kinds, title in zip(
    axes[3:],
    (types, new_types, new_types),
    ("step 2: edges", "step 3: new types", "after"),
    strict=True,
):
    draw_configuration(ax, positions, model.L, shades(kinds), title)
    if title != "after":
        draw_edges(ax, positions, model.L, edges)
plt.show()

# %% [markdown]
# **Figure.** One sweep for two types at $T = 0$. Crosses are candidates that were thinned away.
#
# `cpotts.simulate` makes the same moves in compiled code, which we call the *kernel*. It looks only at nearby pairs, so its cost grows as $N$. We compare the two on the
# density $\rho$, on the order parameter $\gamma$, which is the share of particles in the largest cluster, and on the mean
# squared change of $\rho$ in one sweep. The third quantity tests the dynamics, and not just the measure.

# %%
q = 3  # try 5
z = 1.9  # try 1.2
T = 0.5  # try 0
model, rng = cpotts.Model(q, z, T, L=5), np.random.default_rng(seed=1)
positions, types, rho, gamma = np.empty((0, 2)), np.empty(0, int), [], []
for _ in range(4100):
    positions, types, labels = sweep(positions, types, model, rng)
    rho.append(len(types) / model.volume)
    gamma.append(np.bincount(labels).max() / len(types))

run = cpotts.simulate(model, sweeps=40_000, burn_in=100, seed=1)

# %% tags=["remove-input"]
# Show the results.
rows = []
for name, plain, tuned in [
    ("ρ", rho[100:], run.rho),
    ("γ", gamma[100:], run.gamma),
    ("(change of ρ)²", np.diff(rho[100:]) ** 2, np.diff(run.rho) ** 2),
]:
    plain, tuned = cpotts.mean(plain), cpotts.mean(tuned)
    with claim("the kernel agrees with the plain sweep"):
        assert abs(plain.sigmas_from(tuned)) < 4
    rows.append({"mean of": name, "NumPy": plain, "kernel": tuned})
show_table(rows)

# %% [markdown]
# The two columns agree, and [an appendix](validation.ipynb) has many more tests.
#
# ## It converges, in principle
#
# A chain is *ergodic* if it converges to its equilibrium law from every start. The *total variation* distance of two laws is the largest difference between the probabilities that they give to one event.
#
# > **Proposition: ergodicity, the paper's Proposition 2.3.**
# >
# > From any start, the law of the chain after $n$ sweeps is within $(1 - e^{-qzV})^n$ of $\mu$ in
# > total variation.
#
# *Proof.* Run a second chain that starts from $\mu$, and so has the law $\mu$ for ever. Give both the same
# candidates. In any one sweep, all $q$ sets of candidates are empty with probability $e^{-qzV}$,
# whatever happened before. Both boxes are then empty, and from there on we let the chains move
# as one. They can differ after $n$ sweeps only if that never happened, and the probability that two
# coupled chains differ bounds the distance between their laws. $\square$
#
# In practice we measure how fast the chain forgets. Let $c(t)$ be the correlation between the densities of two sweeps that are $t$ apart.
# The *integrated autocorrelation time* is $\tau = 1 + 2 \sum_{t \ge 1} c(t)$, and $n$ sweeps are worth $n / \tau$ independent samples.
#
# Compared with $\tau$, the proposition's bound is far too pessimistic. For $q = 2$ near $z_c$ in a box of side 16, it promises
# convergence after a number of sweeps that has <span title="digits">382</span> digits, while $\tau$ is <span title="tau">3.6(3)</span> sweeps.
# Yet convergence in principle does not make a run safe. At a first-order
# transition the chain really can stay in the wrong phase for longer than any run, as
# [the chapter on coexistence](coexistence.ipynb) shows. The practical defence is to start twice, once *ordered*, with all particles of one type, and once
# *disordered*, with random types, and to see whether the two runs agree.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
model = cpotts.Model(q=2, z=1.718, L=16)
tau = autocorrelation_estimate(cpotts.simulate(model, 10_000, 100, seed=2).rho)
quote(digits=round(model.q * model.z * model.volume / np.log(10)), tau=tau)

# %% [markdown]
# ## A scan in $z$ across the transition
#
# We follow the paper's section 4.2. A run discards 250 sweeps, the *burn-in*, and measures the next 2500.
# Successive sweeps are correlated, so the error of a mean comes from cutting the run into ten
# blocks and treating the block means as independent (*batch means*). By [the fluctuation relation](model.ipynb#the-grand-canonical-ensemble), the variance of $\rho$
# gives the slope $\rho' = d\langle\rho\rangle / dz$, or compressibility, from a single run.

# %%
from cpotts.analysis.statistics import block_estimate, density_slope

q = 3  # try 10
activities = np.linspace(1.6, 2.2, 9)  # try np.linspace(2.3, 2.8, 6)
rho, gamma, slope = {}, {}, {}
for start, first_seed in ("ordered", 0), ("disordered", 100):
    runs = [
        cpotts.simulate(cpotts.Model(q, z, L=20), 2500, 250, start, seed)
        for seed, z in enumerate(activities, first_seed)
    ]
    rho[start] = [block_estimate(run.rho) for run in runs]
    gamma[start] = [block_estimate(run.gamma) for run in runs]
    slope[start] = [density_slope(r.rho, r.model.volume, r.model.z) for r in runs]

# %% tags=["remove-input"] figure="scan" campaigns=[] alt="Three panels against z. The density rises with a steeper stretch, the largest cluster's share climbs from near 0 to near 1, and the slope has a peak. The two starts coincide."
# Draw the figure.
fig, axes = plt.subplots(1, 3, figsize=(7.6, 2.8))
labels = r"density $\rho$", r"order parameter $\gamma$", r"compressibility $\rho'$"
for ax, curves, label in zip(axes, (rho, gamma, slope), labels, strict=True):
    for style, (start, curve) in enumerate(curves.items()):
        plot_estimates(ax, activities + 0.006 * style, curve, style, label=start)
    ax.set(xlabel="$z$", ylabel=label)
axes[0].legend()
plt.show()

# %% [markdown]
# **Figure.** A scan for $q = 3$ at $T = 0$, $L = 20$, from both starts, with error bars from ten blocks. The disordered points are moved sideways a little, so that both can be seen.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
with claim("the two starts agree everywhere"):
    assert all(abs(a.sigmas_from(b)) < 4 for a, b in zip(*rho.values(), strict=True))
heights = np.sum([[s.value for s in curve] for curve in slope.values()], axis=0)
quote(peak=activities[np.argmax(heights)])

# %% [markdown]
# The two starts agree everywhere, within the noise. The
# largest cluster takes over just where the slope peaks, at $z$ = <span title="peak">1.9</span> on this grid. In a larger box the
# peak is taller and narrower, and [the paper's procedure](papers_table.ipynb) follows it to locate $z_c$.
#
# ## Which scan is faster?
#
# The sweep redraws the types in turn, which is called a *systematic* scan. (This scan runs over the types, and not over $z$.) The [random scan](random_cluster.ipynb) of the last chapter picks each type at random.
# The paper remarks that the systematic scan is a little more efficient. A sweep of either throws $qzV$ candidates on average, so the ratio of their $\tau$ compares
# the work that they need for one independent sample. The table is for $L = 8$ near each $z_c$. Like all long runs in this book, its runs were made beforehand and stored in an *archive*.

# %% tags=["remove-input"]
# Compare the two scans, from the archive "dynamics".
rows, cpu_ratios = [], []
runs = archived("dynamics").select(replica=1)
for q in runs.values("q"):
    pair = [runs.one(q=q, sampler=name) for name in ("systematic", "random-scan")]
    taus = [autocorrelation_estimate(run.series("rho")) for run in pair]
    seconds = [run.cpu_seconds / run.spec.length for run in pair]
    cpu_ratios.append(taus[1].value * seconds[1] / (taus[0].value * seconds[0]))
    rows.append(
        {
            "q": q,
            "τ, systematic": taus[0],
            "τ, random": taus[1],
            "ratio": taus[1] / taus[0],
        }
    )
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
quote(
    scan_ratio=scan_ratio(),
    cpu_ratio=f"{min(cpu_ratios):.1f} to {max(cpu_ratios):.1f}",
)
with claim("the systematic scan is faster"):
    assert scan_ratio().sigmas_from(1) > 4

# %% [markdown]
# The remark holds: the random scan needs <span title="scan_ratio">1.23(4)</span> times as many candidates, on a weighted
# average over $q$. The random scan leaves some clusters untouched for several sweeps, while the systematic scan
# renews every particle in every sweep. In CPU time the factor is <span title="cpu_ratio">1.8 to 2.6</span>, because our random scan has to find the clusters after every update.
#
# ## Answer
#
# Given the other types, each type is an ideal gas and can be redrawn whole. Given the edges, each
# cluster can be recoloured whole. Alternating the two is exact, and every sweep is accepted. The chain is always
# ergodic, but a run may still be too short, so we compare two starts.
#
# ## Exercises

# %% [markdown]
# ### Exercise: why not all at once?
#
# Step 1 would be easier to run in parallel if every type were thinned against the *old*
# particles of the others. What goes wrong?
#
# <details><summary>Solution</summary>
#
# New particles of different types would never be compared. Start from an empty box at $T = 0$:
# all candidates are kept, unlike discs overlap, and the result has probability zero under $\mu$.
#
# </details>

# %% [markdown]
# ### Exercise: why not steps 2 and 3 alone?
#
# What does the chain sample if step 1 is left out?
#
# <details><summary>Solution</summary>
#
# The positions never change, so it is the lattice Swendsen–Wang algorithm on the fixed graph of
# pairs in range. It samples the types given those positions.
#
# </details>

# %% [markdown]
# ### Exercise: what the cluster step buys, on the computer
#
# Leave out steps 2 and 3, and only call `redraw` for each type in turn. For two types at $z = 1.7$, $T = 0$ and $L = 5$, count how often the majority changes from one type to the other in 2000 sweeps. Compare that with the whole sweep.
#
# <details><summary>Solution</summary>
#
# Without the cluster step, a majority lasts for very many sweeps, even in this tiny box. With it, each sweep gives the largest cluster a fresh colour, so the majority changes in half of all sweeps.
#
# </details>

# %% tags=["solution"]
# Solution: the same chain with and without the cluster step.
model, rng, changes = cpotts.Model(q=2, z=1.7, L=5), np.random.default_rng(2), {}
for clusters in (True, False):
    positions, types, leader = np.empty((0, 2)), np.empty(0, int), []
    for _ in range(2000):
        for a in (0, 1):
            positions, types, _ = redraw(positions, types, a, model, rng)
        if clusters:
            types, _, _ = recolour(positions, types, model, rng)
        leader.append(types.mean() > 0.5)
    changes[clusters] = np.count_nonzero(np.diff(leader))
print(f"{changes[True]} changes with the cluster step, {changes[False]} without")

# %% tags=["remove-cell"]
# Check the solution's text, with the error of 2000 fair coins.
with claim("the majority changes in half of the sweeps, and seldom without clusters"):
    assert abs(changes[True] - 1000) < 4 * np.sqrt(500) < 1000 - 5 * changes[False]
