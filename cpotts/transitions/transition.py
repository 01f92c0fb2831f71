"""The answer of ``locate``, as numbers, as words and as JSON."""

import base64
import html
import json
import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cpotts_kernel as ck
from cpotts import _kernel
from cpotts.analysis.balance import Reading
from cpotts.analysis.exact import excluded_volume
from cpotts.analysis.statistics import Estimate
from cpotts.formats import potentials
from cpotts.formats.files import SIGNATURE
from cpotts.runs._parameters import PARTS, parameters_of
from cpotts.transitions._phases import PressureFit
from cpotts.transitions.drift import Limit
from cpotts.transitions.order import COMPARISON
from cpotts.transitions.plan import ORDER_SHARE
from cpotts.transitions.survey import Survey

#: By d, the z_c times the excluded volume from which the disordered phase may be a solid. Hard
#: discs freeze at about 29 and hard spheres at 48, and in mean-field theory it is not much more.
_FREEZING = {2: 25, 3: 40}


def _with_error(name: str, estimate: Estimate | None) -> dict[str, float | None]:
    value, error = estimate if estimate and not math.isnan(estimate.value) else (None, None)
    return {name: value, f"{name}_error": error}


def _densities(pair: tuple[Estimate, Estimate] | None) -> dict[str, float | None]:
    sparse, dense = pair or (None, None)
    return _with_error("disordered_density", sparse) | _with_error("ordered_density", dense)


@dataclass(frozen=True, eq=False, repr=False)
class Transition:
    """Where the transition is, and of which order. ``print`` gives it in words."""

    q: float
    T: float
    d: int
    seed: int
    #: The critical activity of the infinite system.
    z_c: float
    #: One standard error, finite size included.
    error: float
    #: "first", "continuous" or "undecided".
    order: str
    #: "measured", "comparison" (with a Coulomb-gas limit), or "none" if undecided.
    order_basis: str
    #: Sentences on what the order rests on.
    evidence: tuple[str, ...]
    #: Of the disordered and the ordered phase, at a first-order transition; else None.
    densities: tuple[Estimate, Estimate] | None
    error_asked: float
    #: Whether the cap on the work ended the search before that error was met.
    capped: bool
    max_minutes: float
    #: What each box shows at its balance point, or at equal pressures if the chain never crossed.
    boxes: Sequence[Reading]
    #: The fit that gives ``z_c``.
    fit: Limit
    cpu_seconds: float
    #: None for the step.
    potential: ck.Potential | None = None
    #: What ``z_c`` comes from: "wrapping balance" or "equal pressures".
    method: str = "wrapping balance"
    #: Whether the densities come from runs that kept their phase, and not from histograms.
    pure_phases: bool = False
    _pressures: PressureFit | None = None
    #: The potential between all pairs, if there is one.
    background: ck.Potential | None = None
    _sizes: tuple[float, ...] = ()

    @classmethod
    def of(cls, survey: Survey, cpu_seconds: float) -> "Transition":
        """Return the answer of a finished search. :func:`locate` calls this for you."""
        request, verdict, crossed = survey.request, survey.verdict, len(survey.readings) > 1
        return cls(
            **parameters_of(request),
            seed=request.seed,
            z_c=survey.limit.value,
            error=survey.limit.error,
            order=verdict.order,
            order_basis=verdict.basis,
            evidence=verdict.evidence,
            densities=survey.densities,
            error_asked=request.error,
            capped=not (survey.error_met or survey.boxes_too_small),
            max_minutes=request.max_minutes,
            boxes=survey.readings if crossed or not survey.pressures else survey.pressures.readings,
            fit=survey.limit,
            cpu_seconds=cpu_seconds,
            method="equal pressures" if survey.by_pressures else "wrapping balance",
            pure_phases=bool(survey.densities and survey.pure_densities),
            _pressures=survey.by_pressures,
            _sizes=request.sizes,
        )

    @property
    def _parts(self) -> dict[str, ck.Potential]:
        return {name: part for name, part in parameters_of(self).items() if name in PARTS and part}

    @property
    def pressures(self) -> PressureFit | None:
        """The two phases' pressures, if ``z_c`` comes from them."""
        return self._pressures

    @property
    def headline(self) -> str:
        """The answer in one line."""
        order = {"first": "first order", "undecided": "order undecided"}.get(self.order, self.order)
        if self.order_basis == COMPARISON:
            order += " by comparison with theory"
        parts = "".join(f", {name} {potentials.name(part)}" for name, part in self._parts.items())
        return (
            f"q = {self.q:g}, T = {self.T:g}, d = {self.d}{parts}: "
            f"z_c = {Estimate(self.z_c, self.error)}, {order}"
        )

    @property
    def may_be_solid(self) -> bool:
        """Whether the disordered phase is so crowded that it may freeze, which no error covers."""
        model = ck.Model(1, self.z_c, self.T, 1e3, self.d, background=self.background)
        crowding = _kernel.crowded_density(model, self.z_c)
        crowding *= excluded_volume(self.T, self.d, self.potential)
        return crowding > _FREEZING[self.d] or _kernel.crowding_doubt(model) is not None

    def __repr__(self) -> str:
        return f"<Transition at {self.headline}>"

    def _repr_html_(self) -> str:
        """Show the answer with its evidence, in words and as a picture."""
        from cpotts.pictures._figure import png
        from cpotts.pictures.transition import plot_transition

        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self._notes())
        picture = base64.b64encode(png(plot_transition(self))).decode()
        return (
            f"<p><b>{html.escape(self.headline)}</b></p><ul>{notes}</ul>"
            f'<img src="data:image/png;base64,{picture}" alt="The evidence, box by box" '
            'style="max-width: 100%">'
        )

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def __str__(self) -> str:
        wrapper = textwrap.TextWrapper(96, "- ", "  ", break_on_hyphens=False)
        return "\n".join([self.headline, *map(wrapper.fill, self._notes())])

    def _notes(self) -> list[str]:
        notes = list(self.evidence)
        if self.densities:
            source = "pure phases" if self.pure_phases else "histograms"
            sparse, dense = self.densities
            notes.append(
                f"The {source} give the densities {sparse} in disorder and {dense} in order."
            )
        if self.may_be_solid:
            notes.append(
                "At this pressure the disordered phase may freeze, while these runs follow the "
                "fluid. The error does not allow for that."
            )
        cap = f"the cap of {self.max_minutes:g} CPU minutes"
        if self.order == "undecided" and self._sizes:
            notes.append("With given sizes, no runs are added to tell the order.")
        elif self.order == "undecided":
            notes.append(f"The order gets {ORDER_SHARE:.0%} of {cap}; a higher cap may decide it.")
        if self.capped:
            goal = f"the error came down to {self.error_asked:g}"
            goal = goal if self.fit.tested else "there were boxes enough to test the drift"
            notes.append(f"The work reached {cap} before {goal}. Raise --max-minutes to go on.")
        elif self.error > self.error_asked:
            notes.append(f"The error stays above {self.error_asked:g}: give larger sizes, or none.")
        if not (self.capped or self.fit.tested):
            notes.append("These are too few boxes to test the fit of their drift.")
        if self.fit.left_out:
            sizes = ", ".join(f"{box.L:g}" for box in self.fit.left_out)
            notes.append(
                f"The fit leaves out L = {sizes}, with which chi-squared rejects the drift's law. "
                "The shift counts as error."
            )
        if self.fit.poor:
            chi_squared, freedom = self.fit.misfit
            notes.append(
                f"The boxes fit the drift's law poorly: chi-squared/dof = {chi_squared:.1f}/"
                f"{freedom} rejects it. The error has been enlarged, but may still be too small. "
                "Raise --max-minutes for a larger box."
            )
        return notes

    def to_json(self) -> str:
        """Return the content of ``transition.json``."""
        fields: dict[str, Any] = {"about": SIGNATURE, **vars(self)}
        for name in ("densities", "fit", "boxes", "_pressures", "_sizes", *PARTS):
            fields.pop(name, None)
        fields |= {name: potentials.to_text(part) for name, part in self._parts.items()}
        fields |= _densities(self.densities)
        fields["statistical_error"] = self.fit.statistical
        fields["systematic_error"] = self.fit.systematic
        if self.fit.poor:
            fields["poor_fit"] = True
        fields["boxes"] = [
            {"L": box.L, "in_fit": box in self.fit.boxes}
            | _with_error("z", box.z)
            | _with_error("P1", box.partial_wrapping)
            | _with_error("valley", box.valley)
            | _densities(box.densities)
            | {"sweeps": box.sweeps, "weighted": box.weighted}
            for box in self.boxes
        ]
        if fit := self._pressures:
            fields["pressure_boxes"] = [
                {"L": box.L} | _with_error("z", z) | _densities((sparse, dense))
                for box, (z, sparse, dense) in zip(fit.boxes, fit.points, strict=True)
            ]
        return json.dumps(fields, indent=2) + "\n"
