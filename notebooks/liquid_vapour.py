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
# # Liquid and vapour
#
# Widom and Rowlinson made their mixture, our two types at $T = 0$, to study condensation <cite title="widom1970"></cite>. Hide one type, and the other is a fluid with a liquid and a vapour.
# **Where do the two coexist, and does this fluid have the Ising model's critical point?**

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

from cpotts_study.book_data import published
from cpotts_study.mixtures import liquid_vapour as lv
from cpotts_study.mixtures import percolation_line as line
from cpotts_study.site.figures import (
    COLOURS,
    plot_estimates,
    show_table,
    size_axis,
    use_style,
)
from cpotts_study.site.prose import quote

use_style()

# %% [markdown]
# ## An activity for each type
#
# Give type $a$ its own activity $z_a(x)$, which may depend on the place: a [field](../book/fields.md). A configuration then weighs $\prod_x z_{a(x)}(x)$ in place of $z^N$, and the sweep of [The continuum Swendsen–Wang algorithm](algorithm.ipynb) survives for two reasons.
#
# - Given the others, type $a$ is still a Poisson process in the space that they leave free, now with the intensity $z_a(x)$.
# - Given the graph, the clusters still take their types independently, but cluster $C$ takes type $a$ with odds $\prod_{x \in C} z_a(x)$.
#
# Now let $z_0$ and $z_1$ be constant, and hide type 1. It may lie anywhere outside the union $U$ of the unit balls round the particles of type 0. Summing over it gives $e^{z_1 (V - |U|)}$, so type 0 alone has the weight
#
# $$
# z_0^{N_0} \, e^{-z_1 |U|}. \tag{1}
# $$
#
# Particles that huddle cover less, so they attract each other, and $z_1$ acts as this fluid's inverse temperature. On the *diagonal* $z_0 = z_1 = z$, beyond $z_c$, the mixture has two phases. The one rich in type 0 is the liquid, and the other is the vapour.
#
# ## The coexistence curve
#
# The two phases are mirror images. So the liquid has the density of the majority, and the vapour that of the minority, and one run gives both.

# %%
import cpotts

model = cpotts.Model(q=2, z=1.9, L=32)
run = cpotts.simulate(model, 2000, burn_in=250, seed=1, count_types=True)
densities = run.type_counts / model.volume
vapour, liquid = densities.min(axis=1), densities.max(axis=1)
print(f"vapour {cpotts.mean(vapour)}, liquid {cpotts.mean(liquid)}")

# %% [markdown]
# Their difference is the magnetisation $m = M/V$, with $M = |N_0 - N_1|$. Their mean, $\rho/2$, is called the *diameter*. With $t = z/z_c - 1$, the Ising class has
#
# $$
# m \approx B \, t^\beta, \qquad \rho \approx \rho_c + A \, t^{1 - \alpha} + A' t,
# $$
#
# where $\rho$ counts both types, $\alpha = 2 - d\nu$, and $\nu$ is the exponent of the correlation length. In the plane $\alpha = 0$, and $t \log t$ stands for $t^{1 - \alpha}$. We take $z_c$ from [The wrapping balance](wrapping_balance.ipynb) and [Three dimensions](space.ipynb), and carry its error through every fit.

# %% tags=["remove-input"] figure="coexistence-curve" campaigns=["liquid_vapour", "balance", "three_dimensions"] alt="Left, two cup-shaped curves, with a much flatter bottom in the plane than in space. Middle, points that run parallel to their lines at small t. Right, both slopes keep rising as t falls."
# Draw the figure.
fig, (left, middle, right) = plt.subplots(
    1, 3, figsize=(7.6, 3.1), width_ratios=(4, 3, 3)
)
places = {2: "plane", 3: "space"}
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
# **Figure.** Left: the densities of vapour and liquid, with the diameter dashed and the critical point as a star. Middle: their difference, beside lines with the Ising slopes. Right: the slope of the chord from the critical point to the diameter, which would level off at small $t$ if it were smooth.
#
# A fit of $\log m$ against $\log t$ gives $\beta$. We add the Ising model's corrections in turn until χ² accepts the fit: $t$ in the plane, and $t^{\omega\nu}$ and $t$ in space. Runs at $z_c$ itself, in squares of side 8 to 128 and cubes of side 8 to 48, give two more tests. There $m$ falls as $L^{-\beta/\nu}$, and the
# *Binder ratio* $\langle M^4 \rangle / \langle M^2 \rangle^2$ tends to a universal number. Both fits have a correction in $L^{-\omega}$, with the Ising model's $\omega$ = <span title="omega_2"></span> in the plane and <span title="omega_3"></span> in space.
# Each error includes the shift under a rival fit, with one correction more or without the smallest box.

# %% tags=["remove-input"]
# Show the results.
rows = []
for d, place in places.items():
    beta, nu, _ = lv.ising(d)
    for name, fit, ising in (
        ("β, from the curve", lv.beta(d), beta),
        ("β/ν, at z_c", lv.beta_over_nu(d), beta / nu),
        ("Binder ratio", lv.binder_ratio(d), lv.quoted(f"binder_{d}").value),
    ):
        assert not fit.rejected and abs(fit.estimate.sigmas_from(ising)) < 3
        ours = {"measured": fit.estimate, "χ²/dof": fit.quality}
        rows.append(
            {"where": place, "quantity": name, **ours, "Ising": f"{ising:.4f}"}
        )
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
for d in places:
    small, large = lv.ordered_boxes(d)[:2]
    assert small.z == large.z and abs(small.m.sigmas_from(large.m)) < 3
    assert abs(lv.diameter(d).estimate.sigmas_from(lv.critical_density(d))) < 3
    assert lv.smooth_diameter(d, 3).rejected and not lv.diameter(d).rejected
    assert lv.beta(d).freedom == len(lv.curve(d)) - 2 - (1 if d == 2 else 2)
plain_beta, plain_binder = lv.plainly_corrected()
quartic = lv.smooth_diameter(2, 4)
assert not (plain_beta.rejected or plain_binder.rejected or quartic.rejected)
assert lv.smooth_diameter(3, 4).rejected
assert quartic.estimate.sigmas_from(lv.critical_density(2)) > 4
quote(
    plain_beta=plain_beta.estimate,
    plain_beta_quality=plain_beta.quality,
    plain_binder=plain_binder.estimate,
    plain_binder_quality=plain_binder.quality,
    quartic=quartic.estimate,
    quartic_quality=quartic.quality,
    **{f"omega_{d}": f"{lv.ising(d).omega:.2f}" for d in places},
    beta_2=lv.beta(2).estimate,
    beta_3=lv.beta(3).estimate,
    vink=published("vink_rho"),
    at_vink=lv.density_in_space(published("vink_z").value),
    **{f"end_{d}": lv.diameter(d).estimate for d in places},
    **{f"rho_{d}": lv.critical_density(d) for d in places},
    **{f"singular_{d}": lv.diameter(d).quality for d in places},
    **{f"smooth_{d}": lv.smooth_diameter(d, 3).quality for d in places},
)

# %% [markdown]
# All six agree with the Ising class <cite title="salas2000,hasenbusch2010"></cite> within about two errors, though the tests in space are rough, and we know its Binder ratios only at second hand. Both values of $\beta$ are far from the 1/2 of mean-field theory.
#
# This shows consistency and no more, since the corrections, and our $z_c$ in space, assume Ising powers. The choice matters. With a correction in $t$ alone, $\beta$ in space would be <span title="plain_beta"></span>. With one in $1/L$, the Binder ratio in the plane would be <span title="plain_binder"></span>.
# χ²/dof allows both, at <span title="plain_beta_quality"></span> and <span title="plain_binder_quality"></span>.
#
# The curve comes from boxes of side 128 or 256 in the plane, and 32 or 48 in space; at the point nearest to $z_c$ both sizes agree.
# Our first runs at $z_c$ in the larger cubes scattered by more than χ² allows, so we added a second in each. The fits use both.
#
# The diameter should end at the critical density. The runs that found $z_c$ give $\rho_c$ = <span title="rho_2"></span> in the plane and <span title="rho_3"></span> in space. A parabola in $t$ with the singular term $t^{1 - \alpha}$ added ends at <span title="end_2"></span> and <span title="end_3"></span>,
# with χ²/dof = <span title="singular_2"></span> and <span title="singular_3"></span>. A cubic, with as many terms, fails at <span title="smooth_2"></span> and <span title="smooth_3"></span>. A quartic passes in the plane alone, at <span title="quartic_quality"></span>, but ends too high, at <span title="quartic"></span>.
# So the data favour a singular term. We put in its power, and have not measured it.
#
# Vink's critical density in space, <span title="vink"></span>, is higher than ours <cite title="vink2006"></cite>. But his activity lies just beyond our $z_c$, and the steep diameter, extrapolated to it, gives <span title="at_vink"></span>. So the gap between the densities may come from that between the activities.
#
# ## Off the diagonal
#
# With $z_1 = 0$, type 0 is an ideal gas, whose clusters percolate from $z_0$ = <span title="discs"></span> on <cite title="xu2021"></cite>. On the diagonal, clusters percolate from $z_c$ on. A line should join these two points <cite title="houdebert2020"></cite>.
# We look for it in the plane, along rays of constant $z_1 / z_0$, on which runs can be reweighted. Only one type percolates there, so we expect ordinary percolation, and use the balance ([its criterion](wrapping_balance.ipynb#the-criterion)) with $q = 1$.
#
# Near the critical point, $z_0 - z_1$ acts as the Ising model's magnetic field, which scales as $|t|^{15/8}$. So the line should arrive along the diagonal, with
# $z_0 - z_1 \propto (z_c - \bar z)^{15/8}$, where $\bar z$ is the mean of the two activities.

# %% tags=["remove-input"] figure="percolation-line" campaigns=["liquid_vapour", "balance"] alt="Left, two lines rise from the axes and merge in a cusp at the critical point, from which the line of coexistence goes on along the diagonal. Middle, points along a straight line. Right, the susceptibility grows steadily on the diagonal, but off it rises, falls and levels off."
# Draw the figure.
fig, (left, middle, right) = plt.subplots(
    1, 3, figsize=(7.6, 3.1), width_ratios=(4, 3, 3)
)
z_c, discs = lv.critical_activity(2), published("discs")
ratios = np.array([0, *line.RATIOS, 1])
z_0 = np.array([discs, *map(line.threshold, line.RATIOS), z_c])[:, 0]
z_1 = ratios * z_0
left.plot(z_0, z_1, "o-", z_1, z_0, "-", color=COLOURS[0], markersize=3)
left.plot([z_c.value, 2.4], [z_c.value, 2.4], color="black", linewidth=2)
left.plot(z_c.value, z_c.value, "*", color="black", markersize=9)
for x, y, text in (
    (1.97, 0.7, "type 0\npercolates"),
    (0.7, 1.97, "type 1\npercolates"),
    (0.7, 0.7, "neither"),
):
    left.text(x, y, text, ha="center", va="center", fontsize=8.5)
left.set(xlabel="$z_0$", ylabel="$z_1$", xlim=(0, 2.4), ylim=(0, 2.4))
x, y = (z_c.value - (z_0 + z_1) / 2)[:-1], (z_0 - z_1)[:-1]
middle.loglog(x, y, "o", x, y[-2] * (x / x[-2]) ** (15 / 8), "-", color=COLOURS[0])
middle.set(xlabel=r"$z_c - \bar z$", ylabel="$z_0 - z_1$")
sides, chi = [4, 8, 16, 32, 48], {}
for i, ratio in enumerate((1, 0.99)):
    chi[ratio] = [line.susceptibility(1.8, ratio, L) for L in sides]
    plot_estimates(right, sides, chi[ratio], i, linestyle="-", label=f"{ratio}")
size_axis(right, [4, 8, 16, 48])
right.set(ylabel=r"Var$(N_0 - N_1) \, / \, V$", yscale="log")
right.legend(title="$z_1 / z_0$")
plt.show()

# %% [markdown]
# **Figure.** Left: the plane of the two activities, with the measured percolation line, its mirror image, and the line of coexistence in black. Middle: how that line meets the critical point, beside the slope 15/8. Right: the susceptibility at $z_0 = 1.8$, on and beside the diagonal, from runs made for this page.

# %% tags=["remove-input"]
# Show the results.
rays = {ratio: line.crossings(ratio)[-2:] for ratio in line.RATIOS}
show_table(
    {
        "$z_1/z_0$": ratio,
        "$L$": f"{large.L:g}",
        "$z_0$": large.z_0,
        "change from $L/2$": large.z_0 - small.z_0,
        "$ρ'$ over that at $L/2$": large.slope / small.slope,
    }
    for ratio, (small, large) in rays.items()
)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
for small, large in rays.values():
    assert abs(large.z_0.sigmas_from(small.z_0)) < 3
    assert abs(large.slope.sigmas_from(small.slope)) < 3
nearest, power = line.crossings(0.997), line.exponent()
assert not power.rejected and abs(power.estimate.sigmas_from(15 / 8)) < 3
assert line.approach(line.RATIOS[1:]).rejected
assert abs((chi[1][-1] / chi[1][-2]).sigmas_from((sides[-1] / sides[-2]) ** 2)) < 3
assert abs(chi[0.99][-1].sigmas_from(chi[0.99][-2])) < 3
quote(
    discs=discs,
    drift=", ".join(str(box.z_0) for box in nearest),
    power=power.estimate,
    power_quality=power.quality,
    eta_c=np.exp(np.pi * z_c),
    spatstat=lv.quoted("spatstat_count"),
)

# %% [markdown]
# Close to the diagonal this method needs a box that is larger than the correlation length, or type 1 wraps too. On the last ray, boxes of side 8, 16, 32, 64 and 128 give <span title="drift"></span>. So small boxes do drift, but the table
# shows no drift in the largest, whose values we take as they are. A fit that ends at $z_c$, with a correction linear in $z_c - \bar z$, gives the power <span title="power"></span> with χ²/dof = <span title="power_quality"></span>, beside the theory's 15/8 = 1.875.
# It takes the five rays nearest to the diagonal, because χ² rejects it with more.
#
# ## Do phases coexist anywhere else?
#
# It is conjectured that they do not. Dereudre and Houdebert proved that for large enough $z_1$ they coexist only at $z_0 = z_1$, and that percolation sets in just there <cite title="dereudre2021"></cite>. Their results leave only a bounded region open, and
# Houdebert's simulations support the conjecture in it <cite title="houdebert2020"></cite>.
#
# So do ours. The likeliest place for a jump is the percolation line. If the density jumped there, its slope $\rho'$ along the ray would grow as the volume, so fourfold when $L$ doubles. The table's last column shows no growth.
#
# Beyond $z_c$, coexistence shows in the *susceptibility* $\mathrm{Var}(N_0 - N_1)/V$, which grows as $L^2$ on the diagonal (the figure above). One per cent away it follows at first, while the box still visits the vapour, but then it falls and levels off.
#
# To see the fluid condense, hold $z_1$ fixed and raise $z_0$ past it. `field` multiplies each type's activity.

# %%
for factor in (0.9, 0.99, 1.01, 1.1):
    model = cpotts.Model(q=2, z=1.8, L=32, field=[factor, 1])
    run = cpotts.simulate(model, 1500, burn_in=250, seed=2, count_types=True)
    density = cpotts.mean(run.type_counts[:, 0] / model.volume)
    print(f"z_0 / z_1 = {factor:.2f}: type 0 has the density {density}")

# %% [markdown]
# No simulation can settle the conjecture. Ours try a few points, all in the plane, and would miss a small jump between them, or one that shows only in larger boxes.
#
# ## The area-interaction process
#
# In spatial statistics Eq. (1) is a standard model of clustered points <cite title="baddeley1995"></cite>. The R package spatstat <cite title="baddeley2005"></cite> gives $n$ points the weight $(\beta \eta)^n \, \eta^{-S / \pi r^2}$, where $S$ is the area within $r$ of
# them; this $\beta$ and $\eta$ are not the exponents. Take $r$ as the unit of length. Then $S = r^2 |U|$, and each point's $\mathrm{d}x$ brings a factor $r^2$. So the two weights are equal if
#
# $$
# z_0 = \beta \eta r^2, \qquad z_1 = \frac{\log \eta}{\pi}.
# $$
#
# The critical point is thus at $\eta = e^{\pi z_c}$ = <span title="eta_c"></span>, whatever $r$ is. Above it, the number of points in a large window jumps as $\beta$ passes $\log \eta / (\pi \eta r^2)$. `cpotts.area_interaction` takes spatstat's parameters,
# for $\eta \ge 1$, and counts only the area inside the window, by default the unit square. For the next cell's parameters, spatstat's own sampler has the mean count <span title="spatstat"></span>.

# %%
patterns = cpotts.area_interaction(beta=100, eta=6, r=0.06, seed=1, nsim=200)
count = cpotts.mean([len(points) for points in patterns])
print(count)

# %% tags=["remove-input"] figure="area-interaction" campaigns=[] alt="Four patterns of dots. The first is nearly uniform, the second has clumps, and the third has dense regions and voids of all sizes. The fourth has clumps within a ring."
# Draw the figure.
assert abs(count.sigmas_from(lv.quoted("spatstat_count"))) < 3
fig, axes = plt.subplots(1, 4, figsize=(7.6, 2.2))
radius = np.hypot(*np.mgrid[-1:1:200j, -1:1:200j])
ring, r = (radius > 0.4) & (radius < 1), 0.025
etas = 5, 50, np.exp(np.pi * z_c.value), 50
for ax, eta, mask in zip(axes, etas, (None, None, None, ring), strict=True):
    beta = np.log(eta) / (np.pi * eta * r**2)
    points = cpotts.area_interaction(beta, eta, r, seed=1, mask=mask)
    ax.scatter(*points.T, s=1.5, linewidths=0)
    ax.set(title=rf"$\eta$ = {eta:.0f}", xlim=(0, 1), ylim=(0, 1), aspect=1)
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_visible(mask is None)
ax.contour(ring.T, [0.5], extent=(0, 1, 0, 1), colors="black", linewidths=0.8)
plt.show()

# %% [markdown]
# **Figure.** The area-interaction process on the diagonal, with $r = 0.025$ in the unit square, as $\eta$ rises to its critical value. The last window is a ring, given as a `mask`.
#
# ## Answer
#
# Liquid and vapour coexist on the diagonal beyond $z_c$, and we see no sign of it elsewhere. The critical point is consistent with the Ising model's. Given that model's corrections, the two densities part with the exponent $\beta$ = <span title="beta_2"></span> in the plane and
# <span title="beta_3"></span> in space, and the diameter fits its singular term. Off the diagonal, in the plane, percolation sets in with no jump that we can see, on a line that ends in the critical point.
