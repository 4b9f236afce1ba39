"""What the formats of bench spectrometers share: one curve, with a label for each axis."""

import re

import numpy as np

from engine.errors import ReadError, UnsupportedFormat
from engine.note import Note
from engine.readers import headings, units
from engine.readers.faults import quote
from engine.readers.header import key
from engine.readers.options import ReadOptions
from engine.readers.recording import Recording, Scans, Trace
from engine.support.arrays import Floats
from engine.wording.language import _

_UV_VISIBLE_NM = (180, 1100)
_OTHER_TECHNIQUE = re.compile(
    r"raman|fluoresc|luminesc|emission|excitation|dichroi|interferogr|\b(nmr|epr|esr|xrd|cd|ms|mass)\b"
    r"|拉曼|荧光|ラマン",
    re.IGNORECASE,
)


def is_other_technique(label: str) -> bool:
    return bool(_OTHER_TECHNIQUE.search(label))


def other_technique(label: str) -> UnsupportedFormat:
    return UnsupportedFormat(
        _(
            "The file holds no UV or IR spectrum: it is labelled {label}. Only absorbance, "
            "transmittance and reflectance can be graded, so move it out of the folder."
        ).format(label=quote(label))
    )


def add_curve(
    recording: Recording, x: Floats, y: Floats, x_label: str, y_label: str, options: ReadOptions
) -> None:
    """Adds the curve to the recording: as a spectrum, or as a channel if `x_label` is a unit of time."""
    if label := next(filter(is_other_technique, (x_label, y_label)), None):
        raise other_technique(label)
    unit = headings.signal_unit(y_label, is_spectrum=True)
    if time_unit := units.time_unit_in(x_label):
        recording.traces = [Trace("", x / units.PER_MINUTE[time_unit], y, unit)]
    else:
        axis, axis_unit = _axis(x, x_label, options, recording.notes)
        recording.scans = Scans(np.zeros(1), axis, y[None, :], unit, axis_unit)


def _axis(x: Floats, stated: str, options: ReadOptions, notes: list[str]) -> tuple[Floats, str]:
    if key(stated).startswith("micro"):
        return 1e4 / x, "1/cm"
    kind = headings.axis_kind(stated) or options.axis
    if kind not in ("nm", "1/cm"):
        raise ReadError(
            _('The axis unit {stated} is unknown. Set `axis` for the folder to "nm" or "1/cm".').format(
                stated=quote(stated)
            )
        )
    # Some programs label every spectrum as infrared.
    is_uv_range = x.size and _UV_VISIBLE_NM[0] <= x.min() < 340 and x.max() <= _UV_VISIBLE_NM[1]
    if kind == "1/cm" and is_uv_range and options.axis != "1/cm":
        if options.axis != "nm":
            notes.append(Note.of("axis_read_as_nm", low=x.min(), high=x.max()))
        return x, "nm"
    return x, kind
