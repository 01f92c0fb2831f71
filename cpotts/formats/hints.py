"""Guess what the writer of a campaign file meant."""

import difflib
import itertools
import re
from collections.abc import Iterator

_SYNONYMS = {
    "T": ("temperature",),
    "z": ("activity", "fugacity"),
    "q": ("types", "colours", "colors", "species", "states"),
    "L": ("size", "side", "sides", "length", "box", "box_size"),
    "d": ("dim", "dimension"),
    "rho": ("density", "fixed_density"),
    "sweeps": ("steps", "samples", "iterations"),
    "burn_in": ("warmup", "equilibration", "thermalization"),
    "sampler": ("algorithm", "method"),
    "start": ("init", "initial"),
    "replica": ("repeats",),
    "weights": ("log_weights", "bias"),
    "potential": ("phi", "interaction"),
    "radii": ("radius", "r"),
    "heights": ("values", "energies"),
    "flat": ("multicanonical", "learn", "auto"),
    "log": ("log_weights", "values"),
    "K": ("clusters",),
    "from": ("start", "first", "min"),
    "to": ("stop", "end", "last", "max"),
    "step": ("by", "delta"),
    "ordered": ("cold",),
    "disordered": ("hot", "random", "unordered"),
    "systematic": ("swendsen_wang",),
    "birth-death": ("metropolis",),
}
_NUMBERS = re.compile(
    r"""\b(q|z|t|l|rho|sweeps|burn[-_ ]in|seed)["']?\s*=\s*"""
    r"(\[(?:[^][]|\[[^][]*\])*\]|\{[^}]*\}|[\w.+-]+)",
    re.IGNORECASE,
)
#: Numbers whose point may stand between thousands.
_POINTED_THOUSANDS = {
    "sweeps": r"[1-9]\d{0,2}\.\d{3}",
    "burn_in": r"[1-9]\d{0,2}\.\d{3}",
    "seed": r"[1-9]\d{0,2}\.\d{3}",
    "q": r"[1-9]\d{0,2}\.000",
    "l": r"[1-9]\.\d{3}",
}
_COMMA_ADVICE = "write decimals with a point, as in 2.4, not with a comma"
_SYNTAX_ADVICE = (
    (r"[“”„‘’]", 'write straight quotes, as in "ordered"'),
    (r"[−–]", "write a plain hyphen for the minus sign"),
    (
        r"(?i)^\s*(sweeps|burn.in|seed)\s*=.*\d[,.'\s]\d{3}\b",
        "write thousands as 10000 or 10_000, with no comma, point or space",
    ),
    (r"\d,\d", _COMMA_ADVICE + "; a list needs brackets, as in [2, 4]"),
    (r"\d\s*;\s*\d", "separate the values of a list with commas"),
    (r"=\s*[\d.]+\s*,\s*\d", "a list needs brackets, as in [2, 4]"),
    (r"(?<!\d)\.\d|\d\.(?!\d)", "a decimal point needs a digit on each side, as in 0.5"),
    (r"=\s*\[?\s*[A-Za-z]", 'words need quotes, as in "ordered"'),
)


def plain(word: str) -> str:
    """Return a word without the differences that do not count: case, and - or _."""
    return word.strip().lower().replace("-", "_").replace(" ", "_")


def likely_option(word: str, options: tuple[str, ...]) -> str | None:
    """Return the option that ``word`` misspells or is a synonym of, if there is one."""
    meanings = {
        plain(name): option for option in options for name in (option, *_SYNONYMS.get(option, ()))
    }
    close = difflib.get_close_matches(plain(word), meanings, n=1, cutoff=0.7)
    return meanings[close[0]] if close else None


def syntax_advice(text: str, error: str) -> str | None:
    """Return how to mend the line that a TOML error names, if its fault is a common one."""
    where = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(where[1]) - 1 if where else -1].partition("#")[0]
    return next((advice for pattern, advice in _SYNTAX_ADVICE if re.search(pattern, line)), None)


def quoted_number_advice(value: str) -> str:
    return "leave out the quotes" + (f", and {_COMMA_ADVICE}" if "," in value else "")


def _has_doubtful_comma(key: str, items: str) -> bool:
    """Tell whether a comma in a flat list looks like part of a number."""
    if not re.search(r'(?<![\w."])\d+,\d+(?![\w.])', items):
        return False
    if key in ("sweeps", "burn_in"):
        return bool(re.search(r"(?<![\w.])\d{1,2},\d{3}(?![\w.])", items))
    if re.search(r", +\d|\d,\d+,\s+\d", items.strip()):  # two styles of comma
        return True
    if key in ("q", "l") or not re.fullmatch(r"\d+(,\d+)+,?", items.strip()):
        return False
    values = [int(digits) for digits in re.findall(r"\d+", items)]
    orderly = len({a < b for a, b in itertools.pairwise(values)}) == 1
    return len(values) == 2 or not orderly


def doubtful_numbers(text: str) -> Iterator[str]:
    """Describe each number that is valid TOML, but means something else in much of Europe."""
    text = re.sub("#.*", "", text)
    for match in _NUMBERS.finditer(text):
        key, value = plain(match[1]), match[2]
        line = text.count("\n", 0, match.start()) + 1
        where = f"line {line}: {match[1]} = {' '.join(value.split())}"
        if any(_has_doubtful_comma(key, items) for items in re.findall(r"\[([^][]*)\]", value)):
            yield (
                f"{where}: each comma separates two values. Write 2.4 for a decimal and 2500 for "
                "thousands; if the list is right, put a space after each comma"
            )
        if key in _POINTED_THOUSANDS and (
            number := re.search(rf"(?<![\w.]){_POINTED_THOUSANDS[key]}(?![\w.])", value)
        ):
            yield (
                f"{where}: {number[0]} is read as {float(number[0]):g}; "
                f"if the point marks thousands, write {number[0].replace('.', '')}"
            )
