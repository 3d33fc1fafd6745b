"""The choice of force model: outgassing of comets, and the small forces on asteroids."""
