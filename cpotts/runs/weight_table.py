"""Weights on the number of clusters in the form that campaign files and archives hold."""

import hashlib
import itertools
import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import cpotts_kernel as ck
from cpotts_kernel import Array


@dataclass(frozen=True)
class WeightTable:
    """Multicanonical weights: ``log[i]`` holds from ``K[i]`` clusters up to the next entry.

    ``K[0]`` is 0. With ``learn``, a run only begins with these weights, and improves them in its
    burn-in.
    """

    K: tuple[int, ...]
    log: tuple[float, ...]
    learn: bool = False

    @classmethod
    def of(cls, log_weights: ArrayLike, learn: bool = False) -> "WeightTable":
        """Return the table of log-weights by K = 0, 1, ..., such as a ``Result`` has."""
        return cls.checked(np.asarray(log_weights).tolist(), learn=learn)

    @classmethod
    def checked(cls, log: Any, K: Any = None, learn: Any = False) -> "WeightTable":
        """Return the shortest table that says what a campaign file's does."""
        numbers = isinstance(log, list) and all(type(value) in (int, float) for value in log)
        if not (numbers and log and all(abs(value) < 1e300 for value in log)):
            raise ValueError("log in weights must be a list of finite numbers")
        K = list(range(len(log))) if K is None else K
        if not (isinstance(K, list) and len(K) == len(log) and all(type(k) is int for k in K)):
            raise ValueError("K in weights must be a list of whole numbers, as long as log")
        if not all(a < b for a, b in itertools.pairwise([-1, *K, ck.MAX_PARTICLES])):
            raise ValueError(f"K in weights must rise, from 0 or more to under {ck.MAX_PARTICLES}")
        if not isinstance(learn, bool):
            raise ValueError(f"learn in weights must be true or false, not {learn!r}")
        steps = [i for i in range(1, len(log)) if log[i] != log[i - 1]]
        logs = tuple(log[i] + 0.0 for i in (0, *steps))  # a float, and never -0.0
        return cls((0, *(K[i] for i in steps)), logs, learn)

    @property
    def log_weights(self) -> Array:
        """The log-weights by K = 0, 1, ..., as the kernel takes them."""
        return np.repeat(self.log, np.diff(self.K, append=self.K[-1] + 1))

    def to_toml(self) -> str:
        """Return the value of the key ``weights`` in a campaign file."""
        learn = ", learn = true" if self.learn else ""
        return f"{{ K = {list(self.K)}, log = {list(self.log)}{learn} }}"

    def __str__(self) -> str:
        digest = hashlib.sha256(json.dumps([self.K, self.log]).encode()).hexdigest()
        return f"{'flat-from' if self.learn else 'table'}-{digest[:8]}"
