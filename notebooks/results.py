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
# # Results
#
# This page stands alone, and has the book's final values in one table. Each is found and defended in the chapter that the table names. If you are new to the subject, begin with [the model](model.ipynb) instead, and come back at the end.

# %% tags=["hide-cell"]
# The imports, and the tables that this page reads.
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from cpotts_study.book_data import DATA, papers_table
from cpotts_study.site.figures import COLOURS, show_table, use_style
from cpotts_study.site.prose import claim, quote

use_style()
results = pd.read_csv(DATA / "results.csv", dtype={"earlier": str, "printed": str})
points = pd.read_csv(DATA / "phase_diagram.csv")
lengths = pd.read_csv(DATA / "first_order_length.csv")


# %% tags=["remove-cell"]
# Numbers and checks for the text.
def value(quantity, q, T=0, d=2):
    rows = results.query(
        "quantity == @quantity and q == @q and d == @d and model == 'step'"
    )
    return rows[(rows["T"] == T) | rows["T"].isna()].printed.item()


quote(
    two=value("z_c", 2),
    jump=value("jump", 10),
    length=value("length", 5),
    four=value("tricritical_T", 4),
    three=value("tricritical_T", 3),
    slope=value("tension_slope", 2),
    cube_two=value("z_c", 2, d=3),
    cube_three=value("z_c", 3, d=3),
)
ours = results.query("quantity == 'z_c' and d == 2 and model == 'step'").set_index(
    ["q", "T"]
)
with claim("each of the paper's values holds within its error bound"):
    for entry, (paper, _) in papers_table().items():
        assert abs(paper.value - ours.value[entry]) < paper.error

# %% [markdown]
# ## The model and the question
#
# In the continuum Potts model, point particles of $q$ types lie in a periodic box of side $L$. Each pair of unlike particles within the distance 1 costs the energy 1, and like particles do not interact. That distance is the *range*, and it is our unit of length.
# The ensemble is grand canonical, with the temperature $T$ and the activity $z$ for each type: $N$ particles with the energy $H$ have the weight $z^N e^{-H/T}$. At $T = 0$ unlike particles exclude each other, and two types are then the Widom–Rowlinson mixture <cite title="widom1970">[Widom 1970]</cite>.
#
# Above a critical activity $z_c$, one type takes over. Georgii, Lőrinczi and Lukkarinen <cite title="georgii2005">[Georgii 2005]</cite>, "the paper" in this book, simulated this transition in the plane at $T = 0$ and 0.5.
# They concluded that it is continuous for $q \le 4$ and of first order for $q \ge 5$, as on the square lattice. We repeat their study, sharpen its numbers, and ask whether that rule holds at all temperatures.
#
# ## Methods
#
# We use the paper's cluster algorithm, which redraws every particle in each step. Its *clusters* are those of Fortuin and Kasteleyn: like particles within the range are joined with probability $1 - e^{-1/T}$.
# We have [checked our program](validation.ipynb) against exact solutions, another program, and exact samples from coupling from the past.
#
# In the plane and up to five types, we find $z_c$ from the clusters that wrap round the box. We tune each box to the activity at which wrapping in both directions is $q$ times as probable as no wrapping.
# On the square lattice, duality makes this condition exact in a box of any size. At a first-order transition, the factor $q$ counts the ordered phases.
# We allow for a drift of that activity with $L$, although we resolve none from $L = 8$ to 64. The critical density is the midpoint of the mean densities without wrapping and with wrapping both ways. For the Widom–Rowlinson mixture in three dimensions, we use the crossings of a wrapping probability. For the other cases there, we extrapolate the activity at which wrapping is $q$ times as probable as no wrapping.
#
# For ten and fifty types, we integrate the density of each phase to its pressure, and find where the two pressures are equal. Multicanonical runs confirm those values, and give the tension of the interface between the phases.
#
# A weak first-order transition can look continuous in every box that can be simulated. So we tell the order by step scaling. Let $P_1$ be the probability of wrapping in exactly one direction, in a box that is tuned as above.
# It tends to a positive constant at a continuous transition, and to 0 at a first-order one. In our boxes, its change when $L$ doubles depends only on $q$ and on $P_1$ itself, apart from a correction that fades as $1/L^2$.
# We assume that this stays true in larger boxes. Applying the change again and again then gives the *flow* of $P_1$, up to a box of any size.
# A higher temperature lowers $P_1$, so small warm boxes show us the part of the flow that large cold ones would reach. We assume that the order changes where $P_1$ has its value at the tricritical point of the diluted lattice Potts model, which is known from the Coulomb gas.
#
# ## Findings
#
# **The paper's critical activities hold.** It gives eleven, and each agrees with ours within its error bound. For two types at $T = 0$ we find $z_c$ = <span title="two">1.71952(9)</span>.
# An earlier study, which used the invaded-cluster algorithm, found [a higher value](papers_table.ipynb#the-invaded-cluster-algorithm) in its largest box <cite title="johnson1997">[Johnson 1997]</cite>. We get that value too when we run that algorithm, so we put the difference down to its bias. Two and three types have the critical exponents of the lattice Potts model.

# %% tags=["remove-input"] figure="results-paper" campaigns=["balance", "pressure"] alt="Eleven points with error bars, each of which crosses the line at zero."
# Draw the figure.
fig, ax = plt.subplots(figsize=(7.2, 2.6))
types = sorted({q for q, _ in papers_table()})
for k, T in enumerate((0, 0.5)):
    known = {q: z for (q, at), (z, _) in papers_table().items() if at == T}
    x = [types.index(q) + 0.14 * k - 0.07 for q in known]
    y = [(z.value - ours.value[q, T]) / z.error for q, z in known.items()]
    ax.errorbar(x, y, 1, fmt="os"[k], color=COLOURS[k], label=f"$T = {T}$")
ax.axhline(0, color="black", linewidth=0.8)
ax.set_xticks(range(len(types)), map(str, types))
ax.set(
    xlabel="number of types $q$",
    ylabel="the paper's $z_c$ less ours,\nover its error bound",
)
fig.legend(loc="outside right upper")
plt.show()

# %% [markdown]
# **Figure.** The difference between the paper's critical activities and ours, in units of the paper's error bound. The bars show that bound, and our own errors are much smaller. The paper has no value for three types at $T = 0.5$.
#
# **At low temperatures the order changes between four types and five.** At $T = 0$ the density of ten types jumps by <span title="jump">0.797(5)</span>. For five types, the paper's evidence is that an ordered and a disordered start stay apart. In our runs that depends on the seed of the random numbers.
# Step scaling supports its conclusion all the same. For five types, doubling lowers $P_1$ at every value that we measured, so nothing stops it from flowing to 0. Their transition is very weak. Its correlation length at coexistence is $\xi$ = <span title="length">2020(140)</span> at $T = 0$, which is more than the side of the paper's largest box.
#
# We define $\xi$ as $1 / (2\sigma)$, where $\sigma$ is the interface tension. It marks a gradual crossover, and the distribution of the density has two shallow peaks already in much smaller boxes.
# Step scaling gives only the ratios of $\xi$ between temperatures, so we fix the scale by the exact $\xi$ of the lattice model. A direct measurement at a higher temperature confirms that calibration, but only to about a fifth.
#
# For four types, our data cannot tell whether $P_1$ stops at a positive value, or only slows down there and then falls to 0. We assume that it stops, as it does on the lattice, and then the transition is continuous.
#
# **At high temperatures, three and four types turn first order too.** The transition moves to high density, where each particle has many weak neighbours and mean-field theory takes over. That theory has a jump for every $q > 2$.
# The order of four types changes at the tricritical temperature $T_t$ = <span title="four">1.447(10)</span>, and that of three types at <span title="three">5.94(3)</span>. A similar effect of a soft repulsion was seen before on a lattice <cite title="krcmar2016">[Krčmár 2016]</cite>. We know of no earlier value of $T_t$ in the continuum.

# %% tags=["remove-input"] figure="results-order" campaigns=["balance", "pressure", "flow", "tricritical", "searches", "lattice"] alt="Left, open points for continuous transitions and filled points for first-order ones, parted by three stars that move to smaller q as T rises. Right, a length that falls from two thousand to a few as T rises from 0 to 2.5."
# Draw the figure.
fig, (left, right) = plt.subplots(1, 2, figsize=(7.2, 3.3))
for order, name, face in (2, "continuous", "white"), (1, "first order", COLOURS[0]):
    chosen = points[points.order == order]
    left.plot(chosen.q, chosen["T"], "o", color=COLOURS[0], mfc=face, label=name)
stars = results[results.quantity == "tricritical_T"]
left.plot(stars.q, stars.value, "k*", markersize=10, label="tricritical")
left.set_xscale("log")
left.set_yscale("symlog", linthresh=1, linscale=0.6)
left.set_xticks([2, 3, 4, 5, 10], ["2", "3", "4", "5", "10"])
left.set_yticks([0, 0.5, 1, 2, 5, 10, 20], ["0", "0.5", "1", "2", "5", "10", "20"])
left.minorticks_off()
left.set(xlabel="number of types $q$", ylabel="temperature $T$", ylim=(-0.15, 28))
left.legend(loc="upper right")
right.errorbar(lengths["T"], lengths.length, lengths.error, fmt="o-")
right.set(xlabel="temperature $T$", ylabel=r"$\xi$ of five types", yscale="log")
right.set_xticks(np.arange(0, 3, 0.5))
plt.show()

# %% [markdown]
# **Figure.** Left: the order of the transition in the plane, for up to ten types. At about half of the points it is inferred from $P_1$, and not seen directly. The middle star has $q = 3.5$, since the model of the clusters allows any real $q$. Right: the correlation length at coexistence of five types, in units of the range.
#
# **Two types behave as a fluid of the Ising class.** If we look at only one of them, the two ordered phases are a liquid and its vapour. The difference of their densities vanishes with the Ising model's exponent, and the mean of their densities has the predicted singular term $t \ln t$, where $t = z / z_c - 1$.
# At $T = 0$ the tension between them rises from zero with the slope $d\sigma/dz$ = <span title="slope">0.9740(26)</span>, if we assume the Ising model's scaling function.
#
# **In three dimensions** at $T = 0$, two types order at $z_c$ = <span title="cube_two">0.93756(7)</span>. That is slightly below the value of Vink <cite title="vink2006">[Vink 2006]</cite>, for a reason that we have not found. The density rises so steeply beyond $z_c$ that this difference could also explain why his critical density is higher than ours. Three types in three dimensions have a weak first-order transition, at $z_c$ = <span title="cube_three">1.14634(15)</span>.
#
# **Other potentials mostly keep the universality class.** For two and three types we see no change of the class with other repulsions, nor for two types when all particles have a hard core.
# For four types the order depends on the potential. If unlike particles have a small hard core inside a soft repulsion, heating makes the transition first order, and further heating appears to make it continuous again.
#
# ## The final values
#
# Lengths are in units of the range, and densities count all types together. A tension is a free energy in units of $T$, so it is finite at $T = 0$.
# Digits in brackets are one standard error in the last places. For the jumps in density that error is only statistical, whereas the critical values include our estimate of the systematic error. The paper's errors are bounds.
#
# Unless the table says otherwise, the model is that of the first section, in $d = 2$ dimensions. With the "ramp", an unlike pair at a distance $r < 1$ has the energy $1 - r$. With the "hard core 0.5", no two particles of any types may be closer than 0.5.
# The same table is in [results.csv](data/results.csv).

# %% tags=["remove-input"]
# Show the table of final values.
names = {
    "z_c": "critical activity",
    "rho_c": "critical density",
    "jump": "jump in density",
    "tension": "interface tension",
    "length": "correlation length",
    "tricritical_T": "tricritical $T$",
    "tension_slope": "slope of the tension",
    "disordered_density": "disordered density",
    "ordered_density": "ordered density",
}
chapters = {
    "finite_size_scaling": "scaling",
    "strong_transitions": "strong transitions",
    "four_and_five": "four and five",
    "temperature": "temperature",
    "widom_rowlinson": "the fluid",
    "other_potentials": "potentials",
    "hard_cores": "hard cores",
}
rows = []
for row in results.fillna({"earlier": ""}).itertuples():
    case = [f"$q = {row.q:g}$", *([] if np.isnan(row.T) else [f"$T = {row.T:g}$"])]
    case += ["$d = 3$"] * (row.d == 3) + [row.model] * (row.model != "step")
    rows.append(
        {
            "quantity": names[row.quantity],
            "case": ", ".join(case),
            "value": row.printed,
            "earlier": row.earlier,
            "assumes": row.assumes,
            "chapter": f"[{chapters[row.chapter]}]({row.chapter}.ipynb)",
        }
    )
show_table(rows)

# %% [markdown]
# The earlier values are the paper's in the plane, and Vink's in three dimensions. The [page on citing](../book/cite.md) lists the longer tables, such as the whole phase diagram.
#
# ## What these values assume
#
# Nothing on this page is proved. Every value is an extrapolation from finite boxes, and the table names what it rests on.
#
# - **No slower drift.** The estimates of successive boxes approach their limit as a power of $L$, which we choose and then vary to estimate the error. No slower drift sets in beyond our largest box.
# - **Pure phases.** Each phase lasts for a whole run, even close to $z_c$, in a box that is large compared with its correlation length.
# - **Large enough boxes.** Our largest boxes already hold two separate phases with flat interfaces. That is only roughly true, and least so where the tension is small. Larger boxes could move these values by more than their errors.
# - **The lattice's flow.** The step scaling that we measured up to $L = 64$, and tested once at 128, goes on in larger boxes. It is also that of the lattice Potts model. Without this second assumption, the errors are several times as large.
# - **Ising class.** The critical point has the Ising model's exponents and scaling functions. Our tests of that agree, but they are less sharp than these values.
#
# The code and the text were written by AI models, and have not been peer reviewed. Every archived run can be [made again from its seed](../book/provenance.md).
