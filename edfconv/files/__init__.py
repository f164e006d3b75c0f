"""Bytes and text in and out, with no knowledge of any format."""
