"""One orbit: Kepler's equation, rotations and phase functions."""
