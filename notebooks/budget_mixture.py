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
# # The Widom–Rowlinson fluid: fits and checks
#
# This appendix holds the fits behind [the chapter on the Widom–Rowlinson fluid](widom_rowlinson.ipynb) and the formulas for its tension. It ends with two other views of the fluid: in a box with walls, and as the area-interaction process. The types are 0 and 1, and $T = 0$.
# As in the chapter, $m$ is the difference between the densities of liquid and vapour, and $t = z / z_c - 1$.

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

import cpotts
from cpotts.analysis.fitting import Misfit
from cpotts.analysis.statistics import Estimate, fit_power
from cpotts.transitions.drift import critical_activity
from cpotts.transitions.order import judge
from cpotts_study.mixtures import liquid_vapour as lv
from cpotts_study.mixtures import percolation_line as line
from cpotts_study.mixtures import slits
from cpotts_study.scaling import cubes
from cpotts_study.site.figures import (
    COLOURS,
    plot_estimates,
    show_table,
    size_axis,
    use_style,
)
from cpotts_study.site.prose import claim, quote

use_style()

# %% [markdown]
# ## The exponents and the Binder ratio
#
# We make three tests of the Ising class in each dimension. The first is a fit of $\ln m$ against $\ln t$, which gives $\beta$. We add the Ising model's corrections one by one until $\chi^2$ accepts the fit. That takes a term in $t$ in the plane, and terms in $t^{\omega\nu}$ and $t$ in three dimensions.
# The values of $m$ come from squares of side 128 or 256, and from cubes of side 32 or 48. At the point nearest to $z_c$, both sizes agree.
#
# The other two tests use runs at $z_c$ itself, in squares of side 8 to 128 and cubes of side 8 to 48. There $m$ falls as $L^{-\beta/\nu}$, and the Binder ratio tends to a universal number.
# Both fits have a correction in $L^{-\omega}$. In the plane we take $\omega = 7/4$, because short distances add a constant to the susceptibility, as [the chapter on finite-size scaling](finite_size_scaling.ipynb) explains.
# The first runs in the larger cubes scattered by more than $\chi^2$ allows, so each cube has a second run, and the fits use both.
#
# Each error includes that of $z_c$, and the shift under an alternative fit, with one correction more or without the smallest box.

# %% tags=["remove-input"]
# Compare with the Ising model.
rows = []
for d in (2, 3):
    beta, nu, _ = lv.ising(d)
    for name, fit, ising in (
        ("β", lv.beta(d), beta),
        ("β/ν", lv.beta_over_nu(d), beta / nu),
        ("Binder ratio", lv.binder_ratio(d), lv.quoted(f"binder_{d}").value),
    ):
        with claim("the fits agree with the Ising class"):
            assert not fit.rejected and abs(fit.estimate.sigmas_from(ising)) < 3
        ours = {"measured": fit.estimate, "χ²/dof": fit.quality}
        rows.append({"d": d, "quantity": name, **ours, "Ising": f"{ising:.4f}"})
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
plain_beta, plain_binder = lv.plainly_corrected()
with claim("the sizes agree, and χ² chooses the corrections as described"):
    for d in (2, 3):
        small, large = lv.ordered_boxes(d)[:2]
        assert small.z == large.z and abs(small.m.sigmas_from(large.m)) < 3
        assert lv.beta(d).freedom == len(lv.curve(d)) - 2 - (1 if d == 2 else 2)
    assert not (plain_beta.rejected or plain_binder.rejected)
quote(plain_beta=plain_beta.estimate, plain_binder=plain_binder.estimate)

# %% [markdown]
# All six agree with the Ising class <cite title="salas2000,hasenbusch2010">[Salas 2000; Hasenbusch 2010]</cite>. We know its Binder ratios only as others quote them. The tests in three dimensions are rough.
#
# The form of the correction matters. With a term in $t$ alone, $\beta$ in three dimensions would be <span title="plain_beta">0.3002(23)</span>. With a term in $1/L$, the Binder ratio in the plane would be <span title="plain_binder">1.1592(14)</span>. The $\chi^2$ accepts both of these fits, so our data alone do not choose the Ising model's corrections.
#
# ## The diameter
#
# We fit the total density by a parabola in $t$ and a singular term. That term is $t \ln t$ in the plane, and $t^{3\nu - 1}$ in three dimensions. The alternatives are polynomials.
# A good fit must have an acceptable $\chi^2$, and must end at the critical density that finite-size scaling gave.

# %% tags=["remove-input"]
# Compare the fits of the diameter.
rows = []
for d in (2, 3):
    fits = {"singular": lv.diameter(d), "cubic": lv.smooth_diameter(d, 3)}
    fits["quartic"] = lv.smooth_diameter(d, 4)
    for name, fit in fits.items():
        apart = fit.estimate.sigmas_from(lv.critical_density(d))
        with claim("only the singular fit passes both tests"):
            assert (not fit.rejected and abs(apart) < 4) == (name == "singular")
        end = "rejected" if fit.rejected else fit.estimate
        row = {"d": d, "fit": name, "χ²/dof": fit.quality, "ends at": end}
        rows.append(row | {"ρ_c": lv.critical_density(d)})
show_table(rows)

# %% [markdown]
# Only the singular fit passes both tests. We have put in its power, and have not measured it.
#
# ## The Kertész line
#
# Close to the diagonal, the wrapping criterion needs a box that is larger than the correlation length, or else type 1 wraps too. Small boxes therefore drift. On the ray of constant $z_1 / z_0$ that is nearest to the diagonal, the sides 8, 16, 32, 64 and 128 give $z_0$ = <span title="drift">1.6568(13), 1.6850(6), 1.6922(7), 1.69118(28), 1.6912(3)</span>.
# The table shows that the largest box of each ray no longer drifts, so we take its value as it is. The last column would be 4 if the density jumped on the line.

# %% tags=["remove-input"]
# Compare the two largest boxes of each ray.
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

# %% [markdown]
# Near the critical point, $z_0 - z_1$ acts as the Ising model's magnetic field, which scales as the power $15/8$ of the distance along the diagonal. So the line should end with $z_0 - z_1 \propto (z_c - \bar z)^{15/8}$, where $\bar z$ is the mean of the two activities.

# %% alt="Left, points along a straight line on logarithmic axes. Right, the susceptibility grows steadily on the diagonal, but beside it rises, falls and levels off." campaigns=["liquid_vapour", "balance"] figure="kertesz-end" tags=["remove-input"]
# Draw the figure.
z_c = lv.critical_activity(2)
ratios, z_0 = (
    np.array(line.RATIOS),
    np.array([*map(line.threshold, line.RATIOS)])[:, 0],
)
x, y = z_c.value - z_0 * (1 + ratios) / 2, z_0 * (1 - ratios)
fig, (left, right) = plt.subplots(1, 2, figsize=(7.2, 3))
left.loglog(x, y, "o", x, y[-2] * (x / x[-2]) ** (15 / 8), "-", color=COLOURS[0])
left.set(xlabel=r"$z_c - \bar z$", ylabel="$z_0 - z_1$")
left.set_xticks([0.03, 0.1, 0.3], ["0.03", "0.1", "0.3"])
left.tick_params(axis="x", which="minor", labelbottom=False)
sides, chi = [4, 8, 16, 32, 48], {}
for i, ratio in enumerate((1, 0.99)):
    chi[ratio] = [line.susceptibility(1.8, ratio, L) for L in sides]
    plot_estimates(right, sides, chi[ratio], i, linestyle="-", label=f"{ratio}")
size_axis(right, [4, 8, 16, 48])
right.set(ylabel=r"Var$(N_0 - N_1) \, / \, V$", yscale="log")
right.legend(title="$z_1 / z_0$")
plt.show()

# %% [markdown]
# **Figure.** Left: how the Kertész line meets the critical point, beside the slope 15/8. Right: the susceptibility at $z_0 = 1.8$, on the diagonal and beside it.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
power = line.exponent()
with claim(
    "the largest boxes no longer drift, and the line ends with the power 15/8"
):
    assert all(abs(b.z_0.sigmas_from(a.z_0)) < 3 for a, b in rays.values())
    assert not power.rejected and abs(power.estimate.sigmas_from(15 / 8)) < 3
    assert line.approach(line.RATIOS[1:]).rejected
with claim("the susceptibility grows as the volume only on the diagonal"):
    assert (
        abs((chi[1][-1] / chi[1][-2]).sigmas_from((sides[-1] / sides[-2]) ** 2)) < 3
    )
    assert abs(chi[0.99][-1].sigmas_from(chi[0.99][-2])) < 3
quote(
    drift=", ".join(str(box.z_0) for box in line.crossings(0.997)),
    power=power.estimate,
    power_quality=power.quality,
)

# %% [markdown]
# A fit with a correction linear in $z_c - \bar z$ gives the power <span title="power">1.85(4)</span>, with χ²/dof = <span title="power_quality">3.4/2</span>. It takes the five rays nearest to the diagonal, because $\chi^2$ rejects it with more.
#
# The right panel looks for coexistence above $z_c$. Where two phases coexist, the susceptibility $\operatorname{Var}(N_0 - N_1)/V$ grows as the volume, and it does so on the diagonal.
# One per cent away it grows only while the box is small enough to visit the vapour. Then it falls and levels off.
#
# ## The formulas for the tension
#
# Read the direction along the slit as time. Near the Ising model's critical point, the sum over all shapes of an interface is then the path integral of a free quantum particle of mass $\sigma$, which moves between the walls. Its states are standing waves across the slit's width $b$. Their wave numbers $k_n$ solve $k_n b + \arctan(k_n / \sigma) = n\pi$,
# and over a length $L$ each has the weight $e^{-L \sqrt{\sigma^2 + k_n^2}}$. Interfaces cannot cross, so each wave is used at most once. Unlike walls hold an odd number of interfaces, and like walls an even number. Therefore
#
# $$
# \frac{Z_{01}}{Z_{00}} = \tanh \sum_{n \ge 1} \operatorname{artanh} e^{-L \sqrt{\sigma^2 + k_n^2}}. \tag{1}
# $$
#
# A wall has no sharp position, so we fix $b$ = <span title="roaming">24.4(4)</span> by asking that $\sigma = 0$ at $z_c$. The slit therefore cannot test where $\sigma$ vanishes.
# The thermodynamic integration starts at $z$ = <span title="lowest">1.25</span>, where the walls do not yet feel each other: the mean numbers of particles in the two slits differ there by <span title="first_gap">0.06(13)</span>.
#
# On a square torus the Ising model's partition function is a sum of four terms <cite title="ferdinand1969">[Ferdinand 1969]</cite>. With $x = \sigma L$ and $\epsilon(k) = \sqrt{x^2 + k^2}$, they are
#
# $$
# Z_a^\pm = E_a \prod_{n = -\infty}^{\infty} \bigl(1 \pm e^{-\epsilon(2\pi (n + a))}\bigr), \qquad
# \ln E_a = \frac{1}{\pi} \int_0^\infty \ln \bigl(1 - (-1)^{2a} e^{-\epsilon(k)}\bigr) \, dk ,
# $$
#
# for $a = 0$ and $1/2$, where $Z_0^-$ takes the sign of $x$. (Below $z_c$ there is no tension, and the formulas hold with a negative $x$.)
#
# To connect this with wrapping, give the torus a *seam*: a line round it, across which the two types swap their names. The seam can run along either axis, or there can be one along each. These three cases have partition functions with the same four terms, but with other signs.
# A graph can be coloured only if none of its loops crosses the seams an odd number of times. So it counts in all three cases if it does not wrap, in one if it wraps in one direction, and in none if it wraps in both. Adding the three and comparing with the plain torus gives
#
# $$
# P(\text{both}) - 2 P(\text{none}) = \frac{4 Z_0^-}{Z_{1/2}^+ + Z_{1/2}^- + Z_0^+ + Z_0^-}. \tag{2}
# $$
#
# We solve Eq. (1) or Eq. (2) for $\sigma$. Both assume the Ising class, and the errors of the resulting tensions leave out corrections to scaling.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
like, unlike = (slits.runs(2, walls) for walls in (slits.LIKE, slits.UNLIKE))
lowest, length = like.values("z")[0], slits.sides(like[0])[1]
gap = slits.particles(like.select(z=lowest)) - slits.particles(
    unlike.select(z=lowest)
)
slope, slope_misfit = slits.critical_slope()
drift = fit_power(list(slits.box_slopes()), list(slits.box_slopes().values()))
from_variance, variance_misfit = slits.slope_from_fluctuations()
with claim("the slope does not drift, and the variance of N confirms it"):
    assert abs(gap.sigmas_from(0)) < 4 and abs(drift.sigmas_from(0)) < 3
    assert max(slope_misfit, variance_misfit) < 3
    assert abs(from_variance.sigmas_from(slope)) < 3
quote(
    roaming=slits.effective_width(),
    lowest=lowest,
    first_gap=gap * length,
    slope=slope,
    slope_misfit=f"{slope_misfit:.1f}",
    slope_drift=drift,
    from_variance=from_variance,
    variance_misfit=f"{variance_misfit:.1f}",
)

# %% [markdown]
# If the tension did not vanish linearly, its slope at $z_c$ would drift as a power of $L$. On tori of side 8 to 64 that power is <span title="slope_drift">-0.0011(20)</span>, which is compatible with 0.
# We fit the slope with a correction in $1/L^2$, and get <span title="slope">0.9740(26)</span> with χ²/dof = <span title="slope_misfit">0.3</span>. The error includes the shifts from a correction in $1/L$ and from leaving out the smallest box.
#
# The same runs give a check that does not use wrapping. In the Ising class the variance of $N$ per unit area grows as $(z_c \sigma')^2 \ln L / 2\pi$. That gives the slope <span title="from_variance">0.963(11)</span>, with χ²/dof = <span title="variance_misfit">1.1</span>.
#
# ## Two types in three dimensions
#
# In the table, a row marked ω is a fit with the correction in $L^{-\omega}$. The first row is the fit that the chapter quotes. The next six are alternatives, whose largest shift is our systematic error. The last of those uses no wrapping. It assumes instead that the largest cluster grows with the Ising model's fractal dimension.
# The errors in the table are statistical, and χ²/dof is the larger of those for $z_c$ and for $\rho_c$.

# %% tags=["remove-input"]
# Compare the fits.
bare = {f"no ω, from L = {L}": cubes.CriticalFit(L, ()) for L in (8, 12, 16, 24)}
fits = cubes.fits() | bare
with claim("χ² accepts every fit"):
    assert all(fit._worse.p_value > 0.01 for fit in fits.values())
show_table(
    {"fit": name, "z_c": fit.z, "ρ_c": fit.rho, "χ²/dof": f"{fit.misfit:.1f}"}
    for name, fit in fits.items()
)

# %% [markdown]
# The last four rows have no correction in $L^{-\omega}$. Without it, both values creep upwards as the small cubes are left out. With it they stand still.
#
# ## Three types in three dimensions
#
# The pseudo-critical activities drift with $L$, and [`cpotts locate`](../book/locate.md#the-wrapping-balance) has three fit functions for that drift. In a cube, the *odds of order* are the probability of wrapping in any direction, over that of not wrapping. Each fit supposes that at $z_c$ their logarithm misses $\ln q$ by an offset $\delta(L)$. Dividing $\delta(L)$ by the slope of that logarithm in $z$ gives the distance of the pseudo-critical activity from $z_c$.
# We quote the first fit of the table, which is meant for a clear first-order transition. We began it at $L = 16$ after seeing the data. In the cube of side 12 the phases have not yet separated, and with that cube the fit is rejected.
#
# The other two fit functions can describe the cube of side 12 as well. One is meant for a weak first-order transition, and lets the offset fade with $P_1$, which in a cube is the probability of wrapping in some but not all directions. We designed it partly on these very cubes. The other is meant for a continuous transition, and has a constant and a slow power.
# Our error includes the largest shift under these two, and under other powers of $L$.

# %% tags=["remove-input"]
# Compare the fits.
boxes, three = cubes.three_types(), cubes.three_type_transition()
weak, slow = (critical_activity(boxes, 3, separate) for separate in (True, False))
fits = {
    ("$a L^{-2}$", 16): cubes.drift(),
    ("$a L^{-2}$", 12): cubes.drift(12),
    (r"$a \min(P_1, 0.1)$", 12): (
        Estimate(weak.value, weak.error),
        Misfit(*weak.misfit),
    ),
    ("$a + b L^{-0.8}$", 12): (
        Estimate(slow.value, slow.error),
        Misfit(*slow.misfit),
    ),
}
with claim("only the second fit is rejected, and the others agree"):
    assert [m.p_value > 0.01 for _, m in fits.values()] == [True, False, True, True]
    assert weak.boxes[0].L == slow.boxes[0].L == 12
    assert max(abs(three.z.total.sigmas_from(fit.value)) for fit in (weak, slow)) < 1
show_table(
    {
        "offset δ(L)": form,
        "from L": L,
        "χ²/dof": misfit,
        "z_c": z if misfit.p_value > 0.01 else "rejected",
    }
    for (form, L), (z, misfit) in fits.items()
)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
with claim("the cubes show first order by the rules of locate"):
    assert judge(boxes, 3, 3)[:2] == ("first", "measured")
    assert boxes[-1].partial_wrapping.sigmas_from(boxes[2].partial_wrapping) < -4
low, high = cubes.ordered_densities()
quote(
    small_one=boxes[2].partial_wrapping,
    large_one=boxes[-1].partial_wrapping,
    low=low,
    high=high,
    dense=three.densities[1],
)

# %% [markdown]
# The order counts as measured, by the [rules of `cpotts locate`](../book/locate.md#the-order). Besides the growth of the barrier, $P_1$ falls from <span title="small_one">0.197(4)</span> at $L = 16$ to <span title="large_one">0.0563(19)</span> at $L = 38$.
#
# The density of the ordered phase depends on what we count as ordered. The mean over all sweeps that wrap, extrapolated in $1/V$, is <span title="low">0.8449(9)</span>. That includes boxes with a slab of disorder, so it is too low.
# The mean over the sweeps that wrap in all three directions is <span title="high">0.8487(6)</span> in the largest cube, and it is still falling with $L$. We quote the midpoint, and count the whole difference as error: <span title="dense">0.847(4)</span>.
#
# ## A wall chooses the phase
#
# Probabilists define an ordered phase by a boundary condition: only type 0 is allowed within one range of the walls, and the box then grows. So the excess $\rho_0 - \rho_1$ at the centre of such a box should survive above $z_c$, and only there.
#
# The random-cluster representation says why. A cluster that reaches a wall must have type 0. Any other takes each type with the same probability, and adds nothing on average. So the excess is exactly the density of the particles that are joined to a wall.
# That is how the transition is proved at large $z$ <cite title="chayes1995">[Chayes 1995]</cite>. We measure the excess in a central square, a quarter as wide as the box.


# %%
def excess(z, L):
    def at_the_centre(frame):
        types = frame.types[(abs(frame.positions - L / 2) < L / 8).all(axis=1)]
        return ((types == 0).sum() - (types == 1).sum()) / (L / 4) ** 2

    model = cpotts.walls.of_type(cpotts.Model(q=2, z=z, L=L), 0)
    return cpotts.mean(cpotts.frames(model, 1000, burn_in=200, seed=1), at_the_centre)


# %% alt="Against the box size, the excess stays level above the critical activity, sinks slowly at it, and falls to nearly zero below it." campaigns=["balance"] figure="wall-reach" tags=["remove-input"]
# Draw the figure.
z_c, sides = lv.critical_activity(2).value, [4, 8, 16, 32]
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
# **Figure.** The excess of the walls' type at the centre of the box. The dashed line is proportional to $L^{-1/8}$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
faded, ising = curves[z_c][-1] / curves[z_c][1], (sides[-1] / sides[1]) ** (-1 / 8)
with claim("the excess stays above z_c, vanishes below it, and fades slowly at z_c"):
    assert abs(curves[1.9][-1].sigmas_from(curves[1.9][1])) < 4
    assert curves[1.4][-1].value < curves[1.4][0].value / 5
    assert abs(faded.sigmas_from(ising)) < 4
quote(
    faded=faded,
    ising_faded=f"{ising:.2f}",
    eta_c=np.exp(np.pi * lv.critical_activity(2)),
    spatstat=lv.quoted("spatstat_count"),
)

# %% [markdown]
# Above $z_c$ the excess stays, and below it the excess vanishes. At $z_c$ it fades by the factor <span title="faded">0.882(29)</span> from $L = 8$ to 32, where the Ising model's $L^{-1/8}$ gives <span title="ising_faded">0.84</span>.
#
# ## The area-interaction process
#
# The R package spatstat <cite title="baddeley2005">[Baddeley 2005]</cite> gives $n$ points the weight $(\beta \eta)^n \, \eta^{-S / \pi r^2}$, where $S$ is the area within $r$ of them. This $\beta$ is a parameter, and no exponent. With $r$ as the unit of length, that is the weight of our type 0 if
#
# $$
# z_0 = \beta \eta r^2, \qquad z_1 = \frac{\ln \eta}{\pi}.
# $$
#
# So that process has its critical point at $\eta = e^{\pi z_c}$ = <span title="eta_c">221.85(6)</span>, whatever $r$ is. Above it, the number of points in a large window jumps as $\beta$ passes $\ln \eta / (\pi \eta r^2)$.
# `cpotts.area_interaction` takes spatstat's parameters, and counts only the area inside the window. For the next cell's parameters, spatstat's own sampler has the mean count <span title="spatstat">595.7(12)</span>.

# %%
patterns = cpotts.area_interaction(beta=100, eta=6, r=0.06, seed=1, nsim=200)
count = cpotts.mean([len(points) for points in patterns])
print(count)

# %% alt="Four patterns of dots. The first is nearly uniform, the second has clumps, and the third has dense regions and voids of all sizes. The fourth has clumps within a ring." campaigns=[] figure="area-interaction" tags=["remove-input"]
# Draw the figure.
with claim("the mean count agrees with that of spatstat"):
    assert abs(count.sigmas_from(lv.quoted("spatstat_count"))) < 3
fig, axes = plt.subplots(1, 4, figsize=(7.6, 2.2))
radius = np.hypot(*np.mgrid[-1:1:200j, -1:1:200j])
ring, r = (radius > 0.4) & (radius < 1), 0.025
etas = 5, 50, np.exp(np.pi * z_c), 50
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
# **Figure.** The area-interaction process on the diagonal, with $r = 0.025$ in the unit square, as $\eta$ rises to its critical value. The last panel shows a window in the shape of a ring, which is passed as the argument `mask`.
