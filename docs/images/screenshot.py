"""Draw a terminal's screen as an image, with a font that comes with Matplotlib."""

from functools import cache
from pathlib import Path

import matplotlib
from PIL import Image, ImageDraw, ImageFont
from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style

WIDTH, HEIGHT = 9, 18
"""Of a character, in pixels."""

Colour = tuple[int, int, int]
_FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
_DOTS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]


def screenshot(lines: list[list[Segment]]) -> Image.Image:
    columns = max(Segment.get_line_length(line) for line in lines)
    image = Image.new("RGB", (columns * WIDTH, len(lines) * HEIGHT))
    for row, line in enumerate(lines):
        column = 0
        for text, style, _ in line:
            ink, ground = _colours(style or Style())
            for character in text:
                tile = _tile(character, ink, ground, bool(style and style.bold))
                image.paste(tile, (column * WIDTH, row * HEIGHT))
                column += cell_len(character)
    return image


def _colours(style: Style) -> tuple[Colour, Colour]:
    ink, ground = (
        tuple(colour.get_truecolor()) if colour and not colour.is_default else default
        for colour, default in [(style.color, (208, 208, 208)), (style.bgcolor, (0, 0, 0))]
    )
    return (ground, ink) if style.reverse else (ink, ground)


@cache
def _tile(character: str, ink: Colour, ground: Colour, bold: bool) -> Image.Image:
    """One character. The font has no Braille, so those are drawn dot by dot."""
    tile = Image.new("RGB", (WIDTH, HEIGHT), ground)
    draw, pattern = ImageDraw.Draw(tile), ord(character) - 0x2800
    if 0 <= pattern < 256:
        for bit, (column, row) in enumerate(_DOTS):
            x, y = 1 + round(column * WIDTH / 2), 1 + round(row * HEIGHT / 4)
            if pattern >> bit & 1:
                draw.rectangle([x, y, x + 1, y + 1], ink)
    else:
        font = ImageFont.truetype(_FONTS / f"DejaVuSansMono{'-Bold' * bold}.ttf", 15)
        draw.text((0, 0), character, ink, font)
    return tile
