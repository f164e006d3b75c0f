"""An XML file as a tree without namespaces. Entities are refused, as they can multiply."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from edfconv.base import limits
from edfconv.files.compressed import leading_bytes
from edfconv.model import DamagedError
from edfconv.readers.scoring.events import Events
from edfconv.readers.scoring.lines import lines_of


def tree_of(events: Events, root: str) -> Element:
    builder, depth, count = TreeBuilder(), 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        events.findings.require_within(depth, limits.NESTING, "levels")
        events.findings.require_within(count, limits.XML_ELEMENTS, "elements")
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def refuse(name: str, *_: object) -> NoReturn:
        raise DamagedError(f"the XML uses the entity {name[:40]!r}, and entities are refused")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    encoding = events.options.encoding or _declared_encoding(leading_bytes(events.path))
    try:
        parser.Parse("\n".join(lines_of(events.path, encoding, events.findings)).strip(), True)
    except (expat.ExpatError, UnicodeError) as error:
        raise DamagedError(f"damaged XML: {error}") from None
    tree = builder.close()
    if tree.tag.lower() != root.lower():
        raise DamagedError(f"found XML with the root {tree.tag[:40]!r}, expected {root!r}")
    return tree


def children(element: Element) -> dict[str, str]:
    """The text of each child that has one."""
    return {child.tag: text for child in element if (text := (child.text or "").strip())}


def _declared_encoding(head: bytes) -> str | None:
    """For bytes that are not UTF-8. A file that was saved anew often still claims to be."""
    if match := re.match(rb"""[^>]*encoding=["']([\w-]+)""", head):
        with suppress(LookupError):
            name = codecs.lookup(match[1].decode()).name
            return (
                name if name.startswith(("iso8859", "cp", "gb", "shift", "euc", "big5")) else None
            )
    return None
