"""Reading rasters: files, tiles, and the cells that have no value."""
