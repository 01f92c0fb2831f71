"""A model with walls, which stays one through ``dataclasses.replace``."""

from typing import Any

import cpotts_kernel as ck
from cpotts import _kernel


class Walled(ck.Model):
    """It has an empty strip behind its walls, which must be as wide as the range."""

    def __init__(self, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        field: Any = self.field
        if field is None or field.ndim == 1:
            return
        occupied, reach = field.any(axis=0), _kernel.reach(self)
        for axis, side in enumerate(self.sides):
            slabs = occupied.any(axis=tuple(k for k in range(self.d) if k != axis))
            strip = (slabs.argmax() + slabs[::-1].argmax()) * side / len(slabs)
            if not slabs[-1] and 0 < strip < reach * (1 - 1e-6):
                raise ValueError(
                    f"the walls are {strip:.4g} thick, so particles with a range of {reach:g} "
                    "would feel each other through them. Change the model first, then add walls"
                )

    def __repr__(self) -> str:
        return super().__repr__().replace(type(self).__name__, "Model", 1)
