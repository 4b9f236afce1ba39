"""Which of a peak's figures its suitability limits apply to, for a single run and for a sequence alike."""

from typing import Literal, NamedTuple, Protocol

from engine.method import PeakSuitability

FigureName = Literal["plates", "tailing", "signal_to_noise", "resolution", "peak_to_valley"]


class _Shaped(Protocol):
    @property
    def plates(self) -> float | None: ...
    @property
    def tailing(self) -> float | None: ...
    @property
    def peak_to_valley(self) -> float | None: ...


class LimitedFigure(NamedTuple):
    name: FigureName
    value: float | None  # None could not be measured, which meets no limit
    least: float | None
    most: float | None


def limited_figures(
    peak: _Shaped,
    resolution: float | None,
    signal_to_noise: float | None,
    limits: PeakSuitability,
    has_shape: bool,
) -> list[LimitedFigure]:
    """Each figure of the peak that has a limit. One with no neighbour has no resolution or valley to meet.

    `has_shape` is off for a suitability solution, whose peaks may be too small for plates and tailing.
    """
    figures = []
    if has_shape:
        figures.append(LimitedFigure("plates", peak.plates, limits.min_plates, None))
        figures.append(LimitedFigure("tailing", peak.tailing, limits.min_tailing, limits.max_tailing))
    figures.append(LimitedFigure("signal_to_noise", signal_to_noise, limits.min_signal_to_noise, None))
    if resolution is not None:
        figures.append(LimitedFigure("resolution", resolution, limits.min_resolution, None))
    if peak.peak_to_valley is not None:
        figures.append(LimitedFigure("peak_to_valley", peak.peak_to_valley, limits.min_peak_to_valley, None))
    return [each for each in figures if each.least or each.most]
