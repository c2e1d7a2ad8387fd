"""The pages of the manual, as a Markdown parser sees them."""

import itertools
import re
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def blocks(name, language):
    """The text of each block of code in this language."""
    fences = [token for token in tokens(ROOT / name) if token.type == "fence"]
    return [fence.content for fence in fences if fence.info == language]


def links(page):
    inline = [child for token in tokens(page) for child in token.children or ()]
    return [target for child in inline if (target := child.attrGet("href") or child.attrGet("src"))]


def anchors(page):
    """As a git host makes them from the headings."""
    found, all_tokens = [], tokens(page)
    for opening, heading in itertools.pairwise(all_tokens):
        if opening.type == "heading_open":
            words = "".join(child.content for child in heading.children).lower()
            found.append(re.sub(r"[^\w -]", "", words).replace(" ", "-"))
    return found
