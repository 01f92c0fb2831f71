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
from selenium.webdriver.support.ui import WebDriverWait

from tests.support.chromium import SITE, sandbox_flags, served, visit
from tests.support.chromium import browser as browser
from tests.support.chromium import origin as origin
from tests.support.paths import ROOT

PAGES = [
    f"{name}.html" for name in re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text())
]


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


def test_the_deployed_site_has_its_buttons(browser, tmp_path):
    """Build a book of one notebook from our settings, after the workflow's step that edits them."""
    shutil.copy(ROOT / "_config.yml", tmp_path)
    shutil.copytree(ROOT / "book", tmp_path / "book", ignore=shutil.ignore_patterns("*.md"))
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
    build = "from jupyter_book.cli.main import main; main()"
    subprocess.run([sys.executable, "-c", build, "build", "--warningiserror", tmp_path], check=True)
    with served(tmp_path / "_build" / "html") as address:
        visit(browser, address + "notebooks/a.html")
        buttons = browser.find_elements("css selector", ".article-header-buttons a")
        targets = {button.get_attribute("href") for button in buttons}
        errors = [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]
        browser.get_log("performance")  # or the next page would answer for this one's requests
    binder = "https://mybinder.org/v2/gh/owner/name/main?urlpath=lab/tree/notebooks/a.ipynb"
    assert {"https://github.com/owner/name", binder} <= targets and not errors


def test_search(browser, origin):
    visit(browser, origin + "search.html?q=confined")
    hit = ("css selector", "#search-results a[href*='dissociation']")
    assert WebDriverWait(browser, 60).until(lambda b: b.find_elements(*hit))
