"""Study files as people write them, and the refusal of each kind of mistake."""

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from regbench import InputError
from regbench.study.document import parse, read_scalar
from regbench.study.locate import built_in_studies, find_study
from regbench.study.resolve import read_study, resolve

STUDY = """\
seed: 1
experiments:
  main:
    problems: [blur]
    noise:
      - {name: white, levels: [0.01, 0.05]}
    solvers: [tikhonov, cgls]
    rules: [gcv, discrepancy]
    realizations: 2
"""
NOISE = "    noise:\n      - {name: white, levels: [0.01, 0.05]}\n"
PAIRS = "    solvers: [tikhonov, cgls]\n    rules: [gcv, discrepancy]\n"


def value_of(text):
    return parse(text, "study.yaml").node.value


@pytest.mark.parametrize(
    ("text", "expected"),
    [("1e-3", 0.001), ("5%", 0.05), ("0.7 %", 0.007), ("1.0D-3", 0.001), ("1_000", 1000), ("010", 10),
     ("no", "no"), ("True", True), ("1:30", "1:30"), ("2024-01-01", "2024-01-01"), ("~", None)],
)  # fmt: skip
def test_scalars_mean_what_they_look_like(text, expected):
    assert read_scalar(text) == expected
    assert type(read_scalar(text)) is type(expected)


def test_labels_keys_and_quoted_values_stay_text():
    assert value_of("1.10: {label: 5%, file: '1e3'}") == {"1.10": {"label": "5%", "file": "1e3"}}


def test_no_break_spaces_separate_as_spaces_do():
    assert value_of(STUDY.replace(" ", "\xa0")) == value_of(STUDY)
    assert value_of("file: my\xa0picks.csv") == {"file": "my\xa0picks.csv"}


WORDS = st.text("abcxyz é", min_size=1, max_size=5)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | WORDS,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(WORDS, inner, max_size=4),
)


@given(VALUES, st.booleans())
def test_what_pyyaml_writes_reads_back(value, flow):
    content = {"once": value, "again": value}  # which PyYAML writes as an alias
    assert value_of(yaml.safe_dump(content, default_flow_style=flow)) == content


@given(st.text("ab:-[]{},&*<!'\"#%? \n\t1\x07", max_size=30))
def test_any_text_parses_or_is_refused_with_a_line(text):
    try:
        value_of(text)
    except InputError as error:
        assert "study.yaml, line " in str(error)


def test_merge_keys_follow_the_yaml_specification():
    text = "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {x: 3, <<: [*a, *b]}\nd: {<<: *b, z: 4}"
    assert value_of(text) == yaml.safe_load(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(20)), "100,000"),
        ("[" * 100_000, "30 levels"),
        ("a0: &a0 []\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(99)), "30 levels"),
        ("a: &a [*a]", "no anchor"),
        ("a: !!python/name:os.getcwd x", "no tags"),
        ("a: " + "9" * 5000, "4,096 characters"),
        ("a: 1\n---\na: 2", "second document"),
    ],
    ids=["aliases", "nesting", "nested aliases", "cycle", "tag", "long value", "two documents"],
)  # fmt: skip
def test_limits_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        value_of(text)


def test_an_oversized_file_is_refused(home):
    home.write("study.yaml", STUDY + "#" * 10**6)
    with pytest.raises(InputError, match="limit is 1 MB"):
        home.solve()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_line_ends_and_spellings_give_the_same_jobs(home, encoding):
    home.write("study.yaml", STUDY)
    home.solve()
    saved = STUDY.replace("0.01, 0.05", "1e-2, 5%").replace("main", "été").replace("[blur]", "blur")
    (home.path / "study.yaml").write_bytes(saved.replace("\n", "\r\n").encode(encoding))
    assert set(home.solve().runs.experiment) == {"été"}
    assert home.solved == []


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("tikhonov", "tikonov", 7, "did you mean 'tikhonov'"),
        ("[blur]", "[blurr]", 4, "did you mean 'blur'"),
        ("realizations", "realisations", 9, "did you mean 'realizations'"),
        ("cgls]", "{name: cgls, reorthogonalise: false}]", 7, "did you mean 'reorthogonalize'"),
        ("0.01,", "-0.01,", 6, "cannot be negative"),
        ("0.01,", ".nan,", 6, "finite"),
        ("0.01,", "true,", 6, "expected a number"),
        ("0.01,", "0,01,", 6, "decimal point"),
        ("0.01,", "5%,", 6, "listed twice"),
        ("name: white", "name: mixed", 6, "2 numbers"),
        (", levels: [0.01, 0.05]", "", 6, "needs `levels`"),
        ("name: white", "name: white, sigma: 1", 6, "takes no `levels`"),
        ("realizations: 2", "realizations: 0", 9, "greater than 0"),
        ("realizations: 2", "realizations: 2.5", 9, "integer"),
        ("realizations: 2", "realizations: 1e9", 2, "limit is 10,000,000"),
        ("realizations: 2", "realizations: 2\n    realizations: 3", 10, "repeated from line 9"),
        ("realizations: 2", "seed: 2", 9, "top of the file"),
        ("realizations: 2", "tables: [haber1997_6_99]", 9, "haber1997_6_99"),
        ("seed: 1", "tracking: all", 1, "'summaries'"),
        ("seed: 1", "exhibits: [ribons]", 1, "did you mean 'ribbons'"),
        ("    rules", "\trules", 8, "not tabs"),
        ("cgls]", "cgls", 8, "begins on line 7"),
        ("cgls]", "tikhonov]", 7, "another `label`"),
        ("    rules: [gcv, discrepancy]\n", "", 3, "`solvers` and `rules`"),
        ("[blur]", "[]", 4, "empty"),
        ("[blur]", "[{name: blur, truth: absent.txt}]", 4, "absent.txt"),
        ("[blur]", "[{name: blur, measured: true}]", 4, "no true model"),
        ("[blur]", "[mt1d]", 3, "nothing can run: tikhonov is a linear solver"),
        (NOISE, "", 3, "needs `noise`"),
        (
            PAIRS,
            "    methods:\n      - {solver: cgls, rule: gcv, weighting: rump}\n",
            8,
            "did you mean 'ramp'",
        ),
        (PAIRS, "    methods:\n      - {solver: cgls}\n", 8, "`rule` is missing"),
        (STUDY, "# nothing\n", 1, "empty"),
    ],
)
def test_mistakes_are_refused_with_line_and_cause_before_any_job(home, old, new, line, cause):
    home.write("study.yaml", STUDY.replace(old, new))
    with pytest.raises(InputError) as refusal:
        home.solve()
    assert f"study.yaml, line {line}" in str(refusal.value)
    assert cause in str(refusal.value)
    assert home.titles == []


@pytest.mark.parametrize(("rule", "cause"), [("discrepancy", "needs `sigma`"), ("oracle", "true model")])
def test_a_rule_that_needs_what_measured_data_lack_is_refused(home, rule, cause):
    problems = [{"name": "blur", "measured": True}]
    home.study({"main": home.experiment(problems=problems, noise=None, realizations=None, rules=[rule])})
    with pytest.raises(InputError, match=cause):
        home.solve()


@pytest.mark.parametrize(("truth", "cause"), [("1\n" * 11 + "nan\n", "finite|NaN"), ("1\n2\n", "12")])
def test_bad_data_are_refused(home, truth, cause):
    home.write("truth.txt", truth)
    home.study({"main": home.experiment(problems=[{"name": "blur", "truth": "truth.txt"}])})
    with pytest.raises(InputError, match=f"true_model.*({cause})"):
        home.solve()


def test_a_fault_in_a_users_problem_names_their_line(home):
    home.edit("problems/blur.py", "np.linspace(0, 1, 12)", "1 / 0")
    home.study()
    with pytest.raises(InputError, match=r"blur\.py, line 16: ZeroDivisionError"):
        home.solve()


@pytest.mark.parametrize("name", built_in_studies())
def test_built_in_studies_are_valid(name):
    assert resolve(*read_study(find_study(name))).experiments


def test_a_study_is_found_by_file_stem_or_folder(home):
    home.study()
    assert find_study(home.path) == find_study(home.path / "study") == home.path / "study.yaml"
    with pytest.raises(InputError, match="did you mean 'quick'"):
        find_study("quik")
