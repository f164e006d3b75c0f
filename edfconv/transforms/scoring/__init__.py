"""Attaching annotations to a recording."""
