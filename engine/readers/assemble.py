"""From a Recording to a Run: the checks, the units and the choice of channel that all formats share."""

import re
from dataclasses import replace

import numpy as np

from engine.errors import ReadError
from engine.note import Note
from engine.readers import scales, size_limits
from engine.readers.faults import cut_short, damaged, quote
from engine.readers.header import clean, describe, key
from engine.readers.options import ReadOptions
from engine.readers.recording import Recording, Scans, Trace
from engine.readers.transmittance import looks_like
from engine.run import Channel, Run
from engine.support.arrays import Floats
from engine.wording.language import _

_FEWEST_POINTS = 3
_LARGEST_VALUE = 1e15  # beyond any detector's counts; only damaged bytes give more
_UV_DETECTOR = re.compile(r"dad|pda|mwd|vwd|uv", re.IGNORECASE)


def assemble(recording: Recording, options: ReadOptions) -> Run:
    info = describe(recording, options)
    notes = list(info.notes)
    traces = _chosen(recording.traces, options, notes)
    if len(traces) == 1 and traces[0].wavelength_nm is None:
        traces = [replace(traces[0], wavelength_nm=options.channel_wavelength)]
    channels = tuple(_channel(trace, options, notes) for trace in traces)
    if recording.scans:
        run = _from_scans(recording.scans, options, notes)
    elif channels:
        run = _from_channel(_first_uv(channels, notes))
    else:
        raise ReadError(_("The file holds no detector signal. Export the chromatogram or spectrum with it."))
    if not run.unit and run.is_spectrum:
        notes.append(Note.of("no_spectrum_unit"))
    elif not run.unit:
        notes.append(Note.of("no_signal_unit"))
    return replace(run, channels=channels, info=replace(info, notes=tuple(dict.fromkeys(notes))))


def pick(names: list[str], wavelengths_nm: list[float | None], wanted: str | float) -> int:
    """The index that the `channel` setting means: by whole name, else wavelength, else part of a name."""
    text = wanted if isinstance(wanted, str) else f"{wanted:g}"
    found = [i for i, name in enumerate(names) if key(text) in (key(name), key(name.partition(",")[0]))]
    if not found and (number := re.fullmatch(r"(\d+(?:\.\d+)?)\s*(?:nm)?", text)):
        found = [i for i, nm in enumerate(wavelengths_nm) if nm and abs(nm - float(number[1])) <= 0.5]
    elif not found:
        found = [i for i, name in enumerate(names) if key(text) in key(name)]
    if len(found) == 1:
        return found[0]
    listed = ", ".join(quote(name) for name in names[:12])
    problem = _("fits several") if found else _("fits none")
    raise ReadError(
        _("The setting channel = {text!r} {problem} of this run's channels. Set one of: {listed}.").format(
            text=text, problem=problem, listed=listed
        )
    )


def _chosen(traces: list[Trace], options: ReadOptions, notes: list[str]) -> list[Trace]:
    if options.channel is None or not traces:
        return traces
    if len(traces) == 1 and not traces[0].name and traces[0].wavelength_nm is None:
        notes.append(Note.of("unnamed_channel"))
        return traces
    return [traces[pick([t.name for t in traces], [t.wavelength_nm for t in traces], options.channel)]]


def _first_uv(channels: tuple[Channel, ...], notes: list[str]) -> Channel:
    def rank(channel: Channel) -> tuple[bool, bool, bool]:
        return channel.wavelength_nm is None, not _UV_DETECTOR.search(channel.name), channel.unit != "mAU"

    first = min(channels, key=rank)
    if len(channels) > 1:
        notes.append(Note.of("several_channels", count=len(channels), name=quote(first.name)))
    return first


def _channel(trace: Trace, options: ReadOptions, notes: list[str]) -> Channel:
    name = clean(trace.name) or "signal"
    what = f"channel {quote(name)}"
    _check_values(trace.signal, what)
    order = _direction(trace.time_min, _("the time axis of {what}").format(what=what))
    signal, unit = scales.convert(trace.signal[order], clean(trace.unit), options, notes)
    return Channel(
        name,
        _own(trace.time_min[order]),
        _own(signal),
        trace.wavelength_nm,
        unit,
        trace.bandwidth_nm,
        trace.vendor_peaks,
    )


def _from_channel(channel: Channel) -> Run:
    wavelength_nm = np.array([channel.wavelength_nm or np.nan])
    return Run(channel.time_min, wavelength_nm, channel.signal.reshape(-1, 1), channel.unit)


def _from_scans(scans: Scans, options: ReadOptions, notes: list[str]) -> Run:
    _check_values(scans.values, _("the spectral data"))
    is_spectrum = scans.time_min.size == 1
    rows = slice(None) if is_spectrum else _direction(scans.time_min, _("the time axis"))
    columns = _direction(scans.wavelength_nm, _("the wavelength axis"), _FEWEST_POINTS if is_spectrum else 1)
    if scans.wavelength_nm.min() <= 0:
        raise damaged(_("the wavelength axis reaches zero or below"))
    axis, values = scans.wavelength_nm[columns], scans.values[rows, columns]
    looks = looks_like(axis, values[0], scans.axis_unit) if is_spectrum else None
    values, unit = scales.convert(values, clean(scans.unit), options, notes, looks)
    return Run(_own(scans.time_min[rows]), _own(axis), _own(values), unit, scans.axis_unit)


def _own(values: Floats) -> Floats:
    """The one layout that the kernels are compiled for."""
    return np.require(values, np.float64, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE"])


def _check_values(values: Floats, what: str) -> None:
    size_limits.check_points(values.size)
    if not values.size:
        raise cut_short(_("{what} holds no points").format(what=what))
    if not (values.min() > -_LARGEST_VALUE and values.max() < _LARGEST_VALUE):  # NaN fails both
        count = np.count_nonzero(~(np.abs(values) < _LARGEST_VALUE))
        raise damaged(
            _("{count:,} of the {total:,} values in {what} are not numbers or impossibly large").format(
                count=count, total=values.size, what=what
            )
        )


def _direction(axis: Floats, what: str, fewest: int = _FEWEST_POINTS) -> slice:
    """The slice that makes the axis rise."""
    if axis.size < fewest:
        raise cut_short(
            _("{what} has only {count} of at least {fewest} points").format(
                what=what, count=axis.size, fewest=fewest
            )
        )
    _check_values(axis, what)
    steps = np.diff(axis)
    sign = -1 if np.count_nonzero(steps < 0) > steps.size / 2 else 1
    wrong = np.flatnonzero(sign * steps <= 0)
    if wrong.size:
        at = int(wrong[0])
        raise ReadError(
            _(
                "{what} does not rise: point {at:,} is {axis:g}, after {before:g}. Export one run"
                " to a file, with enough decimals."
            ).format(what=what[0].upper() + what[1:], at=at + 2, axis=axis[at + 1], before=axis[at])
        )
    return slice(None, None, sign)
