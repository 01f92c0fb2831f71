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
# # Walls and interfaces
#
# A torus favours no type. A wall can, and two walls can disagree.
# **How far does a wall's influence reach, and what lies between two phases?** We stay in the plane, at $T = 0$.

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

from cpotts.analysis.statistics import fit_line, fit_power
from cpotts_study.mixtures import slits
from cpotts_study.scaling import critical_points as cp
from cpotts_study.scaling import interfaces
from cpotts_study.site.figures import (
    plot_estimates,
    size_axis,
    use_style,
)
from cpotts_study.site.prose import quote

use_style()

# %% [markdown]
# ## A wall chooses the phase
#
# Take two types, and admit only type 0 within one range of the walls. That is an [activity field](../book/fields.md), and probabilists call it the "+" boundary condition.
# They define an ordered phase as its limit in a growing box. So we measure the excess density $\rho_0 - \rho_1$ in a central square, a quarter as wide as the box.

# %%
import cpotts


def excess(z, L):
    model = cpotts.walls.of_type(cpotts.Model(q=2, z=z, L=L), 0)
    series = []
    for frame in cpotts.frames(model, count=1000, burn_in=200, seed=1):
        central = (abs(frame.positions - L / 2) < L / 8).all(axis=1)
        types = frame.types[central]
        series.append(((types == 0).sum() - (types == 1).sum()) / (L / 4) ** 2)
    return cpotts.mean(series)


print(excess(z=1.9, L=16), excess(z=1.4, L=16))

# %% tags=["remove-input"] figure="wall-reach" campaigns=["balance"] alt="Against the box size, the excess stays level above the critical activity, sinks slowly at it, and falls to nearly zero below it."
# Draw the figure.
z_c, sides = cp.best(2, 0).value, [4, 8, 16, 32]
curves = {z: [excess(z, L) for L in sides] for z in (1.9, z_c, 1.4)}
fig, ax = plt.subplots(figsize=(5.4, 3))
for style, (z, curve) in enumerate(curves.items()):
    label = "$z = z_c$" if z == z_c else f"$z = {z}$"
    plot_estimates(ax, sides, curve, style, linestyle="-", label=label)
fading = np.power(sides, -1 / 8)
ax.plot(sides, fading / fading[-1] * curves[z_c][-1].value, "k--", linewidth=0.8)
size_axis(ax, sides)
ax.set(ylabel=r"$\rho_0 - \rho_1$ at the centre", ylim=(-0.1, None))
ax.legend(loc="lower left")
plt.show()

# %% [markdown]
# **Figure.** The excess of the wall's type at the centre of the box, for two types. The dashed line is proportional to $L^{-1/8}$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
faded, ising = curves[z_c][-1] / curves[z_c][1], (sides[-1] / sides[1]) ** (-1 / 8)
assert abs(curves[1.9][-1].sigmas_from(curves[1.9][1])) < 4
assert curves[1.4][-1].value < curves[1.4][0].value / 5
assert abs(faded.sigmas_from(ising)) < 4
quote(
    kept=curves[1.9][-1],
    lost=curves[1.4][-1],
    faded=faded,
    ising_faded=f"{ising:.2f}",
)

# %% [markdown]
# Above $z_c$ the excess stays: in the largest box it is <span title="kept"></span>. Below $z_c$ it falls to <span title="lost"></span>. At $z_c$ it fades slowly, by the factor <span title="faded"></span> from $L = 8$ to 32.
# Two types should share the Ising model's [universality class](universality.ipynb), the *Ising class*, whose law $L^{-1/8}$ gives <span title="ising_faded"></span>.
#
# The [random-cluster picture](random_cluster.ipynb) explains this. A cluster with a particle within one range of a wall must have type 0. Any other takes each type with the same chance,
# and adds nothing on average. So *the excess is exactly the density of particles joined to the wall*, and it survives just when clusters percolate.
# That is how the transition is proved at large $z$ <cite title="chayes1995"></cite>.
#
# ## The price of an interface
#
# Now take a slit of width $L_x$, periodic along its length $L_y$, with type 0 at one wall and type 1 at the other. Above $z_c$ an interface must run along it.

# %% figure="slit-pictures" campaigns=[] alt="Three boxes, each blue on the left and orange on the right. In the first two a narrow ragged gap parts the colours. In the third a wide band of many colours lies between them."
fig, axes = plt.subplots(1, 3, figsize=(8.4, 2.6), sharey=True)
for ax, (q, z) in zip(axes, [(2, 2.15), (10, 3.162), (10, 2.572)], strict=True):
    slit = cpotts.walls.facing(cpotts.Model(q, z, L=(32, 24)), 0, 1)
    cpotts.plot(cpotts.simulate(slit, sweeps=1500, seed=1).final, ax)
    ax.set(title=f"$q = {q}$, $z = {z}$", xlim=(0, 32), xlabel="", ylabel="")
plt.show()

# %% [markdown]
# **Figure.** Slits between walls of types 0 and 1. Two types meet along a line. Between two of ten types the other eight gather, and near $z_c$ they form a layer.
#
# Let $Z_{01}$ be this slit's partition function, and $Z_{00}$ that with type 0 at both walls. The *tension* $\sigma$ is $\log (Z_{00} / Z_{01})$ per unit length, in a large slit.
# The slope of $\log Z$ in $\log z$ is the mean number of particles, so
#
# $$
# \log \frac{Z_{00}}{Z_{01}} = \int_0^z \bigl( \langle N \rangle_{00} - \langle N \rangle_{01} \bigr) \, \frac{dz'}{z'}. \tag{1}
# $$
#
# For two types we integrate by histogram reweighting in a square slit of side <span title="slit_side"></span>. We start at $z$ = <span title="lowest"></span>, where the walls do not yet feel each other: the two means differ by <span title="first_gap"></span>.
#
# Dividing by $L_y$ would give a poor $\sigma$, because the interface gains entropy by roaming. It is a random walk between walls a distance $b$ apart, and its weight is a sum over standing waves:
#
# $$
# \frac{Z_{01}}{Z_{00}} \approx \sum_k e^{-L_y \sqrt{\sigma^2 + k^2}}, \qquad k \approx \frac{\pi}{b}, \frac{2 \pi}{b}, \dots
# $$
#
# That needs $\sigma b \gg 1$. We solve for $\sigma$ in the Ising class's full formula, which allows several interfaces and holds down to $z_c$.
# A wall has no sharp place, so we fix $b$ = <span title="roaming"></span> by asking that $\sigma = 0$ at $z_c$. The slit therefore cannot test where $\sigma$ vanishes.
#
# A second method needs no walls, and has nothing to adjust. Take the chances that clusters [wrap](wrapping_balance.ipynb) a square torus in both directions, and in none.
# The Ising model's partition functions <cite title="ferdinand1969"></cite> make $P(\text{both}) - 2 P(\text{none})$ a known function of $\sigma L$. Both formulas are in `cpotts_study/mixtures/ising_tension.py`.

# %% tags=["remove-input"] figure="two-type-tension" campaigns=["walls", "balance"] alt="Five pairs of coinciding points rise from zero at the critical activity, first along a straight line and then slightly below it."
# Draw the figure.
slope, slope_misfit = slits.critical_slope()
zs = [1.75, 1.85, 1.95, 2.05, 2.15]
in_slit, on_torus = ([f(z) for z in zs] for f in (slits.tension, slits.torus_tension))
fig, ax = plt.subplots(figsize=(5.4, 3))
ax.plot([z_c, zs[-1]], [0, slope.value * (zs[-1] - z_c)], "k--", linewidth=0.8)
plot_estimates(ax, zs, in_slit, label="slit")
plot_estimates(
    ax, zs, on_torus, 1, markerfacecolor="none", markersize=8, label="torus"
)
ax.set(xlabel="$z$", ylabel=r"$\sigma$", ylim=(0, None))
ax.legend()
plt.show()

# %% [markdown]
# **Figure.** The tension of two types, from the slit and from wrapping on a torus of side 16. The errors are smaller than the symbols. The line is the tangent at $z_c$, from the runs of the wrapping balance.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
like, unlike = (slits.runs(2, walls) for walls in (slits.LIKE, slits.UNLIKE))
lowest, length = like.values("z")[0], slits.sides(like[0])[1]
gap = slits.particles(like.select(z=lowest)) - slits.particles(
    unlike.select(z=lowest)
)
apart = max(abs(a.sigmas_from(b)) for a, b in zip(in_slit, on_torus, strict=True))
drift = fit_power(list(slits.box_slopes()), list(slits.box_slopes().values()))
from_variance, variance_misfit = slits.slope_from_fluctuations()
assert abs(gap.sigmas_from(0)) < 4 and apart < 4 and abs(drift.sigmas_from(0)) < 3
assert max(slope_misfit, variance_misfit) < 3
assert abs(from_variance.sigmas_from(slope)) < 3
quote(
    slit_side=length,
    lowest=lowest,
    first_gap=gap * length,
    roaming=slits.effective_width(),
    top_z=zs[-1],
    top_slit=in_slit[-1],
    top_torus=on_torus[-1],
    tensions_apart=f"{apart:.1f}",
    tension_slope=slope,
    tension_chi2=f"{slope_misfit:.1f}",
    slope_drift=drift,
    variance_slope=from_variance,
    variance_chi2=f"{variance_misfit:.1f}",
)

# %% [markdown]
# The two methods are never more than <span title="tensions_apart"></span> standard errors apart. At $z$ = <span title="top_z"></span> they give <span title="top_slit"></span> and <span title="top_torus"></span>.
# Both assume the Ising class, and these errors leave out corrections to scaling.
#
# The tension vanishes linearly. Otherwise its slope at $z_c$ would drift as a power of $L$, and on tori of side 8 to 64 that power is <span title="slope_drift"></span>.
# With a correction in $1/L^2$ the slope is $\sigma'$ = <span title="tension_slope"></span> (χ²/dof = <span title="tension_chi2"></span>), where the error covers other corrections too.
# The same runs give a check without wrapping. In the Ising class the variance of $N$ per unit area grows as $(z_c \sigma')^2 \log L / 2\pi$, which gives <span title="variance_slope"></span> (χ²/dof = <span title="variance_chi2"></span>).
#
# ## Does disorder wet the interface?
#
# Ten types have a third choice. At $z_c$ = <span title="ten_z"></span> the disordered phase is as stable as the ordered ones, and it can slip between them.
# If its layer grows without bound, it *wets* the interface. On the square lattice that is proved at the transition for all $q > 4$ <cite title="dober2026"></cite>. For our model we know of no proof.
#
# We take two measures per unit length, each as a difference between the slits with unlike and with like walls. The *net adsorption* counts the extra particles of types 2 to 9 <cite title="selke1983"></cite>.
# The *deficit* counts the missing particles of all types, as in Eq. (1). Disorder is less dense by $\Delta\rho$ = <span title="ten_jump"></span>, so a layer of width $w$ adds $w \, \Delta\rho$ to the deficit.

# %% tags=["remove-input"] figure="wetting" campaigns=["walls", "pressure"] alt="Left, the deficit grows in step with the width at the transition, and levels off above it. Right, on logarithmic axes, the deficit falls along the dashed line and the net adsorption falls more steeply."
# Draw the figure.
ten = cp.by_pressures(10, 0).total
widths, counted = [16, 32, 64], [2.562, 2.592, 2.762]
fig, (left, right) = plt.subplots(1, 2, figsize=(7.2, 3.2))
for style, z in enumerate(counted):
    deficits = [slits.deficits(width)[z] for width in widths]
    label = f"$z = {z}$" if style else "$z = z_c$"
    plot_estimates(left, widths, deficits, style, linestyle="-", label=label)
left.set(
    xlabel="$L_x$", ylabel="deficit", xticks=widths, xlim=(0, None), ylim=(0, None)
)
left.legend()

above, deficits = zip(*list(slits.deficits(64).items())[1:], strict=True)
distances = np.subtract(above, ten.value)
adsorbed = [slits.adsorption(z) for z in counted]
plot_estimates(right, distances, deficits, 3, label="deficit, $L_x = 64$")
plot_estimates(
    right,
    np.subtract(counted[1:], ten.value),
    adsorbed[1:],
    4,
    linestyle=":",
    label="net adsorption, $L_x = 32$",
)
line = deficits[2].value * (distances / distances[2]) ** (-1 / 3)
right.plot(distances, line, "k--", linewidth=0.8)
right.set(xscale="log", yscale="log", xlabel="$z - z_c$", ylabel="per unit length")
right.set_yticks([1, 2, 5, 10], ["1", "2", "5", "10"])
right.set_ylim(1, 28)
right.legend(loc="upper right")
plt.show()

# %% [markdown]
# **Figure.** Ten types in slits of length 32. Left: the deficit against the slit's width. Right: both measures against the distance from $z_c$, with a dashed line of power $-1/3$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
jump = cp.coexistence(10, 0).jump
at_z_c = [slits.deficits(width)[counted[0]] for width in widths]
shares = [(at_z_c[i + 1] - at_z_c[i]) / widths[i] / jump for i in (0, 1)]
logs = np.transpose([np.log(e) for e in deficits[:4]])
_, power, misfit = fit_line(np.log(distances[:4]), *logs)
span = np.log((counted[2] - ten.value) / (counted[1] - ten.value))

wide = slits.runs(10, slits.UNLIKE).select(L=65)
starts_apart = max(
    abs(
        slits.particles(wide.select(z=z, start="ordered")).sigmas_from(
            slits.particles(wide.select(z=z, start="disordered"))
        )
    )
    for z in wide.values("z")[:2]
)
slowest = wide.select(z=counted[0])
samples = slits.samples_of_n(slowest)
assert abs(ten.sigmas_from(counted[0])) < 1 and shares[1].sigmas_from(0) > 4
assert starts_apart < 4 and misfit < 4 and samples > 100
quote(
    ten_z=ten,
    ten_jump=jump,
    ten_length=1 / (2 * interfaces.tension(10, 0).total),
    far_z=counted[2],
    adsorbed_near=adsorbed[0],
    adsorbed_far=adsorbed[2],
    first_share=shares[0],
    second_share=shares[1],
    deficit_power=power,
    deficit_chi2=f"{misfit:.1f}",
    adsorbed_power=np.log(adsorbed[2] / adsorbed[1]) / span,
    wetting_tau=f"{round(sum(run.spec.sweeps for run in slowest) / samples, -2):.0f}",
    wetting_samples=f"{samples:.0f}",
    starts_apart=f"{starts_apart:.1f}",
)

# %% [markdown]
# In a square slit of side 32 the net adsorption rises from <span title="adsorbed_far"></span> at $z$ = <span title="far_z"></span> to <span title="adsorbed_near"></span> at $z_c$.
# Above $z_c$ the deficit levels off as the slit widens. At $z_c$ it keeps growing: as $L_x$ doubles twice, the layer takes the shares <span title="first_share"></span> and <span title="second_share"></span> of the added width.
# Two edges placed at random would enclose a third, so the layer's edges seem not to hold on to each other.
# But the slit's length is only a few times the [first-order length](flow.ipynb) $\xi$ = <span title="ten_length"></span>, and a weak attraction would show only in a longer one.
#
# Such a layer is slow. In the widest slit at $z_c$, the autocorrelation time is roughly <span title="wetting_tau"></span> sweeps, and we have about <span title="wetting_samples"></span> independent samples of $N$.
# The interface's place is slower still, and most of these runs do not average over it. We take $N$ not to depend on it, as the level curves bear out.
# There and at the next $z$, ordered and disordered starts agree within <span title="starts_apart"></span> standard errors. The errors leave out that of $z_c$.
#
# In a long slit above $z_c$, theory makes the layer's width proportional to $(z - z_c)^{-1/3}$, and lattice studies agree <cite title="carlon1999"></cite>. Without its farthest point, the deficit does give the power <span title="deficit_power"></span> (χ²/dof = <span title="deficit_chi2"></span>).
# That may be an accident. The deficit includes the empty gap of even a sharp interface. The net adsorption does not, and between its two points it has the power <span title="adsorbed_power"></span>.
# The two powers must agree once the layer is thick, so ours is too thin to test the law.
#
# ## Exercise

# %% [markdown]
# ### Exercise: an interface without an interface
#
# Show that $Z_{01} / Z_{00}$ is the chance, between two walls of type 0, that no cluster joins the two walls.
#
# <details><summary>Solution</summary>
#
# Sum over the types, given the positions. In either slit, a cluster that reaches no wall has $q$ choices, and one that reaches a single wall has one.
# A cluster that reaches both has one choice between like walls, and none between unlike ones. So $Z_{01}$ is the part of $Z_{00}$ without such a cluster.
#
# </details>

# %% [markdown]
# ## Answer
#
# A wall reaches the centre of a large box just when clusters percolate. Between the phases of two types lies an interface whose tension starts as <span title="tension_slope"></span> times $z - z_c$.
# Between two of ten types lies a layer of disorder, which at $z_c$ grows with the slit as far as we have looked. That points to wetting, but our slits are too short to settle it or to test its power law.
