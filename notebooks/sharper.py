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
# # Sharper critical activities
#
# [The wrapping balance](wrapping_balance.ipynb) and [Equal pressures](equal_pressures.ipynb) each find $z_c$ without huge boxes. **How do their values compare with the paper's?**

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt

from cpotts_study.book_data import archived, papers_table
from cpotts_study.paper.paper_procedure import ENTRIES
from cpotts_study.scaling import _misfits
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
# ## The table
#
# Each entry is from the method with the smaller error. The statistical and the systematic error are added in squares.

# %% tags=["remove-input"]
# Show the results.
paper, rows, gains = papers_table(), [], []
for q, T in ENTRIES:
    budget = cp.best(q, T)
    if sizes := cp.boxes(q, T):
        drift = _misfits.of_line([b.L**-3.0 for b in sizes], [b.z for b in sizes])
        assert _misfits.accepted(drift)
    theirs = paper[q, T][0] if (q, T) in paper else None
    if theirs:
        assert (
            abs(budget.value - theirs.value) < theirs.error + 4 * budget.total.error
        )
        gains.append(theirs.error / budget.total.error)
    rows.append(
        {
            "q": q,
            "T": T,
            "z_c": budget.total,
            "statistical": f"{budget.statistical:.5f}",
            "systematic": f"{budget.systematic:.5f}",
            "method": budget.method,
            "the paper": theirs or "none",
        }
    )
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
quote(
    gains=f"{min(gains):.0f} to {round(max(gains), -2):.0f}",
    minutes=f"{archived('balance').cpu_seconds / 60:.0f}",
)

# %% [markdown]
# We sized the runs for a chosen error, and added replicas to the entries that fell just short. That favours a low error estimate slightly; a jackknife error from 20 blocks is itself uncertain by a sixth.
# The balance campaign took <span title="minutes"></span> CPU minutes, and more replicas in `balance.toml` tighten the table with no change of code.
#
# ## Against the number of types
#
# The balance serves real $q$ too. [The phase diagram](phase_diagram.ipynb) extends these values in $T$, and [Three dimensions](space.ipynb) to three dimensions.

# %% tags=["remove-input"] figure="phase-diagram" campaigns=["balance", "pressure", "pressure_small"] alt="Critical activity against q on a logarithmic axis: two rising curves, the one for T = 0.5 above the one for T = 0, with the ordered region above them."
# Draw the figure.
fig, ax = plt.subplots(figsize=(7.2, 3.8))
for style, T in enumerate((0, 0.5)):
    qs = [*archived("balance").select(T=T).values("q"), 50]
    ax.plot(
        qs, [cp.best(q, T).value for q in qs], color=COLOURS[style], linewidth=0.7
    )
    for whole in (False, True):
        some = [q for q in qs if (q % 1 == 0) == whole]
        look = {"label": f"$T = {T}$"} if whole else {"markerfacecolor": "white"}
        plot_estimates(ax, some, [cp.best(q, T).total for q in some], style, **look)
size_axis(ax, [1, 2, 3, 4, 5, 10, 20, 50])
ax.set(xlabel="$q$", ylabel="$z_c$")
ax.text(3, 3.6, "ordered")
ax.text(18, 2.1, "disordered")
ax.legend()
plt.show()

# %% [markdown]
# **Figure.** The critical activity in the plane. Open marks are non-integer $q$, from the random scan. Error bars are smaller than the marks.

# %% tags=["remove-input"]
# Show the results.
show_table(
    {"q": q, "z_c at T = 0": cp.best(q, 0).total}
    for q in archived("balance").values("q")
    if q % 1
)

# %% [markdown]
# ## Answer
#
# All are compatible with the paper. Its errors are bounds, and ours are standard errors, <span title="gains"></span> times smaller. The values are in
# [critical_activity.csv](data/critical_activity.csv).
