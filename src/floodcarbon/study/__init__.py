"""Every setting, declared once for the study file, the commands, Python and QGIS."""
