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
# # A lab in 90 minutes, with solutions
#
# Discs of two colours lie in a box. Discs of one colour pass through each other, and discs of different colours may not overlap.
# Nothing attracts, and yet a crowded box separates into its colours. In this lab you write a cluster algorithm for this *Widom–Rowlinson mixture*,
# check it against an exact result, watch the transition, and measure where it is.
#
# You need NumPy and the idea of a Markov chain. In each of the five tasks, put your own code in place of the line that raises `NotImplementedError`.
# Run the first cell now: it compiles the fast sampler that you will need later, which takes about 20 seconds.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.sparse.csgraph import connected_components

import cpotts

rng = np.random.default_rng(seed=1)
_ = cpotts.simulate(cpotts.Model(q=2, z=1, L=8), sweeps=1)

# %% tags=["remove-cell"]
# Only for the checks of this page's text.
from cpotts_study.book_data import DATA
from cpotts_study.site.prose import claim, quote

# %% [markdown]
# ## The model
#
# The box is a square of side $L$ and area $V = L^2$, with periodic edges. A particle has a position, and the type 0 or 1.
# Two particles are *in range* if they are at most 1 apart, which is when discs of diameter 1 round them overlap.
#
# The number $N$ of particles is not fixed. A configuration has the weight $z^N$ if no unlike particles are in range, and the weight 0 otherwise.
# The parameter $z$ is the *activity*. One type alone would be an ideal gas: a Poisson number of uniform points, with the mean $zV$.
#
# We keep the positions of $n$ particles in an array of shape `(n, 2)`. The next function takes two such arrays, and finds the pairs in range. You will need it twice.


# %%
def in_range(these, those, L):
    """Return a matrix that is True where these[i] and those[j] are in range."""
    gaps = abs(these[:, None] - those[None])
    return (np.minimum(gaps, L - gaps) ** 2).sum(axis=2) <= 1


# %% [markdown]
# ## Task 1: redraw one type (15 minutes)
#
# Hold one type fixed. The other is then an ideal gas in the space that is left free, so we can draw it afresh in one step:
#
# 1. Draw a Poisson number of candidates, with the mean $zV$, by `rng.poisson`.
# 2. Give them uniform positions in the box, by `rng.random`.
# 3. Keep those that are in range of no particle of the fixed type.


# %%
def redraw(others, z, L):
    """Return the new positions of one type, given those of the other type."""
    # BEGIN SOLUTION
    candidates = L * rng.random((rng.poisson(z * L**2), 2))
    return candidates[~in_range(candidates, others, L).any(axis=1)]
    # END SOLUTION


zeros = redraw(np.empty((0, 2)), z=0.5, L=8)
ones = redraw(zeros, z=0.5, L=8)
print(len(zeros), "and", len(ones), "particles")
print("unlike pairs in range:", in_range(zeros, ones, L=8).sum(), "(should be 0)")

# %% [markdown]
# ## Task 2: recolour the clusters (15 minutes)
#
# Redrawing the two types in turn is a correct algorithm, but a slow one, because a border between the colours only creeps.
# A *cluster* is a group of particles that are linked by pairs in range. All its particles have one type. No other particle is in range of it, so the weight stays the same if the whole cluster changes its type.
# So we may toss a coin for the type of each cluster, and change large regions at once.
#
# A *sweep* redraws both types, and then recolours the clusters. Complete it by making the array `types`, with a 0 or a 1 for each row of `positions`.
# SciPy's `connected_components(matrix)` takes the matrix of the pairs in range. It returns the number of clusters, and an array with the index of each particle's cluster.


# %%
def sweep(zeros, ones, z, L):
    """Return the positions of types 0 and 1 after one sweep."""
    zeros = redraw(ones, z, L)
    ones = redraw(zeros, z, L)
    positions = np.concatenate([zeros, ones])
    # BEGIN SOLUTION
    count, cluster = connected_components(in_range(positions, positions, L))
    types = rng.integers(2, size=count)[cluster]
    # END SOLUTION
    return positions[types == 0], positions[types == 1]


def densities(z, L, sweeps):
    """Return N / V after each sweep, but for the first hundred."""
    zeros, ones, found = np.empty((0, 2)), np.empty((0, 2)), []
    for _ in range(100 + sweeps):
        zeros, ones = sweep(zeros, ones, z, L)
        found.append((len(zeros) + len(ones)) / L**2)
    return np.array(found[100:])


# %% [markdown]
# ## Task 3: check it (20 minutes)
#
# A wrong sampler does not crash. It gives plausible numbers, so it has to be checked.
#
# In a box of side 1.2 all pairs are in range, and so the box never holds both types. The configurations of $n$ particles of one type have the total weight $(zV)^n / n!$.
# Sum these weights over $n$ and over both types to get the partition function $Z$, and take care to count the empty box only once.
# Then find the mean density $\langle N \rangle / V$ from $\langle N \rangle = z \, d \ln Z / dz$.
#
# `cpotts.mean` gives the mean of a series with its standard error, and allows for the correlation between successive sweeps. It prints $1.23 \pm 0.04$ as 1.23(4).
# The cell also compares a larger box with the library's sampler. There `q` is the number of types, `"rho"` is the density, and the `burn_in` sweeps at the start are left out.


# %%
def exact_density(z, V):
    # BEGIN SOLUTION
    Z = 1 + 2 * (np.exp(z * V) - 1)
    return 2 * z * np.exp(z * V) / Z
    # END SOLUTION


z = 0.5  # try 1.0
tiny = cpotts.mean(densities(z, L=1.2, sweeps=5000))
print(f"tiny box: yours {tiny}, exact {exact_density(z, 1.2**2):.4f}")

yours = cpotts.mean(densities(z, L=5, sweeps=2000))
run = cpotts.simulate(cpotts.Model(q=2, z=z, L=5), 20_000, burn_in=100, seed=1)
print(f"larger box: yours {yours}, the library's {cpotts.mean(run, 'rho')}")

# %% tags=["remove-cell"]
# Check the sampler.
with claim("the sampler passes both checks"):
    assert abs(tiny.sigmas_from(exact_density(z, 1.2**2))) < 4
    assert abs(tiny.sigmas_from(z)) > 4
    assert abs(yours.sigmas_from(cpotts.mean(run, "rho"))) < 4

# %% [markdown]
# A difference of one or two standard errors is normal, and one of four means a mistake. Which mistakes could the tiny box *not* reveal?
#
# <details><summary>Solution</summary>
#
# Any that concerns distances, such as a wrong range or forgotten periodic edges, since all its pairs are in range anyway. That is why we also compare a larger box with another program.
#
# </details>

# %% [markdown]
# ## Task 4: watch the transition (15 minutes)
#
# Your sweep compares all pairs, so it is slow in a large box. `cpotts.simulate` makes the same moves, but looks only at neighbours, and we use it from here on.
#
# The next cell draws the last configuration of a run at each of three activities. Make the list `activities`, with values between 1 and 2.5. Choose them so that one box is mixed, one is separated, and one is on the verge.

# %% figure="lab-phases" campaigns=[] alt="Three boxes of discs in two colours: finely mixed, in large patches, and nearly all of one colour."
# BEGIN SOLUTION
activities = [1.2, 1.7, 2.2]
# END SOLUTION
fig, axes = plt.subplots(1, 3, figsize=(8, 3), layout="constrained")
for ax, z in zip(axes, activities, strict=True):
    run = cpotts.simulate(cpotts.Model(q=2, z=z, L=32), 500, seed=1)
    cpotts.plot(run.final, ax)
    ax.set(title=f"z = {z}")
plt.show()

# %% [markdown]
# **Figure.** The mixture below, near and above its transition.
#
# Why does the mixture separate, although nothing attracts? Look at the borders between the colours.
#
# <details><summary>Solution</summary>
#
# Along each border runs a strip that must stay empty. In a crowded box, empty space is improbable, so long borders are too.
#
# </details>

# %% [markdown]
# ## Task 5: the critical activity, with an error bar (25 minutes)
#
# Let $M = N_0 - N_1$ be the difference between the numbers of the two types. In a mixed box $M$ is Gaussian, so the *Binder ratio*
#
# $$
# U = \frac{\langle M^4 \rangle}{\langle M^2 \rangle^2}
# $$
#
# is 3. In a separated box $M$ is near one of two opposite values, so $U$ is 1. The larger the box, the more suddenly $U$ falls from 3 to 1.
# At the critical activity $z_c$ all large boxes look alike, and have the same $U$. So the curves of two sizes cross there.
#
# One run is enough for a whole curve. The weight depends on $z$ only through $z^N$, so a run at $z_0$ serves for a nearby $z$ if each sweep is counted with the factor $(z / z_0)^N$.
# `cpotts.mean(run, series, z=grid)` does that for each activity in `grid`. You can do arithmetic with such means, and the errors follow.
#
# In the next cell, `M` is the series with a value for each sweep. Make the function return $U$ on the whole grid.

# %% figure="lab-crossing" campaigns=[] alt="Two falling curves with narrow error bands. That of the larger box is steeper, and they cross near z = 1.72."
grid = np.linspace(1.64, 1.78, 29)
sweeps = 30_000  # try 10_000


def binder_ratio(L):
    model = cpotts.Model(q=2, z=1.7, L=L)
    run = cpotts.simulate(model, sweeps, burn_in=200, seed=L, count_types=True)
    M = run.type_counts[:, 0] - run.type_counts[:, 1]
    # BEGIN SOLUTION
    return cpotts.mean(run, M**4, z=grid) / cpotts.mean(run, M**2, z=grid) ** 2
    # END SOLUTION


U = {L: binder_ratio(L) for L in (12, 24)}
fig, ax = plt.subplots(figsize=(6, 3.2), layout="constrained")
for L, (value, error) in U.items():
    ax.fill_between(grid, value - error, value + error, alpha=0.6, label=f"L = {L}")
ax.set(xlabel="activity z", ylabel="Binder ratio U")
ax.legend()
plt.show()

# %% [markdown]
# **Figure.** The Binder ratios of two boxes, as bands of one standard error.
#
# Now find the crossing. The difference of the curves changes its sign between `grid[k - 1]` and `grid[k]`, where it has the values `before` and `after`.
# Join these by a straight line, and set `z_c` to its zero. Since `.at` picks an entry together with its error, plain arithmetic gives `z_c` an error too.

# %%
difference = U[24] - U[12]
k = np.argmax(difference.value < 0)  # the first point beyond the crossing
before, after = difference.at[k - 1], difference.at[k]
# BEGIN SOLUTION
z_c = grid[k - 1] + (grid[k] - grid[k - 1]) * before / (before - after)
# END SOLUTION
print("z_c =", z_c)

# %% tags=["remove-cell"]
# Compare with the book's table.
import pandas as pd

row = pd.read_csv(DATA / "results.csv").iloc[0]  # z_c of two types at T = 0
best = cpotts.Estimate(row.value, row.error)
quote(best=best)
with claim("the crossing agrees with the book's value"):
    assert abs(z_c.sigmas_from(best)) < 4

# %% [markdown]
# Far longer runs give $z_c$ = <span title="best">1.71952(9)</span>. Does your value agree? Which source of error is missing from your error bar, and how would you measure it?
#
# <details><summary>Solution</summary>
#
# The error bar is only statistical. Small boxes do not look exactly alike at $z_c$, so their crossing is slightly off. To see by how much,
# repeat the task with sides 6 and 12, and with 24 and 48, and watch the crossing settle.
#
# </details>

# %% [markdown]
# ## If you have time
#
# - Change the seeds in the last task ten times. Does $z_c$ scatter by as much as its error bar says?
# - Leave the recolouring out of your `sweep`, and record $N_0 - N_1$ at $z = 1.7$ and $L = 5$. `cpotts.autocorrelation_time(series)` gives the number of sweeps for each independent sample. How much larger is it than with the recolouring?
# - Simulate `cpotts.Model(q=10, z=2.56, L=8)` for 50,000 sweeps, and draw a histogram of `run.rho`. What do its two peaks say about the transition of ten types?
