"""The rows of a table as a device exports it, with their known start and values."""

import datetime as dt

import numpy as np

START = dt.datetime(2021, 3, 14, 22, 10, 5)
UNIX = 1615759805
VALUES = [round(100 + 50 * np.sin(n), 2) for n in range(200)]


def rows(form):
    """`form` gets the row's number as n, its time at 50 Hz as t, and its value as v."""
    return "".join(form(n, n / 50, v) + "\n" for n, v in enumerate(VALUES))


def clock(t, form="%Y-%m-%d %H:%M:%S.%f"):
    return (START + dt.timedelta(seconds=t)).strftime(form)
