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
# # Strong transitions: fits and checks
#
# This appendix says where the errors in [Strong first-order transitions](strong_transitions.ipynb) come from, and how its results change under other choices.

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from cpotts.analysis.pressure import left_its_phase
from cpotts.analysis.statistics import fit_power
from cpotts_study.book_data import DATA, Quoted, archived
from cpotts_study.paper import invasions
from cpotts_study.scaling import _misfits, critical_points, interfaces
from cpotts_study.site.figures import MARKERS, show_table, use_style
from cpotts_study.site.prose import claim, quote

use_style()

# %% [markdown]
# ## The activity of equal pressures
#
# The densities of each phase form a *branch*, which we describe by a polynomial. Its variable has the form $\ln(a + bz)$, which stretches the low end of the branch. The runs lie at the *Chebyshev nodes* of that variable. These crowd towards the ends of the range, where a polynomial would otherwise be poorly fixed.
# We integrate the polynomials exactly. Beyond the last ordered run we use the formula for dilute strays.
# The result has three errors, which we add in quadrature.
#
# - **Statistical.** We move the density of each run by its standard error, and add the resulting shifts of $z_c$ in quadrature.
# - **Integration rule.** This is the shift of $z_c$ when both polynomials lose two degrees.
# - **Finite size.** We repeated every run in a smaller box. It has half the side, unless a phase did not last in so small a box. If the bias falls as $1/V$, the difference between the two results gives the bias of the larger box, and we count that as an error.
#   Within one phase the bias should fall faster still. The difference is itself noisy, so this error is a rough one.

# %% tags=["remove-input"]
# Show the error budget.
show_table(
    {
        "q": q,
        "T": T,
        "z_c": critical_points.best(q, T).total,
        "statistical": f"{found.z.error:.5f}",
        "integration rule": f"{found.quadrature_error:.5f}",
        "finite size": f"{critical_points.size_error(q, T):.5f}",
    }
    for q, T in interfaces.CASES
    for found in [critical_points.coexistence(q, T)]
)

# %% [markdown]
# The statistical error is the largest in every row. Here are the results of the smaller boxes, with their statistical errors.

# %% tags=["remove-input"]
# Compare the two sizes.
rows, gaps, jump_gaps = [], [], []
for q, T in interfaces.CASES:
    large = critical_points.coexistence(q, T)
    small = critical_points.coexistence_when_smaller(q, T)
    gaps.append(abs(large.z.sigmas_from(small.z)))
    jump_gaps.append(abs(large.jump.sigmas_from(small.jump)))
    with claim("the statistical error is the largest"):
        assert large.z.error > critical_points.best(q, T).systematic
    rows.append(
        {
            "q": q,
            "T": T,
            "L, main and smaller": "{:g}, {:g}".format(
                *critical_points.pressure_sides(q, T)
            ),
            "z_c, smaller box": small.z,
            "jump, main box": large.jump,
            "jump, smaller box": small.jump,
        }
    )
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
barely, wandering = critical_points.short_runs()
five = critical_points.boxes(5, 0)
with claim("the two sizes agree, and no run left its phase"):
    assert max(*gaps, *jump_gaps) < 4
    assert not left_its_phase(archived("pressure_small"))
with claim("the run in the main box is the longer of the two short ones"):
    assert barely.independent_samples > wandering.independent_samples
with claim("the apparent jump of five types is still shrinking"):
    assert five[-2].jump().sigmas_from(five[-1].jump()) > 4
    assert (five[0].L, five[-1].L) == (8, 64)
quote(
    sizes_apart=f"{max(gaps):.1f}",
    jumps_apart=f"{max(jump_gaps):.1f}",
    barely=f"{barely.independent_samples:.1f}",
    wandering=f"{wandering.independent_samples:.0f}",
    jump_8=five[0].jump(),
    jump_64=five[-1].jump(),
)

# %% [markdown]
# The two sizes differ by at most <span title="sizes_apart">0.8</span> standard errors in $z_c$, and by at most <span title="jumps_apart">1.2</span> in the jump.
#
# Two runs of ten types, both at the end of a branch, are [shorter than 50 autocorrelation times](../book/statistics.md#short-runs), so their errors may be too small.
# One is an ordered run in the main box at $T = 0.5$. It falls just short, with a length of <span title="barely">49.8</span> $\tau$.
# The other is a disordered run in the smaller box at $T = 0$, with only <span title="wandering">9</span> $\tau$. It does not enter the value of $z_c$, but it makes that row's finite-size error rougher still.
#
# For five types neither phase lasts, so there are no branches to integrate. We can only compare the mean densities of the configurations that wrap and of those that do not.
# At $T = 0$ they differ by <span title="jump_8">0.5583(4)</span> at $L = 8$ and by <span title="jump_64">0.1939(13)</span> at $L = 64$, and the difference is still shrinking. If it goes on shrinking, any jump is smaller than the last number.
# [Four types and five](four_and_five.ipynb) gives the evidence that there is one.
#
# ## Five routes for ten types
#
# Ten types are the one case that every method of this book can reach. Their chain still crosses in small boxes, and their phases last in large ones. So they let us compare the methods.
# The first row is the final value, and the others are checks of it.

# %% tags=["remove-input"]
# Compare the routes.
paper = pd.read_csv(DATA / "table1.csv").set_index(["q", "T"])
routes = {
    "equal pressures (final)": lambda T: critical_points.best(10, T).total,
    "pseudo-critical activity, weighted sweeps": lambda T: (
        interfaces.critical_activity(10, T).total
    ),
    "pseudo-critical activity, plain sweeps": lambda T: (
        critical_points.extrapolate(critical_points.boxes(10, T)).total
    ),
    "the paper's procedure, repeated": lambda T: Quoted.parse(
        f"{paper.z_c[10, T]:.2f}", f"{paper.error[10, T]:.2f}"
    ),
}
values = {name: [route(T) for T in (0, 0.5)] for name, route in routes.items()}
final, *checks = values.values()
apart = [abs(row[k].sigmas_from(final[k])) for row in checks for k in (0, 1)]
invaded = invasions.mean(10, 160, rho=1.95)
values["invaded clusters, at the fixed density 1.95"] = [invaded, "not run"]
show_table(
    {"route": name, "z_c at T = 0": cold, "z_c at T = 0.5": warm}
    for name, (cold, warm) in values.items()
)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
with claim("the routes that sample the Gibbs measure agree"):
    assert max(apart) < 4
quote(
    routes_apart=f"{max(apart):.1f}",
    invaded_off=f"{abs(invaded.value / final[0].value - 1):.2%}",
)

# %% [markdown]
# The first three checks are within <span title="routes_apart">1.7</span> standard errors of the final value. (The bracket of the paper's procedure is a bound, and not a standard error.) The value from weighted sweeps is the mean of the three largest boxes, and its error includes the shift on taking two boxes or four.
# At $T = 0$ it is about as precise as the final value, but we keep one method for all four cases.
#
# The last row is off by <span title="invaded_off">0.25%</span>. The [invaded-cluster algorithm](papers_table.ipynb) does not sample the Gibbs measure, and its result depends on the density chosen. Its error bar, which is for $L = 160$, does not include that bias.
#
# ## The tension
#
# The final tension is half the slope of a line through the barriers of the three largest boxes. To find a barrier we first smooth $P(N)$ slightly.
# For $\ln P_{\rm peak}$ we then take the mean height of the two peaks of $\ln P$. For $P_{\rm half}$ we take the mean of $P$ over the middle fifth of the way between them.
#
# There are three alternative fits. Two use fewer or more boxes, and the third uses $\ln(L / P_1)$ in place of the barrier. The largest shift among them is our systematic error. The errors in this table are statistical only.

# %% tags=["remove-input"]
# Show the alternative fits.
rows, misfits = [], []
for q, T in interfaces.CASES:
    boxes = interfaces.boxes(q, T)
    row = {"q": q, "T": T}
    for name, count in ("3 boxes (chosen)", 3), ("2 boxes", 2), ("4 boxes", 4):
        row[name] = interfaces.half_slope(boxes[-count:], lambda box: box.barrier)
    four = _misfits.of_line(
        [b.L for b in boxes[-4:]], [b.barrier for b in boxes[-4:]]
    )
    if not _misfits.accepted(four):
        row["4 boxes"] = f"rejected, χ²/dof = {four}"
    largest = boxes[-3:]
    row["from P₁"] = interfaces.half_slope(largest, lambda box: box.strip_cost)
    rows.append(row)
    sides = [box.L for box in largest]
    misfits += [
        _misfits.of_line(sides, [box.barrier for box in largest]),
        _misfits.of_line(sides, [box.strip_cost for box in largest]),
        _misfits.of_terms([1], [box.z for box in largest]),
    ]
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
with claim("χ² accepts the fits to three boxes"):
    assert _misfits.accepted(*misfits)
quote(least_p=f"{min(misfit.p_value for misfit in misfits):.2f}")

# %% [markdown]
# In each of the four cases we make three fits to the three largest boxes: a line for the barrier, a line for $\ln(L / P_1)$, and a constant for the pseudo-critical activity. None is rejected, and the smallest p-value is <span title="least_p">0.04</span>.
# But a line through three points has only one degree of freedom, so this test would miss a slow curvature.
# For ten types, the value from $P_1$ also leans on the factor $L$ that we assumed in front of the exponential, because over our boxes the change of $\ln L$ is not small beside that of $2 \sigma L$.
#
# ## The time for a round trip
#
# How much do the weights gain, and how does the gain change with the box? We counted round trips with weights and without, between the same two values of $K$.

# %% tags=["remove-input"] figure="trips" campaigns=["bottleneck"] alt="For 10 and for 50 types, the time without weights climbs steeply with L on a logarithmic axis, and the time with weights climbs slowly."
# Draw the figure.
fig, axes = plt.subplots(1, 2, sharey=True, figsize=(7.2, 3.2))
for ax, q in zip(axes, (10, 50), strict=True):
    for style, name in enumerate(("plain", "weighted")):
        runs = interfaces.runs(q, 0, plain=name == "plain")
        sides = [run.spec.sides[0] for run in runs]
        times, errors = np.transpose([interfaces.trip_time(run) for run in runs])
        bars = times * abs(np.exp(np.outer([-1, 1], errors / times)) - 1)
        ax.errorbar(sides, times, bars, marker=MARKERS[style], label=name)
    ax.set(yscale="log", xlabel="$L$", xticks=sides, title=f"$q = {q}$")
axes[0].set(ylabel="sweeps for a round trip", ylim=(300, 3e6))
axes[0].legend()
plt.show()

# %% [markdown]
# **Figure.** The time for a round trip at the transition, at $T = 0$. The last plain point for fifty types rests on a single trip.

# %% tags=["remove-cell"]
# Numbers and checks for the text.
trips = {
    q: (
        [interfaces.distance(run) for run in interfaces.runs(q, 0)],
        [interfaces.trip_time(run) for run in interfaces.runs(q, 0)],
    )
    for q in (10, 50)
}
with claim("a power law fits the weighted round trips"):
    assert _misfits.accepted(*(_misfits.of_power(*xy) for xy in trips.values()))
slow, fast = (
    next(run for run in interfaces.runs(10, 0, plain) if run.spec.sides[0] == 24)
    for plain in (True, False)
)
quote(
    power_10=fit_power(*trips[10]),
    power_50=fit_power(*trips[50]),
    gain=interfaces.trip_time(slow) / interfaces.trip_time(fast),
)

# %% [markdown]
# Ten types have a low barrier, so at $L = 24$ the weights gain only a factor <span title="gain">5.2(13)</span>. For fifty types the gain grows very quickly with the box.
#
# The distance between the two phases in $\sqrt K$ is of order $L$, and a free random walk would need a time that grows as its square.
# With weights, the time grows as a power of that distance, and the power is <span title="power_10">1.97(15)</span> for ten types and <span title="power_50">1.57(16)</span> for fifty. We fit against that distance and not against $L$, because each run finds the two ends of its range by itself, and only roughly.
#
# The power law need not last. In a large box the minority phase must change its shape on the way, from a droplet to a strip. No weight on $K$ removes the barrier between those shapes.
#
# ## Other checks of the weighted sweep
#
# The chapter's proof is for the systematic scan. The [random scan](random_cluster.ipynb) is reversible without any renaming of types.
# Its update marks each cluster with probability $1/q$, redraws the marked part from its conditional law given the rest, and forgets the marks. That reads the same in both directions, and so do $\lceil q \rceil$ such updates in a row.
#
# The package's tests compare the kernel's weighted sweeps with the exactly solvable tiny box. They also use the weight $r^K$, which must turn $q$ types into $rq$. Both tests fail, as they should, when we give them a wrong rule of acceptance.
