"""What an observer sees: sky positions, brightness, visibility, and the bodies in a field."""
