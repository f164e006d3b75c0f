"""What a format's reader and writer share."""
