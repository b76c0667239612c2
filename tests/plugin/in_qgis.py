"""Runs inside QGIS's own Python: takes one JSON request a line, and answers each with one."""

import json
import os
import sys
import time
import traceback

from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.gui import QgsGui, QgsProcessingGui, QgsProcessingMapLayerComboBox

application = QgsApplication([], True, sys.argv[1])
application.initQgis()
sys.path += [QgsApplication.pkgDataPath() + "/python/plugins", sys.argv[1] + "/python/plugins"]

import floodcarbon_qgis  # noqa: E402
import processing  # noqa: E402
import qgis.core  # noqa: E402
from processing.core.Processing import Processing  # noqa: E402

Processing.initialize()
plugin = floodcarbon_qgis.classFactory(None)
plugin.initProcessing()
project = QgsProject.instance()


class Log(QgsProcessingFeedback):
    def __init__(self, cancel_after=None):
        super().__init__()
        self.warnings, self.shares, self.cancel_after = [], [], cancel_after
        self.progressChanged.connect(self.on_progress)

    def pushWarning(self, message):
        self.warnings.append(message)

    def on_progress(self, share):
        self.shares.append(share)
        if self.cancel_after is not None and share > self.cancel_after:
            self.cancel()


def memory_layer(crs, rows):
    layer = QgsVectorLayer(
        f"Polygon?crs={crs}&field=fid:integer&field=code:string", "drawn", "memory"
    )
    for wkt, code in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes([1, code])
        layer.dataProvider().addFeature(feature)
    return project.addMapLayer(layer)


def run(name, parameters, load=False, cancel_after=None):
    log, start = Log(cancel_after), time.perf_counter()
    context = QgsProcessingContext()
    context.setProject(project)
    outputs = (processing.runAndLoadResults if load else processing.run)(
        f"floodcarbon:{name}", parameters, feedback=log, context=context
    )
    return {
        "outputs": outputs,
        "warnings": log.warnings,
        "shares": log.shares,
        "seconds": time.perf_counter() - start,
    }


def run_model(first, second, output, feeds):
    """A model in which an output of the first algorithm feeds the second."""
    model, source = QgsProcessingModelAlgorithm("model"), QgsProcessingModelChildParameterSource
    for name, parameters in (first, second):
        child = QgsProcessingModelChildAlgorithm(f"floodcarbon:{name}")
        child.setChildId(name)
        for key, value in parameters.items():
            child.addParameterSources(key, [source.fromStaticValue(value)])
        if name == second[0]:
            child.addParameterSources(feeds, [source.fromChildOutput(first[0], output)])
        model.addChildAlgorithm(child)
    return processing.run(model, {})["CHILD_RESULTS"]


def legend():
    """Each group's layers from the top down, with their renderers."""
    return {
        group.name(): [
            (
                node.name(),
                node.itemVisibilityChecked(),
                node.layer().renderer() and node.layer().renderer().type(),
                bool(getattr(node.layer(), "labelsEnabled", bool)()),
            )
            for node in group.findLayers()
        ]
        for group in project.layerTreeRoot().findGroups()
    }


def parameters():
    provider = QgsApplication.processingRegistry().providerById("floodcarbon")
    return {
        item.name(): {p.name(): [p.type(), p.help()] for p in item.parameterDefinitions()}
        for item in provider.algorithms()
    }


def open_forms(raster, polygons):
    """Make each form's real widgets, and choose a layer in every picker that offers one."""
    layers = [QgsRasterLayer(raster), QgsVectorLayer(polygons)]
    project.addMapLayers(layers)
    context, kind = QgsProcessingContext(), QgsProcessingGui.WidgetType.Standard
    context.setProject(project)
    algorithms = QgsApplication.processingRegistry().providerById("floodcarbon").algorithms()
    for algorithm in algorithms:
        make = QgsGui.processingGuiRegistry().createParameterWidgetWrapper
        wrappers = [make(parameter, kind) for parameter in algorithm.parameterDefinitions()]
        widgets = [wrapper.createWrappedWidget(context) for wrapper in wrappers]
        for wrapper in wrappers:
            wrapper.postInitialize(wrappers)
        for widget in widgets:
            for layer in layers if isinstance(widget, QgsProcessingMapLayerComboBox) else ():
                widget.setLayer(layer)
    return len(algorithms)


def serve():
    scope = {**vars(qgis.core), **globals(), "os": os}
    for line in sys.stdin:
        *statements, last = json.loads(line).strip().split("\n")
        try:
            exec("\n".join(statement.strip() for statement in statements), scope)
            answer = {"value": eval(last.strip(), scope)}
        except Exception as error:
            answer = {"error": str(error), "trace": traceback.format_exc()}
        print("ANSWER" + json.dumps(answer, default=str), flush=True)
    os._exit(0)  # QGIS may crash while Python tears it down


serve()
