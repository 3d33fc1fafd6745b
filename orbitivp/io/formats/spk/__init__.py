"""SPICE's SPK files of small bodies and spacecraft."""
