"""Draws a schedule as a Gantt chart in one self-contained SVG file."""

import math
import re
import unicodedata
from itertools import groupby
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from wattshop.formats.write.journeys import has_routes, journeys, step_name
from wattshop.formats.write.short_names import short_names
from wattshop.formats.write.time_axis import ticks
from wattshop.model import Gantt, Instance
from wattshop.model.schedule import GanttRow, Period, Segment
from wattshop.model.times import TICKS

_MARGIN, _TOP, _ROW, _BAR = 24, 112, 32, 22
_UPRIGHT, _WIDEST = 11, 12_000
"""The width of a label that is turned on its side, and the most that the time axis may have."""
_INK, _MUTED, _GRID, _BAND, _LATE = "#1f2933", "#62707d", "#dde3e9", "#f5f7fa", "#d11a2a"
_JOB_COLOURS = [
    *("#8fbce6", "#8fd3a8", "#f2b6c6", "#c3b1e8", "#f5c98f", "#86d5d8", "#c9d98a", "#e3a9dc"),
    *("#aab6f0", "#d9bda0", "#b5e0cf", "#f0a99a", "#b9dcf5", "#e8dd8e", "#d8c8dd", "#a5c4b4"),
]
# The height and paint of each kind of bar, under its name in the legend.
_STYLES: dict[str, tuple[int, dict[str, str]]] = {
    "processing": (_BAR, {"fill": _JOB_COLOURS[0], "stroke": "#fff", "stroke-width": "0.6", "rx": "3"}),
    "setup": (14, {"fill": "#52606d"}),
    "standby": (6, {"fill": "#f0a92e"}),
    "off": (2, {"fill": "#b3bdc7"}),
    "downtime": (_ROW - 2, {"fill": "url(#hatch)"}),
    "fixed": (_BAR, {"fill": "none", "stroke": _INK, "stroke-width": "1", "rx": "3"}),
    "late": (_BAR + 4, {"fill": "none", "stroke": _LATE, "stroke-width": "1.4", "rx": "4"}),
}
_UNIT_SIGNS = {"second": " s", "minute": " min", "hour": " h", None: ""}
_NOT_XML = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]")


def write_gantt(gantt: Gantt, instance: Instance) -> bytes:
    """Return the chart: machines by stage, jobs by colour, and a tooltip on every bar."""
    data: bytes = ElementTree.tostring(_Chart(gantt, instance).draw(), "utf-8", xml_declaration=True)
    return data


class _Chart:
    def __init__(self, gantt: Gantt, instance: Instance) -> None:
        self._gantt, self._instance = gantt, instance
        self._colours = {job.id: _JOB_COLOURS[j % len(_JOB_COLOURS)] for j, job in enumerate(instance.jobs)}
        self._time_sign = _UNIT_SIGNS[instance.time_unit]
        self._energy_sign = " kWh" if instance.time_unit else ""
        self._machine_x = _MARGIN + 20 + min(max(_text_width(row.stage, 13) for row in gantt.rows), 160)
        self._left = self._machine_x + 16 + min(max(_text_width(row.machine, 12) for row in gantt.rows), 200)
        busiest = max(sum(each.kind == "processing" for each in row.segments) for row in gantt.rows)
        self._start, self._length = gantt.start, gantt.makespan - gantt.start or 1
        self._end = self._start + self._length
        self._names = short_names([job.id for job in instance.jobs])
        machines = {(s.job, s.step or 0): row.machine for row in gantt.rows for s in row.segments if s.job}
        self._journeys = journeys(instance, machines) if has_routes(instance) else {}
        lengths = sorted(
            s.end - s.start for row in gantt.rows for s in row.segments if s.kind == "processing"
        )
        # Wide enough for an upright label on nineteen bars of twenty.
        for_labels = _UPRIGHT * self._length / (lengths[len(lengths) // 20] or self._length)
        self._span = math.ceil(min(max(960, min(36 * busiest, 4000), for_labels), _WIDEST))
        self._width = math.ceil(self._left + self._span + _MARGIN + 16)
        self._bottom = _TOP + _ROW * len(gantt.rows)
        self._svg = Element("svg", xmlns="http://www.w3.org/2000/svg", role="img", fill=_INK)

    def draw(self) -> Element:
        height = self._bottom + 64
        self._svg.attrib |= {
            "width": str(self._width),
            "height": str(height),
            "viewBox": f"0 0 {self._width} {height}",
            "font-family": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif",
            "font-size": "12",
        }
        self._heading(height)
        self._labels()
        self._axis()
        for index, row in enumerate(self._gantt.rows):
            self._row(row, _TOP + _ROW * (index + 0.5))
        self._now()
        self._legend()
        return self._svg

    def _heading(self, height: int) -> None:
        name = self._instance.name or "Schedule"
        _add(self._svg, "title", f"Gantt chart: {name}")
        hatch = _add(_add(self._svg, "defs"), "pattern", id="hatch", width=6, height=6)
        hatch.attrib |= {"patternUnits": "userSpaceOnUse", "patternTransform": "rotate(45)"}
        _add(hatch, "rect", width=2, height=6, fill="#9aa5b1", opacity=0.7)
        _add(self._svg, "rect", width=self._width, height=height, fill="#fff")
        title = _fit(name, self._width - 2 * _MARGIN, 19)
        _add(self._svg, "text", title, x=_MARGIN, y=38, font_size=18, font_weight=600)
        segments = [segment for row in self._gantt.rows for segment in row.segments]
        facts = [
            f"Makespan {_figure(self._gantt.makespan)}{self._time_sign}",
            f"Energy {_figure(math.fsum(segment.energy for segment in segments))}{self._energy_sign}",
        ]
        if self._instance.price:
            cost = math.fsum(segment.cost or 0 for segment in segments)
            facts.append(f"Cost {cost:,.2f} {_fit(self._instance.currency or '', 80, 13)}".rstrip())
        if self._instance.carbon_intensity:
            facts.append(f"Carbon {_figure(math.fsum(segment.carbon or 0 for segment in segments))} kg")
        if tardiness := math.fsum(segment.tardiness or 0 for segment in segments):
            facts.append(f"Tardiness {_figure(tardiness)}{self._time_sign}")
        if start := self._instance.clock(self._start):
            facts.append(f"From {start:%Y-%m-%d %H:%M} ({start.tzinfo})")
        _add(self._svg, "text", " \xa0·\xa0 ".join(facts), x=_MARGIN, y=60, font_size=13, fill=_MUTED)

    def _labels(self) -> None:
        y, width = _TOP, self._left + self._span - _MARGIN
        for index, (stage, group) in enumerate(groupby(self._gantt.rows, key=lambda row: row.stage)):
            rows = list(group)
            if index % 2 == 0:
                _add(self._svg, "rect", x=_MARGIN, y=y, width=width, height=_ROW * len(rows), fill=_BAND)
            _add(self._svg, "path", d=f"M{_MARGIN} {y}h{width:.1f}", stroke=_GRID)
            _add(self._svg, "text", _fit(stage, 160, 13), x=_MARGIN + 8, y=y + 20, font_weight=600)
            for row in rows:
                _add(self._svg, "text", _fit(row.machine, 200, 12), x=self._machine_x, y=y + 20)
                y += _ROW
        _add(self._svg, "path", d=f"M{_MARGIN} {y}h{width:.1f}", stroke=_GRID)

    def _axis(self) -> None:
        for tick in ticks(self._instance, self._end, self._span // 70, self._start):
            x = self._x(tick.time)
            _add(self._svg, "path", d=f"M{x:.1f} {_TOP - 4}V{self._bottom}", stroke=_GRID)
            _add(
                self._svg,
                "text",
                tick.label,
                x=x,
                y=_TOP - 9,
                text_anchor="middle",
                font_size=11,
                fill=_MUTED,
            )
            if tick.day:
                _add(self._svg, "text", tick.day, x=x, y=_TOP - 24, text_anchor="middle", font_size=11)

    def _row(self, row: GanttRow, y: float) -> None:
        for period in row.downtime:
            if period.end > self._start and period.start < self._end:
                _add(self._bar("downtime", period, y), "title", f"downtime, {self._when(period)}")
        for segment in row.segments:
            bar = self._bar(segment.kind, segment, y)
            _add(bar, "title", self._tooltip(segment))
            if segment.kind == "processing" and segment.job is not None:
                bar.set("fill", self._colours[segment.job])
                self._job_label(segment.job, segment, y)
        # Outlines come last, or the next bar would cover their edge.
        for segment in row.segments:
            if segment.fixed and segment.kind == "processing":
                self._bar("fixed", segment, y)
            if segment.tardiness:
                self._bar("late", segment, y)

    def _job_label(self, job: str, segment: Segment, y: float) -> None:
        left, right = self._x(segment.start), self._x(segment.end)
        x, names = (left + right) / 2, self._names[job]
        details = " ".join(filter(None, (segment.step_id, segment.mode)))
        full = [f"{name} · {details}" for name in names if details]
        level = [name for name in (*full, *names) if _text_width(name, 11) <= right - left - 2]
        upright = [name for name in names if _text_width(name, 8.5) <= _BAR]
        cut = _fit(names[-1][::-1], right - left - 2, 11)[::-1]
        if upright and right - left >= _UPRIGHT - 4 and len(upright[0]) > len(level[0] if level else ""):
            text = _add(
                self._svg,
                "text",
                upright[0],
                x=x,
                y=y + 3,
                font_size=8.5,
                transform=f"rotate(-90 {x:.1f} {y:.1f})",
            )
        elif level or len(cut) > 3:
            text = _add(self._svg, "text", level[0] if level else cut, x=x, y=y + 4, font_size=11)
        else:
            return
        text.attrib |= {"text-anchor": "middle", "pointer-events": "none"}

    def _now(self) -> None:
        now = self._instance.ticks(self._instance.now) / TICKS
        if now > 0 and self._start <= now <= self._end:
            x = self._x(now)
            _add(
                self._svg,
                "path",
                d=f"M{x:.1f} {_TOP}V{self._bottom + 4}",
                stroke=_INK,
                stroke_dasharray="4 3",
            )
            _add(self._svg, "text", "now", x=x, y=self._bottom + 16, text_anchor="middle", font_size=11)

    def _legend(self) -> None:
        x, y = self._left, self._bottom + 36
        for kind, (height, _) in _STYLES.items():
            self._shape(kind, x, 24, y, min(height, 14))
            label = "processing (colour by job)" if kind == "processing" else kind
            _add(self._svg, "text", label, x=x + 31, y=y + 4, fill=_MUTED)
            x += 52 + _text_width(label, 11)

    def _bar(self, kind: str, period: Period, y: float) -> Element:
        left = self._x(period.start)
        # An operation that takes no time is still a visit.
        return self._shape(kind, left, max(self._x(period.end) - left, 1.5), y, _STYLES[kind][0])

    def _shape(self, kind: str, x: float, width: float, y: float, height: float) -> Element:
        return _add(
            self._svg, "rect", None, x=x, y=y - height / 2, width=width, height=height, **_STYLES[kind][1]
        )

    def _x(self, time: float) -> float:
        return self._left + self._span * min(max((time - self._start) / self._length, 0), 1)

    def _tooltip(self, segment: Segment) -> str:
        what, way = segment.kind if segment.job is None else f"{segment.job}: {segment.kind}", ""
        if segment.job and (journey := self._journeys.get((segment.job, segment.step or 0))):
            what += f", step {step_name(segment.step or 0, segment.step_id)}"
            what += f", mode {segment.mode}" if segment.mode else ""
            way = "".join(
                f"; {name.replace('_', ' ')} {text}" for name, text in journey._asdict().items() if text
            )
        what = f"pause: {what}" if segment.pause else what
        late = f", {_figure(segment.tardiness)}{self._time_sign} late" if segment.tardiness else ""
        return (
            f"{what}, {self._when(segment)}, energy {_figure(segment.energy)}{self._energy_sign}{late}{way}"
        )

    def _when(self, period: Period) -> str:
        if period.start_at and period.end_at:
            return f"{period.start_at:%Y-%m-%d %H:%M:%S} to {period.end_at:%Y-%m-%d %H:%M:%S}"
        return f"{_figure(period.start)} to {_figure(period.end)}{self._time_sign}"


def _add(parent: Element, tag: str, text: str | None = None, /, **attributes: str | float) -> Element:
    element = ElementTree.SubElement(parent, tag)
    for name, value in attributes.items():
        element.set(name.replace("_", "-"), value if isinstance(value, str) else f"{round(value, 2):.10g}")
    element.text = text and _NOT_XML.sub("\ufffd", text)
    return element


def _figure(number: float) -> str:
    return f"{number:.3g}" if number < 1 else f"{number:,.2f}".rstrip("0").rstrip(".")


def _text_width(text: str, size: float) -> float:
    """Estimate it, since the viewer chooses the font."""
    return size * sum(1 if unicodedata.east_asian_width(each) in "WF" else 0.62 for each in text)


def _fit(text: str, width: float, size: float) -> str:
    if _text_width(text, size) <= width:
        return text
    used = size
    for length, character in enumerate(text):
        used += _text_width(character, size)
        if used > width:
            return text[:length] + "…"
    return text
