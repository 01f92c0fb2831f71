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
# # The phase diagram
#
# We can now draw the whole picture, from $T = 0$ to infinite temperature. One feature of it is odd. Heat usually blurs things,
# yet here it turns a gentle transition into a jump. **Why does heat make the transition sharper?**

# %% tags=["hide-cell"]
# The imports and the style.
from itertools import groupby

import matplotlib.pyplot as plt

from cpotts.analysis import mean_field
from cpotts.analysis.exact import pair_weight
from cpotts.analysis.fitting import Misfit
from cpotts.transitions.order import _DEEP, _STEEP, SIGNIFICANT
from cpotts_study.book_data import published
from cpotts_study.scaling import phase_diagram, searches, tricritical
from cpotts_study.site import phase_pictures
from cpotts_study.site.figures import (
    COLOURS,
    plot_estimates,
    show_table,
    use_style,
)
from cpotts_study.site.prose import quote

use_style()

# %% [markdown]
# ## Mean-field theory: the limit of high temperature
#
# When $T$ is large, an unlike neighbour lowers a particle's weight only by the small fraction $1 - s \approx 1/T$. It then takes a density of order $T$ to
# produce order, and each particle has very many neighbours. So it is natural to count in the units
#
# $$
# \lambda = \pi (1 - s) z, \qquad x_a = \pi (1 - s) \rho_a,
# $$
#
# where $\rho_a$ is the density of type $a$.
#
# A candidate of type $a$ survives with chance $s^m$, where $m$ counts its unlike neighbours. With so many weak neighbours we may treat them as
# independent. Then $m$ is a Poisson number with the mean $\pi \sum_{b \ne a} \rho_b$, and the mean of $s^m$ is $\exp(-\sum_{b \ne a} x_b)$. The density of
# the survivors is $z$ times that, so
#
# $$
# x_a = \lambda \exp\Bigl(-\sum_{b \ne a} x_b\Bigr). \tag{1}
# $$
#
# This is *mean-field* theory. There is always a disordered solution, with all $x_a$ equal. For large $\lambda$ there are ordered ones too, with one large $x_a$ and
# $q - 1$ equal small ones. The stable phase is that of the highest pressure. In the same units, the pressure is
#
# $$
# \pi (1 - s)\, p = \sum_a x_a + \sum_{a < b} x_a x_b . \tag{2}
# $$
#
# To check that, take the logarithm of Eq. (1), differentiate, multiply by $x_a$ and sum. This shows that the right side changes by $\sum_a x_a \, d \log \lambda$, as
# a pressure must. The transition is where the two phases' pressures are equal.

# %% tags=["remove-input"]
# Show the results.
show_table(
    {"q": q, "λ": f"{found.activity:.4f}", "jump in Σx": f"{found.jump:.4f}"}
    for q in (2, 3, 4, 5, 10)
    for found in [mean_field.transition(q)]
)

# %% [markdown]
# Two types separate gradually, at $\lambda = e$. For every $q > 2$ mean-field theory has a jump. The independence of the neighbours is an assumption, and we have not proved that
# the limit is exact.
#
# ## The transition lines
#
# We plot $\lambda$ against $s = e^{-1/T}$. On these axes all temperatures fit into a finite range, and each line should end at its mean-field value.

# %% tags=["remove-input"] figure="lines" campaigns=["balance", "pressure", "flow", "tricritical", "searches"] alt="Five lines, for q = 2, 3, 4, 5 and 10, run from T = 0 to their mean-field values at infinite T. That of q = 2 is continuous throughout, those of 3 and 4 turn first order at a star, and those of 5 and 10 are of first order throughout."
# Draw the figure.
fig, ax = plt.subplots(figsize=(7.2, 4.8))
phase_pictures.draw_lines(ax)
plt.show()

# %% [markdown]
# **Figure.** The scaled activity at the transition; order lies above each line. Error bars are smaller than the marks. The dotted ends only join the last point to the mean-field value.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
points = phase_diagram.points()
assert all(p.order and p.basis != "assumed" and not p.poor for p in points)
surveys = [searches.survey(r) for r in searches.requests() if not r.background]
hottest = [phase_diagram.line(q)[-1] for q in phase_diagram.TYPES]
ratios = {
    p.q: p.z.scaled(mean_field.scale(p.T) / mean_field.transition(p.q).activity)
    for p in hottest
}
quote(
    count=len(points),
    searched=len(surveys),
    by_pressures=sum(s.by_pressures is not None for s in surveys),
    near=f"{max(abs(ratios[q].value - 1) for q in (3, 4, 5, 10)):.1%}",
    two=f"{ratios[2].value - 1:.0%}",
)

# %% [markdown]
# There are <span title="count"></span> points. Of these, <span title="searched"></span> hot ones come from [`cpotts locate`](../book/locate.md), and the rest from the campaigns of the last chapters. In <span title="by_pressures"></span> of those
# searches the free-energy barrier was high, and $z_c$ comes from [equal pressures](equal_pressures.ipynb). No fit of a balance point's drift is rejected by its $\chi^2$. The hottest point of each $q \ge 3$ is within <span title="near"></span> of the mean-field value. Two types come in more slowly, and are still
# <span title="two"></span> above it: at a continuous transition the fluctuations that mean-field theory ignores are at their largest.
#
# ## What each order rests on
#
# The table lists every point by its $T$, with the side of the largest box behind its $z_c$ in brackets.

# %% tags=["remove-input"]
# Show the results.
names = {phase_diagram.FIRST: "first", phase_diagram.CONTINUOUS: "continuous"}
show_table(
    {
        "q": q,
        "order": names[order],
        "basis": basis,
        "T (largest L)": ", ".join(
            f"{p.T:g}{'†' * (p.verdict.order == 'undecided')}\u00a0({p.largest_box:g})"
            for p in group
        ),
    }
    for (q, order, basis), group in groupby(points, lambda p: (p.q, p.order, p.basis))
)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
judged = [p for p in points if p.verdict.order != "undecided"]
assert all(p.verdict.order == names[p.order] for p in judged)
measured = [p for p in points if p.basis == "measured"]
borrowed = [p for p in points if p.q in (3, 4) and p.basis == "comparison"]
margins = [
    tricritical.by_flow(p.q).total.sigmas_from(p.T)
    * (1 if p.order == phase_diagram.CONTINUOUS else -1)
    for p in borrowed
]
assert min(margins) > -SIGNIFICANT
quote(
    measured=len(measured),
    unmeasured=len(points) - len(measured),
    undecided=len(points) - len(judged),
    checks=sum(p.q in (3, 4, 5) and p.order == phase_diagram.FIRST for p in measured),
    borrowed=len(borrowed),
    by_flow=sum(margin > SIGNIFICANT for margin in margins),
    deep=_DEEP,
    steep=_STEEP,
)

# %% [markdown]
# At <span title="measured"></span> points the order is *measured* in the point's own boxes, by the [rules of `cpotts locate`](../book/locate.md). A continuous one needs a single peak, and a $P_1$ that has settled. A first order needs two phases
# that last at equal pressures, or else a growing barrier. For that, three boxes or more must have been run, but only two are compared: the largest, and one clearly smaller. The largest one's barrier must exceed <span title="deep"></span>. Its growth per unit of $\ln L$
# must exceed <span title="steep"></span> by two errors and 0 by three, and $P_1$ must not clearly rise.
#
# At the other <span title="unmeasured"></span> points the boxes alone do not decide. Five types are of first order by their [*flow*](flow.ipynb). The rest need a *comparison* with the Coulomb gas: for three and four types we
# ask on which side of the [tricritical temperature](tricritical.ipynb) a point lies, and that is where $P_1$ has the theory's value. The rules of `cpotts locate` fall back on the same value, so their agreement is no check. Even with it they leave <span title="undecided"></span> points
# undecided, which are marked †.
#
# Two checks do not rest on that value. All <span title="checks"></span> measured first orders of three to five types lie where the tricritical temperature or the flow has one. And the rougher tricritical temperatures from the flow
# put <span title="by_flow"></span> of the <span title="borrowed"></span> compared points of three and four types on the same side by three errors, and contradict none. For four types they still take from theory that the two fixed points merge.
#
# ## The jump in density

# %% tags=["remove-input"] figure="jumps" campaigns=["pressure", "coexistence", "searches"] alt="Four rising sets of points, for q = 3, 4, 5 and 10, which approach their mean-field values at infinite T."
# Draw the figure.
fig, ax = plt.subplots(figsize=(7.2, 3.8))
for style, q in enumerate(phase_diagram.TYPES):
    if line := [p for p in phase_diagram.line(q) if p.jump]:
        jumps = [p.jump.scaled(mean_field.scale(p.T)) for p in line]
        places = [pair_weight(p.T) for p in line]
        plot_estimates(
            ax, places, jumps, style, marker="o", linestyle="-", label=f"$q = {q}$"
        )
        ax.plot(1, mean_field.transition(q).jump, "<", color=COLOURS[style])
        if q in tricritical.TYPES:
            place = pair_weight(tricritical.by_theory(q).value)
            ax.plot(place, 0, "*", color=COLOURS[style], markersize=10, clip_on=False)
phase_pictures.temperature_axis(ax)
ax.set(ylabel=r"$\pi (1 - e^{-1/T}) \, \Delta\rho$", ylim=(0, None))
ax.legend()
plt.show()

# %% [markdown]
# **Figure.** The scaled jump in density along the first-order lines, from runs of the pure phases. Triangles are the mean-field values, and stars the tricritical points, where the jump must vanish.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
paired = [p for p in points if p.pure]
assert all(len(p.pure) == 2 and not p.pure[-1].strips for p in paired)
sizes = [
    small.sigmas_from(large)
    for p in paired
    for small, large in zip(*(box.densities for box in p.pure), strict=True)
]
size_misfit = Misfit(sum(gap**2 for gap in sizes), len(sizes))
rough = [p for p in points if p.jump and p.histogram_jump]
apart = max(abs(p.jump.sigmas_from(p.histogram_jump)) for p in rough)
assert size_misfit.chance > 0.01 and apart < 4
first = [p for p in points if p.order == phase_diagram.FIRST]
quote(
    paired=len(paired),
    strips=sum(p.pure[0].strips for p in paired),
    shortest=f"{min(box.independent_samples for p in paired for box in p.pure):.0f}",
    densities=size_misfit.freedom,
    size_misfit=f"{size_misfit.chi_squared:.0f}",
    rough=len(rough),
    apart=f"{apart:.1f}",
    weak=sum(p.jump is None for p in first),
)

# %% [markdown]
# Every jump comes from pure phases. Those of ten types at $T$ = 0 and 0.5 are from [Equal pressures](equal_pressures.ipynb). At <span title="paired"></span> more points we ran each phase at $z_c$, in two boxes. In every measured sweep the disordered runs wrapped in no direction and
# the ordered ones in both, but for <span title="strips"></span> sweeps of the smaller boxes that wrapped in one. The shortest run that counts lasted <span title="shortest"></span> autocorrelation times. We quote the larger box, with the error of $z_c$ included. The size does not matter: the differences of the <span title="densities"></span> densities between the boxes have $\chi^2$ = <span title="size_misfit"></span>.
#
# Small boxes that pass between the phases give a rougher jump at <span title="rough"></span> points, from the means given disorder and given order, extrapolated in $1/V$. It is at most <span title="apart"></span> errors away. At <span title="weak"></span> first-order points we give no
# jump, because a pure phase would need a larger box and a longer run than we made. All the numbers are in
# [phase_diagram.csv](data/phase_diagram.csv).
#
# ## The map of the order

# %% tags=["remove-input"] figure="map" campaigns=["balance", "flow", "tricritical", "searches"] alt="The plane of q and T. The border of the first-order region rises vertically at q = 4 from T = 0 to about 1.5, and then bends left, through q = 3 near T = 6, towards q = 2 at infinite T."
# Draw the figure.
fig, ax = plt.subplots(figsize=(5.6, 4))
phase_pictures.draw_map(ax)
plt.show()

# %% [markdown]
# **Figure.** The order of the transition in the plane. Dots are the points of the phase diagram, and stars the tricritical points. The solid border interpolates between the stars, and follows theory below the lowest. The dotted part is a guess, which ends where mean-field theory suggests.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
quote(
    three=tricritical.neighbours(3),
    four=tricritical.neighbours(4),
    lattice_three=published("lattice_three"),
    lattice_four=published("lattice_four"),
)

# %% [markdown]
# ## Why heat sharpens
#
# What follows is a picture, not a derivation. Think of the types as holding a vote. With two, the winner's lead can grow smoothly from zero. With three or more, the types
# that lose also thin each other. A large lead ends that rivalry, and so can sustain itself at an activity where a small lead still dies out. The system has to jump to it, and that is the jump
# of mean-field theory.
#
# In the cold, a particle has only a few neighbours. The vote is then decided by chance, differently in each small patch, and in the plane that noise is strong enough to smooth the jump away for up to four types.
# Heat does not add to this noise. It weakens each repulsion, so the transition moves to a higher density, where each particle polls more neighbours. The noise averages out, and the jump comes back.
#
# In other words, high temperature here *is* long range. Enlarge the picture until the density is 1: the range grows as $\sqrt T$, while the strength falls as $1/T$. That is the scaling of
# a Kac potential. For continuum Potts models with such potentials, De Masi, Merola, Presutti and Vignaud proved that the $q$ ordered phases coexist with the disordered
# one, for $q \ge 3$ and a long enough range <cite title="demasi2008"></cite>. We have not checked that our step potential meets their conditions, so their theorem supports our
# picture without proving it.
#
# The lattice does the same when each spin is coupled to more neighbours, which is proved for a long enough range <cite title="gobron2006"></cite>. Four colours turn first order beyond <span title="lattice_four"></span> neighbours, and three near <span title="lattice_three"></span>
# <cite title="qian2016"></cite>; see also <cite title="sarkanych2025"></cite>. At our tricritical points a disc of the range holds <span title="four"></span> and <span title="three"></span> particles. That is fewer, perhaps because here the density can jump as well,
# which helps the vote along.
#
# ## Answer
#
# Heat pushes the transition to high density, where each particle has many weak neighbours and mean-field theory takes over. That theory has a jump for every $q > 2$. So the
# border between the orders stays at $q = 4$ only in the cold, and then bends to smaller $q$. We followed it to $q = 3$, and mean-field theory suggests that it ends at 2.
