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
# # The length of five types
#
# By [Following the flow: step scaling](flow.ipynb), nothing stops the $P_1$ of five types from falling to 0, so their transition is of first order. But in the cold it falls very slowly. The jump
# shows only in a box of about the first-order length $\xi = 1/(2\sigma)$, where $\sigma$ is the tension of an interface between order and disorder. **How large is that?**

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

from cpotts import exact
from cpotts.analysis.fitting import Misfit
from cpotts_study.scaling import _misfits, five_types, flow, lattice, repeats
from cpotts_study.site.figures import (
    plot_estimates,
    show_table,
    size_axis,
    use_style,
)
from cpotts_study.site.prose import quote

use_style()

# %% [markdown]
# ## One curve, and a ruler
#
# If [step scaling](flow.ipynb) holds, then two boxes that share their $P_1$ share it after every doubling. So $P_1$ is a function of $L / \xi(T)$ alone. On a logarithmic axis of
# $L$ the data of different temperatures are pieces of one curve, and we can slide them together. That is a *data collapse*.
#
# The sliding gives only ratios of lengths. For the scale we need one piece whose length is known, and the Potts model on the square lattice supplies it. There first order is proved for $q > 4$, with a formula for the correlation length <cite title="duminilcopin2016"></cite>, which Borgs and Janke
# identify with $1/(2\sigma)$ <cite title="borgs1992"></cite>. For $q = 5$ it gives <span title="lattice"></span> spacings. If the two models share their flow, the lattice is one more piece of the curve.
#
# So we measured its $P_1$ too, with a short Swendsen–Wang program that shares no code with the kernel, [lattice.py](../cpotts_study/scaling/lattice.py). The lattice needs no tuning: at its self-dual point every box is at its balance, and the runs bear that out.

# %% tags=["remove-input"] figure="collapse" campaigns=["balance", "flow", "lattice", "large_box"] alt="Left, eleven falling lines, the lattice's highest and the hottest lowest. Right, they join into one curve that falls slowly over three decades and reaches zero at a few times the length. The star lies on it."
# Draw the figure.
fig, (left, right) = plt.subplots(
    1, 2, sharey=True, figsize=(7.6, 3.9), width_ratios=(2, 3)
)


def draw(chances, length, label, **look):
    sides, look = np.array(list(chances)), {"markersize": 3} | look
    plot_estimates(
        left, sides, chances.values(), linestyle="-", linewidth=0.7, **look
    )
    plot_estimates(right, sides / length, chances.values(), label=label, **look)


hollow = {"marker": "s", "markersize": 5, "markerfacecolor": "none"}
draw(lattice.chances(), exact.lattice_length(5), "lattice", color="black", **hollow)
shades = plt.get_cmap("plasma")(np.linspace(0, 0.88, len(flow.temperatures(5))))
for T, shade in zip(flow.temperatures(5), shades, strict=True):
    chances = {box.L: box.partial_wrapping for box in flow.boxes(5, T)}
    draw(chances, five_types.length(T).value, f"{T:g}", color=shade)
warm, large = repeats.large_box()
star = {"color": shades[flow.temperatures(5).index(warm)], "marker": "*"}
star |= {"markersize": 11, "markeredgecolor": "black", "markeredgewidth": 0.5}
draw({large.L: large.partial_wrapping}, five_types.length(warm).value, None, **star)
right.axvline(512 / five_types.length(0).value, color="grey", linestyle=":")
size_axis(left, [4, 8, 16, 32, 64, 128])
left.set(ylabel="$P_1$", ylim=(-0.003, None))
right.set(xscale="log", xlabel=r"$L / \xi$")
right.legend(
    title="$T$", ncols=2, loc="lower left", columnspacing=0.5, handletextpad=0
)
plt.show()

# %% [markdown]
# **Figure.** Five types. Left: $P_1$ against the box size. Right: the same points, with each temperature shifted sideways by its fitted length $\xi$, and the lattice by its exact one. The star is a box that was run after the fit. The dotted line marks the paper's largest box at $T = 0$.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
assert all(abs(x.sigmas_from(0)) < 4 for x in lattice.imbalances().values())
misfits = {
    name: Misfit(fit.misfit * fit.freedom, fit.freedom)
    for name, fit in five_types.collapses().items()
}
assert _misfits.accepted(*misfits.values())
cold = five_types.length(0)
assert five_types.log_length(0).total.sigmas_from(np.log(512)) > 4
quote(
    lattice=f"{exact.lattice_length(5):.0f}",
    chi_squared=f"{misfits['main'].chi_squared:.0f}",
    freedom=misfits["main"].freedom,
    cold=cold,
    warm=five_types.length(0.5),
    share=512 / cold,
    valley=five_types.valley_in(512, T=0),
)

# %% [markdown]
# With $x = L/\xi$, we fit $\log P_1$ by a quartic in $\log x$ plus a multiple of $x$. The corrections in $1/L^2$ are those of [Following the flow: step scaling](flow.ipynb), and the lattice has one of its own. The fit has χ² = <span title="chi_squared"></span> on <span title="freedom"></span> degrees of freedom, and gives these lengths, in units of the range.

# %% tags=["remove-input"]
# Show the results.
show_table(
    [
        {"T": "ξ"}
        | {f"{T:g}": five_types.length(T) for T in (0, 0.5, 0.8, 1, 1.4, 2, 2.5)}
    ]
)

# %% [markdown]
# Each error includes the largest shift under these other fits.

# %% tags=["remove-input"]
# Show the results.
show_table(
    {"fit": name}
    | {
        f"ξ at T = {T}": f"{round(np.exp(fit.log_length(T).value), -1):.0f}"
        for T in (0, 0.5)
    }
    | {"χ²/dof": misfits[name]}
    for name, fit in five_types.collapses().items()
)

# %% [markdown]
# ## A second ruler
#
# At the hot end our boxes are several times $\xi$, and first order is plain to see. There the length can be read without the lattice.

# %% tags=["remove-input"] figure="hot-five" campaigns=["flow"] alt="Left, two peaks with a valley that deepens as L grows from 8 to 32. Right, two nearly parallel rising lines."
# Draw the figure.
fig, (left, right) = plt.subplots(1, 2, figsize=(7.4, 3.2))
hot = flow.boxes(5, 2)
for box in hot[2:]:
    rho, law = box.histogram
    bulk = abs(law.cumsum() / law.sum() - 0.5) < 0.499
    left.plot(rho[bulk], law[bulk], label=f"{box.L:g}")
left.set(yscale="log", xlabel=r"$\rho$", ylabel="probability density")
left.legend(title="$L$", loc="upper left", bbox_to_anchor=(1, 1), handlelength=1)
for style, name in enumerate((r"$\log(L / P_1)$", "barrier")):
    costs = five_types.interface_costs(2, by_valley=name == "barrier")
    plot_estimates(
        right, [box.L for box in hot], costs, style, linestyle="-", label=name
    )
right.set(xlabel="$L$", ylabel="free energy of two interfaces", ylim=(0, None))
right.legend()
plt.show()

# %% [markdown]
# **Figure.** Five types at $T = 2$. Left: the law of the density, where order and disorder are equally likely. Right: the free-energy barrier, which is the depth of its valley, and $\log(L / P_1)$. Both slopes tend to $1 / \xi$.

# %% tags=["remove-input"]
# Show the results.
assert hot[-1].valley.sigmas_from(hot[-3].valley) > 4
rows = []
for T in five_types.ANCHORS:
    lengths = {
        "ξ from the lattice": five_types.length(T),
        "from the slope of log(L / P₁)": five_types.direct_length(T),
        "from that of the barrier": five_types.direct_length(T, by_valley=True),
    }
    assert all(abs(x.sigmas_from(five_types.length(T))) < 4 for x in lengths.values())
    sides = [box.L for box in flow.boxes(5, T)[-3:]]
    costs = [five_types.interface_costs(T, valley)[-3:] for valley in (False, True)]
    assert _misfits.accepted(*(_misfits.of_line(sides, cost) for cost in costs))
    rows.append({"T": f"{T:g}"} | lengths)
show_table(rows)

# %% [markdown]
# The slopes are those of the three largest boxes, and their errors are statistical. They agree with the lattice's scale, which has come here through the whole chain of temperatures.
# But at $T = 2$ they differ from each other by <span title="rulers_apart"></span>, so they check it only that well.
#
# ## A prediction, and its test
#
# All of this rests on boxes of side 64 at most, and 24 at the temperature that we now test. So we used the curve to predict a box of side <span title="side"></span> at $T$ = <span title="tested"></span>, where $\xi$ = <span title="tested_length"></span>.
# We committed [the prediction](data/prediction.csv) to the book's history, and then ran the box, for <span title="sweeps"></span> sweeps or about <span title="samples"></span> autocorrelation times. That is one run, from order, and it enters no fit.
# A second, from disorder, was planned, and given up for its cost before anything was measured.
# The predicted barrier comes from hotter boxes with a like $L / \xi$. Only ratios of lengths matter here, so this tests the curve and not the ruler.

# %% tags=["remove-input"]
# Show the results.
last, rows = flow.boxes(5, warm)[-1], []
before = (last.z, last.partial_wrapping, last.valley)
names = {"z": "balance point", "P1": "P₁", "barrier": "barrier"}
for small, (name, measured, predicted) in zip(
    before, repeats.prediction(), strict=True
):
    assert abs(measured.sigmas_from(predicted)) < 4
    rows.append(
        {
            "": names[name],
            f"L = {last.L:g}": small,
            f"L = {large.L:g}, predicted": predicted,
            f"L = {large.L:g}, measured": measured,
        }
    )
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
fall = last.partial_wrapping.sigmas_from(large.partial_wrapping)
assert fall > 4 and large.valley.sigmas_from(last.valley) > 4
quote(
    side=f"{large.L:g}",
    tested=warm,
    tested_length=five_types.length(warm),
    sweeps=f"{large.sweeps:,}",
    samples=f"{round(large.independent_samples, -1):.0f}",
    fall=f"{fall:.0f}",
    rulers_apart=f"{five_types.direct_length(2, True).value / five_types.direct_length(2).value - 1:.0%}",
)

# %% [markdown]
# The prediction holds. Had the flow stopped at the smaller box, $P_1$ would have stayed where it was; it fell by <span title="fall"></span> errors.
#
# ## Answer
#
# If the curve goes on holding, and the lattice shares it, **five types have $\xi$ = <span title="cold"></span> at $T = 0$**, and <span title="warm"></span> at $T = 0.5$. The length itself is not universal, only the curve in $L / \xi$. Ours and the lattice's are both huge because
# the flow must pass the slow top of the arch. The values are in [first_order_length.csv](data/first_order_length.csv).
#
# The paper's largest box, $L = 512$, is only <span title="share"></span> of $\xi$. Hotter boxes with that ratio have a free-energy barrier of <span title="valley"></span> in $\log P$. So
# that box should have two peaks, with only a shallow valley between them. A slow chain may or may not cross within one run, which fits the dependence on the seed in [Detecting a first-order transition](first_order.ipynb).
# The paper's conclusion is right, but one pair of runs at that size could not settle it.
#
# | Status | Statement |
# |---|---|
# | Proved | The lattice's first order and its correlation length. Nothing for this model. |
# | Measured | All temperatures and the lattice lie on one curve, and so does a box of side <span title="side"></span> that was predicted from it. Hot boxes have two phases, and an interface tension. |
# | Assumed | The curve goes on holding up to $L = \xi$ at $T = 0$, which we cannot visit. The lattice shares it, and its correlation length is $1/(2\sigma)$. |
