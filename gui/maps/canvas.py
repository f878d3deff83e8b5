"""A view onto site coordinates that zooms and pans. x grows to the right and y upwards."""

from PySide6.QtCore import QMarginsF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QTransform, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from gui.editing.shapes import Point
from gui.theme import themes

_MOST_ZOOM = 500.0


class Canvas(QWidget):
    view_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.margins = QMarginsF(44, 10, 84, 24)
        self.extent = QRectF(0, 0, 1, 1)  # the site's box; `top` is its south side
        self.is_plane = True  # a strip fills the height, and zooms along x alone
        self.left_drag_pans = True
        self._zoom = 1.0
        self._centre = QPointF(0.5, 0.5)
        self._grip: QPointF | None = None
        self.setMouseTracking(True)
        self.setMinimumSize(200, 130)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        themes.changed.connect(self.update)

    def set_extent(self, extent: QRectF, *, is_plane: bool) -> None:
        if (extent, is_plane) != (self.extent, self.is_plane):
            self.extent, self.is_plane = extent, is_plane
            self.reset_view()

    def reset_view(self) -> None:
        self._look_at(self.extent.center(), 1.0)

    def zoom_by(self, factor: float, about: QPointF | None = None) -> None:
        fixed = QPointF(*self.to_site(about)) if about else self._centre
        zoom = min(max(self._zoom * factor, 0.5 if self.is_plane else 1), _MOST_ZOOM)
        self._look_at(fixed + (self._centre - fixed) * (self._zoom / zoom), zoom)

    def link(self, other: "Canvas") -> None:
        """Makes the two zoom and pan together."""
        self.view_changed.connect(other._follow)
        other.view_changed.connect(self._follow)

    def frame(self) -> QRectF:
        """The part of the widget inside the axes."""
        return QRectF(self.rect()).marginsRemoved(self.margins)

    def transform(self) -> QTransform:
        """From site coordinates to pixels."""
        frame = self.frame()
        across = max(frame.width(), 1) / self.extent.width()
        up = max(frame.height(), 1) / self.extent.height()
        if self.is_plane:
            across = up = min(across, up) * self._zoom
        else:
            across *= self._zoom
        middle = frame.center()
        left, bottom = middle.x() - across * self._centre.x(), middle.y() + up * self._centre.y()
        return QTransform(across, 0, 0, -up, left, bottom)

    def site_frame(self) -> QRectF:
        """The pixels that show the site's box."""
        return self.transform().mapRect(self.extent).intersected(self.frame())

    def to_site(self, pixel: QPointF) -> Point:
        # QTransform.inverted gives up on the tiny determinants of sites that are wide in metres.
        to = self.transform()
        return (pixel.x() - to.dx()) / to.m11(), (pixel.y() - to.dy()) / to.m22()

    def to_pixel(self, point: Point) -> QPointF:
        return self.transform().map(QPointF(*point))

    @property
    def pixel_size(self) -> float:
        """The length on the site of one pixel."""
        return 1 / self.transform().m11()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom_by(1.0015 ** event.angleDelta().y(), event.position())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        left = event.button() == Qt.MouseButton.LeftButton
        if event.button() == Qt.MouseButton.MiddleButton or (left and self.left_drag_pans):
            self._grip = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip is not None:
            moved = QPointF(*self.to_site(event.position())) - QPointF(*self.to_site(self._grip))
            self._grip = event.position()
            self._look_at(self._centre - moved, self._zoom)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._grip = None

    def _look_at(self, centre: QPointF, zoom: float) -> None:
        box = self.extent
        spare = 0 if self.is_plane else box.width() / zoom / 2
        x = min(max(centre.x(), box.left() + spare), box.right() - spare)
        y = min(max(centre.y(), box.top()), box.bottom()) if self.is_plane else box.center().y()
        self._centre, self._zoom = QPointF(x, y), zoom
        self.update()
        self.view_changed.emit()

    def _follow(self) -> None:
        leader = self.sender()
        if isinstance(leader, Canvas) and leader.extent == self.extent:
            self._centre, self._zoom = QPointF(leader._centre), leader._zoom
            self.update()
