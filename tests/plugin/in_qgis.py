"""Runs inside QGIS's own Python: takes one JSON request a line, and answers each with one."""

import json
import os
import sys
import time
import traceback
from pathlib import Path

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
from qgis.gui import QgsGui, QgsMapCanvas, QgsProcessingGui, QgsProcessingMapLayerComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QComboBox, QLineEdit, QMessageBox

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
        self.lines = []
        self.progressChanged.connect(self.on_progress)

    def pushWarning(self, message):
        self.warnings.append(message)

    def reportError(self, message, *_):
        self.lines.append(message)

    pushInfo = pushCommandInfo = reportError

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
        "lines": log.lines,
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


def in_background(name, parameters):
    """As the dialog runs an algorithm."""
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"floodcarbon:{name}")
    context, log, ends = QgsProcessingContext(), QgsProcessingFeedback(), []
    context.setProject(project)
    task = qgis.core.QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
    task.executed.connect(lambda went_well, _: ends.append(went_well))
    QgsApplication.taskManager().addTask(task)
    wait(lambda: ends)
    return ends[0]


def wait(is_over, seconds=120):
    give_up = time.time() + seconds
    while not is_over():
        assert time.time() < give_up, "it never ended"
        QTest.qWait(20)


class Desk:
    """The study panel beside a map, worked through its widgets."""

    def __init__(self):
        from floodcarbon_qgis.panel.dock import Panel

        self.canvas = QgsMapCanvas()
        self.canvas.resize(900, 900)
        self.canvas.show()
        self.panel = Panel(self.canvas)
        self.panel.show()
        self.panel.resume()

    def editor(self, place):
        """Return a field's editor, after unfolding its group as a user would."""
        for group in self.panel.form.groups.values():
            if place in group.fields and not group.header.isChecked():
                group.header.click()
        return self.panel.form.fields[place].editor

    def show_all(self, title):
        group = self.panel.form.groups[title]
        for toggle in (group.header, group.more):
            if not toggle.isChecked():
                toggle.click()

    def shown(self):
        return [place for place, field in self.panel.form.fields.items() if field.isVisible()]

    def choose(self, box, text):
        box = self.editor(box).widget if isinstance(box, str) else box
        assert box.isVisible() and box.findText(text) >= 0, text
        box.setCurrentIndex(box.findText(text))

    def type(self, editor, text):
        widget = (self.editor(editor) if isinstance(editor, str) else editor).widget
        assert widget.isVisible()
        line = widget.lineEdit() if hasattr(widget, "lineEdit") else widget
        line.clear()
        QTest.keyClicks(line, text)

    def tick(self, method):
        box = self.editor("emissions.methods").widget
        box.setItemCheckState(box.findText(method), Qt.CheckState.Checked)

    def click_map(self, place, crs, *points):
        editor = self.editor(place)
        (editor.line_picker if points[1:] else editor.picker).click()
        system = qgis.core.QgsCoordinateReferenceSystem(crs)
        move = qgis.core.QgsCoordinateTransform(
            system, self.canvas.mapSettings().destinationCrs(), project
        )
        for point in points:
            pixel = self.canvas.getCoordinateTransform().transform(move.transform(*point))
            at = QPoint(round(pixel.x()), round(pixel.y()))
            QTest.mouseClick(self.canvas.viewport(), Qt.MouseButton.LeftButton, pos=at)

    def press(self, text):
        assert self.panel.buttons[text].isEnabled(), self.panel.status.text()
        self.panel.buttons[text].click()

    def settle(self):
        """Wait for the check or the run, and give the status and the message beside each field."""
        panel = self.panel
        wait(lambda: not (panel.pause.isActive() or panel.checking or panel.running))
        messages = {place: field.message.text() for place, field in panel.form.fields.items()}
        return {"": panel.status.text()} | {place: text for place, text in messages.items() if text}

    def run(self):
        """Press Run, and give the tables of the results."""
        self.press("Run")
        said = self.settle()
        assert self.panel.tabs.currentWidget() is self.panel.results, said
        return self.panel.results.run.content["tables"]

    def cut_off(self):
        """The visible controls that reach beyond the dock's right edge."""
        controls = self.panel.findChildren((QAbstractButton, QComboBox, QLineEdit))
        return [
            type(control).__name__
            for control in controls
            if control.isVisible()
            and control.mapTo(self.panel, control.rect().topRight()).x() > self.panel.width()
        ]

    def close(self):
        self.panel.form.load({})
        self.panel.shut()
        sip.delete(self.panel)


desks = []
questions = []


def answer_save(box):
    """Stands in for the user at a question box."""
    buttons = {
        "Save": QMessageBox.Save,
        "Discard": QMessageBox.Discard,
        "Cancel": QMessageBox.Cancel,
    }
    questions.append([box.text(), [name for name in buttons if box.button(buttons[name])]])
    return QMessageBox.Save


QMessageBox.exec = answer_save


def sites_on_the_map():
    layers = [layer for layer in project.mapLayers().values() if "=sites" in layer.source()]
    return ["/".join(Path(layer.source().split("|")[0]).parts[-2:]) for layer in layers]


def type_in(methane):
    """Type values into the layer Sites, by site, and leave them unsaved."""
    (layer,) = project.mapLayersByName("Sites")
    layer.startEditing()
    column = layer.fields().indexOf("ch4_mg_per_m2_day")
    for feature in layer.getFeatures():
        if feature["site"] in methane:
            assert layer.changeAttributeValue(feature.id(), column, methane[feature["site"]])
    return layer


def new_desk():
    while desks:
        desks.pop().close()
    desks.append(Desk())
    return desks[0]


def reset():
    while desks:
        desks.pop().close()
    project.clear()
    questions.clear()
    qgis.core.QgsSettings().remove("floodcarbon")


def serve():
    scope = {**vars(qgis.core), **globals(), "os": os, "Path": Path}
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
