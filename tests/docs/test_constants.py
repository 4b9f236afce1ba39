from tests.docs.constants_page import PAGE, STAGES, constants_in, page_text


def test_the_page_of_constants_is_that_of_the_source():
    assert PAGE.read_text(encoding="utf-8") == page_text(), "run python -m tests.docs.constants_page"


def test_every_constant_on_the_way_to_a_verdict_has_its_reason():
    constants = [each for folder in STAGES for each in constants_in(folder)]
    assert "LINEAR_LIMIT_MAU" in [each.name for each in constants]
    assert [f"{each.path}: {each.name}" for each in constants if not each.reason] == []
