import json
import random
import re
from base64 import b64encode

import numpy as np
import pytest

from engine.errors import IncompleteRun, NotARun, ReadError, UnsupportedFormat
from engine.readers import load, size_limits
from tests.engine.readers import writers
from tests.engine.readers.writers import parsed, parsed_folder

SELF_DESCRIBING = {
    "a.uv": writers.agilent_uv(),
    "a.ch": writers.agilent_ch(),
    "b.ch": writers.agilent_ch(version="179"),
    "a.dx": writers.openlab(),
    "a.cdf": writers.aia(),
    "a.jdx": writers.jcamp("200A0KUk1\n250eJ2%S1\n400G", 17).encode(),
    "labsolutions.txt": writers.labsolutions(spectra=True).encode(),
    "chromeleon.txt": writers.chromeleon().encode(),
}
FILES = SELF_DESCRIBING | {"a.csv": writers.wide().encode("utf-16"), "a.arw": writers.empower().encode()}
FOLDERS = {"a.raw": writers.masslynx(), "a.d": writers.masshunter()}


@pytest.mark.parametrize("share", [0.5, 0.9])
@pytest.mark.parametrize("name", SELF_DESCRIBING)
def test_a_cut_file_is_incomplete(name, share):
    data = SELF_DESCRIBING[name]
    with pytest.raises(IncompleteRun):
        parsed(data[: int(len(data) * share) // 8 * 8], name)


@pytest.mark.parametrize("share", [0, 0.5, 0.9])
@pytest.mark.parametrize("name", FOLDERS)
def test_a_folder_with_a_cut_file_is_incomplete(name, share):
    files = FOLDERS[name]
    for member in files.keys() - {"_HEADER.TXT", "_FUNC002.IDX"}:
        with pytest.raises(IncompleteRun):
            parsed_folder(files | {member: files[member][: int(len(files[member]) * share)]}, name)


def mutated(data, generator):
    changed = bytearray(data)
    for _ in range(generator.choice([1, 3, 20])):
        at = generator.randrange(min(len(changed), generator.choice([300, len(changed)])))
        changed[at : at + generator.choice([1, 1, 1, 9])] = generator.randbytes(1)
    return bytes(changed)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", FILES | FOLDERS)
def test_mutated_bytes_give_a_sound_run_or_an_error_that_alerts(name):
    generator = random.Random(name)
    for _ in range(80):
        try:
            if name in FILES:
                run = parsed(mutated(FILES[name], generator), name)
            else:
                member = generator.choice(sorted(FOLDERS[name]))
                run = parsed_folder(FOLDERS[name] | {member: mutated(FOLDERS[name][member], generator)}, name)
        except ReadError as error:
            assert not isinstance(error, NotARun)
            assert str(error).isprintable()
        else:
            assert run.absorbance_mau.shape == (run.time_min.size, run.wavelength_nm.size)
            assert np.isfinite(run.absorbance_mau).all() and (np.diff(run.time_min) > 0).all()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("notes.txt", "Column changed on Monday.\n"),
        ("notes.txt", ""),
        ("today.csv", "sample,mass_mg\n007,100.2\n008,99.8\n009,101.0\n"),
        ("today.csv", "样品名称,称样量\n丹参,100.2\n"),
        ("tea.csv", "Peak,RT,Area,Height\n1,1.5,20.1,3.3\n2,2.5,30.4,4.4\n3,4.1,8.2,1.0\n"),
        ("tea.csv", '1,0.366,"BV  ",0.028,29.09\n2,0.388,"VV  ",0.012,17.03\n'),
        (
            "tea.txt",
            "Area Percent Report\nSorted by signal\nPeak RetTime Type Width Area\n1 0.366 BV 0.02 29.1\n",
        ),
        ("pump.txt", "2024-03-05 10:00:01 Pump on\n2024-03-05 10:00:09 Lamp ready\n"),
        ("pump.csv", writers.two_columns("Time (min),Pressure (bar)")),
        ("Report.txt", "Gradient\nColumn C18\n" + "Setting on\n" * 20 + "0.0 5.0\n9.0 50.0\n12.0 95.0\n"),
        ("layout.xml", '<?xml version="1.0"?><a/>'),
        ("scan", b"%PDF-1.7\n\x00\x01"),
        ("settings.json", '{"flow": 1.0, "gradient": [[0, 5], [9, 50], [12, 95]]}'),
    ],
    ids=range(13),
)
def test_paperwork_is_passed_over(name, content):
    with pytest.raises(NotARun):
        parsed(content, name)


@pytest.mark.parametrize(
    "name", ["a.csv", "a.txt", "report.txt", "a.ch", "a.uv", "a.cdf", "a.dx", "a.xlsx", "a"]
)
def test_binary_junk_is_an_error(name):
    with pytest.raises(ReadError) as raised:
        parsed(random.Random(1).randbytes(5000), name)
    assert not isinstance(raised.value, NotARun)


@pytest.mark.parametrize(
    "text", ["garbage", "this is not a chromatogram\n", "a,b\nc,d\n", "Sample Name,007\n"]
)
@pytest.mark.parametrize("name", ["a.csv", "a.txt", "a.arw"])
def test_text_in_doubt_is_an_error(name, text):
    with pytest.raises(ReadError) as raised:
        parsed(text, name)
    assert not isinstance(raised.value, NotARun)


def test_a_run_under_a_header_like_a_sample_sheets_is_read():
    run = parsed(writers.two_columns("Sample Name,Lot 7"))
    assert (run.info.sample, run.time_min.size) == ("Lot 7", 200)


@pytest.mark.parametrize("cell", [r"\1", r'"\1"'])
def test_a_run_named_like_a_report_is_read(cell):
    text = re.sub(r"([^,\n]+)", cell, writers.two_columns())
    assert parsed(text, "report 7.csv").time_min.size == 200


@pytest.mark.parametrize(
    ("name", "data", "advice"),
    [
        ("a.LCD", b"\xd0\xcf\x11\xe0" + bytes(600), "LabSolutions.*ASCII"),
        ("a.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "CSV"),
        ("a.zip", writers.zipped({"a.D/DAD1A.ch": b""}), "Unpack"),
        ("a.cmbx", writers.zipped({"header.xml": b"<a/>"}), "Chromeleon.*text or AIA"),
        ("a.sp", b"PEPE2D constant interval" + writers.SIGNAL.tobytes(), "PerkinElmer"),
        ("DAD1.sp", writers.masshunter()["AcqData/DAD1.sp"], "Agilent MassHunter"),
        ("report.xml", '<?xml version="1.0"?>\n<AnIML version="0.90"><SampleSet/></AnIML>', "AnIML"),
        ("a.txt", '<AnIML xmlns="urn:org:astm:animl:schema:core:draft:0.90">', "AnIML"),
        ("report.json", json.dumps({"y": writers.SIGNAL.tolist()}, indent=2), "may hold a run"),
        ("a.json", json.dumps([{"t": n / 100, "y": n} for n in range(300)]), "may hold a run"),
        (
            "a.xml",
            f'<?xml version="1.0"?><y>{b64encode(writers.SIGNAL.tobytes()).decode()}</y>',
            "may hold a run",
        ),
    ],
    ids=range(11),
)
def test_a_known_format_without_a_reader_says_how_to_export(name, data, advice):
    with pytest.raises(UnsupportedFormat, match=advice):
        parsed(data, name)


def test_size_is_limited_on_disk_and_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(size_limits, "MAX_BYTES", 5000)
    (tmp_path / "a.csv").write_bytes(bytes(5001))
    with pytest.raises(ReadError, match="above the limit"):
        load(tmp_path / "a.csv")
    with pytest.raises(ReadError, match=r"Unpacked.*above the limit"):
        parsed(writers.openlab(), "a.dx")


@pytest.mark.parametrize("name", ["a.csv", "a.uv", "a.cdf"])
def test_points_are_limited(name, monkeypatch):
    monkeypatch.setattr(size_limits, "MAX_POINTS", 100)
    with pytest.raises(ReadError, match="points, above the limit"):
        parsed(FILES[name], name)
