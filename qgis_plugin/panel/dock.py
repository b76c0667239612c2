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

from .. import downloads, product, runs
from ..gathering import gather
from . import field_layers, public_data, reviewed_logs
from .dialogs import ask_to_save, confirm_new_sites
from .editors import ComboBox
from .form import DECLARED, LABELS, Form
from .picking import Picker, pick_place
from .results import ResultsPage
from .set_up import SetUpPage
from .sources import Source
from .study import OpenStudy, study_of_project, task_of
from .work import AMBER, GREY, RED, Work, button, filled, say, scrolling, text_label, wrapped_tip

_CANCELLED = "Cancelled."
_SEEDS = 10**6
_DRAWS = ("sites.count", "sites.counts", "sites.precision_percent", "campaign.year")
_PAUSE_MS = 700
"""The study is checked once nothing has been typed for this long."""
_WATCH_MS = 1500
"""How often to look for a log that was saved from the page of chamber fits."""
_FILTER = "Study files (*.toml)"


class Panel(QgsDockWidget):
    """The dock that holds the form and the results, and checks and runs the study."""

    def __init__(self, canvas: Any) -> None:
        super().__init__("floodcarbon")
        self.setObjectName("floodcarbon")
        self.checking: Work | None = None
        self.running: Work | None = None
        self._qgis_will_ask = False
        """Whether QGIS offers to save the project, and so the study, before it is closed."""
        self._picker = Picker(canvas)
        self.pause = QTimer(self)
        self.pause.setSingleShot(True)
        self.pause.timeout.connect(self.check)
        self._last_log_seen: tuple[Path, int] | None = None
        self._watch = QTimer(self)
        self._watch.timeout.connect(self._take_reviewed_log)
        self._watch.start(_WATCH_MS)
        self._build()
        self.form.changed.connect(self._edited)
        project = QgsProject.instance()
        project.writeProject.connect(self._save_with_project)
        project.readProject.connect(self._follow_project)
        project.cleared.connect(self._close_with_project)
        self.form.load({})
        self._begin({})

    @property
    def study(self) -> Path | None:
        return self.open_study.path

    def _build(self) -> None:
        """Make the widgets, and lay them out."""
        self.form, self.set_up = Form(self._pick), SetUpPage(self._install)
        self.open_study = OpenStudy(self.form)
        self.results = ResultsPage(
            self._picker.canvas(), self.open_study, self.form, self._offer_new_sites, self._go_to
        )
        self.start = ComboBox()
        self.where, self.remarks, self.status = text_label(), text_label(), text_label()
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
            "Get public data": self.gather,
            "Run": self.run,
            "Cancel": self._cancel,
        }
        self.buttons = {text: button(text, action) for text, action in actions.items()}
        *above, get_data, run, cancel = self.buttons.values()
        get_data.setToolTip(wrapped_tip(public_data.WHAT_IS_TOLD))
        for widget in above:
            widget.setMinimumWidth(50)
        self.pages.addWidget(
            filled(QVBoxLayout(), filled(QHBoxLayout(), *above), self.where, self.tabs)
        )
        self.pages.addWidget(self.set_up)
        below = filled(QHBoxLayout(), self.bar, get_data, run, cancel)
        self.setWidget(filled(QVBoxLayout(), self.pages, self.status, below, margin=4))
        self.setMinimumWidth(340)
        self.show_set_up(not product.configured_python())

    def show_set_up(self, shown: bool = True) -> None:
        self.pages.setCurrentIndex(int(shown))
        self._show_work()

    def _help(self) -> None:
        QDesktopServices.openUrl(QUrl(product.help_url("qgis", "the-study-panel")))

    def resume(self) -> None:
        """Open the project's study."""
        path = study_of_project()
        if path is None or path == self.study or not product.configured_python():
            return
        if path.is_file():
            self.open(path)
        else:
            say(self.status, f"This project's study is no longer at {path}. Press Open.", RED)

    def _follow_project(self, *_: Any) -> None:
        self.resume()

    def _save_with_project(self, *_: Any) -> None:
        if self.form.is_edited and not self.save():
            QTimer.singleShot(0, partial(QgsProject.instance().setDirty, True))
        self.open_study.note_in_project()

    def _close_with_project(self) -> None:
        self._stop_work()
        if not self._qgis_will_ask:
            self.may_leave(can_stay=False)
        self.open_study.close()
        self._begin({})

    def may_leave(self, *, can_stay: bool = True) -> bool:
        """Offer to save any changes, and return whether the study may now be closed.

        Cancel is offered only if the user `can_stay`.
        """
        if not self.form.is_edited:
            return True
        answers = QMessageBox.StandardButton
        answer = ask_to_save(self, self.open_study.intended_path(), can_cancel=can_stay)
        if answer == answers.Discard:
            return True
        return (answer == answers.Save or not can_stay) and self.save()

    def new(self) -> None:
        if self.may_leave():
            self.open_study.close()
            self._begin({})

    def _choose(self) -> None:
        folder = self.study.parent if self.study else runs.home(QgsProject.instance())
        if path := QFileDialog.getOpenFileName(self, "Open a study", str(folder), _FILTER)[0]:
            self.open(Path(path))

    def open(self, path: Path) -> None:
        """Show a study file in the form, after offering to save the present one."""
        if self.running or not self.may_leave():
            return
        try:
            values = self.open_study.open(path)
        except QgsProcessingException as error:
            say(self.status, str(error), RED)
            return
        self._begin(values)

    def _show_place(self) -> None:
        say(self.where, str(Path("…", *self.study.parts[-3:])) if self.study else "", GREY)
        self.where.setToolTip(str(self.study))

    def _begin(self, values: dict[str, Any]) -> None:
        """Reset the panel for a study with these values."""
        self._picker.clear()
        for group in self.form.groups.values():
            group.choice = None
        self.results.list_runs()
        self._show_place()
        self.start.setCurrentIndex(max(self.start.findData(task_of(values)), 0))
        self.tabs.setCurrentIndex(0)
        self._started()

    def _started(self, *_: Any) -> None:
        self.form.start = self.start.currentData()
        self.form.setVisible(bool(self.form.start))
        self.form.refresh()
        self._edited()

    def _edited(self) -> None:
        """Say what is still needed, or else check the study after a pause."""
        self._drop_check()
        if self.form.is_edited:
            project = QgsProject.instance()
            project.setDirty(True)
            asks = QgsSettings().value("qgis/askToSaveProjectChanges", True, type=bool)
            self._qgis_will_ask = asks and project.count() > 0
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
            say(self.status, "Checking…" if self.form.start else "", GREY)
            if self.form.start:
                self.pause.start(_PAUSE_MS)
        self._show_work()

    def _drop_check(self) -> None:
        self.pause.stop()
        if self.checking:
            self.checking.drop()
        self.checking = None

    def enterEvent(self, event: Any) -> None:
        """Read the study again if an editor has changed it, so that the form shows what runs."""
        if not self.form.is_edited and not self.running:
            try:
                if self.open_study.follow_file():
                    self._started()
            except QgsProcessingException as error:
                say(self.status, str(error), RED)
        super().enterEvent(event)

    def check(self) -> None:
        """Have the package check the form's values in the background. Nothing is saved."""
        copies = tempfile.TemporaryDirectory(prefix="floodcarbon-")
        try:
            changes, path = self.form.changes(Path(copies.name)), self.open_study.intended_path()
        except QgsProcessingException as error:
            self._checked(None, str(error))
            return

        def job(feedback: Any) -> Any:
            with copies:
                return product.ask("check", path, feedback, LABELS, changes=changes)

        self.checking = Work(job, self._checked)

    def _checked(self, answer: Any, error: str) -> None:
        """Show the problems and warnings that a check found."""
        self.checking = None
        found = answer or {"problems": [("", error)], "warnings": []}
        general = self.form.show_warnings(found["warnings"])
        say(self.remarks, "\n\n".join(f"Warning: {warning}" for warning in general), AMBER)
        if found["problems"]:
            self._show_problems(found["problems"])
        else:
            count = len(found["warnings"])
            say(
                self.status,
                f"Ready to run. The form shows warnings ({count})." if count else "Ready to run.",
            )

    def _go_to(self, place: str) -> None:
        self.tabs.setCurrentIndex(0)
        field = self.form.reveal(place)
        field.editor.widget.setFocus()
        QTimer.singleShot(0, partial(self._page.ensureWidgetVisible, field))

    def _take_reviewed_log(self) -> None:
        """Point the study at a log that has just been saved from the page of chamber fits."""
        run = self.results.run
        if self.running or not run or "chamber_fits.html" not in run.documents:
            return
        saved = reviewed_logs.newest_since(run.folder)
        if saved is None or (seen := (saved, saved.stat().st_mtime_ns)) == self._last_log_seen:
            return
        self._last_log_seen = seen
        try:
            if self.form.is_edited:
                self.open_study.save()
            if message := self.open_study.ask("reviewed", run=str(run.folder), saved=str(saved)):
                self.open_study.follow_file()
                self.results.show_staleness()
                say(self.status, message)
        except (QgsProcessingException, OSError) as error:
            say(self.status, str(error), RED)

    def _show_problems(self, problems: list[tuple[str, str]]) -> None:
        general, field = self.form.show_problems(problems), self.form.first_fault()
        beside = [f"See '{field.editor.spec['label']}'."] if field else []
        say(self.status, "\n".join([*general, *beside]), RED)

    def save(self) -> bool:
        """Save the study, and return whether that worked."""
        try:
            self.open_study.save()
        except (QgsProcessingException, OSError) as error:
            say(self.status, str(error), RED)
            return False
        self._show_place()
        return True

    def run(self) -> None:
        """Save the study and any edits to its field layers, and run it into a new folder."""
        self._take_reviewed_log()
        draws = any(map(self.form.value, _DRAWS))
        if draws and self.form.value("seed") is None and not self.form.value("measured.sheets"):
            self._choose_seed()
        if not self.save() or not (study := self.study):
            return
        try:
            log = self.form.saved("flux.log")
            field_layers.save_edits(study, [*self.form.sheets, *([log] if log else [])])
        except QgsProcessingException as error:
            say(self.status, str(error), RED)
            return
        folder = runs.unused(runs.runs_of(study), runs.now())
        field_notes: list[str] = []
        has_field_work = draws or self.form.sheets or self.form.value("measured.chambers")

        def job(feedback: Any) -> None:
            if has_field_work:
                field_notes.extend(
                    product.ask("run_begins", study, QgsProcessingFeedback(), LABELS)
                )
            product.run(["run", f"--output={folder}", "--", str(study)], feedback, labels=LABELS)
            if has_field_work:
                product.ask("run_ended", study, QgsProcessingFeedback(), LABELS, run=str(folder))

        self._work(job, partial(self._ran, field_notes))

    def gather(self) -> None:
        """Download public data into a new study, which keeps what the form holds besides."""
        copies = tempfile.TemporaryDirectory(prefix="floodcarbon-")
        try:
            map_crs = self._picker.canvas().mapSettings().destinationCrs()
            arguments = public_data.gather_arguments(self.form, Path(copies.name), map_crs)
        except QgsProcessingException as error:
            say(self.status, str(error), RED)
            return
        name = str(self.form.value("name") or "study")
        folder = runs.unused(runs.home(QgsProject.instance()), name)
        proxy = downloads.proxy_variables()
        warnings: list[str] = []

        def job(feedback: Any) -> None:
            with copies:
                gather(folder, arguments, feedback, public_data.GATHER_LABELS, proxy)
            warnings.extend(feedback.warnings)

        self._work(job, partial(self._gathered, folder / "study.toml", warnings))
        say(self.remarks, public_data.WHAT_IS_TOLD)

    def _gathered(self, study: Path, warnings: list[str], error: str) -> None:
        """Open the study that `gather` wrote, and show its warnings."""
        if error:
            self._show_problems([("", error)])
            return
        start = self.form.start
        values = public_data.open_keeping_typed(self.open_study, self.form, study)
        self._begin(values)
        self.start.setCurrentIndex(self.start.findData(start))
        if warnings:
            self._drop_check()
            say(self.status, "\n".join(warnings), AMBER)

    def _choose_seed(self) -> None:
        """Put a new seed in the form, so that the command line draws the same sites too."""
        self.form.fields["seed"].editor.show_value(secrets.randbelow(_SEEDS))

    def _offer_new_sites(self) -> None:
        if confirm_new_sites(self):
            self.draw_new_sites()

    def draw_new_sites(self) -> None:
        """Take the last drawn sites out of the study, and run it with another seed."""
        if self.running or not self.save() or not self.study:
            return
        drawn = field_layers.own_sheets(self.study, self.form.sheets)
        last_draw = max((index for index, sheet in enumerate(drawn) if ".gpkg" in sheet), default=0)
        kept = [sheet for sheet in self.form.sheets if sheet not in drawn[last_draw:]]
        self.form.fields["measured.sheets"].editor.show_value(kept)
        self._choose_seed()
        self.run()

    def _ran(self, field_notes: list[str], error: str) -> None:
        """Show a finished run's results, or its error. `field_notes` tell of new field files."""
        try:
            self.open_study.follow_file()  # which now names any new field files
        except QgsProcessingException as unreadable:
            error = error or str(unreadable)
        if error:
            if self.study and field_notes:
                field_layers.show_sites(self.study, self.form.sheets)
            self._show_problems([("", error)])
            self.tabs.setCurrentIndex(0)
            if field := self.form.first_fault():
                self._page.ensureWidgetVisible(field)
            return
        self._picker.clear()
        self.results.list_runs()
        self.results.load()
        self.tabs.setCurrentWidget(self.results)
        say(self.status, " ".join(field_notes))

    def _install(self, job: Callable[[Any], Any]) -> None:
        def then(error: str) -> None:
            say(self.status, error or "floodcarbon is ready.", RED if error else "")
            self.show_set_up(bool(error))

        self._work(job, then)

    def _work(self, job: Callable[[Any], Any], then: Callable[[str], None]) -> None:
        """Run a job in the background with the form locked. `then` gets any error's text."""

        def ended(_: Any, error: str) -> None:
            was_cancelled = bool(error) and self.running is not None and self.running.isCanceled()
            self.running = None
            self._show_work()
            then(_CANCELLED if was_cancelled else error)
            if was_cancelled:
                say(self.status, _CANCELLED)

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
        """Show and enable the buttons that fit what is under way."""
        is_idle = self.running is None
        locked: list[Any] = [self.form, self.start, self.set_up]
        for widget in locked + [self.buttons[text] for text in ("New", "Open…", "Save")]:
            widget.setEnabled(is_idle)
        self.bar.setVisible(not is_idle)
        self.buttons["Cancel"].setVisible(not is_idle)
        self.buttons["Run"].setVisible(is_idle and not self.pages.currentIndex())
        has_data = any(map(self.form.value, ("sources", "cover.layer")))
        offers_data = self.form.start in ("planned", "existing") and not has_data
        self.buttons["Get public data"].setVisible(
            offers_data and not self.buttons["Run"].isHidden()
        )
        self.buttons["Get public data"].setEnabled(public_data.can_gather(self.form))
        self.buttons["Run"].setEnabled(bool(self.form.start) and not self.form.missing())

    def _pick(self, editor: Source) -> None:
        say(self.status, pick_place(self._picker, self.form, editor, self._edited))

    def _stop_work(self) -> None:
        self._drop_check()
        if self.running:
            self.running.drop()
        self.running = None
        self._picker.stop()
        self._picker.clear()

    def shut(self) -> None:
        """Stop all work and offer to save, as QGIS closes or unloads the plugin."""
        self._stop_work()
        self.may_leave(can_stay=False)
