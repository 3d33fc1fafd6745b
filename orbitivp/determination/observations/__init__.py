"""Observations as arrays, with their weights and measurement models."""
