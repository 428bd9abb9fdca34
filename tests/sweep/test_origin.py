"""Results from another source survive. An edited or moved study is the same source."""

import shutil

import numpy as np
import pytest

from regbench import InputError
from regbench.storage.stored import StoredStudy
from regbench.sweep.local import run_study
from regbench.sweep.origin import Origin, claim, note
from regbench.sweep.workspace import Workspace


def small(home, **changes):
    return {"main": home.experiment(**{"solvers": ["tsvd"], "rules": ["gcv"], **changes})}


@pytest.fixture
def solved(home):
    home.study(small(home))
    home.solve()
    return home


def namesake(home, **changes):
    other = type(home)(home.path.with_name("other"))
    other.study(small(home, **changes), seed=2)
    other.out = home.out
    return other


@pytest.mark.parametrize("released", [False, True])
def test_another_file_of_the_same_name_must_ask_to_replace(solved, released):
    if released:
        (solved.folder / "origin.json").unlink()
    before, other = (solved.folder / "runs.parquet").read_bytes(), namesake(solved)
    with pytest.raises(InputError, match=r"results of the study .*study\.yaml.*--replace"):
        other.solve()
    solved.solve()
    assert solved.titles == []
    assert (solved.folder / "runs.parquet").read_bytes() == before
    assert other.solve(replace=True).record["seed"] == 2
    with pytest.raises(InputError, match="--replace"):
        solved.solve()


def test_a_study_whose_file_is_gone_is_continued_only_by_one_like_it(solved):
    (solved.path / "study.yaml").unlink()
    with pytest.raises(InputError, match="--replace"):
        namesake(solved, problems=["shaw"]).solve()
    assert namesake(solved).solve().record["seed"] == 2


def test_a_study_that_is_copied_with_its_results_may_be_edited(solved):
    copy = type(solved)(shutil.copytree(solved.path, solved.path.with_name("copy")))
    copy.study(small(copy, problems=["shaw"]))
    assert set(copy.solve().runs.problem) == {"shaw"}


def test_a_mapping_continues_the_study_of_its_name(solved):
    study = run_study({"experiments": small(solved, problems=["shaw"])}, solved.out, "study")
    assert set(study.runs.problem) == {"shaw"}
    assert set(solved.solve().runs.problem) == {"blur"}


def test_compare_leaves_a_study_of_the_files_name_alone(solved, cli):
    np.savez("study.npz", A=np.tri(9), b=np.arange(9.0))
    result = cli("compare", "matrix", "study.npz", "--out", solved.out)
    assert result.exit_code == 2
    assert "--replace" in result.output
    assert set(StoredStudy(solved.folder).runs.experiment) == {"main"}


def test_a_data_file_is_known_by_its_path_or_its_content(solved, write):
    space, first = Workspace(solved.folder), write("a/study.csv", "1")
    note(space, claim(space, Origin.of("data", [first]), replacing=True))
    for same in (write("b/study.csv", "1"), write("a/study.csv", "2")):
        assert claim(space, Origin.of("data", [same]), replacing=False).files == [str(same)]
    for other in (
        Origin.of("data", [write("c/study.csv", "3")]),
        Origin.of("mapping"),
        Origin.of("built-in"),
    ):
        with pytest.raises(InputError, match="`regbench compare` on"):
            claim(space, other, replacing=False)
