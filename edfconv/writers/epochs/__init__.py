"""Cutting a recording into labelled epochs, for HDF5, Parquet and arrays."""
