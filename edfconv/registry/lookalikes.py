"""Naming files that are no recordings, although their suffix may say so."""

from __future__ import annotations

import re
from pathlib import Path

from edfconv.registry.foreign import header_beside

_SIGNATURES = (
    (rb"SR_RESEARCH", "an EyeLink eye-tracker file"),
    (rb"\s*\{\s*(HeaderID|EDF_|Image|ByteOrder|Dim_1|DataType)", "an ESRF X-ray image"),
    (rb"STARTFONT", "a bitmap font"),
    (rb"version https://git-lfs", "a Git LFS pointer (`git lfs pull` fetches the real file)"),
    (rb"/annex/objects/|(\.\./)*\.git/annex/", "a git-annex pointer (`git annex get` fetches it)"),
    (
        rb"(?is)(\xef\xbb\xbf)?\s*(<\?xml.*?>\s*)?(<!--.*?-->\s*)?<(!doctype html|html|head|body)",
        "an HTML page, perhaps from a failed download",
    ),
    (rb"(\xef\xbb\xbf)?\s*<[?A-Za-z]", "an XML document"),
    (rb"PK\x03\x04", "a ZIP archive or spreadsheet; unpack it, or save it as CSV"),
    (rb"%PDF", "a PDF document"),
    (rb"\x89PNG|\xff\xd8\xff", "an image"),
    (rb"\W{0,3}Brain ?Vision ", "the markers of BrainVision"),
    (rb"\xd0\xcf\x11\xe0", "an OLE container; for an Embla study, give its folder"),
    (rb"\x00\x05\x16\x07", "a macOS resource fork"),
    (
        rb"([ -~]\x00){6}|(\x00[ -~]){6}",
        "UTF-16 text without its mark; save it as UTF-8, or give --from and --encoding",
    ),
    (rb"\x00+\Z", "a run of zero bytes"),
)


def lookalike(head: bytes) -> str | None:
    """What the file is, if its first bytes are those of something well known."""
    return next((what for pattern, what in _SIGNATURES if re.match(pattern, head)), None)


def describe_unknown(path: Path, head: bytes) -> str:
    if path.is_dir():
        return (
            "this folder is neither an Embla study nor a ventilator card; name the one that is "
            "inside it, or search it with --recursive or `batch`"
        )
    if header := header_beside(path):
        return f"only a part of a recording; give {header.name}"
    if not head:
        return "the file is empty"
    if what := lookalike(head):
        return f"not a recording, but {what}"
    return f"not a known format: it starts with {repr(head[:16])[1:]} (see `edfconv formats`)"
