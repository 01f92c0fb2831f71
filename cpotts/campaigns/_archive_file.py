"""Write and read ``archive.nc``, as ``book/archive_format.md`` describes it."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from cpotts.analysis._live import LiveSpec
from cpotts.analysis.results import Result
from cpotts.campaigns import _packing
from cpotts.campaigns._packing import FORMAT_VERSION
from cpotts.formats import _netcdf
from cpotts.formats.files import patiently, write_atomically
from cpotts.runs._columns import COLUMNS, TABLES, added_columns
from cpotts.runs._observables import describe_column
from cpotts.runs._parameters import part_names
from cpotts.runs.spec import RunSpec
from cpotts_kernel import Array

ARCHIVE = "archive.nc"
_ABOUT = ("spec", "role", "stream_version", "versions", "cpu_seconds", "checksum")
_IN_EVERY_FORMAT = ("root_seed", "sampler", "burn_in", "sweeps", "replica", "keep", "fixed_density")

#: By name: a variable's dimension, values and attributes.
_Variables = dict[str, tuple[str, Any, dict[str, str]]]


class ArchiveError(ValueError):
    """Stored results cannot be read, or cannot be used as asked."""

    __module__ = "cpotts.campaigns.archive"


def check_version(path: Path, version: Any) -> None:
    if version > FORMAT_VERSION:
        raise ArchiveError(
            f"{path} has format version {version}, newer than the {FORMAT_VERSION} that this "
            "cpotts reads; upgrade cpotts"
        )


def parameters(spec: RunSpec) -> dict[str, Any]:
    """Return a run's parameters under their names in a campaign file; L is the first side."""
    leading = {"q": spec.q, "T": spec.T, "L": spec.sides[0], "z": spec.z, "start": spec.start}
    rest = {name: getattr(spec, name) for name in _IN_EVERY_FORMAT}
    return leading | rest | {"d": len(spec.sides), "volume": spec.volume, "seed": spec.seed}


def _names(spec: RunSpec) -> dict[str, str]:
    return {"weights": str(spec.weights)} | part_names(spec)


def _table(results: Sequence[Result], dimension: str, names: Sequence[str]) -> _Variables:
    """Lay the runs' rows end to end, with a count for each run: CF's contiguous ragged array."""
    counts = [len(result.data.get(names[0], ())) for result in results]
    variables: _Variables = {f"{dimension}_count": ("run", counts, {"sample_dimension": dimension})}
    for name in names:
        pieces = [result.data[name] for result in results if name in result.data]
        variables[name] = (
            dimension,
            np.concatenate(pieces),
            {} if name in COLUMNS else describe_column(name),
        )
    return variables


def _pixel_variables(specs: Sequence[RunSpec]) -> _Variables:
    """Return each distinct field's pixels once, and where each run's begin and end."""
    keys = [spec.field for spec in specs]
    distinct = {key: key.array.ravel() if key and key.has_pixels else np.zeros(0) for key in keys}
    ends = dict(zip(distinct, np.cumsum([len(p) for p in distinct.values()]), strict=True))
    return {
        "pixel_start": ("run", [ends[key] - len(distinct[key]) for key in keys], {}),
        "pixel_stop": ("run", [ends[key] for key in keys], {}),
        "pixel_factor": ("pixel", np.concatenate(list(distinct.values())), {}),
    }


def _shared_variables(shared: _packing.Shared) -> _Variables:
    if not shared:
        return {}
    return {
        "shared_sha256": ("shared", list(shared), {}),
        "shared_length": ("shared", [len(text) for text in shared.values()], {}),
        "shared_text": ("character", np.frombuffer(b"".join(shared.values()), np.uint8), {}),
    }


def write_archive(folder: Path, results: Sequence[Result]) -> None:
    if any(isinstance(result.spec, LiveSpec) for result in results):
        raise ArchiveError("a live run cannot be archived, as no campaign repeats it; use scan")
    shared: _packing.Shared = {}
    rows = [parameters(r.spec) | _names(r.spec) | _packing.provenance(r, shared) for r in results]
    variables: _Variables = {name: ("run", [row[name] for row in rows], {}) for name in rows[0]}
    for table, columns in TABLES.items():
        variables |= _table(results, table, list(columns))
    for name in sorted({name for result in results for name in added_columns(result.data)}):
        variables |= _table(results, f"{name}_row", [name])
    variables |= _pixel_variables([result.spec for result in results]) | _shared_variables(shared)
    # Built in memory, because HDF5 does not recover from a full disk.
    content = _netcdf.encoded(variables, {"title": "cpotts", "format_version": [FORMAT_VERSION]})
    write_atomically(folder / ARCHIVE, lambda file: file.write(content))


def _cut(values: Array, counts: Array) -> list[Array]:
    return np.split(values, np.cumsum(counts)[:-1])


def _runs(stored: Mapping[str, Any], counts: Mapping[str, str]) -> Iterator[Result]:
    """Yield the runs, given the name of the count that goes with each column."""
    pieces = {name: _cut(stored[name], stored[count]) for name, count in counts.items()}
    texts = _cut(stored["shared_text"], stored["shared_length"]) if "shared_text" in stored else []
    shared = dict(zip(stored.get("shared_sha256", ()), texts, strict=True))
    read_spec = _packing.SpecReader(shared.__getitem__)
    for i, text in enumerate(stored["spec"]):
        pixels = None
        if "pixel_factor" in stored:
            pixels = stored["pixel_factor"][stored["pixel_start"][i] : stored["pixel_stop"][i]]
        spec, about = read_spec(text, pixels), {k: stored[k][i] for k in _ABOUT if k in stored}
        yield _packing.restored(spec, about, {name: pieces[name][i] for name in pieces})
        expected = parameters(spec) | {k: name for k, name in _names(spec).items() if k in stored}
        if any(stored[k][i] != value for k, value in expected.items()):
            raise _packing.Damaged(f"the parameters of run {i} were changed")


def read_archive(path: Path) -> list[Result]:
    """Read any format. The file tells its own columns, so they need not be known here."""
    try:
        # Given a name, HDF5 would want a lock. A file that is only replaced whole needs none.
        with patiently(lambda: path.open("rb")) as stream, h5py.File(stream, "r") as file:
            check_version(path, np.asarray(file.attrs["format_version"]).item())
            stored, counts = _netcdf.variables_in(file), _netcdf.ragged_variables(file)
        return list(_runs(stored, counts))
    except (ArchiveError, PermissionError):
        raise
    except _packing.Damaged as error:
        raise ArchiveError(f"{path} is damaged: {error}") from None
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise ArchiveError(f"{path} is truncated, damaged or no cpotts archive ({error})") from None
