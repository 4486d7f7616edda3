"""Where a simulated vehicle truly is."""

from uavugv_planner.model.geometry import Point


class Body:
    at: complex  # east + 1j * north

    @property
    def position(self) -> Point:
        return Point(self.at.real, self.at.imag)

    @position.setter
    def position(self, point: Point) -> None:
        self.at = complex(*point)
