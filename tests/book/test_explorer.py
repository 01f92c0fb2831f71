"""The explorer in headless Chromium, opened from file://. Run by ``make browser-test``."""

import functools
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pytest
from selenium.webdriver import ActionChains, Chrome, Keys
from selenium.webdriver.remote.webelement import WebElement
from selenium.webdriver.support.ui import Select, WebDriverWait

import cpotts_kernel as ck
from cpotts.analysis.statistics import Array, Estimate, mean_estimate
from cpotts_study.scaling.critical_points import best
from cpotts_study.site.explorer import PRESETS, SIDE, SLIDERS
from tests.support.chromium import SITE, need, visit
from tests.support.chromium import browser as browser

# Small boxes give small errors quickly, and make much of the periodic sides.
POINTS = [ck.Model(2, 1.72, 0, 8), ck.Model(10, 2.2, 0, 8), ck.Model(3, 2.6, 1, 8)]
SWEEPS, BURN_IN = 6000, 200
SAMPLE = """
const [source, model, start, seed, activities] = arguments;
const sampler = source ? new Function(`${source}; return Potts`)() : Potts;
const random = sampler.generator(seed);
let particles = sampler.start(start, { ...model, z: activities[0] }, random);
return activities.map((z) => {
  particles = sampler.sweep(particles, { ...model, z }, random);
  const sizes = particles.map(() => 0);
  for (const { cluster } of particles) sizes[cluster]++;
  return [particles.length / model.L ** 2, Math.max(...sizes) / particles.length];
});
"""
UNEQUAL = [ck.Model(3, 1.2, 0.5, 4, field=[0.7, 1, 1]), ck.Model(2, 1.5, 0, 4, field=[1.1, 1])]
COUNT = """
const [source, model, start, sweeps] = arguments;
const sampler = source ? new Function(`${source}; return Potts`)() : Potts;
const random = sampler.generator(1);
let particles = sampler.start(start, model, random);
return Array.from({ length: sweeps }, () => {
  particles = sampler.sweep(particles, model, random);
  const counts = Array(model.q).fill(0);
  for (const { type } of particles) counts[type]++;
  return counts;
});
"""
RETYPING = "Math.max(0, Math.floor(q - (1 - random()) * (q - 1 + factor ** n)))"
UNIFORM = "Math.floor(q * random())"
ORANGE = """
const { data } = arguments[0].getContext("2d").getImageData(0, 0, 640, 640);
return data.filter((red, i) => i % 4 === 0 && red === 0xe6).length / 640 ** 2;
"""


class Page:
    def __init__(self, browser: Chrome) -> None:
        self.browser = browser

    def open(self, motion: str = "reduce", width: int = 1300) -> None:
        features = [{"name": "prefers-reduced-motion", "value": motion}]
        self.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})
        visit(self.browser, (SITE / "book" / "explorer.html").as_uri(), width)

    def __getitem__(self, name: str) -> WebElement:
        return self.browser.find_element("id", f"explorer-{name}")

    def press(self, name: str) -> None:
        self[name].send_keys(Keys.ENTER)

    def settings(self, names: Iterable[str] = "qTz") -> list[float]:
        return [float(str(self[name].get_property("value"))) for name in names]

    def sweeps(self) -> int:
        return int(re.findall(r"sweep (\d+)", self["readout"].text)[0])

    def wait_for(self, sweeps: int) -> None:
        WebDriverWait(self.browser, 60, 0.02).until(lambda _: self.sweeps() >= sweeps)

    def let_frames_pass(self) -> None:
        self.browser.execute_async_script(
            "const wait = (n) => (n ? requestAnimationFrame(() => wait(n - 1)) : arguments[0]());"
            "wait(10)"
        )

    def picture(self) -> str:
        return self.browser.execute_script("return arguments[0].toDataURL()", self["box"])

    def sample(
        self, model: dict[str, Any], activities: list[float], seed: int = 1, source: str = ""
    ) -> Array:
        """Return the density and the largest cluster's share, after a sweep at each activity."""
        arguments = source, {"L": SIDE} | model, model.get("start", "disordered"), seed, activities
        return np.transpose(self.browser.execute_script(SAMPLE, *arguments))

    def count(
        self, model: ck.Model, sweeps: int, start: str = "disordered", source: str = ""
    ) -> Array:
        """Return the number of particles by [sweep, type]."""
        settings = {"q": model.q, "T": model.T, "z": model.z, "L": model.L}
        if model.field is not None:
            settings["factor"] = model.field[0]
        return np.array(self.browser.execute_script(COUNT, source, settings, start, sweeps))


@pytest.fixture
def page(browser: Chrome) -> Iterator[Page]:
    need(SITE.exists(), "the site is not built: run make book")
    browser.set_script_timeout(300)
    page = Page(browser)
    page.open()
    yield page
    assert not [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]


def altered(right: str, wrong: str) -> str:
    source = (SITE / "explorer-sampler.js").read_text(encoding="utf-8")
    assert source.count(right) == 1
    return source.replace(right, wrong)


@functools.cache
def kernels_density(model: ck.Model) -> Estimate:
    return mean_estimate(ck.simulate(model, 10 * SWEEPS, BURN_IN, seed=1).rho)


def sigmas_from_the_kernel(page: Page, model: ck.Model, source: str = "") -> float:
    settings = {"q": model.q, "T": model.T, "L": model.L}
    rho, _ = page.sample(settings, [model.z] * (BURN_IN + SWEEPS), source=source)
    ours, kernels = mean_estimate(rho[BURN_IN:]), kernels_density(model)
    print(f"{model}: {ours} against the kernel's {kernels}, {ours.sigmas_from(kernels):.1f} σ")
    return abs(ours.sigmas_from(kernels))


@pytest.mark.parametrize("model", POINTS, ids=str)
def test_the_mean_density_is_the_kernels(page: Page, model: ck.Model) -> None:
    assert sigmas_from_the_kernel(page, model) < 4


@pytest.mark.parametrize(
    ("model", "right", "wrong"),
    [(POINTS[1], "x + wrapX - other.x", "x - other.x"), (POINTS[2], "random() < 1 - s", "true")],
    ids=["two open sides", "every edge drawn"],
)
def test_a_wrong_sampler_fails(page: Page, model: ck.Model, right: str, wrong: str) -> None:
    assert sigmas_from_the_kernel(page, model, altered(right, wrong)) > 4


@functools.cache
def kernels_counts(model: ck.Model) -> list[Estimate]:
    counts = ck.simulate(model, 5 * SWEEPS, BURN_IN, seed=1, count_types=True).type_counts
    assert counts is not None
    return [mean_estimate(column) for column in counts.T]


def worst_count_in_sigmas(page: Page, model: ck.Model, source: str = "") -> float:
    columns = page.count(model, SWEEPS // 2, source=source)[BURN_IN:].T
    pairs = list(zip(map(mean_estimate, columns), kernels_counts(model), strict=True))
    for ours, kernels in pairs:
        print(f"{model}: {ours} against the kernel's {kernels}, {ours.sigmas_from(kernels):.1f} σ")
    return max(abs(ours.sigmas_from(kernels)) for ours, kernels in pairs)


def test_unequal_activities_give_the_kernels_counts(page: Page) -> None:
    for model in UNEQUAL:
        assert worst_count_in_sigmas(page, model) < 4
    # Above a factor of 1, since below it the retyping hides most of a wrong rate of candidates.
    for fault in [(RETYPING, UNIFORM), ("z * factor : z", "z : z")]:
        assert worst_count_in_sigmas(page, UNEQUAL[1], altered(*fault)) > 4


def test_a_factor_of_one_is_uniform_retyping_draw_for_draw(page: Page) -> None:
    for model in POINTS:
        uniform = page.count(model, 50, source=altered(RETYPING, UNIFORM))
        assert np.array_equal(page.count(model, 50), uniform)


def test_odds_beyond_floating_point(page: Page) -> None:
    # Over 2000 particles are joined, so the odds are Infinity, 0 and 0.
    for z, factor in [(2, 1.5), (6, 0.5), (3, 0)]:
        counts = page.count(ck.Model(2, z, 0, SIDE, field=[factor, 1]), 2, "ordered")
        assert (counts[:, 0 if factor > 1 else 1] > 2000).all()
    assert not counts[:, 0].any()


def test_the_factor_flips_the_box_and_is_set_back(page: Page) -> None:
    Select(page["start"]).select_by_visible_text("ordered")
    page["diagram"].send_keys(Keys.UP * 7)
    for sweep, (keys, factor) in enumerate([(Keys.LEFT, 0.99), (Keys.RIGHT * 2, 1.01)], 1):
        page["factor"].send_keys(keys)
        assert page.settings(["z", "factor"]) == [2, factor] and "factor" in page["note"].text
        page.press("step")
        page.wait_for(sweep)
        assert (page.browser.execute_script(ORANGE, page["box"]) > 0.5) == (factor > 1)
    for button in ("line", "critical"):
        page["factor"].send_keys(Keys.HOME)
        page.press(button)
        assert page.settings(["factor"]) == [1] and "factor" not in page["note"].text


def test_the_page_shows_that_samplers_run(page: Page) -> None:
    page.press("nucleation")  # the second run, which has seed 2
    preset = PRESETS["nucleation"]
    for sweep, rho in enumerate(page.sample(preset, [preset["z"]] * 3, seed=2)[0], 1):
        page.press("step")
        page.wait_for(sweep)
        assert float(page["readout"].text.split()[-1]) == pytest.approx(rho, abs=6e-4)


def test_it_runs_and_pauses_without_a_word_to_screen_readers(page: Page) -> None:
    page.open("no-preference")
    page.wait_for(5)
    assert not page["status"].get_property("textContent")
    live = "return arguments[0].closest('[aria-live], [role=status], output')"
    assert not page.browser.execute_script(live, page["readout"])
    page.press("run")
    paused = page.sweeps(), page.picture()
    page.let_frames_pass()
    assert (page.sweeps(), page.picture()) == paused
    assert "Paused" in str(page["status"].get_property("textContent"))
    trace = page["trace"].find_element("css selector", ".density").get_dom_attribute("points")
    assert len(trace.split()) == min(paused[0], 300) + 1


def test_reduced_motion_waits_for_the_reader(page: Page) -> None:
    page.press("hysteresis")
    page.let_frames_pass()
    assert page.sweeps() == 0 and page["run"].text == "Run"
    page.press("run")
    page.wait_for(3)


def test_start_and_colour(page: Page) -> None:
    pictures = [page.picture()]
    Select(page["start"]).select_by_visible_text("ordered")
    pictures.append(page.picture())
    page.press("step")
    page.wait_for(1)
    pictures.append(page.picture())
    Select(page["colour"]).select_by_visible_text("cluster")
    assert len({*pictures, page.picture()}) == 4 and page.sweeps() == 1


@pytest.mark.parametrize(("key", "end"), [(Keys.HOME, 0), (Keys.END, 1)], ids=["least", "most"])
def test_the_sliders_ends(page: Page, key: str, end: int) -> None:
    for name in SLIDERS:
        page[name].send_keys(key)
    assert page.settings(SLIDERS) == [limits[end] for limits in SLIDERS.values()]
    page.press("step")
    page.wait_for(1)


@pytest.mark.parametrize("width", [1300, 375])
def test_a_click_on_a_measured_point_goes_there(page: Page, width: int) -> None:
    page.open(width=width)
    dot = page["diagram"].find_elements("css selector", ".chosen circle")[1]
    centre = "arguments[0].scrollIntoView({block: 'center', behavior: 'instant'})"
    page.browser.execute_script(centre, dot)
    ActionChains(page.browser, 0).click(dot).perform()
    assert page.settings() == pytest.approx([2, 0.5, best(2, 0.5).total.value], abs=0.05)


def test_the_diagram_by_keyboard(page: Page) -> None:
    z = page.settings()[2]
    page["diagram"].send_keys(Keys.RIGHT * 11, Keys.LEFT, Keys.UP * 2, Keys.DOWN)
    assert page.settings() == pytest.approx([2, 0.5, z + 0.05])
    page["q"].send_keys(Keys.RIGHT * 2)
    page.press("line")
    assert page.settings() == [4, 0.5, round(best(4, 0.5).total.value, 2)]
    assert "continuous" in page["note"].text
    page["T"].send_keys(Keys.END)
    assert "first order" in page["note"].text
    page["q"].send_keys(Keys.RIGHT * 2)
    assert "no measured line" in page["note"].text and not page["line"].is_enabled()
    assert not page["diagram"].find_elements("css selector", ".chosen")


def test_critical_patches_are_large_but_do_not_fill_the_box(page: Page) -> None:
    preset = PRESETS["critical"]
    _, largest = page.sample(preset, [preset["z"]] * 150)
    assert 0.2 < largest[30:].mean() < 0.7


def test_hysteresis_draws_a_loop(page: Page) -> None:
    preset = PRESETS["hysteresis"]
    up = np.linspace(preset["z"], preset["ramp"]["top"], preset["ramp"]["sweeps"] + 1)
    rho, _ = page.sample(preset, [*up, *up[::-1]])
    at = np.searchsorted(up, best(preset["q"], preset["T"]).total.value)
    assert rho[-1 - at] > 1.5 * rho[at]


def test_the_ramp_moves_z_until_the_reader_does(page: Page) -> None:
    page.press("hysteresis")
    page.press("run")
    page.wait_for(3)
    assert page.settings()[2] > PRESETS["hysteresis"]["z"]
    page["z"].send_keys(Keys.HOME)
    page.wait_for(page.sweeps() + 3)
    assert page.settings()[2] == SLIDERS["z"][0]


def test_nucleation_starts_mixed_and_ends_ordered(page: Page) -> None:
    preset = PRESETS["nucleation"]
    rho, largest = page.sample(preset, [preset["z"]] * 200)
    assert largest[4] < 0.2 and largest[-1] > 0.8 and rho[-1] > 2 * rho[4]
