"""A result in plain sentences, which the report, the terminal, notebooks and QGIS all show."""
