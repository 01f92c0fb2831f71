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
# # Recipes
#
# Each recipe answers one question in about ten lines, and runs in seconds. They need only these imports, and they do not depend on each other.
# So copy one, and put in your own model. [Thermodynamics and scaling](../book/thermodynamics.md) defines the quantities.

# %%
import matplotlib.pyplot as plt
import numpy as np

import cpotts

# %% [markdown]
# ## An equation of state
#
# How does the pressure of two types of discs with a hard core grow with their density? The argument `background="0.5:inf"` makes the core: no two particles, of whatever type, come closer than 0.5.
# The pressure follows from a series of runs whose histograms of the particle number $N$ overlap, all the way down to the
# empty box. To get that overlap, we space the activities evenly in $\sqrt z$.

# %% figure="recipe-state" campaigns=[] alt="A curve that starts along the ideal gas's straight line, and bends upwards from it."
z = np.linspace(0.05, 2, 16) ** 2
runs = cpotts.scan(q=2, z=z, L=5, background="0.5:inf", sweeps=3000, progress=False)
table = cpotts.thermodynamics(runs, quantities=["rho", "pressure"])
print(table[["z", "rho", "pressure", "pressure_error"]].tail(2).round(4))

fig, ax = plt.subplots(figsize=(6, 3.2))
ax.errorbar("rho", "pressure", "pressure_error", "rho_error", "o-", data=table, ms=3)
ax.plot(table["rho"], table["rho"], "k--")
ax.set(xlabel=r"density $\rho$", ylabel="pressure $p/T$")
plt.show()

# %% [markdown]
# **Figure.** The pressure over the temperature, against the density. The dashed line is the ideal gas.
#
# ## A peak of the heat capacity
#
# At a fixed activity, cooling orders the fluid. The heat capacity then has a peak, which grows with the box. With `energy=True` the runs record their energy, so that each can be reweighted to a whole curve in $T$.

# %% figure="recipe-heat" campaigns=[] alt="Three curves against T, each with a peak. The peak is higher and narrower in the larger boxes."
options = {"sweeps": 10_000, "energy": True, "progress": False}
runs = cpotts.scan(q=3, z=4, T=2.15, L=[6, 8, 12], **options)
table = cpotts.thermodynamics(
    runs, T=np.linspace(2, 2.3, 16), quantities="heat_capacity"
)
peaks = table.loc[table.groupby("L")["heat_capacity"].idxmax()]
print(peaks[["L", "T", "heat_capacity", "heat_capacity_error"]].round(2))
cpotts.plot(table)

# %% [markdown]
# **Figure.** The heat capacity of three types at $z = 4$, from one run in each box.
#
# ## Exponents and a data collapse
#
# Is the transition of three types at $T = 0.7$ in the universality class of the three-state Potts model? That class has $1/\nu = 6/5$ and $\gamma/\nu = 26/15$,
# where $\nu$ is the exponent of the correlation length and $\gamma$ that of the susceptibility. (This $\gamma$ is not `run.gamma`.)
# Finite-size scaling gets both from runs in a few boxes near the transition. If the exponents are right, the curves of all boxes collapse on to one when they are drawn against $(z - z_c) L^{1/\nu}$.
# The option `cluster_moments` records what is needed for the moments of the magnetisation $M$.

# %% figure="recipe-collapse" campaigns=[] alt="Rising curves for four boxes that cross at one point, and two panels in which they nearly coincide."
options = {"sweeps": 30_000, "cluster_moments": True, "progress": False}
runs = cpotts.scan(q=3, T=0.7, z=2.28, L=[8, 12, 16, 32], **options)
found = cpotts.finite_size_scaling(runs)
print(found)
cpotts.plot(found)

# %% [markdown]
# **Figure.** The wrapping probability against $z$ (left) and against $(z - z_c) L^{1/\nu}$ (middle). The right panel shows the collapse of $\langle M^2 \rangle$.
#
# ## A binodal, and the structure of one phase
#
# Above the critical activity, a mixture of two types separates into a phase that is rich in one type and one that is rich in the other. The *binodal* shows their compositions at each density.
# In a finite box its two branches never quite meet.
#
# To look inside one phase we need configurations, which `cpotts.frames` yields from a run as *frames*. The partial pair correlation $g(r)$ is the density of one type at the distance $r$ from a particle of a given type, over its mean density.
# It shows that the few particles of the minority keep together.

# %% figure="recipe-binodal" campaigns=[] alt="On the left, two branches that open upwards. On the right, the minority's curve is far above 1 at short distances, and that between the types is 0 up to r = 1."
runs = cpotts.scan(
    q=2, z=[1.4, 1.55, 1.7, 1.85], L=12, sweeps=5000, count_types=True, progress=False
)
table = cpotts.thermodynamics(
    runs, np.linspace(1.4, 1.85, 16), quantities=["rho", "majority_fraction"]
)
fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3.2), layout="constrained")
cpotts.plot(table, left, y="binodal")

model = cpotts.Model(q=2, z=1.85, L=12)
frames = list(cpotts.frames(model, 1000, every=5, burn_in=250, seed=1))
for other in ("minority", "majority"):
    partial = cpotts.partial_rdf(model, frames, "minority", other, r_max=4, bins=20)
    right.errorbar(partial.r, *partial.g, label=f"minority and {other}")
    print(f"at the smallest r, minority and {other} have g = {partial.g.at[0]}")
right.set(xlabel="$r$", ylabel="$g(r)$", yscale="symlog")
right.legend()
plt.show()

# %% [markdown]
# **Figure.** The binodal of two types at $T = 0$, the Widom–Rowlinson mixture, and the partial pair correlations at $z = 1.85$.
#
# ## A density profile at a wall
#
# A wall that admits only type 0 keeps type 1 away, even at an activity at which the bulk is mixed. How far into the fluid does that effect reach?
# `cpotts.mean` can average any function of a frame. Here that function gives a histogram of each type's positions.

# %% figure="recipe-wall" campaigns=[] alt="Type 0 is dense at both walls and falls towards the middle. Type 1 is absent at the walls, and rises towards the middle."
model = cpotts.walls.facing(cpotts.Model(q=2, z=1.3, L=12), left=0, right=0)
edges = np.linspace(0, 12, 49)


def profiles(frame):
    x = frame.positions[:, 0]
    return [np.histogram(x[frame.types == a], edges)[0] / (0.25 * 12) for a in (0, 1)]


density = cpotts.mean(
    cpotts.frames(model, 3000, every=3, burn_in=250, seed=1), profiles
)
print("in the middle:", density.at[:, 24])
fig, ax = plt.subplots(figsize=(6, 3.2))
for a in (0, 1):
    ax.errorbar(edges[1:] - 0.125, *density.at[a], label=f"type {a}")
ax.set(xlabel="$x$", ylabel="density")
ax.legend()
plt.show()

# %% [markdown]
# **Figure.** The density of each type between two walls of type 0.
#
# ## Your own observable, with its error
#
# Any series of a run can be averaged, and any formula of such means gets the right error. Here is the correlation coefficient between the density and
# the share of the particles that are in the largest cluster.

# %%
run = cpotts.simulate(cpotts.Model(q=2, z=1.72, L=16), 20_000, burn_in=250, seed=1)


def covariance(x, y):
    return cpotts.mean(run, x * y) - cpotts.mean(run, x) * cpotts.mean(run, y)


x, y = run.rho, run.gamma
covariance(x, y) / np.sqrt(covariance(x, x) * covariance(y, y))

# %% [markdown]
# ## A transition line, followed in T
#
# How does the critical activity change with the temperature? Let $M$ be the difference between the numbers of two types. At their critical point, the *Binder ratio* $U = \langle M^4 \rangle / \langle M^2 \rangle^2$ has the Ising model's value 1.168 <cite title="salas2000">[Salas 2000]</cite>.
# We reweight one run to several temperatures, and at each we interpolate to the $z$ where $U$ has that value. In so small a box the line is a little off the true one, by more than the error shown.

# %% figure="recipe-line" campaigns=[] alt="Points with error bars on a line that rises with T. The star lies close to its middle."
model = cpotts.Model(q=2, z=1.94, T=0.6, L=12)
run = cpotts.simulate(model, 50_000, 250, seed=1, energy=True, count_types=True)
M = run.type_counts[:, 0] - run.type_counts[:, 1]

fig, ax = plt.subplots(figsize=(6, 3.2))
for T in np.linspace(0.5, 0.7, 5):
    z = 1.94 + 0.8 * (T - 0.6) + np.array([-0.01, 0.01])  # near the line
    U = cpotts.mean(run, M**4, z=z, T=T) / cpotts.mean(run, M**2, z=z, T=T) ** 2
    z_c = z[0] + (z[1] - z[0]) * (1.168 - U.at[0]) / (U.at[1] - U.at[0])
    print(f"T = {T:.2f}: z_c = {z_c}")
    ax.errorbar(T, *z_c, fmt="o", color="C0")
ax.plot(model.T, model.z, "k*")
ax.set(xlabel="temperature $T$", ylabel="activity $z$")
plt.show()

# %% [markdown]
# **Figure.** The transition line of two types, from one run at the point marked by a star.
