"""Exact numbers, arrays, threads, limits and errors. Nothing here knows a recording."""
