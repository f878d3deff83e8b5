"""A view that is built when it is first needed, which keeps the launch quick."""

from collections.abc import Callable
from functools import cached_property
from typing import Generic, TypeVar

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

View = TypeVar("View", bound=QWidget)


class Deferred(QWidget, Generic[View]):
    def __init__(self, build: Callable[[], View]) -> None:
        super().__init__()
        self._build = build
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)

    @cached_property
    def view(self) -> View:
        view = self._build()
        self._layout.addWidget(view)
        view.resize(self.size())
        view.show()
        return view

    def showEvent(self, event: QShowEvent) -> None:
        self.view.show()
