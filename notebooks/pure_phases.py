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
# # The structure of the pure phases
#
# So far a phase has been a value of the density. **What do the phases look like, and how do their
# clusters differ from those at a continuous transition?** We follow section 5.2 of the paper
# <cite title="georgii2005"></cite>, at $T = 0$ throughout.

# %% tags=["hide-cell"]
# The imports and the style.
import io

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import Image, display
from PIL import Image as Picture

import cpotts
from cpotts.analysis.statistics import block_estimate
from cpotts.campaigns.verification import rerun
from cpotts.pictures.drawing import draw_configuration, type_colours
from cpotts_study.book_data import archived
from cpotts_study.paper import paper_runs
from cpotts_study.site.figures import (
    COLOURS,
    START_COLOUR,
    show_table,
    use_style,
)
from cpotts_study.site.prose import quote

use_style()


# %% tags=["remove-cell"]
# Numbers and checks for the text.
def plot_traces(q, z):
    _, axes = plt.subplots(3, 2, figsize=(7.4, 4.6), sharex=True, sharey="row")
    for column, run in zip(axes.T, paper_runs.both_starts(q, z).runs, strict=True):
        for ax, name in zip(column, ("rho", "gamma", "d_perc"), strict=True):
            sweeps = np.arange(run.spec.burn_in, run.spec.length)
            ax.plot(
                sweeps,
                run.series(name),
                color=START_COLOUR[run.spec.start],
                linewidth=0.3,
            )
        column[0].set(title=f"{run.spec.start} start")
        column[-1].set(xlabel="sweep")
    for ax, label in zip(
        axes[:, 0], (r"$\rho$", r"$\gamma$", r"$d_{\rm perc}$"), strict=True
    ):
        ax.set(ylabel=label)
    axes[1, 0].set(ylim=(0, 1))
    plt.show()


# %% [markdown]
# ## Snapshots
#
# Ten types can be held in either phase at the same activity. Two types have only one state at theirs.
#
# Except for two types, these short runs and the archived ones at the paper's sizes are
# [under 50 autocorrelation times](../book/statistics.md#short-runs), so their errors can be too small, and we turn the library's warning off.

# %%
L, snapshots = 48, {}
for name, q, z, start in [  # edit these
    ("disordered", 10, 2.56, "disordered"),
    ("ordered", 10, 2.56, "ordered"),
    ("critical", 2, 1.719, "disordered"),
]:
    run = snapshots[name] = cpotts.simulate(
        cpotts.Model(q, z, L=L), 1000, 250, start, seed=2
    )
    rho, gamma = (block_estimate(x, warn=False) for x in (run.rho, run.gamma))
    print(f"{name}: ρ = {rho}, γ = {gamma}")

# %% tags=["remove-input"] figure="snapshots" campaigns=[] alt="Six square panels. The disordered phase is a mosaic of small patches. The ordered phase is one colour with small holes. The critical state has patches of every size and a ragged largest cluster."
# Draw the figure.
fig, axes = plt.subplots(2, 3, figsize=(7.4, 5.1))
for (top, bottom), (name, run) in zip(axes.T, snapshots.items(), strict=True):
    positions, graph = run.final.positions, run.graph()
    draw_configuration(
        top,
        positions,
        L,
        type_colours(run.final.types),
        f"$q = {run.model.q}$, {name}",
    )
    largest = graph.labels == graph.sizes.argmax()
    draw_configuration(bottom, positions, L, np.where(largest, "#000000", "#DDDDDD"))
plt.show()

# %% [markdown]
# **Figure.** Above, the particles by type, with all but the seven commonest types in grey. Below, the largest cluster alone.
#
# The disordered phase is a mosaic of compact clusters. Each is ringed by a strip that nobody may enter,
# which is why this phase is the less dense one. The ordered phase is one cluster with small holes. The
# critical state has clusters and holes of every size.
#
# Below the coexistence window, the holes of the ordered phase grow and merge until they cut it up.

# %% tags=["remove-input"] figure="melting" campaigns=[] alt="An animation in which grey holes open in a blue square and grow until the blue has broken into fragments."
# Draw the figure.
run, frames = cpotts.simulate(cpotts.Model(10, 2.5, L=48), 1, seed=1), []
fig, ax = plt.subplots(figsize=(3, 3.2))
for sweep in range(1, 240, 12):
    graph = run.graph()
    colours = np.where(graph.labels == graph.sizes.argmax(), COLOURS[0], "#BBBBBB")
    ax.clear()
    draw_configuration(ax, run.final.positions, 48, colours, f"sweep {sweep}")
    fig.canvas.draw()
    frames.append(
        Picture.fromarray(np.array(fig.canvas.buffer_rgba())).convert("RGB")
    )
    run = cpotts.simulate(run.model, 12, start=run.state)
plt.close(fig)
assert run.gamma[-1] < 0.5
palette, movie = frames[0].quantize(16, Picture.Quantize.MAXCOVERAGE), io.BytesIO()
frames = [
    frame.quantize(palette=palette, dither=Picture.Dither.NONE) for frame in frames
]
still = frames[
    len(frames) // 3
]  # what a viewer shows that cannot play an animated PNG
still.save(
    movie,
    "PNG",
    save_all=True,
    append_images=frames,
    default_image=True,
    duration=350,
)
display(Image(movie.getvalue()))

# %% [markdown]
# **Figure.** The ordered phase melting at $q = 10$, $z = 2.5$, $L = 48$. The largest cluster is blue. In print, one frame stands for the animation.
#
# ## Traces
#
# The paper follows three numbers from sweep to sweep: the density $\rho$, the order parameter
# $\gamma$, which is the largest cluster's share, and the distance $d_{\rm perc}$ that the clusters at the centre of the box reach. The two clear cases
# come first.

# %% tags=["remove-input"] figure="paper-6" campaigns=["traces"] alt="Six traces. From the ordered start the density is high, the largest cluster holds nearly everything and reaches the box's edge. From the disordered start all three stay low."
# Draw the figure.
plot_traces(10, 2.56)

# %% [markdown]
# **Figure.** The paper's Figure 6: $q = 10$, $z = 2.56$, $L = 128$.

# %% tags=["remove-input"] figure="paper-7" campaigns=["traces"] alt="Six traces that look the same from both starts, with wide fluctuations of the largest cluster."
# Draw the figure.
plot_traces(2, 1.72)

# %% [markdown]
# **Figure.** The paper's Figure 7: $q = 2$, $z = 1.72$, $L = 128$.
#
# With ten types each start keeps its phase, and the fluctuations are small. With two types the start is
# forgotten at once, and $\gamma$ swings widely. Now the borderline cases, in a box of half a million particles.

# %% tags=["remove-input"] figure="paper-8" campaigns=["traces"] alt="Six traces. From both starts the density and the largest cluster wander slowly over a wide range."
# Draw the figure.
plot_traces(4, 2.05125)

# %% [markdown]
# **Figure.** The paper's Figure 8: $q = 4$, $z = 2.05125$, $L = 512$.

# %% tags=["remove-input"] figure="paper-5" campaigns=["traces"] alt="Six traces. From both starts the largest cluster moves between a small and a large share over thousands of sweeps."
# Draw the figure.
plot_traces(5, 2.168)

# %% [markdown]
# **Figure.** The paper's Figure 5: $q = 5$, $z = 2.168$, $L = 512$, replica 0.

# %% tags=["remove-input"]
# Show the results.
rows = []
for q, z in (10, 2.56), (2, 1.72), (4, 2.05125), (5, 2.168):
    point = paper_runs.both_starts(q, z)
    assert point.coexists == (q == 10)
    for run in archived("traces").select(q=q, z=z, replica=0):
        low, high = np.quantile(run.series("gamma"), [0.05, 0.95])
        reach = run.mean("d_perc", warn=False)
        means = {
            "ρ": run.mean("rho", warn=False),
            "γ": run.mean("gamma", warn=False),
            "d_perc": f"{reach.value:.1f}" if reach.error < 0.05 else reach,
        }
        rows.append(
            {
                "q": q,
                "start": run.spec.start,
                **means,
                "γ, 5% to 95%": f"{low:.2f} to {high:.2f}",
            }
        )
show_table(rows)

# %% [markdown]
# Where $d_{\rm perc}$ has no error in the table, the error is below its last digit. The two disordered starts, random types and a crystal, agree. Four types behave like two, only slower. Five types are slower again, and it now takes thousands of sweeps
# for the largest cluster to form or to break. But it does both, from either start, where the paper's runs
# stayed put. One of our shorter pairs stays put too ([the three seeds](first_order.ipynb#four-types-and-five)). These two long runs hold only a few
# independent samples, so even their error bars are rough.
#
# ## The cluster-size distribution
#
# Pick a particle at random, and ask what share $r$ of all particles its cluster holds. Two separate phases
# would give a peak near 0, a peak near 1 and nothing between.

# %% tags=["remove-input"] figure="paper-9" campaigns=["traces"] alt="Three histograms on a logarithmic scale. In the first two, both starts have a spike at zero and a broad hump at large shares. In the third, the disordered start has only small shares and the ordered start only tiny and large ones, with a gap between."
# Draw the figure.
apart = next(point for point in paper_runs.seeds_at_five() if point.coexists)
points = paper_runs.both_starts(4, 2.05125), paper_runs.both_starts(5, 2.168), apart
fig, axes = plt.subplots(1, 3, figsize=(7.4, 2.9), sharey=True)
for ax, point in zip(axes, points, strict=True):
    for run in point.runs:
        start, bins = run.spec.start, np.linspace(0, 1, 101)
        ax.stairs(run.size_histogram, bins, color=START_COLOUR[start], label=start)
    title = f"$q = {run.spec.q:g}$, {run.spec.sweeps} sweeps"
    ax.set(title=title, xlabel="$r$", yscale="log", ylim=(1e-4, 1))
axes[0].set(ylabel="chance")
axes[0].legend()
plt.show()

# %% [markdown]
# **Figure.** The paper's Figure 9: the chance that a particle's cluster holds a share $r$ of all particles, in bins of one percent, at $L = 512$. The last panel is the short pair of runs that stayed apart.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
half = [
    block_estimate(abs(run.series("gamma") - 0.5) < 0.05, warn=False)
    for run in points[1].runs
]
ordered, disordered = (run.series("gamma") for run in apart.runs)
assert min(half).value > 0 and disordered.max() < 0.5 < ordered.min()
quote(
    half_ordered=half[0],
    half_disordered=half[1],
    gap=f"{disordered.max():.2f} to {ordered.min():.2f}",
)

# %% [markdown]
# The paper found such a gap for five types, around $r = 1/2$. Our short pair that stayed apart has it too, from
# <span title="gap"></span>. The long runs fill it in. There the largest cluster holds between 45% and 55% of the particles in a share
# <span title="half_ordered"></span> of the sweeps from the ordered start, and <span title="half_disordered"></span> from the disordered one.
#
# The paper's last figure compares the small clusters of the two phases at $q = 5$. For that we use the pair that
# stayed apart. Ten types, whose phases are pure beyond doubt, are there for comparison.

# %% tags=["remove-input"] figure="paper-10" campaigns=["traces"] alt="On logarithmic axes the chances fall along nearly straight lines, more steeply in the ordered phase. The difference is small for five types and large for ten."
# Draw the figure.
pairs = {5: apart.runs, 10: paper_runs.both_starts(10, 2.56).runs}
fig, axes = plt.subplots(1, 2, figsize=(7.4, 3.2), sharey=True)
sizes = np.arange(1, 101)
for ax, (q, pair) in zip(axes, pairs.items(), strict=True):
    for colour, run in zip(COLOURS, pair, strict=False):
        chance, slope = (
            run.small_cluster_histogram,
            paper_runs.small_cluster_slope(run),
        )
        label = f"{run.spec.start}: slope {slope}"
        ax.loglog(sizes, chance, ".", color=colour, label=label)
        power = sizes[9:] ** slope.value
        ax.loglog(sizes[9:], power * np.exp(np.log(chance[9:] / power).mean()), "k:")
    ax.set(title=f"$q = {q}$", xlabel="particles in the cluster")
    ax.legend(loc="lower left")
axes[0].set(ylabel="chance")
plt.show()

# %% [markdown]
# **Figure.** The paper's Figure 10, on the left: the chance that a particle lies in a cluster of a given size. Dotted lines are fitted from size 10 to 100. On the right, the same for $q = 10$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
steep, shallow = map(paper_runs.small_cluster_slope, pairs[5])
critical = -2 / cpotts.exact.critical_exponents(4)[1]
assert steep.value < critical < shallow.value
quote(steep=steep, shallow=shallow, critical=f"{critical:.2f}")

# %% [markdown]
# For five types both curves are close to power laws from size 10 on, and the ordered one looks steeper, as the paper
# says: <span title="steep"></span> against <span title="shallow"></span>, too close to be sure. The errors here measure how much the curves bend, which exceeds their noise. The two slopes
# lie either side of <span title="critical"></span>, the value for the critical lattice model with four types. So the power law is best read as
# a sign that five types are nearly critical. In a truly pure phase we expect the decay to end up faster than any power, and the
# ordered phase of ten types visibly bends down.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
assert rerun(archived("traces").one(q=10, start="crystal"), seconds=1).passed

# %% [markdown]
# ## Answer
#
# At a clear first-order transition the disordered phase is a mosaic of small clusters, and the ordered one is a
# single cluster with small holes. At a continuous transition the largest cluster keeps forming and breaking. Five
# types at $L = 512$ look like the first kind in one of our three pairs of runs, and like the second in the other
# two, which include the long one.
