"""Compare runs of one model. No single run can tell that it is stuck in a metastable phase."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from cpotts.analysis.results import Result
from cpotts.runs._columns import BLOCKS
from cpotts.runs._parameters import system_of

_FALSE_ALARMS = 1e-4  # the chance of one, among all the runs of a model


def doubts(runs: Sequence[Result]) -> list[str | None]:
    """Return for each run that it disagrees with another, or else its own doubt."""
    found, groups = [run.doubt for run in runs], defaultdict(list)
    for number, run in enumerate(runs):
        if not run.measures("z"):
            groups[system_of(run.spec), run.spec.sides, run.spec.z, run.spec.T].append(number)
    for group in (group for group in groups.values() if len(group) > 1):
        means = [runs[number].mean("rho", warn=False) for number in group]
        values, errors = np.transpose(means)
        limit = -stdtrit(BLOCKS - 1, _FALSE_ALARMS / len(group) / (len(group) - 1))
        for number, (value, error) in zip(group, means, strict=True):
            excess = np.nan_to_num(abs(values - value) - limit * np.hypot(errors, error))
            if excess[worst := excess.argmax()] > 0:
                own, start = runs[number].spec.start, runs[group[worst]].spec.start
                kind = "two runs" if own == start else "two starts"
                found[number] = (
                    f"{kind} disagree, so one is not in equilibrium: another run of this model, "
                    f"begun {start}, has the density {means[worst]}"
                )
    return found
