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
# # Finite-size scaling
#
# A phase transition is sharp only in an infinite box. [The paper's procedure](papers_table.ipynb) therefore makes the box as large as it can, and gets about three digits of $z_c$.
# **How can a small box give five?**
#
# The idea is to understand how a result depends on the side $L$, instead of making $L$ so large that it does not matter. That will also give us the critical density and the critical exponents.

# %% tags=["hide-cell"]
# The imports and the style.
from fractions import Fraction

import matplotlib.pyplot as plt
import numpy as np

import cpotts
from cpotts import exact
from cpotts.analysis.balance import balance_point
from cpotts.analysis.statistics import autocorrelation_estimate, fit_line, fit_power
from cpotts_study.book_data import archived, published
from cpotts_study.scaling import _misfits, critical_densities, critical_points
from cpotts_study.site.figures import (
    COLOURS,
    plot_band,
    plot_estimates,
    show_table,
    size_axis,
    use_style,
)
from cpotts_study.site.prose import claim, quote

use_style()

# %% [markdown]
# ## The scaling ansatz
#
# The [correlation length](coexistence.ipynb) $\xi$ is the distance over which the types of two particles are correlated. Below $z_c$ it is roughly the size of the larger clusters.
# At a continuous transition it diverges, and the order parameter $\gamma$ then rises from zero. In an infinite box both follow powers of the distance $t = z / z_c - 1$ from the transition:
#
# $$
# \xi \propto |t|^{-\nu}, \qquad \langle \gamma \rangle \propto t^{\beta} \quad (t > 0).
# $$
#
# The powers $\nu$ and $\beta$ are called *critical exponents*.
#
# A finite box has three lengths: the range 1 of the repulsion, $\xi$ and $L$. Suppose that the last two are both large, and look at the box from so far away that single particles blur.
# Then only the ratio $L / \xi$ can matter. A box of side 100 with $\xi = 50$ looks like an enlarged picture of a box of side 20 with $\xi = 10$.
#
# Now take a quantity $R$ that does not change when a picture is enlarged, such as the probability that a cluster wraps round the torus. We call it *dimensionless*. It must be a function of $L / \xi \propto L |t|^\nu$ and of the sign of $t$, or in short
#
# $$
# R(z, L) = f(t L^{1/\nu}). \tag{1}
# $$
#
# This is the **finite-size-scaling ansatz** <cite title="fisher1972">[Fisher 1972]</cite>. It is a hypothesis, but a very well tested one. A finite box has no singularity, so the *scaling function* $f$ is smooth. Three things follow.
#
# - At $t = 0$ every box has the same $R$. So the curves of $R$ against $z$ all **cross** at $z_c$.
# - Their slopes there grow as $L^{1/\nu}$. So a box rounds the transition off over a width $L^{-1/\nu}$.
# - Drawn against $t L^{1/\nu}$, they **collapse** on to one curve.
#
# Other quantities carry a power of $L$. The order parameter is $t^\beta$ times a function of $L / \xi$. Since $t^\beta = L^{-\beta/\nu} (t L^{1/\nu})^\beta$, it is also $L^{-\beta/\nu}$ times a function of $t L^{1/\nu}$.
# So at $z_c$ the largest cluster has about $L^D$ particles, where $D = d - \beta/\nu$ is its *fractal dimension*.
#
# The same reasoning applies to $\ln Z$. It has a smooth part in proportion to the volume, and a part from the large scales. Each region of size $\xi$ adds about 1 to that second part, which therefore depends only on $L / \xi$ and obeys Eq. (1). By [the fluctuation relation](model.ipynb#the-grand-canonical-ensemble), the first derivative of $\ln Z / V$ in $z$ gives the density, and the second gives its slope.
# Each derivative of $f(t L^{1/\nu})$ brings a factor $L^{1/\nu}$, and the volume is $V = L^d$. At $z_c$, therefore,
#
# $$
# \langle \rho \rangle - \rho_c \propto L^{1/\nu - d}, \qquad \rho' \propto L^{2/\nu - d}, \tag{2}
# $$
#
# where $\rho_c$ is the *critical density*. If the second power is zero, as it will be for two types, $\rho'$ grows as $\ln L$ instead.
#
# ## Histogram reweighting
#
# To find a crossing we need whole curves in $z$, and one run is enough for each. The weight of a configuration depends on the activity only through $z^N$.
# So a run at $z_0$ also gives the mean of any quantity $O$ at another activity, if we count each sweep with the factor $(z / z_0)^N$:
#
# $$
# \langle O \rangle_z = \frac{\langle O \, (z / z_0)^N \rangle_{z_0}}{\langle (z / z_0)^N \rangle_{z_0}} .
# $$
#
# This is **histogram reweighting** <cite title="ferrenberg1988">[Ferrenberg 1988]</cite>. Here we test it against a second run.

# %%
q = 2  # try 3
z0 = 1.7  # try 1.88


def reweighted(run, series, z):
    """Return the mean that a series of this run would have at the activity z."""
    excess = run.particles - run.particles.mean()  # keeps the powers small
    return np.average(series, weights=(z / run.model.z) ** excess)


run = cpotts.simulate(cpotts.Model(q, z0, L=8), 100_000, 500, seed=1)
z = z0 + 0.1
direct = cpotts.simulate(cpotts.Model(q, z, L=8), 20_000, 500, seed=2)
print(f"ρ at z0:         {cpotts.mean(run, 'rho')}")
print(f"reweighted to z: {reweighted(run, run.rho, z):.4f}")
print(f"by the library:  {cpotts.mean(run, 'rho', z=z)}")
print(f"simulated at z:  {cpotts.mean(direct, 'rho')}")

# %% tags=["remove-cell"]
# Check the reweighting.
with claim("reweighting agrees with a direct run"):
    moved = cpotts.mean(run, "rho", z=z)
    assert np.isclose(moved.value, reweighted(run, run.rho, z))
    assert abs(moved.sigmas_from(cpotts.mean(direct, "rho"))) < 4

# %% [markdown]
# Reweighting works only while the values of $N$ that matter at $z$ also occurred in the run. Near a transition, that is about the range over which the box rounds it off, which is just the range that we need.
#
# ## Crossings and a collapse
#
# Let us see whether our model obeys Eq. (1). We take two types, whose *magnetisation* is $M = N_1 - N_2$, and the two dimensionless quantities that are most used in the literature.
#
# - The **Binder ratio** $\langle M^4 \rangle / \langle M^2 \rangle^2$ describes the shape of the distribution of $M$ <cite title="binder1981">[Binder 1981]</cite>. In the disordered phase $M$ is Gaussian, and the ratio is 3. In the ordered phase $M$ has two sharp values of opposite sign, and the ratio is 1.
# - The ratio $\xi_L / L$ compares the box with the **second-moment correlation length** $\xi_L$ that is measured in it. Let $S(k)$ be the mean square of the magnetisation's Fourier component with the wave number $k$ (which here is not a count of clusters), so that $S(0) = \langle M^2 \rangle$.
#   Correlations of range $\xi$ make it fall as $1 / (1 + k^2 \xi^2)$. Solving for $\xi$ at the longest wave, $k = 2\pi / L$, defines $\xi_L = k^{-1} \sqrt{S(0) / S(k) - 1}$.
#
# Both follow from sums over the clusters, which `cluster_moments=True` records. For example, $\langle M^2 \rangle$ is [the mean sum of their squared sizes](random_cluster.ipynb). At $z_c$ the largest clusters dominate that sum, and make it about $L^{2D}$. So the *susceptibility* $\langle M^2 \rangle / V$ grows as $L^{2D - d}$.
# That power is traditionally written $\gamma/\nu$, with an exponent $\gamma$ that is not our order parameter.
#
# We make one short run in each of four boxes, and `thermodynamics` reweights them into curves. Then `finite_size_scaling` finds the crossings and fits the powers of $L$. Unless told otherwise, it takes the probability of wrapping in any direction as its $R$, since that obeys Eq. (1) best in small boxes.

# %%
near = 1.72  # try 1.907
sides = [8, 12, 16, 32]
options = {"cluster_moments": True, "workers": 1, "progress": False}
runs = cpotts.scan(q=q, z=near, L=sides, sweeps=15_000, seed=1, **options)

curves = {
    L: cpotts.thermodynamics(
        runs.select(L=L),
        z=near * (1 + np.linspace(-0.5, 0.5, 11) / L),
        quantities=["binder_ratio", "correlation_length"],
    )
    for L in sides
}
found = cpotts.finite_size_scaling(runs)
print(f"z_c = {found.z_c}, 1/ν = {found.inverse_nu}, γ/ν = {found.gamma_over_nu}")

# %% tags=["remove-input"] figure="scaling-collapse" campaigns=[] alt="Four panels, each with curves for four boxes. On the left, the Binder ratio falls with z and the correlation length over L rises, more steeply in larger boxes, and the curves cross between z = 1.70 and 1.72. On the right, against the scaling variable, the curves nearly coincide, with the smallest box a little apart."
# Draw the figure.
fig, axes = plt.subplots(2, 2, sharex="col", sharey="row", figsize=(7.2, 5))
z_c, power = found.z_c.value, found.inverse_nu.value
if q in (2, 3, 4):
    z_c, power = critical_points.best(q, 0).value, 1 / exact.critical_exponents(q)[0]
for style, (L, table) in enumerate(curves.items()):
    scaled = (table["z"] / z_c - 1) * L**power
    for row, name, unit in zip(
        axes, ("binder_ratio", "correlation_length"), (1, L), strict=True
    ):
        points = table[[name, f"{name}_error"]].to_numpy() / unit
        for ax, x in zip(row, (table["z"], scaled), strict=True):
            plot_band(ax, x, points, style, f"$L = {L}$")
axes[0, 0].set(ylabel="Binder ratio", title="crossing")
axes[0, 1].set(title="collapse")
axes[1, 0].set(xlabel="$z$", ylabel=r"$\xi_L / L$")
axes[1, 1].set(xlabel=r"$t L^{1/\nu}$")
axes[0, 0].legend()
plt.show()

# %% [markdown]
# **Figure.** Two types at $T = 0$, from one run in each box. The bands are one standard error wide on either side. The collapse uses $\nu = 1$, and the $z_c$ that we find below.

# %% tags=["remove-cell"]
# Check the crossing and the exponents.
with claim("the short runs give z_c and the Ising model's exponents"):
    assert abs(found.z_c.sigmas_from(z_c)) < 4 and found.z_c.error < z_c / 100
    assert abs(found.inverse_nu.sigmas_from(1)) < 4
    assert abs(found.gamma_over_nu.sigmas_from(7 / 4)) < 4
with claim("the smallest box lies apart"):
    xi = ["correlation_length", "correlation_length_error"]
    small, large = (cpotts.Estimate(*curves[L].iloc[5][xi]) / L for L in (8, 32))
    assert small.sigmas_from(large) < -4

# %% [markdown]
# The curves roughly cross and collapse. The printed $z_c$ comes from the wrapping probability, which is not drawn. A few seconds of simulation have given it to better than a percent, and the exponents agree with those of the Ising model, $1/\nu = 1$ and $\gamma/\nu = 7/4$.
#
# But the crossings do not quite coincide, and the smallest box lies visibly apart. The reason is that a side of 8 is not yet large compared with the range. Such a **correction to scaling** fades as a power of $L$, with a further exponent $\omega$:
#
# $$
# R(z, L) = f(t L^{1/\nu}) + L^{-\omega} f_1(t L^{1/\nu}) + \dots \tag{3}
# $$
#
# This is what limits the precision. Any rule that picks one activity $z_L$ in each box gives a *pseudo-critical activity*, which drifts towards $z_c$ as the box grows.
# The peak of $\rho'$ lies at a fixed value of $t L^{1/\nu}$, so it misses $z_c$ by an amount of order $L^{-1/\nu}$. A crossing misses only because of the correction, by an amount of order $L^{-1/\nu - \omega}$.
# We would like a rule in which that correction cancels too.
#
# ## The wrapping criterion
#
# On the torus, either no cluster wraps, or clusters wrap in one direction only, or one cluster wraps in both. (A cluster that winds along a diagonal has just one direction.) The first is usual at small $z$, and the last at large $z$.
# Our rule is the **wrapping criterion**. From now on, the pseudo-critical activity $z_L$ of a box is the one at which
#
# $$
# P(\text{both}) = q \, P(\text{none}). \tag{4}
# $$
#
# Two quite different arguments lead to the same factor $q$, so we need not know the order of the transition beforehand.
#
# ### At a first-order transition: count the phases
#
# Each phase has its own pressure $p$, and contributes $e^{pV}$ to the partition function. There are $q$ ordered phases and one disordered phase, so
#
# $$
# Z \approx q \, e^{p_{\rm ord} V} + e^{p_{\rm dis} V}.
# $$
#
# Borgs and Kotecký proved formulas of this kind for lattice models at low temperature, with an error that is exponentially small in $L$ <cite title="borgs1990">[Borgs 1990]</cite>.
# An ordered box wraps both ways, and a disordered one does not wrap. So the two terms are in the ratio of $P(\text{both})$ to $P(\text{none})$. At $z_c$ the pressures are equal, and that ratio is $q$.
#
# ### At a continuous transition: duality
#
# Take the random-cluster model on a square lattice of $n$ sites, wrapped into a torus. Call an edge of the lattice *open* if it belongs to the random graph, and *closed* if not. A set $A$ of open edges with $k(A)$ clusters has the weight
# $v^{\#A} q^{k(A)}$, where $v = (1 - s) / s$. The transition is at $v = \sqrt q$.
#
# Now put a new site at the centre of each square. These sites form a second square lattice, and each of its edges crosses one edge of the first. The *dual set* $A^*$ consists of the new edges that cross a closed edge.
#
# > **Proposition: the criterion is exact on the square lattice.**
# >
# > At $v = \sqrt q$, Eq. (4) holds on a torus of any size.
#
# *Proof.* Let $A$ wrap in no direction. Then $A^*$ wraps in both, and every set that wraps in both arises in this way from exactly one $A$. So it is enough to show that $A^*$ weighs $q$ times as much as $A$.
#
# Add the edges of $A$ one at a time. Each either merges two clusters or closes a loop, so $A$ has $\#A - n + k(A)$ independent loops. None goes round the torus, so each cuts
# off one more region, and the regions are the clusters of $A^*$. Thus $k(A^*) = \#A - n + k(A) + 1$. With $\#A^* = 2n - \#A$, the weight of $A^*$ is
#
# $$
# q^{\,n - \#A/2} \; q^{\,\#A - n + k(A) + 1} = q \cdot q^{\#A/2} \, q^{k(A)}. \qquad \square
# $$
#
# On the lattice, each of the two probabilities has corrections to scaling, but their ratio has none. Our model has no dual. Yet if it looks like the lattice model from far away, and has the same kind of leading correction, then that correction cancels for us too.
# The same idea underlies Jacobsen and Scullard's *critical polynomial* for other lattices <cite title="jacobsen2012,jacobsen2015">[Jacobsen 2013; Jacobsen 2015]</cite>, which Xu, Wang, Hu and Deng applied to discs <cite title="xu2021">[Xu 2021]</cite>.
#
# ### The criterion as code
#
# Give a sweep the score 1 if it wraps both ways, and $-q$ if it does not wrap. Then $z_L$ is where the reweighted score averages to zero. We use our first run again, in the box of side 8.

# %%
from scipy.optimize import brentq


def pseudo_critical(run, odds):
    """Return the z at which P(both) = odds * P(none)."""
    score = (run.wrapping == 2) - odds * (run.wrapping == 0)
    z0 = run.model.z
    z = brentq(lambda z: reweighted(run, score, z), 0.9 * z0, 1.1 * z0)
    slope = reweighted(run, score, z + 1e-4) / 1e-4
    return cpotts.Estimate(z, cpotts.mean(run, score, z=z).error / slope)


print("z_L =", pseudo_critical(run, odds=q))

# %% tags=["remove-cell"]
# Check the small box against the archive.
with claim("the smallest box gives z_c, and more sharply than the crossing"):
    assert abs(pseudo_critical(run, q).sigmas_from(z_c)) < 4
    assert pseudo_critical(run, q).error < found.z_c.error

# %% [markdown]
# One second in a box of about a hundred particles has given a smaller error than the crossing did. But neither argument is a proof for our model, so we must measure how $z_L$ drifts.
#
# ## From the drift to the critical activity
#
# The archive has runs of up to a few million sweeps, in five boxes from $L = 8$ to 64 for each $q$ and $T$. The figure compares three rules on the same runs: the wrapping criterion, the same without its factor $q$, and the peak of $\rho'$.

# %% tags=["remove-input"] figure="scaling-rules" campaigns=["balance"] alt="On the left, the peak of the compressibility and the point of equal probabilities climb slowly towards a level line as the box grows, while the wrapping criterion lies on that line in every box. On the right, magnified, its five points scatter about the line within their error bars."
# Draw the figure.
boxes, limit = critical_points.boxes(3, 0), critical_points.best(3, 0).total
lengths = [box.L for box in boxes]
rules = {
    "P(both) = q P(none)": [box.z for box in boxes],
    "P(both) = P(none)": [
        box.histograms.estimate(lambda e: balance_point(e, 1, limit.value))
        for box in boxes
    ],
    r"peak of $\rho'$": [box.peak[0] for box in boxes],
}
fig, (left, right) = plt.subplots(1, 2, figsize=(7.4, 3))
for style, (label, points) in enumerate(rules.items()):
    plot_estimates(left, lengths, points, style, linestyle="-", label=label)
plot_estimates(right, lengths, [box.z for box in boxes])
right.axhspan(limit.value - limit.error, limit.value + limit.error, color="#DDDDDD")
for ax in (left, right):
    size_axis(ax, [8, 16, 32, 64])
left.set(ylabel="pseudo-critical activity")
right.set(title="P(both) = q P(none), magnified")
left.legend()
plt.show()

# %% [markdown]
# **Figure.** Three pseudo-critical activities for $q = 3$ at $T = 0$. On the right, the grey band is the extrapolated $z_c$ with its error.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
drifts, fits = [], {}
for case in [(types, T) for types in (2, 3, 4, 5) for T in (0, 0.5)]:
    sizes = critical_points.boxes(*case)
    drifts.append(abs(critical_points.drift_fit(sizes)[1].sigmas_from(0)))
    fits[case] = _misfits.of_drift(sizes)
discs, known = critical_points.best(1, 0).total, published("discs")
with claim("no drift is resolved, every fit is accepted, and discs come out right"):
    assert max(drifts) < 4 and _misfits.accepted(*fits.values())
    assert abs(discs.sigmas_from(known)) < 4
    assert abs(boxes[0].z.sigmas_from(limit)) < 4
    assert boxes[-1].peak[0].sigmas_from(limit) < -4
quote(
    peak_miss=limit - boxes[-1].peak[0],
    smallest=boxes[0].z,
    chi_squared=f"{fits[3, 0].chi_squared:.1f}",
    p_value=f"{fits[3, 0].p_value:.2f}",
    drift=f"{max(drifts):.1f}",
    discs=discs,
    known=known,
)

# %% [markdown]
# At $L = 64$ the peak of $\rho'$ is still too low by <span title="peak_miss">0.0069(4)</span>. The wrapping criterion gives <span title="smallest">1.9076(3)</span> already at $L = 8$, and does not move from there.
#
# To allow for a drift that hides in the noise, we fit $z_L = z_c + a L^{-x}$. We do not know the power that is left once the leading correction has cancelled, and take $x = 3$.
#
# Every fit in this book is judged in the same way.
# It minimises $\chi^2$, the sum of the squared deviations of the points from the curve, each in units of its standard error. (It has nothing to do with the measure $\chi$.) If the fit function is right, $\chi^2$ is about the number of *degrees of freedom* (dof), which is the number of points less the number of parameters.
# The *p-value* is the probability that noise alone would give a larger $\chi^2$, and we reject a fit whose p-value is below 0.01.
# For the points in the figure, $\chi^2$ is <span title="chi_squared">1.4</span> with three degrees of freedom, and the p-value is <span title="p_value">0.72</span>.
#
# The noise of the points gives $z_c$ a *statistical error*. Our choice of the fit function gives it a *systematic error*, which we estimate by the largest shift under other reasonable choices. Here those are $x = 2$, $x = 4$, and leaving out the smallest box.
# To get the error that we quote, we add the squares of the statistical and the systematic error, and take the root.

# %% tags=["remove-input"]
# Show the critical activities.
show_table(
    {"q": types}
    | {f"z_c at T = {T}": critical_points.best(types, T).total for T in (0, 0.5)}
    for types in (2, 3, 4, 5)
)

# %% [markdown]
# These values assume that no slower drift sets in beyond $L = 64$. In none of the eight fits is the amplitude $a$ more than <span title="drift">1.4</span> standard errors from zero, and [the appendix](budget_scaling.ipynb) shows how little $x$ matters.
# As a test, the same procedure gives <span title="discs">1.43619(9)</span> for $q = 1$, where the threshold of disc percolation is known to be <span title="known">1.43632505(10)</span> <cite title="xu2021">[Xu 2021]</cite>.
#
# ## The critical density
#
# Many papers quote $\rho_c$ and not $z_c$. Our density counts all types together, with the range as the unit of length. It is harder to measure, because by Eq. (2) the mean density nears it only slowly, as $1/L$ for two types.
#
# Duality again suggests a remedy. On the lattice, the share of open edges plays the part of the density. Duality swaps open edges with closed ones, and configurations that do not wrap with those that wrap both ways.
# So the mean shares in those two classes average to exactly $1/2$, which is the critical value, on a torus of any size. We take the same *midpoint* at $z_L$: the average of the mean density given no wrapping, and of that given wrapping both ways.

# %% tags=["remove-input"] figure="midpoint" campaigns=["balance"] alt="Three panels, for q = 2, 3 and 4. In each the mean density falls slowly with the box size, while the midpoints lie on one level line below it."
# Draw the figure.
fig, axes = plt.subplots(1, 3, figsize=(7.6, 2.6))
for ax, types in zip(axes, (2, 3, 4), strict=True):
    sizes, at = critical_points.boxes(types, 0), critical_points.best(types, 0).value
    level = critical_densities.by_midpoint(types, 0)[0].value
    ax.axhline(level, color="#999999", linewidth=0.8)
    means = [box.histograms.density(at) for box in sizes]
    plot_estimates(ax, lengths, means, label="mean")
    midpoints = map(critical_densities.midpoint, sizes)
    plot_estimates(ax, lengths, midpoints, 1, label="midpoint")
    size_axis(ax, [8, 16, 32, 64])
    ax.set(title=f"$q = {types}$")
axes[0].set(ylabel=r"density $\rho$")
axes[0].legend()
plt.show()

# %% [markdown]
# **Figure.** The mean density at $z_c$ and the midpoint, at $T = 0$. The line is the midpoint's limit. Error bars are smaller than the marks.
#
# The midpoint hardly moves. We extrapolate it as we did $z_L$, now with the power $x = 2$.

# %% tags=["remove-input"]
# Show the critical densities.
densities = {
    case: critical_densities.by_midpoint(*case) for case in critical_densities.CASES
}
with claim("the fits are accepted, and the mean density has the same limit"):
    for case, (budget, fit) in densities.items():
        check, other = critical_densities.by_scaling(*case)
        assert _misfits.accepted(fit, other)
        assert abs(budget.total.sigmas_from(check)) < 4
show_table(
    {"q": types} | {f"ρ_c at T = {T}": densities[types, T][0].total for T in (0, 0.5)}
    for types in (2, 3, 4)
)

# %% [markdown]
# Extrapolating the mean density by Eq. (2) gives the same limits, but its errors are too large to check the table's last digit. Five types are missing because their transition [appears to be of first order](four_and_five.ipynb), so that the density jumps.
#
# ## Universality
#
# Our argument from duality supposed that the model looks like the lattice Potts model from far away. That is the hypothesis of **universality**: exponents and scaling functions depend on the dimension and on the symmetry between the types, but not on details such as a lattice or the shape of the repulsion.
# Models that share them form a *universality class*. To test it, we need the lattice's values.
#
# ### The Coulomb gas
#
# In the plane these are known exactly, though mostly without a rigorous proof, from the *Coulomb-gas* method <cite title="nienhuis1984">[Nienhuis 1984]</cite>. Draw the outline of every cluster, and of every hole in a cluster.
# This gives a set of loops that never cross. At the lattice's transition, counting as in the proof above shows that a configuration simply weighs $\sqrt q$ for each loop, with one more factor $q$ if a cluster wraps both ways.
#
# Now read the loops as the contour lines of a map, on which the height steps up or down at each line. A configuration becomes a random landscape of heights $h$. The method assumes that from far away this is the simplest random surface there is, a Gaussian one, whose energy is in proportion to $g \int |\nabla h|^2$.
# Its correlations are logarithmic, like the potential between electric charges in the plane, and that explains the name.
#
# All that remains of the model is one number, the *stiffness* $g$ of the surface. It is fixed by the weight of a loop:
#
# $$
# \sqrt q = -2 \cos(\pi g / 4), \qquad 2 \le g \le 4. \tag{5}
# $$
#
# The exponents then follow from Gaussian integrals, which we only quote:
#
# $$
# \frac{1}{\nu} = 3 - \frac{6}{g}, \qquad D = \frac{(g + 2)(g + 6)}{8g}, \qquad \omega = \frac{16}{g} - 4. \tag{6}
# $$
#
# The method also gives the probabilities of wrapping both ways, one way and not at all at $z_c$ <cite title="arguin2001">[Arguin 2002]</cite>. They add up to 1 and obey Eq. (4), so any one of them fixes the other two. We use $P_1$, the probability of wrapping in exactly one direction, and measure it at $z_L$.
# Such wrapping needs contour lines that run round the torus, and a stiffer surface has fewer of those. By Eq. (5) the stiffness rises with $q$, so $P_1$ falls.
#
# Equation (5) has no real solution for $q > 4$, just where the lattice's transition turns first order. [The chapter on four types and five](four_and_five.ipynb) starts from that fact.
#
# The table collects the exponents that this book uses. Two types are in the **Ising class**, and one type is percolation. The exponent $\alpha = 2 - d\nu$ describes the divergence $\rho' \propto |t|^{-\alpha}$, like that of a magnet's specific heat; $\alpha = 0$ stands for a logarithm.
# In three dimensions there is no exact solution, and the Ising values come from simulations of lattice models <cite title="hasenbusch2010">[Hasenbusch 2010]</cite>.


# %% tags=["remove-input"]
# Show the exponents of the lattice models.
def exponents(d, nu, dimension, omega):
    return {
        "ν": nu,
        "β": nu * (d - dimension),
        "α": 2 - d * nu,
        "γ/ν": 2 * dimension - d,
        "D": dimension,
        "ω": omega,
    }


columns = {}
for types, name in enumerate(["q = 1", "q = 2, Ising", "q = 3", "q = 4"], 1):
    omega = exact.correction_exponent(types)
    values = exponents(2, *exact.critical_exponents(types), omega)
    columns[name] = {
        symbol: str(Fraction(value).limit_denominator(100)).replace("-", "−")
        for symbol, value in ({"g": 16 / (4 + omega)} | values).items()
    } | {"P₁": f"{exact.critical_wrapping(types)[1]:.4f}"}
nu, eta, omega = (published(f"ising_{name}") for name in ("nu", "eta", "omega"))
columns["Ising, d = 3"] = exponents(3, nu, (5 - eta) / 2, omega)
show_table(
    {"quantity": symbol}
    | {name: column.get(symbol, "") for name, column in columns.items()}
    for symbol in columns["q = 1"]
)

# %% [markdown]
# ### The test
#
# At each $z_L$ we measure $P_1$ and two more quantities. The slope of $P(\text{both}) - P(\text{none})$ gives $\nu$, and the size of the largest cluster gives $D$. The corrections to scaling do not cancel in any of the three.
# So each fit has a term in $L^{-\omega}$, as in Eq. (3), with the lattice's $\omega$. The figure shows why that is needed: at $T = 0$ in a box of side 32, the $P_1$ of three types is still <span title="raw_gap">11</span> standard errors above the lattice's value.

# %% tags=["remove-input"] figure="wrapping-limit" campaigns=["balance"] alt="Two sets of five points fall along straight lines, which meet the vertical axis just above a star."
# Draw the figure.
omega, lattice = exact.correction_exponent(3), exact.critical_wrapping(3)[1]
fig, ax = plt.subplots(figsize=(7.2, 3))
for style, T in enumerate((0, 0.5)):
    places = np.array([box.L**-omega for box in critical_points.boxes(3, T)])
    points = [box.wrapping(1) for box in critical_points.boxes(3, T)]
    plot_estimates(ax, places, points, style, label=f"$T = {T}$")
    a, b, _ = fit_line(places, *np.transpose(points))
    ends = np.array([0, places.max()])
    ax.plot(ends, a.value + b.value * ends, color=COLOURS[style], linewidth=0.7)
ax.plot(0, lattice, "k*", markersize=10, clip_on=False, label="Coulomb gas")
ax.set(xlabel="$L^{-4/5}$", ylabel="$P_1$", xlim=(0, None))
ax.legend()
plt.show()

# %% [markdown]
# **Figure.** $P_1$ of three types against the expected correction, from $L = 8$ on the right to 64 on the left. The star is the lattice's value. The lines are fits, which do not use it.

# %% tags=["remove-input"]
# Show the measured exponents, beside the exact ones.
rows, gaps = [], []
for types, T in ((1, 0), (2, 0), (2, 0.5), (3, 0), (3, 0.5)):
    sizes, omega = critical_points.boxes(types, T), exact.correction_exponent(types)
    ours, tests = critical_points.universal_numbers(sizes, omega)
    theirs = (*exact.critical_exponents(types), exact.critical_wrapping(types)[1])
    gaps += [abs(a.sigmas_from(b)) for a, b in zip(ours, theirs, strict=True)]
    with claim("the fits are accepted, and agree with the lattice"):
        assert _misfits.accepted(*tests) and max(gaps) < 4
    names = "ν", "D", "P₁"
    if T == 0:
        digits = (f"{value:.4f}" for value in theirs)
        rows.append(
            {"q": types, "model": "lattice"} | dict(zip(names, digits, strict=True))
        )
    rows.append(
        {"q": types, "model": f"ours, T = {T}"} | dict(zip(names, ours, strict=True))
    )
show_table(rows)

# %% tags=["remove-cell"]
# Numbers for the text.
quote(
    worst_gap=f"{max(gaps):.1f}",
    raw_gap=f"{boxes[3].wrapping(1).sigmas_from(lattice):.0f}",
)

# %% [markdown]
# No value is more than <span title="worst_gap">1.9</span> standard errors from the lattice's. These errors are statistical, and leave out any further corrections.
# Four types cannot be tested in this way. They have $\omega = 0$, which means that their corrections fade only as $1 / \ln L$.
#
# ### Which correction exponent?
#
# A model has many corrections, and which one leads depends on the quantity. For the Ising class in the plane you will meet three values of $\omega$.
#
# | $\omega$ | Its origin | Where it shows |
# |---|---|---|
# | 4/3 | The correction of Eq. (6). It is called the *dilution* correction, because one can change its size by leaving some sites of the lattice empty. | In properties of the clusters, such as $P_1$. It is believed to be absent from quantities that need only the types. |
# | 7/4 | Short distances add a constant to the susceptibility, beside its leading term $L^{7/4}$. | In the moments of $M$, and so in the Binder ratio and $\xi_L$. |
# | 2 | The leading correction to the free energy of the ordinary Ising model <cite title="caselle2002">[Caselle 2002]</cite>. | In any quantity, but usually hidden by a slower term. |
#
# The test above is made on clusters, so it uses 4/3. The choice hardly matters, because the corrections of two types are small. [Fits with the other two values](budget_scaling.ipynb) are equally good, and give the same results.
#
# ## Critical slowing down
#
# Would larger boxes have done better in the same computer time? That depends on the [autocorrelation time](algorithm.ipynb) $\tau$. Larger structures take longer to renew, so at $z_c$ it grows as $L^{\zeta}$.
# This is *critical slowing down*, and $\zeta$ is the *dynamic exponent*. (The literature calls it $z$.)

# %% tags=["remove-input"] figure="slowing" campaigns=["dynamics"] alt="Three rising lines on logarithmic axes, steeper for larger q."
# Draw the figure.
fig, ax = plt.subplots(figsize=(7.2, 3))
dynamic = {}
for style, types in enumerate((2, 3, 4)):
    chains = archived("dynamics").select(q=types, replica=2)
    widths = [chain.spec.sides[0] for chain in chains]
    times = [autocorrelation_estimate(chain.series("rho")) for chain in chains]
    dynamic[types] = fit_power(widths, times)
    with claim("τ follows a power that is well below 2"):
        assert _misfits.accepted(_misfits.of_power(widths, times))
        assert dynamic[types].sigmas_from(2) < -4
    plot_estimates(ax, widths, times, style, linestyle="-", label=f"$q = {types}$")
size_axis(ax, widths)
ax.set(yscale="log", ylabel=r"$\tau$ in sweeps")
ax.set_yticks([3, 10, 30], ["3", "10", "30"])
ax.set_yticks([], minor=True)
ax.legend()
plt.show()

# %% [markdown]
# **Figure.** The autocorrelation time of the density at the transition, for $T = 0$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
with claim("a larger box has the larger error in the same time"):
    assert (dynamic[2] / 2).sigmas_from(0) > 4
quote(
    **{f"dynamic_{types}": zeta for types, zeta in dynamic.items()},
    two=critical_points.best(2, 0).total,
    rho_two=densities[2, 0][0].total,
)

# %% [markdown]
# Over these sizes, $\zeta$ is <span title="dynamic_2">0.44(5)</span> for two types, <span title="dynamic_3">0.78(7)</span> for three and <span title="dynamic_4">0.84(10)</span> for four. Moves of single particles would be expected to give about 2.
#
# After $n$ sweeps, a probability has an error of order $\sqrt{\tau / n}$. Dividing by its slope $L^{1/\nu}$ gives the error of $z_L$. A sweep costs a time $L^2$, so in a fixed time that error is in proportion to $L^{1 - 1/\nu + \zeta/2}$.
# For two types it *grows* with $L$. A large box is needed only to rule out a drift.
#
# ## Answer
#
# Near a transition, a small box is a scale model of a large one. Corrections to scaling spoil the likeness, but in the criterion $P(\text{both}) = q \, P(\text{none})$ they cancel so well that we see no drift from $L = 8$ to 64.
# For two types at $T = 0$ it gives $z_c$ = <span title="two">1.71952(9)</span> and $\rho_c$ = <span title="rho_two">1.56687(10)</span>. Two and three types have the exponents of the lattice Potts model.
#
# The criterion does need a chain that passes between the phases many times. [The next chapter](strong_transitions.ipynb) deals with transitions that are too strong for that.
#
# ## Exercises

# %% [markdown]
# ### Exercise: the wrong odds
#
# At a first-order transition the density jumps by $\Delta\rho$. At which activity is $P(\text{both}) = P(\text{none})$? Which value of $\nu$ would give a drift of the same form?
#
# <details><summary>Solution</summary>
#
# The ratio of the two probabilities is $q \, e^{(p_{\rm ord} - p_{\rm dis}) V}$. Since $\rho = z \, dp/dz$, the pressures differ by about $t \, \Delta\rho$. So the ratio is 1 at $t = -\ln q / (V \Delta\rho)$.
# This drift is of order $L^{-d}$, so a first-order transition scales as if $\nu$ were $1/d$.
#
# </details>

# %% [markdown]
# ### Exercise: the drift of a crossing
#
# Use Eq. (3) to find where the curves of the boxes $L$ and $2L$ cross. By what factor does the distance from $z_c$ shrink when $L$ is doubled, for three types and for four?
#
# <details><summary>Solution</summary>
#
# Near $t = 0$ we have $R \approx f(0) + f'(0) \, t L^{1/\nu} + f_1(0) L^{-\omega}$. Two boxes agree at
#
# $$
# t = \frac{f_1(0)}{f'(0)} \, \frac{1 - 2^{-\omega}}{2^{1/\nu} - 1} \, L^{-1/\nu - \omega}.
# $$
#
# Three types have $1/\nu + \omega = 2$, so the factor is 4. For four types the correction is logarithmic, and the factor is only a little more than $2^{3/2}$.
#
# </details>

# %% [markdown]
# ### Exercise: four types, on the computer
#
# Simulate four types at $z = 2$ and $T = 0$, in a box of side 8. Use `pseudo_critical` with the odds 4 and with the odds 1, and compare both results with our $z_c$.
#
# <details><summary>Solution</summary>
#
# The odds 4 give $z_c$ within the error. The odds 1 give an activity that is too low by many standard errors, although that rule too tends to $z_c$ in a large box.
#
# </details>

# %% tags=["solution"]
# Solution: two rules from one run.
four = cpotts.simulate(cpotts.Model(q=4, z=2, L=8), 40_000, 500, seed=3)
by_odds = {odds: pseudo_critical(four, odds) for odds in (4, 1)}
print(f"odds 4: z = {by_odds[4]}, odds 1: z = {by_odds[1]}")

# %% tags=["remove-cell"]
# Check the solution's text.
with claim("only the odds q give z_c"):
    target = critical_points.best(4, 0).total
    assert abs(by_odds[4].sigmas_from(target)) < 4 < -by_odds[1].sigmas_from(target)
