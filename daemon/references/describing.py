"""A reference as `reference show --json` prints it."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from daemon.config import Config
from daemon.store.rows import Version
from engine.note import Note
from engine.support.json_values import plain

if TYPE_CHECKING:  # listing the versions needs no numpy
    from engine.method import Method
    from engine.reference.result import Reference


def describe(reference: "Reference", method: "Method") -> dict[str, Any]:
    from engine.comparison.ranges import checked_range
    from engine.reference.names import peak_names
    from engine.spectrum.reference_inputs import shape_limit_text

    peak_fields = ("rt_min", "area", "area_percent", "height", "n_runs", "common")
    traces = []
    for trace in reference.traces:
        names = peak_names(reference, trace, method)
        peaks = [
            {field: getattr(peak, field) for field in peak_fields}
            | {"name": names.get(k), "usual_range": checked_range(trace, k, names.get(k), method)}
            for k, peak in enumerate(trace.peaks)
        ]
        traces.append(
            {
                "trace": trace.label,
                "first_time_min": trace.time_min[0],
                "last_time_min": trace.time_min[-1],
                "alignment": asdict(trace.plan),
                "peaks": peaks,
                "hump_area": trace.hump_area,
                "hump_range": trace.hump_range,
            }
        )
    spectrum = None
    if reference.spectrum:
        axis = reference.spectrum.wavelength_nm
        spectrum = {
            "n_points": axis.size,
            "first": axis[0],
            "last": axis[-1],
            "unit": reference.spectrum.axis_unit,
            "shape_limit": shape_limit_text(reference.spectrum, method),
        }
    about = {
        name: getattr(reference, name)
        for name in ("kind", "unit", "average", "time_range", "mass_mg", "injection_ul", "n_batches")
    }
    parts = {"inputs": reference.inputs, "traces": traces, "spectrum": spectrum, "names": reference.names}
    return dict(plain(about | parts))


def record_of(version: Version, config: Config) -> dict[str, Any]:
    about = {key: value for key, value in asdict(version).items() if key not in ("id", "kind", "name")}
    record: dict[str, Any] = {"product": version.name} | about.pop("description") | about
    record["warnings"] += config.misfits(version.name, record["settings"])
    if any(trace.get("hump_area") is None for trace in record["traces"]):
        record["warnings"].append(Note.of("reference_without_ranges"))
    elif record["traces"] and "n_batches" not in record:
        record["warnings"].append(Note.of("reference_could_be_stricter"))
    return record
