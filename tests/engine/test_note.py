import pickle
import re
from pathlib import Path

import engine
from daemon.translations import recorded_text, use_language
from engine import Result, Sample
from engine.codec import decode, encode
from engine.note import Note, worded
from engine.run import RunInfo
from engine.wording.notes import NOTES
from engine.wording.sentences import sentences

NOTE = Note.of("role_by_name", name="blank: {x}; 空白", text=Note.of("a_blank"))


def stored(note):
    return decode(Result, encode(Result(Sample("tea"), RunInfo(), "mAU", notes=(note,)))).notes[0]


def test_a_stored_note_is_its_english_sentence_and_is_worded_from_its_code(monkeypatch):
    monkeypatch.delattr(recorded_text.RecordedText, "_whole")
    note = stored(pickle.loads(pickle.dumps(NOTE)))
    assert note == 'the name "blank: {x}; 空白" marks it as a blank'
    with use_language("zh"):
        assert "blank: {x}; 空白" in worded(note)
        assert re.findall("[a-z]+", worded(note)) == ["blank", "x"]


def test_a_note_of_an_earlier_version_is_matched_to_its_translation():
    note = Note.of("guessed_encoding", encoding="cp1252")
    with use_language("zh"):
        assert worded(stored(str(note))) == worded(note) != note


def test_every_note_has_a_sentence_of_its_own():
    root = Path(engine.__file__).parents[1]
    files = [path for name in ("engine", "daemon") for path in (root / name).rglob("*.py")]
    used = {code for path in files for code in re.findall(r'Note\.of\(\s*"(\w+)"', path.read_text("utf-8"))}
    assert "no_reference_yet" in used
    assert used <= set(NOTES)
    assert not set(NOTES) & set(sentences())
