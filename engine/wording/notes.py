"""The sentence of each note, by its code. Codes and values are stored, so neither may be renamed."""

from engine.wording.language import N_

NOTES = {
    # Reading the file
    "aia_seconds": N_(
        "The times were read as seconds, as AIA prescribes. If that is wrong, set `time_unit`."
    ),
    "no_spectrum_unit": N_(
        'The file states no signal unit. Set `unit` for the folder, as in unit = "AU" or "%T".'
    ),
    "unnamed_channel": N_(
        "The file's only signal has no name, so the `channel` setting could not be checked."
    ),
    "no_signal_unit": N_('The file states no signal unit. Set `unit` for the folder, as in unit = "mAU".'),
    "several_channels": N_(
        "Of {count} channels, {name} is used unless the product's `wavelength` fits another. Set "
        "`channel` for the folder to choose."
    ),
    "partial_spectra": N_("Spectra cover only parts of the run and were left out. Store all spectra."),
    "unread_sample_xml": N_("SAMPLE.XML could not be read, so the sample amount is unknown."),
    "several_sets_of_spectra": N_("The run has more than one set of spectra; {name} was left out."),
    "ambiguous_hour": N_(
        "The acquisition time {date} is ambiguous, because the clocks changed in that hour. It was taken "
        "as the time before the change, and may be an hour off."
    ),
    "open_date_order": N_("The order of day and month in {date} is open. Set `date_order` for the folder."),
    "unread_date": N_("The acquisition time {date} was not understood and is left empty."),
    "guessed_encoding": N_(
        "The text was read as {encoding}. If names look wrong, set `encoding` for the folder."
    ),
    "untried_reader": N_(
        "The reader for {format} has not been tried on a real file. Compare this run with the "
        "instrument's own display."
    ),
    "unread_injection_volume": N_(
        "The injection volume {text} was not understood. Give it in the sample sheet."
    ),
    "unread_dilution": N_("The dilution factor {text} was not understood. Give it in the sample sheet."),
    "unread_sample_info": N_("sample_info.xml could not be read, so the sample's name is unknown."),
    "several_pda_functions": N_("Of {count} PDA functions, the first was read."),
    "signals_without_data": N_("The file lists {names} but holds no data for them."),
    "text_column": N_("The column {heading} holds no numbers and was left out."),
    "guessed_axis": N_(
        "The first column ({low:g} to {high:g}) has no heading that names it and was read as a spectrum's"
        ' axis in {unit}. Set `axis` for the folder to "time", "nm" or "1/cm".'
    ),
    "guessed_seconds": N_(
        'The times have no unit and were read as seconds. Set `time_unit` for the folder to "min" or "s".'
    ),
    "guessed_minutes": N_(
        'The times have no unit and were read as minutes. Set `time_unit` for the folder to "min" or "s".'
    ),
    "too_large_for_unit": N_(
        "The file's values are too large for its unit, {stated}, and were read as {setting}."
    ),
    "guessed_transmittance": N_(
        "The file states no unit, and its bands point down from a baseline at the top, so it was read as "
        'transmittance. Set `unit` for the folder to "%T", or to "T" for fractions of 1.'
    ),
    "fractions_of_one": N_(
        "The unit is given as {unit}, but the values are fractions of 1 and were read as such."
    ),
    "axis_read_as_nm": N_(
        "The axis is labelled 1/cm but runs from {low:g} to {high:g}, and was read as nm. Set `axis` for "
        'the folder to "nm" or "1/cm".'
    ),
    # What was injected
    "role_overruled": N_('"{name}" reads as a {text}, but the run is also named or listed as a batch'),
    "a_sample": N_("sample"),
    "a_standard": N_("standard"),
    "a_check": N_("check standard"),
    "a_suitability": N_("suitability solution"),
    "a_blank": N_("blank"),
    "a_wash": N_("wash"),
    "role_by_sheet": N_("the sample sheet lists it as a {text}"),
    "unlikely_mass": N_("a sample of {mass_mg:g} mg is unlikely; check the mass and its unit"),
    "role_by_name": N_('the name "{name}" marks it as a {text}'),
    "role_by_config": N_("its name matches samples.{key}"),
    "role_by_file": N_("the file declares it a {text}"),
    "volume_from_sheet": N_(
        "the sample sheet's injection of {listed_ul:g} µL is used, though the file says {stated_ul:g} µL"
    ),
    "dilution_could_be_applied": N_(
        "the file's dilution factor of {dilution:g} is not applied; samples.use_file_dilution would apply it"
    ),
    "dilution_not_applied": N_("the file's dilution factor of {dilution:g} is not applied"),
    "not_in_sheet": N_("the sample sheet {name} does not list this run"),
    "batch_from_line_above": N_("its batch is empty in the sample sheet, so it shares that of line {line}"),
    "no_concentration_in_sheet": N_("the sample sheet gives this standard no concentration of {names}"),
    "batch_spelling": N_('the batch number "{written}" was taken for {batch}'),
    "no_reference_yet": N_("{product} has no reference yet; make one with `peakwatch reference build`"),
    "standard_not_graded": N_("a standard is not graded as a batch"),
    "blank_not_graded": N_("a blank is not graded as a batch"),
    "wash_not_graded": N_("a wash is not graded as a batch"),
    "volume_corrected": N_(
        "the amount is corrected from an injection of {volume_ul:g} µL to the reference's {reference_ul:g} µL"
    ),
    "no_reference_volume": N_(
        "the reference records no injection volume, so the amount is not corrected for {volume_ul:g} µL"
    ),
    "no_run_volume": N_(
        "the run states no injection volume, so it is taken to be the reference's {volume_ul:g} µL"
    ),
    # A chromatogram
    "moved_peak_confirmed": N_(
        "the peak at {rt_min:.2f} min has moved against its neighbours, and its spectrum confirms it"
    ),
    "no_wavelength_stated": N_("the file states no wavelength; it was taken to be {nm:g} nm"),
    "wider_peaks": N_(
        "peaks are about {times:.1f} times as wide as in the reference; the column may be wearing out"
    ),
    "ratios_limited": N_("CQRFM limited these ratios to 2 ({trace}): {peaks}"),
    "later_elution": N_(
        "peaks elute {percent:.1f}% later than in the reference, by up to {shift_min:.2f} min"
    ),
    "earlier_elution": N_(
        "peaks elute {percent:.1f}% earlier than in the reference, by up to {shift_min:.2f} min"
    ),
    "more_tailing": N_("peaks tail more than in the reference, by a tailing factor of {factor:.2f}"),
    "more_fronting": N_(
        "peaks tail less or front more than in the reference, by a tailing factor of {factor:.2f}"
    ),
    "noise_from_run": N_("this run's signal to noise is by its own noise beside each peak, not by a blank's"),
    "wavelengths_not_searched": N_(
        "new peaks were not sought at {first_nm:.0f}–{last_nm:.0f} nm, which the run or the reference lacks"
    ),
    "no_spectra_to_search": N_("the run has no spectra, so new peaks were not sought at other wavelengths"),
    "peak_in_blank": N_(
        "the blank also has the peak at {rt_min:.2f} min, so it is not counted against the batch"
    ),
    "reported_only": N_("reported only, since similarity decides: {finding}"),
    "reference_without_ranges": N_(
        "the reference was built by an earlier version of Peakwatch, so it has no learned ranges, and "
        "neither the hump nor the purity of peaks on it is checked; `peakwatch reference rebuild` adds "
        "them"
    ),
    "reference_could_be_stricter": N_(
        "the reference was built by an earlier version of Peakwatch; `peakwatch reference rebuild` may "
        "give it closer ranges and, where its runs have spectra, a search for new peaks at all their "
        "wavelengths"
    ),
    "offset_allowed_for": N_(
        "the wavelength scale is {offset_nm:+.1f} nm off the reference's, which was allowed for"
    ),
    "spike_left_out": N_("a spike at {times} min, as from a bubble, was left out"),
    "spikes_left_out": N_("spikes at {times} min, as from bubbles, were left out"),
    # A spectrum
    "plug_allowed_for": N_(
        "the plug is {times:.2f} times as wide as in the reference, so P was multiplied by {factor:.2f}"
    ),
    "saturated_points": N_(
        "{count} of {total} points left out as saturated ({limit:g} mAU or more): {places}"
    ),
    "tallest_of_several_peaks": N_(
        "the spectrum is that of the tallest peak, at {apex_min:.2f} min; the run has others, as at "
        "{times} min; time_range chooses between them"
    ),
    "judged_in_part": N_("the run covers {whole}; only the reference's {part} was judged"),
    "taken_as_mau": N_("the file states no unit, so the saturation check took its values as mAU"),
    "no_logarithmic_indices": N_(
        "indices that take a logarithm have no value, because the spectrum falls to zero; set "
        "spectrum.wavelength_range to where the product absorbs"
    ),
    "wavelength_without_effect": N_(
        "wavelength has no effect on a spectrum; spectrum.wavelength_range sets what is graded"
    ),
    "plug_unmeasured": N_("the plug's width could not be measured, so the amount rests on its height alone"),
    "few_batches_in_reference": N_(
        "the reference holds too few different batches to show how they vary, so a small addition under "
        "the product's own bands may be missed"
    ),
    "shape_by_correlation": N_(
        "the reference holds only its average spectrum, so the shape was judged by correlation; build it "
        "again to learn how the batches vary"
    ),
    "saturated_in_reference": N_(
        "{count} of {total} points left out as saturated in the reference: {places}"
    ),
    "reference_near_zero": N_(
        "{count} of {total} points left out where the reference is near zero: {places}"
    ),
    "point_ratios_limited": N_("{count} of {total} points had their ratio limited to 0–2: {places}"),
    "saturation_unchecked": N_("saturation was not checked, because the signal is in {unit}"),
}
