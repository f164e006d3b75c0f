"""One writer for each output format. Each defines a `Writer` that the registry names."""
