"""What a challenge found, in plain sentences, each with the setting that would tighten it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import median_high
from typing import Any

from engine.reference.result import WIDEST_USEFUL_RATIO
from engine.wording.language import _

Found = Mapping[str, Any]  # a Challenge in plain types

_ENOUGH_ALTERED = 8  # from fewer runs or batches, a figure holds for clearly under nine later ones in ten
_BLIND = 2.0  # times the usual figure, beyond which a place is named
_MOST_NAMED = 8


@dataclass(frozen=True)
class Statement:
    """A finding of the challenge, what to do about it, and whether the reader should look at it."""

    text: str
    advice: str = ""
    is_doubt: bool = False


def statements(found: Found) -> dict[str, list[Statement]]:
    """The sentences by their heading. A heading with nothing to say is left out."""
    parts = {_("Good runs"): list(_good_runs(found))}
    if found["n_altered"]:
        parts[_("A dilution")] = list(_dilution(found))
        parts[_("Single peaks")] = [_peak(peak, found["has_spectra"]) for peak in found["peaks"]]
        parts[_("The hump")] = [_hump(hump)] if (hump := found.get("hump")) else []
        parts[_("A new peak")] = list(_new_peak(found["new_peak"], found["has_spectra"]))
        parts[_("A new band")] = list(_new_band(found["new_band"], found["axis_unit"]))
    return {heading: each for heading, each in parts.items() if each}


def method_text(found: Found) -> str:
    """The opening paragraph, which says how the figures were found."""
    return _(
        "Each run of the reference was judged against a reference built without it, and {count} that passed "
        "were then altered. Each figure is the mildest change that stopped all of them. Stopped means fail "
        "or review. From ten runs, this holds for about nine later batches in ten."
    ).format(count=found["n_altered"])


def peak_advice(found: Found) -> str:
    """The paragraph beneath the single peaks, with what holds for all of them."""
    beside = _(
        "These figures are beside the other peaks, so they are lower in a weak batch and higher in a strong "
        "one. To hold a peak closer, name it as a marker or set its ratio_range, which does not move."
    )
    if found["has_spectra"]:
        foreign = _("To find a smaller foreign compound, set purity.max_spectrum_angle_deg.")
    else:
        foreign = _("These runs have no spectra, so a foreign compound under a peak shows only as a gain.")
    return f"{beside} {foreign}"


def _good_runs(found: Found) -> Iterator[Statement]:
    good, aged = found["good"], found["aged"]
    advice = _("Leave out an odd batch, or add more batches like it.") if good["stopped"] else ""
    yield Statement(_("{passed} of {of} good runs pass as they are.").format_map(good), advice, bool(advice))
    yield from _stopped_runs(good["stopped"])
    if aged:
        failed = {name for name, _reason in good["stopped"]}
        by_age = [(name, reason) for name, reason in aged["stopped"] if name not in failed]
        text = _("{passed} of {of} pass on an aged column, with peaks 25% broader and 3% earlier or later.")
        yield Statement(text.format_map(aged), "", bool(by_age))
        yield from _stopped_runs(by_age)
    if not found["n_altered"]:
        text = _("No run passes against the others, so nothing could be altered.")
        yield Statement(text, _("Build the reference from batches that agree, or raise max_grade."), True)
    elif found["n_altered"] < _ENOUGH_ALTERED:
        text = _("Only {count} of the runs could be altered, so the figures below may promise too much.")
        yield Statement(text.format(count=found["n_altered"]), _("Use ten good batches or more."), True)
    elif (count := found.get("n_batches") or _ENOUGH_ALTERED) < _ENOUGH_ALTERED:
        text = _("The runs are repeats of only {count} batches, so the figures below may promise too much.")
        yield Statement(text.format(count=count), _("Use ten good batches or more."), True)


def _stopped_runs(stopped: Sequence[Sequence[str]]) -> Iterator[Statement]:
    for name, reason in stopped[:_MOST_NAMED]:
        yield Statement(_("{file} is stopped: {reason}.").format(file=name, reason=_(reason)))


def _dilution(found: Found) -> Iterator[Statement]:
    advice = _("To tighten this, lower max_grade.")
    if factor := found["diluted_below"]:
        yield Statement(_("A batch diluted to {share:.0%} or less is stopped.").format(share=factor), advice)
    else:
        yield Statement(
            _("No dilution is stopped."), _('Set decided_by = "grade" to limit the amount.'), True
        )
    if found["kind"] != "chromatogram":
        return
    if factor := found["made_up_below"]:
        text = _(
            "With its markers, or else its largest peak, made up again, it is stopped at {share:.0%} or less."
        )
        yield Statement(text.format(share=factor), advice)
    else:
        yield Statement(
            _("With its markers, or else its largest peak, made up again, it is never stopped."), "", True
        )


def _loss_and_gain(name: str, limits: Found) -> tuple[str, bool]:
    """The sentence on a peak or the hump, and whether its limits are close enough to check it."""
    below, above = limits["stopped_below"], limits["stopped_above"]
    if below and above:
        text = _(
            "A batch with less than {below:.0%} or more than {above:.0%} of the usual {peak} is stopped."
        )
    elif below:
        text = _("A batch with less than {below:.0%} of the usual {peak} is stopped, but no excess is.")
    elif above:
        text = _(
            "A batch with more than {above:.0%} of the usual {peak} is stopped, but not one that lacks it."
        )
    else:
        text = _("Neither a loss nor a gain of the usual {peak} is stopped.")
    is_checked = bool(below and above and below >= 1 / WIDEST_USEFUL_RATIO and above <= WIDEST_USEFUL_RATIO)
    return text.format(below=below, above=above, peak=name), is_checked


def _hump(hump: Found) -> Statement:
    text, is_checked = _loss_and_gain(_("unresolved absorbance beneath the peaks"), hump)
    advice = _("No setting tightens this. Leave out the batches whose hump is odd, and build again.")
    return Statement(text, advice, not is_checked)


def _peak(peak: Found, has_spectra: bool) -> Statement:
    name = peak["name"] or _("peak at {rt_min:.2f} min").format(rt_min=peak["rt_min"])
    text, is_checked = _loss_and_gain(name, peak)
    texts, foreign = [text], peak["foreign_percent"]
    if foreign:
        texts.append(_("A foreign compound under it is found from {percent:g}%.").format(percent=foreign))
    elif has_spectra:
        texts.append(_("A foreign compound under it is not found."))
    advice = ""
    if seen := peak["seen_range"]:
        advice = _("For its ratio_range: the reference's runs have ×{least:.2f} to ×{most:.2f}.")
        advice = advice.format(least=seen[0], most=seen[1])
    return Statement(" ".join(texts), advice, not (is_checked and (foreign or not has_spectra)))


def _new_peak(places: Sequence[Found], has_spectra: bool) -> Iterator[Statement]:
    text = _("At most times, a new peak is stopped from {percent:g}% of the total area.")
    advice = _("To tighten this, lower new_peak_percent.")
    where = [_("{rt_min:.2f} min").format(rt_min=each["rt_min"]) for each in places]
    if has_spectra:
        remedy = _("There the purity test finds far less, if the new compound has another spectrum.")
    else:
        remedy = _("To see less there, set the ratio_range of the peak that hides it, or record spectra.")
    yield from _along_an_axis(text, advice, remedy, where, places)


def _new_band(places: Sequence[Found], unit: str) -> Iterator[Statement]:
    text = _("In most of the spectrum, a new band is stopped from {percent:g}% of the tallest point.")
    advice = _("To tighten this, lower spectrum.new_band_percent or spectrum.shape_allowance.")
    yield from _along_an_axis(text, advice, "", [f"{each['at']:g} {unit}" for each in places], places)


def _along_an_axis(
    text: str, advice: str, remedy: str, where: Sequence[str], places: Sequence[Found]
) -> Iterator[Statement]:
    if not places:
        return
    percents = [each["percent"] or float("inf") for each in places]
    if (usual := median_high(percents)) == float("inf"):
        yield Statement(_("In most places, nothing that was added is stopped."), advice, True)
        return
    yield Statement(text.format(percent=usual), advice)
    worst = sorted(range(len(places)), key=lambda k: -percents[k])[:_MOST_NAMED]
    blind = [
        _("{percent:g}% at {place}").format(percent=percents[k], place=where[k])
        for k in sorted(worst)
        if _BLIND * usual < percents[k] < float("inf")
    ]
    if blind:
        yield Statement(
            _("It must be larger in some places: {places}.").format(places=", ".join(blind)), remedy, True
        )
    if never := [place for place, each in zip(where, places, strict=True) if not each["percent"]]:
        text = _("It is never stopped at {places}.").format(places=", ".join(never))
        yield Statement(text, "" if blind else remedy, True)
