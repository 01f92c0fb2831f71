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
# # Through the bottleneck: multicanonical sampling
#
# At a strong first-order transition the sweep is trapped. To get from one phase to the other it must pass
# through boxes that hold both, and those are exponentially rare. The paper uses that bottleneck to detect the transition
# <cite title="georgii2005"></cite>. **Can a chain be made to cross it, and still give exact answers?**

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

import cpotts
from cpotts.analysis.statistics import fit_power
from cpotts.analysis.weights import flat_range, round_trips
from cpotts_study.scaling import _misfits, interfaces
from cpotts_study.scaling import critical_points as cp
from cpotts_study.site.figures import (
    COLOURS,
    MARKERS,
    plot_estimates,
    show_table,
    use_style,
)
from cpotts_study.site.prose import quote

use_style()

# %% [markdown]
# ## Reward the rare graphs
#
# The idea is to sample a different law, in which the way between the phases is not rare, and to correct for
# that afterwards. We need a number that says how far along that way a graph $G$ is. The number of clusters,
# which we now write $K$, serves well: the ordered phase has one giant and a few strays, and the disordered one many small
# clusters. So we choose positive weights $W$, and sample
#
# $$
# \chi_W(dG) \propto W(K(G)) \, \chi(dG), \tag{1}
# $$
#
# where $\chi$ is the random-cluster measure [of the random-cluster representation](random_cluster.ipynb). Any mean under $\chi$ is then a ratio of two
# means under $\chi_W$, namely $\langle f / W \rangle_W / \langle 1 / W \rangle_W$. This is Berg and Neuhaus's *multicanonical sampling* <cite title="berg1992"></cite>. On the lattice, Janke and Kappler
# did the like with a weight on the number of bonds <cite title="janke1994"></cite>.
#
# A sweep renews every particle, and we cannot bend each of its parts to a weight that depends on the whole
# graph. Instead we leave the sweep as it is, and use all of it as one proposal.
#
# > **Algorithm: one weighted sweep.**
# >
# > 1. Give each cluster of $G$ a uniform type.
# > 2. Redraw the types $1, \dots, q$ in turn, draw the edges, and forget the types. Call the result $G'$.
# > 3. Move to $G'$ with chance $\min(1, W(K(G')) / W(K(G)))$, and otherwise stay at $G$.
#
# ## Why that is exact
#
# Step 3 is Metropolis's rule, which needs a *reversible* proposal: in equilibrium, going from $G$ to $G'$ must be as
# likely as going from $G'$ to $G$. A scan in a fixed order is usually not reversible, for played backwards it runs from $q$ down to 1.
# Here the symmetry between the types repairs that.
#
# > **Proposition: weighted sweeps are exact.**
# >
# > Let $G$ have the law $\chi$, and make $G'$ by steps 1 and 2. Then $(G, G')$ has the same law as $(G', G)$.
# > Hence the weighted sweep leaves $\chi_W$ unchanged, for any positive $W$ with a finite mean under $\chi$.
#
# *Proof.* Let $X_0$ be the configuration with types after step 1, and $X_a$ that after type $a$ has been redrawn. The path
#
# $$
# G, \; X_0, \; X_1, \; \dots, \; X_q, \; G'
# $$
#
# is a Markov chain. Read from right to left it is again one, so it is enough to reverse each link.
#
# The pair $(G, X_0)$ has the joint law [the joint measure](random_cluster.ipynb), whichever of the two is drawn first. So $X_0$ has the Gibbs law $\mu$, and
# $G$ arises from it by drawing the edges. Next, $X_{a-1}$ and $X_a$ share all other types, and given those their particles of type $a$ are two
# independent draws from one conditional law. So both have the law $\mu$, and $X_{a-1}$ arises from $X_a$ by redrawing
# type $a$. Last, $(G', X_q)$ has the law [the joint measure](random_cluster.ipynb) too. So $G'$ has the law $\chi$, and $X_q$ arises from it by colouring the clusters.
#
# Read backwards, then, the path starts from $\chi$, colours the clusters, redraws the types $q, \dots, 1$ and draws the edges.
# Now rename each type $a$ as $q + 1 - a$. That puts the scan back in its usual order. It does not change uniform colouring,
# or the law of a redrawn type, or the edges, since these ask only whether two types are equal. And it does not touch $G$ and $G'$, which have no
# types. So $(G', G)$ has the law of $(G, G')$.
#
# Under $\chi_W$, the accepted moves from $G$ to another graph $G'$ have this symmetric law times
# $W(G) \min(1, W(G') / W(G))$ = $\min(W(G), W(G'))$, up to a constant. That is symmetric too, which is detailed balance. $\square$
#
# The proof shows where care is needed. It is the graph *without* types that moves reversibly, so after a rejection
# the old graph must get new types, not its old ones.
#
# The random scan needs no renaming. Its update marks each cluster with chance $1/q$, redraws the marked part
# from its conditional law given the rest, and forgets the marks. That reads the same in both directions, and so do
# $\lceil q \rceil$ such updates in a row.
#
# The tests check the code against the exactly solvable tiny box, and against the weight $r^K$, which
# by [of the random-cluster representation](random_cluster.ipynb) must turn $q$ types into $rq$. Each is shown to reject a wrong rule in step 3.
#
# ## Learning the weights
#
# Any weights are exact, but only good ones help. A sweep changes $K$ by about $\sqrt K$, so the chain
# diffuses freely if the histogram of $\sqrt K$ is flat between the two phases. `cpotts.learn_weights` gets there by
# lowering $W$ wherever the chain lingers, ever more gently, as the Wang–Landau method does on the lattice
# <cite title="berg2010"></cite>. The weights are then frozen, since the proposition says nothing of weights that change.
#
# Here are fifty types, at the transition that [Equal pressures](equal_pressures.ipynb) found. A *round trip* leads from the peak of $K$ in one phase to
# that in the other, and back.

# %%
model = cpotts.Model(q=50, z=3.635, L=6)

plain = cpotts.simulate(model, 20_000, start="ordered", seed=1)
start = cpotts.learn_weights(model, 30_000, seed=1)
weighted = cpotts.simulate(model, 20_000, start=start)

peaks = flat_range(weighted.log_weights)
print(round_trips(plain, peaks), "and", round_trips(weighted, peaks), "round trips")

# %% tags=["remove-input"] figure="crossing" campaigns=[] alt="Two traces of the density. The plain one stays near 3.6. The weighted one wanders up and down between 1.2 and 3.6 several times."
# Draw the figure.
fig, axes = plt.subplots(2, sharex=True, sharey=True, figsize=(7.2, 3.4))
for style, (name, run) in enumerate({"plain": plain, "weighted": weighted}.items()):
    axes[style].plot(run.rho, color=COLOURS[style], linewidth=0.3)
    axes[style].set(ylabel=rf"$\rho$, {name}")
axes[1].set(xlabel="sweep")
plt.show()

# %% [markdown]
# **Figure.** Fifty types at their transition, $T = 0$ and $L = 6$: the density in a plain run and in one with weights.
#
# ## How often the chain crosses
#
# Longer runs count the round trips in boxes of several sizes, each between the same peaks with weights and without.

# %% tags=["remove-input"] figure="trips" campaigns=["bottleneck"] alt="For 10 and for 50 types, the time without weights climbs steeply with L on a logarithmic axis, and the time with weights climbs slowly."
# Draw the figure.
fig, axes = plt.subplots(1, 2, sharey=True, figsize=(7.2, 3.2))
for ax, q in zip(axes, (10, 50), strict=True):
    for style, name in enumerate(("plain", "weighted")):
        runs = interfaces.runs(q, 0, plain=name == "plain")
        sides = [run.spec.sides[0] for run in runs]
        times, errors = np.transpose([interfaces.trip_time(run) for run in runs])
        bars = times * abs(np.exp(np.outer([-1, 1], errors / times)) - 1)
        ax.errorbar(sides, times, bars, marker=MARKERS[style], label=name)
    ax.set(yscale="log", xlabel="$L$", xticks=sides, title=f"$q = {q}$")
axes[0].set(ylabel="sweeps for a round trip", ylim=(300, 3e6))
axes[0].legend()
plt.show()

# %% [markdown]
# **Figure.** Sweeps for a round trip at the transition, $T = 0$. The last plain point at $q = 50$ rests on a single trip.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
trips = {
    q: (
        [interfaces.distance(run) for run in interfaces.runs(q, 0)],
        [interfaces.trip_time(run) for run in interfaces.runs(q, 0)],
    )
    for q in (10, 50)
}
powers = {q: fit_power(*points) for q, points in trips.items()}
assert _misfits.accepted(*(_misfits.of_power(*points) for points in trips.values()))
with_weights, without = (
    next(run for run in interfaces.runs(50, 0, plain) if run.spec.sides[0] == 8)
    for plain in (False, True)
)
assert with_weights.spec.sweeps == without.spec.sweeps and without.round_trips == 1
ten = {
    plain: next(r for r in interfaces.runs(10, 0, plain) if r.spec.sides[0] == 24)
    for plain in (False, True)
}
assert interfaces.trip_time(with_weights).value < 100_000 / 20
quote(
    power_10=powers[10],
    power_50=powers[50],
    length=f"{without.spec.sweeps / 1e6:g} million",
    trips_with=with_weights.round_trips,
    trips_without=without.round_trips,
    gain=interfaces.trip_time(ten[True]).over(interfaces.trip_time(ten[False])),
)

# %% [markdown]
# For fifty types at $L = 8$, <span title="length"></span> sweeps made <span title="trips_with"></span> round trips with weights and <span title="trips_without"></span> without.
# Ten types have a far lower barrier, and at $L = 24$ they gain a factor <span title="gain"></span>.
#
# The distance between the peaks in $\sqrt K$ is of order $L$, and free diffusion would take a time that grows as its square. With weights the
# measured power is <span title="power_10"></span> for ten types and <span title="power_50"></span> for fifty. We fit against the distance and not against $L$,
# because each run finds its own peaks, and only roughly.
#
# The power law need not last. In a large box the minority phase must change its shape on the way, from a droplet to
# a strip, and no weight on $K$ removes the barrier between those shapes.
#
# ## The free-energy barrier and the interface tension
#
# With the weights taken out, one run gives the law of the density all the way across. We show it where the two peaks weigh the same,
# a little below the balance point, at which order is $q$ times as likely.

# %% tags=["remove-input"] figure="two-peaks" campaigns=["bottleneck"] alt="Four panels, for 10 and 50 types at two temperatures. Each has curves with two peaks, and the valley between them deepens as the box grows."
# Draw the figure.
fig, axes = plt.subplots(2, 2, figsize=(7.4, 5.4))
for ax, (q, T) in zip(axes.ravel(), interfaces.CASES, strict=True):
    for box in interfaces.boxes(q, T):
        rho, log_p, error = box.density_law()
        ax.plot(rho, log_p, label=f"{box.L:g}")
        ax.fill_between(rho, log_p - error, log_p + error, alpha=0.3, linewidth=0)
    ax.set(title=f"$q = {q}$, $T = {T}$", xlabel=r"$\rho$", ylabel=r"$\log P$")
    ax.legend(title="$L$", loc="upper left", bbox_to_anchor=(1, 1), handlelength=1)
plt.show()

# %% [markdown]
# **Figure.** The logarithm of the density's probability density, at the $z$ where order and disorder are equally likely. Bands are one standard error.
#
# Half-way between the peaks the box holds a strip of each phase, with two interfaces of length $L$. If each unit
# length of interface lowers $\log P$ by the *interface tension* $\sigma$, then the valley's depth, which is the *free-energy barrier*, is
#
# $$
# \log \frac{P_{\rm peak}}{P_{\rm valley}} = 2 \sigma L + \text{const} \tag{2}
# $$
#
# for large $L$. The same method recovers the exact $\sigma$ of the lattice model <cite title="billoire1993"></cite>.
#
# Wrapping gives a second measure from the same runs, which never looks at the density. A strip wraps in just one direction, so the chance $P_1$ of that
# also falls as $e^{-2 \sigma L}$. It has a prefactor $L$: each interface can lie anywhere, which gives $L^2$, and each
# is a random walk that must close up round the torus, which costs $L^{-1/2}$ twice. (This is a physicist's argument, not a proof.)

# %% tags=["remove-input"] figure="tension" campaigns=["bottleneck"] alt="For each of 10 and 50 types, two pairs of nearly straight and nearly parallel rising lines, steeper at T = 0.5 than at T = 0."
# Draw the figure.
fig, axes = plt.subplots(1, 2, figsize=(7.2, 3.2))
for ax, q in zip(axes, (10, 50), strict=True):
    for style, T in enumerate((0, 0.5)):
        boxes = interfaces.boxes(q, T)
        sides = [box.L for box in boxes]
        depths, costs = [b.depth for b in boxes], [b.strip_cost for b in boxes]
        plot_estimates(ax, sides, depths, style, linestyle="-", label=f"$T = {T}$")
        plot_estimates(
            ax, sides, costs, style, linestyle=":", markerfacecolor="white"
        )
    ax.set(xlabel="$L$", title=f"$q = {q}$", ylim=(0, None))
axes[0].set(ylabel="free energy of two interfaces")
axes[0].legend(loc="lower right")
plt.show()

# %% [markdown]
# **Figure.** The free-energy barrier (filled) and $\log(L / P_1)$ (open) against $L$. Each should become a line of slope $2 \sigma$.

# %% tags=["remove-input"]
# Show the results.
rows, gaps = [], []
for q, T in interfaces.CASES:
    sigma, boxes = interfaces.tension(q, T), interfaces.boxes(q, T)
    crossing = interfaces.critical_activity(q, T).total
    gaps.append(abs(crossing.sigmas_from(cp.by_pressures(q, T).total)))
    assert sigma.total.sigmas_from(0) > 4 > gaps[-1]
    largest = [box.L for box in boxes[-3:]]
    assert _misfits.accepted(
        _misfits.of_line(largest, [box.depth for box in boxes[-3:]]),
        _misfits.of_line(largest, [box.strip_cost for box in boxes[-3:]]),
        _misfits.of_terms([1], [box.z for box in boxes[-3:]]),
    )
    rows.append(
        {
            "q": q,
            "T": T,
            "σ": sigma.total,
            "σ from strips": interfaces.half_slope(
                boxes[-3:], lambda b: b.strip_cost
            ),
            "z_c by weights": crossing,
            "z_c by pressures": cp.by_pressures(q, T).total,
        }
    )
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
quote(
    worst=f"{max(gaps):.1f}",
    weak=interfaces.tension(10, 0).total,
    strong=interfaces.tension(50, 0.5).total,
)

# %% [markdown]
# Each $\sigma$ is fitted to the barriers in the three largest boxes. Its error includes the largest shift on taking two boxes or
# four, or strips for barriers; the error of the strips' own column is statistical only. The valleys are still rounded, where two independent
# interfaces would leave a flat bottom, so these are effective tensions, most of all for ten types. There the strips' value also leans on the prefactor $L$.
# The tension grows with $q$, and also with $T$.
#
# ## The transition by two routes
#
# A chain that crosses can weigh the phases directly, by the balance ([its criterion](wrapping_balance.ipynb#the-criterion)). The table gives the mean
# of the three largest boxes. Beside it stands the value from [Equal pressures](equal_pressures.ipynb), whose runs are in
# far larger boxes and never change phase. The two routes have no data and no analysis in common, and they differ by at most
# <span title="worst"></span> combined errors.
#
# ## Answer
#
# Yes. Accepting or rejecting whole sweeps is exact for any weight on the number of clusters, and with learned weights
# the time to cross grows about as $L^2$, in the boxes tried. For fifty types that turns <span title="trips_without"></span> round trip into <span title="trips_with"></span>. The barrier that the weights remove is that of two
# interfaces, with a tension from <span title="weak"></span> for ten cold types to <span title="strong"></span> for fifty warm ones.
# [`cpotts locate`](../book/locate.md) uses these weights by itself where the phases separate, and equal pressures where the barrier is high.
