"""Put a reel, and the files in `web/` that play it, into one HTML document."""

import base64
import re
import zlib
from dataclasses import dataclass, field
from html import escape
from importlib.resources import files
from os import PathLike
from string import Template

import msgspec

from emulator.files import write_file
from emulator.views.page.reel import Reel

_WEB = files(__package__) / "web"
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w-]+\.js)";\n', re.MULTILINE)


@dataclass
class Page:
    """An interactive page of a run. As the value of a notebook's cell, it shows itself.

    Attributes:
        html: The whole document.
        left_out: Sentences on what the page does not hold of the run. The page shows them too.
        height: Of its frame in a notebook, in pixels.
    """

    html: str = field(repr=False)
    title: str
    left_out: list[str]
    height: int = 760

    def save(self, path: str | PathLike[str]) -> None:
        """Write the page to a file, which any browser opens with no network."""
        write_file(self.html.encode(), path)

    def _repr_html_(self) -> str:
        return (
            f'<iframe title="{escape(self.title)}" sandbox="allow-scripts"'
            f' style="width: 100%; height: {self.height}px; border: 0"'
            f' srcdoc="{escape(self.html)}"></iframe>'
        )


def page_of(reel: Reel) -> Page:
    """The reel goes in as base64, so that nothing in it can be taken for markup."""
    sheets = sorted((_WEB / "styles").iterdir(), key=lambda sheet: sheet.name)
    html = Template((_WEB / "page.html").read_text("utf-8")).substitute(
        title=escape(reel.heading.title),
        styles="\n".join(sheet.read_text("utf-8") for sheet in sheets),
        script="\n".join(_modules("main.js", {}).values()),
        reel=base64.b64encode(zlib.compress(msgspec.json.encode(reel))).decode(),
    )
    return Page(html, reel.heading.title, reel.left_out)


def _modules(name: str, found: dict[str, str]) -> dict[str, str]:
    """A script after all that it imports. They come to share one scope, so the imports go."""
    if name not in found:
        source = (_WEB / "scripts" / name).read_text("utf-8")
        for needed in _IMPORT.findall(source):
            _modules(needed, found)
        found[name] = _IMPORT.sub("", source)
    return found
