"""The distributions that users assume."""
