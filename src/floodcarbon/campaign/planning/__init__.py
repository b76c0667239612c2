"""Planning field work: where the sites go, for each survey and season."""
