import pytest

from windlib import WindlibError
from windlib.files import atomic


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    target = tmp_path / "map.png"
    target.write_text("old")
    with pytest.raises(RuntimeError), atomic(target) as draft:
        draft.write_text("half")
        raise RuntimeError
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("map.png", "old")]


def test_a_folder_replaces_a_folder_whole(tmp_path):
    for name in ("first", "second"):
        with atomic(tmp_path / "store") as draft:
            draft.mkdir()
            (draft / name).touch()
    assert [path.name for path in tmp_path.rglob("*")] == ["store", "second"]


def test_an_impossible_place_gets_a_sentence(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(WindlibError, match="Cannot write"), atomic(tmp_path / "file" / "map.png") as draft:
        draft.touch()
