import zipfile

import numpy as np
import pytest
from click.testing import CliRunner

from daemon.cli import peakwatch
from engine import read
from engine.challenge.alterations import with_peak_added
from tests.daemon.bench import CONFIG, Bench, objects


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def test_build_from_a_folder_names_what_it_leaves_out_and_the_outlier(bench):
    for seed in range(4):
        bench.export(f"tea-{seed}.csv", seed, dose=1.6 if seed == 3 else 1.0)
    bench.export("tea-copy.csv", 0), bench.export("blank.csv", dose=0), bench.export("coffee.csv", 9)
    text = bench.run(
        "reference", "build", "tea", bench.folder / "exports", "--reason", "first", "--who", "QC"
    ).stdout
    for part in (
        "blank.csv: it is a blank",
        "copy of tea-0.csv",
        "coffee.csv: it matches no",
        "tea-3.csv is an outlier",
    ):
        assert part in text
    (shown,) = bench.json("reference", "show", "tea")
    assert [run["file_name"] for run in shown["inputs"]] == [f"tea-{seed}.csv" for seed in range(4)]
    assert shown["who"].startswith("QC (")
    assert "4 common peaks" in bench.run("reference", "show", "tea").stdout
    with bench.history() as history:
        assert all(history.input_copy(run["sha256"]) for run in shown["inputs"])


def test_an_impure_input_is_kept_only_by_choice_or_with_a_warning_of_what_follows(bench):
    def impure(name, seed):
        path = bench.export(name, seed)
        run = with_peak_added(
            read(path), 2.7, 0.1, 40 * np.exp(-(((np.arange(220, 331, 10) - 290) / 20) ** 2))
        )
        rows = np.column_stack([run.time_min, run.absorbance_mau])
        np.savetxt(path, rows, "%.5f", ",", header=path.read_text().partition("\n")[0], comments="")
        return path

    def codes():
        outcome = CliRunner().invoke(peakwatch, [*config, "check", str(later), "--json"])
        return [each["code"] for each in objects(outcome)[0]["findings"]]

    runs = [impure("tea-0.csv", 0), *(bench.export(f"tea-{seed}.csv", seed) for seed in (1, 2, 3))]
    later, config = impure("tea-9.csv", 9), ["--config", str(bench.folder / "config.toml")]
    assert "--outliers drop" in bench.run("reference", "build", "tea", *runs, "--reason", "x").stdout
    assert codes() == []

    asking = [*config, "reference", "rebuild", "tea", "--reason", "x", "--outliers", "ask"]
    assert CliRunner().invoke(peakwatch, asking, input="").exit_code != 0
    text = CliRunner().invoke(peakwatch, asking, input="drop\n").output
    assert "left out as an outlier: tea-0.csv: peak at 2.70 min" in text and "Version 2 of" in text
    assert codes() == ["impure_peak"]


def test_a_refused_build_or_a_dry_run_stores_nothing(bench):
    run = bench.export("tea-1.csv")
    bench.run("reference", "build", "tea", run, code=2)
    bench.run("reference", "build", "tea", run, "--reason", " ", code=2)
    assert "[products.mate]" in bench.run("reference", "build", "mate", run, "--reason", "x", code=2).stderr
    assert (
        "gone.csv" in bench.run("reference", "build", "tea", run, "gone.csv", "--reason", "x", code=2).stderr
    )
    assert "only one run" in bench.run("reference", "build", "tea", run, "--reason", "x", "--dry-run").stdout
    bench.run("reference", "activate", "tea", 1, "--reason", "x", code=2)
    assert "no reference yet" in bench.run("reference", "list").stdout
    assert not bench.database.exists()


def test_a_new_version_regrades_nothing_and_an_old_one_can_return(bench):
    bench.with_reference().record("tea-1.csv")
    bench.run("reference", "build", "tea", bench.export("tea-strong.csv", dose=2), "--reason", "stronger")
    bench.record("tea-2.csv", 2)
    bench.run("reference", "activate", "tea", 1, "--reason", "a mistake")
    bench.record("tea-3.csv", 3)
    assert [(r["verdict"], r["reference_version"]) for r in bench.json("history")] == [
        *(("pass", 1), ("fail", 2), ("pass", 1))
    ]
    assert [version["active"] for version in bench.json("reference", "list")] == [True, False]
    assert "a mistake" in [event["why"] for event in bench.json("history", "--events")]


def test_masses_reach_the_reference_and_the_grade(bench):
    bench.configure(CONFIG + "mass_correction = true\nname_pattern = '*_{mass_mg}mg'")
    bench.run("reference", "build", "tea", bench.export("tea_100mg.csv"), "--reason", "x")
    runs = bench.export("tea_200mg.csv", 1, dose=2), bench.export("tea.csv", 1)
    assert [record["verdict"] for record in bench.json("check", *runs, code=1)] == ["pass", "review"]


def test_export_and_import(bench, tmp_path):
    file = tmp_path / "tea.zip"
    bench.with_reference().run("reference", "export", "tea", file)
    (tmp_path / "other").mkdir()
    other = Bench(
        tmp_path / "other", CONFIG.replace("products.tea", "products.cha") + "time_range = [1, 5.5]"
    )
    assert 'no product "tea"' in other.run("reference", "import", file, "--reason", "x", code=2).stderr
    assert "time_range" in other.run("reference", "import", file, "--product", "cha", "--reason", "x").stdout
    (theirs,), (ours,) = other.json("reference", "show", "cha"), bench.json("reference", "show", "tea")
    assert (theirs["sha256"], theirs["imported"]["why"]) == (ours["sha256"], "first reference")
    other.configure(CONFIG.replace("products.tea", "products.cha"))
    assert other.json("check", other.export("tea-1.csv"))[0]["verdict"] == "pass"
    bench.run("reference", "export", "tea", bench.database, "--force", code=2)


def test_a_damaged_reference_file_is_refused(bench, tmp_path):
    bench.with_reference().run("reference", "export", "tea", tmp_path / "tea.zip")
    with zipfile.ZipFile(tmp_path / "tea.zip") as good, zipfile.ZipFile(tmp_path / "bad.zip", "w") as bad:
        bad.writestr("manifest.json", good.read("manifest.json"))
        bad.writestr("reference.bin", good.read("reference.bin") + b"x")
    for name in ("bad.zip", "config.toml"):
        refusal = bench.run("reference", "import", tmp_path / name, "--reason", "x", code=2)
        assert "not a whole reference file" in refusal.stderr
