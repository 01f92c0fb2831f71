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
        return [float(str(self[f"{name}-value"].get_property("value"))) for name in names]

    def enter(self, name: str, text: str) -> None:
        self[f"{name}-value"].send_keys(Keys.CONTROL, "a", Keys.NULL, Keys.DELETE, text, Keys.ENTER)

    def step(self) -> None:
        sweeps = self.sweeps()
        self.press("step")
        self.wait_for(sweeps + 1)

    def orange(self) -> float:
        return self.browser.execute_script(ORANGE, self["box"])

    def bounds(self, element: WebElement) -> dict[str, float]:
        return self.browser.execute_script("return arguments[0].getBoundingClientRect()", element)

    def scroll_to(self, element: WebElement, top: float = 450) -> None:
        down = self.bounds(element)["top"] - top
        self.browser.execute_script("scrollBy({top: arguments[0], behavior: 'instant'})", down)
        self.let_frames_pass(2)

    def point(self, element: WebElement, share: float = 0.5) -> tuple[float, float]:
        """Return the place in the window that is so far across an element, and half way down."""
        bounds = self.bounds(element)
        return bounds["x"] + share * bounds["width"], bounds["y"] + bounds["height"] / 2

    def mouse(self, action: str, x: float, y: float) -> None:
        event = {"type": f"mouse{action}", "x": x, "y": y, "button": "left", "clickCount": 1}
        self.browser.execute_cdp_cmd("Input.dispatchMouseEvent", event)

    def click(self, element: WebElement) -> None:
        for action in ("Pressed", "Released"):
            self.mouse(action, *self.point(element))

    def touch(self, x: float, y: float, across: float = 0, down: float = 0) -> None:
        """Put a finger down, move it so far, and lift it."""
        shares = [0.1, 0.3, 0.6, 1] if across or down else []
        moves = [("touchMove", [{"x": x + t * across, "y": y + t * down}]) for t in shares]
        for kind, points in [("touchStart", [{"x": x, "y": y}]), *moves, ("touchEnd", [])]:
            event = {"type": kind, "touchPoints": points}
            self.browser.execute_cdp_cmd("Input.dispatchTouchEvent", event)
        self.let_frames_pass(2)

    def sweeps(self) -> int:
        return int(re.findall(r"sweep (\d+)", self["readout"].text)[0])

    def wait_for(self, sweeps: int) -> None:
        WebDriverWait(self.browser, 60, 0.02).until(lambda _: self.sweeps() >= sweeps)

    def let_frames_pass(self, frames: int = 10) -> None:
        self.browser.execute_async_script(
            "const wait = (n) => (n ? requestAnimationFrame(() => wait(n - 1)) : arguments[1]());"
            "wait(arguments[0])",
            frames,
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


@pytest.fixture
def phone(page: Page) -> Iterator[Page]:
    """The page on a touch screen of 375 by 667."""
    send = page.browser.execute_cdp_cmd
    metrics = {"width": 375, "height": 667, "deviceScaleFactor": 1, "mobile": True}
    send("Emulation.setDeviceMetricsOverride", metrics)
    send("Emulation.setTouchEmulationEnabled", {"enabled": True})
    yield page
    send("Emulation.setTouchEmulationEnabled", {"enabled": False})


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
        assert (page.orange() > 0.5) == (factor > 1)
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


def test_the_flip_shows_after_the_nucleation_preset(page: Page) -> None:
    page.press("nucleation")
    Select(page["start"]).select_by_visible_text("ordered")
    for name in "qT":
        page[name].send_keys(Keys.HOME)
    page["factor"].send_keys(Keys.RIGHT)
    page.step()
    assert page.orange() > 0.5


def test_a_preset_ends_a_pause(page: Page) -> None:
    page.open("no-preference")
    page.press("run")
    page.press("nucleation")
    assert page["run"].text == "Pause" and not page["hint"].is_displayed()
    page.wait_for(2)


def test_a_paused_box_says_when_it_is_behind_the_controls(page: Page) -> None:
    page.press("critical")  # reduced motion keeps it paused
    assert "Press Run" in page["hint"].text
    page.step()
    assert not page["hint"].is_displayed()
    page["T"].send_keys(Keys.RIGHT)
    assert page["hint"].is_displayed()
    page.press("run")
    assert not page["hint"].is_displayed()


def test_a_pause_in_mid_sweep_leaves_the_ramp_where_the_box_is(page: Page) -> None:
    page.press("hysteresis")
    page.step()
    settings = page.settings()
    # A clock that races ends each slice of work early, so the sweep is still under way.
    script = "let now = 0; performance.now = () => (now += 6); for (const b of arguments) b.click()"
    page.browser.execute_script(script, page["step"], page["run"], page["run"])
    assert page.sweeps() == 1 and page.settings() == settings and not page["hint"].is_displayed()


def test_the_factor_leaves_a_paused_box_alone(page: Page) -> None:
    Select(page["start"]).select_by_visible_text("ordered")
    picture = page.picture()
    for keys in (Keys.LEFT, Keys.RIGHT * 2):
        page["factor"].send_keys(keys)
        assert page.picture() == picture


def test_tabbing_through_the_controls_leaves_the_ramp_running(page: Page) -> None:
    page.press("hysteresis")
    page.press("run")
    for _ in range(20):
        ActionChains(page.browser, 0).send_keys(Keys.TAB).perform()
        focused = page.browser.switch_to.active_element
        if focused == page["diagram"]:
            break
        if focused.get_dom_attribute("id") in ("explorer-z", "explorer-z-value"):
            # It keeps still, or a screen reader would speak every move.
            value = focused.get_property("value")
            page.wait_for(page.sweeps() + 6)
            assert focused.get_property("value") == value
    assert focused == page["diagram"]
    assert page["trace"].get_dom_attribute("aria-label") == "Density against activity z"
    settings = page.settings()
    WebDriverWait(page.browser, 60, 0.02).until(lambda _: page.settings() != settings)


@pytest.mark.parametrize("name", ["q", "z"])
def test_a_vertical_swipe_on_a_slider_only_scrolls(phone: Page, name: str) -> None:
    phone.press("hysteresis")
    phone.scroll_to(phone[name])
    before = phone.settings(), phone[name].get_property("value"), phone.picture()
    phone.touch(*phone.point(phone[name], 0.7), across=4, down=-120)
    WebDriverWait(phone.browser, 60, 0.02).until(lambda _: phone.bounds(phone[name])["top"] < 400)
    assert (phone.settings(), phone[name].get_property("value"), phone.picture()) == before
    assert phone["trace"].get_dom_attribute("aria-label") == "Density against activity z"


def test_a_tap_and_a_sideways_drag_move_a_slider(phone: Page) -> None:
    phone.scroll_to(phone["q"])
    phone.touch(*phone.point(phone["q"]))
    assert phone.settings("q") == [6]
    phone.touch(*phone.point(phone["q"]), across=100, down=10)
    assert phone.settings("q") == [10]


def test_the_box_and_its_controls_fit_a_phone(phone: Page) -> None:
    def in_view(name: str) -> bool:
        script = """
        const { left, right, top, bottom } = arguments[0].getBoundingClientRect();
        const corners = [[left + 3, top + 3], [right - 3, bottom - 3]];
        return corners.every((at) => arguments[0].contains(document.elementFromPoint(...at)));
        """
        return phone.browser.execute_script(script, phone[name])

    phone.step()  # which takes the hint off the box
    phone.scroll_to(phone["critical"], 60)  # just below the theme's header
    names = [*PRESETS, "run", "step", "restart", "slow", "box", *SLIDERS, "start", "colour"]
    assert [name for name in names if not in_view(name)] == []
    assert phone.bounds(phone["box"])["width"] >= 220
    for plot in ("trace", "diagram"):
        phone.scroll_to(phone[plot], 350)
        assert in_view(plot) and in_view("box")


@pytest.mark.parametrize(
    ("name", "start", "end", "pixels", "wanted"),
    [("z", 0.15, 0.35, 1, {1.2, 2}), ("factor", 0.6, 0.85, 4, {0.99, 1, 1.01})],
)
def test_a_drag_reaches_the_values_of_the_text(
    page: Page, name: str, start: float, end: float, pixels: int, wanted: set[float]
) -> None:
    page.open(width=375)
    page.scroll_to(page[name])
    (left, y), (right, _) = page.point(page[name], start), page.point(page[name], end)
    reached = set()
    page.mouse("Pressed", left, y)
    for x in range(round(left), round(right), pixels):
        page.mouse("Moved", x, y)
        reached.update(page.settings([name]))
    page.mouse("Released", right, y)
    assert wanted <= reached


def test_numbers_can_be_typed(page: Page) -> None:
    Select(page["start"]).select_by_visible_text("ordered")
    page.enter("z", "2")
    for factor in (0.99, 1.01):
        page.enter("factor", str(factor))
        page.step()
        assert page.settings(["z", "factor"]) == [2, factor]
        assert (page.orange() > 0.5) == (factor > 1)
    page.enter("z", "1.23")
    assert page["z"].get_dom_attribute("aria-valuetext") == "1.23"
    page["z"].send_keys(Keys.RIGHT)
    assert page.settings("z") == [1.3]
    page.enter("q", "2")
    assert page.sweeps() == 2
    page.enter("q", "10")
    assert page.sweeps() == 0


def test_a_bad_number_gives_way_to_a_good_one(page: Page) -> None:
    cases = [("z", "", 1.65), ("z", "1e", 1.65), ("z", "1000", 8), ("z", "-1", 0.1)]
    for name, text, value in [*cases, ("q", "3.4", 3), ("T", "0.33", 0.35)]:
        page.enter(name, text)
        assert page.settings([name]) == [value]
    page.step()


def test_the_note_names_the_z_that_the_button_goes_to(page: Page) -> None:
    page.press("nucleation")  # the line is at 4.185, half way between two values
    page.press("line")
    assert f"z = {page.settings('z')[0]:.2f}," in page["note"].text


def test_the_note_does_not_blame_the_factor_for_a_missing_line(page: Page) -> None:
    page["q"].send_keys(Keys.RIGHT * 5)
    page["factor"].send_keys(Keys.LEFT)
    assert page["note"].text == "The book has no measured line for q = 7."


def test_the_diagrams_labels_are_not_points_of_it(page: Page) -> None:
    page.scroll_to(page["diagram"])
    settings = page.settings()
    labels = page["diagram"].find_elements("css selector", "text")
    assert {"activity z", "q=10", "first order", "4"} <= {label.text for label in labels}
    for label in labels:
        page.click(label)
        assert page.settings() == settings


def test_a_slow_click_on_a_line_counts_during_the_ramp(page: Page) -> None:
    page.press("hysteresis")
    page.scroll_to(page["diagram"])
    dot = page.point(page["diagram"].find_elements("css selector", ".chosen circle")[3])
    page.press("run")
    page.mouse("Pressed", *dot)
    page.wait_for(page.sweeps() + 2)
    page.mouse("Released", *dot)
    assert page.settings("T") == [2]


def test_the_exercise_of_removing_a_type(page: Page) -> None:
    def commonest(factor: float) -> float:
        counts = page.count(ck.Model(3, 1.8, 0, SIDE, field=[factor, 1, 1]), 200)[100:]
        return (counts.max(axis=1) / counts.sum(axis=1)).mean()

    assert commonest(1) < 0.6 and commonest(0) > 0.8
