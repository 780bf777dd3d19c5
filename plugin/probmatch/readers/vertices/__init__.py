"""Labels and properties from tables, whose rows are joined to the vertices by id."""
