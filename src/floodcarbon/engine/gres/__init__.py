"""The G-res regressions of 2021, on plain numbers."""
