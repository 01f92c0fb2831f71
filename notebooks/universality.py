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
# # Order and universality
#
# On the square lattice the Potts transition is continuous up to $q = 4$ and of first order beyond,
# and its exponents are known exactly. **Does the continuum model do the same?** We ask it of boxes
# small enough to forget their start, each at its own balance point ([its criterion](wrapping_balance.ipynb#the-criterion)).

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

from cpotts import exact
from cpotts.analysis.statistics import autocorrelation_estimate, fit_line, fit_power
from cpotts_study.book_data import archived
from cpotts_study.scaling import _misfits
from cpotts_study.scaling import critical_points as cp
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
# ## Is it the lattice universality class?
#
# At a continuous transition, *finite-size scaling* gives three things that do not depend on the details of a model.
#
# - The wrapping curves steepen as $L^{1/\nu}$, where $\nu$ is the correlation-length exponent.
# - The largest cluster has about $L^D$ particles, where $D$ is its fractal dimension. So the order parameter falls as $L^{D - 2} = L^{-\beta/\nu}$.
# - The chances of wrapping tend to fixed numbers. The balance ties two of them together, which leaves
#   the chance $P_1$ of wrapping in exactly one direction.
#
# The lattice values come from the Coulomb-gas method <cite title="nienhuis1984"></cite>, which [Following the flow: step scaling](flow.ipynb) describes. It has one number $g$ for each $q$, with $\sqrt q = -2 \cos(\pi g / 4)$. A finite box misses its limits by a *correction to scaling* that fades
# as $L^{-\omega}$, with $\omega = 16/g - 4$. That is 2 for discs and $4/3$ for two types, but only $4/5$ for three, and 0 for four. We assume that this correction leads in all three quantities.
# We fit it, with $\omega$ fixed, to the five boxes from $L = 8$ to 64.

# %% tags=["remove-input"] figure="wrapping-limit" campaigns=["balance"] alt="Two sets of five points fall along straight lines, which meet the vertical axis just above a star."
# Draw the figure.
omega, lattice = exact.correction_exponent(3), exact.critical_wrapping(3)[1]
fig, ax = plt.subplots(figsize=(7.2, 3))
for style, T in enumerate((0, 0.5)):
    places = np.array([box.L**-omega for box in cp.boxes(3, T)])
    chances = [box.wrapping(1) for box in cp.boxes(3, T)]
    plot_estimates(ax, places, chances, style, label=f"$T = {T}$")
    a, b, _ = fit_line(places, *np.transpose(chances))
    ends = np.array([0, places.max()])
    ax.plot(ends, a.value + b.value * ends, color=COLOURS[style], linewidth=0.7)
ax.plot(0, lattice, "k*", markersize=10, clip_on=False, label="lattice")
ax.set(xlabel="$L^{-4/5}$", ylabel="$P_1$", xlim=(0, None))
ax.legend()
plt.show()

# %% [markdown]
# **Figure.** Three types: the chance of wrapping in one direction, against the expected correction. Lines are fits, and the star is the lattice's limit, which they do not use.

# %% tags=["remove-input"]
# Show the results.
rows, gaps = [], []
for q, T in ((1, 0), (2, 0), (2, 0.5), (3, 0), (3, 0.5)):
    sizes, omega = cp.boxes(q, T), exact.correction_exponent(q)
    chances = [box.wrapping(1) for box in sizes]
    chance, _ = cp.corrected_limit([box.L for box in sizes], chances, omega)
    of_chance = _misfits.of_line([box.L**-omega for box in sizes], chances)
    assert _misfits.accepted(of_chance, *_misfits.of_exponents(sizes, omega))
    ours = (*cp.corrected_exponents(sizes, omega), chance)
    known = (*exact.critical_exponents(q), exact.critical_wrapping(q)[1])
    rows.append({"q": q, "T": T})
    for name, a, b in zip(("ν", "D", "P₁"), ours, known, strict=True):
        gaps.append(abs(a.sigmas_from(b)))
        rows[-1][name] = f"{a} vs {b:.4f}"
assert max(gaps) < 4
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
four_nu, four_dimension = cp.exponents(cp.boxes(4, 0)[2:])
assert _misfits.accepted(*_misfits.of_exponents(cp.boxes(4, 0)[2:]))
quote(
    worst_gap=f"{max(gaps):.1f}",
    raw_gap=f"{cp.boxes(3, 0)[3].wrapping(1).sigmas_from(lattice):.0f}",
    four_nu=four_nu,
    four_dimension=four_dimension,
)

# %% [markdown]
# At $L = 32$ and $T = 0$, three types miss the lattice's wrapping chance by <span title="raw_gap"></span> errors. Once the correction is fitted, no entry of the table is more than
# <span title="worst_gap"></span> errors from the lattice. χ² accepts every fit. The errors are statistical, enlarged where χ²/dof is above 1, and leave out the further corrections to scaling.
#
# Four types are not in the table, because their corrections fade only as $1 / \log L$. Plain powers from $L = 16$ to 64 give $\nu$ = <span title="four_nu"></span> and
# $D$ = <span title="four_dimension"></span> at $T = 0$, far from the lattice's $2/3$ and $15/8$. That is no evidence either way, and [Following the flow: step scaling](flow.ipynb) makes a better test.
#
# ## Is the borderline between four and five?
#
# A first-order transition leaves two marks that need no comparison of starts. The histogram of $N$ has
# two peaks, with a valley whose depth in $\log P$, the *free-energy barrier*, grows as $L$. That is the Lee–Kosterlitz test <cite title="lee1991"></cite>. And wrapping in one direction only,
# which needs two interfaces across the box, becomes impossible.

# %% tags=["remove-input"] figure="order" campaigns=["balance"] alt="Left, the valley grows quickly for q = 10 and slowly for q = 5, and stays at zero for q = 2, 3 and 4. Right, the chance is flat for q = 2 and 3, falls slowly for 4 and 5, and falls towards zero for 10."
# Draw the figure.
fig, (left, right) = plt.subplots(1, 2, figsize=(7.4, 3.5))
for style, q in enumerate((2, 3, 4, 5, 10)):
    sizes = cp.boxes(q, 0)
    sides = [box.L for box in sizes]
    plot_estimates(
        left,
        sides,
        [box.barrier() for box in sizes],
        style,
        linestyle="-",
        label=f"$q = {q}$",
    )
    plot_estimates(
        right, sides, [box.wrapping(1) for box in sizes], style, linestyle="-"
    )
    if q <= 4:
        right.axhline(
            exact.critical_wrapping(q)[1], color=COLOURS[style], linestyle=":"
        )
for ax in (left, right):
    size_axis(ax, [8, 16, 32, 64])
left.set(ylabel="free-energy barrier")
right.set(ylabel="$P_1$", ylim=(0, None))
left.legend()
plt.show()

# %% [markdown]
# **Figure.** Left: the free-energy barrier, or depth of the valley in $\log P(N)$. Right: the chance of wrapping in exactly one direction, with the lattice limits for $q = 2, 3, 4$ dotted. $T = 0$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
ten, five, four = (cp.boxes(q, 0) for q in (10, 5, 4))
for sizes in (ten, five):
    assert sizes[-1].barrier().sigmas_from(sizes[0].barrier()) > 4
assert four[-1].barrier().sigmas_from(0) < 4
assert five[-1].wrapping(1).sigmas_from(exact.critical_wrapping(4)[1]) < -4
assert not _misfits.accepted(_misfits.of_exponents(five[2:])[0])
early_nu, late_nu = (cp.exponents(pair)[0] for pair in (five[2:4], five[3:]))
assert late_nu.sigmas_from(early_nu) < -4
quote(
    ten_small=ten[0].barrier(),
    ten_large=ten[-1].barrier(),
    five_barrier=five[-1].barrier(),
    five_one=five[-1].wrapping(1),
    four_one=four[-1].wrapping(1),
    limit=exact.critical_wrapping(4)[1],
    five_early_nu=early_nu,
    five_nu=late_nu,
)

# %% [markdown]
# Ten types show both marks: the valley deepens from <span title="ten_small"></span> at $L = 6$ to <span title="ten_large"></span> at
# $L = 16$. Five types show the beginnings of both. Their valley opens steadily, to <span title="five_barrier"></span> at $L = 64$,
# where four types have none. Their $P_1$ has fallen to <span title="five_one"></span>, against
# <span title="four_one"></span> for four. That is already below <span title="limit"></span>, the lowest limit that a continuous lattice transition has,
# and it is still falling.
#
# These boxes alone do not prove the point. The valley is shallow, and a continuous transition may have one of fixed depth. No single power fits five types:
# their effective $\nu$ falls from <span title="five_early_nu"></span> between $L = 16$ and 32 to <span title="five_nu"></span> between 32 and 64, still far from the $1/2$ of a first-order transition. A box much smaller than the first-order length looks
# almost critical. [Following the flow: step scaling](flow.ipynb) gets round that by raising the temperature, and infers that five types are of first order, and four not.
#
# ## Critical slowing down
#
# At $z_c$ the autocorrelation time grows as a power of $L$, the *dynamic critical exponent*.

# %% tags=["remove-input"] figure="slowing" campaigns=["dynamics"] alt="Three rising lines on logarithmic axes, steeper for larger q."
# Draw the figure.
fig, ax = plt.subplots()
dynamic = {}
for style, q in enumerate((2, 3, 4)):
    runs = archived("dynamics").select(q=q, replica=2)
    sides, times = (
        [r.spec.sides[0] for r in runs],
        [autocorrelation_estimate(r.series("rho")) for r in runs],
    )
    dynamic[q] = fit_power(sides, times)
    assert _misfits.accepted(_misfits.of_power(sides, times))
    plot_estimates(ax, sides, times, style, linestyle="-", label=f"$q = {q}$")
size_axis(ax, sides)
ax.set(yscale="log", ylabel=r"$\tau$ in sweeps")
ax.set_yticks([3, 10, 30], ["3", "10", "30"])
ax.set_yticks([], minor=True)
ax.legend()
plt.show()

# %% [markdown]
# **Figure.** The autocorrelation time of the density at the critical activity, $T = 0$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
assert all(exponent.sigmas_from(2) < -4 for exponent in dynamic.values())
quote(**{f"dynamic_{q}": exponent for q, exponent in dynamic.items()})

# %% [markdown]
# The effective exponents over $L = 8$ to 64 are <span title="dynamic_2"></span>, <span title="dynamic_3"></span> and <span title="dynamic_4"></span> for
# $q = 2$, 3 and 4. Single-particle moves would be expected to give about 2.
#
# ## Answer
#
# For $q = 2$ and 3 the exponents and wrapping chances agree with the lattice's, once the known correction is allowed for.
# For $q = 10$ the transition is of first order by evidence that needs no start. At these low temperatures the change
# comes after $q = 4$, as on the lattice; [Following the flow: step scaling](flow.ipynb) gives the evidence, which is indirect. At high temperatures it comes sooner, as [Tricritical points](tricritical.ipynb) shows.
