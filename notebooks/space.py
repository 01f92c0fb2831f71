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
# # Three dimensions
#
# The paper stays in the plane, but the kernel does not have to. **Where is the transition in space, and of which order is it?** We ask at $T = 0$, for
# two types, which is the original Widom–Rowlinson mixture <cite title="widom1970"></cite>, and for three.

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

from cpotts.analysis.fitting import Misfit
from cpotts.analysis.statistics import Estimate
from cpotts.transitions.boxes import valley_growth
from cpotts.transitions.drift import critical_activity
from cpotts.transitions.order import judge
from cpotts_study.book_data import published
from cpotts_study.scaling import _misfits, cubes
from cpotts_study.site.figures import (
    plot_estimates,
    show_table,
    size_axis,
    use_style,
)
from cpotts_study.site.prose import quote

use_style()

# %% [markdown]
# ## Two types
#
# At a continuous transition in space the odds in the balance ([its criterion](wrapping_balance.ipynb#the-criterion)) do not tend to $q$. So we use the older fact that at $z_c$ the chance of wrapping tends to a constant $W^*$ as $L$ grows, so that
# curves for different sizes cross there.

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
left.set(xlabel="$z$", ylabel="chance of wrapping", xticks=[0.937, 0.938, 0.939])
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
# **Figure.** Two types in space. Left: the chance of wrapping, averaged over at least one, two and three directions, with bands of one standard error. Right: the density at our $z_c$, with our limit and Vink's.
#
# They cross only roughly, because $W^*$ is approached slowly. We assume the Ising class, whose exponents are $\nu$ = <span title="nu"></span> and, for the leading correction to scaling, $\omega$ = <span title="omega"></span>
# <cite title="hasenbusch2010"></cite>. Near the transition, finite-size scaling then gives
#
# $$
# W_L(z) = W^* + W_L' \, (z - z_c) + b L^{-\omega}, \qquad
# \rho_L(z_c) = \rho_c + L^{1/\nu - 3} \, (a + a' L^{-\omega}),
# $$
#
# where the slope $W_L'$ is measured. The table shows this fit, its rivals, and what happens without $\omega$. Its errors are statistical, and χ²/dof is the larger chi-squared per degree of freedom of the two fits.

# %% tags=["remove-input"]
# Show the results.
bare = {f"no ω, from L = {L}": cubes.CriticalFit(L, ()) for L in (8, 12, 16, 24)}
show_table(
    {"fit": name, "z_c": fit.z, "ρ_c": fit.rho, "χ²/dof": f"{fit.misfit:.1f}"}
    for name, fit in (cubes.fits() | bare).items()
)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
inverse_nu = cubes.inverse_nu(z_c.value)
assert _misfits.accepted(*(fit._worse for fit in (cubes.fits() | bare).values()))
assert vink_rho.sigmas_from(rho_c) > 4 > abs(inverse_nu.sigmas_from(1 / nu.value))
quote(
    nu=nu,
    omega=omega,
    z_c=z_c,
    rho_c=rho_c,
    vink_z=vink_z,
    vink_rho=vink_rho,
    z_apart=f"{vink_z.value / z_c.value - 1:.2%}",
    inverse_nu=inverse_nu,
    ising=f"{1 / nu.value:.3f}",
)

# %% [markdown]
# Without $\omega$, both values creep upwards as small cubes are left out. With it they stand still. Counting the largest shift among the fits with $\omega$ as an error too,
# $z_c$ = <span title="z_c"></span> and $\rho_c$ = <span title="rho_c"></span>. The slopes $W_L'$ grow as $L$ to the power <span title="inverse_nu"></span>. The Ising class has $1/\nu$ = <span title="ising"></span>, and a first-order
# transition would have 3.
#
# Vink <cite title="vink2006"></cite> found $z_c$ = <span title="vink_z"></span>, for which we saw no error, and $\rho_c$ = <span title="vink_rho"></span>. His activity is higher than ours by <span title="z_apart"></span>.
# So we disagree, and checked a second way. One row of the table takes the same runs but no wrapping, only that the largest cluster grows with the Ising model's fractal
# dimension, and it agrees with the others. We have not found the cause. His higher density seems to be no second disagreement: the density rises steeply beyond $z_c$, and extrapolated to his activity in [Liquid and vapour](liquid_vapour.ipynb) it meets his value.
#
# ## Three types
#
# Mean-field theory has a jump for three types ([The phase diagram](phase_diagram.ipynb)), and it should do better in space than in the plane. There is no Coulomb gas here to compare with, so we look directly for the
# two marks of first order.

# %% tags=["remove-input"] figure="three-in-space" campaigns=["three_dimensions"] alt="Left, one broad peak splits into two as the cube grows. Middle, the valley deepens. Right, the chance falls steadily."
# Draw the figure.
boxes = cubes.three_types()
sides = np.array([box.L for box in boxes])
fig, (left, middle, right) = plt.subplots(
    1, 3, figsize=(7.6, 3), width_ratios=(3, 2, 2)
)
for box in boxes[1:]:
    rho, law = box.histogram
    bulk = abs(law.cumsum() / law.sum() - 0.5) < 0.498
    left.plot(rho[bulk], law[bulk], label=f"{box.L:g}")
left.set(xlabel=r"$\rho$", ylabel="probability density")
left.legend(title="$L$", handlelength=1)
plot_estimates(middle, sides**2, [box.valley for box in boxes], linestyle="-")
middle.set(xlabel="$L^2$", ylabel="free-energy barrier")
plot_estimates(right, sides, [box.partial_wrapping for box in boxes], linestyle="-")
size_axis(right, [8, 12, 20, 38])
right.set(ylabel="$P_1$", ylim=(0, None))
plt.show()

# %% [markdown]
# **Figure.** Three types in space. Left: the law of the density, where wrapping and no wrapping are equally likely. Middle: the free-energy barrier, or depth of its valley, against the area of an interface. Right: the chance of wrapping in some directions but not all.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
three = cubes.three_type_transition()
(_, best), (_, rejected) = cubes.drift(), cubes.drift(12)
assert boxes[-1].valley.sigmas_from(boxes[2].valley) > 4
assert boxes[-1].partial_wrapping.sigmas_from(boxes[2].partial_wrapping) < -4
assert judge(boxes, 3, 3)[:2] == ("first", "measured")
assert best.chance > 0.01 > rejected.chance
weak, slow = (critical_activity(boxes, 3, separate) for separate in (True, False))
assert _misfits.accepted(*(Misfit(*fit.misfit) for fit in (weak, slow)))
assert weak.boxes[0].L == slow.boxes[0].L == 12
assert max(abs(three.z.total.sigmas_from(fit.value)) for fit in (weak, slow)) < 1
quote(
    growth=valley_growth(boxes)[2],
    drift_fit=str(best),
    rejected_drift=str(rejected),
    weak_law=Estimate(weak.value, weak.error),
    weak_fit=Misfit(*weak.misfit),
    slow_law=Estimate(slow.value, slow.error),
    slow_fit=Misfit(*slow.misfit),
    small_valley=boxes[2].valley,
    large_valley=boxes[-1].valley,
    three=three.z.total,
    sparse=three.densities[0],
    dense=three.densities[1],
)

# %% [markdown]
# Both are there. The free-energy barrier, measured as the dip of $\log P$ below its concave hull, grows from <span title="small_valley"></span> at $L = 16$ to <span title="large_valley"></span> at $L = 38$. Its last growth, <span title="growth"></span> per unit of $\log L$,
# passes the test for first order that [`cpotts locate`](../book/locate.md) applies.
#
# The transition is at $z_c$ = <span title="three"></span>, where the density jumps from <span title="sparse"></span> to <span title="dense"></span>. For $z_c$ we fit the balance points by that command's law for a strong first order, from $L = 16$ on, with χ²/dof = <span title="drift_fit"></span>.
# The data chose that side: with $L = 12$, whose phases have not yet separated, the law is rejected at <span title="rejected_drift"></span>. Two laws allow for such a cube and accept it. The command's own choice here is its law for a weak first order, which was built in part on these cubes, and gives <span title="weak_law"></span> at <span title="weak_fit"></span>.
# Its law for a continuous transition gives <span title="slow_law"></span> at <span title="slow_fit"></span>. Our error includes the largest shift under these and under other powers of $L$.
#
# ## Answer
#
# Two types have a continuous transition at $z_c$ = <span title="z_c"></span>, with the Ising model's $\nu$. Three types have a weak first-order transition at <span title="three"></span>, even at $T = 0$, where
# in the plane it takes five.
