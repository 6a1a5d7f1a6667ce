"""Line charts over the time of a run, as inline SVG."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Final

from miaxsim.output.pages import Html, tag

_WIDTH: Final = 1_140
_HEIGHT: Final = 220
_LEFT, _RIGHT, _TOP, _BOTTOM = 64, _WIDTH - 24, 14, _HEIGHT - 28
_TIME_STEPS: Final = (0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1_800, 3_600, 21_600, 86_400)
_MOST_TIME_TICKS: Final = 12

Scale = Callable[[float], float]


@dataclass(frozen=True)
class Curve:
    name: str
    style: str  # a class in report.css
    values: Sequence[float | None]  # None breaks the line


def chart(
    title: str,
    unit: str,
    seconds: Sequence[float],
    lines: Sequence[Curve],
    marks: Sequence[tuple[float, str]],
    *,
    logarithmic: bool = False,
) -> Html:
    values = [value for line in lines for value in line.values if value is not None]
    if not values:
        return Html()
    ticks, y = _logarithmic(values) if logarithmic else _linear(max(values))

    def x(moment: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * moment / seconds[-1]

    parts = []
    for tick in ticks:
        parts.append(_path(f"M{_LEFT} {y(tick):.1f}H{_RIGHT}", "grid"))
        parts.append(_text(_LEFT - 8, y(tick) + 4, f"{tick:,.10g}", "end"))
    step = next(one for one in _TIME_STEPS if seconds[-1] / one <= _MOST_TIME_TICKS)
    for number in range(int(seconds[-1] / step) + 1):
        parts.append(_text(x(number * step), _HEIGHT - 8, _clock(number * step, step), "middle"))
    for moment, name in marks:
        parts.append(_path(f"M{x(moment):.1f} {_TOP}V{_BOTTOM}", "mark"))
        if len(marks) <= _MOST_TIME_TICKS:
            parts.append(_text(x(moment), _TOP - 4, name, "middle"))
    parts += [_path(_strokes(seconds, line, x, y), f"line {line.style}") for line in lines]
    legend = [tag("span", line.name, class_=f"key {line.style}") for line in lines]
    drawing = tag("svg", tag("title", title), *parts, viewBox=f"0 0 {_WIDTH} {_HEIGHT}", role="img")
    heading = tag("h2", tag("span", f"{title} ", tag("small", unit)), tag("small", *legend))
    return tag("section", heading, tag("div", drawing, class_="wide"))


def _strokes(seconds: Sequence[float], line: Curve, x: Scale, y: Scale) -> str:
    points = zip(seconds, line.values, strict=True)
    runs = [list(run) for is_gap, run in groupby(points, lambda p: p[1] is None) if not is_gap]
    # h0 makes a dot of a run of one.
    return "".join(
        "M" + " ".join(f"{x(at):.1f},{y(value or 0):.1f}" for at, value in run) + "h0"
        for run in runs
    )


def _linear(highest: float) -> tuple[list[float], Scale]:
    highest = max(highest, 1)
    power = 10 ** math.floor(math.log10(highest / 5))
    step = next(power * one for one in (1, 2, 5, 10) if power * one * 5 >= highest)
    ticks = [step * number for number in range(int(highest / step) + 2)]
    return ticks, lambda value: _BOTTOM - (_BOTTOM - _TOP) * value / ticks[-1]


def _logarithmic(values: list[float]) -> tuple[list[float], Scale]:
    least = max(min(values), 0.001)
    low, high = math.floor(math.log10(least)), math.floor(math.log10(max(*values, least))) + 1

    def y(value: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * (math.log10(max(value, least)) - low) / (high - low)

    return [10.0**power for power in range(low, high + 1)], y


def _clock(seconds: float, step: float) -> str:
    size, unit = (3_600, "h") if step >= 3_600 else (60, "min") if step >= 60 else (1, "s")
    return f"{seconds / size:g} {unit}"


def _path(drawing: str, style: str) -> Html:
    return tag("path", d=drawing, class_=style)


def _text(x: float, y: float, text: str, anchor: str) -> Html:
    return tag("text", text, x=f"{x:.1f}", y=f"{y:.1f}", class_=anchor)
