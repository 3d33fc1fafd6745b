"""Users' own tables and the saved format: headings, units and columns."""
