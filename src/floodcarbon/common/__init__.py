"""What every package shares: names, units, limits, and how a run speaks to its user."""
