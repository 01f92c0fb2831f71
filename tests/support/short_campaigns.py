"""Runs from one line of campaign keys, each simulated once in a process."""

import functools

from cpotts.analysis.results import Result
from cpotts.campaigns._pieces import advance
from cpotts.campaigns.campaign import parse_campaign


def specs(keys):
    return parse_campaign("seed = 1\n[[runs]]\n" + keys.replace("; ", "\n"))


@functools.cache
def simulated(keys):
    return tuple(advance(Result(spec), spec.length) for spec in specs(keys))
