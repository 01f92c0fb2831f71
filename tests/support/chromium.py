"""The browser and the server that the site's tests share.

They are not in conftest.py, so that the other tests run without Selenium.
"""

import contextlib
import functools
import http.server
import os
import shutil
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest
from selenium import webdriver
from selenium.webdriver.support.ui import WebDriverWait

from tests.support.paths import ROOT

SITE = ROOT / "_build" / "html"


def need(thing: Any, reason: str) -> Any:
    if not thing:
        (pytest.fail if os.environ.get("CPOTTS_REQUIRE_BROWSER") else pytest.skip)(reason)
    return thing


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_: object) -> None:
        pass


@contextlib.contextmanager
def served(site: Path) -> Iterator[str]:
    handler = functools.partial(QuietHandler, directory=site)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


@pytest.fixture(scope="module")
def origin() -> Iterator[str]:
    need(SITE.exists(), "the site is not built: run make book")
    with served(SITE) as address:
        yield address


def sandbox_flags() -> list[str]:
    """The sandbox cannot start as root, nor under AppArmor on GitHub's Ubuntu 24.04 runners."""
    root = hasattr(os, "geteuid") and os.geteuid() == 0
    return ["no-sandbox"] if root or os.environ.get("CI") else []


@pytest.fixture(scope="module")
def browser() -> Iterator[webdriver.Chrome]:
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
        *sandbox_flags(),
    ]:
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium


def visit(browser: webdriver.Chrome, address: str, width: int = 1300) -> None:
    metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get(address)
    untypeset = "return !!document.querySelector('.math:not(:has(mjx-container))')"
    WebDriverWait(browser, 60, 0.05).until(lambda b: not b.execute_script(untypeset))
