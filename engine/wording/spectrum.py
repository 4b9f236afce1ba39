"""What is wrong with a fingerprint that is a spectrum."""

import math
from collections.abc import Sequence

from engine.wording.figures import shown_outside
from engine.wording.language import _
from engine.wording.sentences import sentence

Spans = Sequence[Sequence[float]]  # the first and last point of each stretch of the axis

_MOST_NAMED = 8


def spans_text(spans: Spans, unit: str) -> str:
    """Words stretches of the axis, as in "190–204 nm, 251 nm"."""
    ends = [dict.fromkeys(f"{round(end, 1):g}" for end in span) for span in spans[:_MOST_NAMED]]
    named = ", ".join(f"{'–'.join(pair)} {unit}" for pair in ends)
    if len(spans) > _MOST_NAMED:
        return _("{places} and {count} more").format(places=named, count=len(spans) - _MOST_NAMED)
    return named


@sentence
def saturated(
    spans: Spans = (),
    unit: str = "nm",
    percent: float | None = None,
    least: float = 0.0,
    most: float = 0.0,
    hidden_percent: float | None = None,
) -> str:
    """Words what saturation hides, or shows.

    `percent` is the content within `spans`, where saturation still shows it to be beyond a limit.
    """
    places = spans_text(spans, unit)
    if hidden_percent is not None:
        return _(
            "saturation hides {percent:.0f}% of the reference's absorbance, so too little is left to judge; "
            "dilute the sample and run it again"
        ).format(percent=hidden_percent)
    if percent is None:
        return _(
            "saturated at {places}: too little is left to judge; dilute the sample and run it again"
        ).format(places=places)
    if percent > most:
        text = _(
            "saturated at {places}, where the reference is not: content there at least {percent}%, "
            "allowed {least:g}–{most:g}%"
        )
    else:
        text = _(
            "weak at {places}, where the reference is saturated: content there at most {percent}%, "
            "allowed {least:g}–{most:g}%"
        )
    return text.format(
        places=places, percent=shown_outside(percent, (least, most), 1), least=least, most=most
    )


@sentence
def new_band(span: Sequence[float], unit: str, percent: float, most: float) -> str:
    return _(
        "new band at {place}, where the reference hardly absorbs: "
        "{percent}% of the reference's tallest point, allowed {most:g}%"
    ).format(place=spans_text([span], unit), percent=shown_outside(percent, (0.0, most), 1), most=most)


@sentence
def no_signal(is_injection: bool) -> str:
    if is_injection:
        return _("no signal: the run has no injection peak above its noise; check the vial and the injector")
    return _("no signal: the spectrum has no band above its noise; check that the sample was in the beam")


@sentence
def atypical_shape(
    at: float,
    unit: str,
    distance: float | None = None,
    n_spectra: int = 0,
    correlation: float = 1.0,
    least: float = 0.0,
) -> str:
    """Words that a spectrum's shape is unlike the reference's.

    `distance` is a multiple of the learned limit. Without one, the correlation decided.
    """
    if distance is None:
        return _(
            "atypical spectrum: its shape has a correlation of {correlation} with the reference, allowed "
            "{least:g} or more, and differs most near {at:.0f} {unit}; check the batch's identity"
        ).format(correlation=shown_outside(correlation, (least, math.inf), 3), least=least, at=at, unit=unit)
    return _(
        "atypical spectrum: its shape is {distance} times as far from the reference as the limit learned "
        "from {count} spectra, and differs most near {at:.0f} {unit}; check the batch's identity"
    ).format(distance=shown_outside(distance, (0.0, 1.0), 1), count=n_spectra, at=at, unit=unit)


@sentence
def unexplained_band(at: float, unit: str, distance: float, n_spectra: int, is_learned: bool = True) -> str:
    if not is_learned:
        return _(
            "atypical spectrum: near {at:.0f} {unit} it has a band that the reference lacks, by {distance} "
            "times the limit; check for an added compound, or build the reference from more batches"
        ).format(distance=shown_outside(distance, (0.0, 1.0), 1), at=at, unit=unit)
    return _(
        "atypical spectrum: near {at:.0f} {unit} it is unlike any mixture of the reference's {count} "
        "spectra, by {distance} times the learned limit; check for an added compound"
    ).format(distance=shown_outside(distance, (0.0, 1.0), 1), count=n_spectra, at=at, unit=unit)
