"""The parameters of a model, and how a run stores and names those that are no plain numbers."""

import dataclasses
import functools
import json
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import cpotts_kernel as ck
from cpotts.formats import potentials
from cpotts.formats.fields import Field

#: The kernel's ``Model`` lists them. Campaign keys and the arguments of ``locate`` follow it.
MODEL_PARAMETERS = tuple(field.name for field in dataclasses.fields(ck.Model))


class Part(NamedTuple):
    """What a model may have beyond the paper's. Its stored form is false if the model has none."""

    #: The name in tables of the part of a model that has none.
    absent: str
    #: From the model's value to the stored form, and back.
    stored: Callable[[Any], Any]
    restored: Callable[[Any], Any]
    #: The rest take or give a stored form that is true.
    text: Callable[[Any], str]
    to_json: Callable[[Any], str]
    from_json: Callable[[Any], Any]
    #: What two stored forms share if they make the same model.
    identity: Callable[[Any], Any] = lambda stored: stored

    def name(self, stored: Any) -> str:
        return self.text(stored) if stored else self.absent


@functools.lru_cache(maxsize=16)
def _shells_to_json(shells: potentials.Shells) -> str:
    heights = ["inf" if height == math.inf else height for _, height in shells]
    return json.dumps({"heights": heights, "radii": [radius for radius, _ in shells]})


_SHELLS = Part(
    absent="none",
    stored=potentials.to_shells,
    restored=potentials.from_shells,
    text=lambda shells: potentials.name(potentials.from_shells(shells)),
    to_json=_shells_to_json,
    from_json=lambda table: tuple(zip(table["radii"], map(float, table["heights"]), strict=True)),
)
PARTS = {
    "potential": _SHELLS._replace(
        absent="step", stored=lambda given: potentials.to_shells(potentials.as_potential(given))
    ),
    "field": Part(
        absent="none",
        stored=lambda array: None if array is None else Field.of(array),
        restored=lambda field: field.array if field else None,
        text=str,
        to_json=lambda field: json.dumps(field.to_json(), sort_keys=True),
        from_json=Field.from_json,
        identity=lambda field: field and (field.shape, field.sha256),
    ),
    "background": _SHELLS,
}


def parameters_of(holder: object) -> dict[str, Any]:
    """Return those parameters of a model that a request or an answer has."""
    return {name: getattr(holder, name) for name in MODEL_PARAMETERS if hasattr(holder, name)}


def stored_model(model: ck.Model, walls: str = "") -> dict[str, Any]:
    """Return the fields of a ``RunSpec`` that tell this model, whose field ``walls`` may name."""
    parts = {name: part.stored(getattr(model, name)) for name, part in PARTS.items()}
    if walls:
        parts["field"] = dataclasses.replace(parts["field"], walls=walls)
    return {"q": float(model.q), "z": model.z, "T": model.T, "sides": model.sides, **parts}


def part_names(spec: object, parts: Iterable[str] = PARTS) -> dict[str, str]:
    """Return the parts of a ``RunSpec`` as tables name them."""
    return {name: PARTS[name].name(getattr(spec, name)) for name in parts}


def parts_in(specs: Iterable[object]) -> list[str]:
    """Return the parts that some run has, which are those that tables show."""
    specs = list(specs)
    return [name for name in PARTS if any(getattr(spec, name) for spec in specs)]


def system_of(spec: Any) -> tuple[Any, ...]:
    """Return what two runs share if they differ at most in z, T and the size of the box."""
    parts = (part.identity(getattr(spec, name)) for name, part in PARTS.items())
    return spec.q, len(spec.sides), *parts


def sides_text(sides: Iterable[float]) -> str:
    """Return a box as text, such as 4x4x9, with every digit of its sides."""
    return "x".join(repr(float(side)).removesuffix(".0") for side in sides)
