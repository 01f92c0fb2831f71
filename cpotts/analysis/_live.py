"""Give a live run the form of an archived one, so that each analysis is written once."""

from collections.abc import Iterable
from dataclasses import dataclass

import cpotts_kernel as ck
from cpotts import _kernel
from cpotts.analysis.results import Result
from cpotts.runs import _keeping, _observables
from cpotts.runs._columns import empty_columns
from cpotts.runs._multicanonical import flat_range
from cpotts.runs._parameters import stored_model
from cpotts.runs.spec import RunSpec
from cpotts.runs.weight_table import WeightTable

AnyRun = ck.Run | ck.Invasion | Result
#: For a run whose seed is not known, as it went on from a state.
_NO_SEED = -1


@dataclass(frozen=True, repr=False)
class LiveSpec(RunSpec):
    """The parameters of a run that had a seed of its own, which no campaign can repeat."""

    @property
    def seed(self) -> int:
        return self.root_seed


def _spec(model: ck.Model, seed: int | None, **more: object) -> LiveSpec:
    known = stored_model(model)
    known |= {"root_seed": _NO_SEED if seed is None else seed, "replica": 0, "keep": "series"}
    return LiveSpec(**known | more)  # type: ignore[arg-type]


def _of_invasion(run: ck.Invasion) -> Result:
    if run.state is None:
        raise ValueError("an invasion needs its state, which tells its model")
    model, target = run.state.model, run.state.to_arrays()["goal"][1]
    spec = _spec(
        model,
        None,
        z=0.0,
        sampler=run.state.sampler,
        start="empty",
        burn_in=0,
        sweeps=len(run.rho),
        fixed_density=model.z if target < ck.MAX_PARTICLES else 0.0,
    )
    _keeping.keep_rows(spec, data := empty_columns(), run, 0)
    return Result(spec, data, spec.length)


def _of_run(run: ck.Run) -> Result:
    model, log_weights = run.model, run.log_weights
    peaks = None if log_weights is None else flat_range(log_weights)
    table = WeightTable.of(log_weights) if peaks and log_weights is not None else None
    first = _kernel.as_measured(run.burn_in if len(run.burn_in.rho) else run)
    phase = "ordered" if first["gamma"][0] > 0.5 and first["wrapping"][0] else "disordered"
    recorded = [
        option
        for option in _observables.OPTIONS
        if all(getattr(run, name) is not None for name in _observables.extra_columns([option]))
    ]
    spec = _spec(
        model,
        run.seed,
        sampler=run.sampler,
        start=_kernel.named_start(run) or phase,
        burn_in=len(run.burn_in.rho),
        sweeps=len(run.rho),
        fixed_density=0.0,
        weights=table or "none",
        **_observables.as_fields(recorded),
    )
    data = empty_columns()
    _keeping.keep_rows(spec, data, run.burn_in, 0)
    _keeping.keep_rows(spec, data, run, spec.burn_in)
    if table:
        _keeping.keep_weights(data, table.log_weights)
    _keeping.keep_sums(spec, data, run, 0)
    return Result(spec, data, spec.length)


def as_result(run: AnyRun) -> Result:
    if isinstance(run, Result):
        return run
    if isinstance(run, ck.Run):
        return _of_run(run)
    if isinstance(run, ck.Invasion):
        return _of_invasion(run)
    raise TypeError(f"a run must come from simulate, invade or an archive, unlike {run!r:.60}")


def as_results(runs: AnyRun | Iterable[AnyRun]) -> list[Result]:
    """Take one run or many."""
    return [as_result(run) for run in (runs if isinstance(runs, Iterable) else [runs])]
