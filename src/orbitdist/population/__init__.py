"""Planet populations, their mixtures and presets."""
