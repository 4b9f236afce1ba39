"""The vendors' own peak tables, from the file to a peak's `vendor_area`."""

from dataclasses import replace

import pytest

from engine import read
from engine.peaks import find_fingerprint
from engine.readers.source import Source
from engine.run import Channel, VendorPeak
from tests.engine.readers import writers
from tests.engine.readers.writers import parsed, parsed_folder
from tests.real_data import DATA, needs_real_data
from tests.traces import chromatogram, gaussian_area

TABLE = "[Peak Table(PDA-Ch2)]\n# of Peaks\t2\nPeak#\tR.Time\tArea\tHeight\n"
TABLE += "1\t0.512\t8892\t2095\n2\t0.700\t0\t0\n\n"
LABSOLUTIONS = writers.labsolutions((254, 280), title="PDA Multi Chromatogram").replace(
    "[PDA Multi", TABLE + "[PDA Multi", 1
)
RESULTS = "No.\tPeak Name\tRetention Time\tArea %\tArea\tHeight\n\t\tmin\t%\tmAU*min\tmAU\n"
RESULTS += "1\tn.a.\t0.512\t100\t8.892\t20.95\nTotal:\t\t\t100\t8.892\t20.95\n\n"
LEGEND = '"Signal 1","DAD1 B, Sig=280,4",""\n"Signal 2","DAD1 A, Sig=254,4",""\n"Column 1","Peak Number",""\n'
LEGEND += '"Column 2","Retention Time","min"\n"Column 3","  Area  "," [mAU*s] "\n'


@pytest.mark.parametrize(
    "text", [LABSOLUTIONS, LABSOLUTIONS.replace("\t", ","), LABSOLUTIONS.replace(".", ",")]
)
def test_a_labsolutions_table_goes_with_its_own_channel(text):
    assert [each.vendor_peaks for each in parsed(text).channels] == [(), (VendorPeak(0.512, 8892, 2095),)]


def test_a_chromeleon_table_above_the_data_is_read():
    text = writers.chromeleon().replace("Chromatogram Data:", RESULTS + "Chromatogram Data:")
    assert parsed(text).channels[0].vendor_peaks == (VendorPeak(0.512, 8.892, 20.95),)
    unmeasured = parsed(text.replace("20.95", "n.a."))
    assert unmeasured.channels[0].vendor_peaks == (VendorPeak(0.512, 8.892),)


@pytest.mark.parametrize(
    ("table", "found"), [("1,0.5,12.5\n", (VendorPeak(0.5, 12.5),)), ("1,0.5", ()), ("\0x", ())]
)
def test_a_chemstation_report_goes_with_its_signal_and_a_broken_one_refuses_nothing(table, found):
    reports = {"Report00.CSV": LEGEND, "REPORT01.CSV": "1,0.3,99\n", "REPORT02.CSV": table}
    files = {name: text.encode("utf-16") for name, text in reports.items()}
    assert parsed_folder({"DAD1A.ch": writers.agilent_ch(), **files}).channels[0].vendor_peaks == found


def test_a_report_changes_no_runs_hash_and_its_earlier_archive_copy_is_still_known():
    earlier = Source("a.D", {"DAD1A.ch": b"signal", "Report00.CSV": b"legend"}, True)
    now = replace(earlier, files={**earlier.files, "REPORT01.CSV": b"table"})
    assert now.sha256 == earlier.sha256
    assert earlier.pack() in now.earlier_packings()


def vendor_areas(area_unit, height_unit):
    run = chromatogram([(3, 100), (5, 200), (8, 50)])
    table = tuple(
        VendorPeak(rt_min, 1.1 * gaussian_area(height, 0.12) * area_unit, height * height_unit)
        for rt_min, height in ((3.01, 100), (5, 200), (9, 30))
    )
    channel = Channel("UV", run.time_min, run.absorbance_mau[:, 0], 254, vendor_peaks=table)
    peaks = find_fingerprint(replace(run, channels=(channel,))).peaks
    return [peak.vendor_area and peak.vendor_area / peak.area for peak in peaks]


@pytest.mark.parametrize("units", [(1, 1), (1000, 1000), (1 / 60, 1), (1000, 0.001)])
def test_a_vendors_area_is_brought_to_our_unit_and_keeps_its_difference(units):
    assert vendor_areas(*units) == [pytest.approx(1.1, rel=0.005), pytest.approx(1.1, rel=0.005), None]


def test_a_table_of_another_signal_is_not_used():
    assert vendor_areas(1.5, 1.5) == [None] * 3


@needs_real_data
@pytest.mark.parametrize(
    ("path", "wavelength_nm", "area"),
    [
        ("teas/ASCIIData012.txt", None, 17939.13),
        ("aldehydes/2022-01-26_19-48-52_ba_1.D", 250, 817.926),
        ("formats/aia-cdf/CLASS10.CDF", None, 5.523197),
    ],
)
def test_the_tallest_peak_of_a_real_run_has_the_area_in_its_file(path, wavelength_nm, area):
    peaks = find_fingerprint(read(DATA / path), wavelength_nm).peaks
    assert max(peaks, key=lambda peak: peak.height).vendor_area == pytest.approx(area)
