"""Text files with a line for each of so many rows."""

import datetime as dt

import edfconv

START = dt.datetime(2024, 3, 14, 22, 30)
COUNT = 90


def lines(header, form):
    return "".join(f"{line}\n" for line in [header, *map(form, range(COUNT))] if line)


def at(seconds, form):
    return (START + dt.timedelta(seconds=seconds)).strftime(form)


def read(save, text, **options):
    with edfconv.read(save(text, "in.txt"), **options) as recording:
        return recording.load()
