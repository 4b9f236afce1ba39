"""What to check after a finding. Only the finding's own sentence says what was found, so the two agree."""

from collections.abc import Mapping
from typing import Any

from engine.wording.language import _


def advice(code: str, values: Mapping[str, Any] | None) -> str:
    """Gives what to check after a finding, or "" where its sentence already says what to do.

    `values` is None in older records.
    """
    if code == "content":
        if values and values.get("value") is not None and values["value"] < values["least"]:
            return _("Check the weighing, the extraction, the dilution and the injected volume.")
        return _("Check the weighing, the dilution and the injected volume.")
    if code in ("similarity", "alpha", "cosine", "correlation", "peak_ratio"):
        return _("Check the identity and the origin of the material, and the extraction.")
    if code in ("impure_peak", "new_peak", "new_peak_in_spectra", "new_band"):
        return _("Inject a blank to rule out carry-over, then check for contamination or adulteration.")
    if code == "strength":
        return _("Check whether the extract was diluted, and whether a marker was added or lost.")
    if code in ("missing_peak", "missing_marker"):
        return _("Check the identity of the material, and compare the retention with a standard's.")
    if code in ("atypical_peak", "atypical_hump"):
        return _("Check the material and the extraction. If the batch proves good, add it to the reference.")
    if code in ("shift", "shift_beyond_run", "suitability"):
        return _("Check the mobile phase, the flow and the column.")
    if code in ("broadening", "tailing", "worn_area"):
        return _("Check the column, its guard and its fittings, then inject the sample again.")
    if code == "plug_width":
        return _("Check the injector, the tubing and the flow, then inject the sample again.")
    if code == "wavelength_offset":
        return _("Calibrate the detector's wavelengths, then inject the sample again.")
    if code == "spike":
        return _("Degas the mobile phase and flush the flow cell, then inject the sample again.")
    if code == "other_product":
        return _("Check the vial's label and its place in the sequence.")
    return ""
