from pathlib import PureWindowsPath
from unicodedata import normalize

from hypothesis import given
from hypothesis import strategies as st

from services.docs.transfer.names import Names

AWKWARD = [
    *("", ".", "..", "a", "A", "a.", "a ", "a (2)", "a\u200d", "a.md", "C:", "CON", "nul.txt"),
    *("ß", "SS", "가", normalize("NFD", "가"), "가" * 99, "가" * 98, "a" + " " * 300 + "b", "a\nb"),
]
paths = st.lists(
    st.lists(st.sampled_from(AWKWARD) | st.text(), min_size=1, max_size=3), max_size=25
)


@given(paths)
def test_paths_are_legal_and_apart_on_any_disk(wanted):
    names = Names()
    allotted = [names.allot(parts) for parts in wanted]
    everything = [*allotted, *{folder for path in allotted for folder in path.parents}]
    assert len({normalize("NFD", str(path)).casefold() for path in everything}) == len(everything)
    for path, parts in zip(allotted, wanted, strict=True):
        assert len(PureWindowsPath(path).parts) == len(parts)
        for name in path.parts:
            assert len(name.encode()) <= 255
            assert name == name.strip(". ")
            assert not set(name) & set('<>:"\\|?*\0\n')
            assert name.partition(".")[0].upper() not in ("CON", "NUL")
