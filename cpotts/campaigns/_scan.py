"""A campaign from keyword arguments."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cpotts.campaigns.archive import Archive
from cpotts.campaigns.campaign import CampaignError, CampaignWarning, expand_campaign
from cpotts.campaigns.runner import workplace
from cpotts.formats._system import is_watched
from cpotts.formats._warn import warn_caller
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
        return np.asanyarray(value)
    if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
        return [_plain_field(x) if getattr(x, "ndim", 0) else _plain(x) for x in value]
    return value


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
    those that it lacks, and keeps the others.
    ``progress`` shows a bar, by default in a terminal or a notebook.
    """
    table = {
        key: (_plain_field if key.lower() == "field" else _plain)(value)
        for key, value in keys.items()
        if value is not None
    }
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
    with workplace(out, workers, scheduler, progress=shown) as place:
        if out is not None and (place.folder / "campaign.toml").exists():
            raise CampaignError(f"{out} belongs to its campaign.toml; choose another out")
        kept = [spec for spec, result in place.stored.items() if result.finished]
        place.run(list(dict.fromkeys([*kept, *specs])), leave_bar=True)
        return Archive(place.stored[spec] for spec in specs)
