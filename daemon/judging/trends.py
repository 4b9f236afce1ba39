"""The control charts of a product."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median
from typing import Any

from daemon.judging.recorded_limits import RunLimits, recorded_limits
from daemon.store import History, ResultRow, charted
from daemon.store.rows import REFERENCE
from engine.analysis.instrument_bounds import BOUNDS
from engine.studies.trends import FIRST_TESTED, FULL_BASELINE, TrendPoint, follow, follow_ratios
from engine.wording.figures import peak_text
from engine.wording.language import N_, _

# A chart shows and follows this many, which is months of a product, and still draws quickly.
RECENT_RUNS = 200
_RECENT_BATCHES = 5  # their median is quoted as where a figure now stands
# Enough for a full baseline of batches that are injected five times each.
_BASELINE_RUNS = 5 * FULL_BASELINE
# Of the usual count of plates. Where no limit is set, a quarter of the way there is a 10% loss.
_WORN_PLATES = 0.6
# Of the retention time: nearer peaks of two wavelengths are one compound.
_SAME_PEAK = 0.005

Bounds = tuple[float | None, float | None]


@dataclass(frozen=True)
class Metric:
    """A figure that is charted, with the words for it."""

    column: str  # of `results`; for a peak, only a key
    form: str
    advice: str
    rising: str
    falling: str
    rt_min: float | None = None  # of the reference's peak, where it follows one
    name: str | None = None

    def show(self, value: float) -> str:
        return self.form.format(value)

    def moving(self, direction: int) -> str:
        text = _(self.rising if direction > 0 else self.falling)
        return text if self.rt_min is None else text.format(peak=peak_text(self.rt_min, self.name))


_PATTERN = N_("The proportions of the peaks are changing. Check the raw material and the extraction.")
METRICS = (
    Metric("s", "{:.4f}", _PATTERN, N_("similarity S is rising"), N_("similarity S is falling")),
    Metric(
        "p",
        "{:.1f}%",
        N_("Check the raw material, the weighing, the injector and the lamp."),
        N_("amount P is rising"),
        N_("amount P is falling"),
    ),
    Metric("alpha", "{:.3f}", _PATTERN, N_("unevenness α is rising"), N_("unevenness α is falling")),
    Metric(
        "shift_min",
        "{:+.3f} min",
        N_("Check the mobile phase, the flow and the oven."),
        N_("retention shift is rising"),
        N_("retention shift is falling"),
    ),
    Metric(
        "plates",
        "{:,.0f}",
        N_("The column may be wearing out. Check it and its guard."),
        N_("plate count is rising"),
        N_("plate count is falling"),
    ),
)
_COLUMN = N_("Check the column, its guard and its fittings.")
# These are in a result's summary, not among its columns. Beyond its bounds, a run is `review`.
INSTRUMENT_METRICS = {
    Metric("broadening", "×{:.2f}", _COLUMN, N_("peak width is rising"), N_("peak width is falling")): BOUNDS[
        "broadening"
    ],
    Metric("added_tailing", "{:.2f}", _COLUMN, N_("tailing is rising"), N_("tailing is falling")): BOUNDS[
        "tailing"
    ],
    Metric(
        "wavelength_offset_nm",
        "{:+.1f} nm",
        N_("Calibrate the detector's wavelengths."),
        N_("wavelength offset is rising"),
        N_("wavelength offset is falling"),
    ): BOUNDS["wavelength_offset"],
    Metric(
        "plug_width",
        "×{:.2f}",
        N_("Check the injector, the tubing and the flow."),
        N_("plug width is rising"),
        N_("plug width is falling"),
    ): BOUNDS["plug_width"],
}


def peak_metric(rt_min: float, name: str | None) -> Metric:
    """A peak's size beside the other peaks, or beside the reference's if it has a `ratio_range`."""
    return Metric(
        f"peak:{rt_min:.4f}",
        "×{:.2f}",
        N_("Check the raw material, its storage and the extraction."),
        N_("the peak at {peak} is rising"),
        N_("the peak at {peak} is falling"),
        rt_min,
        name,
    )


@dataclass(frozen=True)
class Series:
    """One figure of the runs on one instrument against one reference version."""

    metric: Metric
    points: dict[int, TrendPoint]  # by result id, oldest first; only for the runs that were tested
    last: ResultRow
    recent: float  # the median of the last few values
    limits: Bounds  # those that fail a run or send it for review
    values: dict[int, float]  # by result id, of every batch that counts

    @property
    def now(self) -> TrendPoint | None:
        return self.points.get(self.last.id)

    @property
    def direction(self) -> int:
        """The trend's direction: +1 during a rise, -1 during a fall, and else 0."""
        return self.now.direction if self.now else 0

    @property
    def movement(self) -> str:
        return self.metric.moving(self.direction)

    @property
    def statement(self) -> str:
        return _("{movement}. {evidence}").format(
            movement=self.movement[0].upper() + self.movement[1:], evidence=self.evidence
        )

    @property
    def evidence(self) -> str:
        """A sentence or two on where the figure stands, where it began, and its limit."""
        show, limit = self.metric.show, self.limits[self.direction > 0]
        text = _("The last batches are near {recent}.").format(recent=show(self.recent))
        if self.now:
            text = _("The last batches are near {recent}, against {first} at first.")
            text = text.format(recent=show(self.recent), first=show(self.now.centre))
        return text if limit is None else f"{text} {_('The limit is {limit}.').format(limit=show(limit))}"


def limits_on(metric: Metric, limits: RunLimits) -> Bounds:
    """The least and the most that the product's settings allow of the figure; None where they set none."""
    bounds: dict[str, Bounds] = {
        "s": (limits.min_similarity, None),
        "p": limits.content_percent or (None, None),
        "alpha": (None, limits.max_alpha),
        "plates": (limits.min_plates, None),
    }
    return bounds.get(metric.column, (None, None))


def charted_runs(history: History, product: str, instrument: str | None) -> list[ResultRow]:
    """The recent graded runs, oldest first."""
    return charted.last_of_product(history, product, instrument, RECENT_RUNS)


def series_of(history: History, reference_id: int, instrument: str | None) -> list[Series]:
    """Each figure's chart, for the runs of one instrument against one reference version.

    A failed run is left out: it has its own alert, and says little of the runs that pass. So is a run of a
    study, since a stored or stressed sample is meant to change.
    """
    rows = charted.not_failed(history, reference_id, instrument, _BASELINE_RUNS, from_the_end=False)
    if len(rows) == _BASELINE_RUNS:
        first = {row.id for row in rows}
        recent = charted.not_failed(history, reference_id, instrument, RECENT_RUNS, from_the_end=True)
        rows += [row for row in recent if row.id not in first]
    details = {row: charted.followed(history, row.id) for row in rows}
    batches = list(_one_per_batch([row for row in rows if not details[row].study]))
    if not batches:
        return []
    limits = recorded_limits(history, batches[-1].settings_id)
    allowed_shift_min = _allowed_shift_min(history, batches[-1])
    found = (_series(metric, batches, limits, allowed_shift_min) for metric in METRICS)
    return [
        *filter(None, found),
        *_instrument_series({row: details[row].figures for row in batches}),
        *_peak_series(history, {row: details[row].peaks for row in batches}),
    ]


def _instrument_series(figures: dict[ResultRow, dict[str, float | None]]) -> Iterator[Series]:
    for metric, bounds in INSTRUMENT_METRICS.items():
        values = {row: value for row, own in figures.items() if (value := own.get(metric.column)) is not None}
        if values:
            yield _gathered(metric, values, follow(list(values.values()), *bounds), bounds)


def _peak_series(history: History, peaks: dict[ResultRow, list[dict[str, Any]]]) -> Iterator[Series]:
    """The chart of each peak that the last batch was held to a range for, in the order of time."""
    by_row = {
        row: {(each["reference_rt_min"], each["reference_area"]): each for each in own}
        for row, own in peaks.items()
    }
    last = next(reversed(peaks))
    settings = history.document(last.settings_id)["product"]
    set_ranges = {named["name"]: named.get("ratio_range") for named in settings["peaks"]}
    held = [p for p in peaks[last] if set_ranges.get(p["name"]) or p.get("usual_range")]
    for peak in _one_per_compound(held):
        key, set_range = (peak["reference_rt_min"], peak["reference_area"]), set_ranges.get(peak["name"])
        figure, (least, most) = ("ratio", set_range) if set_range else ("relative_ratio", peak["usual_range"])
        values = {row: value for row, own in by_row.items() if (value := own.get(key, {}).get(figure))}
        if values:
            points = follow_ratios(list(values.values()), least, most)
            yield _gathered(peak_metric(key[0], peak["name"]), values, points, (least, most))


def _one_per_compound(peaks: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The peaks in the order of time, each at the wavelength where it is largest."""
    kept: list[dict[str, Any]] = []
    for peak in sorted(peaks, key=lambda each: -each["reference_area"]):
        rt_min = peak["reference_rt_min"]
        if not any(
            each["trace"] != peak["trace"]
            and math.isclose(each["reference_rt_min"], rt_min, rel_tol=_SAME_PEAK)
            for each in kept
        ):
            kept.append(peak)
    return sorted(kept, key=lambda each: each["reference_rt_min"])


def _gathered(
    metric: Metric, values: dict[ResultRow, float], points: list[TrendPoint | None], limits: Bounds
) -> Series:
    rows, by_id = list(values), {row.id: value for row, value in values.items()}
    tested = {row.id: point for row, point in zip(rows, points, strict=True) if point}
    return Series(metric, tested, rows[-1], median(list(values.values())[-_RECENT_BATCHES:]), limits, by_id)


def _allowed_shift_min(history: History, row: ResultRow) -> float | None:
    """Gives the shift that is allowed at the main peak, which the chart follows.

    The one that a result holds is for the end of the run.
    """
    summary = history.summary(row.id)
    if not summary["alignment"]:
        return None
    settings = history.document(row.settings_id)["product"]["alignment"]
    if settings["max_shift_min"] or not settings.get("max_stretch_percent") or not summary["common_peaks"]:
        return float(summary["alignment"]["allowed_shift_min"])
    version = history.version(REFERENCE, row.product or "", row.reference_version)
    plans = {trace["trace"]: trace["alignment"] for trace in version.description["traces"]}
    main = max(summary["common_peaks"], key=lambda peak: peak["reference_area"])
    stretched_min = settings["max_stretch_percent"] / 100 * main["reference_rt_min"]
    return math.hypot(plans.get(summary["trace"], next(iter(plans.values())))["max_shift_min"], stretched_min)


def _one_per_batch(rows: list[ResultRow]) -> Iterator[ResultRow]:
    """A batch's first run of each day. Repeat injections of one odd batch are no trend."""
    seen = set()
    for row in rows:
        key = (row.product, row.batch or row.id, row.run_at[:10])
        if key not in seen:
            seen.add(key)
            yield row


def _series(
    metric: Metric, batches: list[ResultRow], limits: RunLimits, allowed_shift_min: float | None
) -> Series | None:
    rows = [row for row in batches if getattr(row, metric.column) is not None]
    values = [getattr(row, metric.column) for row in rows]
    if not values:
        return None
    bounds = concern = limits_on(metric, limits)
    if metric.column == "shift_min" and allowed_shift_min:
        bounds = concern = (-allowed_shift_min, allowed_shift_min)
    elif metric.column == "plates" and bounds[0] is None:
        concern = (_WORN_PLATES * median(values[:FIRST_TESTED]), None)
    return _gathered(metric, dict(zip(rows, values, strict=True)), follow(values, *concern), bounds)
