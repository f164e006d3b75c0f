"""The byte layout of EDF, EDF+, BDF and BDF+."""
