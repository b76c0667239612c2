"""Land cover: legends, crosswalks, areas by class and carbon inventories."""
