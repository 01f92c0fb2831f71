"""Which NumPy functions an estimate can pass through, and how. All others are refused."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

_LN2, _LN10 = math.log(2), math.log(10)

#: For each ufunc, its derivative by each argument.
DERIVATIVES: dict[Any, tuple[Callable[..., Any], ...]] = {
    np.add: (lambda a, b: 1.0, lambda a, b: 1.0),
    np.subtract: (lambda a, b: 1.0, lambda a, b: -1.0),
    np.multiply: (lambda a, b: b, lambda a, b: a),
    np.divide: (lambda a, b: 1 / b, lambda a, b: -a / b / b),
    np.power: (
        lambda a, b: b * a ** np.where(b == 0, 1, b - 1),
        lambda a, b: np.log(np.where(a == 0, 1, a)) * a**b,
    ),
    np.hypot: (lambda a, b: a / np.hypot(a, b), lambda a, b: b / np.hypot(a, b)),
    np.arctan2: (lambda a, b: b / (a * a + b * b), lambda a, b: -a / (a * a + b * b)),
    np.logaddexp: (
        lambda a, b: np.exp(a - np.logaddexp(a, b)),
        lambda a, b: np.exp(b - np.logaddexp(a, b)),
    ),
    np.maximum: (lambda a, b: 1.0 * (a >= b), lambda a, b: 1.0 * (a < b)),
    np.minimum: (lambda a, b: 1.0 * (a <= b), lambda a, b: 1.0 * (a > b)),
    np.positive: (lambda x: 1.0,),
    np.negative: (lambda x: -1.0,),
    np.absolute: (lambda x: np.copysign(1.0, x),),
    np.reciprocal: (lambda x: -1 / (x * x),),
    np.square: (lambda x: 2 * x,),
    np.sqrt: (lambda x: 0.5 / np.sqrt(x),),
    np.cbrt: (lambda x: 1 / (3 * np.cbrt(x) ** 2),),
    np.exp: (np.exp,),
    np.exp2: (lambda x: _LN2 * np.exp2(x),),
    np.expm1: (np.exp,),
    np.log: (lambda x: 1 / x,),
    np.log2: (lambda x: 1 / (x * _LN2),),
    np.log10: (lambda x: 1 / (x * _LN10),),
    np.log1p: (lambda x: 1 / (1 + x),),
    np.sin: (np.cos,),
    np.cos: (lambda x: -np.sin(x),),
    np.tan: (lambda x: 1 + np.tan(x) ** 2,),
    np.arcsin: (lambda x: 1 / np.sqrt(1 - x * x),),
    np.arccos: (lambda x: -1 / np.sqrt(1 - x * x),),
    np.arctan: (lambda x: 1 / (1 + x * x),),
    np.sinh: (np.cosh,),
    np.cosh: (np.sinh,),
    np.tanh: (lambda x: 1 - np.tanh(x) ** 2,),
    np.arcsinh: (lambda x: 1 / np.sqrt(x * x + 1),),
    np.arccosh: (lambda x: 1 / np.sqrt(x * x - 1),),
    np.arctanh: (lambda x: 1 / (1 - x * x),),
    np.degrees: (lambda x: 180 / math.pi,),
    np.radians: (lambda x: math.pi / 180,),
}
_ALIASES = {
    np.float_power: np.power,
    np.fabs: np.absolute,
    np.rad2deg: np.degrees,
    np.deg2rad: np.radians,
}
DERIVATIVES |= {alias: DERIVATIVES[ufunc] for alias, ufunc in _ALIASES.items()}

#: With these, dividing by 0 raises as it does for any number.
OPERATORS: dict[Any, Callable[[Any, Any], Any]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.power: operator.pow,
}

#: These are linear in the argument at one of the given places, if the others are exact.
LINEAR: dict[Any, tuple[int, ...]] = {
    **dict.fromkeys((np.sum, np.mean, np.average, np.cumsum, np.diff, np.gradient), (0,)),
    **dict.fromkeys((np.trapezoid, np.trace, np.diagonal, np.take, np.flip, np.roll), (0,)),
    **dict.fromkeys((np.reshape, np.ravel, np.transpose, np.squeeze, np.copy), (0,)),
    **dict.fromkeys((np.dot, np.matmul, np.convolve), (0, 1)),
    np.interp: (2,),
}

#: These only arrange or compare, so they may see a single estimate as the pair (value, error).
OF_PAIRS = {
    *(np.shape, np.ndim, np.size, np.copy, np.ravel, np.reshape, np.transpose, np.squeeze, np.take),
    *(np.stack, np.vstack, np.hstack, np.column_stack, np.concatenate, np.append, np.insert),
    *(np.atleast_1d, np.atleast_2d, np.tile, np.broadcast_to, np.iscomplexobj, np.isrealobj),
    *(np.allclose, np.isclose, np.array_equal, np.equal, np.not_equal),
}
