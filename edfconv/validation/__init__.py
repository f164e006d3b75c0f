"""The rule catalogue, and the checks that need a pass over the samples."""
