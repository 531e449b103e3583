"""A page in headless Chromium, and the demo on loopback. A console error or foreign request fails a test."""

import re

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.api.calling import serving
from tests.shared_desks import demo_desk
from tests.web import chromium

expect.set_options(timeout=60_000)


@pytest.fixture(scope="package")
def browser():
    with chromium.INSTALLING:
        if not chromium.find():
            pytest.skip(chromium.ADVICE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium.find(), args=chromium.FLAGS)


@pytest.fixture
def errors():
    found = []
    yield found
    assert found == []


@pytest.fixture
def page(browser, errors):
    with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
        page = context.new_page()
        page.set_default_timeout(60_000)
        page.on(
            "console",
            lambda message: message.type == "error" and errors.append(f"{message.text} {message.location}"),
        )
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on(
            "request",
            lambda sent: re.match(r"(blob:)?http://127\.0\.0\.1:", sent.url) or errors.append(sent.url),
        )
        yield page


@pytest.fixture(scope="package")
def demo(tmp_path_factory):
    return demo_desk(tmp_path_factory)


@pytest.fixture(scope="package")
def demo_url(demo):
    with serving(demo) as url:
        yield url
