"""A report in a real browser, which fails the test on any fault and on any use of the network."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextmanager
def opened(folder, view="", width=1280, **settings):
    if not BROWSER:
        pytest.skip("no Chromium or Chrome is installed")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=BROWSER, args=QUIET)
        page, faults = browser.new_page(viewport={"width": width, "height": 667}, **settings), []
        page.on("pageerror", faults.append)
        page.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r.url))
        page.goto((folder / "report.html").as_uri() + view)
        yield page
        assert not faults
