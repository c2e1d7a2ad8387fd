"""`make docs` builds the manual as a site, with Sphinx.

The pages are plain Markdown, so that they read well on a git host too. What only a site needs is
made from them here: the navigation from index.md, and the reference from the tables of api.md.
"""

import re
import sys
from pathlib import Path

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS.parent))

project = html_title = "beamcast"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, pygments_style = "furo", "default"
html_show_copyright = html_show_sourcelink = html_copy_source = False
html_static_path, html_css_files = ["site.css"], ["site.css"]
myst_heading_anchors = 4
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True, "show-inheritance": True}
autodoc_inherit_docstrings = False
napoleon_use_ivar = True
python_use_unqualified_type_names = True
python_maximum_signature_line_length = 88
toc_object_entries_show_parents = "hide"

PARTS = {
    "result": ["Result", "Verdict", "Messages", "Traffic", "Stream", "ChannelFigures", "Shift"],
    "oracle.verify": ["Assessment"],
    "experiments.check.report": ["CheckReport"],
    "experiments.compare": ["Comparison", "Entry"],
    "experiments.study.report": ["Report"],
    "experiments.study.rows": ["Row"],
    "scenario.load": ["Settings"],
    "scenario.channel_settings": ["ChannelSettings"],
}
"""By module of `emulator`, the classes that public ones extend, hold or return."""


def front_page(index: str) -> str:
    """The README, and then the index. Each section of the index is a group in the sidebar."""
    readme = (DOCS.parent / "README.md").read_text(encoding="utf-8")
    page = readme.partition("\n## Documentation")[0].replace("](docs/", "](")
    for section in index.split("\n## ")[1:]:
        page += f"\n## {section}\n"
        if links := re.findall(r"^\| \[(.+?)\]\((\w+)\.md\)", section, re.MULTILINE):
            entries = "".join(f"{title} <{name}>\n" for title, name in links)
            page += f"```{{toctree}}\n:hidden:\n:caption: {section.splitlines()[0]}\n{entries}```\n"
    return page


def with_reference(page: str) -> str:
    """Each row of a table of names becomes a section, with the docstring of each name."""
    for package, rows in re.findall(r"Names in `(\w+)` \|\n.*\n((?:\|.*\n)+)", page):
        for topic, cell in re.findall(r"\| (.+?) \| (.+) \|", rows):
            names = re.findall(r"`(\w+)`", cell)
            links = ", ".join(f"{{py:obj}}`~{package}.{name}`" for name in names)
            page = page.replace(f"| {cell} |", f"| {links} |")
            kinds = {name: "class" if name[0].isupper() else "function" for name in names}
            entries = "".join(f".. auto{kinds[name]}:: {package}.{name}\n" for name in names)
            page += f"\n## {topic}\n\n```{{eval-rst}}\n{entries}```\n"
    parts = "".join(f".. autoclass:: emulator.{m}.{name}\n" for m in PARTS for name in PARTS[m])
    page += "\n## Parts of the above\n\nYou meet these classes as values. Do not import them.\n\n"
    return f"{page}```{{eval-rst}}\n{parts}```\n"


def escape_bars(app, what, name, member, options, lines):
    """|A| is the size of a set in a docstring, but a substitution in reStructuredText."""
    lines[:] = [re.sub(r"\|(\w)\|", r"\\|\1\\|", line) for line in lines]


def plain_defaults(app, what, name, member, options, signature, returns):
    """msgspec shows an empty list or dictionary as <factory>, which Sphinx cannot parse."""
    return signature and signature.replace("<factory>", "..."), returns


def setup(app):
    additions = {"index": front_page, "api": with_reference}

    def add(app, name, source):
        source[0] = additions.get(name, str)(source[0])

    app.connect("source-read", add)
    app.connect("autodoc-process-docstring", escape_bars)
    app.connect("autodoc-process-signature", plain_defaults)
