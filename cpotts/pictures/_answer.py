"""What is drawn of a ``Transition``. The search imports its picture, so not the reverse."""

from collections.abc import Sequence
from typing import Any, Protocol, runtime_checkable

from cpotts.analysis.balance import Reading
from cpotts.analysis.statistics import Estimate


@runtime_checkable
class Answer(Protocol):
    q: float
    d: int
    z_c: float
    error: float
    headline: str
    densities: tuple[Estimate, Estimate] | None
    boxes: Sequence[Reading]
    fit: Any

    @property
    def pressures(self) -> Any: ...
