"""Which steps a request takes, the running and checking of them, and starting points."""
