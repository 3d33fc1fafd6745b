"""The formats of the Jet Propulsion Laboratory."""
