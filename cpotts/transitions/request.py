"""What ``locate`` is asked, and the runs that it may ask for in turn."""

import functools
import json
import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

import cpotts_kernel as ck
from cpotts import _kernel
from cpotts.analysis.exact import excluded_volume
from cpotts.campaigns.campaign import expand_campaign
from cpotts.formats import potentials
from cpotts.runs._cost import nominal_seconds
from cpotts.runs._parameters import PARTS, parameters_of
from cpotts.runs._volumes import pair_energies
from cpotts.runs.spec import JOINT, RunSpec
from cpotts.runs.weight_table import WeightTable
from cpotts.transitions import _roles

ERROR = 0.003
MAX_MINUTES = 30.0
#: In place of a start: a run of q = 1, the fluid that an ordered phase with a background tends to.
ONE_TYPE = "one type"
_HIGHEST_T = 1e4
_MOSTLY_TAIL = 0.7  # of the range, for the step that a potential resembles


def _check_number(name: str, value: object, least: float, inclusive: bool) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    number = float(value)
    if not (math.isfinite(number) and (number >= least if inclusive else number > least)):
        bound = "at least" if inclusive else "above"
        raise ValueError(f"{name} must be finite and {bound} {least}, not {number:g}")


@dataclass(frozen=True)
class Request:
    """The arguments on which the result depends."""

    q: float
    T: float
    d: int
    error: float
    seed: int
    max_minutes: float
    potential: ck.Potential | None = None
    background: ck.Potential | None = None
    guess: float | None = None
    #: The sides of the boxes, in order; none if they are the search's to choose.
    sizes: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        for name, least, inclusive in (
            ("q", 1, True),
            ("T", 0, True),
            ("error", 0, False),
            ("max_minutes", 0, False),
        ):
            _check_number(name, getattr(self, name), least, inclusive)
            vars(self)[name] = abs(float(getattr(self, name)))  # -0.0 would be another run
        for name in ("d", "seed"):
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, numbers.Integral):
                raise TypeError(f"{name} must be a whole number, not {value!r}")
            vars(self)[name] = int(value)
        if self.guess is not None:
            vars(self)["guess"] = _kernel.real("guess", self.guess)
        sizes = [] if self.sizes is None else np.ravel(np.array(self.sizes, object)).tolist()
        vars(self)["sizes"] = tuple(sorted({_kernel.real("sizes", side) for side in sizes}))
        if len(self.sizes) == 1:
            raise ValueError(f"sizes must hold two sides or more, not only {self.sizes[0]:g}")
        if not 0 <= self.seed < 2**63:
            raise ValueError(f"seed must be from 0 to 2^63 - 1, not {self.seed}")
        if self.d == 1:
            raise ValueError(
                "there is no transition for d = 1: at any z and T, gaps longer than the range "
                "cut the line into finite clusters"
            )
        if self.d not in (2, 3):
            raise ValueError(f"d must be 2 or 3, not {self.d}")
        ck.check(ck.Model(self.q, 1, self.T, 1), "random-scan")
        vars(self)["potential"] = potentials.as_potential(self.potential)
        if self.potential and not any(self.potential.heights):
            raise ValueError("there is no transition for a potential that is 0 everywhere")
        vars(self)["background"] = potentials.as_background(self.background)
        step = _kernel.potential_range(self.model(1))
        if self.core >= step:
            raise ValueError(
                f"there is no transition for a background with a hard core of {self.core:g}: "
                "no two particles come near enough to tell their types apart"
            )
        smallest = excluded_volume(_HIGHEST_T, self.d) * step**self.d
        if excluded_volume(self.T, self.d, self.potential) < smallest:
            beyond = "with so weak a potential" if self.potential else f"beyond {_HIGHEST_T:g}"
            raise ValueError(
                f"T = {self.T:g} is too high: the density at the transition grows as T, and "
                f"{beyond} even the smallest box is out of reach"
            )
        if self.sizes and self.sizes[0] <= 2 * self.range:
            raise ValueError(
                f"sizes must be above {2 * self.range:.3g}, or two particles alone could wrap"
            )

    @functools.cached_property
    def range(self) -> float:
        """The unit in which boxes are chosen: the range, unless the potential is mostly tail."""
        model, shells = self.model(1), self.potential or potentials.STEP
        bonds, radii = 1 - np.exp(-pair_energies(shells.heights, self.T)), [0, *shells.radii]
        moments = [np.diff(np.power(radii, self.d + power)) @ bonds for power in (2, 0)]
        step = math.sqrt(moments[0] / moments[1])  # the range of one with bonds of the same length
        bond = step * math.sqrt(self.d / (self.d + 2))  # the root mean square of that length
        if step > _MOSTLY_TAIL * _kernel.potential_range(model):
            return _kernel.reach(model)
        return max(float(f"{bond:.2g}"), self.background.range if self.background else 0)

    def model(self, z: float) -> ck.Model:
        """Return the model in a box so large that its size plays no part."""
        return ck.Model(z=z, L=1e3, **parameters_of(self))

    @property
    def core(self) -> float:
        """The distance within which the background lets no two particles come."""
        return _kernel.hard_core(self.model(1))

    def side(self, ranges: float) -> float:
        """Return the side of a box that is about so many ranges long."""
        return float(f"{round(ranges) * self.range:.12g}")

    @property
    def cap(self) -> float:
        """The most work, in the seconds of :func:`work`."""
        return 60 * self.max_minutes


@dataclass(frozen=True, eq=False)
class Job:
    """A run to be added to the campaign."""

    L: float
    z: float
    burn_in: int
    sweeps: int
    #: None for plain sweeps, "flat" to learn weights in the burn-in, or a table of them.
    weights: str | WeightTable | None = None
    start: str = "ordered"
    #: For a run that is to keep its phase, the size of its quadrature, or 1 if it stands alone.
    nodes: int = 0
    #: Whether it only brackets the transition.
    scout: bool = False

    def keys(self, request: Request, replica: int) -> dict[str, Any]:
        """Return its keys in a campaign, as run number ``replica`` of the search."""
        keys = {key: value for key, value in parameters_of(request).items() if value is not None}
        keys |= {"L": self.L, "z": float(self.z), "burn_in": self.burn_in, "sweeps": self.sweeps}
        keys["replica"] = _roles.replica(replica, self.nodes)
        keys["role"] = _roles.role(self.scout, self.nodes)
        if self.nodes:
            keys |= {"q": 1.0} if self.start == ONE_TYPE else {"start": self.start}
        if request.q % 1:
            keys["sampler"] = "random-scan"
        if self.weights is None:
            return keys | {"keep": "series" if self.sweeps <= 10_000 else "histograms"}
        return keys | {"keep": JOINT, "weights": self.weights}

    def table(self, request: Request, replica: int) -> str:
        """Return its text in a campaign file."""
        lines = [
            f"{key} = {_toml(key, value)}" for key, value in self.keys(request, replica).items()
        ]
        return "\n".join(["", "[[runs]]", *lines, ""])

    def spec(self, request: Request, replica: int = 0) -> RunSpec:
        return expand_campaign({"seed": request.seed, "runs": self.keys(request, replica)})[0]


def _toml(key: str, value: Any) -> str:
    if isinstance(value, WeightTable):
        return value.to_toml()
    return json.dumps(potentials.to_text(value) if key in PARTS else value)


def nodes_of(spec: RunSpec) -> int:
    """Return the ``nodes`` of the job that a run came from."""
    return _roles.nodes(spec)


def work(specs: Iterable[RunSpec]) -> float:
    """Return the work in runs, in nominal CPU seconds. No decision may read the clock."""
    return sum(spec.length * nominal_seconds(spec) * _crowding(spec) for spec in specs)


def _crowding(spec: RunSpec) -> float:
    """Return the factor that neighbours add: at z = 25, in units of the range, it is 2.

    A pure phase of many types costs twice that again, unless it is cold and plane.
    """
    potential, d = potentials.from_shells(spec.potential), len(spec.sides)
    factor = 1 + spec.z * (potential.range**d if potential else 1) / 25
    return 2 * factor if nodes_of(spec) and (spec.T > 0 or d == 3) else factor
