"""Times the plugin's `areas` inside QGIS's Python: `in_qgis.py PLUGINS OUTLINE COVER OUTPUT`."""

import json
import statistics
import sys
import time
from importlib import import_module

from qgis.core import QgsApplication

plugins, outline, cover, output = sys.argv[1:]
application = QgsApplication([], True, output + "-profile")
application.initQgis()
sys.path += [QgsApplication.pkgDataPath() + "/python/plugins", plugins]
import_module("processing.core.Processing").Processing.initialize()
plugin = import_module("floodcarbon_qgis").classFactory(None)
plugin.initProcessing()

runs = []
for number in range(5):
    start = time.perf_counter()
    import_module("processing").runAndLoadResults(
        "floodcarbon:areas", {"OUTLINE": outline, "COVER": cover, "OUTPUT": f"{output}-{number}"}
    )
    runs.append(time.perf_counter() - start)
print(json.dumps({"seconds": statistics.median(runs)}), flush=True)
application.exitQgis()
