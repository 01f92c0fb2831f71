"""Models and files that could be misread are read rightly, or draw a message."""

import dataclasses
import pickle
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import cpotts
from cpotts import Model, Potential, _area_interaction, walls
from cpotts.analysis import _fourier
from cpotts.analysis.balance import Box

SHORT = Model(1, 2, L=2, d=1, potential=Potential([0.2], [1]))
CORE = Potential([0.9], [np.inf])


@pytest.mark.parametrize("change", [{"background": CORE}, {"potential": None}, {"L": 1.5}])
def test_walls_that_a_change_makes_too_thin_are_refused(change):
    (stored,) = cpotts.scan(q=1, z=2, L=2, d=1, potential="0.2:1", walls="free", sweeps=1)
    for model in walls.free(SHORT), pickle.loads(pickle.dumps(walls.free(SHORT))), stored.model:
        with pytest.raises(ValueError, match="feel each other through them"):
            dataclasses.replace(model, **change)


def test_walls_that_are_added_last_hold():
    model = walls.free(dataclasses.replace(SHORT, background=CORE))
    model = dataclasses.replace(model, T=1)
    weights = [2**n * (2 - 0.9 * (n - 1)) ** n / np.prod(range(1, n + 1)) for n in range(4)]
    found = cpotts.mean(cpotts.simulate(model, 20_000, seed=1), "particles")
    assert abs(found.sigmas_from(np.average(range(4), weights=weights))) < 4 < 0.1 / found.error
    plain = Model(**vars(model))
    assert model == plain and plain == model and repr(model) == repr(plain)


def read(text, tmp_path):
    (tmp_path / "phi.txt").write_text(text, encoding="utf-8")
    return cpotts.read_potential(tmp_path / "phi.txt")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "phi,r\nkT,sigma\n4,0\n1,0.5\n0,1",
        "# phi r\n# [kT] [sigma]\n4 0\n1 0.5\n0 1",
        "# U,r\nkT,sigma\n4,0\n1,0.5\n0,1",
        "r phi\n0,00 4,00\n0,50 1,00\n1,00 0,00",
        "0,000 4,000\n0,500 1,000\n1,000 0,000",
    ],
)
def test_tables_are_read_as_meant(text, tmp_path):
    assert read(text, tmp_path) == Potential.from_table([0, 0.5, 1], [4, 1, 0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1,000\n1 0", "1,000 is read as 1; if the comma marks thousands, write 1000"),
        ('0,"2,500"\n1,0', "2,500 is read as 2.5"),
        ("energy,d\n1,0\n0.5,0.5\n0,1", "suggests another order"),
        ("0 5\n0.5 4\n2.5 0", "reaches 0 only at r = 2.5, but the potential is cut off"),
    ],
)
def test_doubtful_tables_warn(text, message, tmp_path):
    with pytest.warns(RuntimeWarning, match=message):
        read(text, tmp_path)


@pytest.mark.parametrize(
    "function", [lambda r: 4 * (r**-12 - r**-6), lambda r: (1 - r) * np.exp(-r)]
)
def test_a_well_beyond_the_range_warns(function):
    with pytest.warns(RuntimeWarning, match="cut off at r = 1"):
        Potential.from_function(function)


PIXELS = np.random.default_rng(1).random((2, 6, 4))
X, Y = np.arange(6) + 0.5, np.arange(4) + 0.5
LABELLED = xr.DataArray(PIXELS, {"x": X, "y": Y}, ("type", "x", "y"))
IMAGE = LABELLED.transpose("y", "x", "type").isel(y=slice(None, None, -1))


@pytest.mark.filterwarnings("error")
def test_labels_count():
    room, first = Model(2, 1, L=(6, 4)), IMAGE.isel(type=0)
    for field in LABELLED, IMAGE, [first, IMAGE.isel(type=1)], IMAGE.rename(x="X", y="Y"):
        assert np.array_equal(dataclasses.replace(room, field=field).field, PIXELS)
    for layer in first, first.to_pandas(), first.drop_vars(["x", "y"])[::-1]:
        assert np.array_equal(dataclasses.replace(room, field=layer).field, PIXELS[:1])
        assert walls.window(room, layer > 0.5) == walls.window(room, PIXELS[0] > 0.5)
    runs = cpotts.scan(q=2, z=1, L=(6, 4), sweeps=1, field=IMAGE)
    assert runs.one(field=IMAGE) is runs.one(field=PIXELS)
    unlabelled = pd.DataFrame(PIXELS[0] > 0.5)
    assert walls.window(room, unlabelled) == walls.window(room, PIXELS[0] > 0.5)


@pytest.mark.parametrize(
    ("field", "message"),
    [
        (LABELLED.rename(x="column"), "taken in their order"),
        (LABELLED.assign_coords(x=X**2), "x are not evenly spaced"),
    ],
)
def test_odd_labels_warn(field, message):
    with pytest.warns(RuntimeWarning, match=message):
        Model(2, 1, L=(6, 4), field=field)


def test_pixels_that_look_transposed_warn():
    with pytest.warns(RuntimeWarning, match="if it were transposed"):
        walls.window(Model(2, 1, L=(1.9, 1)), np.ones((67, 128)))
    with pytest.warns(RuntimeWarning, match="if it were transposed"):
        walls.window(Model(2, 1, L=(4, 2, 2)), np.ones((10, 21, 10)))
    with pytest.warns(RuntimeWarning, match="a field of shape .* transposed"):
        cpotts.simulate(Model(2, 1, L=(7.6, 4), field=np.ones((1, 67, 128))), 1)
    with warnings.catch_warnings(action="error"):
        for shape in (128, 67), (64, 64), (200, 1):
            cpotts.simulate(walls.window(Model(2, 1, L=(1.9, 1)), np.ones(shape)), 1)


def test_an_oblong_box_tells_both_sides():
    box = Box(cpotts.Histograms(cpotts.simulate(Model(2, 1.72, L=(4, 12)), 5000, seed=1)))
    assert box.L == box.reading().L == (4, 12) and "L = 4 x 12" in repr(box.reading())


@pytest.mark.parametrize(
    ("sides", "most"), [((3000,), [3800]), ((40, 900), [50, 1100]), ((9, 9, 500), [2, 3, 600])]
)
def test_fourier_sums_take_little_memory(sides, most, monkeypatch):
    monkeypatch.setattr(_fourier, "_MOST_WAVES", 2**16)
    points = np.random.default_rng(1).random((5000, len(sides))) * sides
    tracemalloc.start()
    found = _fourier.fourier_sums(sides, most, points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 16 * len(points) * sum(most) / 4
    assert found[-1] == pytest.approx(np.exp(2j * np.pi * (points / sides) @ most).sum())


def test_a_tiny_radius_says_what_it_costs(monkeypatch):
    monkeypatch.setattr(_area_interaction, "memory", lambda: 1e9)
    with pytest.raises(ValueError, match="GB, which is more than there is"):
        cpotts.area_interaction(100, 2, 1e-4)
    monkeypatch.setattr(_area_interaction, "memory", lambda: 1e12)
    with warnings.catch_warnings(action="error"), pytest.raises(RuntimeWarning, match="GB"):
        cpotts.area_interaction(100, 2, 1e-4)
