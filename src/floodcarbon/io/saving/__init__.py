"""Writing results, and keeping what users have changed in them."""
