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
# # Is the invaded-cluster algorithm biased?
#
# Before the paper, $z_c$ had been estimated with the *invaded-cluster* algorithm <cite title="machta1996,johnson1997"></cite>, which needs no scan
# in $z$. Its stationary law is not a Gibbs measure. The paper <cite title="georgii2005"></cite> suspected that it
# overshoots at continuous transitions, and guessed that it would undershoot at first-order ones.
# **Does it?**

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

import cpotts
from cpotts_study.book_data import published
from cpotts_study.paper import invasions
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
# ## The algorithm, as we read it
#
# The paper describes the method only in outline, so the details here are ours. One *iteration*, which the argument `steps` counts, goes as follows.
#
# 1. Delete one type.
# 2. Propose uniform points one at a time, and thin them against the other types as usual. Stop when a
#    rule is met.
# 3. Give every cluster a new random type.
#
# The estimate of $z$ is the number of proposals per volume. The **percolation rule** stops as soon as a
# cluster winds round the torus in some direction. The type deleted next is that cluster's, for otherwise
# the rule would be met before the iteration began. The **fixed-density rule** stops at a given density.

# %%
found = cpotts.invade(q=2, L=20, steps=1500, burn_in=50, seed=1)  # edit these
z, rho = cpotts.mean(found, "z"), cpotts.mean(found, "rho")
print(f"z = {z}, ρ = {rho}")

# %% [markdown]
# ## Do we have the published algorithm?
#
# The paper quotes three results of the percolation rule for two types. Those at $T = 0$ are by Johnson and others <cite title="johnson1997"></cite>, and the warm one is by Sun and others <cite title="sun2000"></cite>.

# %% tags=["remove-input"]
# Show the results.
rows = []
for name, T, L in (
    ("invaded_40", 0, 40),
    ("invaded_160", 0, 160),
    ("invaded_warm", 0.5, 20),
):
    ours, theirs, true = invasions.mean(2, L, T), published(name), cp.best(2, T).total
    assert abs(ours.sigmas_from(theirs)) < 4
    rows.append(
        {
            "T": T,
            "L": L,
            "ours": ours,
            "published": theirs,
            "true z_c": true,
            "published − true, in errors": f"{theirs.sigmas_from(true):+.0f}",
        }
    )
show_table(rows)

# %% [markdown]
# We reproduce all three. The paper could not judge the warm one, for its own $z_c$ was too rough. We can: that estimate is too *low*, while the one at $L = 160$ is too high.
#
# ## The percolation rule

# %% tags=["remove-input"] figure="invaded" campaigns=["invaded", "balance", "pressure"] alt="Three panels against box size. For two types the mean rises through the true value and the median stays below it. For three types the mean lies above and the median rises to it. For ten types both lie above, the mean far more."
# Draw the figure.
fig, axes = plt.subplots(1, 3, figsize=(7.6, 3.2))
for ax, q in zip(axes, (2, 3, 10), strict=True):
    sides = invasions.sides(q)
    ax.axhline(cp.best(q, 0).value, color="grey")
    for style, estimate in enumerate((invasions.mean, invasions.median)):
        found = [estimate(q, L) for L in sides]
        plot_estimates(
            ax, sides, found, style, linestyle="-", label=estimate.__name__
        )
    size_axis(ax, sides)
    ax.set(title=f"$q = {q}$")
axes[0].set(ylabel="estimate of $z_c$")
axes[0].legend(loc="lower right")
plt.show()

# %% [markdown]
# **Figure.** The percolation rule at $T = 0$: the mean and the median of the iterations' estimates, against the true critical activity (grey).

# %% tags=["remove-cell"]
# Numbers and checks for the text.
true = {q: cp.best(q, 0).total for q in (2, 3, 10)}
assert invasions.mean(2, 20).sigmas_from(true[2]) < -4
assert all(invasions.mean(q, 160).sigmas_from(true[q]) > 4 for q in true)
assert invasions.median(2, 160).sigmas_from(true[2]) < -4
assert abs(invasions.median(3, 160).sigmas_from(true[3])) < 4
assert invasions.median(10, 160).sigmas_from(true[10]) > 4
quote(
    two_small=invasions.mean(2, 20),
    two_large=invasions.mean(2, 160),
    **{f"true_{q}": z for q, z in true.items()},
    **{f"mean_{q}": invasions.mean(q, 160) for q in (3, 10)},
    **{f"median_{q}": invasions.median(q, 160) for q in (3, 10)},
)

# %% [markdown]
# - **Two types.** The bias changes sign with the size. The mean is <span title="two_small"></span> at $L = 20$ and <span title="two_large"></span> at $L = 160$, on either side of <span title="true_2"></span>. It overshoots only in the larger boxes, and we do not see it come back.
# - **Three types.** At $L = 160$ the mean is <span title="mean_3"></span>, well above <span title="true_3"></span>. The median, <span title="median_3"></span>, has risen to meet it, and may yet pass it.
# - **Ten types.** The mean, <span title="mean_10"></span>, is far *above* <span title="true_10"></span>, against the paper's guess. The median is <span title="median_10"></span>, much nearer but still too high.
#
# So for three and ten types most of the bias comes from a tail of long iterations. An iteration must rebuild a wrapping cluster in whatever room the other types leave. We suspect that the long ones are those in which that room has a narrow neck, so that very many proposals are spent before one lands there.

# %% tags=["remove-input"] figure="invaded-tail" campaigns=["invaded", "balance", "pressure"] alt="Left, three skewed humps, wider for more types. Right, on logarithmic axes three nearly straight tails; that for ten types is only a little steeper than the dotted line."
# Draw the figure.
fig, (left, right) = plt.subplots(1, 2, figsize=(7.4, 3.2))
for style, q in enumerate(true):
    x, look = (
        np.sort(invasions.series(q, 40) / true[q].value),
        {"color": COLOURS[style]},
    )
    counts, edges = np.histogram(x, np.linspace(0.4, 2.4, 61))
    left.stairs(counts / len(x) / np.diff(edges), edges, label=f"$q = {q}$", **look)
    right.loglog(x, 1 - np.arange(len(x)) / len(x), **look)
right.loglog([2, 20], [0.2, 0.002], "k:")
left.set(xlabel="$z / z_c$", ylabel="probability density")
right.set(xlabel="$z / z_c$", ylabel="chance of a larger value", xlim=(0.8, None))
right.set_xticks([1, 2, 5, 10, 20], ["1", "2", "5", "10", "20"])
right.set_xticks([], minor=True)
left.legend()
plt.show()

# %% [markdown]
# **Figure.** The iterations' estimates at $L = 40$, over the true $z_c$. Left: their distribution. Right: the chance of exceeding a given value. The dotted line falls with the power 2; a slower fall means an infinite variance.
#
# ### Do the error bars mean anything?
#
# Ours come from 20 blocks of each run, which presumes a finite variance. If the chance of exceeding $x$ falls as $x^{-\alpha}$, the mean exists for $\alpha > 1$ and the variance for $\alpha > 2$. The table gives Hill's estimate of $\alpha$ from the largest
# 1% of the values, as one over the mean logarithm of their ratio to the least of them.

# %% tags=["remove-input"]
# Show the results.
tails = {
    (q, L): invasions.tail_exponent(q, L) for q in true for L in (20, 40, 80, 160)
}
assert all(tails[q, 40].sigmas_from(2) > 4 for q in (2, 3))
assert all(abs(tails[10, L].sigmas_from(2)) < 4 for L in (80, 160))
show_table(
    {"q": q} | {f"α, L = {L}": tails[q, L] for L in (20, 40, 80, 160)} for q in true
)

# %% [markdown]
# For two and three types the tail falls fast enough, as far as we see it, and the error bars stand. For ten types we cannot tell $\alpha$ from 2 in the larger boxes. Their means may then have no standard error at all, and those bars are only a guide.
# But a tail that we have not seen could only raise the mean, and the median needs no such assumption. So the overshoot is safe. We have tested only this one spanning rule.
#
# ## The fixed-density rule
#
# By the paper's account, the earlier studies used this rule where they expected first order. There it makes good sense. A box held at a density within the jump must contain both phases, and those can stand side by side only at $z_c$. At a continuous
# transition the rule has to be told the critical density, which we took only roughly, from nearby Gibbs runs, so it does not locate anything by itself.

# %% tags=["remove-input"] figure="fixed-density" campaigns=["invaded", "balance", "pressure"] alt="Three panels against box size, in each of which the points end near the grey line, though not all within their errors."
# Draw the figure.
densities = {2: [1.565], 3: [1.66], 10: [1.75, 1.95, 2.15]}
fig, axes = plt.subplots(1, 3, figsize=(7.6, 3.2))
for ax, q in zip(axes, densities, strict=True):
    ax.axhline(true[q].value, color="grey")
    for style, rho in enumerate(densities[q]):
        sides = invasions.sides(q, rho)
        found = [invasions.mean(q, L, rho=rho) for L in sides]
        plot_estimates(
            ax, sides, found, style, linestyle="-", label=rf"$\rho = {rho}$"
        )
    size_axis(ax, sides)
    ax.set(title=f"$q = {q}$")
    ax.legend(loc="lower right")
axes[0].set(ylabel="estimate of $z_c$")
plt.show()

# %% [markdown]
# **Figure.** The fixed-density rule at $T = 0$, against the true critical activity (grey). For ten types the three densities lie within the jump.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
sparse, middle, dense = (invasions.mean(10, 160, rho=rho) for rho in densities[10])
assert sparse.sigmas_from(true[10]) > 4 and dense.sigmas_from(true[10]) < -4
quote(
    fixed_sparse=sparse,
    fixed_middle=middle,
    fixed_dense=dense,
    fixed_off=f"{max(abs(z.value / true[10].value - 1) for z in (sparse, middle, dense)):.1%}",
    later=published("houdebert"),
    quoted=published("invaded_160"),
)

# %% [markdown]
# For ten types at $L = 160$ it gives <span title="fixed_sparse"></span>, <span title="fixed_middle"></span> and <span title="fixed_dense"></span>, from the lowest density to the highest. All are within <span title="fixed_off"></span> of $z_c$, which is far better than the percolation rule, but they differ by more than their errors.
# We have not found out why. A curved interface would shift the outer two in these directions, but would not explain the middle one.
#
# ## The value 1.726
#
# Later work still gives about <span title="later"></span> for two types <cite title="houdebert2020"></cite>. That matches the invaded-cluster value at $L = 160$, <span title="quoted"></span>. The Gibbs measure has $z_c$ = <span title="true_2"></span>, and the same in every box from $L = 8$ to 64.
# Our own invaded runs land on the higher number too, so Johnson and others' value belongs to that algorithm at that size. We have not examined the method behind the later value, and cannot explain why it differs from ours.
#
# ## Answer
#
# The percolation rule is biased, but not always upwards. For two types it is too low in small boxes and too high in large ones. For three and ten types a tail of long iterations lifts the mean well above $z_c$, and for ten that is the opposite of the paper's guess.
# The fixed-density rule comes close to a first-order transition, if it is given a density within the jump.
