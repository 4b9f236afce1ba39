import zlib
from dataclasses import dataclass

import numpy as np
import pytest

from engine import PeakwatchError, Result, analyse, build_reference, summarise
from engine.codec import decode, encode
from engine.simulation.herbal_runs import hplc_run


@dataclass(frozen=True)
class Old:
    name: str


@dataclass(frozen=True)
class New:
    name: str
    lots: tuple[str, ...] = ("007",)


def test_a_compact_result_keeps_every_figure():
    result = analyse(hplc_run(1, dose=1.5, sample="赤芍 007"), reference=build_reference([hplc_run(0)]))
    stored = decode(Result, encode(result, compact=True))
    assert summarise(stored) == summarise(result)
    assert np.allclose(stored.fingerprints[0].signal, result.fingerprints[0].signal, rtol=1e-6)


def test_an_older_record_takes_the_defaults_of_newer_fields():
    assert decode(New, encode(Old("a"))) == New("a")


@pytest.mark.parametrize("damage", [lambda data: data[:-5], lambda data: data[::-1], lambda data: b""])
def test_damage_is_a_clear_error(damage):
    with pytest.raises(PeakwatchError, match="damaged"):
        decode(Old, damage(encode(Old("a"))))


def test_a_newer_format_is_refused():
    newer = zlib.compress(zlib.decompress(encode(Old("a"))).replace(b'"format": 1', b'"format": 2'))
    with pytest.raises(PeakwatchError, match="newer Peakwatch"):
        decode(Old, newer)
