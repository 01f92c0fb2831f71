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
# # The model
#
# Scatter particles of $q$ colours over a box, and let particles of different colours repel.
# Nothing attracts anything. **Why should one colour ever take over?**
#
# This chapter defines the model, shows that one colour does take over once the box is crowded
# enough, and separates what is known about that from what is only believed.

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

from cpotts.pictures.drawing import draw_configuration, type_colours
from cpotts_study.site.figures import plot_estimates, use_style
from cpotts_study.site.prose import claim

use_style()

# %% [markdown]
# ## Energy
#
# The box $\Lambda$ is a torus of side $L$ in $d$ dimensions, with volume $V$. A *configuration*
# is a finite set $X \subset \Lambda$ of positions, each with a *type* in $\{1, \dots, q\}$, which we also call its colour. We
# write $X_a$ for the particles of type $a$ and $N$ for the number of all particles. (The code
# counts types from 0.)
#
# Two particles are *in range* if they are at most 1 apart, measured the short way round the
# torus. The energy counts the unlike pairs in range:
#
# $$
# H = \sum_{a < b} \; \sum_{x \in X_a,\, y \in X_b} \mathbb{1}\{|x - y| \le 1\}. \tag{1}
# $$
#
# This repulsion is the *step* potential. Particles of one type ignore each other completely. In our pictures a particle is a disc of
# *diameter* 1, so two particles are in range exactly when their discs overlap.
#
# ## The grand canonical ensemble
#
# Without the energy, each type would be an ideal gas: a Poisson process with on average $z$
# particles per unit volume. We call $z$ the *activity*; it is also known as the fugacity. The **Gibbs measure** at temperature $T$
# reweights these $q$ independent gases by the Boltzmann factor:
#
# $$
# \mu(dX_1, \dots, dX_q) = \frac{1}{Z} \, z^N s^{H} \prod_{a=1}^{q} \lambda(dX_a),
# \qquad s = e^{-1/T}. \tag{2}
# $$
#
# Here the partition function $Z$ normalises, and $\lambda$ is the Lebesgue–Poisson measure, which means "sum over the
# number of points and integrate over where they are":
#
# $$
# \int f \, d\lambda = \sum_{n \ge 0} \frac{1}{n!} \int_{\Lambda^n} f(\{x_1, \dots, x_n\}) \, dx_1 \cdots dx_n .
# $$
#
# So each unlike pair in range costs a factor $s$. As $T \to \infty$ the factor tends to 1 and the
# gases decouple. At $T = 0$ it is 0, and unlike discs may not overlap at all. That hard-core
# limit is the **Widom–Rowlinson model** <cite title="widom1970">[Widom 1970]</cite>.
#
# The number of particles is random, so this is a *grand canonical* ensemble. The *density* is $\rho = N / V$. The *pressure*, which we always measure in units of $T$, is $p = V^{-1} \ln Z$.
# Differentiating $\ln Z$ in $z$ once gives the mean of $N$, and a second time gives its variance:
#
# $$
# \langle \rho \rangle = z \frac{dp}{dz}, \qquad
# \frac{d \langle \rho \rangle}{dz} = \frac{V}{z} \operatorname{Var}(\rho) \ge 0 . \tag{3}
# $$
#
# We call the second equation the *fluctuation relation*, and write $\rho'$ for the slope $d\langle\rho\rangle / dz$. Up to a factor, $\rho'$ is the isothermal *compressibility*.
#
# ## The phases
#
# Here are three types at $T = 0$, at a low, a middling and a high activity. Each run starts from
# random colours, so the outcome is not built in. `cpotts.simulate` runs a Markov chain for the Gibbs measure. One step of that chain renews
# the whole box, and is called a *sweep*; [a later chapter](algorithm.ipynb) explains it. The second argument of `simulate` is the number of sweeps.
#
# A comment that begins with `try` marks a value that you are invited to change. The cells after it follow your change, and say so if their result no longer matches the text.

# %%
import cpotts

q = 3  # try 10
T = 0  # try 1
activities = [1.0, 1.88, 2.3]  # try [2.0, 2.5, 5.0]
runs = [
    cpotts.simulate(cpotts.Model(q, z, T, L=32), 600, start="disordered", seed=1)
    for z in activities
]

# %% tags=["remove-input"] figure="phases" campaigns=[] alt="Three square boxes of coloured discs. Small patches of three colours on the left, large patches in the middle, and one colour nearly everywhere on the right."
# Draw the figure.
fig, axes = plt.subplots(1, len(runs), figsize=(7.2, 2.7), squeeze=False)
leading = [np.bincount(run.final.types).max() / run.particles[-1] for run in runs]
for ax, run, share in zip(axes[0], runs, leading, strict=True):
    title = f"$z = {run.model.z:g}$: commonest type {share:.0%}"
    colours = type_colours(run.final.types)
    draw_configuration(ax, run.final.positions, run.model.L, colours, title)
with claim("the types mix at the lowest activity, and one takes over at the highest"):
    assert leading[0] < 1 / 2 < leading[-1]
plt.show()

# %% [markdown]
# **Figure.** Three types at $T = 0$ in a box of side 32, at a low activity, near the transition, and at a high activity.
#
# At low activity the colours mix on the scale of a few discs: the **disordered** phase. At high
# activity one colour fills the box and the others survive as small islands: an **ordered**
# phase. There are $q$ of those, one for each colour.
#
# The cause is entropy alone. Between two unlike patches lies an empty channel of width 1, and
# emptying a region of volume $v$ in a gas of activity $z$ has probability $e^{-zv}$. Borders
# therefore cost about $z$ per unit length. Each extra patch, on the other hand, may choose among
# $q$ colours, which gains $\ln q$. Mixing wins for small $z$ and loses for large $z$, and we
# should expect the changeover to move up like $\ln q$.
#
# The density shows the same contest. A nearly empty box has $\rho \approx qz$, since all types
# come and go freely. An ordered box has $\rho \approx z$, since only one does. Below, `burn_in` is the number of sweeps that a run discards before it measures.

# %%
grid = [0.05, 0.1, 0.2, 0.4, 0.7, 1, 1.3, 1.6, 1.8, 2, 2.2, 2.4, 2.7, 3, 3.4]


def density(q, z):
    run = cpotts.simulate(cpotts.Model(q, z, T, L=12), 1500, burn_in=200, seed=2)
    return cpotts.mean(run.rho)  # the mean over the sweeps, with its standard error


curves = {types: [density(types, z) for z in grid] for types in (2, 10)}

# %% tags=["remove-input"] figure="density" campaigns=[] alt="Density against activity for 2 and 10 types. Both rise steeply at first, flatten, and then join the diagonal; the curve for 10 types joins it with a jump."
# Draw the figure.
fig, ax = plt.subplots()
ax.plot([0, 3.5], [0, 3.5], ":", color="grey", label=r"one ideal gas, $\rho = z$")
for style, (types, curve) in enumerate(curves.items()):
    plot_estimates(ax, grid, curve, style, linestyle="-", label=f"$q = {types}$")
with claim("both curves end on the line of one ideal gas"):
    z = grid[-1]
    for types, curve in curves.items():  # one gas, and lone particles in its holes
        dense = z + (types - 1) * z * np.exp(-np.pi * z) * (1 - np.pi * z)
        assert abs(curve[-1].sigmas_from(dense)) < 4
ax.set(xlabel="activity $z$", ylabel=r"density $\rho$")
ax.legend()
plt.show()

# %% [markdown]
# **Figure.** Density against activity at $T = 0$, $L = 12$. Both curves end on the line $\rho = z$ of a single ideal gas; for ten types the last rise is abrupt.
#
# A transition is of **first order** if, in the limit of a large box, $\rho$ jumps at some
# *critical activity* $z_c$. The disordered phase and the $q$ ordered ones then coexist there. It is **continuous**,
# or of second order, if $\rho$ has no jump and only its slope diverges.
#
# ## Proved, measured, conjectured
#
# This book follows Georgii, Lőrinczi and Lukkarinen <cite title="georgii2005">[Georgii 2005]</cite>, "the paper" from now on. Here is what we know of
# the theory for $d \ge 2$, from their account and from the abstracts of later work. In an infinite box the result can depend on the boundary condition, so there may be
# several Gibbs measures, one for each phase.
#
# **Proved.**
#
# - For small $z$ there is one Gibbs measure in infinite volume, and it treats all types alike. Betsch and Last give a criterion for this
#   uniqueness that holds for any repulsion <cite title="betsch2021">[Betsch 2021]</cite>.
# - For large $z$ there are $q$ ordered ones. Ruelle proved this for two types at $T = 0$ <cite title="ruelle1971">[Ruelle 1971]</cite>, and Chayes, Chayes and Kotecký
#   gave a geometric proof <cite title="chayes1995">[Chayes 1995]</cite>. For $T > 0$ the paper credits Lebowitz and Lieb, and Georgii and Häggström <cite title="georgii1996">[Georgii 1996]</cite>.
# - Give the two types of the Widom–Rowlinson model separate activities. If one of them is large, the two ordered phases coexist exactly when the activities are equal <cite title="dereudre2021">[Dereudre 2021]</cite>.
# - For $q \ge 3$ and a weak potential of long enough range, the $q$ ordered phases coexist with the disordered one at some activity <cite title="demasi2008">[De Masi 2008]</cite>.
#   That is a first-order transition.
#
# **Conjectured.** We know of no proof of either of these.
#
# - One threshold $z_c$ separates the small activities from the large. In 2020 that was still open even for two types at $T = 0$ <cite title="houdebert2020">[Houdebert 2020]</cite>.
# - For the step potential, at a given $T$, the transition is of first order once $q$ is large.
#
# **Measured.** In the plane there is one threshold. Before the paper, Johnson and others <cite title="johnson1997">[Johnson 1997]</cite> simulated two and three types at $T = 0$, and Sun and others <cite title="sun2000">[Sun 2000]</cite> went on to $T > 0$ and more types.
# They left open whether the transition of four types is continuous. The paper finds the transition continuous for $q \le 4$ and of first order for $q \ge 5$. At the paper's temperatures our simulations point the same way,
# though four and five types need [an extrapolation](four_and_five.ipynb). At higher temperatures, three and four types [turn first order too](temperature.ipynb).
#
# ## The lattice cousin
#
# The lattice Potts model puts one spin with $q$ values on each site of a grid, and charges a
# factor $s$ for each pair of unlike neighbours. Freeze our positions and you have exactly that
# model, on the graph that joins particles in range. What is new is that the graph is random and
# responds to the spins.
#
# | | Lattice | Continuum |
# |---|---|---|
# | Order sets in with | falling $T$ | rising $z$, at any $T$ |
# | A first-order transition is a jump in | the energy | the density |
# | The response that peaks there is | the specific heat | the compressibility |
# | $z_c$ or $T_c$ in the plane | exact, by duality | known only by simulation |
# | The transition in the plane is | continuous if and only if $q \le 4$: found by Baxter <cite title="baxter1973">[Baxter 1973]</cite>, and proved <cite title="duminilcopin2015,duminilcopin2016">[Duminil-Copin 2017; Duminil-Copin 2021]</cite> | classified only by simulation |
# | Order grows monotonically with the parameter | proved | not known |
#
# The last row of the table is why the conjectures are hard. On the lattice, a stronger coupling provably makes order more likely. That proof does not carry over
# to a higher activity in the continuum, because an added particle may join two patches, which helps order, or start a new one, which harms it.
#
# ## Answer
#
# One colour takes over because borders between colours must be kept empty, and empty space is
# improbable in a dense gas. That this happens for large $z$ is proved. Where it happens, and
# whether with a jump, has to be measured, and the next two chapters build the
# tools for that: [a representation by clusters](random_cluster.ipynb) and [an algorithm](algorithm.ipynb). Before you go on, you can [watch the model run](../book/explorer.md).
#
# ## Exercises

# %% [markdown]
# ### Exercise: a box too small to mix
#
# Take $T = 0$ and a box in which all pairs are in range. Find $Z$ and $\langle \rho \rangle$.
#
# <details><summary>Solution</summary>
#
# The box is empty or holds one type only, so $Z = 1 + q\,(e^{zV} - 1)$. By Eq. (3),
# $\langle \rho \rangle = q z e^{zV} / Z$, which runs from $qz$ at small $z$ to $z$ at large $z$.
#
# </details>

# %% [markdown]
# ### Exercise: attraction out of repulsion
#
# Take $q = 2$ and $T = 0$, and hide the second type. What measure does the first type follow?
#
# <details><summary>Solution</summary>
#
# Given $X_1$, the second type may lie anywhere outside the union $U$ of the unit balls round
# $X_1$. Integrating it out gives the weight $z^{\#X_1} e^{z (V - |U|)}$. The union is smaller when
# the particles huddle, so they seem to attract each other, and demixing looks like condensation.
#
# </details>

# %% [markdown]
# ### Exercise: the fluctuation relation, on the computer
#
# Take three types at $z = 1.2$ and $T = 0$, in a box of side 8. Get $\rho'$ from the variance of `run.rho` in one run, by Eq. (3). Compare it with the difference of the mean densities at $z = 1.1$ and 1.3.
#
# <details><summary>Solution</summary>
#
# The two agree within their errors. The variance needs only one run, which is why the paper measures $\rho'$ in that way. Digits in brackets are one standard error in the last places, here and throughout the book.
#
# </details>

# %% tags=["solution"]
# Solution: the slope in two ways.
low, middle, high = (
    cpotts.simulate(cpotts.Model(3, z, L=8), 20_000, 100, seed=seed).rho
    for seed, z in enumerate([1.1, 1.2, 1.3])
)
by_variance = 8**2 / 1.2 * (cpotts.mean(middle**2) - cpotts.mean(middle) ** 2)
by_difference = (cpotts.mean(high) - cpotts.mean(low)) / 0.2
print(f"from the variance {by_variance}, from the difference {by_difference}")

# %% tags=["remove-cell"]
# Check the solution's text.
with claim("the two slopes agree"):
    assert abs(by_variance.sigmas_from(by_difference)) < 4
