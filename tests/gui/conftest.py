import gc
from collections.abc import Iterator
from types import SimpleNamespace

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, QSettings
from PySide6.QtWidgets import QFileDialog, QMessageBox

from gui.main_window import MainWindow
from gui.shell.assembly import build_window
from tests.gui.driving import load, small_plane


@pytest.fixture
def settings(tmp_path, monkeypatch) -> QSettings:
    for name in ("XDG_DATA_HOME", "XDG_STATE_HOME", "XDG_CONFIG_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    return QSettings(str(tmp_path / "window.ini"), QSettings.Format.IniFormat)


@pytest.fixture
def window(qtbot, settings) -> Iterator[MainWindow]:
    """The whole window at 1366 × 768, on a small plane that is not square."""
    gc.disable()  # as the program does: a Qt object must not be collected on another thread
    window = build_window(settings)
    load(window, small_plane())
    window.resize(1366, 768)
    window.show()
    window.activateWindow()
    qtbot.waitExposed(window)
    yield window
    window.discard_guards.clear()
    window.close()
    window.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(0)
    gc.enable()


@pytest.fixture
def user(monkeypatch):
    """Answers the modal dialogs: `file` is the file chosen, `clicks` the buttons pressed."""
    answers = SimpleNamespace(file="", clicks=[])

    def click(box):
        wanted = answers.clicks.pop(0)
        next(button for button in box.buttons() if button.text() == wanted).click()

    for name in ("getOpenFileName", "getSaveFileName"):
        monkeypatch.setattr(QFileDialog, name, lambda *_: (str(answers.file), ""))
    monkeypatch.setattr(QMessageBox, "exec", click)
    yield answers
    assert not answers.clicks
