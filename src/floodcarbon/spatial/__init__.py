"""Measurement on the ground: overlay, depth, flooding, strata and watersheds."""
