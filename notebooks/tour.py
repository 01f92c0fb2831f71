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
# # A tour in ten minutes
#
# This tour goes from a first simulation to the location of a phase transition. Once cpotts is [installed](../book/running.md), you can copy
# each cell into a notebook of your own. In a script, `print` the values, and show the figures
# with Matplotlib's `plt.show()`.

# %% tags=["hide-cell", "remove-cell"]
# Only for this page, to copy numbers into its text.

from cpotts_study.site.prose import claim, quote

# isort: split

# %% [markdown]
# ## Simulate
#
# A model has $q$ types of particles in a periodic box of side $L$. Two particles are *in range* if they are
# at most 1 apart. Particles of different types then repel, and at the default temperature $T = 0$ they cannot be in range at all.
# The ensemble is grand canonical: you set the *activity* $z$, which favours more particles, and their number varies.
# At a large activity the fluid *orders*, which means that one type takes over the box.
#
# The sampler is a Swendsen–Wang cluster algorithm. Each of its *sweeps* renews every position and every type.
# The `burn_in` sweeps come first, to reach equilibrium, and are left out of all means. The first call compiles the sampler, so it takes longer than later ones.

# %%
import cpotts

q = 3  # try 4
z = 1.9  # try 2.3
T = 0  # try 0.5
model = cpotts.Model(q, z, T, L=32)
run = cpotts.simulate(model, sweeps=5000, burn_in=250, seed=1)
run

# %% [markdown]
# ## Draw
#
# A run has an array for each observable, with a value for every sweep. `run.rho` is the density.
# `run.gamma` is the order parameter: the share of the particles that are in the largest cluster.
# At $T = 0$ a cluster is a group of particles linked by distances of at most 1.

# %% figure="tour-run" campaigns=[] alt="The density and the largest cluster's share against the sweep. Both wander widely round their means, and rise and fall together."
cpotts.plot(run)

# %% [markdown]
# **Figure.** A run near the transition of three types.
#
# The same function draws the particles after the last sweep.

# %% figure="tour-final" campaigns=[] alt="A square of discs in three colours. Blue fills most of it, with islands of the other two."
cpotts.plot(run.final)

# %% [markdown]
# **Figure.** The last configuration. Discs overlap when their particles are in range.
#
# ## Average
#
# `mean` gives the average of an observable with its standard error. The error stands in brackets, so that 1.23(4) means $1.23 \pm 0.04$.

# %%
rho = cpotts.mean(run, "rho")
tau = cpotts.autocorrelation_time(run.rho)
print(f"density {rho}, autocorrelation time {tau:.0f} sweeps")

# %% tags=["remove-cell"]
# Numbers and checks for the text.
quote(
    tour_samples=f"{round(len(run.rho) / tau, -1):.0f}",
    tour_factor=f"{rho.error / (run.rho.std() / len(run.rho) ** 0.5):.0f}",
)

# %% [markdown]
# Sweeps are correlated over about one autocorrelation time, so this run is worth only about <span title="tour_samples">320</span>
# independent samples. `mean` allows for that: its error is <span title="tour_factor">4</span> times the
# naive one. A run that is [too short](../book/statistics.md#short-runs) for its error gives a warning.
#
# ## Scan
#
# `scan` simulates every combination of the values that you list, on all cores. Leave out
# `progress=False` to see a bar, and add `out="scan"` to keep the runs for `cpotts.load("scan")`.

# %%
activities = [z - 0.2, z - 0.1, z, z + 0.1, z + 0.2]
runs = cpotts.scan(q=q, z=activities, T=T, L=[8, 16], sweeps=10_000, progress=False)
runs

# %% [markdown]
# The result is an *archive*, which is a collection of runs. `runs.table()` gives it as a pandas `DataFrame`, and
# `runs.select(L=16)` picks some of its runs. Give several sizes as a list, since a tuple is one rectangular box.

# %% figure="tour-scan" campaigns=[] alt="The density and the largest cluster's share rise with z, more steeply for L = 16 than for L = 8."
cpotts.plot(runs)

# %% [markdown]
# **Figure.** Order sets in more sharply in the larger box.
#
# ## Reweight
#
# The activity enters a configuration's weight only as $z^N$, for $N$ particles. So a run at $z$ also describes
# a nearby $z'$, if each sweep is counted with the factor $(z'/z)^N$. This *histogram reweighting* gives means between the simulated activities, with no new run.

# %%
histograms = cpotts.Histograms(runs.select(L=16))
histograms.density(z - 0.05)

# %% [markdown]
# A cluster *wraps* if it meets itself round the periodic box. The next cell draws the probability that a cluster wraps in both directions. At a critical point
# this probability hardly depends on $L$, so the curves of two boxes cross there. That is finite-size scaling at
# its simplest.

# %% figure="tour-crossing" campaigns=[] alt="Two rising curves of the probability of wrapping against z. That of the larger box is steeper, and they cross near z = 1.9."
import matplotlib.pyplot as plt
import numpy as np

grid, both = np.linspace(z - 0.2, z + 0.2, 81), {}
fig, ax = plt.subplots(figsize=(6, 3.2))
for L in (8, 16):
    histograms = cpotts.Histograms(runs.select(L=L))
    both[L] = histograms.wrapping(grid, 2).value
    ax.plot(grid, both[L], label=f"L = {L}")
ax.set(xlabel="activity $z$", ylabel="probability of wrapping both ways")
ax.legend()
plt.show()

# %% [markdown]
# **Figure.** The probability of wrapping in two boxes. Each curve is reweighted from runs at five activities.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
with claim("the curves cross once, near z = 1.9"):
    (before,) = np.flatnonzero(np.diff(both[16] > both[8]))
    crossing = np.interp(0, (both[16] - both[8])[before:][:2], grid[before:][:2])
    quote(tour_crossing=f"{crossing:.2f}")
    assert round(crossing, 1) == 1.9

# %% [markdown]
# So three types order near $z$ = <span title="tour_crossing">1.91</span>.
#
# ## Locate
#
# `locate` does all this for you. It needs no guess, and grows its boxes until it has the critical
# activity to the `error` that you ask for. It also tells whether the transition is continuous or of first order, and shows its evidence.
# This call takes some seconds; `announce=print` would tell what it is doing.

# %% tags=["nbval-ignore-output"]
found = cpotts.locate(q=10, error=0.01, seed=1)
found

# %% tags=["remove-cell"]
# nbval would compare the bytes of the picture above, so it gets the words here.
print(found)
with claim("the transition is of first order"):
    assert found.order == "first"
    quote(tour_sparse=found.densities[0], tour_dense=found.densities[1])

# %% [markdown]
# The transition of three types is continuous, as [the book](four_and_five.ipynb) shows, but that of ten is of first order. The density's histogram has two peaks, and the
# dip between them, the free-energy barrier, deepens as the box grows. At the transition the
# density jumps from <span title="tour_sparse">1.534(28)</span> to <span title="tour_dense">2.367(23)</span>. Your code finds these
# numbers in `found.z_c`, `found.error` and `found.densities`.

# %% [markdown]
# ### Exercise: two answers at one activity
#
# Simulate ten types at `found.z_c` for 5000 sweeps in a box of side 64, once with `start="ordered"` and once with
# `start="disordered"`. Do the mean densities agree? Should you believe their errors?
#
# <details><summary>Solution</summary>
#
# They differ by very many standard errors. In so large a box the barrier keeps each run in the phase in
# which it began, and each error is at best that of the mean within this phase. No test on one run can
# show that, so always try a second start. [Multicanonical sampling](strong_transitions.ipynb) can cross the barrier.
#
# </details>

# %% [markdown]
# ## Where next
#
# | To | read |
# |---|---|
# | understand the model and the sweep | [The model](model.ipynb), and the chapters after it |
# | get an equation of state, a heat capacity or exponents | [Recipes](recipes.ipynb) |
# | teach a class | [A lab in 90 minutes](../book/lab.ipynb) |
# | change the potential, give the particles a size, or measure something else | [Your own potentials and measurements](../book/own_model.md) |
# | have unequal activities, walls or a window | [Unequal activities, walls and windows](../book/fields.md) |
# | run for hours, or on a cluster | [Campaigns](../book/campaigns.md) |
# | know what `locate` does, and how far it reaches | [Locating a transition](../book/locate.md) |
# | look up a function | [API](../book/api.md) |
