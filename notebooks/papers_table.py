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
# # The paper's table
#
# The main result of the paper <cite title="georgii2005">[Georgii 2005]</cite> is its Table 1. It gives the critical activity $z_c$ and the order of the transition, for six values of $q$ at the temperatures 0 and 0.5.
# The paper also argues that the method of earlier studies, the invaded-cluster algorithm, is biased. **Do its numbers and its claims hold?**
#
# We first follow the paper's procedure and make the table again. Then we run the earlier method, and at the end we count the verdicts. As a yardstick we use the book's own best values of $z_c$.
# They are far sharper than the paper's, and [the next chapter](finite_size_scaling.ipynb) and [the one after it](strong_transitions.ipynb) show how they are found.

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

import cpotts
from cpotts_study.book_data import archived, papers_table, published
from cpotts_study.paper import invasions, paper_runs, scorecard
from cpotts_study.paper.paper_procedure import Point
from cpotts_study.scaling.critical_points import best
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
# ## One transition
#
# A table with one $z_c$ for each model presumes that there is only one transition. So we begin with a coarse look along the whole axis, at two signs of a transition: the compressibility $\rho'$, and whether a cluster wraps round the torus.

# %% tags=["remove-input"] figure="wide-scan" campaigns=["wide_scan"] alt="Above, each curve falls, has one peak and levels off at 1. Below, wrapping switches on once, under that peak."
# Draw the figure.
fig, (top, bottom) = plt.subplots(
    2, 1, figsize=(7.2, 4.2), sharex=True, height_ratios=(2, 1)
)
for style, types in enumerate((2, 4, 10)):
    zs, slopes, wrapping = paper_runs.wide_scan(types, 0)
    label = f"$q = {types}$"
    plot_estimates(top, zs, slopes, style, linestyle="-", markersize=3, label=label)
    bottom.plot(zs, wrapping, color=COLOURS[style])
top.set(ylabel=r"compressibility $\rho'$", ylim=(0, None))
top.legend()
bottom.set(xlabel="activity $z$", ylabel="wrapping")
plt.show()

# %% [markdown]
# **Figure.** The compressibility, and the mean number of directions in which a cluster wraps, at $T = 0$ and $L = 24$.
#
# At low activity the compressibility falls, because the types get in each other's way. At high activity it is 1, as for one ideal gas. In between it has one peak, and the clusters begin to wrap at the same place. That is the place to find.
#
# ## The paper's procedure
#
# A large box shows the transition sharply, but it is too costly for a wide scan. So the paper zooms in. Each stage doubles the box, halves the spacing of the grid of $z$, and centres that grid on what the last stage found.
#
# At each point it makes both starts. Where they [stay in different phases](coexistence.ipynb), the point lies in the coexistence window, and the transition is of first order. If there is no such point, it follows the peak of $\rho'$.
# Here is the procedure in miniature.

# %%
from cpotts.analysis.statistics import density_slope

q = 3  # try 10
centre = 2.0  # try 2.6
spacing = 0.16
for L in (6, 12, 24):
    slopes, window = {}, []
    for z in centre + spacing * np.arange(-2, 3):
        model = cpotts.Model(q, z, L=L)
        high = cpotts.simulate(model, 1000, 100, "ordered", seed=1).rho
        low = cpotts.simulate(model, 1000, 100, "disordered", seed=2).rho
        if np.quantile(high, 0.005) > np.quantile(low, 0.995):  # the two never meet
            window.append(z)
        both = [density_slope(rho, L**2, z, warn=False) for rho in (high, low)]
        slopes[z] = cpotts.mean(both)
    if window:
        centre = np.mean(window)
        print(f"L = {L}: two phases coexist at z = {np.round(window, 2)}")
    else:
        centre = max(slopes, key=slopes.get)
        print(f"L = {L}: ρ′ peaks at z = {centre:.2f}, where it is {slopes[centre]}")
    spacing /= 2

# %% tags=["remove-cell"]
# Check the text.
with claim("three types have no window, and their peak is near the transition"):
    assert not window and abs(centre - best(3, 0).value) < 4 * spacing

# %% [markdown]
# Three types show no window, and their peak grows with the box. The full procedure, in `cpotts_study.paper.paper_procedure`, goes from $L = 8$ up to the paper's sizes, with 250 + 2500 sweeps in each run.
# Where the paper relies on judgement, a program needs a rule. The main one is in the cell above: we say that two phases *coexist* if the central 99% of the densities from one start does not overlap that from the other.
# We also stop halving the spacing while the window holds several points. [The appendix](budget_paper.ipynb) lists the other rules.
#
# The procedure ends with a value and an error. That error is a *bound* on the effect of the finite box, and not a standard error. It is found in one way for each order.
#
# ### At a continuous transition: the peak

# %% tags=["remove-input"] figure="paper-4" campaigns=["table1", "peak", "invaded"] alt="Four curves of the compressibility against activity. Each larger box has a taller and narrower peak near z = 1.905. Two grey bands lie to the right of the peaks."
# Draw the figure.
table = paper_runs.table1()
fig, ax = plt.subplots()
for style, stage in enumerate(table[3, 0].stages[-4:]):
    more = archived("peak").select(L=stage.L)
    points = [Point(z, tuple(more.select(z=z))) for z in more.values("z")]
    points = sorted([*stage.points, *points], key=lambda point: point.z)
    zs, slopes = [point.z for point in points], [point.slope for point in points]
    plot_estimates(ax, zs, slopes, style, linestyle="-", label=f"$L = {stage.L}$")
for side, grey in ((160, "0.6"), (40, "0.85")):
    value, error = invasions.mean(3, side)
    label = f"invaded clusters, $L = {side}$"
    ax.axvspan(value - error, value + error, color=grey, lw=0, label=label)
ax.set(xlabel="activity $z$", ylabel=r"compressibility $\rho'$")
ax.legend(loc="upper left")
plt.show()

# %% [markdown]
# **Figure.** The paper's Figure 4: $\rho'$ for $q = 3$ at $T = 0$, averaged over both starts. The grey bands are estimates of $z_c$ by the invaded-cluster algorithm, to which we come below. We made these estimates ourselves, whereas the paper took its bands from earlier work.
#
# As the box grows, the peak becomes taller and narrower, and it moves up towards $z_c$. The paper's value is the position of the peak in the largest box. To the right of the peak comes a last point of the grid at which the two largest boxes differ by more than two standard errors. Beyond it they agree, so the transition can hardly
# lie further out. The distance to that point is the error bound, and we add one spacing of the grid to it.
#
# ### At a first-order transition: the window
#
# Here the value is the middle of the coexistence window, and the bound is its half-width plus one spacing. The paper expects the window to close as the box grows, so let us see whether it does.

# %% tags=["remove-input"] figure="windows" campaigns=["table1", "pressure", "balance"] alt="Rows of points for five box sizes. For ten types the filled points appear at L = 32, are widest at 64 and narrow at 128. For fifty types they span a wide range at every size."
# Draw the figure.
fig, axes = plt.subplots(1, 2, figsize=(7.2, 2.6), sharey=True)
for ax, types, limits in zip(axes, (10, 50), ((2.45, 2.67), (3.1, 4.2)), strict=True):
    for row, stage in enumerate(table[types, 0].stages):
        for point in stage.points:
            face = COLOURS[0] if point.coexists else "white"
            ax.plot(point.z, row, "o", color=COLOURS[0], mfc=face, markersize=6)
    z_c, _, _ = scorecard.final_values()[types, 0]
    ax.axvline(z_c.value, color="grey", linewidth=0.8, zorder=0)
    ax.set(title=f"$q = {types}$", xlabel="activity $z$", xlim=limits)
axes[0].set_yticks(range(5), [stage.L for stage in table[10, 0].stages])
axes[0].set(ylabel="$L$")
plt.show()

# %% [markdown]
# **Figure.** The grids of the procedure near the transition, at $T = 0$. At the filled points the two starts stay in different phases. The line is the best value of $z_c$.
#
# For ten types the window opens once the box stops tunnelling, and it narrows from $L = 64$ to 128. For fifty types it hardly changes.
#
# A larger box has more places for a droplet, so a metastable phase decays sooner, and the window should indeed narrow. But it does so very slowly. Doubling $L$ offers only four times as many places, while the probability of a large enough droplet
# falls exponentially as $z$ nears $z_c$. So larger boxes are a poor way to sharpen these entries, as the first exercise works out.
#
# ## The table, made again
#
# Here is the outcome of the whole procedure. In this table the brackets hold the error bounds, and not standard errors.

# %% tags=["remove-input"]
# Show our Table 1 beside the paper's.
paper, rows = papers_table(), []
ORDER = {1: "first", 2: "continuous", None: "none"}
for key, entry in table.items():
    theirs, order = paper.get(key, (None, None))
    rows.append(
        {
            "q": entry.q,
            "T": entry.T,
            "z_c, the paper": theirs or "none",
            "z_c, ours": entry.critical_activity,
            "order, the paper": ORDER[order],
            "order, ours": ORDER[entry.order],
        }
    )
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
with claim("the procedure has finished, and its bounds contain the best values"):
    for key, entry in table.items():
        ours, z_c = entry.critical_activity, scorecard.final_values()[key][0]
        assert not entry.wanted and abs(ours.value - z_c.value) <= ours.error
with claim("every value agrees with the paper's, and every order but one"):
    for key, (theirs, order) in paper.items():
        ours = table[key].critical_activity
        assert abs(ours.value - theirs.value) <= ours.error + theirs.error
        assert (table[key].order == order) == (key != (5, 0))
with claim("the paper's bounds contain the best values"):
    assert all(e.value_verdict == scorecard.HOLDS for e in scorecard.table_entries())

# %% [markdown]
# The largest box is 512 for four and five types, 256 for three, and 128 for the rest. You can [download our columns](data/table1.csv).
#
# **Every value agrees with the paper's**, and three types at $T = 0.5$ fill its one blank. Digits that match exactly are no extra evidence, however. We chose our spacings so that the last ones are near the paper's errors, and for five types at $T = 0$ we laid the grid through $z = 2.168$, where the paper made its pair of runs.
# A stronger test is whether the bounds contain the book's best values. All of them do, the paper's and ours.
#
# The order agrees too, except for five types at $T = 0$. There the procedure uses the long pair of runs of [the last chapter](coexistence.ipynb), whose two starts meet. The third pair of that chapter would have given "first".
# The "first" for five types at $T = 0.5$ rests on short runs, so it deserves no more trust. The procedure simply cannot tell the order for five types.
#
# ## The invaded-cluster algorithm
#
# All this scanning is laborious. Before the paper, Johnson and others <cite title="johnson1997">[Johnson 1997]</cite> and Sun and others <cite title="sun2000">[Sun 2000]</cite> had avoided it with the **invaded-cluster algorithm** <cite title="machta1996">[Machta 1996]</cite>, which looks for the transition by itself.
#
# A sweep redraws a type from about $zV$ candidates. The invaded-cluster algorithm is not told $z$. It throws candidates one at a time until a cluster wraps, and reports the number of candidates per volume as its estimate of $z_c$. We call this way of stopping the *percolation rule*.
# The result is a feedback loop. If the box is too disordered, the other types leave little room, and many candidates are needed. That acts like a high activity, and promotes order. If the box is too ordered, a few candidates suffice, and that acts like a low activity.
#
# The paper describes the method only in outline, so the details here are ours.
#
# > **Algorithm: one iteration, with the percolation rule.**
# >
# > 1. Throw uniform candidates one at a time, and thin them against the particles in the box. Stop as soon as those that were kept contain a cluster that wraps in some direction.
# > 2. Give every cluster a new type, uniformly at random.
# > 3. Delete the type that the wrapping cluster was given. That makes room for the type which the next iteration draws.
#
# Here it is for $T = 0$, where all pairs in range are joined. `find_clusters` labels the clusters, and its `windings` count the directions in which each one wraps. We compare the result with that of `cpotts.invade`, which does the same in compiled code.

# %%
from scipy.spatial import KDTree

from cpotts_kernel import find_clusters


def iteration(others, q, L, rng):
    """Return an estimate of z_c, and the particles that stay for the next iteration."""
    obstacles, kept, candidates = KDTree(others, boxsize=L), [], 0
    while True:
        point, candidates = L * rng.random(2), candidates + 1
        distance, _ = obstacles.query(point)
        if distance > 1:
            kept.append(point)
            if find_clusters(kept, L).wrapping:
                break
    positions = np.concatenate([others, kept])
    graph = find_clusters(positions, L)
    types = rng.integers(q, size=graph.count)
    deleted = types[graph.windings.argmax()]
    return candidates / L**2, positions[types[graph.labels] != deleted]


q = 2  # try 3
L = 5  # try 4
others, estimates, rng = np.empty((0, 2)), [], np.random.default_rng(seed=1)
for _ in range(160):
    estimate, others = iteration(others, q, L, rng)
    estimates.append(estimate)

plain = cpotts.mean(estimates[10:])
fast = cpotts.mean(cpotts.invade(q, L, steps=5000, burn_in=10, seed=1), "z")
print(f"z = {plain} by the plain code, and {fast} by the kernel")

# %% tags=["remove-cell"]
# Check the text.
with claim("the two agree, and lie well below the critical activity"):
    assert abs(plain.sigmas_from(fast)) < 4
    assert fast.sigmas_from(best(2, 0).total) < -4

# %% [markdown]
# The two agree, though in so small a box they lie well below $z_c$. Such a bias is hard to foresee, and that is the weakness of the method. Every configuration that it makes has a cluster that only just wraps, so it does not sample any Gibbs measure.
# Its estimate is believed to tend to $z_c$ as the box grows, but that is not proved, and nothing says how fast.
#
# Before we judge the published estimates, we should make sure that we have the published algorithm. The paper quotes three results for two types: two by Johnson and others at $T = 0$, and one by Sun and others at $T = 0.5$.

# %% tags=["remove-input"]
# Compare our invaded-cluster runs with the published ones.
rows = []
cases = {"invaded_40": (0, 40), "invaded_160": (0, 160), "invaded_warm": (0.5, 20)}
for name, (T, side) in cases.items():
    ours, theirs = invasions.mean(2, side, T), published(name)
    with claim("we reproduce the published estimates"):
        assert abs(ours.sigmas_from(theirs)) < 4
    rows.append(
        {
            "T": T,
            "L": side,
            "published estimate": theirs,
            "our estimate": ours,
            "best z_c": best(2, T).total,
        }
    )
with claim("the second is too high and the third too low"):
    high, low = (row["published estimate"] - row["best z_c"] for row in rows[1:])
    assert high.sigmas_from(0) > 4 and low.sigmas_from(0) < -4
show_table(rows)

# %% [markdown]
# We reproduce all three. But the second lies above the best $z_c$ and the third below it, each by many standard errors. The paper could not judge the third, because its own value was too rough.
#
# ### Is it biased?
#
# The paper argues that the percolation rule overestimates $z_c$ at a continuous transition, since wrapping becomes certain only above $z_c$. At a first-order transition it guesses the opposite: the rule favours the ordered phase, and should find the lower end of the
# coexistence window. It could not test that guess, and we can.

# %% tags=["remove-input"] figure="invaded" campaigns=["invaded", "balance", "pressure"] alt="Three panels against box size. For two types the mean rises through the best value and the median stays below it. For three types the mean lies above and the median rises to it. For ten types both end above, the mean far more."
# Draw the figure.
true = {types: best(types, 0).total for types in (2, 3, 10)}
fig, axes = plt.subplots(1, 3, figsize=(7.6, 3))
for ax, (types, z_c) in zip(axes, true.items(), strict=True):
    sides = invasions.sides(types)
    ax.axhline(z_c.value, color="grey")
    for style, average in enumerate((invasions.mean, invasions.median)):
        found = [average(types, side) for side in sides]
        plot_estimates(ax, sides, found, style, linestyle="-", label=average.__name__)
    size_axis(ax, sides)
    ax.set(title=f"$q = {types}$")
axes[0].set(ylabel="estimate of $z_c$")
axes[0].legend(loc="lower right")
plt.show()

# %% [markdown]
# **Figure.** The percolation rule at $T = 0$: the mean and the median of the iterations' estimates. The grey line is the best value of $z_c$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
with claim(
    "the mean is too low for two types in a small box, and too high at L = 160"
):
    assert invasions.mean(2, 20).sigmas_from(true[2]) < -4
    assert all(invasions.mean(n, 160).sigmas_from(z_c) > 4 for n, z_c in true.items())
with claim("at L = 160 the median is too low, right and too high for q = 2, 3, 10"):
    two, three, ten = (invasions.median(n, 160).sigmas_from(true[n]) for n in true)
    assert two < -4 and abs(three) < 4 < ten
with claim("1.726 matches the invaded clusters, and not the Gibbs measure"):
    later = published("houdebert")
    assert abs(later.sigmas_from(published("invaded_160"))) < 4
    assert (later.value - 0.0005 - true[2].value) / true[2].error > 4
fixed = [invasions.mean(10, 160, rho=rho) for rho in (1.75, 1.95, 2.15)]
quote(
    **{f"bias_{n}": invasions.mean(n, 160) - z_c for n, z_c in true.items()},
    fixed_off=f"{max(abs(z.value / true[10].value - 1) for z in fixed):.1%}",
    later=later,
    invaded=published("invaded_160"),
    z_c=true[2],
)

# %% [markdown]
# For two types the bias changes sign. The mean is too low in small boxes, and at $L = 160$ it is too high by <span title="bias_2">0.0064(5)</span>. Our boxes do not show it returning to zero.
# For three types the paper is right: the mean is too high by <span title="bias_3">0.0477(20)</span> at $L = 160$, and that bias hardly shrinks with the box.
# For ten types its guess fails. The mean is not too low, but too high by <span title="bias_10">0.379(21)</span>.
#
# For three and ten types in the larger boxes, the median is much nearer to $z_c$ than the mean. So most of the bias comes from a tail of long iterations. We suspect that in those the other types leave only a narrow neck, which the wrapping cluster must pass, so that very many
# candidates are spent before one lands there. [The appendix](budget_paper.ipynb) measures this tail. We have tested only this one way of stopping at percolation.
#
# Where they expected a first-order transition, the earlier studies used another rule: stop at a fixed density. That makes good sense, for a box whose density lies within the jump must hold both phases, and those can stand side by side only at $z_c$.
# For ten types at $L = 160$, this *fixed-density rule* comes within <span title="fixed_off">0.6%</span> of $z_c$.
#
# ### The value 1.726
#
# Later work still gives the critical activity of two types at $T = 0$ as about <span title="later">1.726</span> <cite title="houdebert2020">[Houdebert 2020]</cite>. That matches the invaded-cluster estimate at $L = 160$, which is <span title="invaded">1.7262(4)</span>.
# It does not match the Gibbs measure, for which the next chapter finds $z_c$ = <span title="z_c">1.71952(9)</span>. Our own invaded-cluster runs land on the higher number too, so Johnson and others' value belongs to that algorithm at that size.
# We have not examined the method behind the later value, and cannot say why it differs from ours.
#
# ## The verdict on the paper's claims

# %% tags=["remove-cell"]
# Numbers and checks for the text.
counts = scorecard.counts()
with claim("all orders hold, and those of four and five types are not measured"):
    for entry in scorecard.table_entries():
        assert entry.order_verdict == scorecard.HOLDS
        assert (entry.basis == "measured") == (entry.q not in (4, 5))
with claim("there is one transition, and percolation sets in there"):
    (single,) = (
        c for c in scorecard.claims()["method"] if "one transition" in c.text
    )
    assert single.verdict == scorecard.HOLDS
quote(
    values=counts.values,
    claims=counts.claims,
    held=counts.held,
    undecided=counts.undecided,
    failed=len(scorecard.exceptions()),
)

# %% [markdown]
# Besides its table, the paper makes many smaller statements about its runs. We have tested <span title="claims">27</span> of them, and [the appendix](budget_paper.ipynb) has the full scorecard. Of these, <span title="held">15</span> hold.
# Our data are not sharp enough to decide another <span title="undecided">6</span>. The remaining <span title="failed">6</span> fail in some or all of our runs.

# %% tags=["remove-input"]
# List the claims that fail in some or all of our runs.
show_table(
    {"the paper's claim": c.text, "verdict": c.verdict}
    for c in scorecard.exceptions()
)

# %% [markdown]
# The first three matter most, because they are the paper's evidence that five types have a first-order transition. That evidence is not enough. The conclusion may be right all the same, and to judge it we need better tests than the paper's.
#
# Later chapters supply them, and they confirm the order that the paper gives for every entry. For two, three, ten and fifty types our boxes show the order directly. For four and five types they do not, and we have to assume something about boxes larger than any that we can run.
# We assume that a trend which we measure in small boxes goes on. For four types we also assume that the borderline between the two orders lies where the theory of the lattice model puts it. [The chapter on four types and five](four_and_five.ipynb) explains both assumptions.
#
# ## Answer
#
# The numbers hold: each of the paper's <span title="values">11</span> critical activities is right within its error bound. The paper is also right that the invaded-cluster algorithm is biased, although the bias does not always have the sign that it expected.
#
# The paper concludes that the transition is continuous for $q \le 4$ and of first order for $q \ge 5$. That is right **at its two temperatures, and for four and five types only under the assumptions just named**. It is not a rule for all temperatures:
# at higher ones, three and four types [turn first order too](temperature.ipynb).
#
# ## Exercises

# %% [markdown]
# ### Exercise: a window that will not close
#
# The barrier to nucleation is $b / |z - z_c|$ for some constant $b$, as an exercise of the last chapter showed. Suppose that each unit of volume makes one attempt at a droplet in each sweep. How does the width of the coexistence window depend on $V$ and on the number $n$ of sweeps?
# With $L = 128$ and $n = 2750$, what does doubling $L$ gain?
#
# <details><summary>Solution</summary>
#
# The window ends where a run sees about one success, $n V e^{-b / |z - z_c|} \approx 1$. So its half-width is $b / \ln(nV)$. Doubling $L$ adds $\ln 4$ to a logarithm that is near 18, which narrows the window by about one part in fourteen.
# To halve it, we would have to square $nV$.
#
# </details>

# %% [markdown]
# ### Exercise: a narrow neck
#
# Suppose that an iteration of the invaded-cluster algorithm cannot end until a candidate lands in a neck of area $a$. What estimate of $z_c$ does it then give? If necks with an area below $a$ have a probability proportional to $a^\alpha$, for which $\alpha$ does the estimate have a finite variance?
#
# <details><summary>Solution</summary>
#
# It takes about $V / a$ candidates to hit the neck, so the estimate is about $1/a$, whatever $z_c$ is. The probability that it exceeds $x$ then falls as $x^{-\alpha}$. The mean is finite for $\alpha > 1$, and the variance for $\alpha > 2$. The median hardly feels such a tail.
#
# </details>

# %% [markdown]
# ### Exercise: the bias without any feedback, on the computer
#
# With one type, each iteration starts from an empty box and adds discs until they wrap. The threshold of this percolation is [known](random_cluster.ipynb) to be $z_c$ = <span title="discs">1.4363</span>. Run `cpotts.invade` with $q = 1$ for $L$ = 8, 16 and 32.
# Then run it with `directions=2`, which stops only when a cluster wraps both ways. What is the sign of the bias?
#
# <details><summary>Solution</summary>
#
# It depends on the rule. Wrapping in one direction comes too early, wrapping in both comes too late, and both biases shrink slowly as the box grows. So stopping at percolation need not overestimate $z_c$.
# The average of the two rules is far better than either. The next chapter builds its method on a balance of this kind.
#
# </details>

# %% tags=["solution"]
# Solution: two stopping rules in three boxes.
rules = {}
for L in (8, 16, 32):
    runs = [cpotts.invade(1, L, steps=500, seed=L + n, directions=n) for n in (1, 2)]
    one, both = rules[L] = [cpotts.mean(run, "z") for run in runs]
    print(f"L = {L}: one direction {one}, both {both}, average {(one + both) / 2}")

# %% tags=["remove-cell"]
# Check the solution's text.
discs = published("discs").value
quote(discs=f"{discs:.4f}")
with claim(
    "the two rules lie on either side, close in, and have a far better average"
):
    for one, both in rules.values():
        assert one.sigmas_from(discs) < -4 and both.sigmas_from(discs) > 4
        assert abs((one + both).value / 2 - discs) < (both - one).value / 6
    assert rules[32][0].sigmas_from(rules[8][0]) > 4
    assert rules[32][1].sigmas_from(rules[8][1]) < -4
