"""Every link leads somewhere, and the index and the API page leave nothing out."""

import re

import pytest

import emulator
import nodes
from tests.manual.pages import PAGES, ROOT, anchors, blocks, links


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_one_heading(page):
    broken = []
    for link in links(page):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if "://" in link:
            continue
        if not target.is_file() or (anchor and anchors(target).count(anchor) != 1):
            broken.append(link)
    assert broken == []


def test_the_index_lists_every_page():
    listed = {"index.md", *links(ROOT / "docs/index.md")}
    assert {page.name for page in PAGES[1:]} - listed == set()


@pytest.mark.parametrize("package", [emulator, nodes])
def test_the_api_page_lists_the_public_names_and_each_has_a_docstring(package):
    text = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    table = text.partition(f"Names in `{package.__name__}`")[2].partition("\n\n")[0]
    names = re.findall(r"`(\w+)`", table)
    assert sorted(names) == sorted(set(package.__all__) - {"__version__"})
    assert [name for name in names if not getattr(package, name).__doc__] == []


def test_the_api_pages_example_runs():
    (example,) = blocks("docs/api.md", "python")
    exec(example, names := {})
    assert names["result"].ok
