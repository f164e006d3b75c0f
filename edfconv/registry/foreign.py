"""Recordings that edfconv does not read, and the way from each to a file that it does."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple


class _Foreign(NamedTuple):
    name: str
    suffixes: str
    signature: bytes | None
    way: str


_FORMATS = (
    _Foreign(
        "Nihon Kohden",
        "",
        rb"(EEG-[12]\d00|QI-403|DAE-2100)\w? {0,8}V\d",
        "export it as EDF from Neuroworkbench",
    ),
    _Foreign("Micromed", ".trc", rb"\* MICROMED", "export it as EDF from SystemPlus"),
    _Foreign("Persyst", ".lay", rb"\[FileInfo\]", "export it as EDF from Persyst Insight"),
    _Foreign("Natus", ".erd .e", None, "export it as EDF from NeuroWorks or Nicolet"),
    _Foreign("Compumedics", ".sdy .rda .slp studycfg.xml", None, "export it as EDF from Profusion"),
    _Foreign("ANT", "", rb"(?s)(RIFF|RF64).{4,8}CNT ", "export it as BrainVision or EDF from eego"),
    _Foreign("Neuroscan", ".cnt .cdt", rb"Version 3\.0\0", "export it as EDF from Scan or Curry"),
    _Foreign("GDF", ".gdf", rb"GDF \d", "BioSig's save2gdf -f=EDF converts it"),
    _Foreign("XDF", ".xdf .xdfz", rb"XDF:", "load it with pyxdf or MNELAB, and export it as EDF"),
    _Foreign("EGI MFF", ".mff", None, "export it as EDF from Net Station"),
    _Foreign("Biopac .acq", ".acq", None, "save it as EDF or text from AcqKnowledge"),
)
_NIHON_KOHDEN_EXTRAS = (".pnt", ".log", ".cn2", ".cn3")  # which begin as its recordings do
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set", ".dat": ".hea", ".atr": ".hea"}


def foreign_format(path: Path, head: bytes) -> str | None:
    """The refusal for it, if this is such a recording."""
    name = path.name.lower()
    is_signed = (x for x in _FORMATS if x.signature and re.match(x.signature, head))
    is_named = (x for x in _FORMATS if name.endswith(tuple(x.suffixes.split())))
    found = next(is_signed, None) or next(is_named, None)
    if found is None or name.endswith(_NIHON_KOHDEN_EXTRAS):
        return None
    if path.is_dir() and not name.endswith(".mff"):  # it may hold an export
        return None
    return f"a recording in the format of {found.name}, which edfconv does not read; {found.way}"


def header_beside(path: Path) -> Path | None:
    """If the file is one of several that make up a recording, that which stands for them all."""
    suffix = _HEADERS.get(path.suffix.lower())
    header = path.with_suffix(suffix) if suffix else None
    return header if header and header.is_file() else None
