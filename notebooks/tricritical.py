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
# # Tricritical points
#
# By [Following the flow: step scaling](flow.ipynb), three and four types have a continuous transition in the cold, and a first-order one in the heat. The border between
# the two is a *tricritical point*. **At which temperature does the order change?**

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

from cpotts import exact
from cpotts_study.scaling import _misfits, flow, repeats, tricritical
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
# ## Two ways to find it
#
# At the tricritical temperature $T_t$, doubling the box leaves $P_1$ alone. So the curves of $P_1$ against $T$ for different $L$ should meet there. And
# the Coulomb gas says at which height. Small boxes cross too high and too cold, because of the correction to scaling, so the dotted lines below are only the limit.

# %% tags=["remove-input"] figure="crossings" campaigns=["tricritical"] alt="Top, for q = 3 and 3.5 falling lines that are steeper for larger boxes and cross a little above the dotted line; for q = 4 lines that nearly coincide. Bottom, temperatures that fall with L into a narrow band."
# Draw the figure.
fig, axes = plt.subplots(2, 3, figsize=(7.6, 5.4))
for (top, bottom), q in zip(axes.T, tricritical.TYPES, strict=True):
    lines, temperatures = tricritical.Lines(q), tricritical.temperatures(q)
    grid = np.geomspace(temperatures[0], temperatures[-1])
    fitted = np.transpose([lines.chances(T) for T in grid])
    for style, L in enumerate(lines.sides):
        boxes = [b for T in temperatures for b in flow.boxes(q, T) if b.L == L]
        chances = [box.partial_wrapping for box in boxes]
        plot_estimates(
            top, temperatures, chances, style, label=f"{L:g}", markersize=3
        )
        top.plot(grid, fitted[style], color=COLOURS[style], linewidth=0.7)
    top.axhline(exact.tricritical_wrapping(q)[1], color="black", linestyle=":")
    top.set(title=f"$q = {q}$", xlabel="$T$")
    value, error = tricritical.by_theory(q).total
    bottom.axhspan(value - error, value + error, color="#DDDDDD")
    plot_estimates(bottom, lines.sides, tricritical.by_size(q), 6, marker="o")
    size_axis(bottom, lines.sides)
axes[0, 0].set(ylabel="$P_1$")
axes[0, 0].legend(
    title="$L$", ncols=2, columnspacing=0.5, handletextpad=0, loc="lower left"
)
axes[1, 0].set(ylabel="$T_L$")
plt.show()

# %% [markdown]
# **Figure.** Top: the chance of wrapping in one direction, at the balance point, with the Coulomb gas's tricritical value dotted. Bottom: the temperature at which each box has that value, and the limit with its error.
#
# 1. **Where $P_1$ stops depending on $L$.** We take the lower zero, or unstable fixed point, of the measured step-scaling function $f_q$ in [step scaling](flow.ipynb), and find the temperature at which $P_1$ has that value. This uses no
#    number from theory. But for $q = 4$ we take from theory that the arch only touches zero, and use its top.
# 2. **Where $P_1$ has the Coulomb-gas value.** This is several times as sharp, but assumes the lattice's universality class.
#
# Either way each box gives a temperature $T_L$, which drifts with $L$. The correction moves $P_1$ by $L^{y_3}$, and the curves steepen as $L^{y_2}$, so the drift fades as $L^{y_3 - y_2}$. By the formulas of [Following the flow: step scaling](flow.ipynb)
# that power is $1 - 14/g$: exactly $-2$ for three types, and $-5/2$ for four. We fit $\log T_L = \log T_t + a / L^2$ from $L = 8$ on. The two ways use the same runs, so they
# are not independent: what their agreement tests is the theory.

# %% tags=["remove-input"]
# Show the results.
rows = []
for q in tricritical.TYPES:
    first, second = tricritical.by_flow(q).total, tricritical.by_theory(q).total
    fixed = flow.feature(q, "peak" if q == 4 else "lower_zero").total
    assert abs(fixed.sigmas_from(exact.tricritical_wrapping(q)[1])) < 4
    assert second.error < 0.02 * second.value and abs(first.sigmas_from(second)) < 4
    sides = tricritical.Lines(q).sides[2:]
    assert _misfits.accepted(
        _misfits.of_line(sides**-2, tricritical.by_size(q)[2:]),
        _misfits.of_power(sides, [tricritical.scaling(q, "slope")[L] for L in sides]),
    )
    rows.append(
        {
            "q": q,
            "fixed P₁, measured": fixed,
            "in theory": f"{exact.tricritical_wrapping(q)[1]:.4f}",
            "T, first way": first,
            "T, second way": second,
            "z": tricritical.activity(q),
        }
    )
show_table(rows)

# %% [markdown]
# The activity belongs to the second way. Nearly all its error is that of $T_t$, since the transition line itself is known far better. The errors
# include finite size, as the largest shift under these other fits, and for the first way under the other fits of $f_q$ too.

# %% tags=["remove-input"]
# Show the results.
show_table(
    {"fit": name}
    | {
        f"q = {q}": f"{tricritical.Lines(q).limit(exact.tricritical_wrapping(q)[1], options):.3f}"
        for q in tricritical.TYPES
    }
    for name, options in tricritical.OPTIONS.items()
)

# %% [markdown]
# As a test we ran new seeds close to two of these points, in boxes that enter no fit. For three types one of them is larger than any used above.

# %% tags=["remove-input"]
# Show the results.
rows = []
for q, T, L, measured, predicted in repeats.chances():
    assert abs(measured.sigmas_from(predicted)) < 4
    rows.append(
        {"q": q, "T": T, "L": L, "P₁, new runs": measured, "predicted": predicted}
    )
show_table(rows)

# %% [markdown]
# ## Tricritical exponents for three types
#
# A tricritical point has to be hit by tuning two things, $z$ and $T$, and each has its own renormalisation-group exponent.
#
# - Across the transition line, the wrapping curves steepen as $L^{y_1}$. We measure the $z$-derivative of $P(\text{both}) - P(\text{none})$.
# - Along it, the curves of the figure above steepen as $L^{y_2}$. We measure $-dP_1 / d \log T$.
#
# The Coulomb gas has a rule for these, which we take on trust. A perturbation of *charge* $e$ grows with the exponent $2 - (e^2 - e_0^2) / 2g$, where $e_0 = 2 - g/2$. Changes of $z$
# and $T$ have the charges $e_0 + 2$ and $e_0 + 4$. The charge 1 gives the fractal dimension $D$ of the largest cluster. So
#
# $$
# y_1 = 3 - \frac{6}{g}, \qquad y_2 = 4 - \frac{16}{g}, \qquad D = \frac{(g + 2)(g + 6)}{8g}. \tag{1}
# $$
#
# By [the Coulomb gas](flow.ipynb#what-theory-expects) three types have $g = 14/3$ at the tricritical point, and $g = 10/3$ at the critical one.

# %% tags=["remove-input"] figure="exponents" campaigns=["tricritical"] alt="Three panels of points against L, each of which changes by a few percent at most from L = 8 on."
# Draw the figure.
names = {"steepness": "y_1", "slope": "y_2", "largest": "D"}
titles = {
    "steepness": "slope in $z$",
    "slope": "slope in $T$",
    "largest": "largest cluster",
}
powers = dict(zip(names, exact.tricritical_exponents(3), strict=True))
fig, axes = plt.subplots(1, 3, figsize=(7.6, 2.7))
for ax, (name, symbol) in zip(axes, names.items(), strict=True):
    found = tricritical.scaling(3, name)
    plot_estimates(
        ax, list(found), [y.scaled(L ** -powers[name]) for L, y in found.items()]
    )
    size_axis(ax, list(found))
    ax.margins(y=0.4)
    ax.set(title=f"{titles[name]} / $L^{{{symbol}}}$")
plt.show()

# %% [markdown]
# **Figure.** Three types at their tricritical temperature. Each quantity is divided by its exact power of $L$, so it should level off. Note the narrow ranges.

# %% tags=["remove-input"]
# Show the results.
nu, dimension = exact.critical_exponents(3)
critical = {
    "steepness": f"{1 / nu:.3f}",
    "slope": "negative",
    "largest": f"{dimension:.3f}",
}
rows = []
for name, symbol in names.items():
    found = tricritical.exponent(3, name).total
    assert abs(found.sigmas_from(powers[name])) < 4
    sides, values = zip(*[*tricritical.scaling(3, name).items()][1:], strict=True)
    assert _misfits.accepted(_misfits.of_power(sides, values, omega=2))
    rows.append(
        {
            "exponent": f"${symbol}$",
            "measured": found,
            "exact, tricritical": f"{powers[name]:.3f}",
            "exact, critical": critical[name],
        }
    )
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
leading = tricritical.exponent(3, "steepness").total
assert leading.sigmas_from(1 / nu) > 4 and leading.sigmas_from(2) < -4
quote(
    **{f"T_{10 * q:.0f}": tricritical.by_theory(q).total for q in tricritical.TYPES}
)

# %% [markdown]
# The fits allow a correction to scaling in $1/L^2$. They start at $L = 6$, and are made at the second way's $T_t$, so they are a test of consistency. Their errors include other ranges and powers, and the error of $T_t$. All three exponents are the tricritical ones. In particular $y_1$
# is neither the critical value nor the 2 of a first-order transition.
#
# ## Earlier work
#
# The lattice has such points. Nienhuis, Berker, Riedel and Schick conjectured their exponents for the Potts model with empty sites <cite title="nienhuis1979"></cite>, and a longer range also turns three and four colours first order <cite title="qian2016"></cite>.
# The nearest result to ours is for the Widom–Rowlinson model on the square lattice. With a hard repulsion it seems to be of first order from five types on <cite title="lebowitz1997"></cite>. Krčmár and Šamaj softened the
# repulsion, and their results indicate that four types turn first order at any finite strength <cite title="krcmar2016"></cite>. That would put $T_t$ at 0, whereas ours is above it.
#
# In the continuum, first order is proved for $q \ge 3$ and a weak potential of long enough range <cite title="demasi2008"></cite>. Sun and others simulated the step at a few temperatures above 0, and their abstract reports
# behaviour like the lattice Potts model's <cite title="sun2000"></cite>.
#
# ## Answer
#
# The transition turns first order above $T$ = <span title="T_40"></span> for four types, <span title="T_35"></span> for $q = 3.5$, and <span title="T_30"></span> for three. That there is such a point follows from the measured flow, if one curve goes on holding in larger boxes. These
# sharp values assume that it is in the lattice's universality class, which agrees with its $P_1$, as far as the wide errors of that go, and for three types with its exponents. None of it is proved. The values are in [tricritical.csv](data/tricritical.csv).
#
# That a softer repulsion can change the order was known on the lattice. We have found no earlier report of where it does so in the continuum, though of the earlier work we saw mostly abstracts.
