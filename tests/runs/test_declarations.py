"""The tables of samplers and observables say what the code does."""

import dataclasses
import math

import numpy as np
import pytest

import cpotts
import cpotts_kernel as ck
from cpotts import _kernel
from cpotts.campaigns.campaign import CampaignError, expand_campaign
from cpotts.runs._cost import nominal_seconds
from cpotts.runs._observables import OBSERVABLES, OPTIONS
from cpotts.runs._samplers import METHODS, finds_z
from tests.support.short_campaigns import simulated, specs

pytestmark = pytest.mark.quick

#: For each feature, the keys of a model that has it.
WITH = {
    "fractional q": {"q": 2.5},
    "small q": {"q": 0.5},
    "other q": {"q": 3},
    "temperature": {"T": 0.5},
    "potential": {"potential": "0.5:1"},
    "background": {"background": "0.3:inf"},
    "unequal types": {"field": [1, 0.5]},
    "pixels": {"walls": "free"},
    "factor": {"field": [0.5, 0.5]},
}


def spec_of(sampler, **keys):
    plain = {"q": 2, "L": 3, "sweeps": 20, "sampler": sampler}
    plain |= {} if finds_z(sampler) else {"z": 1}
    return expand_campaign({"seed": 1, "runs": plain | keys})[0]


def test_stored_states_keep_their_samplers():
    codes = {name: sampler.code for name, sampler in _kernel.SAMPLERS.items()}
    released = {"systematic": 0, "random-scan": 1, "birth-death": 2, "invaded": 3}
    assert released.items() <= codes.items() and len(set(codes.values())) == len(codes)


def test_the_state_of_an_unknown_sampler_is_refused():
    arrays = ck.simulate(ck.Model(2, 1, L=3), 1).state.to_arrays()
    with pytest.raises(ValueError, match="code 99"):
        ck.State.from_arrays(arrays | {"version": [ck.STREAM_VERSION, 99]})


@pytest.mark.parametrize("feature", _kernel.FEATURES)
@pytest.mark.parametrize("sampler", [*ck.SAMPLERS, "invaded"])
def test_a_sampler_takes_a_model_or_says_why_not(sampler, feature):
    refuses = _kernel.SAMPLERS[sampler].refuses
    if reason := refuses.get(feature):
        with pytest.raises(CampaignError, match=reason):
            spec_of(sampler, **WITH[feature])
    else:
        assert spec_of(sampler, **WITH[feature]).sampler == sampler


def test_the_tables_name_only_what_exists():
    known = {*_kernel.FEATURES, *OPTIONS, "log_weights"}
    for method in (*_kernel.SAMPLERS.values(), *METHODS):
        assert method.refuses.keys() <= known
    measured = {name for sampler in _kernel.SAMPLERS.values() for name in sampler.measures}
    assert measured == {each.needs for each in OBSERVABLES.values()} - {""}


@pytest.mark.parametrize("name", [name for name, each in OBSERVABLES.items() if each.total])
def test_every_way_of_keeping_gives_an_observables_mean(name):
    options = "; ".join(f"{option} = true" for option in OPTIONS)
    keys = f"q = 3; z = 1.8; L = 4; sweeps = 4000; {options}"
    series, *others = simulated(f"{keys}; keep = ['series', 'histograms', 'joint']")
    expected = series.series(name).mean()
    for run in series, *others:
        assert run.mean(name, warn=False).value == pytest.approx(expected, rel=1e-3)
        assert cpotts.Histograms(run).whole.mean(name, 1.8) == pytest.approx(expected, rel=1e-3)


def test_an_option_changes_neither_the_seed_nor_the_other_columns():
    plain = "q = 2; z = 1.5; L = 4; sweeps = 50"
    (without,) = simulated(plain)
    for option in OPTIONS:
        (run,) = simulated(f"{plain}; {option} = true")
        assert run.spec.seed == without.spec.seed and run.spec.name != without.spec.name
        assert all(np.array_equal(run.data[k], v) for k, v in without.data.items() if len(v))


def test_reweighting_names_what_it_lacks():
    histograms = cpotts.Histograms(simulated("q = 2; z = 1.5; L = 4; sweeps = 50"))
    for name, message in [
        ("magnetisation", "count_types=True in every run"),
        ("clusters", "histograms do not hold"),
        ("density", "name must be one of"),
    ]:
        with pytest.raises(ValueError, match=message):
            histograms.mean(name, 1.5)


def test_a_role_is_only_a_note():
    (spec,) = specs("q = 2; z = 1.5; L = 4; sweeps = 50")
    noted = dataclasses.replace(spec, role="scout")
    assert (noted, noted.name, noted.seed) == (spec, spec.name, spec.seed)


@pytest.mark.parametrize(
    ("keys", "microseconds"),
    [
        ("q = 2; z = 1.5; L = 10", 13.5),
        ("q = 10; z = 2; T = 1; d = 3; L = 10; weights = 'flat'", 577.2),
        ("q = 2; z = 1.5; L = 10; potential = 'ramp'; background = '0.5:inf'", 25.245),
    ],
)
def test_the_measure_of_work_that_steers_searches_stays(keys, microseconds):
    assert math.isclose(nominal_seconds(specs(f"{keys}; sweeps = 1")[0]), 1e-6 * microseconds)
