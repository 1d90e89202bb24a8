"""General unit selection: rebuilds a recording from the units of any corpus."""
