"""A batch whose output is an EEG data set of BIDS."""
