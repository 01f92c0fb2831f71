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
# # Detecting a first-order transition
#
# In a finite box the density is a smooth function of $z$, and the CSW chain is ergodic. Yet we want
# to know whether the density jumps in infinite volume. **How can a finite run in a finite box show
# a jump?** The paper <cite title="georgii2005"></cite> answers that it shows by failing to converge. This chapter
# explains that answer, measures it, and finds where it stops working.

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

import cpotts
from cpotts.analysis.statistics import block_estimate, fit_power
from cpotts.campaigns.verification import rerun
from cpotts_study.book_data import archived
from cpotts_study.paper import paper_runs
from cpotts_study.scaling import _misfits
from cpotts_study.site.figures import (
    MARKERS,
    START_COLOUR,
    plot_estimates,
    show_table,
    size_axis,
    use_style,
)
from cpotts_study.site.prose import quote

use_style()
traces = archived("traces")

# %% [markdown]
# ## Two starts, two answers
#
# Here are ten types near their transition, started once with all particles of one type and once
# with the types mixed. Try a box of side 12, or three types at $z = 1.907$.
#
# The errors are the paper's, from ten blocks. Near a transition, runs of about its length are often [under 50 autocorrelation times](../book/statistics.md#short-runs), and
# such errors can then be too small. That holds here and for the paper's figures below, so we turn the library's warning off.

# %%
model = cpotts.Model(q=10, z=2.56, L=48)
runs = {}
for start in ("ordered", "disordered"):
    run = runs[start] = cpotts.simulate(model, 1500, 250, start, seed=1)
    rho, gamma = (block_estimate(x, warn=False) for x in (run.rho, run.gamma))
    print(f"{start}: ρ = {rho}, γ = {gamma}")

# %% tags=["remove-input"] figure="two-starts" campaigns=[] alt="Two noisy horizontal traces of the density, the ordered one well above the disordered one."
# Draw the figure.
fig, ax = plt.subplots(figsize=(7.2, 2.6))
for start, run in runs.items():
    ax.plot(run.rho, color=START_COLOUR[start], linewidth=0.7, label=start)
ax.set(xlabel="sweep", ylabel=r"$\rho$")
fig.legend(loc="outside upper center", ncols=2)
plt.show()

# %% [markdown]
# **Figure.** The same model from two starts, after the burn-in.
#
# Each run looks equilibrated, and they disagree. Neither samples $\mu$. Each samples $\mu$ *given
# one phase*, which is the more useful thing, for in infinite volume these become the pure phases.
#
# ## Metastability and quasi-absorbing sets
#
# Call a set $A$ of configurations *quasi-absorbing* if, from anywhere in $A$, a sweep leaves it with
# chance at most $\varepsilon \ll 1$. Watching the chain only while it is in $A$ gives the *induced
# chain*, whose stationary law is $\mu(\cdot \mid A)$.
#
# > **Proposition: the paper's Remark 3.3.**
# >
# > Suppose that for the induced chain, the average of an observable over $n$ sweeps misses its mean
# > under $\mu(\cdot \mid A)$ by more than a given tolerance with chance at most $e^{-cn}$. Then for
# > the true chain, from the same start in $A$, that chance is at most $e^{-cn} + n \varepsilon$.
#
# *Proof.* Until the first exit from $A$ the two chains are the same. An exit within $n$ sweeps has chance at
# most $1 - (1 - \varepsilon)^n \le n \varepsilon$. $\square$
#
# So a run measures one phase if $1/c \ll n \ll 1/\varepsilon$: long enough to explore the phase,
# and too short to leave it. The proposition is proved. That the model has such sets is not, but there
# is a good reason to expect them, in two parts.
#
# 1. **A sweep changes little.** A sweep draws Poisson numbers of particles in a volume of order $L^2$. Its
#    change in $\rho$ should be of order $1/L$, so the chain cannot leap over a jump.
# 2. **The way between is unlikely.** At a density between the two phases the box holds both, with two
#    interfaces of length $L$. That should cost a factor $e^{-\text{const} \cdot L}$, whose exponent is the *free-energy barrier*.
#
# Strictly, these reasons bound only the exit chance averaged over the phase. That is enough for a chain that starts
# from $\mu(\cdot \mid A)$, by the same union bound.
#
# We measure both for ten types. The chain is taken to have changed phase when its density, having
# been at that of one pure phase, reaches that of the other.

# %% tags=["remove-input"] figure="escape" campaigns=["dynamics", "traces", "pressure"] alt="Left, points on logarithmic axes follow a line of slope minus one. Right, the time between changes grows from hundreds to thousands of sweeps."
# Draw the figure.
changes = paper_runs.density_steps()
small = [
    r for r in archived("dynamics").select(q=10, replica=0) if r.spec.sides[0] <= 24
]
dwell = {r.spec.sides[0]: paper_runs.dwell_time(r.series("rho")) for r in small}

fig, (left, right) = plt.subplots(1, 2, figsize=(7.2, 3))
sides = np.array(list(changes))
left.plot(sides, changes[128].value * 128 / sides, color="grey", linewidth=0.8)
plot_estimates(left, sides, changes.values())
size_axis(left, [8, 16, 32, 64, 128])
left.set(yscale="log", ylabel=r"change of $\rho$ in one sweep")
left.set_yticks([0.02, 0.05, 0.1, 0.2], [0.02, 0.05, 0.1, 0.2])
left.set_yticks([], minor=True)
plot_estimates(right, list(dwell), dwell.values(), 1, linestyle="-")
right.set(
    yscale="log",
    xlabel="$L$",
    xticks=list(dwell),
    ylabel="sweeps between changes of phase",
)
right.set(ylim=(100, 10_000))
plt.show()

# %% [markdown]
# **Figure.** Ten types at $z = 2.56$, $T = 0$. Left: the root-mean-square change of $\rho$ in one sweep, with a line of slope $-1$. Right: the mean time between changes of phase.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
rate = fit_power(list(dwell), list(dwell.values()))
steps = {L: step for L, step in paper_runs.density_steps().items() if L >= 32}
for points in (dwell, steps):
    assert _misfits.accepted(_misfits.of_power(list(points), list(points.values())))
assert abs(paper_runs.step_exponent().sigmas_from(-1)) < 4 and rate.sigmas_from(2) > 4
quote(
    change=paper_runs.step_exponent(), dwell_8=dwell[8], dwell_24=dwell[24], rate=rate
)

# %% [markdown]
# From $L = 32$ on, the change of $\rho$ falls as $L$ to the power <span title="change"></span>. The time between changes of phase, or tunnelling time, grows
# from <span title="dwell_8"></span> sweeps at $L = 8$ to <span title="dwell_24"></span> at $L = 24$, roughly as $L$ to the power <span title="rate"></span>. Small changes
# of $\rho$ alone would give the power 2, the time for a random walk to cross the gap. This suggests a barrier too, though these
# boxes are too small to show that it grows exponentially. [Through the bottleneck: multicanonical sampling](weighted_sweeps.ipynb) measures the barrier itself.
#
# ## The exception at a continuous transition
#
# The paper says that the change of $\rho$ in one sweep follows the $1/L$ law except at continuous transitions. It ties that change to $\rho'$, which measures something else: the spread of $\rho$ over a whole run. We measure both.

# %% tags=["remove-input"] figure="critical-steps" campaigns=["dynamics"] alt="Left, three nearly flat lines. Right, three rising lines, steeper for more types."
# Draw the figure.
fig, axes = plt.subplots(1, 2, figsize=(7.2, 3), sharey=True)
for style, q in enumerate((2, 3, 4)):
    sides, *curves = paper_runs.critical_fluctuations(q)
    for ax, curve in zip(axes, curves, strict=True):
        plot_estimates(ax, sides, curve, style, linestyle="-", label=f"$q = {q}$")
        size_axis(ax, sides)
axes[0].set(
    title="change in one sweep",
    ylabel=r"$L$ times the change or spread of $\rho$",
    ylim=(0, None),
)
axes[1].set(title="spread over the run")
axes[0].legend()
plt.show()

# %% [markdown]
# **Figure.** At the critical activity, $T = 0$: the root-mean-square change of $\rho$ in one sweep, and its standard deviation, both times $L$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
for q in (2, 3, 4):
    sides, changes, spreads = paper_runs.critical_fluctuations(q)
    assert (
        changes[-1].sigmas_from(changes[0]) < 4 < spreads[-1].sigmas_from(spreads[0])
    )
quote(
    change_8=changes[0],
    change_64=changes[-1],
    spread_8=spreads[0],
    spread_64=spreads[-1],
)

# %% [markdown]
# **We find no exception for the change in one sweep**, but there is one for the spread. For four types, $L$ times it grows from <span title="spread_8"></span> at $L = 8$ to <span title="spread_64"></span> at $L = 64$. It must,
# for by [the fluctuation relation](model.ipynb#the-grand-canonical-ensemble) its square is $z \rho'$, and $\rho'$ diverges. $L$ times the change only goes from <span title="change_8"></span> to <span title="change_64"></span>. So a
# critical chain needs ever more sweeps to cross its own distribution, which is one reason for *critical slowing down*.
#
# ## The jump appears
#
# The paper's first figure repeats the two starts along the $z$ axis. A run is left out if it is not
# equilibrated by the rule in [Error bars](../book/statistics.md), over all its measured sweeps or over their
# second half.

# %% tags=["remove-input"] figure="paper-1" campaigns=["table1"] alt="Density against activity. In large boxes the ordered and disordered starts lie on two separate branches that overlap near z = 2.56."
# Draw the figure.
ten = paper_runs.table1()[10, 0]
fig, axes = plt.subplots(1, 2, figsize=(7.4, 3.6), width_ratios=(1, 1.2))
for ax in axes:
    for marker, stage in zip(MARKERS, ten.stages, strict=False):
        for start in ("ordered", "disordered"):
            kept = [point for point in stage.points if start in point.settled]
            plot_estimates(
                ax,
                [point.z for point in kept],
                [point.densities[start] for point in kept],
                color=START_COLOUR[start],
                marker=marker,
                markersize=6 if start == "ordered" else 4,
                markerfacecolor="none",
            )
    ax.set(xlabel="$z$")
for marker, stage in zip(MARKERS, ten.stages, strict=False):
    axes[0].plot(
        [],
        [],
        marker,
        color="black",
        markerfacecolor="none",
        label=f"$L = {stage.L}$",
    )
for start in ("ordered", "disordered"):
    axes[1].plot([], [], color=START_COLOUR[start], label=f"{start} start")
axes[0].set(ylabel=r"$\rho$")
axes[1].set(xlim=(2.47, 2.63), ylim=(1.3, 2.6))
axes[0].legend(loc="lower right")
axes[1].legend(loc="upper left")
plt.show()

# %% [markdown]
# **Figure.** The paper's Figure 1: the density for $q = 10$, $T = 0$, from equilibrated runs of 250 + 2500 sweeps. The right panel enlarges the transition.
#
# Small boxes tunnel, so both starts agree on a blend of the phases, with a large error. Large boxes give two branches, which
# overlap in a *coexistence window*, the range of hysteresis. Just outside the window the wrong phase still lingers before it
# gives way, as in the paper's third figure.

# %% tags=["remove-input"] figure="paper-3" campaigns=["traces"] alt="Three traces of density over activity stay high for hundreds of sweeps, then slide down to the same low level."
# Draw the figure.
fig, ax = plt.subplots(figsize=(7.2, 2.8))
for run in traces.select(z=2.54):
    ax.plot(run.series("rho", burn_in=True) / 2.54, linewidth=0.7)
ax.axvline(250, linestyle=":", color="grey")
ax.set(xlabel="sweep", ylabel=r"$\rho / z$")
plt.show()

# %% [markdown]
# **Figure.** The paper's Figure 3: ordered starts at $q = 10$, $z = 2.54$, $T = 0$, $L = 128$, for three seeds. The dotted line ends the burn-in.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
melted = paper_runs.melting_times()
assert min(melted) > 250
quote(melted=f"{min(melted)} to {max(melted)}")

# %% [markdown]
# The three runs reach the disordered density after <span title="melted"></span> sweeps. A fixed burn-in of 250 would have
# averaged two phases into one meaningless number.
#
# ## Four types and five
#
# The paper puts the borderline between $q = 4$ and $q = 5$. Its evidence is a pair of runs for each
# at $L = 512$, which meet for four types and stay apart for five. Here are ours, at the same
# parameters. They have 10,000 sweeps, four times the paper's default; its text does not say how long these runs were.

# %% tags=["remove-input"] figure="paper-2" campaigns=["traces"] alt="Two panels of wandering traces. For four types and for five, the ordered and the disordered start approach each other and then cover the same range."
# Draw the figure.
fig, axes = plt.subplots(2, 1, figsize=(7.2, 4.6), sharex=True)
for ax, (q, z) in zip(axes, ((4, 2.05125), (5, 2.168)), strict=True):
    for run in paper_runs.both_starts(q, z).runs:
        start = run.spec.start
        ax.plot(
            run.series("rho", True) / z,
            color=START_COLOUR[start],
            linewidth=0.5,
            label=start,
        )
    ax.axvline(250, linestyle=":", color="grey")
    ax.set(title=f"$q = {q}$, $z = {z}$", ylabel=r"$\rho / z$", ylim=(0.76, 0.89))
axes[0].legend(ncols=2, loc="lower right")
axes[1].set(xlabel="sweep")
plt.show()

# %% [markdown]
# **Figure.** The paper's Figure 2: $\rho / z$ at $L = 512$, $T = 0$, from both starts. The dotted line ends the burn-in.
#
# For four types we see what the paper saw. For five we do not: the two starts meet, cross, and each visits both
# the high and the low density. A disagreement needs a second look, so we ran two more pairs, of the default
# length. They were fixed in the campaign beforehand, and all three are shown.

# %% tags=["remove-input"] figure="five-seeds" campaigns=["traces"] alt="Three panels, each with an ordered and a disordered trace. In the first two the traces meet. In the third they stay apart."
# Draw the figure.
seeds = paper_runs.seeds_at_five()
fig, axes = plt.subplots(1, 3, figsize=(7.4, 2.7), sharey=True)
for replica, (ax, point) in enumerate(zip(axes, seeds, strict=True)):
    for run in point.runs:
        rho = run.series("rho", burn_in=True)[:2750]
        ax.plot(rho / point.z, color=START_COLOUR[run.spec.start], linewidth=0.5)
    ax.set(title=f"replica {replica}", xlabel="sweep", ylim=(0.76, 0.89))
axes[0].set(ylabel=r"$\rho / z$")
plt.show()

# %% [markdown]
# **Figure.** Five types at $z = 2.168$, $L = 512$, over the default 250 + 2500 sweeps, for every seed that we ran.

# %% tags=["remove-input"]
# Show the results.
rows = []
for replica, point in enumerate(seeds):
    ordered, disordered = (paper_runs.papers_mean(run, "rho") for run in point.runs)
    high, low = (run.series("rho")[:2500] for run in point.runs)
    rows.append(
        {
            "replica": replica,
            "ρ, ordered start": ordered,
            "ρ, disordered start": disordered,
            "gap, in ten-block errors": f"{ordered.sigmas_from(disordered):.1f}",
            "ranges of ρ overlap": "yes" if high.min() < low.max() else "no",
        }
    )
assert [point.coexists for point in seeds] == [False, False, True]
show_table(rows)

# %% [markdown]
# The last pair is just what the paper describes, so we have no reason to doubt its runs. But the outcome **depends on the
# seed**. The time between changes of phase is a few thousand sweeps, about the length of a run, and the condition
# $n \ll 1/\varepsilon$ fails. Ten-block errors make it worse: they treat blocks of 250 sweeps as independent, and so put
# even the pairs that meet several errors apart.
#
# None of this shows that the transition is continuous at $q = 5$. It shows that this test cannot tell, and
# [Order and universality](universality.ipynb) tries others.
#
# The archive is this kernel's own output. Here is the beginning of one of its runs, made again.

# %%
verdict = rerun(traces.one(q=5, start="disordered", replica=0), sweeps=30)
print(verdict.message)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
assert verdict.passed

# %% [markdown]
# ## Answer
#
# A jump shows as two starts that each settle, at different densities, for longer than the run. For
# ten types that test works, and the reasons behind it can be measured. But it needs a box much larger
# than the correlation length. For five types $L = 512$ is not enough, and the verdict depends on the seed.
# [Following the flow: step scaling](flow.ipynb) decides that case indirectly, by comparing temperatures.
