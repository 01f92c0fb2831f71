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
# # Temperature: fits and checks
#
# This page defends the numbers of [the chapter on temperature](temperature.ipynb). It gives the alternative fits for the tricritical points, says what the order of each point in the phase diagram rests on, and checks the jumps in density.

# %% tags=["hide-cell"]
# The imports and the style.
from itertools import groupby

import matplotlib.pyplot as plt
import numpy as np

from cpotts import exact
from cpotts.analysis.fitting import Misfit
from cpotts.transitions import order
from cpotts_study.scaling import (
    _misfits,
    flow,
    phase_diagram,
    repeats,
    searches,
    tricritical,
)
from cpotts_study.site.figures import plot_estimates, show_table, size_axis, use_style
from cpotts_study.site.prose import claim, quote

use_style()

# %% [markdown]
# ## The tricritical temperatures
#
# For each $q$ we have six boxes at three temperatures. We describe the $P_1$ of each box by a parabola in $\ln T$. A free parabola would pass through all three points, and so follow their noise. We therefore fit the six boxes together, and require their small curvatures to be linear in $\ln L$. Each parabola gives the temperature $T_L$ at which
# its box has the tricritical value $P_1^*$.
#
# ### Alternative fits
#
# The main fit is $\ln T_L = \ln T_t + c / L^2$, from $L = 8$ on. The alternative fits change the smallest box or the power of $L$. The largest shift among them is our systematic error, and the final error adds it to the statistical one in quadrature.

# %% tags=["remove-input"]
# Show the results.
columns = {}
for q in tricritical.TYPES:
    lines, budget = tricritical.fitted_lines(q), tricritical.by_theory(q)
    fixed, sides = exact.tricritical_wrapping(q)[1], lines.sides[2:]
    drift = _misfits.of_line(sides**-2, tricritical.by_size(q)[2:])
    slopes = _misfits.of_power(
        sides, [tricritical.scaling(q, "slope")[L] for L in sides]
    )
    with claim("χ² accepts the drift, and a power of L for the slopes"):
        assert _misfits.accepted(drift, slopes)
        assert budget.total.error < 0.02 * budget.value
    columns[f"$q = {q}$"] = {
        **{
            f"$T_t$, {name}": f"{lines.limit(fixed, options):.3f}"
            for name, options in tricritical.OPTIONS.items()
        },
        "χ² / degrees of freedom, main": drift,
        "statistical error": f"{budget.statistical:.3f}",
        "systematic error": f"{budget.systematic:.3f}",
        "final value": budget.total,
    }
show_table(
    {"quantity": name} | {head: column[name] for head, column in columns.items()}
    for name in columns["$q = 3$"]
)

# %% [markdown]
# Nearly all the error of the tricritical activity is that of $T_t$, since the transition line itself is known far better.
#
# ### Without the Coulomb gas's value
#
# The final values take $P_1^*$ from theory. As a check, we take it from the [measured step-scaling function](four_and_five.ipynb), as its lower zero. For four types we use its maximum, and so still take from theory that it just touches zero.
# The errors now include the alternative fits of that function too. Both routes use the same runs, so they are not independent measurements. What their agreement tests is the theory.

# %% tags=["remove-input"]
# Show the results.
rows = []
for q in tricritical.TYPES:
    rough, final = tricritical.by_flow(q).total, tricritical.by_theory(q).total
    found = flow.feature(q, "peak" if q == 4 else "lower_zero").total
    fixed = exact.tricritical_wrapping(q)[1]
    with claim("the measured fixed point and its temperature agree with theory's"):
        assert abs(found.sigmas_from(fixed)) < 4 and abs(rough.sigmas_from(final)) < 4
    rows.append(
        {
            "$q$": q,
            "$P_1^*$, measured": found,
            "$P_1^*$, in theory": f"{fixed:.4f}",
            "$T_t$ from the measured value": rough,
            "$T_t$, final": final,
        }
    )
show_table(rows)

# %% [markdown]
# ### New runs
#
# To test the fits and their errors, we made runs with new seeds close to two of the tricritical points, in boxes that enter no fit. For three types, one of these boxes is larger than any in the fit. All agree with the prediction.

# %% tags=["remove-input"]
# Show the results.
rows = []
for q, T, L, measured, predicted in repeats.chances():
    with claim("the new runs agree with the prediction"):
        assert abs(measured.sigmas_from(predicted)) < 4
    row = {"$q$": q, "$T$": T, "$L$": L}
    rows.append(row | {"$P_1$, new runs": measured, "$P_1$, predicted": predicted})
show_table(rows)

# %% [markdown]
# ## The tricritical exponents
#
# The Coulomb gas has one rule for all the exponents, which we take on trust. It labels each way of perturbing the model by a number $e$, which is called its *charge*. The perturbation grows as $L$ to the power $2 - (e^2 - e_0^2) / (2g)$, where $e_0 = 2 - g/2$. Changes of $z$
# and of $T$ have the charges $e_0 + 2$ and $e_0 + 4$, and the charge 1 gives the fractal dimension. So
#
# $$
# y_1 = 3 - \frac{6}{g}, \qquad y_2 = 4 - \frac{16}{g}, \qquad D = \frac{(g + 2)(g + 6)}{8g},
# $$
#
# and three types have $g = 14/3$ at their tricritical point. We measure $y_1$ from the derivative of $P(\text{both}) - P(\text{none})$ in $z$, and $y_2$ from that of $P_1$ in $\ln T$.

# %% tags=["remove-input"] figure="exponents" campaigns=["tricritical"] alt="Three panels of points against L, each of which changes by a few percent at most from L = 8 on."
# Draw the figure.
titles = {
    "steepness": "slope in $z$ / $L^{y_1}$",
    "slope": r"slope in $\ln T$ / $L^{y_2}$",
    "largest": "largest cluster / $L^D$",
}
fig, axes = plt.subplots(1, 3, figsize=(7.6, 2.7))
fits = {}
for ax, name, power in zip(axes, titles, exact.tricritical_exponents(3), strict=True):
    found = tricritical.scaling(3, name)
    plot_estimates(ax, list(found), [y / L**power for L, y in found.items()])
    size_axis(ax, list(found))
    ax.margins(y=0.4)
    ax.set(title=titles[name])
    fits[name] = _misfits.of_power([*found][1:], [*found.values()][1:], omega=2)
plt.show()

# %% [markdown]
# **Figure.** Three types at their tricritical temperature. Each quantity is divided by the power of $L$ that theory predicts, so it should level off. Note the narrow ranges.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
with claim("χ² accepts the fits of the exponents"):
    assert _misfits.accepted(*fits.values())
quote(least_p=f"{min(fit.p_value for fit in fits.values()):.2f}")

# %% [markdown]
# The exponents of the chapter come from fits of a power of $L$ with a correction in $1/L^2$, from $L = 6$ on. The smallest p-value of the three fits is <span title="least_p">0.31</span>. Their errors include other ranges of $L$, other powers in the correction, and the error of $T_t$.
# The fits are made at a temperature that the Coulomb gas helped to find, so they are a test of consistency.
#
# ## What each order rests on

# %% tags=["remove-cell"]
# Numbers and checks for the text.
points = phase_diagram.points()
names = {phase_diagram.FIRST: "first", phase_diagram.CONTINUOUS: "continuous"}
surveys = [searches.survey(r) for r in searches.requests() if not r.background]
judged = [p for p in points if p.verdict.order != "undecided"]
with claim("every point has an order, and no fit or verdict speaks against it"):
    assert all(p.order and p.basis != "assumed" and not p.poor for p in points)
    assert all(p.verdict.order == names[p.order] for p in judged)
measured = [p for p in points if p.basis == "measured"]
compared = [p for p in points if p.q in (3, 4) and p.basis == "comparison"]
margins = [
    tricritical.by_flow(p.q).total.sigmas_from(p.T)
    * (1 if p.order == phase_diagram.CONTINUOUS else -1)
    for p in compared
]
with claim("the rougher tricritical temperatures contradict no point"):
    assert min(margins) > -order.SIGNIFICANT
quote(
    count=len(points),
    searched=len(surveys),
    by_pressures=sum(s.by_pressures is not None for s in surveys),
    measured=len(measured),
    undecided=len(points) - len(judged),
    checks=sum(p.q in (3, 4, 5) and p.order == phase_diagram.FIRST for p in measured),
    compared=len(compared),
    confirmed=sum(margin > order.SIGNIFICANT for margin in margins),
    deep=order._DEEP,
    steep=order._STEEP,
    settled=f"{order._SETTLED:.0%}",
)

# %% [markdown]
# The phase diagram has <span title="count">48</span> points. The automatic search [`cpotts locate`](../book/locate.md) found <span title="searched">16</span> of them, all at $T \ge 1$, and the rest come from the runs behind the chapters. In <span title="by_pressures">5</span> of the
# searches the free-energy barrier was so high that $z_c$ comes from [equal pressures](strong_transitions.ipynb), as it does for ten types at $T$ = 0 and 0.5. Elsewhere it is the limit of the pseudo-critical activities, and $\chi^2$ rejects none of these fits.
#
# The order of a point has one of three bases, which are also in the column `order_basis` of [phase_diagram.csv](data/phase_diagram.csv).
#
# - **Measured.** The point's own boxes show the order, by the [rules of the search](../book/locate.md). A continuous transition needs a single peak in the histogram of the density, and a $P_1$ that changes by less than <span title="settled">5%</span> when $L$ doubles, with two standard errors to spare.
#   Since $P_1$ is also steady at a tricritical point, it must lie clearly above the value there. (Four types just below $T_t$ have a steady $P_1$, but their histograms have two shallow peaks.)
#   A first-order transition needs two phases that last at equal pressures, or else a growing barrier, which we define after this list.
# - **Flow.** The [step-scaling function of five types](four_and_five.ipynb) is negative, so their $P_1$ falls to 0 from wherever it starts. [The scorecard](budget_paper.ipynb#the-scorecard) calls this basis "extrapolated".
# - **Comparison.** The order follows from comparing $P_1$ with the Coulomb gas's tricritical value. For three and four types, this means asking on which side of $T_t$ the point lies.
#
# To show a growing barrier, at least three boxes must have been run. We compare the largest with one that is clearly smaller. The barrier of the largest box must exceed <span title="deep">1</span>, and $P_1$ must not clearly rise from the smaller box to it.
# The growth of the barrier per unit of $\ln L$ must be both large and certain. So it
# must lie at least two standard errors above <span title="steep">0.5</span>, and at least three standard errors above 0.
#
# The table lists every point by its temperature. The number in square brackets is the side of the largest box behind its $z_c$.

# %% tags=["remove-input"]
# Show the results.
show_table(
    {
        "$q$": q,
        "order": names[kind],
        "basis": basis,
        "$T$ [largest $L$]": ", ".join(
            f"{p.T:g}{'†' * (p.verdict.order == 'undecided')}\u00a0[{p.largest_box:g}]"
            for p in group
        ),
    }
    for (q, kind, basis), group in groupby(points, lambda p: (p.q, p.order, p.basis))
)

# %% [markdown]
# When the search cannot measure the order, it too compares $P_1$ with the tricritical value, so its verdict is no independent check of ours. It also asks that $P_1$ show a clear trend with $L$. At the <span title="undecided">3</span> points marked † it finds no such trend and gives no verdict. Their order rests only on which side of $T_t$ they lie.
#
# Two checks do not rest on the Coulomb gas's value. First, all <span title="checks">14</span> measured first-order points of three to five types lie where the tricritical temperatures or step scaling predict a first order. Second, we can repeat the <span title="compared">14</span> comparisons for three and four types with the rougher $T_t$ from the measured fixed point.
# That confirms <span title="confirmed">11</span> of them by three standard errors, and contradicts none.
#
# ### Two types at high temperature
#
# Two types have no tricritical temperature that we know of, so why do their points at $T$ = 4, 8 and 16 need a comparison? The reason is that $P_1$ is still rising in their largest boxes, and so does not pass the test for having settled.

# %% tags=["remove-input"] figure="temperature-two-types" campaigns=["searches"] alt="For five temperatures from 1 to 16, the probability rises with the box towards a dotted line at 0.32. The higher the temperature, the lower it starts. A dashed line at 0.055 lies far below all points."
# Draw the figure.
two = {s.request.T: s.readings for s in surveys if s.request.q == 2}
divide, ising = exact.planar_limits(2)
fig, ax = plt.subplots(figsize=(6.4, 3.4))
for style, (T, boxes) in enumerate(two.items()):
    sides, found = [b.L for b in boxes], [b.partial_wrapping for b in boxes]
    plot_estimates(ax, sides, found, style, linestyle="-", label=f"$T = {T:g}$")
for height, line, text in ((ising, ":", "critical"), (divide, "--", "tricritical")):
    ax.axhline(height, color="black", linestyle=line)
    ax.text(3, height + 0.006, text)
size_axis(ax, sorted({box.L for boxes in two.values() for box in boxes}))
ax.set(ylabel="$P_1$", ylim=(0.03, 0.35))
ax.legend(loc=(0.8, 0.16))
plt.show()

# %% [markdown]
# **Figure.** $P_1$ of two types against the side of the box, between the Coulomb gas's critical and tricritical values for $q = 2$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
unsettled = [p.T for p in points if p.q == 2 and p.basis == "comparison"]
rises = {T: 100 * order._change_per_doubling(two[T][-3:]) for T in unsettled}
with claim("at T = 4, 8 and 16 P₁ rises towards the Ising value, with one peak"):
    assert unsettled == [4, 8, 16]
    for T, rise in rises.items():
        first, *_, last = (box.partial_wrapping for box in two[T])
        assert rise.value + 2 * rise.error > 100 * order._SETTLED
        assert last.sigmas_from(first) > 4 and first.sigmas_from(divide) > 4
        assert last.sigmas_from(ising) < 4
        assert not any(box.has_valley for box in two[T])
quote(
    rise_4=rises[4], rise_16=rises[16], ising=f"{ising:.4f}", divide=f"{divide:.4f}"
)

# %% [markdown]
# In the three largest boxes, $P_1$ rises by <span title="rise_4">5.9(23)</span>% per doubling at $T = 4$, and by <span title="rise_16">15.9(14)</span>% at $T = 16$. This is what a crossover from mean-field to Ising behaviour should look like. At high temperature each particle has many neighbours, so fluctuations matter only over long distances,
# and it takes a larger box to reach the Ising value <span title="ising">0.3207</span>.
#
# Nothing in these boxes suggests a first-order transition. Every histogram has a single peak, and $P_1$ moves away from 0. It is also far above the tricritical value <span title="divide">0.0551</span>, and from there theory has it tend to the Ising value. Because this last step rests on theory, the basis of these points is a comparison.
#
# ## The jumps in density

# %% tags=["remove-cell"]
# Numbers and checks for the text.
paired = [p for p in points if p.pure]
gaps = [
    small.sigmas_from(large)
    for p in paired
    for small, large in zip(*(box.densities for box in p.pure), strict=True)
]
sizes = Misfit(sum(gap**2 for gap in gaps), len(gaps))
rough = [p for p in points if p.jump and p.histogram_jump]
apart = max(abs(p.jump.sigmas_from(p.histogram_jump)) for p in rough)
with claim("the phases stayed pure, and neither the box nor the method matters"):
    assert all(len(p.pure) == 2 and not p.pure[-1].strips for p in paired)
    assert sizes.p_value > 0.01 and apart < 4
quote(
    paired=len(paired),
    strips=sum(p.pure[0].strips for p in paired),
    shortest=f"{np.min([b.independent_samples for p in paired for b in p.pure]):.0f}",
    densities=sizes.freedom,
    chi_squared=f"{sizes.chi_squared:.0f}",
    rough=len(rough),
    apart=f"{apart:.1f}",
    weak=sum(p.jump is None for p in points if p.order == phase_diagram.FIRST),
)

# %% [markdown]
# Every jump comes from runs that each stay in one phase. Those of ten types at $T$ = 0 and 0.5 are from the chapter on [strong transitions](strong_transitions.ipynb). At <span title="paired">14</span> more points we ran each phase at $z_c$ in two boxes. We quote the larger box, and include the error of $z_c$. There are three things to check.
#
# **Did the runs stay in their phases?** In the larger boxes, every measured sweep of a disordered run wrapped in no direction, and every sweep of an ordered run wrapped in both. In the smaller boxes the only exceptions were <span title="strips">7</span> sweeps that wrapped in one direction. The shortest run that we use lasted <span title="shortest">58</span> autocorrelation times.
#
# **Are the boxes large enough?** We can compare <span title="densities">28</span> densities between the two boxes. Their differences have $\chi^2$ = <span title="chi_squared">29</span>, so no effect of the size is visible.
#
# **Does another method agree?** At <span title="rough">12</span> points we also have small boxes that pass between the phases. Their mean densities in each phase, extrapolated in $1/V$, give a rougher jump. It differs from the quoted one by at most <span title="apart">2.0</span> standard errors.
#
# At <span title="weak">12</span> first-order points we give no jump. The transition is so weak there that a pure phase would need a larger box and a longer run than we made.
