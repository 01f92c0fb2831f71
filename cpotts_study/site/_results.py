"""Every final value of the book, with what it assumes and where it is found."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from cpotts.analysis.statistics import Estimate
from cpotts_study.book_data import papers_table, published
from cpotts_study.mixtures import cores, shoulders, slits
from cpotts_study.paper.paper_procedure import ENTRIES
from cpotts_study.scaling import (
    critical_densities,
    critical_points,
    cubes,
    five_types,
    interfaces,
    tricritical,
)

_NO_DRIFT = "no slower drift"
_METASTABLE = "pure phases"
_LARGE_ENOUGH = "large enough boxes"
_LATTICE = "the lattice's flow"
_ISING = "Ising class"


class _Value(NamedTuple):
    quantity: str
    d: int
    q: float
    #: None where the temperature is the result.
    T: float | None
    estimate: Estimate
    assumes: str
    chapter: str
    model: str = "step"
    earlier: object = ""
    #: A key of the bibliography.
    earlier_source: str = ""


def _plane() -> Iterator[_Value]:
    paper = papers_table()
    for q, T in sorted(ENTRIES):
        how = (_NO_DRIFT, "finite_size_scaling") if q <= 5 else (_METASTABLE, "strong_transitions")
        value = _Value("z_c", 2, q, T, critical_points.best(q, T).total, *how)
        if (q, T) in paper:
            value = value._replace(earlier=paper[q, T][0], earlier_source="georgii2005")
        yield value
    for q, T in sorted(critical_densities.CASES):
        density = critical_densities.by_midpoint(q, T)[0].total
        yield _Value("rho_c", 2, q, T, density, _NO_DRIFT, "finite_size_scaling")
    for q, T in sorted(interfaces.CASES):
        jump = critical_points.coexistence(q, T).jump
        yield _Value("jump", 2, q, T, jump, _METASTABLE, "strong_transitions")
    for q, T in sorted(interfaces.CASES):
        tension = interfaces.tension(q, T).total
        yield _Value("tension", 2, q, T, tension, _LARGE_ENOUGH, "strong_transitions")
    for T in (0, 0.5):
        yield _Value("length", 2, 5, T, five_types.length(T), _LATTICE, "four_and_five")
    for kinds in tricritical.TYPES:
        point = tricritical.by_theory(kinds).total
        yield _Value("tricritical_T", 2, kinds, None, point, _LATTICE, "temperature")
    yield _Value("tension_slope", 2, 2, 0, slits.critical_slope()[0], _ISING, "widom_rowlinson")


def _three_dimensions() -> Iterator[_Value]:
    chapter, three = "widom_rowlinson", cubes.three_type_transition()
    for name, found in zip(("z", "rho"), cubes.three_dimensions(), strict=True):
        earlier = published(f"vink_{name}"), "vink2006"
        yield _Value(f"{name}_c", 3, 2, 0, found.total, _ISING, chapter, "step", *earlier)
    yield _Value("z_c", 3, 3, 0, three.z.total, _NO_DRIFT, chapter)
    for phase, density in zip(("disordered", "ordered"), three.densities, strict=True):
        yield _Value(f"{phase}_density", 3, 3, 0, density, _LARGE_ENOUGH, chapter)
    yield _Value("tension", 3, 3, 0, cubes.tension()[0], _LARGE_ENOUGH, chapter)


def _other_models() -> Iterator[_Value]:
    ramp = shoulders.activity(2, "ramp")
    yield _Value("z_c", 2, 2, 0.5, ramp, _NO_DRIFT, "other_potentials", "ramp")
    for d in (2, 3):
        found = cores.activity(d, 0.5)[0]
        yield _Value("z_c", d, 2, 0, found, _NO_DRIFT, "hard_cores", "hard core 0.5")


def table() -> pd.DataFrame:
    """Return a row for each value, rounded as it is printed."""
    rows = []
    for value in (*_plane(), *_three_dimensions(), *_other_models()):
        printed, fields = str(value.estimate), value._asdict()
        digits, _, error = printed.rstrip(")").partition("(")
        unit = 10.0 ** -len(digits.partition(".")[2])
        numbers = {"value": float(digits), "error": int(error) * unit, "printed": printed}
        where = {name: fields.pop(name) for name in ("quantity", "model", "d", "q", "T")}
        del fields["estimate"]
        rows.append(where | numbers | fields | {"earlier": str(value.earlier)})
    return pd.DataFrame(rows)
