"""The emission engine, on plain numbers: no GIS library and no file."""
