"""The Allotrope Simple Model (ASM): JSON in which each signal is a data cube that describes its own axes."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from engine.errors import ReadError
from engine.readers import size_limits, units
from engine.readers.faults import check_count, cut_short, damaged, untried
from engine.readers.options import ReadOptions
from engine.readers.recording import Recording, Scans, Trace, optics
from engine.readers.spectrometers import add_curve
from engine.support.arrays import Floats
from engine.wording.language import _

_Object = dict[str, Any]
_FIELDS = {
    "sample": ("written name", "sample identifier"),
    "sample_id": ("batch identifier",),
    "sample_type": ("sample role type",),
    "acquired": ("injection time", "measurement time"),
    "operator": ("analyst",),
    "instrument": ("asset management identifier",),
    "injection_ul": ("autosampler injection volume setting (chromatography)", "injection volume setting"),
}
# An object under one of these keys describes the measurement beside it. Peaks and standards have names too.
_DESCRIPTIONS = ("sample document", "injection document", "device system document")
_OPTICAL = ("absorbance", "transmittance", "reflectance")


def read_allotrope(text: str, options: ReadOptions) -> Recording:
    try:
        cubes = list(_signal_cubes(json.loads(text), {}))
    except json.JSONDecodeError as error:
        raise cut_short(_("{name} is not whole ({error})").format(name="JSON", error=error.msg)) from error
    recording = Recording("Allotrope JSON", notes=[untried("Allotrope JSON")])
    injections = {
        tuple(
            _stated(about, *keys)
            for keys in (_FIELDS["sample"], ("injection time",), ("injection identifier",))
        )
        for _cube, about in cubes
    }
    for cube, about in cubes:
        earlier_scans = recording.scans
        _add_cube(recording, cube, about, options)
        names = [(trace.name, trace.wavelength_nm) for trace in recording.traces]
        is_repeat = len(set(names)) < len(names) or (earlier_scans and recording.scans is not earlier_scans)
        if len(injections) > 1 or is_repeat:
            raise ReadError(
                _("The file holds several injections or spectra. Export each to a file of its own.")
            )
        recording.fields = {field: _stated(about, *keys) for field, keys in _FIELDS.items()}
    return recording


def _signal_cubes(node: object, about: _Object) -> Iterator[tuple[_Object, _Object]]:
    """Each cube of a detector, with what the documents round it say. A pump's traces are left out."""
    if isinstance(node, list):
        for each in node:
            yield from _signal_cubes(each, about)
    elif isinstance(node, dict):
        described = [node.get(key) for key in _DESCRIPTIONS]
        described += node.get("device control aggregate document", {}).get("device control document", [])
        for each in (node, *described):
            about = about | each if isinstance(each, dict) else about
        for key, value in node.items():
            if not (isinstance(value, dict) and "cube-structure" in value):
                yield from _signal_cubes(value, about)
            elif key == "chromatogram data cube" or _measure(value).get("concept") in _OPTICAL:
                yield value, about


def _measure(cube: _Object) -> _Object:
    return dict(next(iter(cube["cube-structure"].get("measures", [])), {}))


def _stated(about: _Object, *keys: str) -> str:
    for value in filter(None, map(about.get, keys)):
        if not isinstance(value, dict):
            return str(value)
        return f"{value.get('value', '')} {value.get('unit', '')}"
    return ""


def _add_cube(recording: Recording, cube: _Object, about: _Object, options: ReadOptions) -> None:
    described, data = cube["cube-structure"]["dimensions"], cube.get("data") or {}
    if not data.get("measures") or len(data.get("dimensions", [])) != len(described):
        raise damaged(_("a data cube lacks its axes or its values"))
    axes = [_axis(values, each) for values, each in zip(data["dimensions"], described, strict=True)]
    values = np.array(data["measures"][0], float).ravel()  # null becomes NaN, which is refused later
    check_count(values.size, int(np.prod([axis.size for axis in axes])), _("the signal"))
    axis_units, measure = [str(each.get("unit", "")) for each in described], _measure(cube)
    unit, time_unit = str(measure.get("unit", "")), units.time_unit_in(axis_units[0])
    if len(axes) == 1 and time_unit:
        label = str(cube.get("label", ""))
        nm = optics(f"{label} {_stated(about, 'detector wavelength setting')}")[0]
        nm = nm if measure.get("concept", "absorbance") == "absorbance" else None
        recording.traces.append(Trace(label, axes[0] / units.PER_MINUTE[time_unit], values, unit, nm))
    elif len(axes) == 1:
        add_curve(
            recording, axes[0], values, axis_units[0], f"{measure.get('concept', '')} ({unit})", options
        )
    elif time_unit and axis_units[1:] == ["nm"]:
        time_min = axes[0] / units.PER_MINUTE[time_unit]
        recording.scans = Scans(time_min, axes[1], values.reshape(time_min.size, -1), unit)
    else:
        raise damaged(_("a data cube's axes are not time and wavelength"))


def _axis(values: Any, described: _Object) -> Floats:
    """A cube's axis, (points,), which is listed or is given by its start and its step."""
    if not isinstance(values, dict):
        return np.array(values, float)
    if values.get("type", "linear") != "linear":
        raise damaged(_("a data cube lacks its axes or its values"))
    count = int(values.get("length") or described["length"])
    size_limits.check_points(count)
    return float(values["start"]) + float(values["incr"]) * np.arange(count, dtype=float)
