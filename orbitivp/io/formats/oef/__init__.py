"""OrbFit's Orbital Element Format, in which NEOCC, AstDyS and NEODyS publish."""
