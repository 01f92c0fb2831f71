"""A campaign's folder: its plan, its checkpoints, and the move from those into the archive."""

import hashlib
import json
import os
import re
import zipfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from cpotts.analysis.results import Result
from cpotts.campaigns import _packing
from cpotts.campaigns._archive_file import (
    ARCHIVE,
    ArchiveError,
    check_version,
    read_archive,
    write_archive,
)
from cpotts.formats.files import patiently, remove, sync_folder, user_path, write_atomically
from cpotts.runs.spec import RunSpec

UNFINISHED = "unfinished"
PLAN = "plan.json"
_SPARE_PLAN = "cpotts-plan.json"
_CHECKPOINT_NAME = re.compile(r"[0-9a-f]{20}\.npz")
_PARTIAL_SUFFIX = re.compile(r"(\.\d+)?\.partial$")


def _shared_name(sha256: str) -> str:
    if not re.fullmatch("[0-9a-f]{64}", sha256):
        raise ValueError(f"{sha256!r} is no SHA-256")
    return f"{sha256}.shared"


def _write_shared(place: Path, shared: _packing.Shared) -> None:
    for sha256, content in shared.items():
        if not (path := place / _shared_name(sha256)).exists():
            write_atomically(path, lambda file, content=content: file.write(content))  # type: ignore[misc]


def _spec_reader(place: Path) -> _packing.SpecReader:
    def read(sha256: str) -> bytes:
        path = place / _shared_name(sha256)
        if hashlib.sha256(content := patiently(path.read_bytes)).hexdigest() != sha256:
            raise ArchiveError(
                f"{path} is damaged; delete it and the checkpoints beside it to redo those runs"
            )
        return content

    return _packing.SpecReader(read)


def checkpoint_path(folder: Path, spec: RunSpec) -> Path:
    return user_path(folder) / UNFINISHED / f"{spec.name}.npz"


def write_checkpoint(folder: Path, result: Result) -> None:
    path, shared = checkpoint_path(folder, result.spec), _packing.Shared()
    arrays: dict[str, Any] = _packing.packed(result, shared)
    _write_shared(path.parent, shared)
    write_atomically(path, lambda file: np.savez(file, **arrays))


def _read_checkpoint(path: Path, read_spec: _packing.SpecReader) -> Result:
    try:
        with (
            patiently(lambda: path.open("rb")) as file,
            np.load(file, allow_pickle=False) as stored,
        ):
            check_version(path, json.loads(str(stored["about"]))["format_version"])
            return _packing.unpacked(stored, read_spec)
    except (ArchiveError, PermissionError):
        raise
    except FileNotFoundError as error:
        if not path.exists():
            raise
        raise ArchiveError(
            f"{path} needs {error.filename}, which is missing; "
            "put that back, or delete the checkpoint to redo that one run"
        ) from None
    except _packing.Damaged as error:
        raise ArchiveError(f"{path} is damaged: {error}") from None
    except (OSError, KeyError, ValueError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise ArchiveError(
            f"{path} is truncated or damaged ({error}); delete it to redo that one run"
        ) from None


def read_checkpoint(path: Path) -> Result:
    path = user_path(path)
    return _read_checkpoint(path, _spec_reader(path.parent))


def as_folder(path: str | Path) -> Path:
    """Return the folder that a path names, itself or through its ``archive.nc``."""
    path = user_path(path)
    return path.parent if path.name == ARCHIVE and not path.is_dir() else path


def read_folder(folder: Path) -> dict[RunSpec, Result]:
    """Return every run that a folder holds, finished or not."""
    folder, found = as_folder(folder), {}
    read_spec = _spec_reader(folder / UNFINISHED)
    # Checkpoints first: a running campaign deletes them only once the archive has them.
    for path in sorted((folder / UNFINISHED).glob("*.npz")):
        if not _CHECKPOINT_NAME.fullmatch(path.name):
            continue
        try:
            result = _read_checkpoint(path, read_spec)
        except FileNotFoundError:
            continue
        found[result.spec] = result
    archived = read_archive(folder / ARCHIVE) if os.path.lexists(folder / ARCHIVE) else []
    whole = {result.spec: result for result in archived}
    return whole | {spec: result for spec, result in found.items() if spec not in whole}


def _find_plan(folder: Path) -> tuple[Path | None, list[RunSpec]]:
    """Return the plan's place and its runs. A file that holds anything else is not the plan."""
    free = []
    for name in (PLAN, _SPARE_PLAN):
        path = as_folder(folder) / UNFINISHED / name
        if not os.path.lexists(path):
            free.append(path)
            continue
        with suppress(OSError, ValueError, TypeError, KeyError):
            read_spec = _spec_reader(path.parent).without_pixels
            if specs := list(map(read_spec, json.loads(patiently(path.read_bytes)))):
                return path, specs
    return (free[0] if free else None), []


def read_plan(folder: Path) -> list[RunSpec]:
    """Return the runs of the campaign that is under way in a folder, if one is."""
    return _find_plan(folder)[1]


def write_plan(folder: Path, specs: Iterable[RunSpec]) -> None:
    path, _ = _find_plan(folder)
    if path is None:
        raise ArchiveError(f"{folder / UNFINISHED / PLAN} is not a cpotts plan; move it away")
    if path.parent.is_file():
        raise ArchiveError(f"{path.parent} is a file, where cpotts needs a folder; move it away")
    path.parent.mkdir(exist_ok=True)
    shared = _packing.Shared()
    plan = json.dumps([spec.to_json(shared) for spec in specs]).encode()
    _write_shared(path.parent, shared)
    write_atomically(path, lambda file: file.write(plan))


def working_files(folder: Path, specs: Iterable[RunSpec]) -> list[Path]:
    """Return the files that these runs have left in ``unfinished/``, and no others.

    They may be removed in this order, since no file comes after one that it needs.
    """
    checkpoints, shared = set(), _packing.Shared()
    for spec in specs:
        checkpoints.add(f"{spec.name}.npz")
        spec.to_json(shared)
        if spec.field and spec.field.has_pixels:
            shared[spec.field.sha256] = None
    present = sorted((user_path(folder) / UNFINISHED).glob("*"))

    def named(names: set[str]) -> list[Path]:
        return [path for path in present if _PARTIAL_SUFFIX.sub("", path.name) in names]

    plan, planned = _find_plan(folder)
    plans = [plan] if plan and planned else []
    return [*named(checkpoints), *plans, *named(set(map(_shared_name, shared)))]


def finish(folder: Path, results: Sequence[Result], spared: Iterable[RunSpec] = ()) -> None:
    """Move a campaign's results from their checkpoints, if there are any, into its archive.

    The files of the ``spared`` runs stay.
    """
    needed = {path for path in working_files(folder, spared) if path.suffix != ".json"}
    specs = (result.spec for result in results)
    if leftovers := [path for path in working_files(folder, specs) if path not in needed]:
        write_archive(folder, results)
        sync_folder(user_path(folder))
        for path in leftovers:
            remove(path)
        with suppress(OSError):  # it stays if it holds anything else
            (user_path(folder) / UNFINISHED).rmdir()
