"""Say what a campaign holds, and what it will cost."""

from collections.abc import Iterable, Sequence
from typing import Any

from cpotts.analysis.results import Result
from cpotts.runs._parameters import part_names, parts_in
from cpotts.runs._samplers import finds_z

_MOST_VALUES_SHOWN = 16


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return "x".join(map(_text, value if len(set(value)) > 1 else value[:1]))
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def listing(values: Iterable[Any]) -> str:
    """Return the distinct values in order, without the middle ones if they are many."""
    texts = list(dict.fromkeys(_text(value) for value in sorted(set(values))))
    if len(texts) <= _MOST_VALUES_SHOWN:
        return ", ".join(texts)
    return ", ".join([*texts[:4], "...", *texts[-2:]]) + f" ({len(texts)} values)"


def _duration(seconds: float) -> str:
    for unit, length in (("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} seconds" if seconds >= 2 else "a second"


def summarize(results: Sequence[Result]) -> str:
    """Return the number of runs, the values of each key, and the CPU time that is left."""
    specs = [result.spec for result in results]
    at_given_z = [spec for spec in specs if not finds_z(spec.sampler)]
    values: dict[str, list[Any]] = {
        "q": [spec.q for spec in specs],
        "z": [spec.z for spec in at_given_z],
        "rho": [spec.fixed_density for spec in specs if spec.fixed_density],
        "T": [spec.T for spec in specs],
        "L": [spec.sides for spec in specs],
        "d": [len(spec.sides) for spec in specs],
        "start": [spec.start for spec in at_given_z],
    }
    for key in ("sampler", "burn_in", "sweeps", "replica", "keep"):
        values[key] = [getattr(spec, key) for spec in specs]
    if any(spec.weighted for spec in specs):
        values["weights"] = [str(spec.weights) for spec in specs]
    for part in parts_in(specs):
        values[part] = [part_names(spec, [part])[part] for spec in specs]
    lines = [f"{len(specs)} {'run' if len(specs) == 1 else 'runs'} with seed {specs[0].root_seed}:"]
    lines += [f"  {key} = {listing(given)}" for key, given in values.items() if given]
    if left := [result for result in results if not result.finished]:
        seconds = sum(result.seconds_left for result in left)
        lines.append(f"{len(left)} to do, in roughly {_duration(seconds)} of CPU time")
    return "\n".join(lines)
