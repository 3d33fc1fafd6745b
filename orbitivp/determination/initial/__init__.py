"""Initial orbits: Lambert, Gauss, ranging, and orbits from positions."""
