"""A chart as plain SVG, which browsers and WeasyPrint draw alike and which is legible in grey."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from html import escape
from math import ceil, floor, log10
from typing import Self

from calibration.reports.blocks import Chart, Trace
from calibration.reports.figures import format_number
from calibration.reports.pairs import halves

_WIDTH, _HEIGHT = 440, 280
_TOP, _RIGHT, _BOTTOM = 28, 428, 216
_FONT_SIZE, _DIGIT_WIDTH = 13, 6.7
_INK, _RULE, _ACCENT = "#1c2430", "#dde2e8", "#14558f"
_MARKS = {
    "mean": f'<circle cx="{{x:.1f}}" cy="{{y:.1f}}" r="3" fill="{_ACCENT}"/>',
    "up": f'<path d="M{{x:.1f}} {{y:.1f}}m0 -4l4 7h-8z" fill="{_ACCENT}"/>',
    "down": f'<path d="M{{x:.1f}} {{y:.1f}}m0 4l4 -7h-8z" fill="#fff" stroke="{_INK}"/>',
    "interval": "",
}
_STROKES = {
    "limit": f'stroke="{_INK}" stroke-width="1.1" stroke-dasharray="6 3"',
    "area": f'stroke="{_ACCENT}" stroke-width="1"',
    "line": f'stroke="{_INK}" stroke-width="0.9"',
}
# Up and down stand at the same pressure, where their bars would cover each other.
_NUDGE = {"up": -2.5, "down": 2.5}


@dataclass(frozen=True)
class _Axis:
    ticks: list[Decimal]
    low: float
    high: float

    @classmethod
    def over(cls, values: Sequence[float], *, padding: float, least_step: float = 0.0) -> Self:
        low, high = min(values), max(values)
        size = max(abs(low), abs(high))
        if high - low <= 1e-9 * size:
            low, high = low - (size / 10 or 1), high + (size / 10 or 1)
        margin = padding * (high - low)
        low, high = low - margin, high + margin
        rough = max((high - low) / 6, least_step)
        power = floor(log10(rough))
        steps = (Decimal(multiple).scaleb(power).normalize() for multiple in (1, 2, 5, 10))
        step = next(step for step in steps if step >= rough)
        counts = range(ceil(low / float(step)), floor(high / float(step)) + 1)
        return cls([count * step for count in counts], low, high)

    def place(self, value: float | Decimal, start: float, end: float) -> float:
        return start + (float(value) - self.low) / (self.high - self.low) * (end - start)


@dataclass(frozen=True)
class _Plot:
    across: _Axis
    upward: _Axis
    left: float

    def x(self, value: float | Decimal) -> float:
        return self.across.place(value, self.left, _RIGHT)

    def y(self, value: float | Decimal) -> float:
        return self.upward.place(value, _BOTTOM, _TOP)


def draw(chart: Chart) -> str:
    """Draws the chart as SVG, in which all text is escaped."""
    points = [point for trace in chart.traces for point in trace.points] or [(0.0, 0.0, 0.0)]
    heights = [y + side * bar for _x, y, bar in points for side in (-1, 1)]
    across = _Axis.over([x for x, _y, _bar in points], padding=0.04, least_step=float(chart.has_years))
    upward = _Axis.over(heights + [0.0] * chart.from_zero, padding=0.08)
    widest = max((len(str(format_number(tick))) for tick in upward.ticks), default=1)
    plot = _Plot(across, upward, 12 + _DIGIT_WIDTH * widest)
    parts = [
        *_frame(chart, plot),
        *(part for trace in chart.traces for part in _trace(trace, plot)),
        *_legend(chart.traces, plot.left),
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" '
        f'aria-label="{escape(_one_line(chart.title))}" '
        'font-family="Source Sans Pro, DejaVu Sans, sans-serif" '
        f'font-size="{_FONT_SIZE}" fill="{_INK}">{"".join(parts)}</svg>'
    )


def _one_line(words: str) -> str:
    return " / ".join(filter(None, halves(words))).replace("\xad", "")


def _text(x: float, y: float, words: str, anchor: str = "start", scale: float = 1.0) -> str:
    size = f' font-size="{_FONT_SIZE * scale:.1f}"' if scale < 1 else ""
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"{size}>{escape(_one_line(words))}</text>'


def _tick(value: Decimal, chart: Chart) -> str:
    return str(format_number(value)).replace(".", chart.decimal_mark)


def _frame(chart: Chart, plot: _Plot) -> Iterator[str]:
    grid = [f"M{plot.left:.1f} {plot.y(tick):.1f}H{_RIGHT}" for tick in plot.upward.ticks]
    grid += [f"M{plot.x(tick):.1f} {_TOP}V{_BOTTOM}" for tick in plot.across.ticks]
    yield f'<path d="{"".join(grid)}" stroke="{_RULE}" stroke-width="0.7" fill="none"/>'
    edge = f"M{plot.left:.1f} {_TOP}H{_RIGHT}V{_BOTTOM}H{plot.left:.1f}z"
    if plot.upward.low < 0 < plot.upward.high:
        edge += f"M{plot.left:.1f} {plot.y(0):.1f}H{_RIGHT}"
    yield f'<path d="{edge}" stroke="#7b8694" stroke-width="0.7" fill="none"/>'
    for tick in plot.upward.ticks:
        yield _text(plot.left - 6, plot.y(tick) + 4, _tick(tick, chart), "end")
    for tick in plot.across.ticks:
        yield _text(plot.x(tick), _BOTTOM + 15, _tick(tick, chart), "middle")
    yield _text(2, _TOP - 11, chart.y_label)
    yield _text((plot.left + _RIGHT) / 2, _BOTTOM + 33, chart.x_label, "middle")


def _trace(trace: Trace, plot: _Plot) -> Iterator[str]:
    if trace.style in _STROKES:
        fill = "#cfe0f0" if trace.style == "area" else "none"
        corners = " ".join(f"{plot.x(x):.1f},{plot.y(y):.1f}" for x, y, _bar in trace.points)
        yield f'<polyline points="{corners}" fill="{fill}" {_STROKES[trace.style]}/>'
        return
    bars, marks = [], []
    for across, value, bar in trace.points:
        x = plot.x(across) + _NUDGE.get(trace.style, 0)
        top, bottom = plot.y(value + bar), plot.y(value - bar)
        if bar:
            bars.append(f"M{x - 3:.1f} {top:.1f}h6m-3 0V{bottom:.1f}m-3 0h6")
        marks.append(_MARKS[trace.style].format(x=x, y=plot.y(value)))
    if bars:
        yield f'<path d="{"".join(bars)}" stroke="{_INK if trace.style == "down" else _ACCENT}" fill="none"/>'
    yield from marks


def _legend(traces: Sequence[Trace], left: float) -> Iterator[str]:
    entries = list(dict.fromkeys((trace.label, trace.style) for trace in traces if trace.points))
    lengths = [6.4 * len(_one_line(label)) for label, _style in entries]
    scale = min(1.0, (_WIDTH - 38 * len(entries)) / (sum(lengths) or 1))
    widths = [38 + scale * length for length in lengths]
    x, y = max(0.0, min(left, _WIDTH - sum(widths))), _HEIGHT - 12
    for (label, style), width in zip(entries, widths, strict=True):
        if style in _STROKES:
            yield f'<path d="M{x:.1f} {y}h20" {_STROKES[style]}/>'
        elif style == "interval":
            yield f'<path d="M{x + 10:.1f} {y - 6}h6m-3 0v12m-3 0h6" stroke="{_ACCENT}" fill="none"/>'
        else:
            yield _MARKS[style].format(x=x + 13, y=y)
        yield _text(x + 25, y + 4, label, scale=scale)
        x += width
