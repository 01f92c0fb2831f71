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
# # Open problems
#
# The book has left several questions unanswered, and most of them are within reach of a laptop and a few weeks. **What could you do next, and how?**
#
# We go through one problem in some detail, since we have started on it, and then list the others.

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

import cpotts
from cpotts.analysis.statistics import fit_line
from cpotts_study.mixtures import slits
from cpotts_study.scaling import critical_points, interfaces
from cpotts_study.site.figures import plot_estimates, use_style
from cpotts_study.site.prose import claim, quote

use_style()

# %% [markdown]
# ## Does disorder wet an interface?
#
# In [the last chapter](widom_rowlinson.ipynb), two ordered phases met along a line. With ten types they have another choice. At $z_c$ the disordered phase is as stable as they are, so a layer of it can slip between them.
# If that layer grows without bound as $z$ comes down to $z_c$, the disordered phase is said to *wet* the interface.
#
# On the square lattice, wetting is proved for all $q > 4$ <cite title="dober2026">[Dober 2026]</cite>. For our model we know of no proof. So let us look, in a slit between walls of types 0 and 1.

# %% figure="slits" campaigns=[] alt="Two slits, each blue on the left and orange on the right. In the first the two colours meet along a line. In the second a wide layer of small clusters of many colours lies between them."
q = 10  # try 20
activities = [3.16, 2.57]  # try [3.6, 3.02]
fig, axes = plt.subplots(1, 2, figsize=(7.2, 3), sharey=True)
for ax, z in zip(axes, activities, strict=True):
    slit = cpotts.walls.facing(cpotts.Model(q, z, L=(32, 24)), left=0, right=1)
    cpotts.plot(cpotts.simulate(slit, sweeps=1500, seed=1).final, ax)
    ax.set(title=f"$z = {z}$", xlim=(0, 32), xlabel="", ylabel="")
plt.show()

# %% [markdown]
# **Figure.** Ten types at $T = 0$ between two unlike walls, far above $z_c$ and just above it. The interface is free to wander, and on the left it happens to lie near a wall.
#
# Near $z_c$, small clusters of the other types do gather between the two phases, in a ragged layer. To measure its thickness, we compare this slit with one whose walls are alike, and which therefore has no interface. The disordered phase is less dense than the ordered ones, by the jump $\Delta\rho$.
# So the slit with the layer holds fewer particles. The number of particles that an interface adds per unit length is called its *surface excess*. Ours removes particles, so we change the sign and speak of the *negative surface excess*. A thick layer of thickness $w$ makes that about $w \, \Delta\rho$.
#
# A second measure is the *net adsorption* <cite title="selke1983">[Selke 1983]</cite>. It counts only the eight types that neither wall favours. It is the number of their particles between unlike walls, less that between like walls, again per unit length.

# %% tags=["remove-input"] figure="wetting" campaigns=["walls", "pressure"] alt="Left, the negative surface excess grows in step with the width at the transition, and levels off above it. Right, on logarithmic axes, it falls along the dashed line and the net adsorption falls more steeply."
# Draw the figure.
ten = critical_points.best(10, 0).total
widths, counted = [16, 32, 64], [2.562, 2.592, 2.762]
fig, (left, right) = plt.subplots(1, 2, figsize=(7.2, 3.2))
for style, z in enumerate(counted):
    deficits = [slits.deficits(width)[z] for width in widths]
    label = f"$z = {z}$" if style else "$z = z_c$"
    plot_estimates(left, widths, deficits, style, linestyle="-", label=label)
left.set(
    xlabel="width of the slit",
    ylabel="negative surface excess",
    xticks=widths,
    xlim=(0, None),
    ylim=(0, None),
)
left.legend()

above, deficits = zip(*list(slits.deficits(64).items())[1:], strict=True)
distances = np.subtract(above, ten.value)
adsorbed = [slits.adsorption(z) for z in counted]
plot_estimates(
    right, distances, deficits, 3, label="negative surface excess, width 64"
)
plot_estimates(
    right,
    np.subtract(counted[1:], ten.value),
    adsorbed[1:],
    4,
    linestyle=":",
    label="net adsorption, width 32",
)
line = deficits[2].value * (distances / distances[2]) ** (-1 / 3)
right.plot(distances, line, "k--", linewidth=0.8)
right.set(xscale="log", yscale="log", xlabel="$z - z_c$", ylabel="per unit length")
right.set_yticks([1, 2, 5, 10], ["1", "2", "5", "10"])
right.set_ylim(1, 40)
right.legend(loc="upper right")
plt.show()

# %% [markdown]
# **Figure.** Ten types in slits of length 32. Left: the negative surface excess against the width of the slit, which is the distance between its walls. Right: both measures against the distance from $z_c$. The dashed line has the power $-1/3$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
at_z_c = [slits.deficits(width)[counted[0]] for width in widths]
logs = np.transpose([np.log(e) for e in deficits[:4]])
_, power, misfit = fit_line(np.log(distances[:4]), *logs)
span = np.log((counted[2] - ten.value) / (counted[1] - ten.value))
wide = slits.runs(10, slits.UNLIKE).select(L=65)
slowest = wide.select(z=counted[0])
samples = slits.samples_of_n(slowest)
with claim("the layer keeps growing at z_c, and χ² accepts the power"):
    assert abs(ten.sigmas_from(counted[0])) < 1 and misfit < 4 and samples > 100
    assert at_z_c[2].sigmas_from(at_z_c[1]) > 4
with claim("the two starts agree"):
    for z in wide.values("z")[:2]:
        starts = (
            wide.select(z=z, start=start) for start in ("ordered", "disordered")
        )
        one, other = map(slits.particles, starts)
        assert abs(one.sigmas_from(other)) < 4
quote(
    length=1 / (2 * interfaces.tension(10, 0).total),
    excess_power=power,
    adsorbed_power=np.log(adsorbed[2] / adsorbed[1]) / span,
    tau=f"{round(sum(run.spec.sweeps for run in slowest) / samples, -2):.0f}",
)

# %% [markdown]
# Above $z_c$ the layer levels off as the slit gets wider. At $z_c$ it keeps growing with the slit, as far as we have looked. That points to wetting, but for three reasons it does not show it.
#
# - **The slits are short.** Their length is only a few times the [correlation length at coexistence](four_and_five.ipynb). For ten types, the tension gives that length as $1 / (2\sigma)$ = <span title="length">9.0(21)</span>. The two edges of the layer might attract each other weakly, and only a longer slit would show that.
# - **The runs are short.** In the widest slit, the number of particles has an autocorrelation time of roughly <span title="tau">1100</span> sweeps. Ordered and disordered starts do give the same mean number of particles. But the layer's position in the slit changes more slowly still. We do not know how much error that adds, and the error bars also leave out the uncertainty of $z_c$.
# - **The two measures disagree.** In a long slit, theory makes the thickness of the layer proportional to $(z - z_c)^{-1/3}$, and lattice studies confirm that <cite title="carlon1999">[Carlon 1999]</cite>. If we leave out the activity that is farthest from $z_c$, the negative surface excess does have the power <span title="excess_power">-0.352(13)</span>. But the net adsorption, which we have only in a narrower slit and at two activities above $z_c$, has the power <span title="adsorbed_power">-0.81(4)</span>.
#   The two powers must agree once the layer is thick. So our layer is too thin, and the first power may match the theory by accident.
#
# To settle the question, run slits of length 128 or more with `count_types=True`, at activities that approach $z_c$, and see whether the two powers meet. Twenty types may be easier than ten, since their correlation length is shorter.
#
# ## Problems for the computer
#
# **Do four types really have a continuous transition?** We [assumed](four_and_five.ipynb) that their step-scaling function touches zero. The random scan takes any real $q$, so you could measure the maximum of that function at $q$ = 3.9, 4 and 4.1.
# The borderline between the orders is the $q$ at which that maximum is zero.
#
# **How long is the correlation length of five types?** Our value leans on the lattice. Multicanonical runs at $T$ between 1.6 and 2, in boxes of side 48 to 96, would give the interface tension directly, and so a calibration of our own.
#
# **Where does the line of tricritical points end?** We [followed it](temperature.ipynb) from four types to three. Mean-field theory suggests that it reaches $q = 2$ only as $T \to \infty$. The next point to try is $q = 2.5$, where you would look for the temperature at which $P_1$ has its tricritical value. `cpotts.locate` finds the transition at each temperature.
#
# **How does the jump vanish at a tricritical point?** Just above $T_t$ we know the order of the transition, but not its jump, because the phases mix in our boxes. Runs of each pure phase in larger boxes would give the exponent with which it vanishes.
#
# **What is the tension of ten types?** [Our value](strong_transitions.ipynb) is rough, because the two interfaces in a square box still feel each other. In an oblong box they would not, and the distribution of the density would have a flat bottom.
#
# **Why do we differ from Vink in three dimensions?** [The difference](widom_rowlinson.ipynb) is small, but it is several times our error. A third determination would help, for instance by crossings of the Binder ratio in cubes of side 16 to 64, with `cluster_moments=True`.
#
# **Does a hard core change the order?** [An appendix](hard_cores.ipynb) gives all particles a hard core, so that like ones cannot come close either. In small boxes that hardly changes the $P_1$ of four or five types. But there is a hint that the $P_1$ of five types falls more slowly than the step-scaling function of point particles predicts. Larger boxes would tell whether that is only a correction to scaling.
#
# **Why are some iterations of the invaded-cluster algorithm so long?** We [suspect](papers_table.ipynb) that the other types leave only a narrow neck for the wrapping cluster. You could stop at the longest iterations, and draw the space that is left free.
#
# ## Problems for pen and paper
#
# These are much harder.
#
# **Is there just one threshold?** Nobody has proved that order, once it has set in, persists at every higher activity. The obstacle is the [lack of monotonicity](random_cluster.ipynb) in the random-cluster measure.
#
# **Is the transition of first order for large $q$?** That was the paper's hope for [its bound on dissociation](dissociation.ipynb). The bound grows exponentially with the volume, so a proof would need a local version of it. At $T > 0$ we have no bound that holds for all activities, even in a fixed box.
#
# **Why is the wrapping criterion so good?** On the square lattice [duality makes it exact](finite_size_scaling.ipynb). In the continuum we cannot resolve any drift, and no theory says how fast a drift should fade.
#
# ## Answer
#
# The nearest open problems are measurements: wetting, the borderline at four types, and the end of the tricritical line. Each needs only the methods of this book, with longer runs.
# [The recipes](recipes.ipynb) have code to start from, and [the page on campaigns](../book/campaigns.md) shows how to run for hours.
#
# ## Exercises

# %% [markdown]
# ### Exercise: the power one third
#
# Suppose that the layer has the thickness $w$, and that $z - z_c$ is small. Its bulk then costs a free energy proportional to $(z - z_c) \, w$ per unit length. Its two edges are random walks that may not cross. Each time that they meet, they lose an entropy of order 1. How often do they meet, and which $w$ is the cheapest?
#
# <details><summary>Solution</summary>
#
# Two random walks that are $w$ apart meet after a length of order $w^2$. So the cost per unit length is $a \, (z - z_c) \, w + b / w^2$, with constants $a$ and $b$. That is least at $w \propto (z - z_c)^{-1/3}$.
#
# </details>

# %% [markdown]
# ### Exercise: the net adsorption, on the computer
#
# Measure the net adsorption of ten types in a square slit of side 12, at $z = 3.2$ and at $z = 2.7$. Does it grow towards $z_c$?
#
# <details><summary>Solution</summary>
#
# It grows several times over. Even in so small a slit, the other eight types gather at the interface long before the transition.
#
# </details>


# %% tags=["solution"]
# Solution: the other eight types, between unlike walls less between like ones.
def others(z, right):
    slit = cpotts.walls.facing(cpotts.Model(q=10, z=z, L=12), left=0, right=right)
    run = cpotts.simulate(slit, 4000, 300, seed=right, count_types=True)
    return cpotts.mean(run.type_counts[:, 2:].sum(axis=1) / 12)


far, near = (others(z, right=1) - others(z, right=0) for z in (3.2, 2.7))
print(f"net adsorption: {far} at z = 3.2, and {near} at z = 2.7")

# %% tags=["remove-cell"]
# Check the solution's text.
with claim("the adsorption grows several times over"):
    assert near.sigmas_from(2 * far) > 4 and far.sigmas_from(0) > 4
