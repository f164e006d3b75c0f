"""Between a Recording and the objects of pandas and MNE, which are imported only here."""
