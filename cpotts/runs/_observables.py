"""The observables: how each is stored, averaged, reweighted and named.

Every run has a row for each sweep with N, the largest cluster and so on. Histograms have *bins* in
their place: the sweeps of one block that share N and the wrapping, with sums over those sweeps.
An observable says how it follows from either, and that is all that the rest of the library needs.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cpotts.runs._columns import D_PERC_UNIT
from cpotts.runs._samplers import sampler
from cpotts.runs.spec import RunSpec
from cpotts_kernel import Array

#: From a run's rows or bins to a value for each.
Formula = Callable[[Mapping[str, Array], RunSpec], Array]


@dataclass(frozen=True)
class Observable:
    title: str
    symbol: str  # in TeX
    #: Its value in each sweep, from the rows.
    series: Formula
    #: Its sum over the sweeps of each bin, which serves to average and to reweight it. It must be
    #: linear in the bins' sums. None if bins do not hold it.
    total: Formula | None = None
    #: What the sampler must list under ``measures``, if not every one does.
    needs: str = ""
    #: Whether that is an option of ``simulate`` and a key of campaigns, and off by default.
    optional: bool = False
    #: For an option: the series of the kernel's ``Trace`` that the rows gain, each stored flat...
    columns: tuple[str, ...] = ()
    #: ...how many numbers they hold in a sweep, for q types...
    width: Callable[[float], float] = lambda q: 1
    #: ...and the sums that the bins gain, each from the rows.
    sums: Mapping[str, Formula] = field(default_factory=dict)
    #: The bits that a finished run keeps of them. More would be noise, and take most of an
    #: archive's room, unless a variance is to come from their difference.
    bits: int = 16
    #: Whether it follows from the particles and their types alone. The edges between them depend
    #: on T in a way that the energy does not tell, so nothing else can be reweighted in T.
    of_particles: bool = False
    #: Whether ``table()`` has a column for it.
    tabled: bool = True
    #: Whether it shows the slow walk of an interface, which a field can hold and N hardly shows.
    sees_interfaces: bool = False

    @property
    def label(self) -> str:
        return f"{self.title} ${self.symbol}$"


def _magnetisation(rows: Mapping[str, Array], spec: RunSpec) -> Array:
    """Return M >= 0, with M² = q / (q - 1) Σ (N_a - N / q)².

    It is |N_0 - N_1| for two types, and N if one type has all particles.
    """
    counts = rows["type_counts"].reshape(-1, q := int(spec.q)).astype(np.int64)
    squares = q * (counts**2).sum(axis=1).astype(float) - counts.sum(axis=1).astype(float) ** 2
    return np.sqrt(np.maximum(squares, 0) / max(q - 1, 1))


def _cluster_sum(rows: Mapping[str, Array], column: int) -> Array:
    return rows["cluster_moments"].reshape(-1, 3)[:, column]


OBSERVABLES = {
    "rho": Observable(
        "density",
        r"\rho",
        series=lambda rows, spec: rows["particles"] / spec.volume,
        total=lambda bins, spec: bins["bin_sweeps"] * bins["bin_particles"] / spec.volume,
        of_particles=True,
    ),
    "gamma": Observable(
        "largest cluster's share",
        r"\gamma",
        series=lambda rows, _: rows["largest"] / np.maximum(rows["particles"], 1),
        total=lambda bins, _: bins["bin_largest"] / np.maximum(bins["bin_particles"], 1),
    ),
    "d_perc": Observable(
        "percolation radius",
        r"d_\mathrm{perc}",
        series=lambda rows, _: rows["d_perc"],
        total=lambda bins, _: bins["bin_d_perc"] / D_PERC_UNIT,
        needs="d_perc",
    ),
    "wrapping": Observable(
        "wrapping directions",
        "w",
        series=lambda rows, _: rows["wrapping"],
        total=lambda bins, _: bins["bin_sweeps"] * bins["bin_wrapping"],
    ),
    "z": Observable(
        "activity", "z", series=lambda rows, spec: rows["proposals"] / spec.volume, needs="z"
    ),
    "magnetisation": Observable(
        "magnetisation",
        "M/V",
        series=lambda rows, spec: _magnetisation(rows, spec) / spec.volume,
        total=lambda bins, spec: bins["moment_1"] / spec.volume,
        needs="count_types",
        optional=True,
        columns=("type_counts",),
        width=lambda q: q,
        sums={  # by squares, as NumPy's power would round by the processor
            "moment_1": _magnetisation,
            "moment_2": lambda rows, spec: np.square(_magnetisation(rows, spec)),
            "moment_4": lambda rows, spec: np.square(np.square(_magnetisation(rows, spec))),
        },
        of_particles=True,
        sees_interfaces=True,
    ),
    "majority": Observable(
        "number of particles of the commonest type",
        r"\max_a N_a",
        series=lambda rows, spec: rows["type_counts"].reshape(-1, int(spec.q)).max(axis=1),
        needs="count_types",
        optional=True,
        of_particles=True,
        tabled=False,
    ),
    "energy": Observable(
        "energy",
        "H/V",
        series=lambda rows, spec: rows["total_energy"] / spec.volume,
        total=lambda bins, spec: bins["energy_1"] / spec.volume,
        needs="energy",
        optional=True,
        columns=("total_energy",),
        sums={
            "energy_1": lambda rows, _: rows["total_energy"],
            "energy_2": lambda rows, _: np.square(rows["total_energy"]),
        },
        bits=32,
        of_particles=True,
    ),
    "m2": Observable(
        "clusters' mean of M² / V",
        "S_2/V",
        series=lambda rows, spec: _cluster_sum(rows, 0) / spec.volume,
        total=lambda bins, spec: bins["cluster_2"] / spec.volume,
        needs="cluster_moments",
        optional=True,
        columns=("cluster_moments",),
        width=lambda q: 3,
        sums={
            "cluster_2": lambda rows, _: _cluster_sum(rows, 0),
            "cluster_2_2": lambda rows, _: np.square(_cluster_sum(rows, 0)),
            "cluster_4": lambda rows, _: _cluster_sum(rows, 1),
            "cluster_fourier": lambda rows, _: _cluster_sum(rows, 2),
        },
        bits=32,
    ),
    "particles": Observable(
        "number of particles",
        "N",
        series=lambda rows, _: rows["particles"],
        total=lambda bins, _: bins["bin_sweeps"] * bins["bin_particles"],
        of_particles=True,
        tabled=False,
    ),
    "largest": Observable(
        "size of the largest cluster",
        r"\gamma N",
        series=lambda rows, _: rows["largest"],
        total=lambda bins, _: bins["bin_largest"],
        tabled=False,
        sees_interfaces=True,
    ),
    "clusters": Observable(
        "number of clusters",
        "K",
        series=lambda rows, _: rows["clusters"],
        needs="clusters",
        tabled=False,
    ),
    "proposals": Observable(
        "proposals of an invasion", "zV", series=lambda rows, _: rows["proposals"], tabled=False
    ),
}
#: The options that record more in each sweep.
OPTIONS = tuple(dict.fromkeys(each.needs for each in OBSERVABLES.values() if each.optional))


def is_recorded(observable: Observable, spec: RunSpec) -> bool:
    return not observable.optional or observable.needs in spec.recorded


def is_measured(observable: Observable, spec: RunSpec) -> bool:
    return not observable.needs or observable.needs in sampler(spec.sampler).measures


def _named(name: str) -> Observable:
    if not isinstance(name, str) or name not in OBSERVABLES:
        raise ValueError(f"name must be one of {', '.join(OBSERVABLES)}, not {name!r}")
    return OBSERVABLES[name]


def observable(name: str, spec: RunSpec) -> Observable:
    """Return an observable by name, unless the run lacks its option."""
    if not is_recorded(found := _named(name), spec):
        raise ValueError(f"the {found.title} needs {found.needs}=True, unlike {spec}")
    return found


def why_not_binned(name: str) -> str:
    if (found := _named(name)).total is None:
        needs = f", of runs with {found.needs}=True" if found.optional else ""
        return f"histograms do not hold the {found.title}; only a series does{needs}"
    need = f"{found.needs}=True" if found.optional else "a sampler that measures it"
    return f"the {found.title} needs {need} in every run"


def bin_totals(name: str, bins: Mapping[str, Array], spec: RunSpec) -> Array:
    """Return an observable's sum over the sweeps of each bin."""
    if (total := observable(name, spec).total) is None:
        raise ValueError(why_not_binned(name))
    return total(bins, spec)


def all_totals(bins: Mapping[str, Array], spec: RunSpec) -> dict[str, Array]:
    """Return those of every observable that the run has, and the sums of its options."""
    totals = {
        name: each.total(bins, spec)
        for name, each in OBSERVABLES.items()
        if each.total and is_recorded(each, spec) and is_measured(each, spec)
    }
    totals |= {name: bins[name] for name in OBSERVABLES if name in bins}
    return totals | {name: bins[name] for name in extra_sums(spec.recorded)}


def only_in_series(spec: RunSpec) -> list[str]:
    """Return the options' observables for which no stored bin has a sum."""
    return [
        name
        for name, each in OBSERVABLES.items()
        if each in of_options(spec.recorded) and not each.total
    ]


def holds_at_other_temperatures(name: str) -> bool:
    """Tell that of an observable, or of one of its sums."""
    return any(o.of_particles and name in (key, *o.sums) for key, o in OBSERVABLES.items())


def why_not_at_other_temperatures(name: str) -> str:
    return (
        f"the {_named(name).title} cannot be reweighted in T: the edges depend on T in a way that "
        "the energy does not tell. Simulate at that T"
    )


def bits_of(name: str) -> int:
    return next(each.bits for each in OBSERVABLES.values() if name in each.sums)


def of_options(options: Iterable[str]) -> list[Observable]:
    options = set(options)
    return [each for each in OBSERVABLES.values() if each.optional and each.needs in options]


def extra_columns(options: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(name for each in of_options(options) for name in each.columns))


def extra_sums(options: Iterable[str]) -> dict[str, Formula]:
    return {name: formula for each in of_options(options) for name, formula in each.sums.items()}


def describe_column(name: str) -> dict[str, str]:
    """Return the attributes that tell a reader of an archive what an option's column holds."""
    for each in OBSERVABLES.values():
        if name in each.columns:
            return {"long_name": f"what the option {each.needs} records in each sweep"}
        if name in each.sums:
            return {"long_name": f"a sum in each bin, for the {each.title}"}
        if name.removeprefix("profile_") in each.sums:
            return {"long_name": f"a mean for each range of N and block, for the {each.title}"}
    return {}


def as_fields(options: Iterable[str]) -> dict[str, Any]:
    """Return the fields of a ``RunSpec`` that has these options on."""
    on = set(options)
    return {"count_types": "count_types" in on, "options": tuple(sorted(on - {"count_types"}))}
