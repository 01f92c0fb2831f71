"""A verdict on each of the paper's numerical claims, computed from the archived runs.

A difference counts if it is of four standard errors. The paper's propositions are not scored,
since they are proved.
"""

import functools
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cpotts.analysis.statistics import Estimate
from cpotts_study.book_data import DATA, archived, papers_table
from cpotts_study.paper import invasions, paper_runs
from cpotts_study.paper.paper_procedure import Point
from cpotts_study.scaling.critical_points import best, boxes

HOLDS = "holds"
_UNDECIDED, _NOT_REPRODUCED = "undecided", "not reproduced"
_BY_SEED, _BY_SIZE = "depends on the seed", "depends on the box"
_SIGNIFICANT = 4
#: The words for the column ``order_basis`` of ``critical_activity.csv``.
_BASES = {"measured": "measured", "flow": "extrapolated", "comparison": "by comparison"}


class Claim(NamedTuple):
    """A claim of the paper, in our words."""

    text: str
    finding: str
    verdict: str
    #: The notebook that shows the evidence.
    page: str


class TableEntry(NamedTuple):
    """An entry of the paper's Table 1, judged by the book's best z_c and order."""

    q: int
    T: float
    #: Our best z_c less the paper's, in units of the paper's error bound.
    offset: Estimate
    value_verdict: str
    #: The paper's order: 1 or 2.
    order: int
    order_verdict: str
    #: What our own order rests on: "measured", "extrapolated" or "by comparison".
    basis: str


class Counts(NamedTuple):
    """The number of entries in Table 1, and the other claims counted by their verdicts."""

    values: int
    claims: int
    held: int
    undecided: int


def _verdict(holds: bool | Sequence[bool] | None, mixed: str = _BY_SEED) -> str:
    """``holds`` is None where our data cannot tell, and a list if there are several trials."""
    if holds is None:
        return _UNDECIDED
    if np.all(holds):
        return HOLDS
    return mixed if np.any(holds) else _NOT_REPRODUCED


def _positive(standard_errors: float) -> bool | None:
    """Tell whether a difference of so many standard errors is positive, or None if it is small."""
    return None if abs(standard_errors) < _SIGNIFICANT else bool(standard_errors > 0)


@functools.cache
def final_values() -> dict[tuple[int, float], tuple[Estimate, float, str]]:
    """Return the book's best z_c in the plane, the order, and what that order rests on."""
    plane = pd.read_csv(DATA / "critical_activity.csv").query("d == 2").to_dict("records")
    return {
        (row["q"], row["T"]): (
            Estimate(row["z_c"], row["error"]),
            row["order"],
            _BASES.get(row["order_basis"], "none"),
        )
        for row in plane
    }


def table_entries() -> list[TableEntry]:
    """Judge Table 1. A value holds if the paper's error bound contains our best one."""
    entries = []
    for (q, T), (theirs, order) in papers_table().items():
        z_c, ours, basis = final_values()[q, T]
        offset = (z_c - theirs.value) / theirs.error
        excess = (abs(offset.value) - 1) / offset.error
        value = _verdict(True if excess <= 0 else _positive(-excess))
        agrees = _verdict(None if np.isnan(ours) else ours == order)
        entries.append(TableEntry(q, T, offset, value, order, agrees, basis))
    return entries


def _scan() -> Claim:
    ratio = paper_runs.scan_ratio()
    return Claim(
        "Redrawing the types in turn saves work over redrawing them at random",
        f"the random scan needs {ratio} times the work",
        _verdict(_positive(ratio.sigmas_from(1))),
        "algorithm",
    )


def _starts() -> list[Claim]:
    traces = archived("traces")
    mixed = max(
        paper_runs.gap_between(*(traces.one(q=q, z=z, start=s) for s in ("disordered", "crystal")))
        for q, z in ((2, 1.72), (10, 2.56))
    )
    gaps = [
        paper_runs.gap_between(*point.runs)
        for (q, _), entry in paper_runs.table1().items()
        for stage in entry.stages
        for point in stage.points
        if q <= 4 and stage.L <= 128 and len(point.settled) == 2
    ]
    melted = paper_runs.melting_times()
    return [
        Claim(
            "The two disordered starts, random types and a crystal, agree",
            f"they are at most {mixed:.1f} standard errors apart, for q = 2 and 10",
            _verdict(mixed < _SIGNIFICANT),
            "budget_paper",
        ),
        Claim(
            "The ordered and the disordered start agree, unless the transition is of first order",
            f"{len(gaps)} equilibrated pairs with q ≤ 4 and L ≤ 128 are at most "
            f"{max(gaps):.1f} standard errors apart",
            _verdict(max(gaps) < _SIGNIFICANT),
            "papers_table",
        ),
        Claim(
            "For q = 10 at z = 2.54, an ordered start outlasts the burn-in of 250 sweeps",
            f"it melts after {', '.join(map(str, melted))} sweeps",
            _verdict([time is None or time > 250 for time in melted]),
            "coexistence",
        ),
    ]


def _one_transition() -> Claim:
    """Judge by the coarse scans whether wrapping sets in once, and at the peak of ρ′."""
    onsets, offsets = [], []
    for q in archived("wide_scan").values("q"):
        for T in (0, 0.5):
            zs, slopes, wrapping = paper_runs.wide_scan(q, T)
            onsets.append(int(np.count_nonzero(np.diff(wrapping > 1))))
            heights = np.array([slope.value for slope in slopes])
            peak = np.argmax(np.where(zs > 1, heights, 0))  # ρ′ also starts high, at q
            offsets.append(int(abs(peak - np.argmax(wrapping > 1))))
    return Claim(
        "There is one transition, and percolation sets in there",
        f"of {len(onsets)} scans, {onsets.count(1)} have just one onset of wrapping, and "
        f"{sum(n <= 1 for n in offsets)} have the peak of ρ′ within one grid point of it",
        _verdict(set(onsets) == {1} and max(offsets) <= 1),
        "papers_table",
    )


def _steps() -> list[Claim]:
    power = paper_runs.step_exponent()
    changes = [paper_runs.critical_fluctuations(q)[1] for q in (2, 3, 4)]
    growth = [change[-1] / change[0] for change in changes]
    return [
        Claim(
            "The change of ρ in one sweep falls as 1/L",
            f"the power of L is {power}",
            _verdict(abs(power.sigmas_from(-1)) < _SIGNIFICANT),
            "budget_paper",
        ),
        Claim(
            "At a continuous transition, the change of ρ in one sweep falls more slowly than 1/L",
            "from L = 8 to 64, L times the change is multiplied by "
            f"{', '.join(map(str, growth))} for q = 2, 3, 4",
            _verdict(any(factor.sigmas_from(1) > _SIGNIFICANT for factor in growth)),
            "budget_paper",
        ),
    ]


def _peak_growth(q: int) -> Claim:
    power, _ = paper_runs.peak_exponent_over_background(q)
    return Claim(
        f"For q = {q}, the peak of ρ′ diverges as a power of L",
        f"the power is {power}, where 0 stands for a logarithm",
        _verdict(_positive(power.sigmas_from(0))),
        "budget_paper",
    )


def _peak_shift() -> Claim:
    places = [box.peak[0] for box in boxes(3, 0)]
    return Claim(
        "For q = 3, the peak of ρ′ moves up with L",
        f"it moves from {places[0]} at L = 8 to {places[-1]} at L = 64",
        _verdict(places == sorted(places)),
        "budget_paper",
    )


def _window(q: int, T: float) -> Claim:
    """Compare the two largest boxes; the grid of z limits what shows."""
    before, after = (len(stage.window) for stage in paper_runs.table1()[q, T].stages[-2:])
    return Claim(
        f"For q = {q} at T = {T}, the coexistence window shrinks with L",
        f"it holds {before} grid points at L = 64, and {after} at L = 128",
        _verdict(None if after == before else after < before),
        "papers_table",
    )


def _densities(point: Point) -> str:
    return " and ".join(str(run.mean("rho", warn=False)) for run in point.runs)


def _clear_phases() -> list[Claim]:
    ten, two, four = (paper_runs.both_starts(*at) for at in ((10, 2.56), (2, 1.72), (4, 2.05125)))
    z_c = best(4, 0).total
    return [
        Claim(
            "For q = 10 at z = 2.56, two phases coexist",
            f"ρ = {_densities(ten)}",
            _verdict(ten.coexists),
            "coexistence",
        ),
        *(
            Claim(
                f"For {where}, the two starts agree",
                f"ρ = {_densities(point)}",
                _verdict(paper_runs.gap_between(*point.runs) < _SIGNIFICANT),
                "coexistence",
            )
            for where, point in (("q = 2 at z = 1.72", two), ("q = 4 at L = 512", four))
        ),
        Claim(
            "For q = 4, z = 2.05125 is slightly above z_c",
            f"z − z_c = {four.z - z_c}",
            _verdict(_positive(-z_c.sigmas_from(four.z))),
            "finite_size_scaling",
        ),
    ]


def _five_types() -> list[Claim]:
    pairs = paper_runs.seeds_at_five()
    shares = [[paper_runs.papers_mean(run, "gamma") for run in pair.runs] for pair in pairs]
    separated = [min(a.sigmas_from(0.5), -b.sigmas_from(0.5)) > _SIGNIFICANT for a, b in shares]
    gapped = [
        not any((abs(run.series("gamma")[:2500] - 0.5) < 0.05).any() for run in pair.runs)
        for pair in pairs
    ]
    apart = next(pair for pair in pairs if pair.coexists)
    steep, shallow = map(paper_runs.small_cluster_slope, apart.runs)
    return [
        Claim(
            "For q = 5 at L = 512, the two starts stay in different phases",
            "ρ = " + "; ".join(map(_densities, pairs)),
            _verdict([pair.coexists for pair in pairs]),
            "coexistence",
        ),
        Claim(
            "For q = 5, one cluster holds most particles only after an ordered start",
            "γ = " + "; ".join(f"{high} and {low}" for high, low in shares),
            _verdict(separated),
            "budget_paper",
        ),
        Claim(
            "For q = 5, no cluster ever holds about half of the particles",
            f"that is true of {sum(gapped)} of {len(gapped)} pairs, over 2500 sweeps",
            _verdict(gapped),
            "budget_paper",
        ),
        Claim(
            "For q = 5, small clusters follow a steeper power law in the ordered phase",
            f"the slopes are {steep} and {shallow}, in the pair that stayed apart",
            _verdict(_positive(shallow.sigmas_from(steep))),
            "budget_paper",
        ),
    ]


def _bias(q: int, L: float) -> Estimate:
    return invasions.mean(q, L) - best(q, 0).total


def _overshoot(q: int) -> Claim:
    """Judge at the two sizes that the paper discusses, and show a smaller box too."""
    signs = [_positive(_bias(q, L).sigmas_from(0)) for L in (40, 160)]
    holds = None if None in signs and not any(signs) else [bool(sign) for sign in signs]
    return Claim(
        f"For q = {q}, the invaded-cluster algorithm overestimates z_c",
        "the bias is " + ", ".join(f"{_bias(q, L)} at L = {L}" for L in (20, 40, 160)),
        _verdict(holds, _BY_SIZE),
        "papers_table",
    )


def _invaded_clusters() -> list[Claim]:
    left, ten = _bias(3, 160) / _bias(3, 40), _bias(10, 160)
    return [
        _overshoot(2),
        _overshoot(3),
        Claim(
            "For q = 3, that bias is not even halved from L = 40 to 160",
            f"a share {left} of it is left",
            _verdict(_positive(left.sigmas_from(0.5))),
            "papers_table",
        ),
        Claim(
            "At a first-order transition, the invaded-cluster algorithm should underestimate z_c "
            "(the paper's guess)",
            f"the bias is {ten} for q = 10 at L = 160, with our percolation rule",
            _verdict(_positive(-ten.sigmas_from(0))),
            "papers_table",
        ),
    ]


@functools.cache
def claims() -> dict[str, list[Claim]]:
    """Return all claims but those of Table 1, under "method", "phases" and "invaded"."""
    return {
        "method": [
            _scan(),
            *_starts(),
            _one_transition(),
            *_steps(),
            *map(_peak_growth, (2, 3, 4)),
            _peak_shift(),
            *(_window(q, T) for q in (10, 50) for T in (0, 0.5)),
        ],
        "phases": [*_clear_phases(), *_five_types()],
        "invaded": _invaded_clusters(),
    }


def exceptions() -> list[Claim]:
    """Return the claims that fail in some or all of our runs. The undecided are not among them."""
    every = [claim for group in claims().values() for claim in group]
    return [c for kind in (_BY_SEED, _BY_SIZE, _NOT_REPRODUCED) for c in every if c.verdict == kind]


def counts() -> Counts:
    verdicts = Counter(claim.verdict for group in claims().values() for claim in group)
    return Counts(len(table_entries()), verdicts.total(), verdicts[HOLDS], verdicts[_UNDECIDED])
