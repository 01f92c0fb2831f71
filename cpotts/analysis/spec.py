"""The parameters of one run, and the name and the seed that follow from them."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import cpotts_kernel as ck
from cpotts.analysis.weight_table import WeightTable
from cpotts.formats import potentials

INVADED = "invaded"
FLAT, JOINT = "flat", "joint"


def _digest(fields: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(fields, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True, repr=False)
class RunSpec:
    """Everything that decides a run's result."""

    root_seed: int
    q: float
    z: float  # 0 in an invaded-cluster run, which finds it
    T: float
    sides: tuple[float, ...]
    sampler: str
    start: str
    burn_in: int
    sweeps: int
    replica: int
    keep: str
    fixed_density: float  # of the invaded-cluster density rule, else 0
    weights: str | WeightTable = "none"  # or "flat"
    potential: potentials.Shells = ()

    @classmethod
    def from_json(cls, text: str) -> "RunSpec":
        """Rebuild the parameters from the text of :meth:`to_json`."""
        fields = json.loads(text)
        if isinstance(table := fields.get("weights"), dict):
            fields["weights"] = WeightTable(tuple(table["K"]), tuple(table["log"]), table["learn"])
        if shells := fields.get("potential"):
            heights = map(float, shells["heights"])
            fields["potential"] = tuple(zip(shells["radii"], heights, strict=True))
        return cls(**{**fields, "sides": tuple(fields["sides"])})

    def _fields(self) -> dict[str, Any]:
        """Return the fields as JSON has them. Unused keys of format 2 must not change a seed."""
        fields = dict(vars(self))
        del fields["weights"], fields["potential"]
        if self.weighted:
            fields["weights"] = FLAT if self.weights == FLAT else vars(self.weights)
        if self.potential:
            fields["potential"] = {
                "radii": [radius for radius, _ in self.potential],
                "heights": ["inf" if h == math.inf else h for _, h in self.potential],
            }
        return fields

    def to_json(self) -> str:
        """Return the text that an archive stores as ``spec``."""
        return json.dumps(self._fields(), sort_keys=True)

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
        return 2 if self.weighted or self.potential or self.keep == JOINT else 1

    @property
    def name(self) -> str:
        """A short name that differs between any two different runs."""
        return _digest(self._fields())[:20]

    @property
    def seed(self) -> int:
        """Sixty bits of a hash of the root seed and the parameters, whatever is kept."""
        return int(_digest({**self._fields(), "keep": None})[:15], 16)

    @property
    def model(self) -> ck.Model:
        """The model to simulate. An invaded run, which has no z, has none."""
        potential = potentials.from_shells(self.potential)
        return ck.Model(self.q, self.z, self.T, self.sides, potential=potential)

    @property
    def potential_name(self) -> str:
        """The potential as tables name it."""
        return potentials.name(potentials.from_shells(self.potential))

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
        if self.sampler == "birth-death":
            return 1e-3
        per_particle = (70 + (2 if self.T == 0 else 4) * self.q) * (4, 1, 2)[len(self.sides) - 1]
        seconds = 1e-9 * (per_particle * (self.z or 5) * self.volume + 200 * self.q + 2000)
        return seconds * (1.3 if self.weighted else 1) * (1.5 if len(self.potential) > 1 else 1)

    def __str__(self) -> str:
        sides = " x ".join(f"{side:g}" for side in self.sides)
        text = (
            f"q={self.q:g} z={self.z:g} T={self.T:g} L={sides} {self.sampler} {self.start} "
            f"{self.burn_in}+{self.sweeps} replica={self.replica} seed={self.root_seed}"
        )
        if self.weighted:
            text += f" weights={self.weights}"
        return f"{text} potential={self.potential_name}" if self.potential else text

    def __repr__(self) -> str:
        return f"<RunSpec {self}>"
