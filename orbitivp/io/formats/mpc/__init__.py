"""The formats of the Minor Planet Center."""
