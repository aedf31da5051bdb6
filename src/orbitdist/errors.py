"""The one error and the one warning that orbitdist raises."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class AccuracyWarning(UserWarning):
    """A result did not meet its tolerance, or an estimate is unreliable."""
