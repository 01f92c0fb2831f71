"""A campaign from keyword arguments."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cpotts import _kernel
from cpotts.campaigns._keys import listed
from cpotts.campaigns.archive import Archive, ArchiveError
from cpotts.campaigns.campaign import CampaignError, CampaignWarning, expand_campaign
from cpotts.campaigns.runner import Workplace, workplace
from cpotts.campaigns.selection import as_meant
from cpotts.formats._system import is_watched
from cpotts.formats._warn import warn_caller
from cpotts.runs.spec import RunSpec
from cpotts.runs.weight_table import WeightTable


def _plain(value: Any) -> Any:
    """Return a value in the types that a campaign file has."""
    if isinstance(value, WeightTable):
        return _plain(vars(value))
    if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind == "f":
        return [float(f"{x:.14g}") for x in value]  # the numbers that np.arange was meant to give
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [_plain(item) for item in value]
    return value


def _plain_field(value: Any) -> Any:
    """Keep each array whole, since it is one field."""
    if hasattr(value, "__array__"):
        return np.asanyarray(_kernel.by_labels(value, leading=1))
    if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
        return [_plain_field(x) if getattr(x, "ndim", 0) else _plain(x) for x in value]
    return value


def _plain_values(key: str, value: Any) -> Any:
    if key.lower() == "field":
        return _plain_field(value)
    if np.iterable(value) and not isinstance(value, str | bytes | Mapping):
        items = listed(key, value)
        value = value if isinstance(value, np.ndarray) else items
    return _plain(value)


def _as_meant(spec: RunSpec) -> RunSpec:
    numbers: dict[str, Any] = {
        k: as_meant(getattr(spec, k)) for k in ("q", "z", "T", "fixed_density")
    }
    return replace(spec, sides=tuple(map(as_meant, spec.sides)), **numbers)


def _run(place: Workplace, specs: list[RunSpec]) -> Archive:
    """Add the runs that a folder lacks. One that differs only by rounding is not lacking."""
    twins = {_as_meant(spec): spec for spec in place.stored}
    specs = [spec if spec in place.stored else twins.get(_as_meant(spec), spec) for spec in specs]
    kept = [spec for spec, result in place.stored.items() if result.finished]
    place.run(list(dict.fromkeys([*kept, *specs])), leave_bar=True, spare_others=True)
    return Archive(place.stored[spec] for spec in dict.fromkeys(specs))


def scan(
    *,
    seed: int = 1,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    **keys: Any,
) -> Archive:
    """Simulate every combination of the values given, on all cores, and return the runs.

    The ``keys`` are those of a campaign file: ``q``, ``z``, ``L`` and ``sweeps``, and if wanted
    ``T``, ``d``, ``potential``, ``field``, ``walls``, ``background``, ``start``, ``burn_in``,
    ``replica``, ``weights``, ``count_types`` and more. Each takes a value or a list. A tuple for
    ``L`` is one box, as in :class:`Model`, and an array or a list of numbers is one ``field``.

    With ``out`` the runs are kept in that folder, for :func:`load`, and a later call does only
    those that it lacks, and keeps the others, finished or not.
    ``progress`` shows a bar, by default in a terminal or a notebook.
    """
    try:
        table = {key: _plain_values(key, value) for key, value in keys.items() if value is not None}
    except ValueError as error:
        raise CampaignError(str(error)) from None
    if isinstance(keys.get("L"), tuple):
        table["L"] = [table["L"]]
        if any(
            isinstance(value, tuple) for key, value in keys.items() if key not in ("L", "field")
        ):
            message = f"L = {keys['L']} is one box with those sides; for several, give a list"
            warn_caller(message, CampaignWarning)
    try:
        specs = expand_campaign({"seed": _plain(seed), "runs": [table]})
    except CampaignError as error:
        raise CampaignError(str(error).removeprefix("[[runs]] table 1: ")) from None
    shown = is_watched() if progress is None else progress
    try:
        with workplace(out, workers, scheduler, progress=shown) as place:
            if out is not None and (place.folder / "campaign.toml").exists():
                raise CampaignError(f"{out} belongs to its campaign.toml; choose another out")
            return _run(place, specs)
    except (ArchiveError, PermissionError) as error:
        error.args = tuple(
            x.replace("--out", "out") if isinstance(x, str) else x for x in error.args
        )
        raise
