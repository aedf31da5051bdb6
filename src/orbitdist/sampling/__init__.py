"""Samplers, and the check for under-sampling."""
