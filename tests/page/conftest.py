import os
import shutil

import pytest

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
SIZES = {"desktop": (1440, 900), "notebook": (1000, 760), "phone": (390, 844)}


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    if not program:
        pytest.fail("install Chromium, or set CHROMIUM to the path of its program")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE)


@pytest.fixture(params=["desktop", "phone"])
def size(request):
    return request.param


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a document as a file. The test fails if the page logs, raises or makes a request."""
    contexts, mishaps = [], []

    def visit(html, size="desktop", fragment="", **settings):
        file = tmp_path / f"{len(contexts)}.html"
        file.write_text(html, "utf-8")
        viewport = dict(zip(("width", "height"), SIZES[size], strict=True))
        contexts.append(browser.new_context(viewport=viewport, offline=True, **settings))
        tab, own = contexts[-1].new_page(), file.as_uri()
        tab.on("console", lambda message: mishaps.append(message.text))
        tab.on("pageerror", lambda error: mishaps.append(error.stack))
        tab.on("dialog", lambda dialog: mishaps.append(dialog.message))
        tab.on("request", lambda asked: asked.url.startswith(own) or mishaps.append(asked.url))
        tab.goto(own + fragment)
        return tab

    yield visit
    for context in contexts:
        context.close()
    assert mishaps == []
