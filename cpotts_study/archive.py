"""Store and load results. ``book/archive_format.md`` describes the files."""

import json
import os
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cpotts_study.campaign import INVADED, RunSpec
from cpotts_study.results import COLUMNS, TABLES, Result

FORMAT_VERSION = 1
ARCHIVE = "archive.nc"
UNFINISHED = "unfinished"
PLAN = "plan.json"
_OBSERVABLES = ("rho", "gamma", "d_perc", "wrapping")


class ArchiveError(ValueError):
    """Stored results cannot be read, or cannot be used as asked."""


def write_atomically(path: Path, write: Callable[[Any], object]) -> None:
    """Let ``write`` fill a new file, and put that in place only once it is whole on disk."""
    partial = path.with_name(path.name + ".partial")
    try:
        with partial.open("wb") as file:
            write(file)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _check_version(path: Path, version: Any) -> None:
    if version > FORMAT_VERSION:
        raise ArchiveError(
            f"{path} has format version {version}, newer than the {FORMAT_VERSION} that this "
            "cpotts reads; upgrade cpotts"
        )


def parameters(spec: RunSpec) -> dict[str, Any]:
    """Return a run's parameters under their names in a campaign file; L is the first side."""
    fields = dict(vars(spec))
    sides = fields.pop("sides")
    leading = {"q": spec.q, "T": spec.T, "L": sides[0], "z": spec.z, "start": spec.start}
    return leading | fields | {"d": len(sides), "volume": spec.volume, "seed": spec.seed}


def _provenance(result: Result) -> dict[str, Any]:
    return {
        "spec": result.spec.to_json(),
        "stream_version": result.stream_version,
        "versions": result.versions,
        "cpu_seconds": result.cpu_seconds,
        "checksum": result.checksum,
    }


def _restored(path: Path, about: dict[str, Any], data: dict[str, Any], **rest: Any) -> Result:
    spec = RunSpec.from_json(about["spec"])
    result = Result(
        spec,
        data,
        done=int(about.get("done", spec.length)),
        cpu_seconds=float(about["cpu_seconds"]),
        stream_version=int(about["stream_version"]),
        versions=str(about["versions"]),
        **rest,
    )
    if result.checksum != about["checksum"]:
        raise ArchiveError(f"{path} is damaged: the checksum of run {spec} does not match")
    return result


def write_archive(folder: Path, results: Sequence[Result]) -> None:
    rows = pd.DataFrame([parameters(r.spec) | _provenance(r) for r in results])
    variables: dict[str, Any] = {}
    for name, column in rows.items():
        numeric = pd.api.types.is_numeric_dtype(column)
        variables[str(name)] = ("run", column.to_numpy(None if numeric else str))
    for table, columns in TABLES.items():
        counts = [len(r.data[next(iter(columns))]) for r in results]
        variables[f"{table}_count"] = ("run", counts, {"sample_dimension": table})
        for name in columns:
            variables[name] = (table, np.concatenate([r.data[name] for r in results]))
    dataset = xr.Dataset(variables, attrs={"title": "cpotts", "format_version": FORMAT_VERSION})
    encoding: dict[Any, dict[str, Any]] = {}
    for key, variable in dataset.items():
        if variable.size:
            encoding[key] = {"zlib": True, "shuffle": True, "fletcher32": True}
            if variable.dtype.kind == "U":  # text of variable length would escape compression
                encoding[key] |= {"dtype": "S1", "shuffle": False}
            else:
                encoding[key]["chunksizes"] = (min(variable.size, 2**18),)
    # Built in memory, because HDF5 does not recover from a full disk.
    content = dataset.to_netcdf(engine="h5netcdf", encoding=encoding)
    write_atomically(folder / ARCHIVE, lambda file: file.write(content))


def _read_archive(path: Path) -> list[Result]:
    try:
        with xr.open_dataset(path, engine="h5netcdf") as dataset:
            _check_version(path, dataset.attrs["format_version"])
            stored = {str(name): variable.to_numpy() for name, variable in dataset.items()}
        pieces = {
            name: np.split(stored[name], np.cumsum(stored[f"{table}_count"])[:-1])
            for table, columns in TABLES.items()
            for name in columns
        }
        per_run = ("spec", "stream_version", "versions", "cpu_seconds", "checksum")
        results = []
        for i in range(len(stored["spec"])):
            about, data = {k: stored[k][i] for k in per_run}, {k: pieces[k][i] for k in COLUMNS}
            results.append(_restored(path, about, data))
            if any(stored[k][i] != value for k, value in parameters(results[-1].spec).items()):
                raise ArchiveError(f"{path} is damaged: the parameters of run {i} were changed")
        return results
    except ArchiveError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise ArchiveError(f"{path} is truncated, damaged or no cpotts archive ({error})") from None


def checkpoint_path(folder: Path, spec: RunSpec) -> Path:
    return folder / UNFINISHED / f"{spec.name}.npz"


def write_checkpoint(folder: Path, result: Result) -> None:
    about = _provenance(result) | {"done": result.done, "format_version": FORMAT_VERSION}
    arrays: dict[str, Any] = {f"state_{name}": array for name, array in result.state.items()}
    arrays |= result.data | {"about": np.array(json.dumps(about))}
    write_atomically(checkpoint_path(folder, result.spec), lambda file: np.savez(file, **arrays))


def read_checkpoint(path: Path) -> Result:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            about = json.loads(str(stored["about"]))
            _check_version(path, about["format_version"])
            state = {k.removeprefix("state_"): stored[k] for k in stored if k.startswith("state_")}
            return _restored(path, about, {name: stored[name] for name in COLUMNS}, state=state)
    except (ArchiveError, FileNotFoundError):
        raise
    except (OSError, KeyError, ValueError, EOFError, zipfile.BadZipFile) as error:
        raise ArchiveError(
            f"{path} is truncated or damaged ({error}); delete it to redo that one run"
        ) from None


def read_folder(folder: Path) -> dict[RunSpec, Result]:
    """Return every run that a folder holds, finished or not."""
    found = {}
    # Checkpoints first: a running campaign deletes them only once the archive has them.
    for path in sorted((folder / UNFINISHED).glob("*.npz")):
        try:
            result = read_checkpoint(path)
        except FileNotFoundError:
            continue
        found[result.spec] = result
    archived = _read_archive(folder / ARCHIVE) if (folder / ARCHIVE).exists() else []
    whole = {result.spec: result for result in archived}
    return whole | {spec: result for spec, result in found.items() if spec not in whole}


def read_plan(folder: Path) -> list[RunSpec]:
    """Return the runs of the campaign that is under way in a folder, if one is."""
    path = folder / UNFINISHED / PLAN
    try:
        return [RunSpec.from_json(text) for text in json.loads(path.read_text())]
    except FileNotFoundError:
        return []
    except (ValueError, TypeError, KeyError) as error:
        raise ArchiveError(f"{path} is damaged ({error}); run the campaign again") from None


@dataclass(frozen=True)
class Archive(Sequence[Result]):
    """Finished runs."""

    results: tuple[Result, ...]

    def __len__(self) -> int:
        return len(self.results)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __getitem__(self, index: Any) -> Any:
        return self.results[index]

    def __add__(self, other: "Archive") -> "Archive":
        return Archive(self.results + other.results)

    def __repr__(self) -> str:
        return f"<Archive of {len(self)} runs>"

    def select(self, **wanted: Any) -> "Archive":
        """Return the runs with these parameters, such as ``q=10, L=16``."""
        if self.results and (unknown := wanted.keys() - parameters(self[0].spec).keys()):
            raise ValueError(f"runs have no parameter {', '.join(sorted(unknown))}")
        return Archive(tuple(r for r in self if wanted.items() <= parameters(r.spec).items()))

    def one(self, **wanted: Any) -> Result:
        """Return the only run with these parameters."""
        found = self.select(**wanted)
        if len(found) != 1:
            raise ArchiveError(f"{len(found)} runs have {wanted}, not exactly one")
        return found[0]

    def values(self, name: str) -> list[Any]:
        """Return the distinct values of a parameter, in order."""
        return sorted({parameters(result.spec)[name] for result in self})

    @property
    def cpu_seconds(self) -> float:
        return sum(result.cpu_seconds for result in self)

    def table(self) -> pd.DataFrame:
        """Return a row for each run: parameters, and means with their errors."""
        rows = []
        for result in self:
            known = parameters(result.spec)
            row = {name: known[name] for name in ("q", "T", "L", "z", "start")}
            for name in _OBSERVABLES:
                row[name], row[f"{name}_error"] = result.mean(name)
            row["z_error"] = 0.0
            if result.spec.sampler == INVADED:
                row["z"], row["z_error"] = result.mean("z")
            rows.append(row | {name: known[name] for name in known if name not in row})
        return pd.DataFrame(rows)


def load_archive(folder: str | Path) -> Archive:
    """Return the finished runs in a folder, with their checksums checked."""
    folder = Path(folder)
    if folder.name == ARCHIVE:
        folder = folder.parent
    results = tuple(result for result in read_folder(folder).values() if result.finished)
    if not results:
        raise ArchiveError(
            f"no finished runs in {folder}; make them with: cpotts run {folder}.toml --out {folder}"
        )
    return Archive(results)
