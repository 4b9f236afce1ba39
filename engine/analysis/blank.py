"""Holding a run's findings against the blank that was given with it."""

from contextlib import suppress
from dataclasses import replace

from engine.analysis.wavelength_map import absorbance_map
from engine.comparison.ghost_peaks import without_ghost_peaks
from engine.errors import CannotJudge
from engine.method import Method
from engine.peaks import find_fingerprint
from engine.peaks.result import with_purity
from engine.purity import assess_peaks
from engine.result import Fingerprint, Result
from engine.run import Run


def without_ghosts_of(blank: Run, result: Result, run: Run, method: Method) -> Result:
    """The result without the findings that the blank's own peaks account for.

    The result's spectra are less the blank, so they are taken afresh to be compared with the blank's.
    """
    blanks = []
    for own in result.fingerprints:
        with suppress(CannotJudge):  # a blank that lacks this trace excuses nothing in it
            found = find_fingerprint(blank, own.wavelength_nm, None, own.band_nm)
            blanks.append(_with_spectra(replace(found, label=own.label), blank, method))
    as_recorded = replace(
        result, fingerprints=tuple(_with_spectra(each, run, method) for each in result.fingerprints)
    )
    excused = without_ghost_peaks(
        as_recorded, Result(fingerprints=tuple(blanks), absorbance_map=absorbance_map(blank)), method
    )
    return replace(excused, fingerprints=result.fingerprints)


def _with_spectra(fingerprint: Fingerprint, run: Run, method: Method) -> Fingerprint:
    return replace(
        fingerprint, peaks=with_purity(fingerprint.peaks, assess_peaks(run, fingerprint.peaks, method))
    )
