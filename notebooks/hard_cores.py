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
# # Particles with a hard core
#
# **What happens to the transition if the particles have a size?** So far, like particles have passed through each other, which real molecules do not.
# The model of Georgii and Häggström <cite title="georgii1996">[Georgii 1996]</cite> has a second potential $\psi \ge 0$, the *background*, which acts between all pairs whatever their types.
# The paper mentions it in its section 2.1, and then leaves it out <cite title="georgii2005">[Georgii 2005]</cite>.
#
# We put it back as a hard core of *diameter* $\ell < 1$, so that no two centres may be closer than $\ell$. The core of [the last appendix](other_potentials.ipynb) kept only unlike particles apart, whereas this one acts on like particles too. We call the particles of the original model *point particles*.
#
# First we need a sweep that can sample such a model.

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

import cpotts
from cpotts.analysis.statistics import RELIABLE_LENGTH
from cpotts_study.mixtures import cores, liquid_vapour
from cpotts_study.scaling import _misfits, flow
from cpotts_study.site.figures import (
    plot_estimates,
    show_table,
    size_axis,
    use_style,
)
from cpotts_study.site.prose import claim, quote

use_style()

# %% [markdown]
# ## The relay
#
# The cluster step of [the sweep](algorithm.ipynb) needs no change. It moves no particle, and $\psi$ ignores the types, so the background's Boltzmann factor stays the same. The edges still come from the repulsion $\varphi$ between unlike particles.
#
# Redrawing a type is the problem. Given the others, one type is no longer an ideal gas but a gas of hard discs, and we cannot draw that outright.
# It is enough, however, to have a move that renews all its particles and leaves their law unchanged.
#
# Cut the box into small regions, which we call blocks, and freeze everything except the particles of type $a$ in one block. Call these $X$. Their weight is
#
# $$
# e^{-U(X)} \prod_{x \in X} \tilde z(x) . \tag{1}
# $$
#
# Here $U$ is the sum of $\psi / T$ over the pairs within $X$. The local activity $\tilde z(x)$ is $z$ times the Boltzmann factor of $x$ with all frozen particles.
# That factor comes from $\varphi + \psi$ for the unlike ones, and from $\psi$ alone for the like ones.
#
# The move lets the old particles hand over gradually to new ones, and so we call it the *relay*.
#
# > **Algorithm: the relay, in one block.**
# >
# > 1. Each old particle leaves at its own time, which is uniform between 0 and 1.
# > 2. Meanwhile candidates arrive. Their places are a Poisson process of intensity $z$, and each arrives at its own uniform time between 0 and 1.
# > 3. A candidate is kept with the probability given by its Boltzmann factor with all particles that are present when it arrives, whether frozen, old or new. Once kept, it stays.
#
# For $\psi = 0$ the old and the new particles play no part in step 3, and the relay is the paper's thinning.
# Here it is for the simplest case with a core: one type of hard rods on a ring, which we treat as a single block.


# %%
def relay(old, z, diameter, L, rng):
    leaves = rng.random(len(old))  # step 1
    arrivals = np.sort(rng.random(rng.poisson(z * L)))  # step 2
    new = []
    for t in arrivals:  # step 3
        candidate = L * rng.random()
        present = np.append(old[leaves > t], new)
        gaps = abs(present - candidate)
        if np.all(np.minimum(gaps, L - gaps) > diameter):
            new.append(candidate)
    return np.array(new)


# %% [markdown]
# Hard rods are *Tonks's gas*, which is solved exactly. Its pressure obeys $p \, e^{p \ell} = z$, and its density is $\rho = p / (1 + p \ell)$. We test both our relay and the kernel's against that.

# %%
z = 3  # try 6
diameter = 0.5  # try 0.3
rng, rods, rho = np.random.default_rng(seed=1), np.empty(0), []
for _ in range(1500):
    rods = relay(rods, z, diameter, 10, rng)
    rho.append(len(rods) / 10)
plain = cpotts.mean(rho[50:])

core = cpotts.Potential(radii=[diameter], heights=[np.inf])  # between centres
model = cpotts.Model(q=1, z=z, L=100, d=1, background=core)
kernel = cpotts.mean(cpotts.simulate(model, 10_000, burn_in=200, seed=1), "rho")

tonks = cpotts.exact.tonks_density(z, diameter)
print(f"NumPy {plain}, the kernel {kernel}, exact {tonks:.4f}")

# %% tags=["remove-cell"]
# Check the test.
with claim("both relays give the density of Tonks's gas"):
    assert abs(plain.sigmas_from(tonks)) < 4 and abs(kernel.sigmas_from(tonks)) < 4

# %% [markdown]
# Both agree with the exact value. The reason is that a film of the relay looks the same when it is played backwards.
#
# > **Proposition: the relay is exact.**
# >
# > Let $X$ have the law of Eq. (1), and let the relay turn it into $Y$. Then $(X, Y)$ has the same law as $(Y, X)$. In particular, $Y$ has the same law as $X$.
#
# *Proof.* Write $t_x$ for the time at which an old particle $x$ leaves, and $t_y$ for the time at which a new particle $y$ arrives. The particles present at time $t$ are the $x$ with $t_x > t$ and the $y$ with $t_y < t$.
# Given the past, new particles appear at the place $u$ at the rate
#
# $$
# h(u, t) = \tilde z(u) \exp\Big(-\sum_{w \text{ present at } t} \psi(u - w) / T\Big) .
# $$
#
# As for any process of arrivals, the probability density of the new particles and their times is the product of their rates, times the probability $e^{-\iint h}$ that nothing else arrives. (The integral is over the block and over the time.)
# That product contains each pair within $Y$ once, from the arrival of the later of the two. It contains a pair $x, y$ if $t_x > t_y$.
# Write the probability of a whole history as a weight times $\lambda(dX) \, \lambda(dY)$, with the [Lebesgue–Poisson measure](model.ipynb#the-grand-canonical-ensemble) $\lambda$ and a uniform time for each particle.
# That weight is in proportion to
#
# $$
# e^{-U(X)} \prod_{x \in X} \tilde z(x) \; \cdot \; e^{-U(Y)} \prod_{y \in Y} \tilde z(y) \; \cdot \prod_{t_x > t_y} e^{-\psi(x - y)/T} \; \cdot \; e^{-\iint h} .
# $$
#
# Now play it backwards, so that each $y$ leaves at $1 - t_y$ and each $x$ arrives at $1 - t_x$. The weights of $X$ and of $Y$ change places. The product over the pairs $x, y$ stays the same, since the same pairs are at some time present together.
# So does $e^{-\iint h}$, since the particles present at $1 - t$ are now those that were present at $t$. Uniform times remain uniform. So the history is as probable backwards as forwards. $\square$
#
# We claim no novelty for this argument. The kernel redraws a type by taking the blocks in turn, either forwards or backwards by the toss of a coin, which makes the whole redrawing reversible too.
# The proof for [weighted sweeps](strong_transitions.ipynb) asks nothing more of the redrawing, so multicanonical sampling still works.
# [The proof of ergodicity](algorithm.ipynb) also survives, because a sweep without candidates still empties the box.
#
# ## Two types: non-additive discs and spheres
#
# From here on $T = 0$. Like particles then keep the distance $\ell$, and unlike ones the distance 1. With two types, this is the *symmetric non-additive mixture* of liquid-state theory.
# It is called non-additive because the distance between unlike particles is more than the mean of the two diameters, by the fraction $\Delta = 1/\ell - 1$.
# That excess is what drives the types apart. At $\ell = 1$ the types would be mere labels on identical discs, and would never demix.

# %% figure="hard-discs" campaigns=[] alt="Discs of two colours that never overlap. One colour fills most of the box, with islands of the other. Pale halos overlap only within a colour."
activity = 4.76  # try 3.5
discs = cpotts.Model(q=2, z=activity, L=24, background=core)
cpotts.plot(cpotts.simulate(discs, 1000, seed=1).final)
plt.show()

# %% [markdown]
# **Figure.** Two types with $\ell = 0.5$, near their critical point. The dark discs are the cores. The pale halos have diameter 1, and overlap only within a type.
#
# How does the critical point move as the core grows? For each of seven diameters we ran five boxes, from $L = 6$ to 24 in the plane and from $L = 4$ to 16 in three dimensions.
# [Finite-size scaling](finite_size_scaling.ipynb) then gives $z_c$ and $\rho_c$. In a cube, the pseudo-critical activity is the one at which wrapping in any direction is $q$ times as probable as no wrapping. That rule is not exact at a critical point, so the activity drifts with $L$, and we fit the drift.
# The fit for the density assumes the Ising exponents, which we test below.

# %% tags=["remove-input"] figure="core-critical" campaigns=["cores"] alt="Left: the critical activity rises ever faster with the core, more steeply in the plane. Right: the critical density falls, by a third in the plane and slightly in three dimensions."
# Draw the figure.
diameters, places = (0, *cores.CORES), {2: "the plane", 3: "three dimensions"}
z_fits = {(d, size): cores.activity(d, size) for d in places for size in diameters}
rho_fits = {key: cores.density(*key) for key in z_fits}
z_c, rho_c = ({k: fit[0] for k, fit in fits.items()} for fits in (z_fits, rho_fits))
fig, axes = plt.subplots(1, 2, figsize=(7.2, 3))
for ax, found in zip(axes, (z_c, rho_c), strict=True):
    for d, name in places.items():
        values = [found[d, size] for size in diameters]
        plot_estimates(ax, diameters, values, d - 2, linestyle="-", label=name)
    ax.set(xlabel=r"diameter $\ell$")
axes[0].set(ylabel="$z_c$", yscale="log")
axes[0].set_yticks([1, 2, 5, 10, 20], ["1", "2", "5", "10", "20"])
axes[1].set(ylabel=r"$\rho_c$")
axes[0].legend()
plt.show()

# %% [markdown]
# **Figure.** The critical activity and the critical density of two types, against the diameter of the core. Error bars are smaller than the marks.

# %% tags=["remove-input"]
# Show the final values.
show_table(
    {
        r"$\ell$": size,
        "z_c, d = 2": z_c[2, size],
        "ρ_c, d = 2": rho_c[2, size],
        "z_c, d = 3": z_c[3, size],
        "ρ_c, d = 3": rho_c[3, size],
    }
    for size in cores.CORES
)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
with claim("in three dimensions the critical density turns up again"):
    assert rho_c[3, 0.7].sigmas_from(rho_c[3, 0.6]) > 4
quote(
    rise_plane=f"{(z_c[2, 0.7] / z_c[2, 0]).value:.0f}",
    rise_cube=f"{(z_c[3, 0.7] / z_c[3, 0]).value:.0f}",
    fall_plane=f"{1 - (rho_c[2, 0.7] / rho_c[2, 0]).value:.0%}",
    fall_cube=f"{1 - (rho_c[3, 0.7] / rho_c[3, 0]).value:.0%}",
    half_plane=z_c[2, 0.5],
    half_cube=z_c[3, 0.5],
)

# %% [markdown]
# The critical activity rises steeply, because most candidates now land on a core and are lost. A diameter of 0.7 multiplies it by about <span title="rise_plane">16</span> in the plane, and by about <span title="rise_cube">4</span> in three dimensions.
#
# The critical density nevertheless *falls*, by <span title="fall_plane">35%</span> in the plane and by <span title="fall_cube">8%</span> in three dimensions. A likely reason is that like particles can no longer heap up, so fewer of them suffice to shut the other type out of a region.
# In three dimensions the fall ends near $\ell = 0.6$, and the density turns up again.
#
# The table is also in [hard_cores.csv](data/hard_cores.csv). For another diameter, one call such as `cpotts.locate(q=2, d=3, background="0.45:inf", error=0.005)` finds $z_c$.
# Buhot <cite title="buhot2005">[Buhot 2005]</cite> found critical densities of these mixtures in both dimensions, and Góźdź and Ciach <cite title="gozdz2016">[Góźdź 2016]</cite> in the plane, with other cluster algorithms. We could not open their tables, so ours has not been compared with them.
#
# ### The universality class
#
# A core keeps the symmetry between the two types, so the transition should stay in the Ising class. To test that, we extrapolate three universal numbers to a large box.
# They are the probability $P_1$ of wrapping in some but not all directions, the exponent $\nu$, and the fractal dimension $D$ of the largest cluster.
# Small cores are nearly points and test little, so the largest core has a column of its own.

# %% tags=["remove-input"]
# Show the universal numbers.
rows, gaps, class_fits, scatters = [], [], [], {}
for d in places:
    fits = [cores.universal(d, size) for size in diameters]
    class_fits += [quality for fit in fits for _, quality in fit]
    for k, (name, known) in enumerate(
        zip(("P₁", "ν", "D"), cores.ising(d), strict=True)
    ):
        points, *each = (fit[k][0] for fit in fits)
        mean, scatters[d, name] = cores.pooled(each)
        gaps.append(abs(mean.sigmas_from(known or points)))
        rows.append(
            {
                "d": d,
                "quantity": name,
                "mean of the seven cores": mean,
                r"$\ell = 0.7$": each[-1],
                "no core": points,
                "Ising": known or "",
            }
        )
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
with claim("the means are those of the Ising class"):
    assert max(gaps) < 4
high_nu = cores.universal(3, 0.7)[1][0].sigmas_from(cores.ising(3)[1])
quote(class_gap=f"{max(gaps):.1f}", high_nu=f"{high_nu:.1f}")

# %% [markdown]
# The Ising values are exact in the plane, and are Hasenbusch's in three dimensions <cite title="hasenbusch2010">[Hasenbusch 2010]</cite>. We know of no published $P_1$ in three dimensions, so there we compare with our runs without a core.
# All six means are within <span title="class_gap">1.7</span> standard errors of their targets. So we see no change of class, and neither did Buhot.
# The weakest entry is $\nu$ for the largest core in three dimensions, which is <span title="high_nu">2.4</span> standard errors too high. Larger boxes would tell whether that is real.
#
# ## Four and five types
#
# [Four and five types](four_and_five.ipynb) lie on either side of the border between a continuous transition and one of first order, so a small push could change their order.
# Step scaling gives us two tests. A lower $P_1$ in the same box would mean that a core moves the model towards first order.
# And if the core leaves the picture intact, the change of $P_1$ on doubling the box should follow the step-scaling function of point particles. We ran the diameters 0.5 and 0.6, in the plane.

# %% tags=["remove-input"] figure="core-flow" campaigns=["cores", "balance", "flow", "tricritical"] alt="Top: for four types and for five, the marks of both cores lie on or just above the falling line of point particles. Bottom: the marks of four types lie on the step-scaling function, and some of those of five types lie above it."
# Draw the figure.
fig, axes = plt.subplots(2, 2, figsize=(7.2, 5.2))
steps = {
    (q, size): cores.Doublings(q, size) for q in (4, 5) for size in cores.FLOW_CORES
}
for (top, bottom), q in zip(axes.T, (4, 5), strict=True):
    lines = {
        rf"$\ell = {size}$": cores.readings(q, 2, size) for size in cores.FLOW_CORES
    }
    lines["no core"] = flow.boxes(q, 0)
    for style, (name, boxes) in enumerate(lines.items()):
        sides, p_1 = [b.L for b in boxes], [b.partial_wrapping for b in boxes]
        line = "-" if name == "no core" else "none"
        plot_estimates(top, sides, p_1, style, label=name, linestyle=line)
    for style, size in enumerate(cores.FLOW_CORES):
        plot_estimates(bottom, steps[q, size].chances, steps[q, size].changes, style)
    curve, last = flow.Curve(q, flow.Options()).step, flow.chances(q).values.max()
    for ends, dashes in ((0.13, last), "-"), ((last, last + 0.035), ":"):
        grid = np.linspace(*ends)
        bottom.plot(grid, curve(grid), dashes, color="grey")
    size_axis(top, [4, 8, 16, 32, 64])
    top.set(title=f"$q = {q}$")
    bottom.set(xlabel="$P_1(L)$")
axes[0, 0].set(ylabel="$P_1$")
axes[1, 0].set(ylabel="$P_1(2L) - P_1(L)$, corrected")
axes[0, 0].legend()
plt.show()

# %% [markdown]
# **Figure.** Top: $P_1$ at the pseudo-critical activity. Bottom: its change when $L$ doubles, less the correction to scaling of point particles. The step-scaling functions were fitted to point particles alone, and are dotted beyond their data.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
shifts = {q: cores.shift(q) for q in (4, 5)}
predicted, refitted = (
    {
        q: cores.total([getattr(steps[q, size], name) for size in cores.FLOW_CORES])
        for q in (4, 5)
    }
    for name in ("misfit", "refitted")
)
with claim("a core raises P₁ slightly"):
    assert all(0 < shift.value < 0.005 for shift, _ in shifts.values())
with claim("four types follow the prediction, and five miss it"):
    assert predicted[5].p_value < 0.02 < predicted[4].p_value
at = {box.L: box.partial_wrapping for box in flow.boxes(4, 0)}
quote(
    shift_four=shifts[4][0],
    shift_five=shifts[5][0],
    one_doubling=at[8] - at[16],
    fit_four=predicted[4],
    fit_five=predicted[5],
    p_five=f"{predicted[5].p_value:.3f}",
)

# %% [markdown]
# In boxes of side 8 to 16, a core raises $P_1$ by <span title="shift_four">0.0026(8)</span> for four types and by <span title="shift_five">0.0021(11)</span> for five. A higher $P_1$ means a shift away from first order.
# But the shift is small. For comparison, doubling the box from $L = 8$ lowers the $P_1$ of four types by <span title="one_doubling">0.0125(5)</span>. So the rise may be no more than a correction to scaling.
#
# The second test has no free parameter. We write its $\chi^2$ and the number of degrees of freedom as a fraction, χ²/dof. Four types pass it, with χ²/dof = <span title="fit_four">1.6/6</span>.
# **Five types follow the prediction only poorly**, with χ²/dof = <span title="fit_five">16.2/6</span> and a p-value of <span title="p_five">0.013</span>. That is only just above 0.01, the level at which we reject a fit.
# Where they miss it, their $P_1$ falls too slowly, which again points away from first order.
# A correction to scaling that depends on the core would explain the miss, as a fit at the end of this page shows, but our boxes are too small to confirm that.
#
# ## Answer
#
# The relay lets the sweep sample a repulsion between all pairs, and it is exact. A hard core raises the critical activity steeply, and lowers the critical density.
# With $\ell = 0.5$, two types demix at $z_c$ = <span title="half_plane">4.7620(17)</span> in the plane and at <span title="half_cube">1.378(3)</span> in three dimensions. Up to $\ell = 0.7$ they stay in the Ising class, as far as we can measure.
#
# Up to $\ell = 0.6$, four and five types in the plane have almost the same $P_1$ as point particles. Four types also follow the predicted step scaling, but five types come close to failing that test: they miss the prediction in the direction of a weaker transition.
# We expect both to keep their order, but have not shown it. All this is at $T = 0$, and it says nothing of larger cores. As $\ell$ approaches 1, the types demix only near the density at which hard discs form a crystal.
#
# ## Exercises

# %% [markdown]
# ### Exercise: why not all at once?
#
# It would be simpler to delete all the old particles first, and then to keep each candidate that fits. Test that move, and the relay, for one type in a box so small that it holds at most one particle.
#
# <details><summary>Solution</summary>
#
# Let $m = zV$. A full box must be $m$ times as probable as an empty one. The simpler move fills the box unless no candidate comes, which gives the ratio $e^m - 1$. That is too dense.
#
# The relay also fills an empty box with probability $1 - e^{-m}$. But it empties a full box if no candidate comes after the old particle has left.
# That has the probability $\int_0^1 e^{-m(1 - t)} \, dt = (1 - e^{-m}) / m$. The ratio of the two is $m$, as it should be.
#
# </details>

# %% [markdown]
# ### Exercise: the simpler move, on the computer
#
# The simpler move of the last exercise is `relay` with no old particles. Measure the density that it gives to hard rods, and compare it with that of Tonks's gas.
#
# <details><summary>Solution</summary>
#
# It is far too dense. This move is known as *random sequential adsorption*. Its first candidates meet an empty ring, whereas in the relay they meet a ring that is as full as at any other time.
#
# </details>

# %% tags=["solution"]
# Solution: start every relay from an empty ring.
counts = [len(relay(np.empty(0), z, diameter, 10, rng)) for _ in range(300)]
adsorbed = cpotts.mean(counts) / 10
print(f"the simpler move gives {adsorbed}, and Tonks's gas has {tonks:.3f}")

# %% tags=["remove-cell"]
# Check the solution's text.
with claim("the simpler move is too dense"):
    assert adsorbed.sigmas_from(tonks) > 4

# %% [markdown]
# ## Error budgets and alternative fits
#
# **The critical points.** We extrapolate the pseudo-critical activities as [`cpotts locate`](../book/locate.md) does: we fit a drift as a power of $L$, and count the shift under other powers as error. For $\rho_c$ we read the density of each box at its own pseudo-critical activity.
# By [finite-size scaling](finite_size_scaling.ipynb) it nears its limit as $L^{1/\nu - d}$, so with one correction to scaling the fit function is
#
# $$
# \rho_L = \rho_c + L^{1/\nu - d} \, (a + b L^{-\omega}) . \tag{2}
# $$
#
# Here $\nu$ and $\omega$ are those of the Ising class, and in the plane we take the Coulomb gas's $\omega = 4/3$, as in [finite-size scaling](finite_size_scaling.ipynb). The error of $\rho_c$ includes the shift when $\omega$ is halved or doubled.
# The table gives $\chi^2$ per degree of freedom for each fit, and none is rejected.

# %% tags=["remove-input"]
# Show the quality of the fits.
show_table(
    {r"$\ell$": size}
    | {
        f"{name}, d = {d}": fits[d, size][1]
        for d in places
        for name, fits in (("z_c", z_fits), ("ρ_c", rho_fits))
    }
    for size in diameters
)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
finals = (
    (z_c, liquid_vapour.critical_activity),
    (rho_c, liquid_vapour.critical_density),
)
controls = [abs(ours[d, 0].sigmas_from(f(d))) for ours, f in finals for d in places]
searched = {d: cores.searched(d, 0.5) for d in places}
qualities = [fit[1] for fits in (z_fits, rho_fits) for fit in fits.values()]
rejected, doubtful = (cores.all_boxes(3, size)[1] for size in (0.3, 0.6))
with claim("χ² accepts every fit that we use"):
    assert _misfits.accepted(*qualities, cores.total(qualities))
    assert _misfits.accepted(*class_fits, cores.total(class_fits))
    assert _misfits.accepted(*refitted.values(), *scatters.values())
    assert _misfits.accepted(*(scatter for _, scatter in shifts.values()))
with claim("χ² rejects one fit with the smallest cube"):
    assert rejected.p_value < 0.01 < doubtful.p_value
with claim("both checks agree"):
    assert max(controls) < 4
    assert all(abs(searched[d].sigmas_from(z_c[d, 0.5])) < 4 for d in places)
with claim("only the plane's P₁ scatters widely"):
    assert [key for key, s in scatters.items() if s.p_value < 0.05] == [(2, "P₁")]
with claim("every run is long enough"):
    for group in [(2, *key) for key in z_c] + [(q, 2, size) for q, size in steps]:
        boxes = cores.readings(*group)
        assert all(box.independent_samples > RELIABLE_LENGTH for box in boxes)
quote(
    control_gap=f"{max(controls):.1f}",
    searched_plane=searched[2],
    searched_cube=searched[3],
    repeats=cores.repeats(),
    rejected=rejected,
    doubtful=doubtful,
    class_fits=cores.total(class_fits),
    scatter=scatters[2, "P₁"],
    p_scatter=f"{scatters[2, 'P₁'].p_value:.3f}",
    refitted_four=refitted[4],
    refitted_five=refitted[5],
)

# %% [markdown]
# We made two choices after seeing the fits. First, three fits of $z_c$ were poor, so we doubled their runs. They were those for $\ell = 0.5$ in the plane, and for 0.3 and 0.6 in three dimensions.
# The new runs alone have $\chi^2$ per degree of freedom = <span title="repeats">5.0/7</span>, so the poor fits were probably bad luck.
# Second, every $z_c$ in three dimensions leaves out $L = 4$, and its error includes the shift that this makes.
# The reason is that with all five cubes the fit for $\ell = 0.3$ is still rejected, at <span title="rejected">9.6/2</span>, and that for 0.6 is doubtful, at <span title="doubtful">7.9/2</span>.
#
# There are two independent checks. The same procedure without a core gives values of $z_c$ and $\rho_c$ within <span title="control_gap">0.5</span> standard errors of the book's final ones.
# And for $\ell = 0.5$ we also called `cpotts.locate`, which made runs of its own. It found <span title="searched_plane">4.767(4)</span> in the plane and <span title="searched_cube">1.3799(28)</span> in three dimensions.
#
# **The universal numbers.** Each is fitted with one correction $L^{-\omega}$. No fit is rejected, and together they have $\chi^2$ per degree of freedom = <span title="class_fits">130.3/112</span>.
# In the plane, the $P_1$ of the seven cores scatter rather widely about their mean, with <span title="scatter">15.5/6</span> and a p-value of <span title="p_scatter">0.017</span>. The scatter of the other five quantities has p-values above 0.05. We enlarge the error of each mean by any excess of scatter.
#
# **Step scaling.** Corrections to scaling are not universal, so a core may have its own. After seeing how poorly five types follow the prediction, we added a term in $1/L^2$ with a free coefficient for each core.
# The data accept that, with $\chi^2$ per degree of freedom = <span title="refitted_four">1.5/4</span> for four types and <span title="refitted_five">5.6/4</span> for five.
# But the test is weak in either form. Most of the marks lie beyond the data to which the step-scaling functions were fitted, and we have left out the errors of those functions.
#
# **The usual units.** The literature measures lengths in diameters. For comparison with it, here are our critical points in that form.
# The packing fraction is the share of the box that lies inside cores, and $\ln(z_c \ell^d)$ is the chemical potential in units of $T$.

# %% tags=["remove-input"]
# Show the critical points in the usual units.
show_table(
    {
        "d": d,
        r"$\ell$": size,
        "Δ": 1 / size - 1,
        r"$\rho_{c} \ell^d$": rho_c[d, size] * size**d,
        "packing fraction": rho_c[d, size] * (size**d * np.pi / (2 * d)),
        r"$\ln(z_{c} \ell^d)$": np.log(z_c[d, size] * size**d),
    }
    for d in places
    for size in cores.CORES
)
