"""One reader for each input format. Each defines a `Reader` that the registry names."""
