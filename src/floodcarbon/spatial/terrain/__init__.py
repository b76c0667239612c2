"""What an elevation model gives: the pool behind a dam, the watershed and slopes."""
