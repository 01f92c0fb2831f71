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
# # The dissociation probability
#
# In the random-cluster measure $\chi$, every extra cluster earns a factor $q$. For large $q$, a cluster that could easily be two
# ought therefore to be rare. **How rare, and what is left once such clusters are gone?**
#
# The paper <cite title="georgii2005">[Georgii 2005]</cite> answers with an inequality, and hopes that it will lead to a proof
# of the first-order transition. We prove the inequality and then measure what it bounds. We take $T = 0$,
# except in the section on positive temperature.

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import cpotts
from cpotts.analysis.confinement import Confined
from cpotts.analysis.statistics import Estimate, block_estimate, fit_power
from cpotts.pictures.drawing import GREY, draw_discs, frame
from cpotts_study.paper.dissociation_survey import FOLDER, Strata, settings
from cpotts_study.site.figures import COLOURS, plot_estimates, use_style
from cpotts_study.site.prose import claim, quote

use_style()

# %% [markdown]
# ## Free space
#
# Take a cluster $C$ out of a configuration $X$. Its *free space* $\Delta_C$ is the part of the box
# that is out of range of all the other particles. Now throw as many points as $C$ has particles into $\Delta_C$,
# independently and uniformly. The **dissociation probability** $\delta_C$ is the probability that they
# form more than one cluster. A *singleton*, which is a cluster of one particle, has $\delta_C = 0$.
#
# The definition is already an algorithm. To get uniform points in $\Delta_C$, we throw them into the whole box and keep those that are out of range of all the other particles.

# %%
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree


def dissociation(size, others, L, rng, throws=400):
    """Throw `size` points into the free space; how often do they fall apart?"""
    obstacles, free = KDTree(others, boxsize=L), np.empty((0, 2))
    while len(free) < throws * size:
        points = L * rng.random((50_000, 2))
        distance, _ = obstacles.query(points)
        free = np.concatenate([free, points[distance > 1]])
    apart = []
    for points in free[: throws * size].reshape(throws, size, 2):
        tree = KDTree(points, boxsize=L)
        clusters, _ = connected_components(tree.sparse_distance_matrix(tree, 1))
        apart.append(clusters > 1)
    return cpotts.mean(apart)


# %% [markdown]
# The kernel's `dissociation_probabilities` does the same for every cluster, and much faster, because it first finds a few small squares that cover the free space.
# We try both on fifty types in the disordered phase. The start `"crystal"` is a grid of single particles, which keeps the run in that phase.

# %%
from cpotts_kernel import dissociation_probabilities, find_clusters

q = 50  # try 20
z = 3.0  # try 1.5
L = 9
run = cpotts.simulate(cpotts.Model(q, z, L=L), 100, start="crystal", seed=1)
positions, rng = run.final.positions, np.random.default_rng(seed=1)
graph = find_clusters(positions, L)
found = dissociation_probabilities(positions, L, samples=5000, seed=1)

by_delta = sorted(np.flatnonzero(graph.sizes > 1), key=lambda c: found[c].value)
shown = by_delta[0], by_delta[len(by_delta) // 2], by_delta[-1]
plain = {}
for c in shown:
    plain[c] = dissociation(graph.sizes[c], positions[graph.labels != c], L, rng)
    fast = cpotts.Estimate(found[c].value, found[c].error)
    print(f"{graph.sizes[c]} particles: δ = {plain[c]}, and by the kernel {fast}")

# %% tags=["remove-cell"]
# Check the two against each other, with binomial errors.
with claim("the plain estimate agrees with the kernel's"):
    for c in shown:
        p = (400 * plain[c].value + 5000 * found[c].value) / 5400
        error = np.sqrt(p * (1 - p) * (1 / 400 + 1 / 5000))
        assert abs(plain[c].value - found[c].value) <= 4 * error

# %% tags=["remove-input"] figure="free-space" campaigns=[] alt="Three panels in which overlapping grey discs leave orange gaps. The more scattered the gaps, the larger the dissociation probability."
# Draw the figure.
fig, axes = plt.subplots(1, 3, figsize=(7.4, 2.8))
for ax, label in zip(axes, shown, strict=True):
    inside, delta = graph.labels == label, found[label]
    centred = (positions - positions[inside][0] + L / 2) % L
    frame(
        ax,
        L,
        rf"{delta.size} particles, $\delta_C$ = {Estimate(delta.value, delta.error)}",
    )
    ax.set_facecolor(COLOURS[1])
    draw_discs(ax, centred[~inside], L, "#DDDDDD", radius=1, alpha=1)
    ax.scatter(*centred[~inside].T, s=3, color=GREY, zorder=3)
    ax.scatter(*centred[inside].T, s=7, color="black", zorder=3)
plt.show()

# %% [markdown]
# **Figure.** Three clusters (black points) of one configuration at $q = 50$, $z = 3$, each in its free space (orange). Grey discs of radius 1 surround the other particles.
#
# A cluster seldom falls apart if its free space is one small pocket, or if it has enough particles to fill that space. It often does if the space is long and narrow, or has several pockets.
#
# ## The bound
#
# Call a cluster *fragile* if $\delta_C \ge \delta$, for some chosen $\delta > 0$. Let $\kappa$ be
# the largest number of clusters that fit in the box.
#
# > **Proposition: the paper's Proposition 3.1.**
# >
# > For every $z$ and $q$, the probability that some cluster is fragile is at most $2^\kappa / (\delta q)$.
#
# The idea is to pair each configuration that has a fragile cluster with those in which it has
# fallen apart. Under $\lambda$, a fragile cluster's points are at least $\delta$ times as likely to lie apart as together. Lying apart also earns at least one more factor $q$.
#
# *Proof.* We may assume $\delta \le 1$ and $q \ge 1$, or there is nothing to prove. If some cluster is fragile then
# $\sum_C \delta_C \ge \delta$, so it is enough to show that
# $\langle \sum_C \delta_C \rangle \le 2^\kappa / q$.
#
# We use a property of $\lambda$. To integrate over $X$ and sum over its subsets $S$ is the same as to integrate over $S$ and over the
# rest $Y$ separately. Fix $Y$, and let $\Delta$ be the space out of its range, with the volume $|\Delta|$. Let $c_n$ be the
# probability that $n$ uniform points in $\Delta$ are connected. A set $S$ of $n$ points is a cluster of
# $Y \cup S$ when it lies in $\Delta$ and is connected. Its dissociation probability is then
# $1 - c_n$, and it adds one factor $q$. Hence
#
# $$
# Z \Bigl\langle \sum_C \delta_C \Bigr\rangle = \int \lambda(dY)\, z^{\#Y} q^{k(Y)}
# \sum_{n \ge 1} \frac{(z|\Delta|)^n}{n!} \; q\, c_n (1 - c_n).
# $$
#
# Now count something else in the same way: the number $U$ of subsets of $X$ that are unions of two
# or more clusters. Such a subset lies in $\Delta$, is not connected, and adds at least $q^2$:
#
# $$
# Z \langle U \rangle \ge \int \lambda(dY)\, z^{\#Y} q^{k(Y)}
# \sum_{n \ge 1} \frac{(z|\Delta|)^n}{n!} \; q^2 (1 - c_n).
# $$
#
# As $c_n \le 1$, the first integral is at most $1/q$ times the second. And $U \le 2^\kappa$. $\square$
#
# A cluster can avoid being fragile by being a singleton, by being so large that it fills its free
# space, or by being *caged*, which means that its neighbours leave it no room to split. To make the last precise, fix $0 < \eta < 1$. A cluster of two or more
# particles is **$\eta$-confined** if its free space has no two subsets that are more than 1 apart
# and each hold a share $\eta / 2$ of its volume. (The paper writes $\gamma$ for $\eta$.) Fix also a size $N_0$ from which a cluster counts as *large*. Let
# $A^{\rm dis}$ be the event that every cluster is a singleton or confined, and $A^{\rm ord}$ the
# event that some cluster has at least $N_0$ particles.
#
# > **Corollary: the paper's Corollary 3.2.**
# >
# > For every $z$, the probability that neither $A^{\rm dis}$ nor $A^{\rm ord}$ happens is at most
# > $2^{\kappa + 1} / (\eta^{N_0} q)$.
#
# *Proof.* In that case some cluster has $n$ particles with $2 \le n < N_0$, and is not confined. Take its two
# far-apart subsets, and shrink each until it holds exactly the share $\eta / 2$. The $n$ new points
# all land in their union with probability $\eta^n$. Given that, they all pick the same subset with probability
# $2^{1 - n} \le 1/2$, and otherwise they are disconnected. So $\delta_C \ge \eta^{N_0} / 2$, and the
# proposition applies. $\square$
#
# > **Note.**
# >
# > The paper does not shrink the sets. It bounds $\delta_C$ by $\eta^n [1 - w^n - (1 - w)^n]$, where
# > $w$ is the first set's part of the union, and passes from there to $\eta^{N_0} / 2$. The bracket is
# > sure to be at least $1/2$ only when $w = 1/2$; for very unequal sets it is far smaller. Shrinking
# > makes that passage immediate, and the corollary stands as stated.
#
# ## How loose is the bound?
#
# The torus of side 2 has $\kappa = 4$: four points can keep just over 1 apart, but five cannot, since their discs
# would cover a larger share of the torus than the densest packing does. We take $\delta$ = <span title="delta">0.1</span>.
#
# The bound holds for every $z$, so we compare it with the probability at the *worst activity*, the one at which that probability is largest.
#
# For large $q$ a fragile cluster is too rare to wait for, but there is a way round. Call the configurations with $N$ particles in $k$ clusters a *stratum*. The weight
# $z^N q^k$ is the same throughout a stratum. So if $v_{Nk}$ is its volume under $\lambda$, and $f_{Nk}$ the share of that volume in which some cluster is fragile, then
#
# $$
# \chi(\text{fragile}) = \frac{\sum_{N,k} f_{Nk} \, v_{Nk} \, z^N q^k}{\sum_{N,k} v_{Nk} \, z^N q^k}. \tag{1}
# $$
#
# Neither $f$ nor $v$ depends on $q$ or $z$, so each can be measured wherever its stratum is common. We make birth–death runs at several $(q, z)$. The share $f_{Nk}$ is a plain count among their
# snapshots. A run visits a stratum in proportion to $v_{Nk} z^N q^k$, and runs whose strata overlap fix all $v_{Nk}$ up to one common factor. That is multiple-histogram reweighting <cite title="ferrenberg1989">[Ferrenberg 1989]</cite>. The errors come from the scatter between independent runs.
#
# Each $\delta_C$ is itself an estimate. To see how much that matters, we classify every cluster twice more, with the threshold $\delta$ lowered and raised
# by three standard errors of $\delta_C$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
plan, strata = settings(), Strata()
qs = np.array([2, 5, 10, 30, 1e2, 3e2, 1e3, 1e4, 1e5, 1e6])
fragile, surely, possibly = (
    [strata.worst(name, q) for q in qs]  # the largest chance over z
    for name in ("fragile", "surely_fragile", "possibly_fragile")
)
bound = 2**4 / (plan["delta"] * qs)
with claim("the bound holds"):
    assert all(
        p.value + 4 * p.error < b for p, b in zip(possibly, bound, strict=True)
    )

# %% tags=["remove-input"] figure="bound" campaigns=["dissociation"] alt="On logarithmic axes the measured probability falls roughly parallel to the bound, about a decade below it, from q = 100 to a million."
# Draw the figure.
fig, ax = plt.subplots()
ax.plot(qs, bound, color="black", label=r"the bound $2^\kappa / \delta q$")
ax.axhline(1, linestyle=":", color="grey")
ax.fill_between(
    qs, [p.value for p in surely], [p.value for p in possibly], alpha=0.3, linewidth=0
)
plot_estimates(ax, qs, fragile, label="measured")
ax.set(xscale="log", yscale="log", xlabel="$q$", ylabel="P(some cluster is fragile)")
ax.legend()
plt.show()

# %% [markdown]
# **Figure.** The probability of a fragile cluster at the worst activity, for $L = 2$. The band shows the effect of moving the threshold by three standard errors of $\delta_C$.
#
# As a check on the reweighting, here is the probability at $q = 30$ and $z = 0.5$, counted directly in a run of the CSW sampler.

# %% tags=["remove-input"]
# Show the results.
run, hits = cpotts.simulate(cpotts.Model(q=30, z=0.5, L=2), 100, seed=1), []
for seed in range(1200):
    run = cpotts.simulate(run.model, 3, start=run.state)
    hits.append(
        run.clusters[-1] < run.particles[-1]
        and max(
            d.value
            for d in dissociation_probabilities(run.final.positions, 2, 500, seed)
        )
        >= plan["delta"]
    )
direct, reweighted = block_estimate(hits, 20), strata.mean("fragile", 30, 0.5)
with claim("the direct count agrees with the reweighted one"):
    assert abs(direct.sigmas_from(reweighted)) < 4
print(f"direct: {direct}, reweighted: {reweighted}")

# %% tags=["remove-cell"]
# Numbers and checks for the text.
scaled = {q: p.scaled(q) for q, p in zip(qs, fragile, strict=True)}
with claim("the probability decays as 1/q"):
    assert abs(scaled[1e6].sigmas_from(scaled[1e5])) < 4 < scaled[1e6].sigmas_from(0)
quote(
    delta=plan["delta"],
    useful=round(2**4 / plan["delta"]),
    at_100=scaled[1e2],
    at_1e5=scaled[1e5],
    at_million=scaled[1e6],
    looseness=f"{bound[-1] / fragile[-1].value:.0f} to {bound[4] / fragile[4].value:.0f}",
    eta=plan["eta"],
    large=plan["large"],
    corollary_digits=f"{np.log10(2**5 / plan['eta'] ** plan['large']):.0f}",
)

# %% [markdown]
# The bound drops below 1 at $q$ = <span title="useful">160</span>. The measured probability does decay as $1/q$. Its product
# with $q$ is <span title="at_100">3.547(11)</span> at $q = 100$, where the typical fragile cluster is a pair alone in the box.
# This product then rises, as pairs squeezed between two singletons take over, and settles: <span title="at_1e5">9.9(8)</span> at
# $q = 10^5$ and <span title="at_million">10.1(8)</span> at $q = 10^6$. These errors leave out the band in the figure, which is wider.
# So the power of $q$ is right, and the constant is too
# large by a factor of <span title="looseness">16 to 45</span>. In a larger box
# $2^\kappa$ grows exponentially with the volume, so the bound says nothing about infinite volume.
#
# ## What is left
#
# The corollary says that $A^{\rm dis}$ or $A^{\rm ord}$ is nearly certain once $q$ is large. To see how large, we need a test of confinement.
# A computer cannot try all subsets of the free space. Our test covers that
# space with small squares, and answers yes or no only when the squares prove it. Otherwise the cluster is *undecided*.
# Here are a pair that is alone in the box, and a pair that is caged by three singletons.

# %%
from cpotts.analysis.confinement import confinement

alone = [[0, 0], [0.2, 0]]
caged = [[0, 0], [0.01, 0], [1, 0.268], [0.268, 1], [1.268, 1.268]]
for points in (alone, caged):
    print(confinement(points, L=2, member=0, eta=0.02))

# %% tags=["remove-cell"]
# Numbers and checks for the text.
with claim("the caged pair is confined, and the lone pair is not"):
    assert confinement(alone, L=2, member=0, eta=plan["eta"]) is Confined.NO
    assert confinement(caged, L=2, member=0, eta=plan["eta"]) is Confined.YES

least, most = (
    [strata.worst(name, q) for q in qs]
    for name in ("surely_neither", "possibly_neither")
)
activities = np.linspace(0.5, 9.5, 37)
shares = {
    kind: [strata.mean(kind, 1e5, z) for z in activities]
    for kind in ("singleton", "confined", "large")
}
with claim("the two scenarios take over as q grows"):
    assert most[-1].sigmas_from(max(most)) < -4
    assert shares["singleton"][0].value > 1 / 2 < shares["large"][-1].value

# %% tags=["remove-input"] figure="scenarios" campaigns=["dissociation"] alt="Left, two falling curves on logarithmic axes. Right, singletons hold nearly all particles until z is about 7, where one large cluster takes over; confined clusters stay near one percent."
# Draw the figure.
fig, (left, right) = plt.subplots(1, 2)
plot_estimates(
    left, qs, most, 1, linestyle="-", label="undecided count as not confined"
)
plot_estimates(left, qs, least, 0, linestyle="-", label="undecided count as confined")
left.set(
    xscale="log",
    yscale="log",
    xlabel="$q$",
    ylabel=r"$1 - \chi(A^{\rm dis} \cup A^{\rm ord})$",
)
left.legend(loc="lower left")
for style, (kind, curve) in enumerate(shares.items()):
    plot_estimates(
        right, activities, curve, style, linestyle="-", markersize=2.5, label=kind
    )
right.set(
    yscale="log", ylim=(1e-4, 1.5), xlabel="$z$", ylabel="share of the particles"
)
right.legend(loc="lower left")
plt.show()

# %% [markdown]
# **Figure.** Left: the probability of neither $A^{\rm dis}$ nor $A^{\rm ord}$ at the worst activity, with undecided clusters counted either way. Right: the mean share of particles in each kind of cluster at $q = 10^5$. Both for $L = 2$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
quote(neither=most[-1], confined=max(shares["confined"]))

# %% [markdown]
# With $\eta$ = <span title="eta">0.02</span> and $N_0$ = <span title="large">6</span>, the corollary says nothing until $q$ has about
# <span title="corollary_digits">12</span> digits. In fact the two events take over far sooner: at $q = 10^6$ the probability
# that neither happens is at most <span title="neither">0.000217(6)</span>. As $z$ rises at $q = 10^5$, the box goes almost directly from singletons to one
# large cluster. The confined clusters that the paper expects in a crowded disordered phase are
# there, but their share peaks at <span title="confined">0.01610(19)</span>. We expect few of them in so small a box, where three clusters leave very little room for a fourth.
#
# ## Positive temperature
#
# The paper expects similar estimates for $T > 0$ and gives no definition. **The following one is
# ours.** Keep the other clusters and their edges. Redraw the points of $C$ independently, with a
# density proportional to $s^{m(x)}$, where $m(x)$ counts the other particles in range. Join each of
# their pairs in range with probability $1 - s$. Then $\delta_C$ is the probability that the result is not
# connected. At $T = 0$ this is the old definition.
#
# We choose this definition because the proof needs it. Given the rest of the graph, the points and edges of a union of clusters have just this law under $\chi$, apart from the factor
# $q^k$. The proof above then goes through, except for its last step, $U \le 2^\kappa$. It gives the bound
# $\langle 2^k \rangle / (\delta q)$. But any number of clusters now fit in the box, so this bound
# depends on $z$. Moreover a pair always has $\delta_C \ge s$, so caging cannot save it.

# %% [markdown]
# That matters for the choice of $\delta$. At $T = 0.5$ we have $s = e^{-2}$, which is above our threshold, so every pair counts as fragile, and the test says little. We therefore
# also try $\delta$ = <span title="higher_delta">0.3</span>, at which a caged pair need not be fragile. A pair alone in the box has a $\delta_C$ only just above that value, so the noise of our estimates of $\delta_C$ blurs this threshold.

# %% tags=["remove-input"] figure="warm" campaigns=["dissociation"] alt="On logarithmic axes both curves for T = 0.5 fall with q, up to q = 10,000, less steeply than that for T = 0."
# Draw the figure.
warm, higher_delta = pd.read_csv(FOLDER / "warm.csv"), plan["warm"]["higher_delta"]
columns = {
    plan["delta"]: ["fragile", "error"],
    higher_delta: ["higher", "higher_error"],
}
fig, ax = plt.subplots()
label = rf"$T = 0$, $\delta = {plan['delta']}$"
plot_estimates(ax, qs[:-2], fragile[:-2], 0, linestyle="-", label=label)
powers = []
for style, (delta, names) in enumerate(columns.items(), 1):
    worst = warm.loc[warm.groupby("q")[names[0]].idxmax()]
    chances = [Estimate(*row) for row in worst[names].to_numpy()]
    label = rf"$T = 0.5$, $\delta = {delta}$"
    plot_estimates(ax, worst.q, chances, style, linestyle="-", label=label)
    with claim("the probability falls with q at T > 0"):
        assert chances[-1].sigmas_from(max(chances)) < -4
    powers.append(fit_power(worst.q[2:], chances[2:]))
ax.set(xscale="log", yscale="log", xlabel="$q$", ylabel="P(some cluster is fragile)")
ax.legend()
plt.show()

# %% [markdown]
# **Figure.** The probability of a fragile cluster at $T = 0.5$ by our definition, at the worst of eight activities, beside $T = 0$. $L = 2$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
with claim("s lies between the two thresholds"):
    assert plan["delta"] < np.exp(-1 / plan["warm"]["T"]) < higher_delta
quote(
    higher_delta=higher_delta,
    low_power=powers[0],
    high_power=powers[1],
    cold_power=fit_power([qs[4], qs[7]], [fragile[4], fragile[7]]),
)

# %% [markdown]
# The probability falls with $q$ at both thresholds. From $q = 100$ to $10^4$ the fitted powers are <span title="low_power">-0.61(3)</span> for the lower threshold and <span title="high_power">-0.48(6)</span> for the higher. That does **not** show that the final decay
# is slower than $1/q$. Over the same range the curve for $T = 0$ has the power <span title="cold_power">-0.795(16)</span>, and yet settles at $-1$ later. The points at $T = 0.5$ are direct counts, with errors from ten blocks, and such counts cannot reach larger $q$. The largest of eight noisy values is
# also biased upwards, most where the counts are few, and a coarse grid of $z$ biases it downwards.
#
# ## Answer
#
# At $T = 0$ fragile clusters have a probability of at most a constant over $q$, whatever the activity. That is
# proved in a fixed box. At $L = 2$ and the worst activity, we measure $1/q$ to be the true rate.
# What remains is singletons, a few caged clusters, or
# one large cluster. At $T > 0$, by our definition, the probability falls too. But there we have no bound that holds for every activity, and we have not measured the final rate of the fall.
#
# ## Exercises

# %% [markdown]
# ### Exercise: a pair alone
#
# Find $\delta_C$ for a pair that is alone on a square torus with $L \ge 2$. For which $L$ is it
# fragile at $\delta = 0.1$?
#
# <details><summary>Solution</summary>
#
# The free space is the whole box, and the second point must land within 1 of the first:
# $\delta_C = 1 - \pi / L^2$. That is at least $1 - \pi/4 > 0.1$, so the pair is always fragile.
#
# </details>

# %% [markdown]
# ### Exercise: no bound can beat 1/q
#
# Show that on the torus of side 2 the worst probability of a fragile cluster is at least a constant
# over $q$.
#
# <details><summary>Solution</summary>
#
# Take $z = 1/q$. The empty box has weight 1, and configurations with $N$ particles weigh at most
# $(qzV)^N / N!$ in all, so $Z \le e^4$. A lone connected pair has weight
# $q z^2 V \pi / 2 = 2\pi / q$, and is fragile by the last exercise.
#
# </details>

# %% [markdown]
# ### Exercise: positive temperature, on the computer
#
# Turn the function `dissociation` into one for our definition at $T > 0$. Test it on a pair that is alone in a box of side 3, at $T = 1$.
#
# <details><summary>Solution</summary>
#
# Keep a thrown point with probability $s^m$, and keep each pair in range as an edge with probability $1 - s$. A lone pair stays together only if it lands in range and is then joined, so $\delta_C = 1 - (1 - s) \pi / L^2$.
#
# </details>


# %% tags=["solution"]
# Solution: thin the points, and then the pairs.
def warm_dissociation(size, others, L, s, rng, throws=2000):
    obstacles, free = KDTree(others, boxsize=L), np.empty((0, 2))
    while len(free) < throws * size:
        points = L * rng.random((10_000, 2))
        m = obstacles.query_ball_point(points, 1, return_length=True)
        free = np.concatenate([free, points[rng.random(len(points)) < s**m]])
    apart = []
    for points in free[: throws * size].reshape(throws, size, 2):
        edges = np.zeros((size, size))
        for i, j in KDTree(points, boxsize=L).query_pairs(1):
            edges[i, j] = rng.random() >= s
        apart.append(connected_components(edges, directed=False)[0] > 1)
    return cpotts.mean(apart)


T = 1  # try 0.5
s = np.exp(-1 / T)
delta = warm_dissociation(2, np.empty((0, 2)), 3, s, np.random.default_rng(2))
exact = 1 - (1 - s) * np.pi / 3**2
print(f"δ = {delta}, against the exact {exact:.3f}")

# %% tags=["remove-cell"]
# Check the solution's text.
with claim("the lone pair has the exact value"):
    assert abs(delta.sigmas_from(exact)) < 4
