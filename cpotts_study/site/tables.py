"""Write the result tables, and the tables that the site's pages include."""

from collections.abc import Callable

import pandas as pd

from cpotts_study.book_data import (
    DATA,  # noqa: F401 (released name)
    ROOT,
    _need_checkout,
    archived,  # noqa: F401 (released name)
    papers_table,  # noqa: F401 (released name)
    published,  # noqa: F401 (released name)
)
from cpotts_study.mixtures import cores, liquid_vapour, slits
from cpotts_study.mixtures import shoulders as shoulders  # a released name
from cpotts_study.paper import dissociation_survey  # noqa: F401 (released name)
from cpotts_study.paper.paper_procedure import ENTRIES
from cpotts_study.paper.paper_runs import table1
from cpotts_study.reproduce import _provenance
from cpotts_study.scaling import (
    critical_densities,
    critical_points,
    cubes,
    five_types,
    flow,
    interfaces,
    phase_diagram,
    searches,  # noqa: F401 (released name)
    tricritical,
)
from cpotts_study.site import _compatibility, _results
from cpotts_study.site.figures import markdown_table  # noqa: F401 (released name)

GENERATED = ROOT / "book" / "generated"


def papers_procedure() -> pd.DataFrame:
    return pd.DataFrame(
        {
            "d": 2,
            "q": q,
            "T": T,
            "z_c": entry.critical_activity.value,
            "error": entry.critical_activity.error,
            "order": entry.order,
            "L": entry.stages[-1].L,
        }
        for (q, T), entry in table1().items()
    )


def _order_basis(d: int, q: float, T: float, order: int | None) -> str:
    if d == 2 and q in phase_diagram.TYPES:
        return next(point.basis for point in phase_diagram.line(q) if point.T == T)
    return "measured" if order else "none"


def critical_activities() -> pd.DataFrame:
    """Return our best values at the paper's temperatures."""
    budgets = {(2, q, T): critical_points.best(q, T) for q, T in ENTRIES}
    budgets[3, 2, 0.0] = cubes.three_dimensions()[0]
    budgets[3, 3, 0.0] = cubes.three_type_transition().z
    orders = {
        (d, q, T): phase_diagram.order(q, T) if d == 2 else cubes.order(int(q))
        for d, q, T in budgets
    }
    return pd.DataFrame(
        {
            "d": d,
            "q": q,
            "T": T,
            "z_c": budget.value,
            "error": budget.total.error,
            "order": orders[d, q, T],
            "statistical_error": budget.statistical,
            "systematic_error": budget.systematic,
            "method": budget.method,
            "order_basis": _order_basis(d, q, T, orders[d, q, T]),
        }
        for (d, q, T), budget in budgets.items()
    )


def _critical_densities() -> pd.DataFrame:
    return pd.DataFrame(
        [
            (2, q, T, *best.total, best.statistical, best.systematic)
            for q, T in critical_densities.CASES
            for best, _ in [critical_densities.by_midpoint(q, T)]
        ],
        columns=["d", "q", "T", "rho_c", "error", "statistical_error", "systematic_error"],
    )


def phase_points() -> pd.DataFrame:
    """Return the phase diagram, less the points too near a tricritical one to have an order."""
    rows = []
    for point in phase_diagram.points():
        row: dict[str, object] = {"d": 2, "q": point.q, "T": point.T, "z_c": point.z.value}
        row |= {"error": point.z.error, "order": point.order, "order_basis": point.basis}
        names = ("disordered_density", "ordered_density", "jump")
        if point.densities and point.jump:
            for name, (value, error) in zip(names, (*point.densities, point.jump), strict=True):
                row |= {name: value, f"{name}_error": error}
        if point.order:
            rows.append(row | {"largest_box": point.largest_box, "density_box": point.density_box})
    table = pd.DataFrame(rows)
    boxes = ["largest_box", "density_box"]
    return table[[*table.columns.drop(boxes), *boxes]]


def tricritical_points() -> pd.DataFrame:
    return pd.DataFrame(
        [
            (q, *tricritical.by_theory(q).total, *tricritical.activity(q), *by_flow.total)
            for q in tricritical.TYPES
            for by_flow in [tricritical.by_flow(q)]
        ],
        columns=["q", "T", "T_error", "z", "z_error", "T_by_flow", "T_by_flow_error"],
    )


def first_order_lengths() -> pd.DataFrame:
    return pd.DataFrame(
        [(5, T, *(float(f"{x:.3g}") for x in five_types.length(T))) for T in flow.temperatures(5)],
        columns=["q", "T", "length", "error"],
    )


def findings(pages: str) -> str:
    """Return the headline of the results, with links of the form ``pages``."""
    T = {q: tricritical.by_theory(q).total for q in (3, 4)}

    def link(page: str, text: str) -> str:
        return f"[{text}]({pages.format(page)})"

    return (
        "- In the plane at T = 0, the transition is "
        f"{link('four_and_five', 'continuous up to four types')}, and of first order from five "
        "on.\n"
        "  For four and five types this assumes that a trend in small boxes goes on as it does in "
        "the lattice Potts model.\n"
        f"- At {link('temperature', 'high temperatures')}, three and four types turn first order "
        "too.\n"
        f"  By the same assumption, the change comes at T = {T[4]} for four types, and at {T[3]} "
        "for three.\n"
        f"- The paper's critical activities {link('papers_table', 'all hold')}, and we "
        f"{link('finite_size_scaling', 'sharpen them')}. That of two types at T = 0 is "
        f"{critical_points.best(2, 0).total}.\n"
    )


def _csv(table: pd.DataFrame) -> str:
    return table.to_csv(index=False, float_format="%.7g", lineterminator="\n")


# Fits by iteration or by differences are rounded, as another machine gives other last digits.
_RESULTS: dict[str, Callable[[], str]] = {
    "notebooks/data/table1.csv": lambda: _csv(papers_procedure()),
    "notebooks/data/critical_activity.csv": lambda: _csv(critical_activities()),
    "notebooks/data/critical_density.csv": lambda: _csv(_critical_densities().round(5)),
    "notebooks/data/phase_diagram.csv": lambda: _csv(phase_points().round(5)),
    "notebooks/data/tricritical.csv": lambda: _csv(tricritical_points().round(3)),
    "notebooks/data/first_order_length.csv": lambda: _csv(first_order_lengths()),
    "notebooks/data/first_order.csv": lambda: _csv(interfaces.first_order_table()),
    "notebooks/data/coexistence_curve.csv": lambda: _csv(liquid_vapour.coexistence_table()),
    "notebooks/data/tension.csv": lambda: _csv(slits.tension_table()),
    "notebooks/data/hard_cores.csv": lambda: _csv(cores.critical_table()),
    "notebooks/data/results.csv": lambda: _csv(_results.table()),
    "book/generated/findings.txt": lambda: findings("../notebooks/{}.ipynb"),
}


def results() -> dict[str, str]:
    """Return the text of each result file, by its path in the checkout."""
    return {path: compute() for path, compute in _RESULTS.items()}


def provenance() -> dict[str, str]:
    """Return the manual's tables, most of which lead from a figure to its campaigns and seeds."""
    _need_checkout()
    verdicts, names = _provenance.current_verdicts(), _provenance.names_by_kind(_RESULTS)
    return {
        "book/generated/compatibility.txt": _compatibility.table(),
        "book/generated/figures.txt": _provenance.figure_table(),
        "book/generated/campaigns.txt": _provenance.campaign_table(verdicts),
        "book/generated/reproduction.txt": _provenance.reproduction_summary(verdicts, names),
    }


def write(files: dict[str, str]) -> None:
    _need_checkout()
    GENERATED.mkdir(exist_ok=True)
    for path, text in files.items():
        (ROOT / path).write_text(text, encoding="utf-8")
