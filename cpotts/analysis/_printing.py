"""Write a value with its error."""

import math
import re

import numpy as np
from numpy.typing import ArrayLike

_FORMAT = re.compile(r"(?P<align>.?[<>^])?(?P<sign>[-+ ])?(?P<width>\d*)s?")


def _concise(value: float, error: float, sign: str) -> str:
    if not math.isfinite(value) or error == 0:
        return f"{value:{sign}.6g}"
    if not math.isfinite(error):
        return f"{value:{sign}.6g}({error})"
    leading = math.floor(math.log10(error := abs(error)))
    decimals = -leading + (error < 2.95 * 10.0**leading)
    if decimals < 0:
        return f"{round(value, decimals):{sign}z.0f}({round(error, decimals):.0f})"
    return f"{value:{sign}.{decimals}f}({round(error * 10**decimals)})"


def formatted(value: ArrayLike, error: ArrayLike, spec: str = "") -> str:
    """Return 1.718(7), or for the format of a number such as ".2f", both numbers in that format."""
    values, errors = np.broadcast_arrays(np.asarray(value, float), np.asarray(error, float))
    if values.ndim:
        return np.array2string(
            np.arange(values.size).reshape(values.shape),
            formatter={"int": lambda i: formatted(values.flat[i], errors.flat[i], spec)},
        )
    if plain := _FORMAT.fullmatch(spec):
        text = _concise(float(values), float(errors), plain["sign"] or "")
        return format(text, (plain["align"] or "") + plain["width"])
    return f"{float(values):{spec}} ± {float(errors):{spec}}"
