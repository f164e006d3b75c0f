"""Only the reading and writing that a job needs: `python files_alone.py JOB IN OUT_FOLDER`.

It imports no library and computes nothing, so its time is that of the system's files.
"""

import os
import random
import sys
import tempfile
from functools import partial
from itertools import repeat
from pathlib import Path

job, source, folder = sys.argv[1:]
BLOCK = bytes(1 << 20)


def read(file):
    buffer = bytearray(len(BLOCK))
    file.seek(0)
    while file.readinto(buffer):
        pass


def write(file, size):
    file.writelines(repeat(BLOCK, size // len(BLOCK)))


def windows(file):
    """The part of one signal in each of 30 records of `eeg.edf`."""
    header, record, part = 33 * 256, 32 * 512, 512
    read_at, number = os.pread, file.fileno()
    random.seed(0)
    for _ in range(20_000):
        first = header + random.randrange(32) * part + random.randrange(4 * 3600 - 30) * record
        for offset in range(first, first + 30 * record, record):
            read_at(number, part, offset)


def convert(growth, file):
    """The output has so many bytes for each of the input's."""
    read(file)
    with Path(folder, "out").open("wb") as out:
        write(out, round(file.tell() * growth))


def floats_to_edf(samples, passes, file):
    """The values wait in a temporary file until their range is known."""
    read(file)
    with tempfile.TemporaryFile() as values, Path(folder, "out").open("wb") as out:
        write(values, 8 * samples)
        for _ in range(passes):
            read(values)
        write(out, 2 * samples)


JOBS = {
    "parquet": partial(convert, 0.7),
    "hdf5-none": partial(convert, 4 / 3),  # 24 bits are stored as 32
    "csv": partial(convert, 3.33),
    "arrays": read,
    "filter": partial(floats_to_edf, 32 * 128 * 4 * 3600, 1),
    "import": partial(floats_to_edf, 32 * 256 * 3600, 2),
    "windows": windows,
}
with Path(source).open("rb") as opened:
    JOBS[job](opened)
