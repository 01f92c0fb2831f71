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
# # Scorecard
#
# **Which of the paper's numerical claims hold?** Each verdict below is computed from the
# archived runs. The claims are those of <cite title="georgii2005"></cite>, in our words. Where a row compares estimates, a difference counts if it is of four standard errors.
# Rows on coexistence use the rule of [Locating the critical activity](critical_activity.ipynb), and have no error bar.
# Many of the runs that repeat the paper's are [under 50 autocorrelation times](../book/statistics.md#short-runs). Their errors can be too small, which makes a
# difference look more significant than it is.
# Its propositions are not scored, since they are proved.

# %% tags=["hide-cell"]
# The imports and the style.
import numpy as np
import pandas as pd
from IPython.display import display

from cpotts import exact
from cpotts.analysis.statistics import Estimate, fit_power
from cpotts_study.book_data import DATA, archived, papers_table, published
from cpotts_study.mixtures import liquid_vapour
from cpotts_study.paper import invasions, paper_runs
from cpotts_study.scaling import _predicted_flow, five_types, flow, tricritical
from cpotts_study.scaling import critical_points as cp
from cpotts_study.site.figures import show_table
from cpotts_study.site.prose import quote

# %% tags=["remove-cell"]
# Numbers and checks for the text.
table, paper, traces = paper_runs.table1(), papers_table(), archived("traces")
verdicts = {}
PAGES = {
    "random_cluster": "random clusters",
    "first_order": "first order",
    "critical_activity": "Table 1",
    "pure_phases": "pure phases",
    "sharper": "sharper values",
    "space": "three dimensions",
    "liquid_vapour": "liquid and vapour",
    "wrapping_balance": "balance",
    "equal_pressures": "pressures",
}


def link(page):
    return f"[{PAGES.get(page, page)}]({page}.ipynb)"


def verdict(holds, varied="seed"):
    """`holds` is None where our data cannot tell, or a list over what is `varied`."""
    if holds is None:
        return "undecided"
    if np.all(holds):
        return "holds"
    return f"**depends on the {varied}**" if np.any(holds) else "**not reproduced**"


def above(sigmas):
    """Decide a claim that some difference is positive, unless it is within its errors."""
    return None if abs(sigmas) < 4 else sigmas > 0


def claim(text, ours, holds, page, varied="seed"):
    verdicts[text] = verdict(holds, varied)
    return {
        "the paper": text,
        "ours": ours,
        "verdict": verdicts[text],
        "evidence": link(page),
    }


# %% [markdown]
# ## Critical activities
#
# A value holds if the paper's error bound contains our best one, from [Sharper critical activities](sharper.ipynb), and is borderline if it misses by less than four of our errors. The middle column is what
# we get by the paper's own procedure, in [Locating the critical activity](critical_activity.ipynb).
#
# Repeating that procedure would be no test of the order, so we judge it by other means. It *holds* where the boxes themselves show it, by a growing free-energy barrier or by the rules of [`cpotts locate`](../book/locate.md) for a settled wrapping chance. It holds *by the flow* where
# we need the assumption of [Following the flow: step scaling](flow.ipynb), and *by comparison* where we need the Coulomb gas's wrapping chance, as in [The phase diagram](phase_diagram.ipynb).

# %% tags=["remove-input"]
# Show the results.
HOLDS = {"measured": "holds", "flow": "by the flow", "comparison": "by comparison"}
plane = (
    pd.read_csv(DATA / "critical_activity.csv").query("d == 2").set_index(["q", "T"])
)
rows, values, orders = [], [], []
for (q, T), (theirs, order) in paper.items():
    best, ours = cp.best(q, T).total, plane.loc[q, T]
    excess = (abs(best.value - theirs.value) - theirs.error) / best.error
    values.append(
        "holds" if excess <= 0 else "borderline" if excess < 4 else "**outside**"
    )
    agrees = verdict(None if pd.isna(ours.order) else ours.order == order)
    orders.append(HOLDS[ours.order_basis] if agrees == "holds" else agrees)
    rows.append(
        {
            "q": q,
            "T": T,
            "the paper": theirs,
            "its procedure": table[q, T].critical_activity,
            "our best": best,
            "value": values[-1],
            "order": f"{order}, {orders[-1]}",
        }
    )
show_table(rows)

# %% [markdown]
# ## The method

# %% tags=["remove-input"]
# Show the results.
mixed_starts = max(
    paper_runs.gap_between(
        *(traces.one(q=q, z=z, start=s) for s in ("disordered", "crystal"))
    )
    for q, z in ((2, 1.72), (10, 2.56))
)
gaps = np.array(
    [
        paper_runs.gap_between(*point.runs)
        for (q, _), entry in table.items()
        for stage in entry.stages
        for point in stage.points
        if q <= 4 and stage.L <= 128 and len(point.settled) == 2
    ]
)
onsets, offsets = [], []
for q in archived("wide_scan").values("q"):
    for T in (0, 0.5):
        zs, slopes, wrapping = paper_runs.wide_scan(q, T)
        onsets.append(np.count_nonzero(np.diff(wrapping > 1)))
        heights = np.array([slope.value for slope in slopes])
        peak = np.argmax(np.where(zs > 1, heights, 0))  # ρ′ also starts high, at q
        offsets.append(abs(peak - np.argmax(wrapping > 1)))
change_power, ratio, melted = (
    paper_runs.step_exponent(),
    paper_runs.scan_ratio(),
    paper_runs.melting_times(),
)
powers = {q: paper_runs.peak_exponent_over_background(q)[0] for q in (2, 3, 4)}
places = [box.peak[0] for box in cp.boxes(3, 0)]
fluctuations = [paper_runs.critical_fluctuations(q) for q in (2, 3, 4)]
critical_powers = [fit_power(sides, changes) for sides, changes, _ in fluctuations]


def window_claim(q, T):
    """Compare the two largest boxes; a grid of z limits what shows."""
    before, after = (len(stage.window) for stage in table[q, T].stages[-2:])
    return claim(
        f"The coexistence window shrinks with L (q = {q}, T = {T})",
        f"it holds {before} grid points at L = 64, and {after} at 128",
        None if after == before else after < before,
        "critical_activity",
    )


show_table(
    [
        claim(
            "Redrawing the types in turn saves work over doing so at random",
            f"the random scan needs {ratio} times the work",
            above(ratio.sigmas_from(1)),
            "random_cluster",
        ),
        claim(
            "The two disordered starts agree",
            f"at most {mixed_starts:.1f} errors apart, for q = 2 and 10",
            mixed_starts < 4,
            "pure_phases",
        ),
        claim(
            "Both starts agree unless the transition is of first order",
            f"{len(gaps)} equilibrated pairs are at most {gaps.max():.1f} errors apart (q ≤ 4, L ≤ 128)",
            gaps.max() < 4,
            "critical_activity",
        ),
        claim(
            "There is one transition, and percolation sets in there",
            f"one onset of wrapping in {onsets.count(1)} of {len(onsets)} scans; "
            f"ρ′ peaks at that grid point or the next in {sum(n <= 1 for n in offsets)}",
            set(onsets) == {1} and max(offsets) <= 1,
            "critical_activity",
        ),
        claim(
            "The density's change in one sweep scales as 1/L",
            f"the power is {change_power}",
            abs(change_power.sigmas_from(-1)) < 4,
            "first_order",
        ),
        claim(
            "Continuous transitions are an exception to that 1/L law",
            f"L times the change has the powers {', '.join(map(str, critical_powers))} for q = 2, 3, 4; only the spread is an exception",
            any(power.sigmas_from(0) > 4 for power in critical_powers),
            "first_order",
        ),
        *(
            claim(
                f"The peak of ρ′ diverges as a power of L (q = {q})",
                f"the power is {power}, where 0 is a logarithm",
                above(power.sigmas_from(0)),
                "critical_activity",
            )
            for q, power in powers.items()
        ),
        claim(
            "The peak moves up with L (q = 3)",
            f"from {places[0]} at L = 8 to {places[-1]} at L = 64",
            places == sorted(places),
            "critical_activity",
        ),
        *(window_claim(q, T) for q in (10, 50) for T in (0, 0.5)),
        claim(
            "At q = 10, z = 2.54 an ordered start outlasts the burn-in of 250",
            "it melts after " + ", ".join(map(str, melted)) + " sweeps",
            all(time is None or time > 250 for time in melted),
            "first_order",
        ),
    ]
)


# %% [markdown]
# ## The phases
#
# Semicolons separate seeds. The first pair of five types has 10,000 sweeps, and the others 2500; $\gamma$ is over 2500 in all.

# %% tags=["remove-input"]
# Show the results.
def densities(point):
    return " and ".join(str(run.mean("rho", warn=False)) for run in point.runs)


ten, two = paper_runs.both_starts(10, 2.56), paper_runs.both_starts(2, 1.72)
four, fives = paper_runs.both_starts(4, 2.05125), paper_runs.seeds_at_five()
shares = [
    [paper_runs.papers_mean(run, "gamma") for run in point.runs] for point in fives
]
gapped = [
    not any(
        (abs(run.series("gamma")[:2500] - 0.5) < 0.05).any() for run in point.runs
    )
    for point in fives
]
apart = next(point for point in fives if point.coexists)
steep, shallow = map(paper_runs.small_cluster_slope, apart.runs)
beyond = Estimate(2.05125, 0).sigmas_from(cp.best(4, 0).total)
show_table(
    [
        claim(
            "q = 10, z = 2.56: two phases coexist",
            f"ρ = {densities(ten)}",
            ten.coexists,
            "pure_phases",
        ),
        claim(
            "q = 2, z = 1.72: the starts agree",
            f"ρ = {densities(two)}",
            paper_runs.gap_between(*two.runs) < 4,
            "pure_phases",
        ),
        claim(
            "q = 4, L = 512: the starts agree",
            f"ρ = {densities(four)}",
            paper_runs.gap_between(*four.runs) < 4,
            "pure_phases",
        ),
        claim(
            "q = 4: z = 2.05125 is slightly above z_c",
            f"z_c = {cp.best(4, 0).total}",
            above(beyond),
            "sharper",
        ),
        claim(
            "q = 5, z = 2.168, L = 512: two phases coexist",
            "ρ = " + "; ".join(map(densities, fives)),
            [point.coexists for point in fives],
            "first_order",
        ),
        claim(
            "q = 5: one cluster holds most particles from the ordered start only",
            "γ = " + "; ".join(f"{high} and {low}" for high, low in shares),
            [
                high.sigmas_from(0.5) > 4 and low.sigmas_from(0.5) < -4
                for high, low in shares
            ],
            "pure_phases",
        ),
        claim(
            "q = 5: no cluster holds about half of the particles",
            f"true of {sum(gapped)} of {len(gapped)} pairs, over 2500 sweeps",
            gapped,
            "pure_phases",
        ),
        claim(
            "q = 5: small clusters follow a steeper power law when ordered",
            f"slopes {steep} and {shallow}, in the pair that stayed apart",
            above(shallow.sigmas_from(steep)),
            "pure_phases",
        ),
    ]
)


# %% [markdown]
# ## Invaded clusters

# %% tags=["remove-input"]
# Show the results.
def bias(q, L):
    return invasions.mean(q, L) - cp.best(q, 0).total


def overshoot_claim(q):
    """Judge at the two sizes that the paper discusses, and show a smaller box too."""
    signs = [above(bias(q, L).sigmas_from(0)) for L in (40, 160)]
    if any(signs):
        holds = [bool(sign) for sign in signs]
    else:
        holds = None if None in signs else False
    return claim(
        f"Invaded clusters overestimate z_c (q = {q})",
        "the bias is " + ", ".join(f"{bias(q, L)} at L = {L}" for L in (20, 40, 160)),
        holds,
        "invaded",
        varied="size",
    )


left = bias(3, 160).over(bias(3, 40))
show_table(
    [
        overshoot_claim(2),
        overshoot_claim(3),
        claim(
            "From L = 40 to 160 that bias is not even halved (q = 3)",
            f"{left} of it is left",
            above(left.sigmas_from(0.5)),
            "invaded",
        ),
        claim(
            "Invaded clusters should underestimate a first-order z_c (a guess)",
            f"the bias is {bias(10, 160)} for q = 10, with our spanning rule",
            above(-bias(10, 160).sigmas_from(0)),
            "invaded",
        ),
    ]
)


# %% [markdown]
# ## Beyond the paper

# %% tags=["remove-input"]
# Show the results.
def result(question, ours, other, page):
    apart = f"{abs(ours.sigmas_from(other)):.1f}"
    shown = f"{other:.4f}" if isinstance(other, float) else other
    return {
        "quantity": question,
        "ours": ours,
        "compared with": shown,
        "errors apart": apart,
        "evidence": link(page),
    }


z_3d, _ = cp.three_dimensions()
rows = [
    result(
        "z_c of discs (q = 1), against Xu and others",
        cp.best(1, 0).total,
        published("discs"),
        "wrapping_balance",
    ),
    result(
        "z_c for q = 2, against invaded clusters at L = 160",
        cp.best(2, 0).total,
        published("invaded_160"),
        "invaded",
    ),
    result(
        "z_c for q = 10: pressures against balance",
        cp.by_pressures(10, 0).total,
        cp.extrapolate(cp.boxes(10, 0)).total,
        "equal_pressures",
    ),
    result(
        "z_c for q = 2 in d = 3, against Vink, whose error we do not know",
        z_3d.total,
        published("vink_z"),
        "space",
    ),
    result(
        "ρ at his z_c, against his ρ_c",
        liquid_vapour.density_in_space(published("vink_z").value),
        published("vink_rho"),
        "liquid_vapour",
    ),
]
for q in (2, 3):
    ours = cp.corrected_exponents(cp.boxes(q, 0), exact.correction_exponent(q))
    for name, value, lattice in zip(
        "νD", ours, exact.critical_exponents(q), strict=True
    ):
        rows.append(
            result(
                f"{name} for q = {q}, against the lattice",
                value,
                float(lattice),
                "universality",
            )
        )
for q in (4, 5):
    name = f"the highest ΔP₁ for q = {q}, against the Coulomb gas; below 0 means first order"
    expected = round(_predicted_flow.top(q)[1], 4) + 0.0
    rows.append(result(name, flow.feature(q, "height").total, expected, "flow"))
for name, kind, lattice in zip(
    ("y₁", "y₂"),
    ("steepness", "slope"),
    exact.tricritical_exponents(3)[:2],
    strict=True,
):
    text = f"{name} at the tricritical point of q = 3, against the lattice"
    rows.append(
        result(text, tricritical.exponent(3, kind).total, lattice, "tricritical")
    )
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
quote(
    values=len(values),
    values_held=values.count("holds"),
    orders_seen=orders.count("holds"),
    orders_by_flow=orders.count("by the flow"),
    orders_compared=orders.count("by comparison"),
    held=list(verdicts.values()).count("holds"),
    claims=len(verdicts),
    length=five_types.length(0),
    four=tricritical.by_theory(4).total,
    three=tricritical.by_theory(3).total,
)

# %% [markdown]
# ## Answer
#
# Of the paper's <span title="values"></span> critical activities, <span title="values_held"></span> hold. The boxes show its order directly in <span title="orders_seen"></span> cases; <span title="orders_by_flow"></span> follow from the flow, and <span title="orders_compared"></span> by comparison.
# Of its <span title="claims"></span> other claims, <span title="held"></span> hold. These are all the rest:

# %% tags=["remove-input"]
# Show the results.
lines = [
    f"- {kind.strip('*').capitalize()}:\n"
    + "".join(f"  - {text}\n" for text, found in verdicts.items() if found == kind)
    for kind in sorted(set(verdicts.values()) - {"holds"}, reverse=True)
]
display({"text/markdown": "".join(lines).replace("z_c", "$z_c$")}, raw=True)

# %% [markdown]
# The most important of these concern five types. The two phases that the paper saw at $L = 512$ stay apart for some seeds and not for others, so those runs do not establish a first-order transition.
# It is of first order all the same, if the curve of [Following the flow: step scaling](flow.ipynb) goes on holding in larger boxes, but shows that only beyond a [length](first_order_length.ipynb) of <span title="length"></span>.
#
# The paper's rule, first order from five types on, is right at its two temperatures, for five types by the same assumption. For four types it takes the theory's word, either for their wrapping chance or that their curve just touches zero. The rule does not hold at all temperatures: four types turn first order above
# $T$ = <span title="four"></span>, and three above <span title="three"></span>, as [Tricritical points](tricritical.ipynb) shows.
