"""Chromium for tests. Loaded as a pytest plugin."""

import os
import shutil

import pytest
from django.db import connections
from playwright.sync_api import sync_playwright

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
        yield lambda *flags: playwright.chromium.launch(executable_path=executable, args=[*_QUIET, *flags])
        # Those made inside the event loop are out of sight after it, and would keep the test database open.
        connections.close_all()


@pytest.fixture
def browser(launch_chromium):
    return launch_chromium()
