"""The keys of a product that the browser offers, in an analyst's words. Any other is set in config.toml."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from engine.wording.language import _

# ("products", "tea", "peaks", 0, "name")
Key = tuple[str | int, ...]
Kind = Literal["number", "numbers", "range", "text", "names", "globs", "switch"]


@dataclass(frozen=True)
class Setting:
    key: Key  # below [products.NAME]
    label: str
    kind: Kind = "number"
    hint: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    default: str = ""  # where it follows from other settings

    @property
    def end_labels(self) -> tuple[str, str]:
        """The labels of a range's lower and upper end."""
        return _("{setting}, from").format(setting=self.label), _("{setting}, to").format(setting=self.label)


def dotted(key: Key) -> str:
    return ".".join(map(str, key))


def written(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple | list):
        return ", ".join(map(written, value))
    return f"{value:.12g}" if isinstance(value, float) else "" if value is None else str(value)


def switch(key: Key, label: str, hint: str = "") -> Setting:
    return Setting(key, label, "switch", hint, {"true": _("Yes"), "false": _("No")})


def method_settings() -> list[Setting]:
    kinds = {"chromatogram": _("Chromatogram (HPLC)"), "spectrum": _("Spectrum (FIA, UV, FT-IR)")}
    words = _("Separate several with commas. If it is empty, the product's own name is sought.")
    return [
        Setting(("match",), _("Words in its sample or file names"), "globs", words),
        Setting(("kind",), _("Kind of fingerprint"), "text", choices=kinds),
        Setting(("wavelength",), _("Wavelength (nm)"), "numbers", _("Leave it empty for a single channel.")),
        Setting(("time_range",), _("Time range (min)"), "range", _("Leave it empty for the whole run.")),
        switch(("mass_correction",), _("Correct for sample mass"), _("Each run then needs its mass.")),
    ]


def grade_settings() -> list[Setting]:
    return [
        Setting(
            ("decided_by",),
            _("The deciding test"),
            "text",
            choices={"grade": _("Grade"), "similarity": _("Similarity")},
        ),
        Setting(("method",), _("Grading scheme"), "text", choices={"qufm": "QUFM", "cqrfm": "CQRFM"}),
        Setting(
            ("max_grade",), _("Worst grade that passes"), hint=_("1 is best."), default="QUFM 3, CQRFM 4"
        ),
        Setting(("min_cosine",), _("Least whole-trace cosine")),
        Setting(("min_correlation",), _("Least whole-trace correlation")),
        Setting(("min_peak_cosine",), _("Least cosine over the peaks")),
        Setting(
            ("similarity_peaks",),
            _("Named peaks for that cosine"),
            "names",
            _("Leave it empty for all common peaks."),
        ),
    ]


def peak_limit_settings() -> list[Setting]:
    return [
        Setting(("new_peak_percent",), _("A new peak fails from (% of the area)")),
        Setting(("missing_peak_percent",), _("A missing peak fails from (% of the area)")),
        Setting(("max_non_common_percent",), _("Most non-common area (%)")),
        Setting(("alignment", "max_shift_min"), _("Largest retention shift (min)"), default=_("automatic")),
        Setting(("alignment", "max_stretch_percent"), _("Largest stretch of all retention times (%)")),
        Setting(("relative_rt_percent",), _("Tolerance of relative retention times (%)")),
        Setting(("purity", "min_area_percent"), _("Purity alerts from (% of the area)")),
        Setting(("purity", "allowance_deg"), _("Purity allowance (°)"), default=_("automatic")),
        Setting(
            ("purity", "max_spectrum_angle_deg"),
            _("Largest angle to the reference's spectrum (°)"),
            default=_("automatic"),
        ),
    ]


def _shape_settings(*above: str | int) -> list[Setting]:
    labels = {
        "min_plates": _("Fewest theoretical plates"),
        "min_tailing": _("Least tailing factor"),
        "max_tailing": _("Largest tailing factor"),
        "min_resolution": _("Least resolution"),
        "min_peak_to_valley": _("Least peak to valley"),
        "min_signal_to_noise": _("Least signal to noise"),
    }
    default = _("the product's") if above else ""
    return [Setting((*above, "suitability", key), label, default=default) for key, label in labels.items()]


def _content_limit_settings(*above: str | int) -> list[Setting]:
    rules = {"half_up": _("Half up"), "half_even": _("Half to even")}
    hint = _("The mean of a test is rounded to them, and then compared with the limits.")
    return [
        Setting((*above, "min"), _("Least content")),
        Setting((*above, "max"), _("Most content")),
        Setting((*above, "decimals"), _("Decimal places of the reported value"), hint=hint),
        Setting((*above, "rounding"), _("Rounding"), "text", choices=rules),
    ]


def sum_settings(position: int) -> list[Setting]:
    peaks = Setting(("sums", position, "peaks"), _("Markers in the sum"), "names")
    return [peaks, *_content_limit_settings("sums", position)]


def suitability_settings() -> list[Setting]:
    return [
        *_shape_settings(),
        Setting(("suitability", "standard_injections"), _("Injections of the standard")),
        Setting(("suitability", "max_standard_rsd_percent"), _("Largest RSD of the standards (%)")),
        Setting(("suitability", "max_bracket_percent"), _("Largest drift of a later standard (%)")),
        Setting(
            ("suitability", "max_check_standard_percent"), _("Largest difference of a check standard (%)")
        ),
        Setting(("suitability", "max_carry_over_percent"), _("Largest carry-over in a blank (%)")),
    ]


def batch_settings() -> list[Setting]:
    return [
        Setting(("batch", "injections"), _("Injections of each batch")),
        Setting(("batch", "max_difference_percent"), _("Largest difference between them (%)")),
    ]


def spectrum_settings() -> list[Setting]:
    return [
        Setting(("spectrum", "wavelength_range"), _("Range of the spectrum"), "range"),
        Setting(("spectrum", "new_band_percent"), _("A new band fails from (% of the tallest point)")),
        Setting(("spectrum", "shape_allowance"), _("Factor on the learned limit of the shape")),
        Setting(("spectrum", "min_shape_correlation"), _("Least correlation where no limit was learned")),
    ]


def rule_words() -> dict[str, str]:
    return {
        "auto": _("Automatic: drop, but skim a small rider"),
        "drop": _("Drop at the valley"),
        "valley": _("Valley to valley"),
        "skim": _("Skim the tail"),
    }


def peak_settings(position: int) -> list[Setting]:
    def key(*names: str) -> Key:
        return ("peaks", position, *names)

    return [
        switch(key("marker"), _("Marker"), _("A marker must be present, and alerts whenever it is impure.")),
        Setting(
            key("ratio_range"),
            _("Area as a ratio to the reference"),
            "range",
            _("Leave it empty to use the learned range."),
        ),
        Setting(key("content", "unit"), _("Unit of the content"), "text", _("Such as %, mg/g or mg/mL.")),
        *_content_limit_settings(*key("content")),
        switch(
            key("content", "dried_basis"),
            _("On the dried basis"),
            _("Each sample then needs its water content."),
        ),
        Setting(key("content", "volume_ml"), _("Volume of the test solution (mL)")),
        Setting(key("content", "dilution"), _("Further dilution factor")),
        Setting(
            key("content", "standard_mg_ml"),
            _("Standard in each sequence (mg/mL)"),
            hint=_("Leave it empty to use a calibration."),
        ),
        switch(
            key("content", "sequence_standard"),
            _("Standard weighed for each sequence"),
            _("Its concentration then comes from the day's weighings or the sample sheet."),
        ),
        Setting(key("content", "relative_to"), _("Marker whose standard is used"), "text"),
        Setting(key("content", "correction_factor"), _("Correction factor")),
        Setting(
            key("integration", "rule"),
            _("Integration rule"),
            "text",
            _("It applies to the standards too. After a change, make any calibration again."),
            rule_words(),
        ),
        Setting(
            key("integration", "before_min"), _("Fixed start, before the apex (min)"), default=_("automatic")
        ),
        Setting(
            key("integration", "after_min"), _("Fixed end, after the apex (min)"), default=_("automatic")
        ),
        Setting(key("relative_rt"), _("Retention time relative to the S peak")),
        Setting(key("min_relative_area"), _("Least area relative to the S peak")),
        Setting(key("max_relative_area"), _("Most area relative to the S peak")),
        *_shape_settings(*key()),
    ]


def peak_time_setting() -> Setting:
    """The Setting for a named peak's `rt_min`, which is set by clicking the peak.

    After a new reference, the time in the file may be an earlier one.
    """
    return Setting(("peaks", 0, "rt_min"), _("Retention time (min)"))


def product_settings() -> list[Setting]:
    groups = method_settings, grade_settings, peak_limit_settings, suitability_settings, batch_settings
    s_peak = Setting(("s_peak",), _("S peak"), "text")  # it is chosen where the peaks are named
    return [s_peak, *(each for group in (*groups, spectrum_settings) for each in group())]
