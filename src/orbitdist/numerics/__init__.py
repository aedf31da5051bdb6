"""Quadrature, interpolation tables and Numba options. No astronomy."""
