"""The parameters of one run, and the name and the seed that follow from them."""

import dataclasses
import functools
import hashlib
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import cpotts_kernel as ck
from cpotts.formats import potentials
from cpotts.formats._walled import Walled
from cpotts.formats.fields import Field
from cpotts.runs._cost import guessed_seconds
from cpotts.runs._parameters import PARTS, part_names, parts_in
from cpotts.runs.weight_table import WeightTable

INVADED = "invaded"
FLAT, JOINT = "flat", "joint"
_LONGEST_ENTRY = 1000  # characters of JSON; a longer one is stored once for all runs


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _joined(entries: Mapping[str, str]) -> str:
    """Return what ``json.dumps`` with sorted keys would, from the text of each value."""
    return "{" + ", ".join(f'"{key}": {entries[key]}' for key in sorted(entries)) + "}"


def _decoded(key: str, value: Any) -> Any:
    if key == "weights" and isinstance(value, dict):
        return WeightTable(tuple(value["K"]), tuple(value["log"]), value["learn"])
    if key in PARTS:
        return value and PARTS[key].from_json(value)
    return tuple(value) if key == "sides" else value


@functools.lru_cache(maxsize=16)
def _decoded_once(key: str, text: bytes) -> Any:
    return _decoded(key, json.loads(text))


@dataclass(frozen=True, repr=False)
class RunSpec:
    """Everything that decides a run's result."""

    root_seed: int
    q: float
    z: float  # 0 if the sampler finds it
    T: float
    sides: tuple[float, ...]
    sampler: str
    start: str
    burn_in: int
    sweeps: int
    replica: int
    keep: str
    fixed_density: float  # of the invaded-cluster density rule, else 0
    # A run that leaves one of the rest at its default has the name and seed that it had without.
    weights: str | WeightTable = "none"  # or "flat"
    potential: potentials.Shells = ()
    field: Field | None = None
    background: potentials.Shells = ()
    count_types: bool = False
    #: The other options that record more in each sweep and are on, in alphabetical order.
    options: tuple[str, ...] = ()
    #: What ``locate`` wanted the run for. It is only a note, and makes no other run.
    role: str = dataclasses.field(default="", compare=False)

    @classmethod
    def from_json(
        cls, text: str, pixels: Any = None, shared: Callable[[str], bytes] | None = None
    ) -> "RunSpec":
        """Rebuild the parameters from the text of :meth:`to_json`, and a field's ``pixels``.

        ``shared`` gives the text of each entry that was left out, from its hash.
        """
        given, known, options = json.loads(text), {}, []
        for key, value in given.items():
            if shared and isinstance(value, dict) and "shared" in value:
                known[key] = _decoded_once(key, shared(value["shared"]))
            elif key == "field":
                known[key] = Field.from_json(value, pixels)
            elif value is True and key not in cls.__dataclass_fields__:
                options.append(key)
            else:
                known[key] = _decoded(key, value)
        return cls(**known, options=tuple(sorted(options)))

    def _entries(self) -> dict[str, str]:
        """Return the JSON of each parameter that the run uses."""
        fields = dataclasses.fields(self)
        plain = {f.name: getattr(self, f.name) for f in fields if f.default is dataclasses.MISSING}
        plain |= dict.fromkeys(self.recorded, True)
        if self.weighted:
            plain["weights"] = FLAT if self.weights == FLAT else vars(self.weights)
        entries = {key: json.dumps(value, sort_keys=True) for key, value in plain.items()}
        return entries | {key: PARTS[key].to_json(getattr(self, key)) for key in parts_in([self])}

    def to_json(self, shared: dict[str, bytes] | None = None) -> str:
        """Return the parameters as text. With ``shared``, long entries go there, by their hash."""
        entries = self._entries()
        for key, text in entries.items():
            if shared is not None and len(text) > _LONGEST_ENTRY:
                shared.setdefault(sha256 := _digest(text), text.encode())
                entries[key] = json.dumps({"shared": sha256})
        return _joined(entries)

    @property
    def recorded(self) -> tuple[str, ...]:
        """All the options that record more in each sweep and are on."""
        return ("count_types",) * self.count_types + self.options

    @property
    def weighted(self) -> bool:
        """Whether the run has multicanonical weights, given or learned."""
        return self.weights != "none"

    @property
    def learns(self) -> bool:
        """Whether the burn-in is spent on learning weights."""
        return self.weights.learn if isinstance(self.weights, WeightTable) else self.weighted

    @property
    def format_version(self) -> int:
        """The oldest archive format that can hold this run."""
        if self.options or (self.count_types and self.keep == JOINT):
            return 4
        if self.field or self.background or self.count_types:
            return 3
        return 2 if self.weighted or self.potential or self.keep == JOINT else 1

    @property
    def name(self) -> str:
        """A short name that differs between any two different runs."""
        return _digest(self.to_json())[:20]

    @property
    def seed(self) -> int:
        """Sixty bits of a hash of the root seed and the parameters, whatever is kept."""
        entries = {key: text for key, text in self._entries().items() if key not in self.recorded}
        return int(_digest(_joined(entries | {"keep": "null"}))[:15], 16)

    @property
    def model(self) -> ck.Model:
        """The model to simulate. An invaded run, which has no z, has none."""
        parts = {name: part.restored(getattr(self, name)) for name, part in PARTS.items()}
        kind = Walled if self.field and self.field.walls else ck.Model
        return kind(self.q, self.z, self.T, self.sides, **parts)

    @property
    def potential_name(self) -> str:
        """The potential as tables name it."""
        return part_names(self)["potential"]

    @property
    def background_name(self) -> str:
        """The background as tables name it."""
        return part_names(self)["background"]

    @property
    def field_name(self) -> str:
        """The field as tables name it."""
        return part_names(self)["field"]

    @property
    def volume(self) -> float:
        """The volume of the box."""
        return math.prod(self.sides)

    @property
    def length(self) -> int:
        """The number of sweeps, burn-in included."""
        return self.burn_in + self.sweeps

    @property
    def seconds_per_sweep(self) -> float:
        """A rough guess, for the expected CPU time and the first checkpoint."""
        return guessed_seconds(self)

    def __str__(self) -> str:
        sides = " x ".join(f"{side:g}" for side in self.sides)
        text = (
            f"q={self.q:g} z={self.z:g} T={self.T:g} L={sides} {self.sampler} {self.start} "
            f"{self.burn_in}+{self.sweeps} replica={self.replica} seed={self.root_seed}"
        )
        if self.weighted:
            text += f" weights={self.weights}"
        names = part_names(self, parts_in([self]))
        return text + "".join(f" {part}={name}" for part, name in names.items())

    def __repr__(self) -> str:
        return f"<RunSpec {self}>"
