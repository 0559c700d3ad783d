"""Simulating a study: calibration, then rounds on one network or on the communities of regions."""
