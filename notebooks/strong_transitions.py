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
# # Strong first-order transitions
#
# **What if the chain cannot change phase?** [Finite-size scaling](finite_size_scaling.ipynb) finds $z_c$ by comparing how often a box is ordered and how often it is disordered.
# That needs a chain which passes between the two many times. With fifty types it does not: even in a box of side 8, it may take a million sweeps to go there and back once.
#
# There are two ways out. We can accept that each run keeps its phase, and compare the phases by thermodynamics. Or we can change the chain so that it crosses after all.
# The first way gives the transition and the jump in density. The second checks the first, and also measures the barrier that was in the way.

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import cumulative_trapezoid

import cpotts
from cpotts.analysis.pressure import left_its_phase
from cpotts.analysis.weights import round_trips
from cpotts_study.book_data import archived
from cpotts_study.scaling import critical_points, interfaces
from cpotts_study.site.figures import (
    COLOURS,
    START_COLOUR,
    plot_estimates,
    show_table,
    use_style,
)
from cpotts_study.site.prose import claim, quote

use_style()

# %% [markdown]
# ## Thermodynamic integration
#
# A phase of pressure $p$ contributes $e^{pV}$ to the partition function. In a large box the phase with the higher pressure therefore wins, and the transition is where the two pressures are equal.
# So we want the pressure of each phase as a function of $z$.
#
# A run cannot measure $p = V^{-1} \ln Z$, which is not the mean of anything simple. But it measures the mean density very well. We write that simply as $\rho$, and [it is the slope of the pressure](model.ipynb#the-grand-canonical-ensemble):
#
# $$
# \frac{dp}{d \ln z} = \rho . \tag{1}
# $$
#
# The same holds within one phase, if we restrict the sum $Z$ to that phase's configurations. So we can get the pressure of a phase by integrating its density, if we start from an activity at which that pressure is known.
# This is called *thermodynamic integration*. A chain that is trapped in its phase is just what it needs.
#
# **The disordered phase** starts from $z = 0$. There the box is empty, so $Z = 1$ and $p = 0$, and
#
# $$
# p_{\rm dis}(z) = \int_0^z \frac{\rho}{z'} \, dz' . \tag{2}
# $$
#
# The integrand is harmless near 0, where the $q$ types are ideal gases and $\rho / z \to q$.
#
# **An ordered phase** starts from $z = \infty$. One type alone is an ideal gas, with $Z = e^{zV}$ and $p = z$. A stray particle of another type has a Poisson number $m$ of neighbours in that gas, with mean $\pi z$.
# It pays the factor $s^m$, whose mean is $e^{-\pi (1 - s) z}$. The strays thus form a second, very dilute ideal gas, and for large $z$
#
# $$
# p_{\rm ord}(z) \approx z + (q - 1) \, z \, e^{-\pi (1 - s) z} . \tag{3}
# $$
#
# So the difference $p_{\rm ord} - z$ vanishes at infinity. By Eq. (1) its slope in $z$ is $\rho / z - 1$, and integrating downwards gives
#
# $$
# p_{\rm ord}(z) = z + \int_z^\infty \Bigl(1 - \frac{\rho}{z'}\Bigr) dz' . \tag{4}
# $$
#
# In practice we integrate both phases to a guess $z_0$, which must be close enough to $z_c$ for both to last. By Eq. (1), the gap between the pressures closes at the rate $\Delta\rho = \rho_{\rm ord} - \rho_{\rm dis}$.
# One step of Newton's method then finds the crossing:
#
# $$
# \ln \frac{z_c}{z_0} \approx \frac{p_{\rm dis}(z_0) - p_{\rm ord}(z_0)}{\Delta\rho} . \tag{5}
# $$
#
# Here is the whole calculation for fifty types at $T = 0$. The start `"crystal"` puts the box into the disordered phase. We stop the upper integral at $z_0 + 2$, where Eq. (3) shows the rest to be negligible.

# %%
from scipy.integrate import simpson

q = 50  # try 100
guess = 3.6  # try 4.1


def densities(activities, start):
    runs = [
        cpotts.simulate(cpotts.Model(q, z, L=12), 1000, 50, start, seed)
        for seed, z in enumerate(activities)
    ]
    return cpotts.Estimate.stack(cpotts.mean(run.rho) for run in runs)


def integral(y, x):
    """Simpson's rule as a weighted sum, which carries the errors of y along."""
    return np.sum(y * simpson(np.eye(len(x)), x=x))


low, high = np.geomspace(1e-4, guess, 61), np.linspace(guess, guess + 2, 5)
rho_dis, rho_ord = densities(low, "crystal"), densities(high, "ordered")

p_dis = q * low[0] + integral(rho_dis, np.log(low))  # Eq. (2)
p_ord = guess + integral(1 - rho_ord / high, high)  # Eq. (4)
jump = rho_ord.at[0] - rho_dis.at[-1]
z_c = guess * np.exp((p_dis - p_ord) / jump)  # Eq. (5)
print(f"the pressures are {p_dis} and {p_ord}, so z_c = {z_c}")

# %% tags=["remove-input"] figure="pressures" campaigns=[] alt="The pressure against z. A concave curve for the disordered phase rises from 0 and meets a steeper straight line for the ordered phase near z = 3.6, where the two make a kink."
# Draw the figure.
with claim("the short calculation finds the transition"):
    assert abs(z_c.sigmas_from(critical_points.best(q, 0).total)) < 4
rising = q * low[0] + cumulative_trapezoid(rho_dis.value, np.log(low), initial=0)
excess = cumulative_trapezoid(1 - rho_ord.value / high, high, initial=0)
below = np.linspace(0.7 * guess, guess)
fig, ax = plt.subplots(figsize=(7.2, 3))
ax.plot(low, rising, ".-", color=START_COLOUR["disordered"], label="disordered")
look = {"color": START_COLOUR["ordered"]}
ax.plot(high, high + excess[-1] - excess, ".-", label="ordered", **look)
ax.plot(below, below * (1 + (q - 1) * np.exp(-np.pi * below)), ":", **look)
ax.set(xlabel="activity $z$", ylabel="pressure $p$", xlim=(0, None), ylim=(0, None))
ax.legend()
plt.show()

# %% [markdown]
# **Figure.** The pressures of the two phases of fifty types at $T = 0$, with a dot for each run. The dotted line continues the ordered phase by Eq. (3). The stable phase is the upper one, so the pressure has a kink at $z_c$.
#
# ## The transition and its jump
#
# That calculation took a few seconds and never saw a change of phase, yet it differs from our final value by only <span title="rough_off">0.2%</span>. Its error is statistical, and leaves out the effects of the small box and of the coarse grid of activities.
# For the final values we repeat the calculation in larger boxes, for ten and fifty types at two temperatures.
# We also replace Simpson's rule by polynomials through the measured densities, which can be integrated exactly. Every sweep of every run is checked to be in its phase.

# %% tags=["remove-input"] figure="branches" campaigns=["pressure"] alt="Density against activity for 10 and 50 types. Each has a low, flat disordered branch and an ordered branch along the diagonal, joined by a vertical jump that is larger for 50 types."
# Draw the figure.
fig, ax = plt.subplots()
short = critical_points.short_runs()  # the appendix discusses these two
for style, types in enumerate((10, 50)):
    for start in ("crystal", "ordered"):
        runs = archived("pressure").select(q=types, T=0, start=start)
        runs = sorted(runs, key=lambda run: run.spec.z)
        plot_estimates(
            ax,
            [run.spec.z for run in runs],
            [run.mean("rho", warn=run not in short) for run in runs],
            style,
            linestyle="-",
            label=f"$q = {types}$" if start == "ordered" else None,
        )
    found = critical_points.coexistence(types, 0)
    ends = found.disordered_density.value, found.ordered_density.value
    ax.vlines(found.z.value, *ends, color=COLOURS[style], linestyle=":")
ax.set(xlabel="activity $z$", ylabel=r"density $\rho$")
ax.legend()
plt.show()

# %% [markdown]
# **Figure.** The densities of both phases at $T = 0$, with $L = 128$ for ten types and $L = 48$ for fifty. The dotted lines mark the activities at which the pressures are equal. Error bars are smaller than the marks.

# %% tags=["remove-input"]
# Show the final values.
final = {case: critical_points.best(*case) for case in interfaces.CASES}
phases = {case: critical_points.coexistence(*case) for case in interfaces.CASES}
with claim("the final values come from runs that kept their phase"):
    assert all(budget.method == "equal pressures" for budget in final.values())
    assert not left_its_phase(archived("pressure"))
with claim("the jump grows with q and with T"):
    jumps = [found.jump for found in phases.values()]
    assert all(jumps[k + 1].sigmas_from(jumps[k]) > 4 for k in range(3))
show_table(
    {
        "q": case[0],
        "T": case[1],
        "z_c": final[case].total,
        "ρ, disordered": found.disordered_density,
        "ρ, ordered": found.ordered_density,
        "jump Δρ": found.jump,
    }
    for case, found in phases.items()
)

# %% [markdown]
# These are the book's final values. The error of $z_c$ includes the effects of the integration rule and of the finite box, which [the appendix](budget_strong.ipynb) lists. The errors of the densities are statistical.
# The jump grows with the number of types, and also with the temperature.
#
# The method assumes only that each phase lasts for a whole run, in a box that is large compared with its correlation length. So it works best where the transition is strongest.
# For five types at these temperatures it fails, because neither phase lasts in the boxes that we can afford.
#
# ## Multicanonical sampling
#
# Runs that stay in their phases say nothing of what lies between them. To see that, and to check $z_c$ by another route, we need a chain that crosses.
# The plain chain fails because it must pass through boxes that hold both phases, and those are exponentially rare. So we sample a different law, in which they are common, and correct for the change afterwards.
#
# We work with the graph $G$ of positions and edges, without the types. First we need a number that tells how far $G$ has come on the way from one phase to the other. Its number of clusters serves well; we called it $k$ before, and now write $K$.
# An ordered box has one giant cluster and a few strays, and a disordered box has many small clusters. We choose positive *weights* $W(K)$, and replace [the random-cluster measure](random_cluster.ipynb) $\chi$ by
#
# $$
# \chi_W(dG) \propto W(K(G)) \, \chi(dG) . \tag{6}
# $$
#
# To undo the weights, count each sample with the factor $1 / W$. The mean of any quantity $f$ under $\chi$ is then a ratio of two means under $\chi_W$:
#
# $$
# \langle f \rangle = \frac{\langle f / W \rangle_W}{\langle 1 / W \rangle_W} . \tag{7}
# $$
#
# This is the *multicanonical sampling* of Berg and Neuhaus <cite title="berg1992">[Berg 1992]</cite>. Janke and Kappler combined it with cluster moves on the lattice, by a weight on the number of edges <cite title="janke1994">[Janke 1995]</cite>.
#
# How do we sample $\chi_W$? The steps of [the sweep](algorithm.ipynb) are simple because they look only at near neighbours, whereas $K$ depends on the whole graph.
# So we leave those steps as they are, and use a whole sweep as one Metropolis proposal. To lead from one graph to the next, the sweep now begins with the colouring.
#
# > **Algorithm: one weighted sweep.**
# >
# > 1. Give each cluster of $G$ a type, uniformly at random.
# > 2. Redraw the types $1, \dots, q$ in turn, draw the edges, and forget the types. Call the result $G'$.
# > 3. Move to $G'$ with probability $\min(1, W(K(G')) / W(K(G)))$, and otherwise stay at $G$.
#
# Here it is in NumPy for $T = 0$, where all pairs in range are joined. The state is the positions and a label for the cluster of each.

# %%
from scipy.sparse.csgraph import connected_components


def in_range(these, those, L):
    gaps = abs(these[:, None] - those[None])
    return (np.minimum(gaps, L - gaps) ** 2).sum(axis=2) <= 1


def weighted_sweep(positions, labels, W, model, rng):
    K = len(set(labels))
    new, types = positions, rng.integers(model.q, size=K)[labels]  # step 1
    for a in range(model.q):  # step 2
        new, types = new[types != a], types[types != a]
        candidates = rng.random((rng.poisson(model.z * model.volume), 2)) * model.L
        kept = candidates[~in_range(candidates, new, model.L).any(axis=1)]
        new, types = np.vstack([new, kept]), np.append(types, np.full(len(kept), a))
    new_K, new_labels = connected_components(in_range(new, new, model.L))
    if rng.random() < W(new_K) / W(K):  # step 3
        return new, new_labels
    return positions, labels


# %% [markdown]
# There is a neat test. The measure $\chi$ contains the factor $q^K$, so the weight $W(K) = r^K$ must turn a model of $q$ types into one of $rq$ types.

# %%
r = 3  # try 2
model, rng = cpotts.Model(q=2, z=1.2, L=3), np.random.default_rng(seed=1)
positions, labels, rho = np.zeros((1, 2)), np.zeros(1, int), []
for _ in range(1600):
    positions, labels = weighted_sweep(positions, labels, lambda K: r**K, model, rng)
    rho.append(len(positions) / model.volume)

measured = cpotts.mean(rho[100:])
expected = {
    q: cpotts.mean(cpotts.simulate(cpotts.Model(q, 1.2, L=3), 10_000, seed=1).rho)
    for q in (2, 2 * r)
}
print(f"2 types with weights: ρ = {measured}")
for q, density in expected.items():
    print(f"{q} types without:      ρ = {density}")

# %% tags=["remove-cell"]
# Check the test.
with claim("the weights turn q types into rq"):
    assert abs(measured.sigmas_from(expected[2 * r])) < 4
    assert abs(measured.sigmas_from(expected[2])) > 4

# %% [markdown]
# ### Why it is exact
#
# The test succeeds, but it is not obvious that it should. Metropolis's rule needs a *reversible* proposal: in equilibrium, a step from $G$ to $G'$ must be as probable as a step from $G'$ to $G$.
# A scan in a fixed order is usually not reversible, because played backwards it runs from $q$ down to 1. Here the symmetry between the types repairs that.
#
# > **Proposition: weighted sweeps are exact.**
# >
# > Let $G$ have the law $\chi$, and make $G'$ by steps 1 and 2. Then $(G, G')$ has the same law as $(G', G)$.
# > Hence the weighted sweep leaves $\chi_W$ unchanged, for any positive $W$ that has a finite mean under $\chi$.
#
# *Proof.* Let $Y_0$ be the configuration with its types after step 1, and $Y_a$ the configuration after type $a$ has been redrawn. The path
#
# $$
# G, \; Y_0, \; Y_1, \; \dots, \; Y_q, \; G'
# $$
#
# is a Markov chain. Read from right to left it is again a Markov chain, so it is enough to reverse each link. There are three kinds.
#
# - By [the coupling](random_cluster.ipynb), the pair $(G, Y_0)$ follows the joint measure of edges and types. So $Y_0$ has the Gibbs law $\mu$, and $G$ arises from it by drawing the edges.
# - $Y_{a-1}$ and $Y_a$ share all types but $a$. Given those, their particles of type $a$ are two independent draws from one conditional law. So both have the law $\mu$, and $Y_{a-1}$ arises from $Y_a$ by redrawing type $a$.
# - The pair $(G', Y_q)$ follows the joint measure too. So $G'$ has the law $\chi$, and $Y_q$ arises from it by colouring the clusters.
#
# Read backwards, then, the path starts from $\chi$, colours the clusters, redraws the types $q, \dots, 1$ and draws the edges.
# Now rename each type $a$ as $q + 1 - a$, which puts the scan back in its usual order. The rules for colouring, redrawing and joining do not change, since they ask only whether two types are equal.
# Nor do $G$ and $G'$, which have no types. So $(G', G)$ has the law of $(G, G')$.
#
# Finally, let $G$ have the law $\chi_W$, and write $W$ and $W'$ for the weights of the two graphs. We have just shown that the law of $(G, G')$ is symmetric. Starting from $\chi_W$ multiplies that law by $W$, and accepting the move multiplies it by $\min(1, W' / W)$.
# The product of these factors is $\min(W, W')$. That is symmetric too, so detailed balance holds. $\square$
#
# The proof shows where care is needed. It is the graph *without* its types that moves reversibly. After a rejection the old graph must therefore get new types, as it does in our code.
#
# ### Learning the weights
#
# Any weights are exact, but only good ones help. We would like the chain to make a free random walk from one phase to the other. Like any random count, $K$ takes larger steps where it is large: a sweep changes it by about its square root. So a sweep changes $\sqrt K$ by about the same amount everywhere.
# We therefore want weights that make the histogram of $\sqrt K$ flat between the two phases.
#
# Such weights are the inverse of the very probabilities that we do not know, so they must be learned. The *Wang–Landau method* does that by lowering the weight of whatever the chain visits.
# This drives the chain out of each trap in turn. The changes shrink from stage to stage, so that the weights settle. At the end we freeze them, since the proposition says nothing of weights that change.
# Berg and Janke have used this method with cluster moves on the lattice <cite title="berg2010">[Berg 2010]</cite>.
#
# `simulate` makes weighted sweeps if it is given `log_weights`, the array of $\ln W(K)$ for $K = 0, 1, 2, \dots$. Any larger $K$ gets the last entry. With `start=run.state`, a run goes on where another stopped.
# Here are fifty types, at the transition that we found above.

# %%
L = 6  # try 5
top = 16  # try 11
model = cpotts.Model(q=50, z=3.635, L=L)

K = np.arange(top + 1)  # from the ordered phase up to the disordered phase's peak
log_W, run = np.zeros(top + 1), cpotts.simulate(model, 100, seed=1)
for stage in range(100):
    run = cpotts.simulate(model, 200, start=run.state, log_weights=log_W)
    visits = np.bincount(run.clusters, minlength=top + 1)[: top + 1] / 200
    gain = 1 / (1 + stage / 20)
    log_W -= gain * visits * np.sqrt(K)  # the last factor aims at flatness in √K

weighted = cpotts.simulate(model, 20_000, start=run.state, log_weights=log_W)
plain = cpotts.simulate(model, 20_000, start="ordered", seed=1)

# %% tags=["remove-input"] figure="crossing" campaigns=[] alt="On the left, the logarithm of the learned weight rises steeply from one cluster to a broad maximum, and then falls gently. On the right are two traces of the density. The plain one stays near 3.6, and the weighted one wanders several times between 1.2 and 3.6."
# Draw the figure.
with claim("the weights make the chain cross"):
    assert round_trips(weighted, (2, top)) > round_trips(plain, (2, top)) + 1
fig, axes = plt.subplot_mosaic(
    [["W", "plain"], ["W", "weighted"]], width_ratios=(1, 2.4), figsize=(7.4, 3.2)
)
axes["W"].plot(K[1:], log_W[1:] - log_W[1], "o-", color=COLOURS[1])
axes["W"].set(xlabel="clusters $K$", ylabel=r"$\ln W$", xticks=K[1::5])
for style, (name, run) in enumerate({"plain": plain, "weighted": weighted}.items()):
    axes[name].plot(run.rho, color=COLOURS[style], linewidth=0.3)
    axes[name].set(ylabel=rf"$\rho$, {name}", ylim=(0.5, 5.2))
axes["plain"].tick_params(labelbottom=False)
axes["weighted"].set(xlabel="sweep", xticks=range(0, 20_001, 5000))
plt.show()

# %% [markdown]
# **Figure.** Fifty types at their transition, with $T = 0$ and $L = 6$. Left: the learned weights, which favour the graphs between the phases. Right: the density in a plain run, and in a run with these weights.

# %% tags=["remove-cell"]
# Count the round trips of the archived runs.
with_weights, without = (
    next(run for run in interfaces.runs(50, 0, flag) if run.spec.sides[0] == 8)
    for flag in (False, True)
)
with claim("both runs have a million sweeps, and the plain one makes a single trip"):
    assert with_weights.spec.sweeps == without.spec.sweeps == 10**6
    assert without.round_trips == 1
quote(trips=with_weights.round_trips)

# %% [markdown]
# `cpotts.learn_weights` is a more careful version of this loop, which also finds the range of $K$ by itself. Our archived runs use it.
# We judge them by their *round trips*, which lead from the typical $K$ of one phase to that of the other, and back.
# For fifty types at $L = 8$, a million plain sweeps made one round trip, and a million weighted sweeps made <span title="trips">246</span>.
# In the boxes that we tried, the time for a weighted round trip grows [only as a power of the size](budget_strong.ipynb), as that of a random walk should.
#
# ## The barrier and the interface tension
#
# Now we can look at what stopped the plain chain. With the weights undone by Eq. (7), one run gives the probability $P(\rho)$ of every density between the phases, however small it is.
# At $z_c$ the $q$ ordered phases together are $q$ times as probable as the disordered one. So we reweight to a slightly lower $z$, at which the two peaks have equal areas.

# %% tags=["remove-input"] figure="two-peaks" campaigns=["bottleneck"] alt="Four panels, for 10 and 50 types at two temperatures. Each has curves with two peaks, and the minimum between the peaks deepens as the box grows."
# Draw the figure.
fig, axes = plt.subplots(2, 2, figsize=(7.4, 5.2))
for ax, case in zip(axes.ravel(), interfaces.CASES, strict=True):
    for box in interfaces.boxes(*case):
        x, log_p, error = box.density_law()
        ax.plot(x, log_p, label=f"{box.L:g}")
        ax.fill_between(x, log_p - error, log_p + error, alpha=0.3, linewidth=0)
    title = "$q = {}$, $T = {}$".format(*case)
    ax.set(title=title, xlabel=r"density $\rho$", ylabel=r"$\ln P(\rho)$")
    ax.legend(title="$L$", loc="upper left", bbox_to_anchor=(1, 1), handlelength=1)
plt.show()

# %% [markdown]
# **Figure.** The distribution of the density, at the activity where order and disorder are equally probable. The bands, where they can be seen, are one standard error.
#
# Recall that half-way between the peaks each phase fills a strip. The two pressures are equal, so the strips cost nothing in the bulk, and only their two interfaces of length $L$ count.
# We therefore measure the [free-energy barrier](coexistence.ipynb) $B$ as the drop of $\ln P$ from the mean height of the two peaks to this half-way point. (For fifty types, the lowest point of the curve lies a little further left.)
#
# The free energy of an interface per unit length is the *interface tension* $\sigma$. Like the pressure, we measure it in units of $T$. So in a large box
#
# $$
# B = \ln \frac{P_{\rm peak}}{P_{\rm half}} = 2 \sigma L + \text{const} . \tag{8}
# $$
#
# This is why the tunnelling time of the plain chain grows exponentially with $L$. It also lets us measure $\sigma$, as half the slope of $B$. On the lattice, the same method recovers the exact tension <cite title="billoire1993">[Billoire 1994]</cite>.
#
# Wrapping gives a second measure, which never looks at the density. A strip of the ordered phase is a cluster that wraps in just one direction, and neither pure phase has such a cluster.
# So the probability $P_1$ of wrapping in one direction is that of a strip:
#
# $$
# P_1 \propto L \, e^{-2 \sigma L} . \tag{9}
# $$
#
# The factor $L$ comes from a physicist's argument, not from a proof. Each of the two interfaces can lie anywhere, which gives $L^2$.
# But each is also a random walk that must meet itself after going round the torus, and that costs a factor $L^{-1/2}$ for each interface.
# Eq. (9) will matter in the next chapter: at a first-order transition $P_1$ falls to zero as the box grows, whereas at a continuous one it tends to a constant.

# %% tags=["remove-input"] figure="tension" campaigns=["bottleneck"] alt="For each of 10 and 50 types, two pairs of nearly straight and nearly parallel rising lines. They are steeper at T = 0.5 than at T = 0."
# Draw the figure.
fig, axes = plt.subplots(1, 2, figsize=(7.2, 3.2))
for ax, types in zip(axes, (10, 50), strict=True):
    for style, T in enumerate((0, 0.5)):
        boxes = interfaces.boxes(types, T)
        sides = [box.L for box in boxes]
        barriers, strips = [b.barrier for b in boxes], [b.strip_cost for b in boxes]
        plot_estimates(ax, sides, barriers, style, linestyle="-", label=f"$T = {T}$")
        plot_estimates(ax, sides, strips, style, linestyle=":", mfc="white")
    ax.set(xlabel="$L$", title=f"$q = {types}$", ylim=(0, None))
axes[0].set(ylabel=r"$B$ and $\ln(L / P_1)$")
axes[0].legend(loc="lower right")
plt.show()

# %% [markdown]
# **Figure.** The barrier $B$ (filled marks) and $\ln(L / P_1)$ (open marks) against the side of the box. By Eq. (8) and Eq. (9), both should become lines of slope $2 \sigma$.
#
# We fit a line to the barriers of the three largest boxes. The table gives the resulting tension, and beside it the check from $P_1$.
# The weighted runs visit both phases, so we can also apply the wrapping criterion to them. That checks the $z_c$ that we found from the pressures.

# %% tags=["remove-input"]
# Show the tensions, and the checks.
rows, gaps, tensions = [], [], {}
for case in interfaces.CASES:
    tensions[case] = interfaces.tension(*case).total
    largest = interfaces.boxes(*case)[-3:]
    crossing = interfaces.critical_activity(*case).total
    gaps.append(abs(crossing.sigmas_from(final[case].total)))
    rows.append(
        {
            "q": case[0],
            "T": case[1],
            "tension σ": tensions[case],
            "check: σ from P₁": interfaces.half_slope(
                largest, lambda b: b.strip_cost
            ),
            "z_c": final[case].total,
            "check: z_c with weights": crossing,
        }
    )
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
with claim("the tensions are positive, and the two routes to z_c agree"):
    assert min(sigma.sigmas_from(0) for sigma in tensions.values()) > 4 > max(gaps)
quote(
    rough_off=f"{abs(z_c.value / final[50, 0].value - 1):.1%}",
    worst=f"{max(gaps):.1f}",
    z_ten=final[10, 0].total,
    z_fifty=final[50, 0].total,
    sigma_ten=tensions[10, 0],
    sigma_fifty=tensions[50, 0],
)

# %% [markdown]
# The two routes to $z_c$ share no runs and no analysis, and they differ by at most <span title="worst">1.7</span> standard errors. The [appendix](budget_strong.ipynb) compares all five routes that this book has for ten types.
#
# The tensions assume that our boxes are large enough for Eq. (8). That is only roughly true. Two distant interfaces could move freely, which would give $P(\rho)$ a flat bottom, and our minima are still rounded.
# So the tensions of an infinite box may differ from ours, most of all for ten types. The errors include the shifts under other choices of the fit, but larger boxes could move them further.
# The final values of both tables are in [first_order.csv](data/first_order.csv).
#
# ## Answer
#
# A chain that cannot change phase still measures the density of each phase. Integrating the densities gives the two pressures, and they cross at the transition.
# At $T = 0$ that gives $z_c$ = <span title="z_ten">2.5620(4)</span> for ten types and <span title="z_fifty">3.6348(10)</span> for fifty.
#
# The chain can also be made to cross. Accepting or rejecting whole sweeps is exact for any weight on the number of clusters, and learned weights remove the barrier.
# That barrier is the free energy of two interfaces, whose tension at $T = 0$ is <span title="sigma_ten">0.055(13)</span> for ten types and <span title="sigma_fifty">0.495(23)</span> for fifty.
# To find the transition of another model, you can use the command [`cpotts locate`](../book/locate.md), which chooses a method by itself.
#
# As $q$ falls, the tension becomes too small to measure in this way. [The next chapter](four_and_five.ipynb) asks where it vanishes.
#
# ## Exercises

# %% [markdown]
# ### Exercise: the missing factor $q$
#
# There are $q$ ordered phases, so order contributes $q \, e^{p_{\rm ord} V}$ to $Z$. Why has Eq. (4) no term $V^{-1} \ln q$? By how much would such a term move the result for fifty types in a box of side 12?
#
# <details><summary>Solution</summary>
#
# Eq. (4) starts from the ideal gas of one given type, so it is the pressure of a single ordered phase. That is what we want, since the factor $q$ does not grow with the box and cannot affect the limit $z_c$.
# With the extra term we would find the activity at which the two peaks of this box have equal areas. By Eq. (5) it is lower by the fraction $\ln q / (V \Delta\rho)$. That is about 1%, which is many times the error of our short calculation.
#
# </details>

# %% [markdown]
# ### Exercise: a pressure that is known, on the computer
#
# On a line at $T = 0$, the pressure [solves](random_cluster.ipynb) $p = z \, (1 + (q - 1) \, e^{-p})$. Test Eq. (2) against this, for three types at $z = 1.2$ on a ring of length 50.
#
# <details><summary>Solution</summary>
#
# The two agree. A line has no transition, so the integral from the empty box reaches every $z$. The integrand $\rho / z$ is smooth, and a Gauss–Legendre rule needs only a few runs.
#
# </details>

# %% tags=["solution"]
# Solution: integrate ρ / z by a Gauss–Legendre rule.
from scipy.optimize import brentq

nodes, shares = np.polynomial.legendre.leggauss(8)
pressure = 0
for k, (z, dz) in enumerate(zip(0.6 * (nodes + 1), 0.6 * shares, strict=True)):
    run = cpotts.simulate(cpotts.Model(3, z, L=50, d=1), 3000, 100, seed=k)
    pressure += cpotts.mean(run, "rho") / z * dz
exact = brentq(lambda p: 1.2 * (1 + 2 * np.exp(-p)) - p, 0, 10)
print(f"integrated {pressure}, exact {exact:.4f}")

# %% tags=["remove-cell"]
# Check the solution's text.
with claim("the integral gives the exact pressure"):
    assert abs(pressure.sigmas_from(exact)) < 4

# %% [markdown]
# ### Exercise: undoing the weights, on the computer
#
# Take ten types at $z = 2.562$, $T = 0$ and $L = 8$. Pass the result of `cpotts.learn_weights(model, 10_000)` to `simulate` as its `start`.
# How much more often does the run wrap in both directions than in none? What does that ratio become under Eq. (7), which `cpotts.mean(run, series)` applies for you?
#
# <details><summary>Solution</summary>
#
# The weighted chain spends comparable times in the two phases, whatever their true probabilities. With the weights undone, the ratio is compatible with $q = 10$, as it should be at the transition.
#
# </details>

# %% tags=["solution"]
# Solution: the odds of order, with the weights and without them.
model = cpotts.Model(q=10, z=2.562, L=8)
run = cpotts.simulate(model, 30_000, start=cpotts.learn_weights(model, 10_000))
both, none = run.wrapping == 2, run.wrapping == 0
raw = cpotts.mean(both) / cpotts.mean(none)
undone = cpotts.mean(run, both) / cpotts.mean(run, none)
print(f"as sampled {raw}, with the weights undone {undone}")

# %% tags=["remove-cell"]
# Check the solution's text.
with claim("the odds are q only once the weights are undone"):
    assert abs(undone.sigmas_from(10)) < 4 < abs(raw.sigmas_from(10))
