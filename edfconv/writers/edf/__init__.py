"""Writing EDF and BDF that pass `validate --strict`, or the source's own bytes."""

from __future__ import annotations

from functools import partial

from edfconv.base.errors import UsageError, WriteError
from edfconv.files.output import Output, open_staged
from edfconv.formats.edf import header as layout
from edfconv.model import Recording
from edfconv.options.writing import WriteOptions
from edfconv.registry import Writer
from edfconv.writers.edf.original import original_bytes
from edfconv.writers.edf.portability import warn_of_other_readers


def write_edf(
    flavour: layout.Flavour, recording: Recording, output: Output, options: WriteOptions
) -> None:
    options.codec("none")
    original = recording.original
    is_same_width = original is not None and layout.flavour_of(original.header) is flavour
    is_reshaped = options.record_duration is not None or bool(options.log_encode)
    if options.exact and is_reshaped:
        raise UsageError("--exact cannot go with --record-duration or --log-encode")
    if options.exact and not is_same_width:
        raise WriteError(
            f"--exact needs the bytes of an original {flavour.name} file, and this input has none: "
            "it came from another format, or was changed since"
        )
    if options.values == "physical":
        output.findings.add("W01", f"{flavour.name} holds integers", field="--values")
    path = output.file()
    if original and is_same_width and (options.exact or (original.conforms and not is_reshaped)):
        chunks = original_bytes(recording, original)
    else:
        from edfconv.writers.edf.conforming import conforming_bytes

        chunks = conforming_bytes(recording, flavour, options, output.findings)
    with open_staged(path) as file:
        header = next(chunks)
        file.write(header)
        file.writelines(chunks)
    warn_of_other_readers(header, recording, output.findings)


_OPTIONS = ("exact", "record_duration", "log_encode", "physical_range", "values", "compression")
EDF = Writer("edf", (".edf",), partial(write_edf, layout.EDF), "EDF, EDF+C or EDF+D", _OPTIONS)
BDF = Writer("bdf", (".bdf",), partial(write_edf, layout.BDF), "BDF, BDF+C or BDF+D", _OPTIONS)
