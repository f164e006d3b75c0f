"""Filters, resampling and references, and the engine that computes them a range at a time."""
