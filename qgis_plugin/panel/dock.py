"""The panel itself: its study, its pages, and the work that is under way."""

from __future__ import annotations

import secrets
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsSettings,
)
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QHBoxLayout,
    QMessageBox,
    QProgressBar,
    QStackedWidget,
    QTabWidget,
    QVBoxLayout,
)

from .. import product, runs
from .editors import ComboBox
from .form import DECLARED, LABELS, Form
from .picking import Picker, pick_place
from .results import ResultsPage, runs_of
from .set_up import SetUpPage
from .sources import Source
from .work import AMBER, GREY, RED, Work, button, filled, say, scrolling, text_label

_LAST = "floodcarbon/study"
_PAUSE_MS = 700
_FILTER = "Study files (*.toml)"


class Panel(QgsDockWidget):
    def __init__(self, canvas: Any) -> None:
        super().__init__("floodcarbon")
        self.setObjectName("floodcarbon")
        self.study: Path | None = None
        self.checking: Work | None = None
        self.running: Work | None = None
        self._read_ns = 0
        self._picker = Picker(canvas)
        self.pause = QTimer(self)
        self.pause.setSingleShot(True)
        self.pause.timeout.connect(self.check)
        self._build()
        self.form.changed.connect(self._edited)
        QgsProject.instance().projectSaved.connect(self._save_if_edited)
        QgsProject.instance().readProject.connect(self._follow_project)
        self._begin({})

    def _build(self) -> None:
        self.form, self.results, self.set_up = (
            Form(self._pick),
            ResultsPage(self._picker.canvas()),
            SetUpPage(self._install),
        )
        self.start, self.where, self.remarks, self.status = (
            ComboBox(),
            text_label(),
            text_label(),
            text_label(),
        )
        self.start.addItem("Choose…", "")
        for name, start in DECLARED["starts"].items():
            self.start.addItem(start["title"], name)
        self.start.currentIndexChanged.connect(self._started)
        self._page = scrolling(text_label("What do you have?"), self.start, self.form, self.remarks)
        self.tabs, self.pages, self.bar = QTabWidget(), QStackedWidget(), QProgressBar()
        self.tabs.addTab(self._page, "Study")
        self.tabs.addTab(self.results, "Results")
        actions = {
            "New": self.new,
            "Open…": self._choose,
            "Save": self.save,
            "Help": self._help,
            "Run": self.run,
            "Cancel": self._cancel,
        }
        self.buttons = {text: button(text, action) for text, action in actions.items()}
        *above, run, cancel = self.buttons.values()
        for own in above:
            own.setMinimumWidth(50)
        self.pages.addWidget(
            filled(QVBoxLayout(), filled(QHBoxLayout(), *above), self.where, self.tabs)
        )
        self.pages.addWidget(self.set_up)
        below = filled(QHBoxLayout(), self.bar, run, cancel)
        self.setWidget(filled(QVBoxLayout(), self.pages, self.status, below, margin=4))
        self.setMinimumWidth(340)
        self.show_set_up(not product.configured_python())

    def show_set_up(self, shown: bool = True) -> None:
        self.pages.setCurrentIndex(int(shown))
        self._show_work()

    def _help(self) -> None:
        QDesktopServices.openUrl(QUrl(product.help_url("qgis", "the-study-panel")))

    def resume(self) -> None:
        """The project's study, or else the last one."""
        project = QgsProject.instance()
        own = project.readEntry(*_LAST.split("/"))[0]
        path = (
            project.readPath(own)
            if own
            else QgsSettings().value(_LAST, "") * (not project.fileName())
        )
        if (
            path
            and Path(path).is_file()
            and Path(path) != self.study
            and product.configured_python()
        ):
            self.open(Path(path))

    def _follow_project(self, *_: Any) -> None:
        self.resume()

    def may_leave(self) -> bool:
        """Offers to save what has been changed."""
        if not self.form.is_edited:
            return True
        answers = QMessageBox.StandardButton
        answer = QMessageBox.question(
            self,
            "floodcarbon",
            "Save the changes to the study?",
            answers.Save | answers.Discard | answers.Cancel,
        )
        return bool(answer == answers.Discard or (answer == answers.Save and self.save()))

    def new(self) -> None:
        if self.may_leave():
            self.study = None
            QgsProject.instance().removeEntry(*_LAST.split("/"))
            self._begin({})

    def _choose(self) -> None:
        folder = self.study.parent if self.study else runs.home(QgsProject.instance())
        if path := QFileDialog.getOpenFileName(self, "Open a study", str(folder), _FILTER)[0]:
            self.open(Path(path))

    def open(self, path: Path) -> None:
        if self.running or not self.may_leave():
            return
        try:
            values = product.ask("read", path, QgsProcessingFeedback(), LABELS)
        except QgsProcessingException as error:
            say(self.status, str(error), RED)
            return
        self._remember(path)
        self._begin(values)

    def _remember(self, path: Path) -> None:
        self.study, self._read_ns, project = path, path.stat().st_mtime_ns, QgsProject.instance()
        QgsSettings().setValue(_LAST, str(path))
        if project.fileName() or project.count():  # an empty one would ask to be saved
            project.writeEntry(*_LAST.split("/"), project.writePath(str(path)))
        self._show_place()

    def _show_place(self) -> None:
        say(self.where, str(Path("…", *self.study.parts[-3:])) if self.study else "", GREY)
        self.where.setToolTip(str(self.study))

    def _begin(self, values: dict[str, Any]) -> None:
        self._picker.clear()
        self.form.load(values)
        self.results.is_form_edited = False
        self.results.list_runs(self.study)
        self._show_place()
        self.start.setCurrentIndex(max(self.start.findData(_start_of(values)), 0))
        self.tabs.setCurrentIndex(0)
        self._started()

    def _started(self, *_: Any) -> None:
        self.form.start = self.start.currentData()
        self.form.setVisible(bool(self.form.start))
        self.form.refresh()
        self._edited()

    def _edited(self) -> None:
        self._drop_check()
        self.results.is_form_edited = self.form.is_edited
        say(self.remarks, "")
        if self.running:
            return
        if missing := self.form.missing():
            say(
                self.status,
                f"Still needed: {'; '.join(LABELS[place] for place in missing)}.",
                AMBER,
            )
        else:
            say(self.status, "Checking…" * bool(self.form.start), GREY)
            if self.form.start:
                self.pause.start(_PAUSE_MS)
        self._show_work()

    def _drop_check(self) -> None:
        self.pause.stop()
        if self.checking:
            self.checking.drop()
        self.checking = None

    def _path(self) -> Path:
        """A new study gets a folder of its own."""
        name = str(self.form.value("name") or "study")
        return self.study or runs.unused(runs.home(QgsProject.instance()), name) / "study.toml"

    def _is_changed_outside(self) -> bool:
        return (
            self.study is not None
            and self.study.is_file()
            and self.study.stat().st_mtime_ns != self._read_ns
        )

    def enterEvent(self, event: Any) -> None:
        """A study that a text editor changed is read again, so that the form shows what runs."""
        if self.study and self._is_changed_outside() and not self.form.is_edited:
            self._read_ns = self.study.stat().st_mtime_ns
            self.open(self.study)
        super().enterEvent(event)

    def check(self) -> None:
        copies = tempfile.TemporaryDirectory(prefix="floodcarbon-")
        try:
            changes, path = self.form.changes(Path(copies.name)), self._path()
        except QgsProcessingException as error:
            self._checked(None, str(error))
            return

        def job(feedback: Any) -> Any:
            with copies:
                return product.ask("check", path, feedback, LABELS, changes=changes)

        self.checking = Work(job, self._checked)

    def _checked(self, answer: Any, error: str) -> None:
        self.checking = None
        found = answer or {"problems": [("", error)], "warnings": []}
        say(self.remarks, "\n\n".join(f"Warning: {own}" for own in found["warnings"]), AMBER)
        if found["problems"]:
            self._show_problems(found["problems"])
        else:
            count = len(found["warnings"])
            say(
                self.status,
                "Ready to run." + f" Warnings ({count}) are under the form." * bool(count),
            )

    def _show_problems(self, problems: list[tuple[str, str]]) -> None:
        general, field = self.form.show_problems(problems), self.form.first_fault()
        beside = [f"See '{field.editor.spec['label']}'."] if field else []
        say(self.status, "\n".join([*general, *beside]), RED)

    def _save_if_edited(self) -> None:
        if self.form.is_edited:
            self.save()
        elif self.study:
            self._remember(self.study)

    def save(self) -> bool:
        path, is_behind = self._path(), self._is_changed_outside()
        try:
            changes = self.form.changes(path.parent / "inputs")
            if changes or not path.exists():
                product.ask("save", path, QgsProcessingFeedback(), LABELS, changes=changes)
        except (QgsProcessingException, OSError) as error:
            say(self.status, str(error), RED)
            return False
        self.form.mark_saved(changes)
        self.results.is_form_edited = False
        self._remember(path)
        if is_behind:
            self.open(path)
        return True

    def run(self) -> None:
        draws = ("sites.count", "sites.counts", "sites.precision_percent", "campaign.year")
        if self.form.value("seed") is None and any(map(self.form.value, draws)):
            # Or the next run would draw other sites than the crew has.
            self.form.fields["seed"].editor.show_value(secrets.randbelow(10**6))
        if self.save() and self.study:
            folder = runs.unused(runs_of(self.study), runs.now())
            arguments = ["run", f"--output={folder}", "--", str(self.study)]
            self._work(partial(product.run, arguments, labels=LABELS), self._ran)

    def _ran(self, error: str) -> None:
        if error:
            self._show_problems([("", error)])
            self.tabs.setCurrentIndex(0)
            if field := self.form.first_fault():
                self._page.ensureWidgetVisible(field)
            return
        self._picker.clear()
        self.results.list_runs(self.study)
        self.results.load()
        self.tabs.setCurrentWidget(self.results)

    def _install(self, job: Callable[[Any], Any]) -> None:
        def then(error: str) -> None:
            say(self.status, error or "floodcarbon is ready.", RED * bool(error))
            self.show_set_up(bool(error))

        self._work(job, then)

    def _work(self, job: Callable[[Any], Any], then: Callable[[str], None]) -> None:
        def ended(_: Any, error: str) -> None:
            was_cancelled = bool(error) and self.running is not None and self.running.isCanceled()
            self.running = None
            self._show_work()
            say(self.status, "Cancelled." * was_cancelled)
            if not was_cancelled:
                then(error)

        self._drop_check()
        self.running = Work(job, ended)
        self.running.progressed.connect(self._progress)
        self._progress(0, "Starting")
        self._show_work()

    def _progress(self, share: float, text: str) -> None:
        self.bar.setValue(round(share))
        say(self.status, text, GREY)

    def _cancel(self) -> None:
        if self.running:
            self.running.cancel()

    def _show_work(self) -> None:
        is_idle = self.running is None
        locked: list[Any] = [self.form, self.start, self.set_up]
        for own in locked + [self.buttons[text] for text in ("New", "Open…", "Save")]:
            own.setEnabled(is_idle)
        self.bar.setVisible(not is_idle)
        self.buttons["Cancel"].setVisible(not is_idle)
        self.buttons["Run"].setVisible(is_idle and not self.pages.currentIndex())
        self.buttons["Run"].setEnabled(bool(self.form.start) and not self.form.missing())

    def _pick(self, editor: Source) -> None:
        say(self.status, pick_place(self._picker, self.form, editor, self._edited))

    def shut(self) -> None:
        """QGIS is closing, or unloads the plugin."""
        self._drop_check()
        if self.running:
            self.running.drop()
        self._picker.stop()
        self._picker.clear()
        self.may_leave()


def _start_of(values: dict[str, Any]) -> str:
    sections = {place.split(".")[0] for place in values}
    if sections & {"campaign", "measured", "sites"}:
        return "campaign"
    age = values.get("reservoir.age_yr")
    is_old = isinstance(age, (int, float)) and age > 1 and "flood" not in sections
    return "existing" if is_old else "planned" if values else ""
