"""Debian's Chromium, kept off the network."""

import http.client
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

from tests.rigs.commands import PATIENCE_S

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def open_browser(**options):
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET, **options) as browser,
    ):
        yield browser


def ask(console, method, path, body=None, **headers):
    connection = http.client.HTTPConnection(urlsplit(console.address).netloc, timeout=PATIENCE_S)
    connection.request(method, path, body, headers=headers)
    with connection.getresponse() as response:
        answer = response.status, response.read()
    connection.close()
    return answer


def wait_until_it_listens(page):
    """The console's page ignores its buttons while a command is under way."""
    expect(page.locator("#sheet")).not_to_have_attribute("aria-busy", "true")


def click(page, name):
    wait_until_it_listens(page)
    page.get_by_role("button", name=name).first.click()


def press_keys(page, *labels):
    """Steer the simulated participant toward these keys."""
    expect(page.locator("#steering")).to_be_visible()
    for label in labels:
        page.locator(f'#keyboard li[data-label="{label}"]').first.click()
