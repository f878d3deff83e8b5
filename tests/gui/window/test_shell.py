import subprocess
import sys
import threading
from importlib.resources import files

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QAction, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel, QTreeWidget

from gui.app import ErrorReporter
from gui.shell.assembly import build_window
from gui.shell.gallery import Gallery
from gui.shell.sidebar import Sidebar
from gui.theme import DARK, LIGHT, apply_theme
from gui.widgets.plain import PlainLabel
from resources import examples
from study.scenario_file import write_scenario
from tests.gui.driving import LEFT, PATIENCE, command, design, drag, load, messages, small_plane


def test_the_gallery_starts_a_blank_site_that_paints_at_once(window):
    command(window, "New").trigger()
    gallery = window.findChild(Gallery)
    gallery.models.setCurrentItem(gallery.models.findItems("Beet", Qt.MatchFlag.MatchStartsWith)[0])
    assert gallery.tiles.count() == 1 + sum(e.model == "beet" for e in examples().values())
    QTest.mouseClick(gallery.start_button, LEFT)
    drag(design(window).view, (30, 20), (50, 40))
    (refuge,) = window.document.scenario.actions
    assert refuge.kind == "refuge" and len(refuge.zone.parts) == 1


def test_a_blank_mosquito_site_opens_on_its_outbreak(window):
    command(window, "New").trigger()
    QTest.mouseClick(window.findChild(Gallery).start_button, LEFT)
    assert (window.document.scenario.days, window.document.day) == (365, 0)


def test_every_example_has_a_thumbnail():
    pictures = {file.name for file in (files("resources") / "thumbnails").iterdir()}
    assert pictures == {f"{name}.png" for name in examples()}, "run docs/thumbnails.py"


def test_a_copied_strategy_is_edited_on_its_own(window):
    sidebar = window.findChild(Sidebar)
    QTest.mouseClick(sidebar.copy_button, LEFT)
    drag(design(window).view, (20, 10))
    rows = sidebar.strategies
    QTest.mouseClick(rows.viewport(), LEFT, pos=rows.visualItemRect(rows.item(0)).center())
    assert window.document.scenario == small_plane()
    window.document.undo()
    assert window.document.strategy.name == "Small plane (2)"


def test_a_dropped_file_opens_and_is_remembered_with_the_layout(window, settings, tmp_path):
    path = tmp_path / "R&D.toml"
    write_scenario(small_plane(name="Dropped"), path)
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    window.dropEvent(
        QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier)
    )
    window.jobs.wait()
    assert window.document.scenario.name == "Dropped"
    assert window.windowHandle().title().endswith(" — pestfront")
    window.columns.setSizes([300, 640, 424])
    sizes = window.columns.sizes()
    window.close()

    again = build_window(settings)
    again.resize(1366, 768)
    again.show()
    assert again.columns.sizes()[0] == sizes[0]
    command(again, "Open recent").menu().actions()[0].trigger()
    again.jobs.wait()
    assert again.document.scenario.name == "Dropped"
    again.close()


def test_a_file_of_another_kind_is_refused_by_name(window, tmp_path):
    window.open_path(tmp_path / "notes.docx")
    assert "notes.docx is not a kind of file" in messages(window)[0]


def test_an_unexpected_error_shows_one_dialog_and_keeps_the_work(window, capsys):
    drag(design(window).view, (20, 10))
    before, report = window.document.scenario, ErrorReporter(window)
    for _ in range(2):
        report(KeyError, KeyError("<b>oops"), None)
    (text,) = messages(window)
    assert "Your work is still here" in text and "<b>oops" in text
    assert window.document.scenario is before and "KeyError" in capsys.readouterr().err


def test_closing_cancels_and_joins_a_running_job(window):
    answers, threads = [], []

    def work(job):
        threads.append(threading.current_thread())
        while not job.cancelled():
            threading.Event().wait(0.005)

    window.jobs.start(work, answers.append)
    window.close()
    QTest.qWait(10)
    assert not threads[0].is_alive() and answers == []


def test_no_key_has_two_commands_and_all_are_listed(window):
    actions = [action for action in window.findChildren(QAction) if action.shortcuts()]
    keys = [key.toString() for action in actions for key in action.shortcuts()]
    assert len(keys) == len(set(keys))
    command(window, "Shortcuts").trigger()
    tree = window.findChild(QTreeWidget)
    for action in actions:
        text = action.text().replace("&", "").rstrip("…")
        assert tree.findItems(text, Qt.MatchFlag.MatchRecursive), text


def test_everything_fits_a_small_screen(window):
    for size in ((1366, 700), (960, 520)):  # the second is 1920 × 1080 at 200%
        window.resize(*size)
        QTest.qWait(1)
        assert window.size().toTuple() == size
        assert all(
            window.toolbar.widgetForAction(a).isVisible()
            for a in window.toolbar.actions()
            if a.text()
        )


@pytest.mark.parametrize(("name", "colours"), [("Dark", DARK), ("Light", LIGHT)])
def test_the_map_follows_the_theme(window, name, colours):
    command(window, name).trigger()
    assert design(window).view.grab().toImage().pixelColor(1, 1).name() == colours.base
    apply_theme("light")


def test_a_name_is_never_read_as_markup(window):
    name = "=1+1 <b>Réunion</b> a/b [*]"
    load(window, small_plane(name=name, actions=[{"kind": "release", "amount": 1, "name": name}]))
    labels = [label for label in window.findChildren(QLabel) if name in label.text()]
    assert labels and all(isinstance(label, PlainLabel) for label in labels)
    assert window.windowHandle().title() == f"{name} — pestfront"
    assert "&lt;b&gt;" in window.findChild(Sidebar).strategies.item(0).toolTip()


CLOSE_IN_MID_RUN = """
import sys
from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QApplication
from gui.app import open_window
from gui.design.page import DesignPage

def close_if_running():
    for window in app.topLevelWidgets():
        if (page := window.findChild(DesignPage)) and page.preview.filling:
            print("closed in mid-run")
            watch.stop()
            window.close()

app, watch = QApplication([]), QTimer(interval=0)
QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, sys.argv[1])
watch.timeout.connect(close_if_running)
watch.start()
sys.exit(open_window())
"""


def test_closing_in_mid_run_exits_cleanly(tmp_path):
    # The output's pipes reach their end only once the solver's process has gone too.
    ran = subprocess.run(
        [sys.executable, "-c", CLOSE_IN_MID_RUN, tmp_path],
        capture_output=True,
        text=True,
        timeout=PATIENCE / 1000,
    )
    assert (ran.returncode, ran.stdout) == (0, "closed in mid-run\n")
    assert "Traceback" not in ran.stderr and "thread" not in ran.stderr.lower()
