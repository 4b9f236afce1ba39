"""The injections of one marker's standard in a sequence: their checks, and the response that they give."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from statistics import fmean, median

from engine.grading.limits import is_between
from engine.method import Method
from engine.peaks.suitability import limited_figures
from engine.sequences.injection import Awaits, Compound, Injection, MarkerPeak, noise_blank, once_each
from engine.sequences.result import Check, CheckCode, Response, StandardPeak
from engine.studies.rsd import rsd_percent

# Responses further apart than this are not of one solution, or one is wrongly made up. Five injections with
# the usual RSD of 2% span less, and an error of this size in one of two moves a content by 2.5%.
PLAIN_DIFFERENCE_PERCENT = 5.0
_RANGE_PER_RSD = 3.2  # the most that six values can span, in standard deviations


class StandardSeries:
    """One marker's standards in a sequence, as they serve a product's samples that share their limits.

    `injections` are the whole sequence, in order.
    """

    def __init__(
        self,
        injections: Sequence[Injection],
        product: str,
        method: Method,
        marker: str | None,
        samples: Sequence[Injection],
        ended: bool,
    ) -> None:
        self.product, self.marker, self.ended = product, marker, ended
        self.limits, self.peak_limits = method.suitability, method.peak_limits(marker)
        self.compounds: dict[Injection, Compound] = {
            each: compound
            for each in once_each(each for each in injections if each.role != "sample" and each.is_valid)
            if (compound := each.facts.compound(product, marker))
        }
        self.blank = noise_blank(injections) if self.peak_limits.min_signal_to_noise else None
        before_blank = takewhile(lambda each: each is not self.blank, injections)
        self.may_have_carry_over = any(each.role not in ("blank", "wash") for each in before_blank)
        self.products = {each.product for each in injections if each.role == "sample" and each.is_valid}
        # The standards in groups with no sample between. `spans[n]` are the samples before `groups[n]`.
        self.groups: list[list[Injection]] = []
        self.spans: list[list[Injection]] = [[]]
        # Whether the file of an opening standard may still come, for the samples before the first and after
        # it.
        self.may_gain_opening = {False: True, True: True}
        own, after_sample, has_begun = set(samples), True, False
        for each in injections:
            if each.role == "sample":  # also an invalid one, so that the others keep their standards
                after_sample, has_begun = True, bool(self.groups)
                self.may_gain_opening[has_begun] &= each.awaits == Awaits.ANY_RUN
                self.spans[-1] += [each] if each in own else []
            elif each.role == "standard" and each in self.compounds:
                if after_sample:
                    self.groups.append([])
                    self.spans.append([])
                self.groups[-1].append(each)
                after_sample = False
        self.replicates = self.groups[0] if self.groups else []
        self.samples = [each for span in self.spans[1:] for each in span]
        self.covers = _ids(self.samples)
        # A marker that only a resolution solution holds has no standards to count.
        is_held = any(
            each.role == "standard" and (c.peaks or c.is_named) for each, c in self.compounds.items()
        )
        is_only_for_suitability = not is_held and any(each.role == "suitability" for each in self.compounds)
        self.is_needed = marker in method.sequence_markers or (
            method.needs_standards and not (is_only_for_suitability and self._has_other_marker(injections))
        )
        found = [(peak.area, peak.trace) for each in self.compounds.values() for peak in each.peaks]
        self.trace = max(found)[1] if found else None  # where the marker is largest
        self.needed = self.limits.standard_injections or (2 if self.limits.max_standard_rsd_percent else 1)
        # With no stated number, more replicates may follow until a sample does.
        is_final = self.limits.standard_injections or has_begun or ended
        self.is_complete = len(self.replicates) >= self.needed and bool(is_final)
        self.is_assayed = marker in method.sequence_markers
        self.plain_difference_percent = max(
            PLAIN_DIFFERENCE_PERCENT, _RANGE_PER_RSD * (self.limits.max_standard_rsd_percent or 0)
        )
        self.doubts = list(self._doubts()) if self.is_complete and self.is_assayed else []

    def _has_other_marker(self, injections: Sequence[Injection]) -> bool:
        return any(
            compound.product == self.product and compound.peaks
            for each in injections
            if each.role == "standard" and each.is_valid
            for compound in each.facts.compounds
        )

    def _peak(self, standard: Injection) -> MarkerPeak | None:
        return self.compounds[standard].peak_on(self.trace)

    def _mg_ml(self, standard: Injection) -> float | None:
        concentration = self.compounds[standard].concentration
        return concentration.mg_ml if concentration else None

    def _comparable(self, standards: Sequence[Injection]) -> list[float]:
        """Gives the standards' areas, each over its concentration and injection volume where all have one."""
        values = [peak.area if (peak := self._peak(each)) else 0.0 for each in standards]
        for divisors in (map(self._mg_ml, standards), (each.facts.sample.injection_ul for each in standards)):
            if len(known := [each for each in divisors if each]) == len(values):
                values = [value / each for value, each in zip(values, known, strict=True)]
        return values

    def _check(
        self,
        code: CheckCode,
        of: Sequence[Injection],
        covers: tuple[int, ...],
        value: float | None = None,
        least: float | None = None,
        most: float | None = None,
    ) -> Check:
        check = Check(code, self.product, self.marker, _ids(of), value, least, most, covers=covers)
        return check if is_between(value, least, most) else replace(check, state="fail")

    def _opening_lacks(self, check: Check, has_begun: bool) -> Check:
        """Marks a check of the opening standards `open` while an earlier run may come, or else `review`."""
        is_awaited = self.may_gain_opening[has_begun] or not check.covers
        return replace(check, state="open" if is_awaited else "review")

    def _later_lacks(self, code: CheckCode, samples: Sequence[Injection]) -> Iterator[Check]:
        check = Check(code, self.product, self.marker, ())
        if overdue := [each for each in samples if not each.awaits]:
            yield replace(check, state="review", covers=_ids(overdue))
        if waiting := [each for each in samples if each.awaits]:
            yield replace(check, state="open", covers=_ids(waiting))

    def checks(self) -> Iterator[Check]:
        if self.is_needed:
            yield from self._replicate_checks()
            yield from self._second_weighing_checks()
        for n, group in enumerate(self.groups):
            covers = self.covers if n == 0 else _ids([*self.spans[n], *self.spans[n + 1]])
            for standard in group:
                if peak := self._peak(standard):
                    yield from self._bracket_checks(standard, covers) if n else ()
                    yield from self._peak_checks(standard, peak, covers)
                elif self.is_needed:
                    yield self._check("standard_peak", [standard], covers)
        for each, compound in self.compounds.items():
            if each.role == "suitability" and compound.peaks:
                peak = self._peak(each) or compound.peaks[0]
                yield from self._peak_checks(each, peak, _ids(self.spans[0]) + self.covers)
        if self.limits.max_bracket_percent and self.groups and self.is_needed:
            yield from self._later_lacks("closing_standard", self.spans[-1])

    def _replicate_checks(self) -> Iterator[Check]:
        if early := self.spans[0]:
            yield self._opening_lacks(self._check("standard_count", [], _ids(early), 0, self.needed), False)
        if self.replicates:
            count = len(self.replicates)
            counted = self._check("standard_count", self.replicates, self.covers, count, self.needed)
            if self.is_complete:
                yield counted
            elif self.samples or not self.ended:  # standards that no sample followed have missed nothing
                yield self._opening_lacks(counted, True)
        responses, most = self._comparable(self.replicates), self.limits.max_standard_rsd_percent
        doubts = self.doubts
        if most and self.is_complete and all(responses):
            rsd = self._check("standard_rsd", self.replicates, self.covers, rsd_percent(responses), most=most)
            doubts = doubts if rsd.state == "pass" else []  # it would say the same again
            yield rsd
        yield from doubts

    def _doubts(self) -> Iterator[Check]:
        """Why the opening standards give no response, whatever limits are set."""
        responses, most = self._comparable(self.replicates), self.plain_difference_percent
        if all(responses) and (percent := 100 * (max(responses) - min(responses)) / median(responses)) > most:
            yield self._check("standard_agreement", self.replicates, self.covers, percent, most=most)
        # Where the concentration is not known, the contents say just that.
        if unsettled := [e for e in self.replicates if e.verdict == "review" and self._mg_ml(e)]:
            yield replace(self._check("standard_review", unsettled, self.covers), state="review")
        # One solution cannot have the concentration that each of two products' settings gives it.
        shared = [
            each
            for each in self.replicates
            if (own := self.compounds[each].concentration)
            and any(
                other.marker == self.marker and other.product in self.products and other.concentration != own
                for other in each.facts.compounds
            )
        ]
        if shared:
            yield self._check("standard_product", shared, self.covers)

    def _second_weighing_checks(self) -> Iterator[Check]:
        """Checks each further solution, a check standard or one weighed apart, against the first."""
        limit = self.limits.max_check_standard_percent
        if not self.is_complete:
            return
        solutions: dict[tuple[str, float | None], list[Injection]] = {}
        for each in (*self.replicates, *(each for each in self.compounds if each.role == "check")):
            solutions.setdefault((each.role, self._mg_ml(each)), []).append(each)
        first, *others = solutions.values()
        for other in others:
            responses, most = self._comparable([*first, *other]), limit or PLAIN_DIFFERENCE_PERCENT
            is_weighed = self._mg_ml(first[0]) and self._mg_ml(other[0])
            if not all(responses[len(first) :]):
                yield self._check(
                    "standard_peak", [each for each in other if not self._peak(each)], self.covers
                )
            elif all(responses):
                percent = 100 * (fmean(responses[len(first) :]) / fmean(responses[: len(first)]) - 1)
                if is_weighed:
                    yield self._check("check_standard", other, self.covers, percent, -most, most)
                elif limit or (self._mg_ml(first[0]) and abs(percent) > most):  # its weighing may explain it
                    yield replace(self._check("check_standard", other, self.covers), state="review")
        if limit and not others:
            yield from self._later_lacks("check_standard", self.samples)

    def _bracket_checks(self, standard: Injection, covers: tuple[int, ...]) -> Iterator[Check]:
        """Checks a bracketing standard against the opening ones.

        With no limit, only a plain difference counts, and only for an assay.
        """
        limit = self.limits.max_bracket_percent
        if not (limit or self.is_assayed) or not self.is_complete:
            return
        *before, now = self._comparable([*self.replicates, standard])
        if not all(before):
            return
        ratios = [now / fmean(before)]
        own, opening = (self.compounds[each].concentration for each in (standard, self.replicates[-1]))
        if own and opening and own.source == "config":
            # The config cannot say which solution this is: the opening one, or one that was made up since.
            ratios.append(ratios[0] * own.mg_ml / opening.mg_ml)
        percent = min((100 * (ratio - 1) for ratio in ratios), key=abs)
        if abs(percent) > (most := limit or self.plain_difference_percent) or limit:
            yield self._check("bracket", [standard], covers, percent, -most, most)

    def _peak_checks(self, standard: Injection, peak: MarkerPeak, covers: tuple[int, ...]) -> Iterator[Check]:
        ratio, blank_id = self._signal_to_noise(standard, peak)
        has_shape = standard.role == "standard"
        for code, value, least, most in limited_figures(
            peak, peak.resolution, ratio, self.peak_limits, has_shape
        ):
            check = self._check(code, [standard], covers, value, least, most)
            yield replace(check, blank_id=blank_id) if code == "signal_to_noise" else check

    def _signal_to_noise(self, standard: Injection, peak: MarkerPeak) -> tuple[float | None, int | None]:
        """Gives the signal to noise by the sequence's blank, and that blank's result id.

        Without a blank at this trace, it is by the run's own noise, and the id is None.
        """
        blank = self.blank
        if blank and peak.height and peak.trace in blank.traces and blank.facts.unit == standard.facts.unit:
            from engine.peaks.noise import range_in_blank  # listing sequences must not wait for numpy

            place = peak.rt_min, peak.width_min
            if noise := range_in_blank(*blank.traces[peak.trace], *place, self.may_have_carry_over):
                return 2 * peak.height / noise, blank.result_id
        return peak.signal_to_noise, None

    def peaks(self) -> list[StandardPeak]:
        return [self._standard_peak(each, self.trace) for each in self.compounds]

    def _standard_peak(self, standard: Injection, trace: str | None) -> StandardPeak:
        compound = self.compounds[standard]
        peak = compound.peak_on(trace)
        return StandardPeak(
            standard.result_id,
            self.product,
            self.marker,
            trace,
            peak.rt_min if peak else None,
            peak.area if peak else None,
            self._mg_ml(standard),
            standard in self.replicates,
            standard.role,
            standard.facts.sample.injection_ul,
            compound.concentration,
            peak.rule if peak else None,
            peak.vendor_area if peak else None,
            peak.area_flag if peak else None,
            peak.neighbour_min if peak else None,
        )

    def responses(self) -> Iterator[Response]:
        """Yields the response on each trace where every opening standard has the peak and a concentration."""
        units = {each.facts.unit for each in self.replicates}
        if self.marker is None or not self.is_complete or len(units) > 1 or self.doubts:
            return
        (unit,) = units
        for trace in (peak.trace for peak in self.compounds[self.replicates[0]].peaks):
            peaks = tuple(self._standard_peak(each, trace) for each in self.replicates)
            volume_ul = peaks[0].injection_ul if all(each.injection_ul for each in peaks) else None
            ratios = [
                each.area
                / each.mg_ml
                * (volume_ul / each.injection_ul if volume_ul and each.injection_ul else 1)
                for each in peaks
                if each.area and each.mg_ml
            ]
            if len(ratios) == len(peaks):
                yield Response(self.marker, trace, fmean(ratios), unit, volume_ul, peaks, self.covers)


def _ids(injections: Sequence[Injection]) -> tuple[int, ...]:
    return tuple(each.result_id for each in injections)
