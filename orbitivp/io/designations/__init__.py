"""Packed and unpacked names of bodies, and look-up by name."""
