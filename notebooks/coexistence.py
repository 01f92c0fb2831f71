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
# # Coexistence
#
# At a first-order transition the density jumps. But that is a statement about infinite volume. In a finite box the mean density is a smooth function of $z$, and the
# chain forgets its start if we wait long enough. **What does a first-order transition look like in a finite box and a finite run?**
#
# We watch ten types, whose transition is clearly of first order, in larger and larger boxes. That gives us the test which the paper <cite title="georgii2005">[Georgii 2005]</cite> uses to tell the order of a
# transition. We then try the test on the hardest cases, four types and five. Throughout this chapter $T = 0$.

# %% tags=["hide-cell"]
# The imports and the style.
import io

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import Image, display
from PIL import Image as Picture

import cpotts
from cpotts.analysis.statistics import block_estimate, fit_power
from cpotts.pictures.drawing import draw_configuration, type_colours
from cpotts_study.book_data import archived
from cpotts_study.paper import paper_runs
from cpotts_study.paper.paper_figures import plot_traces
from cpotts_study.paper.paper_procedure import follow
from cpotts_study.scaling import _misfits
from cpotts_study.site.figures import (
    COLOURS,
    MARKERS,
    START_COLOUR,
    plot_estimates,
    show_table,
    use_style,
)
from cpotts_study.site.prose import claim, quote

use_style()

# %% [markdown]
# ## A small box changes phase
#
# If two phases coexist at some activity, then the Gibbs measure there is a mixture of both. A long run should spend part of its time in each, and the distribution of its density should have two peaks.
# Ten types have their transition near $z = 2.56$, so let us look there.
#
# We also count how often the run changes phase. A noisy density crosses any single threshold many times in one passage. So we use two thresholds, at about the densities of the two phases, and count the journeys from one to the other.

# %%
q = 10  # try 3
z = 2.56  # try 1.907
small = 20  # try 8
run = cpotts.simulate(cpotts.Model(q, z, L=small), 30_000, burn_in=250, seed=1)

low, high = 1.55, 2.35
arrivals = run.rho[(run.rho < low) | (run.rho > high)]
changes = np.count_nonzero(np.diff(arrivals > high))
print(f"{changes} changes of phase in {len(run.rho)} sweeps")

# %% tags=["remove-input"] figure="coexistence-tunnelling" campaigns=[] alt="Left, a noisy trace of the density that stays near 2.35 most of the time and now and then drops to about 1.5 for a while. Right, its histogram, with a large peak at the high density and a small one at the low density."
# Draw the figure.
fig, (left, right) = plt.subplots(
    1, 2, figsize=(7.4, 2.8), sharey=True, width_ratios=(4, 1)
)
left.plot(run.rho, linewidth=0.2)
left.set(xlabel="sweep", ylabel=r"density $\rho$")
bins = np.arange(run.particles.min() - 0.5, run.particles.max() + small, small)
right.hist(run.rho, bins / small**2, orientation="horizontal", log=True)
right.set(xlabel="sweeps")
for ax in (left, right):
    for level in (low, high):
        ax.axhline(level, linestyle=":", color="black", linewidth=0.8)
with claim("the run changes phase, and is mostly ordered"):
    assert changes >= 2 and np.median(run.rho) > (low + high) / 2
plt.show()

# %% [markdown]
# **Figure.** Ten types at $z = 2.56$ in a box of side 20: the density after each sweep, and its histogram on a logarithmic scale. The dotted lines are the two thresholds.
#
# The run stays near one density for hundreds or thousands of sweeps, and then passes quickly to the other. Such a passage is called *tunnelling*, and the mean number of sweeps between two passages is the **tunnelling time**.
# The upper peak is the ordered phase. It is the heavier one because it stands for ten phases, one for each type, while there is only one disordered phase.
#
# ## The free-energy barrier
#
# Why does the chain not move freely between the peaks? There are two reasons, and both grow stronger with the box.
#
# First, a sweep changes the density only a little. It draws Poisson numbers of particles in a volume of order $L^2$, so $N$ changes by about $L$, and $\rho$ by about $1/L$. The chain cannot leap from one peak to the other. It has to walk through
# all the densities in between.
#
# Second, those densities are improbable. The box can have such a density only by holding both phases side by side. Half way across, each phase fills a strip that runs round the torus, and two *interfaces* of length $L$ separate the strips.
# Each unit of their length costs a fixed factor in probability, so we expect
#
# $$
# \frac{P(\text{half way})}{P(\text{at a peak})} \approx e^{-B}, \qquad B \propto L . \tag{1}
# $$
#
# Minus the logarithm of a probability is called a *free energy*. (Like the pressure, it is measured in units of $T$, and so it makes sense even at $T = 0$.) So $B$ is the **free-energy barrier**.
# The chain reaches the top of the barrier about once in $e^B$ attempts, and the tunnelling time should therefore grow exponentially with $L$.
# Both reasons are arguments and not proofs, so we test them on longer runs from the archive.

# %% tags=["remove-input"] figure="escape" campaigns=["dynamics", "pressure"] alt="Left, three curves with a peak at high density. At low density the smallest box has only a shoulder, and the largest a second peak beyond a deep dip. Right, the tunnelling time grows from hundreds to thousands of sweeps."
# Draw the figure.
archive = archived("dynamics").select(q=10, replica=0)
boxes = {L: archive.one(L=L) for L in (8, 12, 16, 20, 24)}
times = {L: paper_runs.tunnelling_time(box.series("rho")) for L, box in boxes.items()}

fig, (left, right) = plt.subplots(1, 2, figsize=(7.4, 3), width_ratios=(3, 2))
for style, L in enumerate((8, 12, 24)):
    width = round(0.05 * L**2)  # a whole number of particles in each bin
    bins = np.rint(boxes[L].series("rho") * L**2) // width
    seen = np.unique(bins)
    rho = (seen * width + (width - 1) / 2) / L**2
    P, error = np.transpose([block_estimate(bins == b, warn=False) for b in seen])
    height = np.log(P / P.max())
    plot_estimates(
        left,
        rho,
        zip(height, error / P, strict=True),
        style,
        linestyle="-",
        markersize=3,
        elinewidth=0.6,
        label=f"$L = {L}$",
    )
left.set(xlabel=r"density $\rho$", ylabel=r"$\ln P$, less its largest value")
left.set(xlim=(1.1, 2.8), ylim=(-5, 0.2))
left.legend(loc="upper left")
plot_estimates(right, list(times), times.values(), linestyle="-", color="black")
right.set(yscale="log", xlabel="$L$", xticks=list(times), ylim=(100, 10_000))
right.set(ylabel="tunnelling time, in sweeps")
plt.show()

# %% [markdown]
# **Figure.** Ten types at $z = 2.56$. Left: the logarithm of the probability of each density, in bins. The dip between the peaks is the free-energy barrier. Right: the tunnelling time. The largest box changed phase only about twenty times, so its error bars are rough.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
power = fit_power(list(times), list(times.values()))


def dip(box):
    """The probability between the peaks, over that of the disordered peak."""
    between, peak = (abs(box.series("rho") - at) < 0.1 for at in (1.8, 1.5))
    return block_estimate(between, warn=False) / block_estimate(peak, warn=False)


with claim("the dip deepens, and the tunnelling time grows faster than L²"):
    assert dip(boxes[8]).sigmas_from(dip(boxes[24])) > 4
    assert _misfits.accepted(_misfits.of_power(list(times), list(times.values())))
    assert power.sigmas_from(2) > 4
with claim("the change of ρ in one sweep falls as 1/L"):
    assert abs(paper_runs.step_exponent().sigmas_from(-1)) < 4
quote(
    step=paper_runs.step_exponent(), time_8=times[8], time_24=times[24], power=power
)

# %% [markdown]
# The first reason is borne out: the change of $\rho$ in one sweep goes as $L$ to the power <span title="step">-1.02(7)</span>, as [the appendix](budget_paper.ipynb) shows. So is the second, for a dip opens between the peaks and deepens as the box grows.
#
# The tunnelling time rises from <span title="time_8">278(23)</span> sweeps at $L = 8$ to <span title="time_24">5300(1200)</span> at $L = 24$. A free random walk with steps of size $1/L$ would cross the gap in a time proportional to $L^2$. Over the whole range the measured growth is faster, roughly as the power <span title="power">2.82(16)</span>, although it slows in the largest boxes.
# An exponential would be a straight line in the figure, and these boxes are too small to show one. [A later chapter](strong_transitions.ipynb) measures the barrier itself.
#
# ## A large box keeps its phase
#
# In a large enough box the tunnelling time exceeds any run that we can afford. The result then depends on the start. Here is the same model in a box of side 48, started once with all particles of one type and once with random types.
#
# The error bars come from ten blocks, as the paper's do. Near a transition, runs of this length are often [short compared with $\tau$](../book/statistics.md#short-runs), and such error bars can then be too small.
# The same caution applies wherever we repeat the paper's runs. `block_estimate` would warn of it every time, so we pass `warn=False`.

# %%
from cpotts.analysis.statistics import block_estimate

large = 48  # try 24
runs = {}
for start in ("disordered", "ordered"):
    runs[start] = cpotts.simulate(
        cpotts.Model(q, z, L=large), 1000, 250, start, seed=2
    )
    rho = block_estimate(runs[start].rho, warn=False)
    gamma = block_estimate(runs[start].gamma, warn=False)
    print(f"{start} start: ρ = {rho}, γ = {gamma}")

# %% tags=["remove-cell"]
# Check the text.
with claim("each start keeps its own phase"):
    assert runs["disordered"].rho.max() < runs["ordered"].rho.min()

# %% [markdown]
# Each run has settled at a steady density, and yet they disagree. A state that lasts for a long time, although the chain must leave it in the end, is called **metastable**. Neither run samples the Gibbs measure $\mu$. Each samples $\mu$ *given one phase*, and that is
# the more useful thing, because it is what we expect to become a *pure phase* in infinite volume.
#
# The paper makes this precise. It calls a set $A$ of configurations *quasi-absorbing* if, from anywhere in $A$, a sweep leaves $A$ with probability at most $\varepsilon \ll 1$. If we watch the chain only while it is in $A$, we see the *induced chain*, whose
# stationary law is $\mu(\cdot \mid A)$.
#
# > **Proposition: the paper's Remark 3.3.**
# >
# > Suppose that for the induced chain, the average of an observable over $n$ sweeps misses its mean under $\mu(\cdot \mid A)$ by more than a given tolerance with probability at most $e^{-cn}$, for some rate $c > 0$. Then for
# > the true chain, from the same start in $A$, that probability is at most $e^{-cn} + n \varepsilon$.
#
# *Proof.* Until the first exit from $A$ the two chains are the same. An exit within $n$ sweeps has probability at most $1 - (1 - \varepsilon)^n \le n \varepsilon$. $\square$
#
# So a run measures one phase if
#
# $$
# 1/c \ll n \ll 1/\varepsilon . \tag{2}
# $$
#
# It must be long enough to explore the phase, and much shorter than the tunnelling time. That the model has quasi-absorbing sets is not proved. The barrier suggests something weaker: an exit is improbable on average over the phase, though perhaps not from every configuration in it.
# That is enough in practice, because the same proof then applies to a run that starts from a typical configuration of the phase.
#
# This is **the paper's test for a first-order transition**: in a large box, the two starts settle at different densities and stay there.
#
# ## What the phases look like
#
# So far a phase has been only a value of the density. Here are the last configurations of our two runs. For contrast we add two types at their transition, which is continuous.

# %% tags=["remove-input"] figure="snapshots" campaigns=[] alt="Six square panels. The disordered phase is a mosaic of small patches. The ordered phase is one colour with small holes. The critical state has patches of every size and a ragged largest cluster."
# Draw the figure.
critical = cpotts.simulate(
    cpotts.Model(2, 1.719, L=large), 1000, 250, "disordered", seed=2
)
fig, axes = plt.subplots(2, 3, figsize=(7.4, 5.1))
panels = {**runs, "critical": critical}
for (top, bottom), (name, shown) in zip(axes.T, panels.items(), strict=True):
    positions, graph = shown.final.positions, shown.graph()
    title = f"$q = {shown.model.q}$, {name}"
    draw_configuration(top, positions, large, type_colours(shown.final.types), title)
    largest = graph.labels == graph.sizes.argmax()
    draw_configuration(
        bottom, positions, large, np.where(largest, "#000000", "#DDDDDD")
    )
plt.show()

# %% [markdown]
# **Figure.** The two phases of ten types at $z = 2.56$, and two types at $z = 1.719$, with $L = 48$. Above, the particles by type, with all but the seven commonest types in grey. Below, the largest cluster in black.
#
# The disordered phase is a mosaic of small clusters. An empty channel runs round each of them, which is why this phase is the less dense one. The ordered phase is one cluster with small holes.
#
# Each of the two pictures has a typical scale: the size of the patches in one, and the size of the holes in the other. This scale is the **correlation length** $\xi$ of the phase. Two regions that are much further apart than $\xi$ fluctuate independently.
# At a first-order transition $\xi$ is finite in both phases. At a continuous transition it is infinite, and the state is called *critical*. That is the third picture, with clusters and holes of every size up to that of the box.
#
# The difference also shows in time. A box with $L \gg \xi$ is a sum of many independent regions, so its largest cluster holds a steady share of the particles. A critical box fluctuates as a whole, and that share swings widely. The paper follows three numbers from sweep to sweep: the density $\rho$,
# the largest cluster's share $\gamma$, and the *percolation radius* $d_{\rm perc}$. To find the last, take the clusters that touch a small square at the centre of the box, and measure how far they reach out from it.
# Once they reach the edge of the box, $d_{\rm perc}$ has its largest value, which is about $L/2$.

# %% tags=["remove-input"] figure="paper-6" campaigns=["traces"] alt="Six traces. From the ordered start the density is high, and the largest cluster holds nearly everything and reaches the box's edge. From the disordered start all three stay low."
# Draw the figure.
plot_traces(10, 2.56)
with claim("each start of ten types keeps its phase"):
    assert paper_runs.both_starts(10, 2.56).coexists
plt.show()

# %% [markdown]
# **Figure.** The paper's Figure 6, a first-order transition: $q = 10$, $z = 2.56$, $L = 128$. Each start keeps its phase, and $\gamma$ hardly fluctuates.

# %% tags=["remove-input"] figure="paper-7" campaigns=["traces"] alt="Six traces that look the same from both starts, with wide fluctuations of the largest cluster."
# Draw the figure.
plot_traces(2, 1.72)
with claim("the two starts of two types agree"):
    assert paper_runs.gap_between(*paper_runs.both_starts(2, 1.72).runs) < 4
plt.show()

# %% [markdown]
# **Figure.** The paper's Figure 7, a continuous transition: $q = 2$, $z = 1.72$, $L = 128$. The start is forgotten within the burn-in, and the largest cluster keeps forming and breaking. The axis of $\rho$ is much finer than in the last figure.
#
# ## Hysteresis
#
# We took $z = 2.56$ on trust. What would we see if we did not know where the transition is? The paper's first figure makes both starts at many activities, in five boxes.
# It shows only the runs that are *equilibrated*. Our rule for that word is that the first fifth of a run has the same mean density as its last half, within four standard errors. If a run fails, we try its second half alone.

# %% tags=["remove-input"] figure="paper-1" campaigns=["table1"] alt="Density against activity. In large boxes the ordered and disordered starts lie on two separate branches that overlap near z = 2.56."
# Draw the figure.
stages = follow(10, 0.0, archived("table1")).stages
fig, axes = plt.subplots(1, 2, figsize=(7.4, 3.6), width_ratios=(1, 1.2))
for ax in axes:
    for marker, stage in zip(MARKERS, stages, strict=False):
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
    ax.set(xlabel="activity $z$")
for marker, stage in zip(MARKERS, stages, strict=False):
    axes[0].plot([], [], marker, color="black", mfc="none", label=f"$L = {stage.L}$")
for start in ("ordered", "disordered"):
    axes[1].plot([], [], color=START_COLOUR[start], label=f"{start} start")
axes[0].set(ylabel=r"density $\rho$")
axes[1].set(xlim=(2.47, 2.63), ylim=(1.3, 2.6))
axes[0].legend(loc="lower right")
axes[1].legend(loc="upper left")
with claim("only the large boxes have a coexistence window"):
    assert [bool(stage.window) for stage in stages] == [
        False,
        False,
        True,
        True,
        True,
    ]
plt.show()

# %% [markdown]
# **Figure.** The paper's Figure 1: the density for $q = 10$, from equilibrated runs of 2500 sweeps after a burn-in of 250. The right panel enlarges the transition.
#
# Small boxes tunnel, so both starts give a blend of the two phases, with a large error bar. Large boxes give two branches, and the branches overlap. This dependence on the past is **hysteresis**. The paper calls the range of $z$ in which
# both branches exist the *coexistence window*. Its width depends on the box and on the length of the runs, and the transition lies somewhere inside it.
#
# The window has a width because a phase stays metastable a little beyond $z_c$. The other phase is then the more probable one, but it has to begin as a droplet. A small droplet gains less by its area than it pays for its interface, and so it
# shrinks again. Only a rare large one goes on growing. The birth of such a droplet is called *nucleation*. Further from $z_c$ a smaller droplet is enough, and the window ends where nucleation happens within the run.

# %% tags=["remove-input"] figure="melting" campaigns=[] alt="An animation in which grey holes open in a blue square and grow until the blue has broken into fragments."
# Draw the figure.
melting, frames = cpotts.simulate(cpotts.Model(10, 2.5, L=48), 1, seed=1), []
fig, ax = plt.subplots(figsize=(3, 3.2))
for sweep in range(1, 240, 16):
    graph = melting.graph()
    colours = np.where(graph.labels == graph.sizes.argmax(), COLOURS[0], "#BBBBBB")
    ax.clear()
    draw_configuration(ax, melting.final.positions, 48, colours, f"sweep {sweep}")
    fig.canvas.draw()
    fig.set_layout_engine("none")
    frames.append(
        Picture.fromarray(np.array(fig.canvas.buffer_rgba())).convert("RGB")
    )
    melting = cpotts.simulate(melting.model, 16, start=melting.state)
plt.close(fig)
with claim("the ordered phase melts"):
    assert melting.gamma[-1] < 0.5
palette, movie = frames[0].quantize(16, Picture.Quantize.MAXCOVERAGE), io.BytesIO()
frames = [f.quantize(palette=palette, dither=Picture.Dither.NONE) for f in frames]
still = frames[len(frames) // 3]  # for a viewer that cannot play an animated PNG
still.save(
    movie,
    "PNG",
    save_all=True,
    append_images=frames,
    default_image=True,
    duration=450,
)
display(Image(movie.getvalue()))

# %% [markdown]
# **Figure.** The ordered phase melts below the window, at $q = 10$, $z = 2.5$, $L = 48$. Its holes are droplets of the disordered phase, which grow and merge until they cut up the largest cluster (blue). In print, one frame stands for the animation.
#
# Just outside the window, melting is slow enough to be a trap. The paper's third figure shows it at $z = 2.54$, which lies inside the window of $L = 64$ but outside that of $L = 128$.
# From here on we plot $\rho / z$, which is 1 for a box that holds only one type.

# %% tags=["remove-input"] figure="paper-3" campaigns=["traces"] alt="Three traces of density over activity start high, and slide down to the same low level in about 1300 sweeps."
# Draw the figure.
fig, ax = plt.subplots(figsize=(7.2, 2.6))
for trace in archived("traces").select(z=2.54):
    ax.plot(trace.series("rho", burn_in=True) / 2.54, linewidth=0.7)
ax.axvline(250, linestyle=":", color="grey")
ax.set(xlabel="sweep", ylabel=r"$\rho / z$")
plt.show()

# %% [markdown]
# **Figure.** The paper's Figure 3: ordered starts at $q = 10$, $z = 2.54$, $L = 128$, for three seeds. The dotted line ends the burn-in.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
melted = paper_runs.melting_times()
with claim("the ordered starts outlast the burn-in"):
    assert min(melted) > 250
quote(melted=f"{min(melted)} to {max(melted)}")

# %% [markdown]
# The three runs need <span title="melted">1250 to 1332</span> sweeps to fall to the density that the disordered phase has at $z_c$, and they settle later still. Anyone who trusted the burn-in of 250, and did not look at the trace, would have averaged two phases into one meaningless number.
#
# ## Four types and five
#
# The test needs $L \gg \xi$. A box that is not much larger than $\xi$ has no room for two distinct phases with an interface between them, so it looks critical. With fewer types the jump gets smaller and $\xi$ gets larger, until the transition turns continuous.
# The test is therefore weakest just where the order of the transition changes.
#
# The paper puts that change between four types and five. Its evidence is a pair of runs for each at $L = 512$, a box of nearly half a million particles. The two starts meet for four types, and stay apart for five.
# Here are our runs at the same parameters. They have 10,000 sweeps, four times the paper's usual 2500. (Its text does not say how long these particular runs were.)

# %% tags=["remove-input"] figure="paper-2" campaigns=["traces"] alt="Two panels of wandering traces. For four types and for five, the ordered and the disordered start approach each other and then cover the same range."
# Draw the figure.
fig, axes = plt.subplots(2, 1, figsize=(7.2, 4.4), sharex=True)
for ax, types, activity in zip(axes, (4, 5), (2.05125, 2.168), strict=True):
    pair = paper_runs.both_starts(types, activity)
    for trace in pair.runs:
        start, rho = trace.spec.start, trace.series("rho", burn_in=True)
        ax.plot(
            rho / activity, color=START_COLOUR[start], lw=0.5, label=f"{start} start"
        )
    ax.axvline(250, linestyle=":", color="grey")
    ax.set(title=f"$q = {types}$, $z = {activity}$")
    ax.set(ylabel=r"$\rho / z$", ylim=(0.76, 0.89))
    with claim("the two starts meet"):
        assert not pair.coexists and paper_runs.gap_between(*pair.runs) < 4
axes[0].legend(ncols=2, loc="lower right")
axes[1].set(xlabel="sweep")
plt.show()

# %% [markdown]
# **Figure.** The paper's Figure 2: $\rho / z$ at $L = 512$, from both starts. The dotted line ends the burn-in.
#
# For four types we see what the paper saw. For five we do not: the two starts meet and cross, and each visits both the high and the low density. A disagreement deserves a second look, so we ran two more pairs, of the usual length.
# Their seeds were fixed before they ran, and we show every pair that we have.

# %% tags=["remove-input"] figure="five-seeds" campaigns=["traces"] alt="Three panels, each with an ordered and a disordered trace. In the first two the traces meet. In the third they stay apart."
# Draw the figure.
pairs = paper_runs.seeds_at_five()
fig, axes = plt.subplots(1, 3, figsize=(7.4, 2.6), sharey=True)
for number, (ax, pair) in enumerate(zip(axes, pairs, strict=True), 1):
    for trace in pair.runs:
        rho = trace.series("rho", burn_in=True)[:2750]
        ax.plot(rho / pair.z, color=START_COLOUR[trace.spec.start], linewidth=0.5)
    ax.set(title=f"pair {number}", xlabel="sweep", ylim=(0.76, 0.89))
axes[0].set(ylabel=r"$\rho / z$")
plt.show()

# %% [markdown]
# **Figure.** Five types at $z = 2.168$ and $L = 512$, over the usual 250 + 2500 sweeps, with the same colours. Pair 1 is the beginning of the long pair above.

# %% tags=["remove-input"]
# Compare the two starts as the paper would.
rows, gaps = [], []
for number, pair in enumerate(pairs, 1):
    ordered, disordered = (
        paper_runs.papers_mean(trace, "rho") for trace in pair.runs
    )
    upper, lower = (trace.series("rho")[:2500] for trace in pair.runs)
    gaps.append(ordered.sigmas_from(disordered))
    rows.append(
        {
            "pair": number,
            "ρ, ordered start": ordered,
            "ρ, disordered start": disordered,
            "gap, in standard errors": f"{gaps[-1]:.1f}",
            "the traces overlap": "yes" if upper.min() < lower.max() else "no",
        }
    )
with claim("only the third pair stays apart, but ten blocks separate all three"):
    assert [pair.coexists for pair in pairs] == [False, False, True]
    assert min(gaps) > 3
show_table(rows)

# %% [markdown]
# The third pair is just what the paper describes, so we have no reason to doubt its runs. But the outcome **depends on the seed**. The tunnelling time is a few thousand sweeps, about the length of a run, so the condition $n \ll 1/\varepsilon$ of Eq. (2) fails.
# The ten-block error bars hide this. They treat blocks of 250 sweeps as independent, and so they put even the pairs that meet several standard errors apart.
#
# None of this shows that five types have a continuous transition. It shows that this test cannot tell, and the reason is a correlation length that is not small compared with 512. [A later chapter](four_and_five.ipynb) estimates that length, and decides the order in another way.
# The paper has four more figures of these runs, on their clusters, and [the appendix](budget_paper.ipynb) repeats them.
#
# ## Answer
#
# A first-order transition shows as two phases at one activity: a mosaic of small clusters, and a denser single cluster with small holes. A free-energy barrier separates them. A small box tunnels through it, and its density has two peaks.
# A large box keeps the phase in which it started, and shows hysteresis.
#
# All of this needs a box that is much larger than the correlation length. For ten types that is easy. For five types even $L = 512$ is not enough.
#
# ## Exercises

# %% [markdown]
# ### Exercise: how sharp is the jump?
#
# In a large box near $z_c$, each phase contributes its own term to the partition function: $Z \approx e^{V p_{\rm dis}(z)} + q \, e^{V p_{\rm ord}(z)}$. The two pressures are equal at $z_c$, and the two densities differ by $\Delta\rho$.
# Over what range of $z$ does the mean density pass from one phase to the other? How high is the peak of $\rho'$?
#
# <details><summary>Solution</summary>
#
# Each phase has $\rho = z \, dp/dz$, so $p_{\rm ord} - p_{\rm dis} \approx \Delta\rho \, \ln(z / z_c)$. The odds on order are therefore $q \, (z / z_c)^{V \Delta\rho}$. They change by a factor $e$ when $z$ changes by $z_c / (V \Delta\rho)$, so the jump is smeared over a range that shrinks as $1/V$.
# Where the odds are even, the variance of $\rho$ is about $(\Delta\rho / 2)^2$. By the fluctuation relation, $\rho'$ then peaks at $V (\Delta\rho)^2 / 4 z_c$, which grows as the volume.
#
# </details>

# %% [markdown]
# ### Exercise: the critical droplet
#
# Let the pressure of the stable phase exceed that of the metastable one by $\Delta p$, and let an interface cost the free energy $\sigma$ per unit length. How large must a round droplet of the stable phase be in order to grow? What is the barrier to nucleation?
#
# <details><summary>Solution</summary>
#
# A droplet of radius $R$ costs $2 \pi R \sigma - \pi R^2 \Delta p$. That is largest at $R = \sigma / \Delta p$, and a larger droplet gains by growing. The barrier is $\pi \sigma^2 / \Delta p$.
# Since $\Delta p \propto |z - z_c|$, it diverges at the transition. Unlike the barrier of Eq. (1), it does not depend on $L$.
#
# </details>

# %% [markdown]
# ### Exercise: a hysteresis loop, on the computer
#
# In a box of side 32, raise $z$ in steps of 0.04 from well below the transition to well above it, and then lower it again. Make 30 sweeps at each step, and pass `start=run.final` to go on from the last configuration.
# Compare the density at the transition on the way up and on the way down, for ten types and for two.
#
# <details><summary>Solution</summary>
#
# Ten types pass their transition in the disordered phase on the way up, and in the ordered phase on the way down. The two densities differ by about the whole jump. For two types they differ only by the noise of such short runs.
#
# </details>


# %% tags=["solution"]
# Solution: one chain, with an activity that goes up and then down.
def loop(q, z_c):
    start, at_transition = "disordered", []
    for seed, step in enumerate([*range(-6, 10), *range(10, -1, -1)]):
        model = cpotts.Model(q, z_c + 0.04 * step, L=32)
        run = cpotts.simulate(model, 30, start=start, seed=seed)
        start = run.final
        if step == 0:
            at_transition.append(run.rho.mean())
    return at_transition


loops = {10: loop(10, 2.56), 2: loop(2, 1.72)}
for types, (up, down) in loops.items():
    print(
        f"q = {types}: ρ is about {up:.1f} on the way up, {down:.1f} on the way down"
    )

# %% tags=["remove-cell"]
# Check the solution's text.
with claim("ten types show hysteresis, and two do not"):
    assert np.diff(loops[10]) > 0.5 and abs(np.diff(loops[2])) < 0.2
