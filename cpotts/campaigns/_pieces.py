"""Take a run further piece by piece, and keep what it measures."""

import threading
from collections.abc import Callable
from typing import Any

import cpotts_kernel as ck
from cpotts import _kernel
from cpotts.analysis import weights
from cpotts.analysis.results import Result
from cpotts.runs._columns import empty_columns
from cpotts.runs._keeping import keep_rows, keep_sums, keep_weights
from cpotts.runs._observables import OPTIONS
from cpotts.runs._samplers import sampler
from cpotts.runs.weight_table import WeightTable
from cpotts_kernel import Array

_State = dict[str, Array]


def _invade(result: Result, data: dict[str, Array], done: int, **controls: Any) -> _State:
    spec = result.spec
    kept = result.done if result.state else 0  # with no state it can only start anew
    run = ck.invade(
        int(spec.q),
        spec.sides,
        spec.T,
        steps=done - kept,
        start=ck.State.from_arrays(result.state) if kept else None,
        seed=None if kept else spec.seed,
        rule="density" if spec.fixed_density else "percolation",
        rho=spec.fixed_density or None,
        **controls,
    )
    if not kept:
        data |= empty_columns()
    keep_rows(spec, data, run, kept)
    return run.state.to_arrays() if run.state and done < spec.length else {}


def _learn(result: Result, data: dict[str, Array], done: int, **controls: Any) -> _State:
    spec = result.spec
    guess = spec.weights.log_weights if isinstance(spec.weights, WeightTable) else None
    learner = weights.Learner(spec.model, spec.burn_in, spec.start, spec.seed, spec.sampler, guess)
    if result.done:
        learner.resume(result.state)
    so_far = result.done
    for run in learner.advance(done - result.done, **controls):
        keep_rows(spec, data, run, so_far)
        so_far += len(run.rho)
    # Once the weights are frozen, the chain's state has them.
    return learner.to_arrays() if done < spec.burn_in else run.state.to_arrays()


def _sweep(result: Result, data: dict[str, Array], done: int, **controls: Any) -> _State:
    spec, measuring = result.spec, done > result.spec.burn_in
    burn_in = max(0, spec.burn_in - result.done) if measuring else 0
    given = spec.weights if isinstance(spec.weights, WeightTable) and not result.done else None
    run = ck.simulate(
        spec.model,
        done - result.done - burn_in,
        burn_in,
        start=ck.State.from_arrays(result.state) if result.done else spec.start,
        seed=None if result.done else spec.seed,
        sampler=spec.sampler,
        log_weights=given.log_weights if given else None,
        **controls,
    )
    keep_rows(spec, data, run.burn_in, result.done)
    keep_rows(spec, data, run, result.done + burn_in)
    if run.log_weights is not None:
        keep_weights(data, run.log_weights)
    if measuring:
        keep_sums(spec, data, run, result.done + burn_in - spec.burn_in)
    return run.state.to_arrays() if done < spec.length else {}


#: By the kernel's function that runs a sampler, what takes its run further.
STEPS = {"simulate": _sweep, "invade": _invade}


def advance(
    result: Result,
    sweeps: int,
    progress: Callable[[int, int], object] | None = None,
    *,
    stop: threading.Event | None = None,
) -> Result:
    """Return the result after up to so many more sweeps. It touches no file.

    Setting ``stop`` ends the call with an InterruptedError.
    """
    spec = result.spec
    if unknown := set(spec.recorded) - set(OPTIONS):
        raise ValueError(f"upgrade cpotts to record {min(unknown)}, as the run {spec} does")
    controls: dict[str, Any] = dict.fromkeys(spec.recorded, True)
    controls |= {"progress": progress or False, "stop": stop}
    end = min(result.done + sweeps, spec.length)
    steps = [(STEPS[sampler(spec.sampler).function], end)]
    if spec.learns and result.done < spec.burn_in:
        steps = [(_learn, spec.burn_in), *steps] if end > spec.burn_in else [(_learn, end)]
    for step, done in steps:
        began, data = _kernel.clocks()[1], dict(result.data)
        state = step(result, data, done, **controls)
        seconds = result.cpu_seconds + _kernel.clocks()[1] - began
        result = Result(spec, data, done, seconds, state=state)
    return result
