"""One reservoir's facts, each measured once, and the tables and layers that show them."""
