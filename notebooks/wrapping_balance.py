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
# # The wrapping balance
#
# The paper's procedure needs huge boxes, because the peak of $\rho'$ approaches $z_c$ slowly.
# **Is there a quantity that finds $z_c$ in a small box?**

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
from scipy.optimize import brentq

import cpotts
from cpotts_study.book_data import published
from cpotts_study.mixtures import liquid_vapour
from cpotts_study.scaling import critical_densities
from cpotts_study.scaling import critical_points as cp
from cpotts_study.site.figures import (
    plot_estimates,
    show_table,
    size_axis,
    use_style,
)
from cpotts_study.site.prose import quote

use_style()

# %% [markdown]
# ## The criterion
#
# On the torus, either no cluster wraps, or clusters wrap in one direction only, or one cluster wraps in
# both. (A cluster that winds along a diagonal has just one direction.) The first is usual at small $z$, and the last at large $z$. So their odds pass through every value, and
# any fixed value would mark the transition in a large enough box. The best choice is
#
# $$
# P(\text{both}) = q \, P(\text{none}), \tag{1}
# $$
#
# which we call the *balance*. Two quite different arguments lead to the same factor $q$.
#
# ### At a first-order transition: count the phases
#
# Each phase has its own pressure, and contributes $e^{pV}$ to the partition function. There are $q$ ordered phases and one disordered, so
#
# $$
# Z \approx q \, e^{p_{\rm ord} V} + e^{p_{\rm dis} V}.
# $$
#
# Borgs and Kotecký proved formulas of this kind for lattice models at low temperature, with an error that is exponentially small in $L$ <cite title="borgs1990"></cite>. An ordered box
# wraps both ways, and a disordered one does not wrap. Hence
#
# $$
# \frac{P(\text{both})}{P(\text{none})} \approx q \, e^{(p_{\rm ord} - p_{\rm dis}) V}.
# $$
#
# At $z_c$ the pressures are equal, and that is Eq. (1). This is the equal-weight rule. With any other factor, the solution would be off by an amount of order $1/V$.
#
# ### At a continuous transition: duality
#
# Take the random-cluster model on a square lattice of $n$ sites, wrapped into a torus. A set $A$ of open edges with $k(A)$ clusters has the weight
# $v^{\#A} q^{k(A)}$, and the transition is at $v = \sqrt q$. The *dual* set $A^*$ lives on the faces, and crosses every edge that $A$ leaves closed.
#
# > **Proposition: the balance is exact on the square lattice.**
# >
# > At $v = \sqrt q$, Eq. (1) holds on every torus.
#
# *Proof.* Let $A$ wrap in no direction. Then $A^*$ wraps in both, and every set that wraps in both arises in this way from exactly one $A$. So it is enough to show that $A^*$ weighs $q$ times as much as $A$.
#
# Add the edges of $A$ one at a time. Each either merges two clusters or closes a loop, so $A$ has $\#A - n + k(A)$ independent loops. None goes round the torus, so each cuts
# off one more region, and the regions are the clusters of $A^*$. Thus $k(A^*) = \#A - n + k(A) + 1$. With $\#A^* = 2n - \#A$, the weight of $A^*$ is
#
# $$
# q^{\,n - \#A/2} \; q^{\,\#A - n + k(A) + 1} = q \cdot q^{\#A/2} \, q^{k(A)}.
# $$
#
# $\square$
#
# Our model has no dual. But at a continuous transition the chances of wrapping are expected to be universal, so it should obey Eq. (1) as $L$ grows. On lattices
# without a duality the same idea underlies Jacobsen and Scullard's *critical polynomial*, which converges very fast <cite title="jacobsen2012,jacobsen2015"></cite>. Xu, Wang, Hu and Deng applied it to discs <cite title="xu2021"></cite>.
# For our model neither argument is a proof, so we shall measure how the solution drifts with $L$.
#
# ## One run is enough: histogram reweighting
#
# The weight depends on $z$ only through $z^N$. So a sweep made at $z_0$ counts at $z$ with the factor $(z / z_0)^N$, which is
# called *histogram reweighting* <cite title="ferrenberg1988"></cite>. Give a sweep the score 1 if it wraps both ways, and $-q$ if it does not wrap. The balance is where the reweighted scores cancel.

# %%
q, L, z0 = 3, 12, 1.9  # edit these; z0 need only be close
run = cpotts.simulate(cpotts.Model(q, z0, L=L), 50_000, 500, seed=1)

score = (run.wrapping == 2) - q * (run.wrapping == 0)
excess = run.particles - run.particles.mean()  # keeps the powers small
z = brentq(lambda z: score @ (z / z0) ** excess, z0 - 0.05, z0 + 0.05)
print(f"balance at z = {z:.3f}")

# %% [markdown]
# ## Finite-size scaling: does it drift?
#
# The archive has longer runs in five boxes for each $q$ and $T$, with errors from a jackknife. Each box's balance point $z_L$ is a
# *pseudo-critical* activity, and finite-size scaling takes it to $L = \infty$.

# %% tags=["remove-input"] figure="drift" campaigns=["balance"] alt="Eight small panels of points with error bars, all scattered about zero within a few thousandths."
# Draw the figure.
fig, axes = plt.subplots(2, 4, sharex=True, sharey=True, figsize=(7.6, 4))
for row, T in zip(axes, (0, 0.5), strict=True):
    for ax, q in zip(row, (2, 3, 4, 5), strict=True):
        sizes, limit = cp.boxes(q, T), cp.best(q, T).total
        ax.axhspan(-1e3 * limit.error, 1e3 * limit.error, color="#DDDDDD")
        plot_estimates(
            ax,
            [b.L for b in sizes],
            [(1e3 * (b.z.value - limit.value), 1e3 * b.z.error) for b in sizes],
        )
        size_axis(ax, [8, 16, 32, 64])
        ax.set(title=f"$q = {q}$, $T = {T}$")
        ax.label_outer()
    row[0].set(ylabel="$1000\\,(z_L - z_c)$")
plt.show()

# %% [markdown]
# **Figure.** The balance point against the box size, measured from each extrapolated $z_c$, whose error is the grey band.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
cases = [(q, T) for q in (2, 3, 4, 5) for T in (0, 0.5)]
drift = max(abs(cp.drift_fit(cp.boxes(*case))[1].sigmas_from(0)) for case in cases)
discs, known = cp.best(1, 0).total, published("discs")
assert drift < 4 and abs(discs.sigmas_from(known)) < 4
quote(
    drift=f"{drift:.1f}",
    discs=discs,
    known=known,
    discs_apart=f"{abs(discs.sigmas_from(known)):.1f}",
)

# %% [markdown]
# We fit $z_L = z_c + a L^{-k}$. With $k = 3$, the amplitude $a$ is never more than <span title="drift"></span> standard errors from zero. So we resolve no drift, even from $L = 8$,
# and therefore cannot measure $k$. The table shows that we do not need to: it gives the fitted $z_c$ for powers from 1 to 6.

# %% tags=["remove-input"]
# Show the results.
rows, shifts = [], []
for q, T in cases:
    fits = {k: cp.drift_fit(cp.boxes(q, T), k)[0] for k in (1, 2, 3, 6)}
    best = cp.best(q, T).total
    shifts += [abs(fit.value - best.value) / best.error for fit in fits.values()]
    rows.append({"q": q, "T": T} | {f"k = {k}": fit for k, fit in fits.items()})
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
assert max(shifts) < 4
quote(shift=f"{max(shifts):.1f}", two=cp.best(2, 0).total)

# %% [markdown]
# We quote $k = 3$, and add as a systematic error the largest shift on using 2 or 4, or on dropping the smallest box. No entry of the table is more than <span title="shift"></span> of those total errors
# from the quoted value. A power as low as 1 would widen the error bars, though, as the first column shows.
#
# As a calibration, the same code gives <span title="discs"></span> for $q = 1$. The published threshold of disc
# percolation is <span title="known"></span> <cite title="xu2021"></cite>, which is <span title="discs_apart"></span> standard errors away.
#
# ## The critical density
#
# Many papers quote the critical density $\rho_c$ and not $z_c$. Here it counts all types together, per unit area, with the range as the unit of length. For a range $R$,
# read it as $\rho R^2$. Each type has the share $1/q$.
#
# $N$ belongs to $\log z$ as a magnet's energy does to $1/T$. So at $z_c$ the density nears its limit only slowly, as $L^{1/\nu - 2}$, where $\nu$ is the exponent of [Order and universality](universality.ipynb). Duality suggests a way round. On the square lattice it swaps open with closed edges, and no wrapping with
# wrapping both ways. So the mean shares of open edges in those two classes average to exactly $1/2$, the critical value, on every torus. We take the same *midpoint* of
# the two mean densities, at each box's balance.

# %% tags=["remove-input"] figure="midpoint" campaigns=["balance"] alt="Three panels, for q = 2, 3 and 4. In each the mean density falls slowly with the box size, while the midpoints lie on one level line below it."
# Draw the figure.
fig, axes = plt.subplots(1, 3, figsize=(7.6, 2.6))
for ax, q in zip(axes, (2, 3, 4), strict=True):
    sizes, z_c = cp.boxes(q, 0), cp.best(q, 0).value
    sides = [b.L for b in sizes]
    ax.axhline(critical_densities.by_midpoint(q, 0)[0].value, color="#999999", lw=0.8)
    plot_estimates(
        ax, sides, [b.histograms.density(z_c) for b in sizes], label="mean"
    )
    plot_estimates(
        ax, sides, map(critical_densities.midpoint, sizes), 1, label="midpoint"
    )
    size_axis(ax, [8, 16, 32, 64])
    ax.set(title=f"$q = {q}$")
axes[0].set(ylabel=r"$\rho$")
axes[0].legend()
plt.show()

# %% [markdown]
# **Figure.** The mean density at $z_c$ and the midpoint, at $T = 0$. The line is the midpoint's limit. Error bars are smaller than the marks.
#
# The midpoint hardly moves. We fit it by $\rho_c + a L^{-2}$, and add as a systematic error the largest shift on using the power 1 or 3, or on dropping the smallest box. As a check on
# the same runs, we fit the mean density at $z_c$ by the singular term and its leading correction, with the lattice's exponents and the error of $z_c$. For $q = 4$ that term is $L^{-1/2} \log^{-3/4}(L / L_0)$, with $L_0$ free.

# %% tags=["remove-input"]
# Show the results.
rows, apart = [], []
for q, T in critical_densities.CASES:
    best, misfit = critical_densities.by_midpoint(q, T)
    check, other = critical_densities.by_scaling(q, T)
    assert min(misfit.chance, other.chance) > 0.01
    apart.append(abs(best.total.sigmas_from(check)))
    rows.append(
        {"q": q, "T": T, r"$\rho_c$": best.total, "χ²/dof": misfit}
        | {"from the mean": check, "its χ²/dof": other}
    )
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
middles = {
    case: critical_densities.by_midpoint(*case)
    for case in [(1, 0), (2, 0), (5, 0), (5, 0.5)]
}
assert all(misfit.chance > 0.01 for _, misfit in middles.values())
one, pair, five, five_warm = (best.total for best, _ in middles.values())
diameter = liquid_vapour.diameter(2).estimate
assert max(*apart, abs(one.sigmas_from(known)), abs(pair.sigmas_from(diameter))) < 4
quote(
    apart=f"{max(apart):.1f}",
    rho_one=one,
    rho_two=pair,
    diameter=diameter,
    five=five,
    five_warm=five_warm,
)

# %% [markdown]
# The two ways differ by at most <span title="apart"></span> errors, but the second is far less sharp, so the last digit rests on the midpoint alone. For one type $\rho = z$, and the midpoint returns the same runs' $z_c$, as <span title="rho_one"></span>. For two types at $T = 0$, other runs give <span title="diameter"></span> as the end of the
# [coexistence curve's diameter](liquid_vapour.ipynb). We could open no published value for the plane. The table is in [critical_density.csv](data/critical_density.csv).
#
# Five types have no critical density if, as [Following the flow: step scaling](flow.ipynb) finds, their transition is of first order. Their midpoint is as steady, at <span title="five"></span> for $T = 0$ and <span title="five_warm"></span> for $T = 0.5$.
# It then estimates the mean of the two densities that coexist, and says nothing of the jump between them.
#
# ## Exercise

# %% [markdown]
# ### Exercise: the wrong odds
#
# At a first-order transition the density jumps by $\Delta\rho$. Where does $P(\text{both}) = P(\text{none})$ hold?
#
# <details><summary>Solution</summary>
#
# By [the fluctuation relation](model.ipynb#the-grand-canonical-ensemble), $p_{\rm ord} - p_{\rm dis} \approx \Delta\rho \, (z - z_c) / z_c$. The odds are 1 where $V$ times this is $-\log q$, that is at
# $z = z_c \, (1 - \log q / (V \Delta\rho))$.
#
# </details>

# %% [markdown]
# ## Answer
#
# Yes: the activity at which wrapping both ways is $q$ times as likely as not wrapping. In boxes of side 8 to 64 it has no drift that we can resolve, and for two types at $T = 0$ it gives
# $z_c$ = <span title="two"></span> and $\rho_c$ = <span title="rho_two"></span>. But it needs a chain that passes between the phases. [Equal pressures](equal_pressures.ipynb) serves where the chain does not.
