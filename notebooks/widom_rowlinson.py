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
# # The Widom–Rowlinson fluid
#
# Our model of two types at $T = 0$ is the mixture of Widom and Rowlinson. They made it to study how a vapour condenses <cite title="widom1970">[Widom 1970]</cite>.
# **How can two types that only repel each other be a liquid and its vapour?**
#
# We shall hide one type, and find that the other behaves as an ordinary fluid. Then we measure what one would measure for any fluid: the densities of its liquid and its vapour,
# its critical point, and the tension of its surface. The last section goes to three dimensions. Throughout this chapter $T = 0$, and the two types are called 0 and 1, as in the code.

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

import cpotts
from cpotts_study.book_data import published
from cpotts_study.mixtures import liquid_vapour as lv
from cpotts_study.mixtures import percolation_line, slits
from cpotts_study.scaling import cubes
from cpotts_study.site.figures import COLOURS, plot_estimates, show_table, use_style
from cpotts_study.site.prose import claim, quote

use_style()

# %% [markdown]
# ## Hiding one type
#
# Give the two types their own activities, $z_0$ and $z_1$. The sweep changes in two places. Each type is redrawn at its own activity. And a cluster of $n$ particles now weighs $z_0^n$ as type 0 and $z_1^n$ as type 1, so it takes its type with those odds.
#
# Now sum over all configurations of type 1. Its particles may lie anywhere outside the region $U$ that is in range of type 0, and there they are an ideal gas. So they contribute the factor $e^{z_1 (V - |U|)}$, where $|U|$ is the region's area.
# Up to a constant, type 0 alone then has the weight
#
# $$
# z_0^{N_0} \, e^{-z_1 |U|}. \tag{1}
# $$
#
# Particles that huddle together cover less area, so they attract each other. Eq. (1) is a fluid of one type with the activity $z_0$ and the energy $|U|$, and $z_1$ acts as its inverse temperature.
# In spatial statistics it is known as the *area-interaction process* <cite title="baddeley1995">[Baddeley 1995]</cite>.
#
# A cold fluid should condense when its activity is raised. To see that, we hold $z_1$ fixed and raise $z_0$ past it. The argument `field` multiplies the activity of each type by a factor.

# %%
z_1 = 1.8  # try 1.4
for factor in (0.9, 0.99, 1.01, 1.1):
    model = cpotts.Model(q=2, z=z_1, L=32, field=[factor, 1])
    run = cpotts.simulate(model, 1500, burn_in=250, seed=2, count_types=True)
    density = cpotts.mean(run.type_counts[:, 0] / model.volume)
    print(f"z_0 / z_1 = {factor:.2f}: type 0 has the density {density}")

# %% [markdown]
# The density jumps as $z_0$ passes $z_1$. Earlier chapters kept to the *diagonal* of the plane of the two activities, where $z_0 = z_1 = z$. Here we have crossed it. For $z > z_c$ the mixture has two ordered phases on the diagonal, and the slightest difference between the activities selects one of them.
# For someone who sees only type 0, the phase in which it is the majority is a liquid, and the other is a vapour. Below $z_c$ there is no jump. So $z_c$ is the fluid's critical point.
#
# ## The coexistence curve
#
# How do the two densities draw together as the critical point comes near? Drawn against $z$, they form the *coexistence curve*. The two phases are mirror images of each other. So the liquid has the density of the majority, the vapour has that of the minority, and one run on the diagonal gives both.

# %%
z = 1.9  # try 1.75
run = cpotts.simulate(cpotts.Model(2, z, L=32), 2000, 250, seed=1, count_types=True)
densities = run.type_counts / run.model.volume
vapour, liquid = densities.min(axis=1), densities.max(axis=1)
print(f"vapour {cpotts.mean(vapour)}, liquid {cpotts.mean(liquid)}")

# %% [markdown]
# Two combinations of these densities have known laws. Their difference $m$ is the magnetisation per volume. Their sum is the total density $\rho$, and half of it is called the *diameter* of the coexistence curve.
# Let $t = z/z_c - 1$ be the distance from the critical point. If the fluid is in the Ising model's [universality class](finite_size_scaling.ipynb), then in the plane
#
# $$
# m \approx m_0 \, t^{1/8}, \qquad \rho \approx \rho_c + A \, t \ln t + A' t, \tag{2}
# $$
#
# with constants $m_0$, $A$ and $A'$. The first law is that of the order parameter, with $\beta = 1/8$. The second holds because the density plays the part of the Ising model's energy, whose slope diverges as a logarithm.
# An old empirical rule says that the diameter of a fluid is a straight line. The term $t \ln t$ breaks that rule, and it is hard to see in real fluids.
#
# The archived runs, in boxes of side 128 and 256, test both laws. The figure also has the same curves in three dimensions, where the exponents are different. The last section finds their critical point.

# %% tags=["remove-input"] figure="coexistence-curve" campaigns=["liquid_vapour", "balance", "three_dimensions"] alt="Left, two cup-shaped curves, with a much flatter bottom in the plane than in three dimensions. Middle, points that run parallel to their lines at small t. Right, both slopes keep rising as t falls."
# Draw the figure.
fig, (left, middle, right) = plt.subplots(
    1, 3, figsize=(7.6, 3.1), width_ratios=(4, 3, 3)
)
places = {2: "$d = 2$", 3: "$d = 3$"}
for i, (d, place) in enumerate(places.items()):
    z, _, rho, m = zip(*lv.curve(d), strict=True)
    z_c, rho_c = lv.critical_activity(d).value, lv.critical_density(d)
    t, (sums, gaps) = np.array(z) / z_c - 1, np.array([rho, m])[..., 0]
    for sign, style in ((-1, {"label": place}), (1, {})):
        left.plot((sums + sign * gaps) / 2, z, "os"[i], color=COLOURS[i], **style)
    left.plot(np.r_[rho_c.value, sums] / 2, [z_c, *z], "--", color=COLOURS[i])
    left.plot(rho_c.value / 2, z_c, "*", color=COLOURS[i], markersize=9)
    plot_estimates(middle, t, m, i)
    middle.plot(t, gaps[0] * (t / t[0]) ** lv.ising(d).beta, color=COLOURS[i])
    chords = [(r - rho_c) / (2 * x) for r, x in zip(rho, t, strict=True)]
    plot_estimates(right, t, chords, i)
left.set(xlabel="density of type 0", ylabel="$z$")
left.legend(loc="lower right")
middle.set(xlabel="$t$", ylabel="$m$", xscale="log", yscale="log")
middle.set_yticks([0.3, 0.5, 1, 2], ["0.3", "0.5", "1", "2"])
middle.set_yticks([], minor=True)
right.set(xlabel="$t$", ylabel=r"$(\rho - \rho_c) / 2t$", xscale="log")
plt.show()

# %% [markdown]
# **Figure.** Left: the densities of vapour and liquid, with the diameter dashed and the critical point as a star. Middle: their difference, beside lines with the Ising model's exponents. Right: the rise of the diameter from the critical point, divided by $t$. It would be constant if the diameter were straight.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
beta, singular, smooth = lv.beta(2), lv.diameter(2), lv.smooth_diameter(2, 3)
with claim("the coexistence curve follows the Ising model's laws"):
    assert not beta.rejected and abs(beta.estimate.sigmas_from(1 / 8)) < 4
    assert smooth.rejected and not singular.rejected
    assert abs(singular.estimate.sigmas_from(lv.critical_density(2))) < 4
quote(beta=beta.estimate, end=singular.estimate, rho_plane=lv.critical_density(2))

# %% [markdown]
# In the middle panel, $m$ follows the Ising model's power at small $t$, and corrections to scaling bend it away at larger $t$. In the plane, a fit that allows for them gives $\beta$ = <span title="beta">0.124(3)</span>, which agrees with $1/8$ and is far from the $1/2$ of mean-field theory.
#
# The ratio in the right panel keeps rising as $t$ falls, so the diameter is not straight. In the plane the ratio is nearly linear in $\ln t$, as Eq. (2) says.
# We fit $\rho$ by Eq. (2) with a further term in $t^2$, and leave $\rho_c$ free as a check. The fit gives <span title="end">1.5678(7)</span>, and finite-size scaling gave $\rho_c$ = <span title="rho_plane">1.56687(10)</span>.
# A cubic polynomial, which has as many parameters, is rejected by its $\chi^2$.
#
# These fits use the Ising model's corrections to scaling, so they show that the data are consistent with that class, and no more. [The appendix](budget_mixture.ipynb) has the details, and the densities are in [coexistence_curve.csv](data/coexistence_curve.csv).
#
# ## Percolation without a transition
#
# On the diagonal, order and percolation are the same thing. Is that still so when the activities differ? At $z_1 = 0$, type 0 is an ideal gas. Its clusters percolate from $z_0$ = <span title="discs">1.436</span> on <cite title="xu2021">[Xu 2021]</cite>, although nothing else happens there.
# So a line of percolation should run from that point to the critical point <cite title="houdebert2020">[Houdebert 2020]</cite>. In the Ising model in a magnetic field, such a line is called the *Kertész line*.
#
# We find it along rays of constant $z_1 / z_0$. Only one type percolates there, so we use the wrapping criterion of ordinary percolation, $P(\text{both}) = P(\text{none})$.

# %% tags=["remove-input"] figure="percolation-line" campaigns=["liquid_vapour", "balance"] alt="Two lines rise from the axes and merge in a cusp at the critical point, from which the line of coexistence goes on along the diagonal."
# Draw the figure.
z_c, discs = lv.critical_activity(2), published("discs")
ratios = percolation_line.RATIOS
z_0 = np.array([discs, *map(percolation_line.threshold, ratios), z_c])[:, 0]
other = np.array([0, *ratios, 1]) * z_0
fig, ax = plt.subplots(figsize=(4.4, 3.8))
ax.plot(z_0, other, "o-", other, z_0, "-", color=COLOURS[0], markersize=3)
ax.plot([z_c.value, 2.4], [z_c.value, 2.4], color="black", linewidth=2)
ax.plot(z_c.value, z_c.value, "*", color="black", markersize=9)
labels = {"type 0\npercolates": (2, 0.7), "type 1\npercolates": (0.7, 2)}
for text, place in (labels | {"neither": (0.7, 0.7)}).items():
    ax.text(*place, text, ha="center", va="center")
ax.set(xlabel="$z_0$", ylabel="$z_1$", xlim=(0, 2.4), ylim=(0, 2.4), aspect=1)
plt.show()

# %% [markdown]
# **Figure.** The plane of the two activities. The measured Kertész line and its mirror image end at the critical point, where the black line of coexistence begins.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
with claim("the compressibility on the Kertész line does not grow with the box"):
    for ratio in ratios:
        small, large = percolation_line.crossings(ratio)[-2:]
        assert abs(large.slope.sigmas_from(small.slope)) < 3
quote(discs=f"{discs.value:.3f}")

# %% [markdown]
# The Kertész line is no phase transition of the fluid. At a jump in density or at a critical point, the compressibility would grow with the box. But within its errors, it stays the same when the box is doubled.
#
# That supports a conjecture: that two phases coexist only on the diagonal. Dereudre and Houdebert have proved it for all activities outside a bounded region <cite title="dereudre2021">[Dereudre 2021]</cite>. Our runs try only a few points in that region, so they cannot settle it.
#
# ## The tension of the surface
#
# A liquid has a surface, and the surface has a [tension](strong_transitions.ipynb) $\sigma$, which is its free energy per unit length. To measure it, we need a box that is sure to hold a surface. We take a *slit* between two walls, which is periodic along its length.
# Only type 0 may come within the distance 1 of the left wall, and only type 1 within that distance of the right wall. Above $z_c$ each wall selects its own phase, so an interface must run between them.

# %% figure="slit" campaigns=[] alt="Two slits. The left one is blue throughout, but for a single orange disc. The right one is blue on the left and orange on the right, with a wandering gap between the two."
z = 2.05  # try 1.6
box, particles = cpotts.Model(q=2, z=z, L=16), []
fig, axes = plt.subplots(1, 2, figsize=(6.4, 3.2))
for ax, right in zip(axes, (0, 1), strict=True):
    slit = cpotts.walls.facing(box, left=0, right=right)
    run = cpotts.simulate(slit, 10_000, burn_in=500, seed=right)
    particles.append(cpotts.mean(run.particles))
    cpotts.plot(run.final, ax)
    ax.set(title=f"walls of types 0 and {right}", xlim=(0, 16))
plt.show()
print("particles that the interface displaces:", particles[0] - particles[1])

# %% [markdown]
# **Figure.** A slit between like walls, and one between unlike walls.
#
# Let $Z_{00}$ and $Z_{01}$ be the partition functions of these two slits. Their ratio is the cost of the interface, so in a large slit of length $L$ it is $Z_{01} / Z_{00} \approx e^{-\sigma L}$.
# We get it by thermodynamic integration. The slope of $\ln Z$ in $\ln z$ is the mean number of particles, so
#
# $$
# \ln \frac{Z_{00}}{Z_{01}} = \int_0^z \bigl( \langle N \rangle_{00} - \langle N \rangle_{01} \bigr) \, \frac{dz'}{z'}. \tag{3}
# $$
#
# The cell above has measured the integrand at one activity. The archive has it at many, in a square slit of side 24.
#
# In a large slit, Eq. (3) would equal $\sigma L$. Ours is too small for that, because the interface wanders between the walls, and its entropy depends on the room that it has. For the Ising model near its critical point this effect is known exactly, and we use that formula.
# A second method needs no walls. On a torus, the Ising model's wrapping probabilities are known functions of $\sigma L$, so measuring them gives $\sigma$. [The appendix](budget_mixture.ipynb) states both formulas.

# %% tags=["remove-input"] figure="two-type-tension" campaigns=["walls", "balance"] alt="Five pairs of coinciding points rise from zero at the critical activity, first along a straight line and then slightly below it."
# Draw the figure.
slope, zs = slits.critical_slope()[0], slits.ACTIVITIES
in_slit, on_torus = ([f(z) for z in zs] for f in (slits.tension, slits.torus_tension))
fig, ax = plt.subplots(figsize=(5.4, 3))
ax.plot(
    [z_c.value, zs[-1]], [0, slope.value * (zs[-1] - z_c.value)], "k--", linewidth=0.8
)
plot_estimates(ax, zs, in_slit, label="slit")
plot_estimates(
    ax, zs, on_torus, 1, markerfacecolor="none", markersize=8, label="torus"
)
ax.set(xlabel="activity $z$", ylabel=r"tension $\sigma$", ylim=(0, None))
ax.legend()
plt.show()

# %% [markdown]
# **Figure.** The tension, from the slit and from wrapping on a torus of side 16. The errors are smaller than the symbols. The line is the tangent at $z_c$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
predicted, measured = -((z_c * slope) ** 2) / (2 * np.pi), lv.logarithmic_term()
with claim("the two methods agree"):
    assert all(
        abs(a.sigmas_from(b)) < 4 for a, b in zip(in_slit, on_torus, strict=True)
    )
with claim("the tension predicts the diameter's singular term"):
    assert not measured.rejected and abs(measured.estimate.sigmas_from(predicted)) < 4
quote(slope=slope, predicted=predicted, measured=measured.estimate)

# %% [markdown]
# The two methods agree. The tension vanishes linearly at the critical point, with the slope $\sigma' = d\sigma/dz$ = <span title="slope">0.9740(26)</span>. That value comes from wrapping on tori of side 8 to 64, and it assumes the Ising model's scaling function.
# The tensions are in [tension.csv](data/tension.csv).
#
# Universality ties this slope to the coexistence curve. In Onsager's solution of the Ising model, the singular part of the pressure is $-(\sigma^2 / 4\pi) \ln \sigma$. Put in $\sigma \approx \sigma' z_c t$, and use $\rho = z \, dp/dz$. That gives the term $A \, t \ln t$ of Eq. (2), with $A = -(z_c \sigma')^2 / (2\pi)$ = <span title="predicted">-0.4464(24)</span>.
# The fit of the diameter, from other runs, gives $A$ = <span title="measured">-0.409(21)</span>. The two agree.
#
# ## Three dimensions
#
# Real fluids have three dimensions, and so had Widom and Rowlinson's. There the criterion $P(\text{both}) = q \, P(\text{none})$ does not hold at a critical point, since it came from the duality of the plane.
# Instead we take the mean of three probabilities: that of wrapping in at least one direction, in at least two, and in all three. We call it $W$.
# At $z_c$ it tends to a constant $W^*$, so the curves of different cubes cross there. By the scaling ansatz, with one correction to scaling,
#
# $$
# W(z, L) = W^* + a \, (z - z_c) \, L^{1/\nu} + b L^{-\omega}. \tag{4}
# $$
#
# We need not fit $a$ or $\nu$, since reweighting measures the slope $a L^{1/\nu}$ of each cube directly. For $\omega$ we take the value <span title="omega">0.832(6)</span> of the three-dimensional Ising model <cite title="hasenbusch2010">[Hasenbusch 2010]</cite>, and fit $z_c$, $W^*$ and $b$. The density at $z_c$ nears its limit as $L^{1/\nu - 3}$, and has the same correction.

# %% tags=["remove-input"] figure="cubes" campaigns=["three_dimensions"] alt="Left, eight rising curves, steeper for larger cubes, cross near the dotted line. Right, densities that fall along a nearly straight line to a limit just below Vink's."
# Draw the figure.
z_c, rho_c = (budget.total for budget in cubes.three_dimensions())
nu, omega = published("ising_nu"), published("ising_omega")
vink_z, vink_rho = published("vink_z"), published("vink_rho")
fig, (left, right) = plt.subplots(1, 2, figsize=(7.6, 3.6))
grid = np.linspace(0.9365, 0.939, 6)
for cube in cubes.cubes():
    values, errors = np.transpose(
        [cube.estimate(lambda e, z=z: cubes.mean_wrapping(e, z)) for z in grid]
    )
    left.plot(grid, values, label=f"{cube.sides[0]:g}")
    left.fill_between(grid, values - errors, values + errors, alpha=0.25, linewidth=0)
left.axvline(z_c.value, linestyle=":", color="grey")
left.set(
    xlabel="$z$", ylabel="probability of wrapping, $W$", xticks=[0.937, 0.938, 0.939]
)
left.legend(title="$L$", ncols=2, columnspacing=0.8, handlelength=1)
large = cubes.cubes()[2:]
places = [cube.sides[0] ** (1 / nu.value - 3) for cube in large]
plot_estimates(
    right, places, [cube.density(z_c.value) for cube in large], label="$L$ = 64 to 12"
)
plot_estimates(right, [0], [rho_c], 1, label="our limit")
plot_estimates(right, [0], [vink_rho], 2, label="Vink's limit")
right.set(xlabel=r"$L^{1/\nu - 3}$", ylabel=r"$\rho$")
right.legend()
plt.show()

# %% [markdown]
# **Figure.** Two types in cubes. Left: the mean probability of wrapping, with bands of one standard error. The dotted line marks $z_c$. Right: the density at $z_c$, with our limit and Vink's.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
inverse_nu, at_vink = cubes.inverse_nu(z_c.value), lv.density_in_space(vink_z.value)
with claim("the slopes grow with the Ising exponent"):
    assert abs(inverse_nu.sigmas_from(1 / nu.value)) < 4
with claim("Vink's density differs from ours, but not at his activity"):
    assert vink_rho.sigmas_from(rho_c) > 4 > abs(at_vink.sigmas_from(vink_rho))
quote(
    omega=omega,
    inverse_nu=inverse_nu,
    ising=f"{1 / nu.value:.3f}",
    z_c=z_c,
    rho_c=rho_c,
    at_vink=at_vink,
    z_apart=f"{vink_z.value / z_c.value - 1:.2%}",
)

# %% [markdown]
# The slopes grow as $L$ to the power <span title="inverse_nu">1.586(4)</span>, where the Ising model has $1/\nu$ = <span title="ising">1.587</span>. So this critical point, too, is in the Ising class as far as we can tell. The table compares it with earlier simulations, by Shew and Yethiraj <cite title="shew1996">[Shew 1996]</cite> and by Vink <cite title="vink2006">[Vink 2006]</cite>. We have seen no value of $z_c$ from the first of these.

# %% tags=["remove-input"]
# Compare with earlier work.
results = {
    "Shew and Yethiraj": ("not seen", published("shew_rho")),
    "Vink": (vink_z, vink_rho),
    "this book": (z_c, rho_c),
}
show_table({"source": k, "z_c": z, "ρ_c": rho} for k, (z, rho) in results.items())

# %% [markdown]
# We disagree slightly with Vink. His activity, for which we saw no error bar, is <span title="z_apart">0.04%</span> higher than ours. So we checked ours in a second way, from the size of the largest cluster instead of from wrapping, and got the same value. We have not found the cause of the difference.
# His higher density probably follows from his higher activity, because the density rises steeply beyond $z_c$. At his activity, our fit of the coexistence curve's diameter gives the total density <span title="at_vink">0.7484(4)</span>, which agrees with his value.
#
# ### Three types
#
# In the plane it takes five types to make the transition first order at $T = 0$. In three dimensions each particle has more neighbours, so [mean-field theory](temperature.ipynb) should do better, and it predicts a jump for three types.
# On the cubic lattice the Potts model with three states does have a weak first-order transition <cite title="janke1997">[Janke 1997]</cite>. If ours has one too, its free-energy barrier should grow as the area $2L^2$ of two interfaces.

# %% tags=["remove-input"] figure="three-in-space" campaigns=["three_dimensions"] alt="Left, one broad peak splits into two as the cube grows. Right, the barrier grows along a straight line against the square of L."
# Draw the figure.
boxes = cubes.three_types()
fig, (left, right) = plt.subplots(1, 2, figsize=(7.2, 3))
for box in boxes[1:]:
    rho, law = box.histogram
    bulk = abs(law.cumsum() / law.sum() - 0.5) < 0.498
    left.plot(rho[bulk], law[bulk], label=f"{box.L:g}")
left.set(xlabel=r"density $\rho$", ylabel="probability density")
left.legend(title="$L$", handlelength=1)
areas, barriers = [box.L**2 for box in boxes], [box.valley for box in boxes]
plot_estimates(right, areas, barriers, linestyle="-")
right.set(xlabel="$L^2$", ylabel="free-energy barrier")
plt.show()

# %% [markdown]
# **Figure.** Three types in cubes. Left: the distribution of the density, at the activity at which wrapping and no wrapping are equally likely. In the smaller cubes, the second peak is only a shoulder of the first. Right: the free-energy barrier, after reweighting to two peaks of equal height.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
three, (tension, misfit) = cubes.three_type_transition(), cubes.tension()
with claim("the barrier grows as the area"):
    assert misfit.p_value > 0.01 and tension.sigmas_from(0) > 4
quote(
    three=three.z.total,
    sparse=three.densities[0],
    dense=three.densities[1],
    tension=tension,
)

# %% [markdown]
# The barrier does grow as $2 \sigma L^2$, with the very small tension $\sigma$ = <span title="tension">0.000652(24)</span>. So three types have a weak first-order transition.
# At such a transition we can again compare the probabilities of order and disorder, since the argument that counts the phases holds in any dimension. Extrapolating the pseudo-critical activities gives $z_c$ = <span title="three">1.14634(15)</span>, and the density jumps there from <span title="sparse">0.7807(6)</span> to <span title="dense">0.847(4)</span>.
# The second density is the less certain. Even in our largest cube, many configurations that wrap also hold a slab of the disordered phase.
#
# ## Answer
#
# Hide one type, and the other attracts itself, since particles that huddle leave more room for the hidden ones. The two ordered phases of the mixture are then a liquid and its vapour.
# Their coexistence curve and the tension between them follow the laws of the Ising model, as far as we can measure. In three dimensions the critical point is at $z_c$ = <span title="z_c">0.93756(7)</span>, with $\rho_c$ = <span title="rho_c">0.74690(8)</span>, and three types already have a weak first-order transition.
#
# ## Exercises

# %% [markdown]
# ### Exercise: an interface without an interface
#
# Show that $Z_{01} / Z_{00}$ is the probability, between two walls of type 0, that no cluster joins the two walls.
#
# <details><summary>Solution</summary>
#
# Sum over the types, given the positions. In either slit, a cluster that reaches no wall has two choices, and one that reaches a single wall has one.
# A cluster that reaches both walls has one choice between like walls, and none between unlike ones. So $Z_{01}$ is the part of $Z_{00}$ without such a cluster.
#
# </details>

# %% [markdown]
# ### Exercise: the vapour, on the computer
#
# At large $z$ the liquid is nearly an ideal gas of density $z$. Estimate the density of the vapour from the probability that a point is in range of no particle of the liquid. Test that at $z$ = 2, 2.5 and 3.
#
# <details><summary>Solution</summary>
#
# That probability is $e^{-\pi z}$, so the vapour has the density $z \, e^{-\pi z}$. The measured density is several times as high at $z = 2$, and comes nearer as $z$ grows.
# The estimate counts only lone particles, but a hole that one particle has made in the liquid makes room for others.
#
# </details>

# %% tags=["solution"]
# Solution: the measured density of the vapour, over the estimate.
excess = []
for z in (2, 2.5, 3):
    model = cpotts.Model(q=2, z=z, L=24)
    run = cpotts.simulate(model, 2000, 100, seed=1, count_types=True)
    vapour = cpotts.mean(run.type_counts.min(axis=1) / model.volume)
    excess.append(vapour / (z * np.exp(-np.pi * z)))
    print(f"z = {z}: {excess[-1]} times the estimate")

# %% tags=["remove-cell"]
# Check the solution's text.
with claim("the vapour is denser than the estimate, but less so at large z"):
    assert excess[0].value > 2 and excess[0].sigmas_from(excess[2]) > 4
    assert excess[2].sigmas_from(1) > 4
