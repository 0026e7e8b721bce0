"""Whatever a release offered is still there. The lists in released/ were printed by those releases: only add to them."""

from pathlib import Path

from tests.interface import interface


def test_nothing_released_is_gone_or_changed():
    lists = sorted((Path(__file__).parent / "released").glob("*.txt"))
    released = {line for path in lists for line in path.read_text(encoding="utf-8").splitlines()}
    assert {line.split()[0] for line in released} == {
        "name",
        "argument",
        "default",
        "flag",
        "formula",
        "key",
        "attribute",
    }
    assert sorted(released - set(interface())) == []
