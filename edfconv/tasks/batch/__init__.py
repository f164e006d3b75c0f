"""Converting every recording below a folder."""
