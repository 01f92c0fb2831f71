"""A run as plain arrays, for a checkpoint or a worker, with its long parameters kept apart.

A field's pixels or a finely tabulated potential can outweigh all that a run measures. Such a part
is *shared*: it is stored or sent once, and each run names it by its SHA-256.
"""

import dataclasses
import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from cpotts.analysis.results import Result
from cpotts.formats.fields import Field
from cpotts.runs._columns import empty_columns
from cpotts.runs._parameters import parts_in
from cpotts.runs.spec import RunSpec
from cpotts_kernel import Array

FORMAT_VERSION = 4
#: The bytes of each shared part, by their hash.
Shared = dict[str, Any]


class Damaged(ValueError):
    """A run does not match its checksum."""


class SpecReader:
    """Rebuild specs from their text and from the shared parts, each of which is read once."""

    def __init__(self, read: Callable[[str], Any]) -> None:
        self._read, self._texts, self._fields = read, dict[str, bytes](), dict[Field, Field]()

    def _text(self, sha256: str) -> bytes:
        if sha256 not in self._texts:
            self._texts[sha256] = bytes(self._read(sha256))
        return self._texts[sha256]

    def without_pixels(self, text: str) -> RunSpec:
        return RunSpec.from_json(text, shared=self._text)

    def __call__(self, text: str, pixels: Array | None = None) -> RunSpec:
        """Give ``pixels`` if they were stored in another way than as a shared part."""
        spec = self.without_pixels(text)
        if not (field := spec.field) or not field.has_pixels:
            return spec
        if field not in self._fields:
            values = np.frombuffer(self._read(field.sha256), "<f8") if pixels is None else pixels
            self._fields[field] = Field.from_json(field.to_json(), values)
        return dataclasses.replace(spec, field=self._fields[field])


def provenance(result: Result, shared: Shared) -> dict[str, Any]:
    """Return what is stored of a run besides its columns. Long text goes to ``shared``."""
    return {
        "spec": result.spec.to_json(shared),
        "role": result.spec.role,
        "stream_version": result.stream_version,
        "versions": result.versions,
        "cpu_seconds": result.cpu_seconds,
        "checksum": result.checksum,
    }


def restored(spec: RunSpec, about: Mapping[str, Any], data: Mapping[str, Array]) -> Result:
    """Undo :func:`provenance`."""
    result = Result(
        dataclasses.replace(spec, role=str(about.get("role", ""))),
        empty_columns() | {name: column for name, column in data.items() if len(column)},
        done=int(about.get("done", spec.length)),
        cpu_seconds=float(about["cpu_seconds"]),
        stream_version=int(about["stream_version"]),
        versions=str(about["versions"]),
    )
    if result.checksum != about["checksum"]:
        raise Damaged(f"the checksum of run {spec} does not match")
    return result


def _as_in_a_state(spec: RunSpec, part: str) -> Array:
    stored = getattr(spec, part)
    return stored.array if isinstance(stored, Field) else np.transpose(stored)


def packed(result: Result, shared: Shared) -> dict[str, Array]:
    """Return a run's arrays, and add the parts that it shares to ``shared``."""
    spec = result.spec
    if spec.field and spec.field.has_pixels:
        shared.setdefault(spec.field.sha256, spec.field.array.data)
    in_spec = [part for part in parts_in([spec]) if part in result.state]
    about = provenance(result, shared) | {"done": result.done, "format_version": FORMAT_VERSION}
    arrays = {f"state_{name}": array for name, array in result.state.items() if name not in in_spec}
    arrays |= {name: column for name, column in result.data.items() if len(column)}
    return arrays | {"about": np.array(json.dumps(about | {"state_has": in_spec}))}


def unpacked(arrays: Mapping[str, Array], read_spec: SpecReader) -> Result:
    """Undo :func:`packed`, or read the arrays of an earlier format."""
    data = dict(arrays)
    about = json.loads(str(data.pop("about")))
    spec = read_spec(about["spec"], data.pop("pixel_factor", None))
    state = {k.removeprefix("state_"): data.pop(k) for k in list(data) if k.startswith("state_")}
    state |= {part: _as_in_a_state(spec, part) for part in about.get("state_has", ())}
    return dataclasses.replace(restored(spec, about, data), state=state)
