"""Public data for a dam's place. This is the only part of floodcarbon that uses the internet."""
