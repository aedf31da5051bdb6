"""Fitting population laws to radial-velocity surveys."""
