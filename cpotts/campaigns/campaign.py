"""Read a campaign file, and expand it into checked runs with their seeds."""

import functools
import itertools
import math
import os
import tomllib
import warnings
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import cpotts_kernel as ck
from cpotts import _kernel, walls
from cpotts.analysis.weights import LEAST_SWEEPS
from cpotts.campaigns._keys import DEFAULTS, MAX_RUNS, REQUIRED, USUAL_BURN_IN, WORD_KEYS
from cpotts.campaigns._pieces import STEPS
from cpotts.formats import fields, hints, potentials
from cpotts.formats._system import read_text
from cpotts.formats._warn import warn_caller
from cpotts.formats.files import user_path
from cpotts.runs import _observables, _samplers
from cpotts.runs._columns import SERIES_PREFIX
from cpotts.runs._parameters import MODEL_PARAMETERS, PARTS, stored_model
from cpotts.runs.spec import FLAT, JOINT, RunSpec
from cpotts.runs.weight_table import WeightTable

MAX_SERIES = 10**7
#: Longer runs keep histograms unless they ask for series.
DEFAULT_SERIES_LIMIT = 200_000
_MOST_NUMBERS = 10 * MAX_SERIES
_MOST_SWEEPS = 2 * 10**9
_LEAST_USUAL_LEARNING = 10_000
_LONGEST_ROLE = 100

_SAMPLERS = tuple(name for name, each in _kernel.SAMPLERS.items() if each.function in STEPS)
_RUN_KEYS = (*REQUIRED, *DEFAULTS)
#: A range reaches its end if it misses by less than this share of a step.
_ROUNDING = Decimal("1e-6")

_Warn = Callable[[str], None]


class CampaignError(ValueError):
    """A campaign cannot be run as written."""


class CampaignWarning(UserWarning):
    """A campaign can be run, but may not say what its writer meant."""


def _nearest(word: str, options: tuple[str, ...], what: str) -> str:
    """Return the option that ``word`` spells, in any case and with - or _."""
    for option in options:
        if hints.plain(option) == hints.plain(word):
            return option
    guess = hints.likely_option(word, options)
    question = f"; did you mean {guess!r}?" if guess else ""
    raise CampaignError(f"unknown {what} {word!r}{question} (valid: {', '.join(options)})")


def _refuse_misplaced(table: Any, keys: tuple[str, ...], place: str) -> None:
    for typed in table if isinstance(table, dict) else ():
        if hints.plain(typed) in map(hints.plain, keys):
            raise CampaignError(f"{typed} belongs {place}")


def _known_keys(table: Any, keys: tuple[str, ...], required: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise CampaignError(f"expected a table of keys, not {table!r}")
    found: dict[str, Any] = {}
    for typed, value in table.items():
        key = _nearest(typed, keys, "key")
        if key in found:
            raise CampaignError(f"{key} is given twice")
        found[key] = value
    if missing := [key for key in required if key not in found]:
        raise CampaignError(f"{' and '.join(missing)} must be given")
    return found


def _word(key: str, value: Any, options: tuple[str, ...]) -> str:
    if not isinstance(value, str):
        raise CampaignError(f"{key} must be one of {', '.join(options)}, not {value!r}")
    return _nearest(value, options, key)


def _whole(key: str, value: Any, least: int) -> int:
    if type(value) not in (int, float) or not least <= value < 2**63 or value != int(value):
        raise CampaignError(f"{key} must be a whole number from {least} to 2^63 - 1, not {value!r}")
    return int(value)


def _too_many(count: int) -> CampaignError:
    return CampaignError(f"that makes {count:,} runs, over the limit of {MAX_RUNS:,}")


def _values(key: str, value: Any, warn: _Warn) -> list[Any]:
    """Return the values that a scalar, a list or a range stands for."""
    if isinstance(value, list) and not value:
        raise CampaignError(f"{key} is an empty list")
    if key == "field":  # a list of numbers is one field
        several = isinstance(value, list) and not any(isinstance(x, int | float) for x in value)
        return value if several else [value]
    if isinstance(value, dict) and key not in ("weights", *PARTS):
        return _range(key, value, warn)
    values = value if isinstance(value, list) else [value]
    for item in values:
        if key not in WORD_KEYS and isinstance(item, str) and item[:1].isdigit():
            advice = hints.quoted_number_advice(item)
            raise CampaignError(f"{key} must be a number, not {item!r}; {advice}")
    return values


def _range(key: str, value: dict[str, Any], warn: _Warn) -> list[float]:
    ends = _known_keys(value, ("from", "to", "step"), ("from", "to", "step"))
    if any(type(end) not in (int, float) or not math.isfinite(end) for end in ends.values()):
        raise CampaignError(f"the range of {key} must be finite numbers, not {value!r}")
    # Decimal steps give exactly the numbers that one would type in a list.
    first, last, step = (Decimal(repr(ends[name])) for name in ("from", "to", "step"))
    if step <= 0 or last < first:
        raise CampaignError(f"the range of {key} needs step > 0 and to >= from")
    count = int((last - first) / step) + 1
    if count > MAX_RUNS:
        raise _too_many(count)
    values = [float(first + i * step) for i in range(count)]
    gap = last - (first + (count - 1) * step)
    if step - gap < _ROUNDING * step:  # a step such as 1/6, rounded up
        values.append(float(last))
    elif gap > _ROUNDING * min(step, last - first):
        warn(
            f"the range of {key} stops at {values[-1]:.12g}, since steps of {step} "
            f"from {first} miss its end, {last}"
        )
    return values


def _weights(value: Any) -> str | WeightTable:
    if isinstance(value, WeightTable):
        value = {"K": list(value.K), "log": list(value.log), "learn": value.learn}
    if isinstance(value, str):
        return _word("weights", value, ("none", FLAT))
    if not isinstance(value, dict):
        raise CampaignError(
            'weights must be "flat", "none" or a table such as '
            f"{{ K = [0, 5, 9], log = [0, 1.5, 0.5] }}, not {value!r}"
        )
    return WeightTable.checked(**_known_keys(value, ("K", "log", "learn"), ("log",)))


def _from_shells(value: Any) -> Any:
    """Return the potential of a table of radii and heights, and any other value as it is."""
    if isinstance(value, dict):
        table = _known_keys(value, ("radii", "heights"), ("radii", "heights"))
        if isinstance(table["heights"], list):  # as JSON has it
            table["heights"] = [math.inf if h == "inf" else h for h in table["heights"]]
        value = ck.Potential(**table)
    return value


def _field(value: Any, folder: Path) -> Any:
    if isinstance(value, str) and hints.plain(value) == "none":
        return None
    if isinstance(value, str | os.PathLike):
        return fields.read_field(os.fspath(value), folder)
    if isinstance(value, dict):
        return _known_keys(value, ("pixels",), ("pixels",))["pixels"]
    if isinstance(value, list) and any(isinstance(row, list) for row in value):
        raise CampaignError(
            "field has lists within lists, which could be one field or several; "
            "give pixels as { pixels = [...] }, a .npy file or a NumPy array"
        )
    return value


def _walled(model: ck.Model, text: str) -> ck.Model:
    kinds = text.split("|")
    if text == "free":
        return walls.free(model)
    if len(kinds) > 2 or not all(kind.isdecimal() for kind in kinds):
        raise CampaignError(
            f'walls must be "none", "free", a type such as "0", or two such as "0|1", not {text!r}'
        )
    try:
        return (walls.of_type if len(kinds) == 1 else walls.facing)(model, *map(int, kinds))
    except ValueError as error:
        raise CampaignError(f"walls = {text!r}: {error}") from None


def _model(given: dict[str, Any]) -> tuple[ck.Model, str]:
    """Return a run's model, and the text of its walls if it has any."""
    model = ck.Model(**{key: given[key] for key in MODEL_PARAMETERS})
    text = "".join(str(given["walls"]).lower().split())
    if text == "none":
        return model, ""
    factors = "" if model.field is None else f" with {fields.of_model(model)}"
    return _walled(model, text), text + factors


def _chain(given: dict[str, Any]) -> tuple[ck.Model, dict[str, Any]]:
    """Return a run's model, and the fields of its spec that say what is sampled, and how."""
    sampler = _word("sampler", given["sampler"], _SAMPLERS)
    start = _word("start", given["start"], ck.STARTS)
    finds_z, rho = _samplers.finds_z(sampler), given["rho"]
    if rho is not None and not finds_z:
        raise CampaignError(
            "rho cannot be set, since only the grand canonical ensemble is offered: give z, and "
            "the density follows. rho is for invaded runs only"
        )
    if finds_z == (given["z"] is not None):
        raise CampaignError(
            f"an {sampler} run finds z: leave it out" if finds_z else "z must be given"
        )
    if rho is not None and not (type(rho) in (int, float) and 0 < rho < math.inf):
        raise CampaignError(f"rho must be a positive number, not {rho!r}")
    model, wall_text = _model(given | {"z": rho or 2} if finds_z else given)
    chain = stored_model(model, wall_text)
    chain |= {"sampler": sampler, "start": start, "fixed_density": float(rho or 0)}
    if finds_z:
        _kernel.check_invasion(model, rho is not None)
        return model, chain | {"z": 0.0, "start": "empty"}
    ck.check(model, sampler, start)
    return model, chain


def _recorded(given: dict[str, Any], model: ck.Model, sampler: str) -> list[str]:
    for option in _observables.OPTIONS:
        if not isinstance(given[option], bool):
            raise CampaignError(f"{option} must be true or false, not {given[option]!r}")
        _kernel.check_recording(model, sampler, option, given[option])
    return [option for option in _observables.OPTIONS if given[option]]


def _keep(given: Any, sweeps: int, finds_z: bool, weighted: bool, recorded: list[str]) -> str:
    if given is None:
        short = finds_z or (weighted and recorded) or sweeps <= DEFAULT_SERIES_LIMIT
        short = short or ("energy" in recorded and sweeps <= MAX_SERIES / 2)  # to reweight in T
        return "series" if short else JOINT if weighted else "histograms"
    keep = _word("keep", given, ("series", "histograms", JOINT))
    if finds_z and keep != "series":
        raise CampaignError(
            f"keep = {keep!r} drops the z of each step, which an invaded run finds; use 'series'"
        )
    if weighted and keep == "histograms":
        raise CampaignError(
            "keep = 'histograms' drops K, which a run with weights needs; use keep = 'joint'"
        )
    return keep


def _check_size(spec: RunSpec) -> None:
    in_series = {"series": spec.length, "histograms": spec.burn_in, JOINT: 0}[spec.keep]
    if in_series > MAX_SERIES or max(spec.burn_in, spec.sweeps) > _MOST_SWEEPS:
        raise CampaignError(
            f"burn_in and sweeps pass the limit of {MAX_SERIES:,} sweeps in a series, "
            "or 2e9 with keep = 'histograms' or 'joint'"
        )
    for each in _observables.of_options(spec.recorded):
        if (width := each.width(spec.q)) * (in_series + SERIES_PREFIX) > _MOST_NUMBERS:
            raise CampaignError(
                f"{each.needs} keeps at most {_MOST_NUMBERS:,} numbers, {width:g} for each sweep"
            )


def _spec(root_seed: int, given: dict[str, Any], warn: _Warn) -> RunSpec:
    model, chain = _chain(given)
    sampler, recorded = chain["sampler"], _recorded(given, model, chain["sampler"])
    weights, sweeps = _weights(given["weights"]), _whole("sweeps", given["sweeps"], 1)
    if weighted := weights != "none":
        _kernel.check_weighting(model, sampler, "weights")
    learns = weights.learn if isinstance(weights, WeightTable) else weighted
    usual = max(_LEAST_USUAL_LEARNING, sweeps // 4) if learns else USUAL_BURN_IN
    burn_in = _whole("burn_in", usual if given["burn_in"] is None else given["burn_in"], 0)
    if learns and burn_in < LEAST_SWEEPS:
        raise CampaignError(f"burn_in must be at least {LEAST_SWEEPS} to learn weights in")
    if not isinstance(given["role"], str) or len(given["role"]) > _LONGEST_ROLE:
        raise CampaignError(f"role must be a text of at most {_LONGEST_ROLE} characters")
    spec = RunSpec(
        root_seed=root_seed,
        burn_in=burn_in,
        sweeps=sweeps,
        replica=_whole("replica", given["replica"], 0),
        keep=_keep(given["keep"], sweeps, _samplers.finds_z(sampler), weighted, recorded),
        weights=weights,
        role=given["role"],
        **chain,
        **_observables.as_fields(recorded),
    )
    _check_size(spec)
    for doubt in _kernel.doubts(model):
        warn(doubt)
    return spec


def _parse(text: str, warn: _Warn, folder: Path) -> list[RunSpec]:
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        advice = hints.syntax_advice(text, str(error))
        raise CampaignError(
            f"not valid TOML: {error}" + (f"; {advice}" if advice else "")
        ) from None
    for doubt in hints.doubtful_numbers(text):
        warn(doubt)
    return expand_campaign(document, folder, warn)


def _warn(doubt: str) -> None:
    warn_caller(doubt, CampaignWarning)


def expand_campaign(
    document: dict[str, Any], folder: str | Path = ".", warn: _Warn = _warn
) -> list[RunSpec]:
    """Return the runs of a campaign that is given as ``tomllib`` would read its file.

    Files that it names are sought from ``folder``, and ``warn`` is told of each doubt.
    """
    _refuse_misplaced(document, _RUN_KEYS, "in a table of runs: put a line [[runs]] above it")
    top = _known_keys(document, ("seed", "runs"), ())
    for table in top["runs"] if isinstance(top.get("runs"), list) else [top.get("runs")]:
        _refuse_misplaced(table, ("seed",), "above the first [[runs]]; within one, vary replica")
    top = _known_keys(top, ("seed", "runs"), ("seed", "runs"))
    root_seed = _whole("seed", top["seed"], 0)
    if isinstance(top["seed"], float) and root_seed >= 2**53:
        warn(f"seed has a point or an exponent, so it is rounded to {root_seed}")
    tables = top["runs"] if isinstance(top["runs"], list) else [top["runs"]]
    if not tables:
        raise CampaignError("runs is empty")
    number, grids, specs, warn_once = 0, [], [], functools.cache(warn)
    known: dict[fields.Field | None, fields.Field | None] = {}
    try:
        for number, table in enumerate(tables, 1):
            given = DEFAULTS | (written := _known_keys(table, _RUN_KEYS, REQUIRED))
            grid = {key: _values(key, given[key], warn) for key in given}
            for key, read in (
                ("potential", potentials.as_potential),
                ("background", potentials.as_background),
            ):
                grid[key] = [read(_from_shells(value), Path(folder)) for value in grid[key]]
                for part in () if "T" in written else grid[key]:
                    if doubt := _kernel.cold_doubt(key, part):
                        warn_once(doubt)
            grid["field"] = [_field(value, Path(folder)) for value in grid["field"]]
            grids.append((number, grid))
        count = sum(math.prod(map(len, grid.values())) for _, grid in grids)
        if count > MAX_RUNS:
            raise _too_many(count)
        for number, grid in grids:  # noqa: B007 (the message below names it)
            for values in itertools.product(*grid.values()):
                spec = _spec(root_seed, dict(zip(grid, values, strict=True)), warn_once)
                # Runs of one field share its pixels.
                specs.append(replace(spec, field=known.setdefault(spec.field, spec.field)))
    except (TypeError, ValueError, OSError) as error:
        raise CampaignError(f"[[runs]] table {number}: {error}") from None
    return list(dict.fromkeys(specs))


def parse_campaign(text: str) -> list[RunSpec]:
    """Return a campaign's runs in the order written, each once. All are checked first.

    What is valid but probably not meant gives a :class:`CampaignWarning`. The files of
    potentials and fields are sought from the current folder.
    """
    return _parse(text, lambda doubt: warnings.warn(doubt, CampaignWarning, stacklevel=1), Path())


def read_campaign(path: str | Path) -> list[RunSpec]:
    """Return the runs of a campaign file, in UTF-8 or UTF-16 and with any line ends.

    The files of potentials and fields are sought from the campaign file's folder.
    """
    try:
        return _parse(
            read_text(user_path(path)),
            lambda doubt: warnings.warn(f"{path}: {doubt}", CampaignWarning, stacklevel=1),
            user_path(path).parent,
        )
    except CampaignError as error:
        raise CampaignError(f"{path}: {error}") from None
