"""One run: from its file to its verdict beside mocca2, the analysis of a long one, and reading alone."""

import warnings
from contextlib import closing
from functools import partial

import engine
from daemon.judging.pipeline import judge
from daemon.service.folders.scan import sight
from daemon.service.worker.examination import Job, examine, prepare
from daemon.service.worker.process import Worker
from daemon.store import History
from engine import readers
from tests.benchmarks.inputs import hour_run, run_csv
from tests.benchmarks.laboratory import laboratory
from tests.benchmarks.measuring import Row, Skipped, duration, in_turns, peer, tenfold_row, timed
from tests.benchmarks.memory import peak_mb
from tests.real_data import DATA

BA_1 = DATA / "aldehydes/2022-01-26_19-48-52_ba_1.D"
PATIENCE_SECONDS = 900


def require_real_data():
    if not DATA.is_dir():
        raise Skipped("../shared/data is absent")


def _references(lab):
    with History.open(lab.database) as history:
        return history.active_references()


def verdict():
    require_real_data()
    mocca2, path = peer("mocca2"), BA_1 / "DAD1.CSV"
    with laboratory() as lab:
        lab.build_reference(path)
        config, references = lab.config, _references(lab)

    def our_way():
        return judge(readers.load(path), config, references, product="tea").result

    main_peak = max(our_way().fingerprints[0].peaks, key=lambda peak: peak.height)

    def their_way():
        """As in its README, but told where the one peak is, so that it spends nothing on the solvent's."""
        run = mocca2.Chromatogram(str(path)).correct_baseline()
        run.find_peaks(min_elution_time=main_peak.start_min, max_elution_time=main_peak.end_min)
        return run.deconvolve_peaks(model="FraserSuzuki", min_r2=0.999, relaxe_concs=False, max_comps=5)

    with warnings.catch_warnings(action="ignore"):  # scipy's, about mocca2's sparse matrices
        assert len(their_way().peaks) == 1
        theirs, ours = in_turns(their_way, our_way, 5, repeats=(1, 5))
    assert ours.result.grade and main_peak.purity.verdict == "pure"
    ratio = theirs.seconds / ours.seconds
    yield Row(
        "ChemStation DAD1.CSV, 5 MB, from file to verdict",
        f"{duration(ours.seconds)}; mocca2 {duration(theirs.seconds)}; {ratio:.0f}×",
        "25× mocca2",
        ratio >= 25,
    )


def analysis():
    (short, short_mb), (long, long_mb) = _prepared(9000), _prepared(90_000)
    seconds = timed(short, 11).seconds
    work = "Analysis of 60 min, 9,000 scans × 211 wavelengths, 50 peaks"
    yield Row(work, duration(seconds), "0.25 s", seconds <= 0.25)
    yield Row(
        "The worker's peak memory, from that run's CSV", f"{short_mb:.0f} MB", "400 MB", short_mb <= 400
    )
    yield tenfold_row("Analysis at ten times the scans", short, long, 5)
    yield Row(
        "The worker's peak memory at ten times the scans",
        f"{long_mb:.0f} MB, {long_mb / short_mb:.1f}×",
        "at most 12×",
        long_mb <= 12 * short_mb,
    )


def _prepared(scans):
    """The analysis of a run against a reference, ready to call, and the memory that a worker takes for it."""
    run = hour_run(0, scans)
    with laboratory(hour_run(seed, scans) for seed in (1, 2, 3)) as lab, closing(Worker(False)) as worker:
        config, references = lab.config, _references(lab)
        job = Job(sight(str(lab.write("tea.csv", run_csv(run)))), config.folders[0], config, references)
        worker.call(PATIENCE_SECONDS, prepare)
        for _ in range(3):  # so that what one run leaves behind counts too
            result = worker.call(PATIENCE_SECONDS, examine, job).judgement.result
        assert result.grade and len(result.fingerprints[0].peaks) == 50
        memory_mb = worker.call(PATIENCE_SECONDS, peak_mb)
    return partial(engine.analyse, run, reference=references["tea"].reference), memory_mb


def reading():
    with laboratory() as lab:
        yield _reading("plain CSV, 9,000 × 211", lab.write("tea.csv", run_csv(hour_run(0))))
    require_real_data()
    yield _reading("ChemStation DAD1.CSV", BA_1 / "DAD1.CSV")
    yield _reading("ChemStation folder, .UV and three .ch", BA_1)
    yield _reading("LabSolutions PDA 3D text", DATA / "cyanation/09072021_educt_88.txt")


def _reading(what, path):
    size_mb = sum(map(len, readers.load(path).files.values())) / 1e6
    return Row(f"Reading {what}, {size_mb:.1f} MB", duration(timed(partial(engine.read, path), 9).seconds))
