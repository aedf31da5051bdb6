"""Transit probabilities and Doppler quantities."""
