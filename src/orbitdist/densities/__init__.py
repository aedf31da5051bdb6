"""The distributions that the paper derives."""
