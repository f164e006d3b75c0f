"""The catalogue of findings, and their collector."""
