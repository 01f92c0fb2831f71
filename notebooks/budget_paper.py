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
# # The paper's simulations: fits and checks
#
# This appendix holds what [Coexistence](coexistence.ipynb) and [The paper's table](papers_table.ipynb) leave out: four more figures of the paper <cite title="georgii2005">[Georgii 2005]</cite>, the fits behind our verdicts, and the full scorecard.
# It uses some terms of [finite-size scaling](finite_size_scaling.ipynb).
#
# Many of the runs that repeat the paper's are [shorter than 50 autocorrelation times](../book/statistics.md#short-runs). Their error bars can be too small, which makes a difference look more significant than it is.

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

import cpotts
from cpotts.analysis.fitting import Misfit
from cpotts.analysis.statistics import block_estimate
from cpotts.campaigns.verification import rerun
from cpotts_study.book_data import archived
from cpotts_study.paper import invasions, paper_runs, scorecard
from cpotts_study.paper.paper_figures import plot_traces
from cpotts_study.scaling import _misfits
from cpotts_study.scaling.critical_points import best, boxes
from cpotts_study.site.figures import (
    COLOURS,
    START_COLOUR,
    plot_estimates,
    show_table,
    size_axis,
    use_style,
)
from cpotts_study.site.prose import claim, quote

use_style()
traces = archived("traces")

# %% [markdown]
# ## The change of the density in one sweep
#
# The paper argues that one sweep changes $\rho$ by about $1/L$, so that the chain cannot leap from one phase to the other. It adds that continuous transitions are an exception, and ties that to the divergence of $\rho'$.
# But $\rho'$ measures something else, namely the spread of $\rho$ over a whole run. So we measure both the change and the spread.

# %% tags=["remove-input"] figure="critical-steps" campaigns=["dynamics", "traces"] alt="Left, points on logarithmic axes follow a line of slope minus one. In the middle, three nearly flat lines. Right, three rising lines, steeper for more types."
# Draw the figure.
fig, (left, *axes) = plt.subplots(1, 3, figsize=(7.6, 2.9))
steps = paper_runs.density_steps()
sides = np.array(list(steps))
left.plot(sides, steps[128].value * 128 / sides, color="grey", linewidth=0.8)
plot_estimates(left, sides, steps.values(), 3)
size_axis(left, [8, 16, 32, 64, 128])
left.set(yscale="log", title="$q = 10$", ylabel=r"change of $\rho$ in one sweep")
left.set_yticks([0.02, 0.05, 0.1, 0.2], [0.02, 0.05, 0.1, 0.2])
left.set_yticks([], minor=True)
critical = {q: paper_runs.critical_fluctuations(q) for q in (2, 3, 4)}
for style, (q, (sides, *curves)) in enumerate(critical.items()):
    for ax, curve in zip(axes, curves, strict=True):
        plot_estimates(ax, sides, curve, style, linestyle="-", label=f"$q = {q}$")
        size_axis(ax, sides)
for ax, name in zip(
    axes, ("change in one sweep", "spread over the run"), strict=True
):
    ax.set(title="critical", ylabel=rf"$L \times$ {name}", ylim=(0, 4.2))
axes[0].legend()
plt.show()

# %% [markdown]
# **Figure.** Left: the root-mean-square change of $\rho$ in one sweep for ten types at $z = 2.56$, with a line of slope $-1$. Middle: $L$ times that change, at three continuous transitions. Right: $L$ times the standard deviation of $\rho$ there. All at $T = 0$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
fitted = {L: step for L, step in steps.items() if L >= 32}
with claim("the change falls as 1/L"):
    assert _misfits.accepted(_misfits.of_power(list(fitted), list(fitted.values())))
    assert abs(paper_runs.step_exponent().sigmas_from(-1)) < 4
with claim("at a continuous transition only the spread is an exception"):
    for _, change, spread in critical.values():
        assert (
            change[-1].sigmas_from(change[0]) < 4 < spread[-1].sigmas_from(spread[0])
        )
_, change, spread = critical[4]
quote(
    step=paper_runs.step_exponent(),
    change_8=change[0],
    change_64=change[-1],
    spread_8=spread[0],
    spread_64=spread[-1],
)

# %% [markdown]
# For ten types we fit the boxes from $L = 32$ on, which stay in the ordered phase. The change falls as $L$ to the power <span title="step">-1.02(7)</span>.
#
# At a continuous transition **the change in one sweep is no exception**. For four types, $L$ times the change is <span title="change_8">1.840(7)</span> at $L = 8$ and <span title="change_64">1.783(14)</span> at $L = 64$.
# The spread does behave differently. Multiplied by $L$, it grows from <span title="spread_8">2.048(13)</span> to <span title="spread_64">3.84(13)</span>. This product must grow, because by the fluctuation relation its square is $z \rho'$, and $\rho'$ diverges at the transition.
# So a critical chain needs ever more sweeps to cross its own distribution, which is one cause of critical slowing down.
#
# ## The clusters of four and five types
#
# Do the clusters tell four types from five any better than the density does? The paper follows them through its runs at $L = 512$ and $T = 0$, and so do we.

# %% tags=["remove-input"] figure="paper-8" campaigns=["traces"] alt="Six traces. From both starts the density and the largest cluster wander slowly over a wide range."
# Draw the figure.
plot_traces(4, 2.05125)
plt.show()

# %% [markdown]
# **Figure.** The paper's Figure 8: the density, the largest cluster's share and the percolation radius for $q = 4$, $z = 2.05125$, $L = 512$.

# %% tags=["remove-input"] figure="paper-5" campaigns=["traces"] alt="Six traces. From both starts the largest cluster moves between a small and a large share over thousands of sweeps."
# Draw the figure.
plot_traces(5, 2.168)
plt.show()

# %% [markdown]
# **Figure.** The paper's Figure 5: the same for $q = 5$, $z = 2.168$, $L = 512$, from our long pair of runs.
#
# For four types the start is forgotten and the largest cluster keeps forming and breaking, as it does for two types, only more slowly. Five types are slower again, and the largest cluster takes thousands of sweeps to form or to break. But it does both, from either start, whereas the paper's runs stayed in their phases.
#
# The table sums up these runs, and those of ten and two types at $L = 128$. The start `"crystal"`, a grid of single particles, is the paper's second kind of disordered start. It gives the same results as the start with random types.
# The runs of five types hold only a few independent samples, so even their error bars are rough. Where $d_{\rm perc}$ has no error bar, the error is below its last digit.

# %% tags=["remove-input"]
# Show the means of the long runs.
rows = []
for q, z in (10, 2.56), (2, 1.72), (4, 2.05125), (5, 2.168):
    with claim("only ten types keep two phases"):
        assert paper_runs.both_starts(q, z).coexists == (q == 10)
    for run in traces.select(q=q, z=z, replica=0):
        low, high = np.quantile(run.series("gamma"), [0.05, 0.95])
        reach = run.mean("d_perc", warn=False)
        rows.append(
            {
                "q": q,
                "start": run.spec.start,
                "ρ": run.mean("rho", warn=False),
                "γ": run.mean("gamma", warn=False),
                "γ, 5% to 95%": f"{low:.2f} to {high:.2f}",
                "d_perc": f"{reach.value:.1f}" if reach.error < 0.05 else reach,
            }
        )
show_table(rows)

# %% [markdown]
# ### Large clusters
#
# Pick a particle at random, and ask what share $r$ of all particles its cluster holds. Two separate phases would give a peak near 0, a peak at the ordered phase's $\gamma$, and nothing between.

# %% tags=["remove-input"] figure="paper-9" campaigns=["traces"] alt="Three histograms on a logarithmic scale. In the first two, both starts have a spike at zero and a broad hump at large shares. In the third, the disordered start has only small shares and the ordered start only tiny and large ones, with a gap between."
# Draw the figure.
apart = next(pair for pair in paper_runs.seeds_at_five() if pair.coexists)
long_pair = paper_runs.both_starts(5, 2.168)
fig, axes = plt.subplots(1, 3, figsize=(7.4, 2.8), sharey=True)
pairs = paper_runs.both_starts(4, 2.05125), long_pair, apart
for ax, pair in zip(axes, pairs, strict=True):
    for run in pair.runs:
        start, bins = run.spec.start, np.linspace(0, 1, 101)
        ax.stairs(run.size_histogram, bins, color=START_COLOUR[start], label=start)
    title = f"$q = {run.spec.q:g}$, {run.spec.sweeps} sweeps"
    ax.set(title=title, xlabel="$r$", yscale="log", ylim=(1e-4, 1))
axes[0].set(ylabel="probability")
axes[0].legend()
plt.show()

# %% [markdown]
# **Figure.** The paper's Figure 9: the probability that a particle's cluster holds a share $r$ of all particles, in bins of one percent, at $L = 512$. The last panel is the short pair of runs that stayed apart.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
half = [
    block_estimate(abs(run.series("gamma") - 0.5) < 0.05, warn=False)
    for run in long_pair.runs
]
ordered, disordered = (run.series("gamma") for run in apart.runs)
with claim("the short pair has a gap, and the long pair fills it in"):
    assert min(half).value > 0 and disordered.max() < 0.5 < ordered.min()
quote(
    half_ordered=half[0],
    half_disordered=half[1],
    gap=f"{disordered.max():.2f} to {ordered.min():.2f}",
)

# %% [markdown]
# The paper found such a gap for five types, around $r = 1/2$. Our short pair that stayed apart has it too, from <span title="gap">0.31 to 0.57</span>. But the long runs fill it in.
# We count the sweeps in which the largest cluster holds between 45% and 55% of the particles. They make up a share <span title="half_ordered">0.08(5)</span> of the run from the ordered start, and <span title="half_disordered">0.08(3)</span> of that from the disordered one.
#
# ### Small clusters
#
# The paper's last figure compares the small clusters of the two phases of five types. For that we need runs that kept their phases, so we use the pair that stayed apart. Ten types, whose phases are pure beyond doubt, are there for comparison.

# %% tags=["remove-input"] figure="paper-10" campaigns=["traces"] alt="On logarithmic axes the probabilities fall along nearly straight lines, more steeply in the ordered phase. The difference is small for five types and large for ten."
# Draw the figure.
fig, axes = plt.subplots(1, 2, figsize=(7.4, 3.1), sharey=True)
sizes = np.arange(1, 101)
for ax, pair in zip(axes, (apart, paper_runs.both_starts(10, 2.56)), strict=True):
    for run in pair.runs:
        shares, slope = (
            run.small_cluster_histogram,
            paper_runs.small_cluster_slope(run),
        )
        label = f"{run.spec.start}: slope {slope}"
        ax.loglog(sizes, shares, ".", color=START_COLOUR[run.spec.start], label=label)
        line = sizes[9:] ** slope.value
        ax.loglog(sizes[9:], line * np.exp(np.log(shares[9:] / line).mean()), "k:")
    ax.set(title=f"$q = {run.spec.q:g}$", xlabel="particles in the cluster")
    ax.legend(loc="lower left")
axes[0].set(ylabel="probability")
plt.show()

# %% [markdown]
# **Figure.** Left, the paper's Figure 10: the probability that a particle lies in a cluster of a given size. The dotted lines are fitted from size 10 to 100. Right, the same for ten types.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
steep, shallow = map(paper_runs.small_cluster_slope, apart.runs)
lattice = -2 / cpotts.exact.critical_exponents(4)[1]
with claim("the slopes lie on either side of the critical one, and close together"):
    assert steep.value < lattice < shallow.value and shallow.sigmas_from(steep) < 4
quote(steep=steep, shallow=shallow, lattice=f"{lattice:.2f}")

# %% [markdown]
# For five types both curves are close to power laws from size 10 on. The ordered one looks steeper, as the paper says, with the slope <span title="steep">-1.14(7)</span> against <span title="shallow">-0.96(3)</span>. The curves bend by more than their noise, so each error is half the difference between the slopes in the two halves of the range.
# With these errors, the two slopes are too close for us to be sure.
#
# At a critical point the slope would be $-2/D$, where $D$ is the fractal dimension of the clusters. For the lattice model with four types that is <span title="lattice">-1.07</span>, which lies between our two slopes. So the power law is best read as
# a sign that five types are nearly critical. In a pure phase we expect the decay to end up faster than any power, and the ordered phase of ten types visibly bends down.
#
# ## Our rules for the paper's procedure
#
# The paper chose its grids and judged its runs by eye. Our program uses these rules instead.
#
# - **The grid** is centred on the coexistence window, or else where clusters begin to wrap, which is less noisy than the peak of $\rho'$. It is extended for as long as the transition may lie beyond one of its ends.
#   Its spacing is halved at each stage, unless a window already spans several points.
# - **Runs that are not equilibrated** are left out. If neither start is equilibrated, both are run again four times as long, up to $L = 128$. In larger boxes we use their second halves.
# - **Two starts coexist** if both are equilibrated and the central 99% of their densities do not meet. The transition counts as first order if that happens anywhere in the largest box.
#
# The last rule is stricter than a comparison of ten-block means, which would separate the two starts of five types for all three seeds. But those error bars are too small there, as the long pair of runs shows.

# %% tags=["remove-cell"]
# Check that the archives are this kernel's output, by making the beginnings of three runs again.
with claim("the archived runs can be made again"):
    assert rerun(traces.one(q=5, start="disordered", replica=0), sweeps=3).passed
    assert rerun(traces.one(q=10, start="crystal"), sweeps=20).passed
    assert rerun(archived("table1").select(q=3, T=0.5, L=32)[0], sweeps=300).passed

# %% [markdown]
# ## The growth of the peak
#
# The paper says that at a continuous transition the peak of $\rho'$ grows as a power of $L$, and moves up towards $z_c$. Runs of 2500 sweeps are too noisy to test either statement sharply. So we use the long runs of [finite-size scaling](finite_size_scaling.ipynb),
# from which histogram reweighting gives $\rho'$ as a smooth function of $z$.

# %% tags=["remove-input"] figure="peaks" campaigns=["balance"] alt="Left, three rising curves on logarithmic axes, steeper for more types. Right, three falling lines."
# Draw the figure.
peaks = {q: {box.L: box.peak for box in boxes(q, 0)} for q in (2, 3, 4)}
fig, (left, right) = plt.subplots(1, 2, figsize=(7.2, 3))
for style, (q, found) in enumerate(peaks.items()):
    places, heights = zip(*found.values(), strict=True)
    below = [best(q, 0).value - place for place in places]
    plot_estimates(
        left, list(found), heights, style, linestyle="-", label=f"$q = {q}$"
    )
    plot_estimates(right, list(found), below, style, linestyle="-")
for ax in (left, right):
    size_axis(ax, [8, 16, 32, 64])
left.set(yscale="log", ylabel=r"largest $\rho'$")
left.set_yticks([1, 2, 5, 10], ["1", "2", "5", "10"])
left.set_yticks([], minor=True)
right.set(yscale="log", ylabel="$z_c - z$ at the peak")
left.legend()
plt.show()

# %% [markdown]
# **Figure.** The peak of $\rho'$ at $T = 0$. Left: its height. Right: how far it lies below $z_c$.
#
# The peak does grow, and it does move up. Finite-size scaling predicts that the part of $\rho'$ which comes from the large scales grows as $L^u$ with $u = 2/\nu - 2$, like the specific heat of the lattice model. A pure power overlooks the smooth part of $\rho'$, which is not small in these boxes.
# So we also fit $a + b \, (L^u - 1) / u$ to all five sizes. This form includes a logarithm, as its limit for $u \to 0$.

# %% tags=["remove-input"]
# Fit the heights in two ways.
rows = []
for q, found in peaks.items():
    sides, (places, heights) = list(found), zip(*found.values(), strict=True)
    power, chi2_per_dof = paper_runs.peak_exponent_over_background(q)
    freedom = len(sides) - 3
    with claim("the peak grows and moves up, and χ² accepts both fits"):
        assert list(places) == sorted(places)
        assert paper_runs.peak_exponent(q).sigmas_from(0) > 4
        assert (power.sigmas_from(0) > 4) == (q > 2)
        assert _misfits.accepted(
            _misfits.of_power(sides[2:], heights[2:]),
            Misfit(chi2_per_dof * freedom, freedom),
        )
    rows.append(
        {
            "q": q,
            "u, pure power, L ≥ 16": paper_runs.peak_exponent(q),
            "u, with a smooth part": power,
            "its χ² per degree of freedom": f"{chi2_per_dof:.1f}",
            "u on the lattice": f"{2 / cpotts.exact.critical_exponents(q)[0] - 2:.1f}",
        }
    )
show_table(rows)

# %% [markdown]
# For three and four types the power is clearly positive, as the paper says. For four it falls short of the lattice's, whose corrections to scaling are known to fade very slowly. For two types the lattice has a logarithm, and our data cannot tell $u$ from 0.
#
# ## The invaded-cluster algorithm
#
# ### The tail of long iterations
#
# Our error bars for the percolation rule come from 20 blocks of each run, which presumes that the iterations' estimates have a finite variance. With a long tail they might not, so we look at their distribution.

# %% tags=["remove-input"] figure="invaded-tail" campaigns=["invaded", "balance", "pressure"] alt="Left, three skewed humps, wider for more types. Right, on logarithmic axes three nearly straight tails; that for ten types is only a little steeper than the dotted line."
# Draw the figure.
true = {q: best(q, 0).total for q in (2, 3, 10)}
fig, (left, right) = plt.subplots(1, 2, figsize=(7.4, 3))
for colour, (q, z_c) in zip(COLOURS, true.items(), strict=False):
    x = np.sort(invasions.series(q, 40) / z_c.value)
    counts, edges = np.histogram(x, np.linspace(0.4, 2.4, 61))
    left.stairs(
        counts / len(x) / np.diff(edges), edges, label=f"$q = {q}$", color=colour
    )
    right.loglog(x, 1 - np.arange(len(x)) / len(x), color=colour)
right.loglog([2, 20], [0.2, 0.002], "k:")
left.set(xlabel="estimate / $z_c$", ylabel="probability density")
right.set(xlabel="estimate / $z_c$", xlim=(0.8, None))
right.set(ylabel="probability of a larger value")
right.set_xticks([1, 2, 5, 10, 20], ["1", "2", "5", "10", "20"])
right.set_xticks([], minor=True)
left.legend()
plt.show()

# %% [markdown]
# **Figure.** The iterations' estimates at $L = 40$ and $T = 0$. Left: their distribution. Right: the probability of exceeding a given value. The dotted line has the slope $-2$, and a slower fall would mean an infinite variance.
#
# If the probability of exceeding $x$ falls as $x^{-\alpha}$, then $\alpha$ is called the *tail index*. (It is not the critical exponent $\alpha$.) The mean exists for $\alpha > 1$, and the variance for $\alpha > 2$.
# Beyond any threshold $x_0$ in such a tail, $\ln(x / x_0)$ has the mean $1/\alpha$. That gives Hill's estimate of $\alpha$, which we take from the largest 1% of the values.

# %% tags=["remove-input"]
# Show the tail indices.
sides = 20, 40, 80, 160
tails = {(q, L): invasions.tail_exponent(q, L) for q in true for L in sides}
with claim("the variance is finite for two and three types, and in doubt for ten"):
    assert all(tails[q, 40].sigmas_from(2) > 4 for q in (2, 3))
    assert all(abs(tails[10, L].sigmas_from(2)) < 4 for L in (80, 160))
show_table({"q": q} | {f"α, L = {L}": tails[q, L] for L in sides} for q in true)

# %% [markdown]
# For two and three types the tail falls fast enough, as far as we see it, and the error bars stand. For ten types we cannot tell $\alpha$ from 2 in the larger boxes. There the variance may be infinite, so the error bars are only a guide.
# The conclusion that the estimate is too high is safe all the same. A tail that we have not seen could only raise the mean, and the median, which needs no assumption about the tail, is too high as well.
#
# ### The fixed-density rule
#
# This rule ends an iteration at a given density, and then deletes a random type. At a first-order transition any density within the jump should give $z_c$. At a continuous transition the rule has to be told the critical density, so it does not locate anything by itself.
# We took that density only roughly, from nearby runs of the Gibbs measure.

# %% tags=["remove-input"] figure="fixed-density" campaigns=["invaded", "balance", "pressure"] alt="Three panels against box size, in each of which the points end near the grey line, though not all within their errors."
# Draw the figure.
densities = {2: [1.565], 3: [1.66], 10: [1.75, 1.95, 2.15]}
fig, axes = plt.subplots(1, 3, figsize=(7.6, 3))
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
# **Figure.** The fixed-density rule at $T = 0$, against the best value of $z_c$ (grey). For ten types all three densities lie within the jump.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
sparse, middle, dense = (
    invasions.mean(10, 160, rho=x) - true[10] for x in densities[10]
)
with claim("the lowest density gives too much, and the highest too little"):
    assert sparse.sigmas_from(0) > 4 and dense.sigmas_from(0) < -4
quote(sparse=sparse, middle=middle, dense=dense)

# %% [markdown]
# For ten types at $L = 160$, the estimate misses $z_c$ by <span title="sparse">0.0109(23)</span>, <span title="middle">-0.0065(21)</span> and <span title="dense">-0.014(3)</span>, from the lowest density to the highest. That is far better than the percolation rule, but the three differ by more than their errors.
# We have not found out why. At the outer two densities the minority phase may form a droplet, whose curved interface would shift the estimate in just these directions. That would not explain the middle one.
#
# ## The scorecard
#
# Each verdict is computed from the archived runs, by `cpotts_study.paper.scorecard`. The claims are the paper's, in our words. Its propositions are not scored, since they are proved.
#
# ### Table 1
#
# A value holds if the paper's error bound contains our best $z_c$, which the [Results](results.ipynb) list. The offset is that best value less the paper's, in units of that bound, so it should lie between $-1$ and 1.
#
# To repeat the paper's procedure would be no independent test of the order, so we judge that by other means. The last column says which.
#
# - **Measured.** The boxes themselves show the order. Either the free-energy barrier grows with $L$, or the probability $P_1$ of wrapping in just one direction settles at a constant.
# - **Extrapolated.** We assume that the step-scaling function of [Four types and five](four_and_five.ipynb) goes on holding in larger boxes.
# - **By comparison.** $P_1$ is still changing in our largest box. It lies above the value that the Coulomb gas gives for a tricritical point, and we assume that it then tends to its critical value, as it does on the lattice.

# %% tags=["remove-input"]
# Judge Table 1.
show_table(
    {
        "q": entry.q,
        "T": entry.T,
        "offset of z_c": entry.offset,
        "the value": entry.value_verdict,
        "the order": f"{'first' if entry.order == 1 else 'continuous'}: {entry.order_verdict}",
        "its basis": entry.basis,
    }
    for entry in scorecard.table_entries()
)

# %% [markdown]
# ### The method
#
# Where a row compares two estimates, we count them as different if they are more than four standard errors apart. A claim is *undecided* if our data are not sharp enough to tell. The rows on coexistence ask whether the central 99% of the densities from the two starts meet, and that test uses no error bar.

# %% tags=["remove-input"]
# Judge the claims about the method.
PAGES = {
    "algorithm": "[The algorithm](algorithm.ipynb)",
    "coexistence": "[Coexistence](coexistence.ipynb)",
    "papers_table": "[The paper's table](papers_table.ipynb)",
    "finite_size_scaling": "[Finite-size scaling](finite_size_scaling.ipynb)",
    "budget_paper": "above",
}


def show_claims(group):
    show_table(
        {
            "the paper's claim": c.text,
            "what we find": c.finding,
            "verdict": c.verdict
            if c.verdict == scorecard.HOLDS
            else f"**{c.verdict}**",
            "see": PAGES[c.page],
        }
        for c in scorecard.claims()[group]
    )


show_claims("method")

# %% [markdown]
# ### The phases
#
# Where two numbers are joined by "and", the first is for the ordered start and the second for the disordered one. Five types have three pairs of runs, which are separated by semicolons. The first pair has 10,000 sweeps and the others 2500, but $\gamma$ is taken over 2500 in all three.
# The errors of $\rho$ allow for the autocorrelation time, so they can differ from the ten-block errors in [Coexistence](coexistence.ipynb).

# %% tags=["remove-input"]
# Judge the claims about the phases.
show_claims("phases")

# %% [markdown]
# ### The invaded clusters
#
# The bias is the mean estimate less our best $z_c$. We judge it at the two sizes that the paper discusses, $L = 40$ and 160.

# %% tags=["remove-input"]
# Judge the claims about the invaded-cluster algorithm.
show_claims("invaded")
