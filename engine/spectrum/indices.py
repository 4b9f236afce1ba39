"""The digitized indices of a UV fingerprint (Sun et al., Ann Transl Med 2013;1(3):30).

Where the paper's equations and its table disagree, these follow the table; docs/methods/spectra.md has them.
"""

import math
from collections.abc import Mapping

import numpy as np

from engine.spectrum.axis import MIN_POINTS, saturated_in, stretches
from engine.spectrum.result import SpectrumFingerprint
from engine.spectrum.settings import SpectrumSettings
from engine.support.arrays import Floats
from engine.support.maxima import find_maxima

NAMES = (
    *("lambda_1", "lambda_2", "step", "slit", "n", "beta", "rho", "LR", "A_geometric", "A_mean", "delta"),
    *("gamma", "AUC", "eta_percent", "Q", "F", "F_r", "F_r_lambda", "F_r_q", "S", "I", "I_r", "I_r_lambda"),
    *("I_r_q", "omega", "A_max", "E_max", "N_sp", "R", "R_std", "m", "AF", "AF_r", "AF_r_lambda", "AF_r_q"),
    *("AI", "AI_r", "AI_r_lambda", "AI_r_q", "A_omega", "f_w"),
)
_STANDARD_RANGE_NM = 200.0  # the published indices are scaled to a range of this width
# White noise over a few thousand points spans about 7 σ.
_EXTREMUM_SIGMAS = 8.0


def digitized_indices(
    spectrum: SpectrumFingerprint,
    settings: SpectrumSettings,
    mass_mg: float | None = None,
    reference_mass_mg: float | None = None,
) -> dict[str, float | None]:
    """Every index in `NAMES`, over the unsaturated points. One that has no value is None."""
    kept = ~saturated_in(spectrum)
    if kept.sum() < MIN_POINTS:
        return dict.fromkeys(NAMES)
    a = spectrum.absorbance_mau[kept]
    # NaN carries "no value" through the equations.
    with np.errstate(all="ignore"):
        values = _measured(spectrum, settings.slit_nm)
        values["Q"] = _mass(mass_mg) * settings.injected_fraction
        values["f_w"] = _mass(reference_mass_mg) / _mass(mass_mg)
        log_a = np.log(a) if a.min() > 0 else np.full(a.size, np.nan)
        entropies = -a / a.sum() * (log_a - np.log(a.sum()))
        values |= {"A_geometric": np.exp(log_a.mean()), "S": entropies.sum()}
        values |= derived_indices(values, entropies @ log_a)
    indices = {name: float(values[name]) if math.isfinite(values[name]) else None for name in NAMES}
    return indices | {"n": a.size, "N_sp": int(values["N_sp"])}


def derived_indices(measured: Mapping[str, float], entropy_log_sum: float) -> dict[str, float]:
    """The indices that follow from the measured ones and from Σ S_i ln A_i."""
    v = {name: np.float64(value) for name, value in measured.items()}  # so that x / 0 does not raise
    span = v["lambda_2"] - v["lambda_1"]
    eta = v["AUC"] / ((span + 1) * v["A_max"])
    r_std = v["A_max"] / v["R"]
    shape, relief = eta * v["gamma"], r_std ** v["N_sp"]
    # Each pair is the plain sum, and the same with A/Q inside the logarithm.
    log_total = np.log([v["LR"], v["LR"] / v["Q"]])
    log_sum = np.array([entropy_log_sum, entropy_log_sum - v["S"] * np.log(v["Q"])])
    f, i = shape * v["S"] * log_total / v["slit"], shape * v["S"] * log_sum
    omega = i[0] / f[0]
    af, ai = shape * v["S"] * relief * log_total, shape * omega * relief * log_sum
    derived = {
        "beta": v["step"] / v["slit"],
        "rho": v["n"] / (span + 1),
        "A_mean": v["LR"] / v["n"],
        "delta": v["A_geometric"] * v["n"] / v["LR"],
        "eta_percent": 100 * eta,
        "E_max": v["A_max"] / v["Q"],
        "R_std": r_std,
        "m": v["LR"] / v["n"] / v["A_max"],
        "omega": omega,
        "A_omega": ai[0] / af[0],
    }
    to_standard_range = _STANDARD_RANGE_NM / span
    for name, (plain, per_mass) in {"F": f, "I": i, "AF": af, "AI": ai}.items():
        derived[name], derived[f"{name}_r_lambda"] = plain, plain * to_standard_range
        derived[f"{name}_r_q"], derived[f"{name}_r"] = per_mass, per_mass * to_standard_range
    return {name: float(value) for name, value in derived.items()}


def _measured(spectrum: SpectrumFingerprint, slit_nm: float) -> dict[str, float]:
    from scipy.integrate import simpson  # slow to import, and a chromatogram never needs it

    axis, absorbance, kept = spectrum.wavelength_nm, spectrum.absorbance_mau, ~saturated_in(spectrum)
    noise = np.zeros(axis.size) if spectrum.noise_mau is None else spectrum.noise_mau
    a, pieces = absorbance[kept], stretches(kept)
    return {
        "lambda_1": axis[kept][0],
        "lambda_2": axis[kept][-1],
        "step": np.ptp(axis) / (axis.size - 1),
        "slit": slit_nm,
        "n": a.size,
        "LR": a.sum(),
        "gamma": a.sum() / np.sqrt(a.size * (a @ a)),
        "AUC": sum(float(simpson(absorbance[piece], x=axis[piece])) for piece in pieces),
        "A_max": a.max(),
        "R": np.ptp(a),
        "N_sp": sum(_count_extrema(absorbance[piece], noise[piece]) for piece in pieces),
    }


def _count_extrema(absorbance: Floats, noise: Floats) -> int:
    least = _EXTREMUM_SIGMAS * noise
    found = (find_maxima(sign * absorbance) for sign in (1, -1))
    return sum(int((each.prominences >= least[each.tops]).sum()) for each in found)


def _mass(mass_mg: float | None) -> float:
    return mass_mg if mass_mg is not None and 0 < mass_mg < math.inf else math.nan
