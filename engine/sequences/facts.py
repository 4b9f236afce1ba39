"""From a run's summary to an injection's facts: above all, which markers a standard holds, and how much."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

from engine.grading.result import Grade
from engine.method import Method, PeakSuitability
from engine.monograph.result import CharacteristicPeak
from engine.peaks.naming import with_names
from engine.peaks.result import Peak, least_resolution
from engine.result import STANDARD_ROLES, FactSource, MarkerContent, Sample, Weighing
from engine.sequences.injection import Compound, Concentration, Facts, MarkerPeak

T = TypeVar("T")

# Of a standard's largest peak. A smaller peak is an impurity, and no second compound.
_LEAST_SHARE = 0.02
# The same in a standard that is named for another compound, which may hold much of a related marker.
_LEAST_SHARE_BESIDE_ANOTHER = 0.2


@dataclass(frozen=True, eq=False)
class PeakTable:
    label: str  # "254 nm"
    wavelength_nm: float | None
    peaks: tuple[Peak, ...]


def markers_of(method: Method) -> list[str | None]:
    """Gives the markers that a standard may hold.

    None stands for the largest peak, where no marker is named.
    """
    assayed = method.sequence_markers
    own = [named for named in method.peaks if named.marker or named.name in assayed]
    with_limits = [n.name for n in method.peaks if n not in own and n.suitability != PeakSuitability()]
    names: list[str | None] = [named.name for named in own]
    return [*(names or [None]), *with_limits]


def facts_of(
    summary: Mapping[str, Any],
    methods: Mapping[str, Method],
    named_for: Collection[str] = (),
    names_another: bool = False,
) -> Facts:
    """Gives an injection's facts.

    `summary` is what `summarise` gave, in this version or an earlier one, and `methods` are by product. For a
    standard, `named_for` are the markers in its name, and `names_another` says that it names a compound that
    is none of them.
    """
    sample, monograph = _sample(summary), summary.get("monograph") or {}
    tables = [
        PeakTable(
            each["trace"],
            each["wavelength_nm"],
            tuple(_record(Peak, peak | {"purity": None}) for peak in each["peaks"]),
        )
        for each in (summary, *summary["other_wavelengths"])
        if each["trace"]
    ]
    findings = tuple((each["severity"], each["code"]) for each in summary["findings"])
    is_listed_badly = any(code == "sample_sheet" for _severity, code in findings)
    return Facts(
        sample,
        summary["unit"],
        findings,
        _record(Grade, summary["grade"] | {"limited": ()}) if summary["grade"] else None,
        summary["cosine"],
        summary["correlation"],
        monograph.get("peak_cosine"),
        tuple(_record(CharacteristicPeak, each) for each in monograph.get("peaks", ())),
        tuple(_record(MarkerContent, each) for each in summary.get("markers", ())),
        compounds_of(sample, tables, methods, named_for, names_another, is_listed_badly),
        {
            table.label: tuple((peak.rt_min, peak.area) for peak in table.peaks if peak.distinct)
            for table in tables
            if sample.role == "blank"
        },
        _frozen(summary.get("recorded_min")) if sample.role == "blank" else None,
    )


def _record(kind: type[T], values: Mapping[str, Any]) -> T:
    known = (item.name for item in fields(kind))  # type: ignore[arg-type]
    return kind(**{name: _frozen(values[name]) for name in known if name in values})


def _frozen(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value


def _sample(summary: Mapping[str, Any]) -> Sample:
    return _record(
        Sample,
        dict(summary)
        | {
            "name": summary["sample"],
            "standards_mg_ml": list((summary.get("standards_mg_ml") or {}).items()),
            "weighings": [Weighing(**each) for each in summary.get("weighings", ())],
            "sources": list(summary.get("sources", {}).items()),
        },
    )


def compounds_of(
    sample: Sample,
    tables: Sequence[PeakTable],
    methods: Mapping[str, Method],
    named_for: Collection[str] = (),
    names_another: bool = False,
    is_listed_badly: bool = False,
) -> tuple[Compound, ...]:
    """Gives a sample's markers, or those that a standard is for.

    `is_listed_badly`: its sheet row is in doubt.
    """
    found = [
        compound
        for product, method in methods.items()
        for compound in _located(tables, product, method, sample.role == "sample")
    ]
    if sample.role not in STANDARD_ROLES:
        return tuple(each for each, _share in found if each.peaks and sample.role == "sample")
    least = _LEAST_SHARE_BESIDE_ANOTHER if names_another else _LEAST_SHARE
    held = [
        replace(each, is_named=each.marker in named_for, is_largest=share >= 1)
        for each, share in found
        if each.marker in named_for
        or (share >= least and (names_another or not named_for or not each.marker))
    ]
    if not held and not names_another:  # as after a failed injection: it may have been meant for any marker
        held = [replace(each, peaks=()) for each, _share in found]
    return tuple(
        replace(
            each,
            concentration=_concentration(
                sample,
                methods[each.product],
                each.marker,
                {other.marker for other in held if other.product == each.product},
                is_listed_badly,
            ),
        )
        for each in held
    )


def _located(
    tables: Sequence[PeakTable], product: str, method: Method, has_names: bool
) -> Iterator[tuple[Compound, float]]:
    """Yields each marker's compound, with its area as a share of the largest peak's."""
    start_min, end_min = method.time_range or (0.0, float("inf"))
    judged = []
    for table in [each for each in tables if each.wavelength_nm in method.wavelength] or tables:
        peaks = [peak for peak in table.peaks if start_min <= peak.rt_min <= end_min and peak.area]
        judged.append((table.label, peaks if has_names else list(with_names(peaks, method))))
    for marker in markers_of(method):
        own, share = [], 0.0
        for label, peaks in judged:
            if candidates := [peak for peak in peaks if marker in (None, peak.name)]:
                peak = max(candidates, key=lambda peak: peak.area)
                own.append(_marker_peak(label, peak, peaks))
                share = max(share, peak.area / max(other.area for other in peaks))
        yield Compound(product, marker, tuple(own)), share


def _marker_peak(trace: str, peak: Peak, peaks: Sequence[Peak]) -> MarkerPeak:
    return _record(MarkerPeak, vars(peak) | {"trace": trace, "resolution": least_resolution(peak, peaks)})


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _for_marker(by_name: Mapping[str, T], marker: str | None, takes_unnamed: bool) -> T | None:
    spelled = {_letters(name): value for name, value in by_name.items()}
    return spelled.get(_letters(marker or "")) or (spelled.get("") if takes_unnamed else None)


def _concentration(
    sample: Sample, method: Method, marker: str | None, held: Collection[str | None], is_listed_badly: bool
) -> Concentration | None:
    """Gives a marker's concentration in a standard: as weighed, or else listed, or else configured.

    Of the markers `held`, only one can have a weighing that names none, and only those that the config has
    alike can share such a concentration. The config never stands in for a figure that is in doubt.
    """
    sources: dict[str, FactSource] = dict(sample.sources)
    usual = {
        each.name: each.content.standard_mg_ml
        for each in method.peaks
        if each.name == marker or (each.name in held and each.name in method.sequence_markers)
    }
    weighings, listed = {each.marker: each for each in sample.weighings}, dict(sample.standards_mg_ml)
    weighing = _for_marker(weighings, marker, len(usual) <= 1) or Weighing()
    purity: tuple[float | None, FactSource | None] = sample.purity_percent, sources.get("purity_percent")
    if weighing.purity_percent:
        purity = weighing.purity_percent, sources.get("weighings")
    if (mass_mg := weighing.mass_mg) and (volume_ml := weighing.volume_ml):
        return Concentration(
            mass_mg / volume_ml, sources.get("weighings", "sheet"), *purity, mass_mg, volume_ml
        )
    if mg_ml := _for_marker(listed, marker, len(set(usual.values())) <= 1):
        return Concentration(mg_ml, sources.get("standards_mg_ml", "sheet"), *purity)
    is_in_doubt = is_listed_badly or "" in listed or ("" in weighings and len(usual) > 1)
    configured = usual.get(marker or "")
    # A second weighing has a concentration of its own, which the config cannot know.
    if configured and not is_in_doubt and sample.role == "standard":
        return Concentration(configured, "config", *purity)
    return None
