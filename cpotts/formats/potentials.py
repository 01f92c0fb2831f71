"""Potentials as text: in campaign files, on the command line and in tables."""

import functools
import hashlib
import os
from pathlib import Path
from typing import Any

import cpotts_kernel as ck
from cpotts import _kernel
from cpotts.formats._sample_files import parse_samples
from cpotts.formats._system import read_text
from cpotts.formats.files import user_path
from cpotts.formats.hints import plain

#: The (radius, height) of each shell, as a run stores them; () is the step.
Shells = tuple[tuple[float, float], ...]

STEP = ck.Potential([1], [1])
_FORMS = '"step", "ramp", a file of r and phi, or shells as radius:height, such as "0.5:inf 1:0.6"'
_LONGEST_NAME = 40
_HERE = Path()


@functools.cache
def ramp() -> ck.Potential:
    """Return φ = 1 - r."""
    return ck.Potential.from_function(lambda r: 1 - r)


@functools.lru_cache(maxsize=64)
def _from_text(text: str) -> ck.Potential | None:
    """Return the potential of a name or of shells, and None if the text is neither."""
    if plain(text) in ("step", "ramp"):
        return STEP if plain(text) == "step" else ramp()
    try:
        words = ":".join(part.strip() for part in text.split(":")).replace(",", " ").split()
        radii, heights = zip(*([float(x) for x in word.split(":")] for word in words), strict=True)
    except ValueError:
        return None
    return ck.Potential(radii, heights)


def read_potential(path: str | os.PathLike[str]) -> ck.Potential:
    """Read the columns r and φ of a text or CSV file, and pass them to ``Potential.from_table``.

    Titles, a header and comments may be there. Among more columns, the header must name the two.
    """
    path = user_path(Path(path))
    try:
        samples = parse_samples(read_text(path))
        return ck.Potential.from_table(samples.r, samples.phi)
    except _kernel.BadSample as error:
        raise ValueError(f"{path}: line {samples.lines[error.index]}: {error}") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _from_text_or_file(text: str, folder: Path) -> ck.Potential:
    if potential := _from_text(text):
        return potential
    path = folder / user_path(text)
    if os.path.exists(path) and not path.is_dir():
        return read_potential(path)
    if ":" in text and "," in text:
        raise ValueError(f"potential must be {_FORMS}, with a point in decimals, not {text!r}")
    raise ValueError(f"potential must be {_FORMS}, not {text!r}; there is no file {path}")


def as_potential(given: Any, folder: Path = _HERE) -> ck.Potential | None:
    """Return the potential that a text or a file stands for, or the one given; None for the step.

    A text is a file's name only if it is neither "step", "ramp" nor shells. It is then sought
    from ``folder``.
    """
    potential = given
    if isinstance(given, str):
        potential = _from_text_or_file(given, folder)
    elif isinstance(given, os.PathLike):
        potential = read_potential(given)
    if not (potential is None or isinstance(potential, ck.Potential)):
        advice = "; tabulate it with Potential.from_function" if callable(given) else ""
        raise TypeError(f"potential must be a Potential, {_FORMS}, not {given!r}{advice}")
    return None if potential == STEP else potential


def as_background(given: Any, folder: Path = _HERE) -> ck.Potential | None:
    """Return the background that a text or a file stands for; None for None or "none"."""
    if given is None or (isinstance(given, str) and plain(given) == "none"):
        return None
    try:
        return as_potential(given, folder) or STEP
    except (TypeError, ValueError) as error:
        message = str(error).removeprefix("potential")
        raise type(error)(f"background{message if message[0] == ' ' else f': {message}'}") from None


def background_name(background: ck.Potential | None) -> str:
    return name(background) if background else "none"


def to_shells(potential: ck.Potential | None) -> Shells:
    return tuple(zip(potential.radii, potential.heights, strict=True)) if potential else ()


@functools.lru_cache(maxsize=64)
def from_shells(shells: Shells) -> ck.Potential | None:
    return ck.Potential(*zip(*shells, strict=True)) if shells else None


def to_text(potential: ck.Potential | None) -> str:
    """Return a text from which :func:`as_potential` gets every bit back."""
    if potential is None or potential == STEP:
        return "step"
    if potential == ramp():
        return "ramp"
    shells = to_shells(potential)
    return " ".join(":".join(repr(x).removesuffix(".0") for x in shell) for shell in shells)


@functools.lru_cache(maxsize=64)
def name(potential: ck.Potential | None) -> str:
    """Return that text if it is short, and else the number of shells with a hash of them."""
    text = to_text(potential)
    if len(text) <= _LONGEST_NAME:
        return text
    return f"{text.count(':')}-shells-{hashlib.sha256(text.encode()).hexdigest()[:8]}"
