"""Reading vector layers, and mending their geometries."""
