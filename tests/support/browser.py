"""Chromium for tests. Loaded as a pytest plugin."""

import os
import shutil

import pytest
from django.db import connections
from playwright.sync_api import expect, sync_playwright

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture
def launch_chromium(monkeypatch):
    """A function that starts the system's Chromium with further flags, and returns the Playwright browser."""
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if not executable:
        pytest.skip("Chromium is not on PATH")
    # Playwright runs an event loop in this thread, which Django mistakes for async code.
    monkeypatch.setitem(os.environ, "DJANGO_ALLOW_ASYNC_UNSAFE", "true")
    with sync_playwright() as playwright:
        yield lambda *flags, **options: playwright.chromium.launch(
            executable_path=executable, args=[*_QUIET, *flags], **options
        )
        # Those made inside the event loop are out of sight after it, and would keep the test database open.
        connections.close_all()


@pytest.fixture
def browser(launch_chromium):
    return launch_chromium()


@pytest.fixture
def lms_page(launch_chromium, make_lms):
    """A page that blocks third-party cookies, for `tests.support.frame`. Its scrollbars take room, as on Windows."""
    browser = launch_chromium("--test-third-party-cookie-phaseout", ignore_default_args=["--hide-scrollbars"])
    context = browser.new_context(viewport={"width": 1280, "height": 720})
    expect.set_options(timeout=30_000)
    yield context.new_page()
    context.close()
