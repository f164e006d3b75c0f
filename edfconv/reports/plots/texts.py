"""Text in a picture: in a font that has it, and never cut off."""

from __future__ import annotations

import textwrap
from functools import cache

from edfconv.base.ascii import to_ascii
from edfconv.base.wording import printable

_LINE = 28  # characters
_CJK_FONTS = ("Noto Sans CJK SC", "Microsoft YaHei", "PingFang SC", "WenQuanYi Zen Hei")


@cache
def fonts() -> list[str]:
    from matplotlib.font_manager import fontManager

    installed = {font.name for font in fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _CJK_FONTS if name in installed)]


def shown(text: str) -> str:
    """Without a font for Chinese, a transliteration says more than a row of boxes."""
    text = printable(text)
    return to_ascii(text) if len(fonts()) == 1 and max(text, default="") >= "\u2e80" else text


def wrapped(text: str, lines: int = 4) -> str:
    """Only a text that is a paragraph ends in an ellipsis."""
    return textwrap.fill(shown(text), _LINE, max_lines=lines, placeholder=" …")


def inches_of(text: str, points: float) -> float:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    measure, font = text_to_path.get_text_width_height_descent, FontProperties(size=points)
    return max(float(measure(line, font, False)[0]) for line in text.split("\n")) / 72
