"""Parquet and CSV, which hold the same table."""
