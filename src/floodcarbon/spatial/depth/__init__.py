"""Depths: from a raster, from soundings and contours, or modelled; and the zones they give."""
