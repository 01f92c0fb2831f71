"""The rendered site in headless Chromium. Run by ``make browser-test``."""

import json
import os
import re
import shutil
import subprocess
import sys
from html import unescape
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
import yaml
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import WebDriverWait

from tests.support.chromium import SITE, sandbox_flags, served, visit
from tests.support.chromium import browser as browser
from tests.support.chromium import origin as origin
from tests.support.paths import ROOT

PAGES = [
    f"{name}.html" for name in re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text())
]
BUILD = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
PHONE, DESKTOP = 375, 1300
#: Lists what is cut off sideways without a hint that says so, or has a hint and does not scroll.
WRONG_HINTS = """
return [...document.querySelectorAll("article *:not(mjx-container *)")].filter((box) => {
  const frame = box.closest(".sideways");
  const hinted = !!frame && getComputedStyle(frame, "::before").content.includes("scroll");
  const scrolls = (e) => /auto|scroll/.test(getComputedStyle(e).overflowX)
    && e.scrollWidth - e.clientWidth > 2;
  if (box === frame) return hinted && ![...box.querySelectorAll("*")].some(scrolls);
  const formula = box.matches("span.math") && box.clientWidth && box.querySelector("mjx-math");
  return (scrolls(box) || formula?.offsetWidth > box.clientWidth + 2) && !hinted;
}).map((box) => box.outerHTML.slice(0, 150));
"""


def until(browser, script, *arguments):
    return WebDriverWait(browser, 30, 0.05).until(lambda b: b.execute_script(script, *arguments))


def settle(browser):
    """Wait until the formulas and fonts have their sizes."""
    until(browser, "return document.readyState === 'complete'")
    browser.execute_script(
        "return (async () => { await window.MathJax?.startup?.promise; await document.fonts.ready;"
        "await new Promise(requestAnimationFrame); await new Promise(requestAnimationFrame) })()"
    )


def follow(browser, link):
    """Open a link, and return its target once that shows, clear of the bar at the top."""
    browser.get(link.get_attribute("href"))
    settle(browser)
    assert urlsplit(browser.current_url).fragment
    shown = """const target = document.querySelector(':target'), box = target.getClientRects()[0];
        const seen = document.elementFromPoint(box.left + 5, box.top + 5);
        return target.contains(seen) && target"""
    return until(browser, shown)


@pytest.mark.parametrize("width", [1300, 375])
@pytest.mark.parametrize("page", PAGES)
def test_page(browser, origin, page, width):
    visit(browser, origin + page, width)
    assert not browser.find_elements("css selector", "mjx-merror")
    prose = "const a = document.querySelector('article').cloneNode(true);"
    prose += "a.querySelectorAll('pre, code, .math').forEach(e => e.remove()); return a.textContent"
    assert not re.search(r"\$|\\[a-z]{3}|\{glue", browser.execute_script(prose))
    assert browser.execute_script("return [...document.images].every(i => i.naturalWidth && i.alt)")
    overflow = "const e = document.documentElement; return e.scrollWidth - e.clientWidth"
    assert browser.execute_script(overflow) <= 0
    settle(browser)
    assert browser.execute_script(WRONG_HINTS) == []
    assert not browser.find_elements("css selector", "figure img:not(a.enlarge > img)")
    assert not [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    sent = [event for event in events if event["method"] == "Network.requestWillBeSent"]
    urls = [event["params"]["request"]["url"] for event in sent]
    assert origin + page in urls  # or the log is deaf
    assert all(url.startswith(origin) or not url.startswith(("http", "ws")) for url in urls)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(origin, page):
    html = (SITE / page).read_text(encoding="utf-8")
    links = re.findall(r'<a [^>]*?href="([^"]+)"', html)
    assert links
    for link in map(urlsplit, map(unescape, links)):
        if not link.scheme:
            target = (SITE / page).parent / unquote(link.path) if link.path else SITE / page
            assert target.exists()
            assert not link.fragment or f'id="{link.fragment}"' in target.read_text(
                encoding="utf-8"
            )


def test_a_user_keeps_the_sandbox_except_in_ci(monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 1001, raising=False)
    monkeypatch.setenv("CI", "true")
    assert sandbox_flags() == ["no-sandbox"]
    monkeypatch.delenv("CI")
    assert sandbox_flags() == []


def small_book(folder, moved_pages):
    """Give a folder our settings and static files, with another table of moved pages."""
    settings = yaml.safe_load((ROOT / "_config.yml").read_text())
    settings["sphinx"]["config"]["moved_pages"] = moved_pages
    (folder / "_config.yml").write_text(yaml.safe_dump(settings))
    shutil.copytree(ROOT / "book", folder / "book", ignore=shutil.ignore_patterns("*.md"))


def test_the_deployed_site_has_its_buttons(browser, tmp_path):
    """Build a book of one notebook from our settings, after the workflow's step that edits them."""
    small_book(tmp_path, {})
    (tmp_path / "_toc.yml").write_text(
        "format: jb-book\nroot: index\nchapters:\n- file: notebooks/a"
    )
    (tmp_path / "index.md").write_text("# Front")
    (tmp_path / "notebooks").mkdir()
    kernel = {"name": "python3", "display_name": "Python", "language": "python"}
    cells = [nbformat.v4.new_markdown_cell("# Chapter"), nbformat.v4.new_code_cell("1 + 1")]
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, tmp_path / "notebooks" / "a.ipynb")
    workflow = yaml.safe_load((ROOT / ".github" / "workflows" / "book.yml").read_text())
    (step,) = (s for s in workflow["jobs"]["deploy"]["steps"] if "buttons" in s.get("name", ""))
    github = {"GITHUB_SERVER_URL": "https://github.com", "GITHUB_REPOSITORY": "owner/name"}
    subprocess.run(["bash", "-ec", step["run"]], cwd=tmp_path, env=os.environ | github, check=True)
    subprocess.run([*BUILD, "--warningiserror", tmp_path], check=True)
    with served(tmp_path / "_build" / "html") as address:
        visit(browser, address + "notebooks/a.html")
        buttons = browser.find_elements("css selector", ".article-header-buttons a")
        targets = {button.get_attribute("href") for button in buttons}
        errors = [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]
        browser.get_log("performance")  # or the next page would answer for this one's requests
    binder = "https://mybinder.org/v2/gh/owner/name/main?urlpath=lab/tree/notebooks/a.ipynb"
    assert {"https://github.com/owner/name", binder} <= targets and not errors


def search(browser, origin, query, width=DESKTOP):
    """Return the hits, best first."""
    visit(browser, f"{origin}search.html?q={query}", width)
    until(browser, "return document.querySelector('.search-summary')?.textContent")
    return browser.find_elements("css selector", "#search-results li")


def link_to(page, hits):
    links = [hit.find_element("tag name", "a") for hit in hits]
    found = [link for link in links if page in link.get_attribute("href")]
    assert found, f"no hit on {page}"
    return found[0]


@pytest.mark.parametrize(
    ("query", "page"),
    [
        ("Autocorrelations", "book/statistics"),
        ("autocorr", "book/statistics"),
        ("τ", "book/statistics"),
        ("confined", "notebooks/dissociation"),
    ],
)
def test_search_finds_a_word_in_any_form(browser, origin, query, page):
    assert link_to(page, search(browser, origin, query))


def test_search_leads_to_the_definition_of_the_autocorrelation_time(browser, origin):
    link = link_to("book/statistics", search(browser, origin, "autocorrelation")[:10])
    assert "autocorrelation time" in follow(browser, link).text


def test_search_puts_an_objects_own_entry_first(browser, origin):
    assert link_to("#cpotts.simulate", search(browser, origin, "simulate")[:1])


@pytest.mark.parametrize("query", ["xyzzy", "%3Cxyzzy%3E", "%5C%28"])
def test_search_says_when_it_finds_nothing(browser, origin, query):
    assert search(browser, origin, query) == []


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_a_hit_opens_at_its_passage(browser, origin, width):
    hits = search(browser, origin, "jackknife", width)
    assert "jackknife" in follow(browser, link_to("book/statistics", hits)).text.lower()
    until(browser, "return document.querySelector(':target .highlighted')")


def test_a_hit_in_a_folded_solution_unfolds_it(browser, origin):
    visit(browser, origin + "notebooks/random_cluster.html")
    anchor = until(browser, "return document.querySelector('.toggle-hidden p[id]')?.id")
    browser.get("about:blank")
    visit(browser, f"{origin}notebooks/random_cluster.html#{anchor}")
    until(browser, "return document.querySelector('.toggle:not(.toggle-hidden) :target')")


def test_every_passage_has_its_anchor(origin):
    script = (SITE / "_static" / "passages.js").read_text(encoding="utf-8")
    entries = json.loads(script[script.index("[") : script.rindex(";")])
    ids = {page: anchors(page) | {""} for page in PAGES}
    assert {entry["page"] for entry in entries} == set(PAGES)
    for entry in entries:
        assert {anchor for _, anchor, _ in entry["passages"]} <= ids[entry["page"]], entry["page"]


def test_snippets_show_formulas_and_no_tex(browser, origin):
    hits = search(browser, origin, "density", PHONE)
    until(browser, "return document.querySelector('#search-results .context')")
    results = browser.find_element("id", "search-results")
    assert hits and not re.search(r"\\[(\[]", results.text)
    assert results.find_elements("tag name", "mjx-container")
    assert not results.find_elements("tag name", "mjx-merror")
    assert browser.execute_script("return document.documentElement.scrollWidth") <= PHONE


def test_marking_a_word_leaves_the_formulas_whole(browser, origin):
    visit(browser, origin + "book/statistics.html?highlight=tau+error")
    until(browser, "return document.querySelector('article .highlighted')")
    assert not browser.find_elements("css selector", ".math .highlighted, mjx-merror")


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_a_source_link_leads_to_the_commands_and_on_to_the_campaign(browser, origin, width):
    visit(browser, origin + "notebooks/dissociation.html", width)
    sources = browser.find_elements("css selector", "figcaption a[href*='#source-']")
    row = follow(browser, sources[-1]).find_element("xpath", "ancestor::tr")
    assert "make sync CHAPTERS=dissociation" in row.text
    assert 'make reproduce CAMPAIGNS="dissociation"' in row.text
    whole = "const b = arguments[0].getBoundingClientRect();"
    whole += "return b.right <= innerWidth && b.bottom <= innerHeight"
    assert browser.execute_script(whole, row)
    campaign = follow(browser, row.find_element("link text", "dissociation"))
    assert campaign.find_element("tag name", "a").get_attribute("href").endswith(".toml")


@pytest.mark.parametrize("kind", ["table", "div.math > mjx-container", "pre"])
def test_the_hint_says_on_which_side_there_is_more(browser, origin, kind):
    visit(browser, origin + "book/statistics.html")
    box = browser.find_element("css selector", f"article {kind}")
    browser.execute_script("arguments[0].parentElement.style.width = '5rem'", box)
    browser.execute_script("arguments[0].closest('.sideways').style.width = '5rem'", box)
    says = "return getComputedStyle(arguments[0].closest('.sideways'), '::before').content"
    says += ' === `"${arguments[1]}"`'
    until(browser, says, box, "scroll for more →")
    browser.execute_script("arguments[0].scrollLeft = 1e4", box)
    until(browser, says, box, "← scroll for more")


def test_a_formula_that_is_longer_than_its_line_scrolls(browser, origin):
    visit(browser, origin + "book/statistics.html")
    formula = browser.find_element("css selector", "section > p > span.math:has(mjx-mo)")
    browser.execute_script("arguments[0].closest('p').style.width = '1rem'", formula)
    until(browser, "return arguments[0].closest('.sideways.more-right')", formula)


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_a_figure_can_be_enlarged(browser, origin, width):
    visit(browser, origin + "notebooks/model.html", width)
    settle(browser)
    image = browser.find_element("css selector", "figure img")
    browser.execute_script("arguments[0].closest('a').focus()", image)
    for leave in (
        ActionChains(browser).send_keys(Keys.ARROW_RIGHT, Keys.ESCAPE).perform,
        lambda: browser.find_element("css selector", "dialog.enlarged button").click(),
    ):
        ActionChains(browser).send_keys(Keys.ENTER).perform()
        large = until(browser, "return document.querySelector('dialog.enlarged[open] img')")
        assert large.get_attribute("src") == image.get_attribute("src")
        assert large.size["width"] > 1.5 * image.size["width"]
        leave()
        until(browser, "return !document.querySelector('dialog.enlarged')")
    assert browser.current_url == origin + "notebooks/model.html"


def test_each_cross_reference_of_the_api_is_a_link(browser, origin):
    """If this fails, list the name in ``book/api.md``, or write it as plain code."""
    visit(browser, origin + "book/api.html")
    assert browser.find_elements("css selector", "a > code.xref")
    assert [name.text for name in browser.find_elements("css selector", ":not(a) > .xref")] == []


def test_the_entry_of_simulate_says_what_goes_in_and_what_comes_out(browser, origin):
    visit(browser, origin + "book/api.html")
    entry = browser.find_element("css selector", "[id='cpotts.simulate'] + dd")
    assert all(words in entry.text for words in ("model is", "seed is", "is returned"))
    assert all(entry.find_elements("link text", name) for name in ("Model", "Run"))


def anchors(page):
    return set(re.findall(r'\sid="([^"]+)"', (SITE / page).read_text(encoding="utf-8")))


def address_of(place):
    return "{}.html{}{}".format(*place.partition("#"))


def arrival(browser, address):
    browser.get(address)
    until(browser, "return document.querySelector('article')")
    return browser.current_url


def test_each_old_address_leads_to_an_existing_place(browser, origin):
    table = yaml.safe_load((ROOT / "_config.yml").read_text())["sphinx"]["config"]["moved_pages"]
    for old, new in table.items():
        page, _, anchor = address_of(new).partition("#")
        assert page in PAGES and (not anchor or anchor in anchors(page)), old
        assert arrival(browser, origin + address_of(old)) == origin + address_of(new)


def test_pages_that_move_in_a_small_book(browser, tmp_path):
    sound = {"renamed": "new/a", "old/merged": "new/a#second", "old/merged#gone": "index#front"}
    faulty = {"index": "new/a", "b": "new/b", "c": "new/a#third", "d#part": "new/a"}
    small_book(tmp_path, sound | faulty)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: index\nchapters:\n- file: new/a")
    (tmp_path / "index.md").write_text("# Front")
    (tmp_path / "new").mkdir()
    (tmp_path / "new" / "a.md").write_text("# Chapter\n## First\nText.\n## Second\nText.")
    built = subprocess.run(
        [*BUILD, "--warningiserror", "--keep-going", tmp_path], capture_output=True, text=True
    )
    assert built.returncode and re.findall(r"entry (\S+): ", built.stderr) == sorted(faulty)
    with served(tmp_path / "_build" / "html") as address:
        for old, new in {
            **sound,
            "renamed#first": "new/a#first",
            "old/merged#first": "new/a#first",
            "old/merged#unknown": "new/a#second",
            "old/merged#passage-1": "new/a#second",
            "index": "index",
        }.items():
            assert arrival(browser, address + address_of(old)) == address + address_of(new)
        browser.get("about:blank")
        browser.get_log("performance")  # or the next page would answer for this one's requests
