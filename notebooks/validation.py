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
# # Why trust the kernel
#
# The [kernel](../book/kernel.md) is tuned until it no longer looks like the thirty lines of [The continuum Swendsen–Wang algorithm](algorithm.ipynb). A
# mistake in it would not crash: it would give plausible numbers. **How do we know that it samples
# the right measure?**
#
# We compare it with every exact result we have, and with another program. Each row of the tables below is
# an assertion, so this page cannot be built if one fails by four standard errors.

# %% tags=["hide-cell"]
# The imports and the style.
import dataclasses

import matplotlib.pyplot as plt
import numpy as np

import cpotts
from cpotts.analysis.statistics import Estimate, block_estimate, density_slope
from cpotts_kernel import SAMPLERS, dissociation_probability, find_clusters
from cpotts_study.book_data import literature
from cpotts_study.site.figures import plot_estimates, show_table, use_style
from cpotts_study.site.prose import quote

use_style()

# %% tags=["remove-cell"]
# Numbers and checks for the text.
deviations = []


def compare(case, measured, known):
    deviations.append(measured.sigmas_from(known))
    assert abs(deviations[-1]) < 4, case
    shown = known if isinstance(known, Estimate) else f"{known:.6g}"
    return {
        "case": case,
        "kernel": measured,
        "known": shown,
        "errors apart": f"{deviations[-1]:+.1f}",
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
# range.

# %%
model = cpotts.Model(q=2, z=1, T=1, L=1.4)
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
assert all(abs(p.sigmas_from(known)) < 4 for p, known in zip(found, law, strict=True))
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
# - In $d = 1$ at $T = 0$ the pressure solves $p = z(1 + (q - 1)e^{-p})$, as an exercise of
#   [The random-cluster representation](random_cluster.ipynb) shows, and $\rho = p / (1 + p - z)$.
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
    assert abs(dilute.sigmas_from(3 * 0.002)) > 4  # the z² term is resolved
show_table(rows)


# %% [markdown]
# ## Identities that hold in any box
#
# None of those cases is a dense, interacting system in the plane, and that is where the kernel
# takes its shortcuts. Two identities reach there. The first is the fluctuation–response relation [the fluctuation relation](model.ipynb#the-grand-canonical-ensemble): the variance of
# $\rho$ must equal a finite difference of its mean. The second follows from the conditional Poisson
# law. The mean density of a type is its mean intensity, which is Widom's insertion formula:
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
# The R package spatstat <cite title="baddeley2005"></cite> samples the same measure, as a multitype Strauss process, by
# single-particle Metropolis moves.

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
# A lone particle cannot fall apart. A pair alone on the torus, thrown again at random, falls apart
# unless the second lands within 1 of the first. These fix the dissociation probability of
# [Dissociation](dissociation.ipynb) in two cases. And four points fit on the torus of side 2 without touching.

# %% tags=["remove-input"]
# Show the results.
assert dissociation_probability([[1, 1]], L=3, seed=1).value == 0
assert find_clusters([[0, 0], [1, 0.268], [0.268, 1], [1.268, 1.268]], L=2).count == 4
pair = dissociation_probability([[0, 0], [0.5, 0]], L=3, seed=1)
show_table(
    [compare("δ of a pair, L = 3", Estimate(pair.value, pair.error), 1 - np.pi / 9)]
)

# %% [markdown]
# ## Would we notice a mistake?
#
# A test that cannot fail is worthless. Shrinking the box by 1% at fixed $zV$ is the same as
# lengthening the range by 1%, so we can make that mistake on purpose.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
stretched = dataclasses.replace(line, z=1.01 * line.z, L=line.L / 1.01)
wrong = (
    density(stretched, 1000)
    .scaled(1 / 1.01)
    .sigmas_from(cpotts.exact.line_density(10, 1))
)
assert abs(wrong) > 4

# %% tags=["remove-cell"]
# Numbers and checks for the text.
quote(
    wrong=f"{abs(wrong):.0f}",
    comparisons=len(deviations),
    worst=f"{np.abs(deviations).max():.1f}",
    spread=f"{np.sqrt(np.mean(np.square(deviations))):.2f}",
)

# %% [markdown]
# It shows, at <span title="wrong"></span> standard errors. Rarer mistakes, such as a shortcut that misses one pair in
# a million, need a sharper tool. The kernel is built so that its shortcuts change no bit of the
# output, and we can demand exact equality.

# %%
model = cpotts.Model(q=3, z=1.9, L=32)
fast = cpotts.simulate(model, sweeps=100, seed=1)
plain = cpotts.simulate(model, sweeps=100, seed=1, tuned=False)
print(np.array_equal(fast.final.positions, plain.final.positions))

# %% tags=["remove-cell"]
# Numbers and checks for the text.
assert np.array_equal(fast.final.positions, plain.final.positions)
for model in (cpotts.Model(4, 2.05, L=64), cpotts.Model(10, 2.97, 0.5, 48)):
    fast, plain = (
        cpotts.simulate(model, 50, seed=1, tuned=tuned) for tuned in (True, False)
    )
    assert np.array_equal(fast.final.positions, plain.final.positions)
    assert np.array_equal(fast.clusters, plain.clusters)

# %% [markdown]
# ## Answer
#
# The kernel passes <span title="comparisons"></span> comparisons. The worst is <span title="worst"></span> standard errors out and their
# root mean square is <span title="spread"></span>, where honest error bars give about 1. The test suite adds
# brute-force checks of clusters, wrapping and every measurement on random boxes.
#
# One limit remains by design: a position has about seven significant digits within its cell, so
# the range is 1 only to that precision.
