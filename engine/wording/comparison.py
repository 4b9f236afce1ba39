"""How a chromatogram differs from its reference.

Where a sentence has `more`, that holds the values of several findings, which are told together.
"""

from typing import Any

from engine.wording.figures import peak_text, shown_outside
from engine.wording.language import _
from engine.wording.sentences import sentence

Values = dict[str, Any]


def _listed(text: str, more: list[Values]) -> str:
    times = ", ".join(f"{rt_min:.2f}" for rt_min in sorted(each["rt_min"] for each in more))
    return text.format(count=len(more), times=times)


def _share(values: Values, decimals: int = 1) -> Values:
    return values | {"percent": shown_outside(values["percent"], (0, values["limit"]), decimals)}


def _ratio(values: Values) -> Values:
    span = round(values["least"], 2), round(values["most"], 2)
    peak = peak_text(values["rt_min"], values["name"]) if "rt_min" in values else None
    is_outside = not span[0] <= values["ratio"] <= span[1]
    return values | {
        "peak": peak,
        "ratio": shown_outside(values["ratio"], span, 2) if is_outside else f"{values['ratio']:.3f}",
    }


@sentence
def shift(needed_min: float, allowed_min: float) -> str:
    return _(
        "retention times are shifted by {needed_min:.2f} min, allowed {allowed_min:.2f} min, so the peaks "
        "cannot be matched and the run is not graded; after a change of column, build the reference again"
    ).format(needed_min=needed_min, allowed_min=allowed_min)


@sentence
def shift_beyond_run(rt_min: float, name: str | None, expected_min: float) -> str:
    return _(
        "retention times have shifted so far that the reference's peak at {peak} would be at "
        "{expected_min:.2f} min, where this run is not recorded in full; record a longer run"
    ).format(peak=peak_text(rt_min, name), expected_min=expected_min)


@sentence
def moved_peaks(peaks: list[tuple[float, str | None, float]]) -> str:
    changes = [
        f"{peak_text(rt_min, name)} ×{ratio:.2f}"
        if ratio
        else _("{peak} missing").format(peak=peak_text(rt_min, name))
        for rt_min, name, ratio in peaks
    ]
    return _("areas that differ most from the reference: {text}").format(text=", ".join(changes))


@sentence
def new_peak(more: list[Values] | None = None, **values: Any) -> str:
    if more:
        return _listed(_("{count} more new peaks, at {times} min"), more)
    if values["growth"]:
        text = _(
            "new peak at {rt_min:.2f} min, or one {growth:.1f} times as large as in any reference run: "
            "{percent}% of the total area, allowed {limit:g}%"
        )
    elif values["spike"]:
        text = _("new peak at {rt_min:.2f} min, or a spike: {percent}% of the total area, allowed {limit:g}%")
    else:
        text = _("new peak at {rt_min:.2f} min: {percent}% of the total area, allowed {limit:g}%")
    return text.format(**_share(values))


@sentence
def baseline_bump(more: list[Values] | None = None, **values: Any) -> str:
    if more:
        return _listed(_("{count} more bumps that the reference lacks, at {times} min"), more)
    return _(
        "possible new peak at {rt_min:.2f} min: the trace has a bump that the reference lacks, of about "
        "{percent}% of the total area, allowed {limit:g}%; look at the chromatogram"
    ).format(**_share(values, 0))


@sentence
def missing_peak(more: list[Values] | None = None, **values: Any) -> str:
    if more:
        return _listed(_("{count} more missing peaks, at {times} min"), more)
    if values["substituted"]:
        text = _(
            "missing peak at {peak} (the peak in its place has another spectrum): {percent}% of the "
            "reference's area, and only peaks up to {limit:g}% may be missing"
        )
    elif values["left"]:
        text = _(
            "missing peak at {peak} (only ×{left:.2f} is left): {percent}% of the reference's area, "
            "and only peaks up to {limit:g}% may be missing"
        )
    else:
        text = _(
            "missing peak at {peak}: {percent}% of the reference's area, "
            "and only peaks up to {limit:g}% may be missing"
        )
    return text.format(peak=peak_text(values["rt_min"], values["name"]), **_share(values))


@sentence
def flat_peak(more: list[Values] | None = None, **values: Any) -> str:
    if more:
        return _listed(_("{count} more peaks may be missing, at {times} min"), more)
    return _(
        "the peak at {peak} may be missing: the trace is flat there, and only the absorbance beneath it is "
        "left; look at the chromatogram"
    ).format(peak=peak_text(values["rt_min"], values["name"]))


@sentence
def displaced_peak(more: list[Values] | None = None, **values: Any) -> str:
    if more:
        return _listed(_("{count} more peaks have moved against their neighbours, at {times} min"), more)
    return _(
        "the peak at {rt_min:.2f} min has moved {apart_min:.2f} min against its neighbours, allowed "
        "{allowed_min:.2f} min, so it may be another compound; confirm it with a standard"
    ).format(**values)


@sentence
def beyond_reference(more: list[Values] | None = None, **values: Any) -> str:
    if more:
        return _listed(_("{count} more peaks lie outside the reference, at {times} min"), more)
    return _(
        "the peak at {rt_min:.2f} min lies outside the reference ({start_min:.1f}–{end_min:.1f} min) and "
        "holds {percent}% of the area, allowed {limit:g}%; set the product's time_range, or build the "
        "reference from longer runs"
    ).format(**_share(values))


@sentence
def non_common(**values: Any) -> str:
    return _("non-common peaks hold {percent}% of the area, allowed {limit:g}%").format(**_share(values))


@sentence
def atypical_peak(more: list[Values] | None = None, **values: Any) -> str:
    if more:
        return _listed(_("{count} more atypical peaks, at {times} min"), more)
    return _(
        "atypical peak at {peak}: ×{ratio} of its usual size beside the other peaks, "
        "where good batches have ×{least:.2f} to ×{most:.2f}"
    ).format(**_ratio(values))


@sentence
def peak_ratio(more: list[Values] | None = None, **values: Any) -> str:
    if more:
        return _listed(_("{count} more peaks are outside their limits, at {times} min"), more)
    return _("the peak at {peak} is ×{ratio} of the reference's, allowed ×{least:g} to ×{most:g}").format(
        **_ratio(values)
    )


@sentence
def atypical_hump(**values: Any) -> str:
    return _(
        "atypical hump: the unresolved absorbance beneath the peaks is ×{ratio} of the reference's, "
        "where good batches have ×{least:.2f} to ×{most:.2f}"
    ).format(**_ratio(values))


@sentence
def strength(percent: float, least: float, most: float) -> str:
    return _(
        "without the markers or the largest peaks, the amount is {percent}% of reference, allowed "
        "{least:g}–{most:g}%"
    ).format(percent=shown_outside(percent, (least, most), 1), least=least, most=most)


@sentence
def new_peak_in_spectra(more: list[Values] | None = None, **values: Any) -> str:
    if more:
        return _listed(_("{count} more new peaks at other wavelengths, at {times} min"), more)
    return _(
        "new peak at {rt_min:.2f} min, seen only at other wavelengths, most at {first_nm:.0f}–{last_nm:.0f} "
        "nm: {percent}% of the total area, allowed {limit:g}%"
    ).format(**_share(values))


@sentence
def name_not_carried(name: str) -> str:
    return _(
        "it is not known which peak is {name} since the reference was built again; "
        "confirm it with a standard, and set its rt_min to that time"
    ).format(name=name)


@sentence
def role(role: str, share: float, count: int | None = None) -> str:
    if count is None:
        looks = _("it absorbs {share:.0%} as much as the reference").format(share=share)
    else:
        looks = _("it has {count} peaks, the largest {share:.0%} of the reference's largest")
        looks = looks.format(count=count, share=share)
    marked = _("it is marked as a blank") if role == "blank" else _("it is marked as a standard")
    return _(
        "{reason}, so it was not graded, but {why}; if it is a batch, correct its name, its sample type or "
        "its row in the sample sheet, and reprocess it"
    ).format(reason=marked, why=looks)
