"""The maps and charts of the reports, drawn with Matplotlib."""
