import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regbench import InputError
from regbench.problems.readers.columns import find_columns, name_and_unit
from regbench.problems.readers.numbers import to_number
from regbench.problems.readers.table import read_table

ROLES = {"x": ["x"], "y": ["y"], "value": ["value"]}
CLEAN = [[1, 2.5, 0.001], [3, -4.25, 1234.5], [5, 6, 7]]


def values(table):
    columns = find_columns(table, ROLES, ["value"], None)
    return np.column_stack([columns[role] for role in ROLES])


@pytest.mark.parametrize(
    "text",
    [
        "x,y,value|1,2.5,0.001|3,-4.25,1234.5|5,6,7",
        "X;Y;Value|1;2,5;0,001|3;-4,25;1.234,5|5;6;7",
        "x y value|1 2,5 1,0D-3|3 −4,25 1234,5|5 6 7",
        'value,x,y|"0,001",1,"2,5"|"1234,5",3,"-4,25"|7,5,6',
        'x,y,value|1,2.5,1e-3|3,-4.25,"1,234.5"|5,6,7',
        "Line 3, surveyed 2020,,|,,|x,y,value,|1,2.5,1.0D-3,|,,,||3,-4.25,1234.5,|5,6,7,|End of data",
        "# x (m)  y (m)  value (mGal)|1 2.5 .001 ! first|# a remark|  3\t-4.25  1234.5|5 6 7 # last",
        "x\ty\tvalue\tnote|m\tm\tmGal\t|1\t2.5\t0.001\tby the road|3\t-4.25\t1234.5\t|5\t6\t7",
        "Title 1|3 10 10 1|x|y|value|1 2.5 0.001|3 -4.25 1234.5|5 6 7",
        "! remark|3 ! stations|% x y value|1 2.5 0.001|3 -4.25 1234.5|5 6 7",
        "site\tx\ty\tvalue|A 1\t1\t2.5\t0.001|B 2\t3\t-4.25\t1234.5|C 3\t5\t6\t7|Total\t9\t4.25\t1241.501",
        '"x","y","value"|"1","2.5","0.001"|"3","-4.25","1234.5"|"5","6","7"',
        "site,x,y,value|A 1,1,2.5,0.001|site,x,y,value|B 2,3,-4.25,1234.5|C,5,6,7",
    ],
)
def test_tables_as_people_save_them(write, text):
    np.testing.assert_array_equal(values(read_table(write("a", *text.split("|")))), CLEAN)


@settings(max_examples=60)
@given(
    st.lists(st.tuples(*[st.floats(-900, 1e9)] * 3), min_size=2, max_size=8),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", ","), ("  ", "."), (", ", ".")]),
    st.sampled_from(["{:.5f}", "{:.8e}", "{:+.2f}"]),
)
def test_any_numbers_come_back(tmp_path_factory, rows, marks, form):
    file = tmp_path_factory.getbasetemp() / "any.txt"
    cells = [[form.format(value) for value in row] for row in rows]
    lines = [marks[0].join(cell.replace(".", marks[1]) for cell in row) for row in [list(ROLES), *cells]]
    file.write_text("\n".join(lines))
    np.testing.assert_array_equal(values(read_table(file)), np.array(cells, dtype=float))


@pytest.mark.parametrize("mark", ["", "NaN", "NA", "#N/A", "#DIV/0!", "****", "1e32", "-9999", "-"])
def test_marks_of_no_data_are_missing(write, mark):
    table = read_table(write("a", "x,y,value", f"{mark},2,3.5", f"4,5,{mark}", "7,8,9.5", "1,1,1"))
    np.testing.assert_array_equal(values(table), [[np.nan, 2, 3.5], [4, 5, np.nan], [7, 8, 9.5], [1, 1, 1]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x y value|1 2 3|4 5 6|7 8", "line 4: 2 values.*cut short"),
        ("x y value|1 2|4 5 6|7 8 9", "line 2: 2 values"),
        ("x y value|1 2 3|4 5 6 7|7 8 9", "line 3: 4 values"),
        ("x y value|1 2 3|4 5O 6|7 8 9", "line 3: '5O' in column 2 is not a number"),
        ("5|# x y value|1 2 3|4 5 6", "announces 5 rows, but 2"),
        ("x\ty\tvalue|1\t2\t3,456|4\t5\t6,789", "line 2.*--decimal"),
        ("x;y;value|1,5;2;3.456|4,5;5;6", "line 2.*--decimal"),
        ("x y value|1 2 3|y x value|4 5 6", "line 3: the columns change their order"),
        ("x y value value|1 2 3 4|4 5 6 7", "--columns value=3"),
        ("x y value", "no rows of numbers"),
    ],
)
def test_doubt_is_named(write, text, cause):
    with pytest.raises(InputError, match=cause):
        values(read_table(write("a", *text.split("|"))))


def test_a_damaged_first_row_does_not_pass_for_a_title(write):
    assert "line 2" in read_table(write("a", "x,y,value", "l,2,S", "4,5,6", "7,8,9", "1,2,3")).notes[0]


def test_the_decimal_flag_settles_it(write):
    file = write("a", "x\ty\tvalue", "1\t2\t3,456", "4\t5\t6,789")
    assert values(read_table(file, "comma"))[0, 2] == 3.456
    assert values(read_table(file, "point"))[0, 2] == 3456


def test_a_cut_inside_the_last_number_shows(tmp_path):
    (tmp_path / "a").write_text("1 2 3.1416\n" * 30 + "1 2 3.1")
    with pytest.raises(InputError, match="cut short"):
        read_table(tmp_path / "a")


def test_too_many_lines_are_refused(tmp_path):
    (tmp_path / "a").write_text("1\n" * 1_000_001)
    with pytest.raises(InputError, match="limit"):
        read_table(tmp_path / "a")


def test_names_and_fortran_numbers():
    assert name_and_unit("Travel time (µs)") == name_and_unit("TRAVEL_TIME_us") == ("traveltime", "us")
    assert name_and_unit("reading_mS_per_m") == ("reading", "ms/m")
    assert to_number("－２１．４０", "point") == -21.4
    assert to_number("0.25-101", "point") == 0.25e-101


@pytest.mark.parametrize(
    "text",
    [
        "value,y,x,remark|0.001,2.5,1|1234.5,-4.25,3|7,6,5",
        "value y x note|0.001 2.5 1|1234.5 -4.25 3 windy|7 6 5",
        "value;y;x;operator;note|mGal;m;m|0,001;2,5;1|1234,5;-4,25;3;Ann|7;6;5",
        "value,y,x|0.001,2.5,1,a|1234.5,-4.25,3,b|7,6,5,c",
        '"value" "y" "x"|"1" 0.001 2.5 1|"2" 1234.5 -4.25 3|"3" 7 6 5',
    ],
)
def test_a_header_of_another_length_than_the_rows(write, text):
    np.testing.assert_array_equal(values(read_table(write("a", *text.split("|")))), CLEAN)


@pytest.mark.parametrize("short", [1, 3])
def test_rows_may_leave_out_an_empty_last_number(write, short):
    rows = [f"{k},{k + 50},{k + 20}" + ",0.5" * (k >= short) for k in range(5)]
    columns = find_columns(read_table(write("a", "x,y,value,err", *rows)), ROLES, ["value"], None)
    np.testing.assert_array_equal(columns.errors("value"), [np.nan] * short + [0.5] * (5 - short))
    with pytest.raises(InputError, match="line 2: 3 values"):
        read_table(write("a", "x,y,value,err", "3,23,0.5", *rows))


def test_a_column_that_may_hold_errors_is_not_passed_over_in_silence(write):
    table = read_table(write("a", "x,y,value,accuracy", "1,2,3,0.5"))
    find_columns(table, ROLES, ["value"], None)
    assert table.notes[0].endswith("--columns value_error=4")
    assert find_columns(table, ROLES, ["value"], "value_error=4").errors("value") == 0.5
