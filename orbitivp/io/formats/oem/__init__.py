"""The CCSDS Orbit Ephemeris Message."""
