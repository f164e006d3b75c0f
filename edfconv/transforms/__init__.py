"""Lazy functions from Recording to Recording."""
