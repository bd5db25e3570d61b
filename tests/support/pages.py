"""Checks that every page must pass, for Playwright pages."""

from axe_playwright_python.sync_playwright import Axe
from django.conf import settings

from tests.support.cast import client_for

_WCAG_22_AA = {"runOnly": {"type": "tag", "values": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]}}


def sign_in(context, live_server, member):
    """Give a browser context the session that a launch would leave."""
    name = settings.SESSION_COOKIE_NAME
    context.add_cookies([{"name": name, "value": client_for(member).cookies[name].value, "url": live_server.url}])


def page_for(browser, live_server, member, **options):
    """A page in a new, signed-in context. `page.problems` gathers script errors and CSP refusals."""
    context = browser.new_context(base_url=live_server.url, **options)
    context.set_default_timeout(15_000)
    sign_in(context, live_server, member)
    page = context.new_page()
    page.problems = []
    page.on("pageerror", lambda error: page.problems.append(str(error)))
    page.on("console", lambda line: "Content Security Policy" in line.text and page.problems.append(line.text))
    return page


def violations(page, options=_WCAG_22_AA):
    found = Axe().run(page, options={**options, "resultTypes": ["violations"]}).response["violations"]
    return [f"{rule['id']}: {node['html'][:200]}" for rule in found for node in rule["nodes"]]


def overflow(page):
    """By how many pixels the page is wider than the window."""
    return page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")


def assert_usable(page):
    """No WCAG 2.2 AA violation, light or dark, and no sideways scrolling at 360 px in either direction."""
    size = page.viewport_size
    found = violations(page)
    assert not found, f"{page.url}: {found}"
    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 360, "height": 800})
    rules = ["color-contrast", "link-in-text-block", "target-size", "scrollable-region-focusable"]
    found = violations(page, {"runOnly": {"type": "rule", "values": rules}})
    assert not found, f"{page.url}, dark and narrow: {found}"
    for direction in ("rtl", "ltr"):
        page.evaluate("direction => { document.documentElement.dir = direction }", direction)
        assert overflow(page) <= 0, f"{page.url} scrolls sideways at 360 px, {direction}"
    page.emulate_media(color_scheme="light")
    page.set_viewport_size(size)
