"""The rendered site in headless Chromium. Run by ``make browser-test``."""

import functools
import http.server
import json
import os
import re
import shutil
import threading
from html import unescape
from urllib.parse import unquote, urlsplit

import pytest
from selenium import webdriver
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

from cpotts_study.book_data import ROOT

SITE = ROOT / "_build" / "html"
PAGES = [
    f"{name}.html" for name in re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text())
]


def need(thing, reason):
    if not thing:
        (pytest.fail if os.environ.get("CPOTTS_REQUIRE_BROWSER") else pytest.skip)(reason)
    return thing


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def origin():
    need(SITE.exists(), "the site is not built: run make book")
    handler = functools.partial(QuietHandler, directory=SITE)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    found = shutil.which("chromium") or shutil.which("chromium-browser")
    options.binary_location = need(found, "chromium is not on PATH")
    driver = need(shutil.which("chromedriver"), "chromedriver is not on PATH")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    for flag in [
        *flags.split(),
        "disable-component-update",
        "disable-sync",
        "disable-dev-shm-usage",
    ]:
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium


def visit(browser, address, width=1300):
    metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get(address)
    untypeset = "return !!document.querySelector('.math:not(:has(mjx-container))')"
    WebDriverWait(browser, 60, 0.05).until(lambda b: not b.execute_script(untypeset))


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
    for entry in browser.get_log("performance"):
        event = json.loads(entry["message"])["message"]
        if event["method"] == "Network.requestWillBeSent":
            url = event["params"]["request"]["url"]
            assert url.startswith(origin) or not url.startswith(("http", "ws"))


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(origin, page):
    html = (SITE / page).read_text(encoding="utf-8")
    for link in map(urlsplit, map(unescape, re.findall(r'<a [^>]*?href="([^"]+)"', html))):
        if not link.scheme:
            target = (SITE / page).parent / unquote(link.path) if link.path else SITE / page
            assert target.exists()
            assert not link.fragment or f'id="{link.fragment}"' in target.read_text(
                encoding="utf-8"
            )


def test_search(browser, origin):
    visit(browser, origin + "search.html?q=confined")
    hit = ("css selector", "#search-results a[href*='dissociation']")
    assert WebDriverWait(browser, 60).until(lambda b: b.find_elements(*hit))


def test_explorer(browser, origin):
    visit(browser, origin + "book/explorer.html")

    def shown():
        script = "return [...document.querySelectorAll('#explorer canvas')].map(c => c.toDataURL())"
        return browser.find_element("id", "explorer-readout").text, *browser.execute_script(script)

    first = shown()
    browser.find_element("id", "explorer-z").send_keys(Keys.END)
    second = shown()
    Select(browser.find_element("id", "explorer-q")).select_by_value("10")
    third = shown()
    assert third[0].startswith("q = 10, z = 3.0")
    assert all(len(set(versions)) == 3 for versions in zip(first, second, third, strict=True))
