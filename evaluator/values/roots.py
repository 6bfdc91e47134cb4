"""Finding where a function is zero, when it may have steps, flat stretches and holes.

The search is a generator: it yields a point and is sent the function's value there (None for no value). So the
scalar engine and the column engine drive the very same search, the second for many rows at once.

Formulas are mostly straight lines end to end, so secants come first and usually land exactly. If they find no change
of sign, a ladder of probes does. A bracket is then closed by interpolation, halving when a step gains too little.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import NamedTuple

from rulestore.importer import limits

_SECANT_STEPS = 30
_EDGE_STEPS = 20


class Point(NamedTuple):
    x: float
    y: float


class Root(NamedTuple):
    at: float
    is_exact: bool  # False when the function steps over zero, by little


Search = Generator[float, float | None, Root | None]


def invert(target: float, low: float, high: float, tolerance: float) -> Search:
    """Send it `f(x) - target`. It starts by supposing that f is proportional."""
    return _Finder(low, high, tolerance, abs(target)).search(target, proportional=True)


def fixed_point() -> Search:
    """Send it `f(x) - x`. It starts from an everyday amount, which decides between several solutions."""
    return _Finder(-1e6, 1e8, 0.1, None).search(10_000.0, proportional=False)


class _Finder:
    def __init__(self, low: float, high: float, tolerance: float, size: float | None) -> None:
        self.low, self.high, self.tolerance, self.size = low, high, tolerance, size
        self.points: list[Point] = []
        self.tried: set[float] = set()

    def _size(self, x: float) -> float:
        return abs(x) if self.size is None else self.size

    def _precision(self, size: float) -> float:
        """Half a cent by default, and finer for small quantities."""
        return max(self.tolerance / 20 * min(1.0, max(size, 1e-3) / 1000), size * 1e-14)

    def search(self, start: float, *, proportional: bool) -> Search:
        for x in self._guesses(start, proportional):
            x = min(max(x, self.low), self.high)
            if x in self.tried or len(self.tried) >= limits.SOLVER_STEPS:
                continue
            self.tried.add(x)
            if (y := (yield x)) is None:
                continue
            if abs(y) <= self._precision(self._size(x)):
                return Root(x, True)
            across = [point for point in self.points if (point.y > 0) != (y > 0)]
            self.points.append(Point(x, y))
            if across:
                return (yield from self._close(min(across, key=lambda point: abs(point.x - x)), Point(x, y)))
        return self._nearest(self.tolerance)

    def _guesses(self, start: float, proportional: bool) -> Iterator[float]:
        yield start
        if self.points:
            x, y = self.points[0]
            if proportional and x and y + start:
                # Overshooting brackets the root at once. Where rounding lets several values fit, doing so by the
                # reference engine's margins also tends to pick the same one.
                yield x * start / (y + start) * (0.9 if y > 0 else 1.2)
            else:
                yield x - y if proportional else x + y
        for _ in range(_SECANT_STEPS):
            if len(self.points) < 2 or (x_next := _secant(self.points[-2], self.points[-1])) is None:
                break
            count = len(self.points)
            yield x_next
            if len(self.points) == count or abs(self.points[-1].y) > abs(self.points[-3].y) + abs(self.points[-2].y):
                break
        yield 0.0
        step = max(abs(start), 1.0) / 4
        while start + step < self.high * 4 or start - step > self.low * 4:
            yield from (start + step, start - step)
            step *= 4
        yield from (self.high, self.low)
        yield from self._towards_a_hole()

    def _towards_a_hole(self) -> Iterator[float]:
        """The root may lie between the best point and the place where the function stops having a value."""
        holes = self.tried - {x for x, _ in self.points}
        if not self.points or not holes:
            return
        solid = min(self.points, key=lambda point: abs(point.y)).x
        hole = min(holes, key=lambda x: (abs(x - solid), x))
        for _ in range(_EDGE_STEPS):
            count, middle = len(self.points), (solid + hole) / 2
            yield middle
            solid, hole = (middle, hole) if len(self.points) > count else (solid, middle)

    def _close(self, a: Point, b: Point) -> Search:
        previous, halve = a, False
        while len(self.tried) < limits.SOLVER_STEPS:
            width, middle = abs(b.x - a.x), (a.x + b.x) / 2
            is_near = min(abs(a.y), abs(b.y)) <= self._step_allowed(middle)
            if width <= (self._precision(abs(middle)) if is_near else abs(middle) * 1e-9 + 1e-12):
                break
            inside = (_parabola(previous, a, b), _secant(previous, b), _secant(a, b)) if not halve else ()
            x = next((x for x in inside if x is not None and min(a.x, b.x) < x < max(a.x, b.x)), middle)
            if x in self.tried:
                break
            self.tried.add(x)
            if (y := (yield x)) is None:
                halve = True
                continue
            if abs(y) <= self._precision(self._size(x)):
                return Root(x, True)
            self.points.append(Point(x, y))
            halve = not halve and abs(y) > min(abs(a.y), abs(b.y)) / 2
            previous, a, b = b, a if (y > 0) == (b.y > 0) else b, Point(x, y)
        self.points = [a, b]
        return self._nearest(self._step_allowed(b.x))

    def _step_allowed(self, x: float) -> float:
        """Amounts rounded to the unit step over their target by a few units at most."""
        return max(self.tolerance, min(2.0, self._size(x) / 100), self._size(x) * 1e-4)

    def _nearest(self, allowed: float) -> Root | None:
        x, y = min(self.points, key=lambda point: abs(point.y), default=Point(0.0, float("inf")))
        return Root(x, abs(y) <= self.tolerance) if abs(y) <= allowed else None


def _parabola(a: Point, b: Point, c: Point) -> float | None:
    """Inverse quadratic interpolation."""
    first, second = _secant(a, b), _secant(b, c)
    return None if first is None or second is None else _secant(Point(first, a.y), Point(second, c.y))


def _secant(a: Point, b: Point) -> float | None:
    return b.x - b.y * (b.x - a.x) / (b.y - a.y) if a.y != b.y else None
