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
# # Why trust the kernel
#
# The [kernel](../book/kernel.md) takes so many shortcuts for speed that it no longer looks like [our plain sweep](algorithm.ipynb). A
# mistake in it would not crash: it would give plausible numbers. **How do we know that it samples
# the right measure?**
#
# We compare it with every exact result we have, with another program, and with samples that are exact by construction.
# The tables compare the mean density, unless a row names another quantity. If any comparison is off by four standard errors, the build of this book fails.

# %% tags=["hide-cell"]
# The imports and the style.
import dataclasses
import itertools

import matplotlib.pyplot as plt
import numpy as np

import cpotts
from cpotts.analysis.statistics import (
    Estimate,
    autocorrelation_estimate,
    block_estimate,
    density_slope,
)
from cpotts_kernel import SAMPLERS, dissociation_probability, find_clusters
from cpotts_study.book_data import literature
from cpotts_study.site.figures import COLOURS, plot_estimates, show_table, use_style
from cpotts_study.site.prose import claim, quote

use_style()

# %% tags=["remove-cell"]
# Keep a list of all comparisons.
deviations = []


def compare(case, measured, known):
    deviations.append(measured.sigmas_from(known))
    with claim(f"the kernel is right in the case {case}"):
        assert abs(deviations[-1]) < 4
    shown = known if isinstance(known, Estimate) else f"{known:.6g}"
    return {
        "case": case,
        "kernel": measured,
        "known": shown,
        "standard errors apart": f"{deviations[-1]:+.1f}",
    }


def density(model, sweeps, sampler="systematic"):
    return cpotts.mean(
        cpotts.simulate(model, sweeps, 200, seed=len(deviations), sampler=sampler).rho
    )


# %% [markdown]
# ## A box in which all pairs interact
#
# On a square torus with $L \le \sqrt 2$, no two points are more than 1 apart. The energy then
# depends only on how many particles each type has, and
#
# $$
# Z = \sum_{n_1, \dots, n_q} \; \prod_a \frac{(zV)^{n_a}}{n_a!} \; s^{\sum_{a<b} n_a n_b}.
# $$
#
# This also checks that a pair interacts once, although several of its periodic images are in
# range. The cell below tests one such box. The table after it tests three more, with each sampler that applies to them.

# %%
q = 2  # try 4
T = 1  # try 0.3
model = cpotts.Model(q, z=1, T=T, L=1.4)
run = cpotts.simulate(model, sweeps=100_000, burn_in=100, seed=100)
print(cpotts.mean(run.rho), f"against {cpotts.exact.tiny_box_density(model):.4f}")

# %% tags=["remove-input"]
# Show the results.
cold, warm = cpotts.Model(q=3, z=1.5, L=1.2), cpotts.Model(q=3, z=1.5, T=0.5, L=1.2)
cube = cpotts.Model(q=2, z=2, T=1, L=1.1, d=3)
show_table(
    compare(
        f"d = {m.d}, T = {m.T:g}, {sampler}",
        density(m, 100_000, sampler),
        cpotts.exact.tiny_box_density(m),
    )
    for m in (cold, warm, cube)
    for sampler in SAMPLERS
    if m.T == 0 or sampler != "birth-death"
)

# %% tags=["remove-input"] figure="tiny-box" campaigns=[] alt="Measured probabilities of 0 to 10 particles lie on the exact curve over four decades."
# Draw the figure.
counts = cpotts.simulate(warm, 200_000, 100, seed=99).particles
law = cpotts.exact.tiny_box_distribution(warm)[:11]
found = [cpotts.mean(counts == n) for n in range(len(law))]
with claim("the whole distribution is the exact one"):
    assert all(abs(p.sigmas_from(p0)) < 4 for p, p0 in zip(found, law, strict=True))
fig, ax = plt.subplots(figsize=(7.2, 2.8))
ax.plot(law, color="grey", label="exact")
plot_estimates(ax, range(len(law)), found, label="kernel")
ax.set(yscale="log", xlabel="$N$", ylabel="probability")
ax.legend()
plt.show()

# %% [markdown]
# **Figure.** The whole distribution of $N$ in the box of side 1.2, for $q = 3$, $z = 1.5$, $T = 0.5$.
#
# ## The line, the ideal gas and the dilute gas
#
# Three more cases can be solved.
#
# - In $d = 1$ at $T = 0$ the pressure solves $p = z(1 + (q - 1)e^{-p})$, as an exercise on
#   [the random-cluster representation](random_cluster.ipynb) shows, and $\rho = p / (1 + p - z)$.
# - For $q = 1$ there is no interaction: $\rho = z$ and $\operatorname{Var} N = zV$.
# - For small $z$ in the plane, $\rho = qz - q(q - 1)\pi(1 - s)z^2 + O(z^3)$.

# %% tags=["remove-input"]
# Show the results.
line = cpotts.Model(q=10, z=1, L=2000, d=1)
ideal = cpotts.simulate(cpotts.Model(q=1, z=1.4, L=10), 40_000, seed=98)
rows = [
    compare(
        "line, q = 3, z = 1.2",
        density(cpotts.Model(3, 1.2, L=500, d=1), 3000),
        cpotts.exact.line_density(3, 1.2),
    ),
    compare(
        "line, q = 10, z = 1", density(line, 1000), cpotts.exact.line_density(10, 1)
    ),
    compare(
        "line, q = 2.5, z = 1.2",
        density(cpotts.Model(2.5, 1.2, L=500, d=1), 2000, "random-scan"),
        cpotts.exact.line_density(2.5, 1.2),
    ),
    compare("ideal gas, ρ", cpotts.mean(ideal.rho), 1.4),
    compare("ideal gas, Var N", cpotts.mean((ideal.particles - 140.0) ** 2), 140),
]
for T in (0, 1):
    dilute = density(cpotts.Model(3, 0.002, T, L=200), 8000)
    rows.append(
        compare(f"dilute, T = {T}", dilute, cpotts.exact.dilute_density(3, 0.002, T))
    )
    with claim("the term in z² is resolved"):
        assert abs(dilute.sigmas_from(3 * 0.002)) > 4
show_table(rows)


# %% [markdown]
# ## Identities that hold in any box
#
# None of those cases is a dense, interacting system in the plane, and that is where the kernel
# takes its shortcuts. Two identities hold there too. The first is [the fluctuation relation](model.ipynb#the-grand-canonical-ensemble): the slope $\rho'$ from the variance of
# one run must agree with a finite difference of the mean density. The second holds because each type is a Poisson
# process, given the others. So its mean density is its mean intensity, which is Widom's insertion formula:
#
# $$
# \langle \rho \rangle = z \sum_a \bigl\langle s^{m_a(x)} \bigr\rangle ,
# $$
#
# where $x$ is a uniform point and $m_a(x)$ counts the particles in range of it whose type is not
# $a$. We evaluate the right side with SciPy's neighbour search, not the kernel's.


# %% tags=["remove-input"]
# Show the results.
def insertion_excess(model, snapshots=60):
    rng, excess = np.random.default_rng(len(deviations)), []
    run = cpotts.simulate(model, 100, start="crystal", seed=len(deviations))
    for _ in range(snapshots):
        run = cpotts.simulate(model, 2, start=run.state)
        probes = rng.random((4000, model.d)) * model.sides
        excess.append(
            cpotts.exact.insertion_density(model, run.final, probes) - run.rho[-1]
        )
    return block_estimate(excess, 20)


rows = [
    compare(
        f"right side − ρ: q = {m.q}, z = {m.z}, T = {m.T:g}, d = {m.d}",
        insertion_excess(m),
        0,
    )
    for m in (
        cpotts.Model(2, 1.7, L=64),
        cpotts.Model(10, 2, L=64),
        cpotts.Model(4, 2, 0.5, 64),
        cpotts.Model(3, 6, 3, 24),
        cpotts.Model(2, 0.9, L=12, d=3),
    )
]

below, middle, above = (
    cpotts.simulate(cpotts.Model(3, z, L=12), 20_000, 100, seed=seed).rho
    for seed, z in enumerate((0.95, 1, 1.05))
)
low, high = cpotts.mean(below), cpotts.mean(above)
difference = (high - low) / 0.1
rows.append(
    compare(
        "ρ′ against a finite difference",
        density_slope(middle, 12**2, 1, blocks=40),
        difference,
    )
)
show_table(rows)

# %% [markdown]
# ## Another program
#
# The R package spatstat <cite title="baddeley2005">[Baddeley 2005]</cite> samples the same measure by single-particle Metropolis moves.
# In spatial statistics our model is called a multitype Strauss process. The column "known" has spatstat's densities.

# %% tags=["remove-input"]
# Show the results.
show_table(
    compare(
        f"q = {r.q}, z = {r.z}, T = {r.T:g}, L = {r.L}",
        density(cpotts.Model(r.q, r.z, r.T, r.L), 30_000),
        Estimate(r.rho, r.error),
    )
    for r in literature("spatstat").itertuples()
)

# %% [markdown]
# ## Free space and clusters
#
# The [dissociation probability](dissociation.ipynb) is known for a pair that is alone on the torus. Thrown again at random, the pair falls apart
# unless the second particle lands within 1 of the first. For $L \ge 2$, it therefore falls apart with the probability $1 - \pi / L^2$.

# %% tags=["remove-input"]
# Show the results.
with claim("a singleton holds together, and four points fit"):
    assert dissociation_probability([[1, 1]], L=3, seed=1).value == 0
    four = [[0, 0], [1, 0.268], [0.268, 1], [1.268, 1.268]]
    assert find_clusters(four, L=2).count == 4
pair = dissociation_probability([[0, 0], [0.5, 0]], L=3, seed=1)
show_table(
    [compare("δ of a pair, L = 3", Estimate(pair.value, pair.error), 1 - np.pi / 9)]
)

# %% [markdown]
# ## Would we notice a mistake?
#
# A test that cannot fail is worthless. Suppose that the kernel's range were too long by 1%. We can imitate that mistake by
# shrinking the box by 1% at fixed $zV$, and we do so for ten types on the line.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
stretched = dataclasses.replace(line, z=1.01 * line.z, L=line.L / 1.01)
wrong = (density(stretched, 1000) / 1.01).sigmas_from(
    cpotts.exact.line_density(10, 1)
)
with claim("the mistake shows"):
    assert abs(wrong) > 4

quote(wrong=f"{abs(wrong):.0f}")

# %% [markdown]
# The density then misses the exact one by <span title="wrong">11</span> standard errors, so we would notice.
#
# Rarer mistakes, such as a shortcut that misses one pair in
# a million, need a sharper tool. The kernel is built so that its shortcuts change no bit of the
# output. The option `tuned=False` turns them off, so we can demand exact equality.

# %%
model = cpotts.Model(q=3, z=1.9, L=32)
fast = cpotts.simulate(model, sweeps=100, seed=1)
plain = cpotts.simulate(model, sweeps=100, seed=1, tuned=False)
print(np.array_equal(fast.final.positions, plain.final.positions))

# %% tags=["remove-cell"]
# Numbers and checks for the text.
with claim("the shortcuts change no bit"):
    assert np.array_equal(fast.final.positions, plain.final.positions)
    for model in (cpotts.Model(4, 2.05, L=64), cpotts.Model(10, 2.97, 0.5, 48)):
        fast, plain = (
            cpotts.simulate(model, 50, seed=1, tuned=tuned) for tuned in (True, False)
        )
        assert np.array_equal(fast.final.positions, plain.final.positions)
        assert np.array_equal(fast.clusters, plain.clusters)

# %% [markdown]
# ## Perfect samples
#
# Every test so far assumed that the chain had forgotten its start. For two types we can make *perfect samples*, which have exactly the Gibbs measure without that assumption. The method is called *coupling from the past* <cite title="haggstrom1999">[Häggström 1999]</cite>.
#
# Leave out the cluster step, and only redraw the two types in turn, at $T = 0$. Let two chains use the same candidates. Suppose that the first chain has every particle of type 0 that the second has.
# Then the first chain keeps a candidate of type 1 only if the second does. That leaves it more room for type 0, so after the sweep it again has every particle of type 0 that the second has.
# We say that the first chain lies *above* the second, and it stays there for ever.
#
# Now imagine a chain that has run since the infinite past, so that today it has exactly the Gibbs measure. We do not know which candidates of type 0 it kept in some sweep long ago.
# So at that sweep we start an *upper* chain that keeps all of them, and a *lower* chain that keeps none. The imagined chain always lies between the two. If they have met by today, we know its state.
# If they have not, we start twice as far back, and keep the candidates of the sweeps that we had already.


# %%
def perfect_sample(z, L, seed):
    def candidates(a, sweeps_ago):
        rng = np.random.default_rng([seed, a, sweeps_ago])  # the same each time
        return L * rng.random((rng.poisson(z * L**2), 2))

    def redraw(a, sweeps_ago, others):
        new = candidates(a, sweeps_ago)
        gaps = abs(new[:, None] - others)
        return new[((np.minimum(gaps, L - gaps) ** 2).sum(axis=2) > 1).all(axis=1)]

    back, attempts = 2, []
    while True:
        chains = [candidates(0, back), np.empty((0, 2))]  # type 0: upper and lower
        attempts.append([[len(zeros) for zeros in chains]])
        for t in range(back - 1, 0, -1):
            chains = [redraw(0, t, redraw(1, t, zeros)) for zeros in chains]
            attempts[-1].append([len(zeros) for zeros in chains])
        if len(chains[0]) == len(chains[1]):
            return chains[0], redraw(1, 0, chains[0]), attempts
        back *= 2


z = 1.3  # try 1.0
zeros, ones, attempts = perfect_sample(z, L=8, seed=1)
print(f"a perfect sample with {len(zeros)} and {len(ones)} particles")

# %% tags=["remove-input"] figure="closing-in" campaigns=[] alt="Pairs of jagged curves that start far apart, at different times before the present. The pair that starts earliest closes up and goes on as one curve."
# Draw the last three attempts.
fig, ax = plt.subplots(figsize=(7.2, 3))
for counts, colour in zip(attempts[-3:], COLOURS[2::-1], strict=False):
    times, (upper, lower) = np.arange(-len(counts), 0), np.transpose(counts)
    label = f"from {len(counts)} sweeps back"
    ax.fill_between(times, lower, upper, color=colour, alpha=0.25, lw=0, label=label)
    ax.plot(times, upper, times, lower, color=colour, linewidth=0.8)
ax.set(xlabel="sweep, counted from the present", ylabel="particles of type 0")
fig.legend(loc="outside upper center", ncols=3)
with claim("the chains stay in order"):
    assert all(upper >= lower for counts in attempts for upper, lower in counts)
plt.show()

# %% [markdown]
# **Figure.** The last three attempts at $z = 1.3$ and $L = 8$. The two edges of each band are the upper and the lower chain. Only the pair that starts furthest back has time to meet before the present.
#
# [`cpotts.perfect_samples`](../book/perfect.md) does the same in compiled code, at any temperature. With it we can test the cluster algorithm at the critical point, where equilibration is most in doubt. We compare the distribution of $N$ in a box of side 6. The column "known" has the perfect samples.

# %%
model = cpotts.Model(q=2, z=1.7195, L=6)
samples = cpotts.perfect_samples(model, 600, seed=1, progress=False)
perfect = np.array([len(frame.positions) for frame in samples])
chain = cpotts.simulate(model, 30_000, burn_in=100, seed=2).particles

# %% tags=["remove-input"]
# Compare the two in five ranges of N. The perfect samples have binomial errors.
rows = []
for low, high in itertools.pairwise([0, 48, 55, 62, 69, 200]):
    by_chain = cpotts.mean((low <= chain) & (chain < high))
    share, p = np.mean((low <= perfect) & (perfect < high)), by_chain.value
    exact = Estimate(share, np.sqrt(p * (1 - p) / len(perfect)))
    rows.append(compare(f"P({low} ≤ N < {high})", by_chain, exact))
show_table(rows)

# %% [markdown]
# The two distributions agree.
#
# The time that the chains need to meet also shows what the cluster step buys. It is the time in which the algorithm *without* that step forgets its start.
# The table compares it with the autocorrelation time $\tau$ of the density under the whole sweep, at the critical point. We count how far back the chains had to start, which is the time to meet, rounded up to a power of 2.

# %% tags=["remove-input"]
# Time both as the box grows.
rows = []
for L, count in (4, 200), (8, 60), (16, 20):
    model = cpotts.Model(q=2, z=1.7195, L=L)
    samples = cpotts.perfect_samples(model, count, seed=L, progress=False)
    back = [frame.sweeps_back for frame in samples]
    meeting = Estimate(np.mean(back), np.std(back, ddof=1) / np.sqrt(count))
    tau = autocorrelation_estimate(cpotts.simulate(model, 10_000, 100, seed=L).rho)
    rows.append({"L": L, "mean sweeps back": meeting, "τ with the cluster step": tau})
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
(_, *small), _, (_, *large) = (row.values() for row in rows)
quote(
    meeting_growth=large[0] / small[0],
    tau_growth=large[1] / small[1],
    comparisons=len(deviations),
    worst=f"{np.abs(deviations).max():.1f}",
    spread=f"{np.sqrt(np.mean(np.square(deviations))):.2f}",
)
with claim("the time to meet grows far faster than τ"):
    assert np.log(large[0] / small[0]).sigmas_from(np.log(large[1] / small[1])) > 4

# %% [markdown]
# From $L = 4$ to 16, the time to meet grows by a factor of <span title="meeting_growth">20(7)</span>, and $\tau$ only by <span title="tau_growth">2.26(25)</span>.
# Without the cluster step, a patch of one type can only shrink or grow at its edge. With it, the patch changes its type in one move.

# %% [markdown]
# ## Answer
#
# The kernel passes <span title="comparisons">30</span> comparisons. The largest deviation is <span title="worst">2.4</span> standard errors, and the
# root mean square of all is <span title="spread">0.99</span>, where correct error bars give about 1. Some of the comparisons are with perfect samples, which need no burn-in. The test suite adds
# brute-force checks of clusters, wrapping and every measurement on random boxes.
#
# One limit remains by design. The kernel divides the box into a grid of cells, and stores a position within its cell to about seven significant digits. So
# the range is 1 only to that precision.
#
# ## Exercises

# %% [markdown]
# ### Exercise: why from the past?
#
# It would be simpler to run the two chains forwards, and to stop as soon as they meet. Why is that sample not exact?
#
# <details><summary>Solution</summary>
#
# The time at which we stop then depends on the states. Chains meet most easily in special states, such as those in which one type has nearly died out, so those would be sampled too often. The present, by contrast, is fixed before any candidate is drawn.
#
# </details>

# %% [markdown]
# ### Exercise: perfect samples of a tiny box, on the computer
#
# Test `perfect_sample` in a box of side 1.2, where `cpotts.exact.tiny_box_density` knows the answer.
#
# <details><summary>Solution</summary>
#
# The samples are independent, so a few hundred give the density to a few per cent, and it agrees.
#
# </details>

# %% tags=["solution"]
# Solution: independent samples of the tiny box.
found = (perfect_sample(1.0, 1.2, seed) for seed in range(400))
rho = cpotts.mean([(len(zeros) + len(ones)) / 1.2**2 for zeros, ones, _ in found])
exact = cpotts.exact.tiny_box_density(cpotts.Model(q=2, z=1.0, L=1.2))
print(f"{rho} against {exact:.4f}")

# %% tags=["remove-cell"]
# Check the solution's text.
with claim("the plain perfect sampler has the exact density"):
    assert abs(rho.sigmas_from(exact)) < 4
