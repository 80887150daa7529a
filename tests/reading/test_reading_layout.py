import pytest

ROWS = "1,10.5\n2,20.25\n3,30\n4,41\n"
CLEAN = "dose,effect\n" + ROWS
X, Y = [1, 2, 3, 4], [10.5, 20.25, 30, 41]

SAME_TABLE = {
    "clean": CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "aligned with spaces": "  " + CLEAN.replace(",", "   ").replace("\n", " \n  "),
    "semicolons, decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "spaces and quotes": 'dose , "effect" \n 1, "10.5"\n2 ,20.25 \n3,\xa030\n4,41\n',
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "trailing delimiters in the data only": "dose,effect\n" + ROWS.replace("\n", ",,\n"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "empty rows": "\n\ndose,effect\n\n1,10.5\n,\n2,20.25\n  \n3,30\n\n4,41\n,\n\n",
    "every other line empty": CLEAN.replace("\n", "\r\r\n"),
    "title": "Trial 7\n" + CLEAN,
    "title with a comma": "Trial 7, second run\n\n" + CLEAN,
    "title that is a year": "2021\n" + CLEAN,
    "title that opens with a quote": '"Best" trial\n' + CLEAN,
    "details above": "Exported,2024-01-31\nRows,4\nSource,lab\n" + CLEAN,
    "group names above": "Input,Output\n" + CLEAN,
    "units below": "dose,effect\nmg,%\n" + ROWS,
    "dashes for units": "dose,effect\n,-\n" + ROWS,
    "Markdown": "|dose|effect|\n|---|---|\n"
    + "".join(f"|{row.replace(',', '|')}|\n" for row in ROWS.split()),
    "comments": "# made by a logger; v2\ndose,effect\n1,10.5\n# paused\n#9,9\n2,20.25\n3,30\n4,41\n# end\n",
    "long comment": "# a, b; c\n" * 700 + CLEAN,
    "commented header": "# dose effect\n" + ROWS.replace(",", " "),
    "code fence": f"```csv\n{CLEAN}```\n",
    "total": CLEAN + "Total,101.75\n",
    "footnotes": CLEAN + "Source: the lab\n* provisional\n",
    "details below": CLEAN + "\nRows,4\nExported,2024-01-31\n",
    "index of pandas": ",dose,effect\n0,1,10.5\n1,2,20.25\n2,3,30\n3,4,41\n",
    "labels with #": "id,dose,effect\n#1,1,10.5\n#2,2,20.25\n#3,3,30\n#4,4,41\n",
    "semicolons in a text": "dose,effect,note\n" + ROWS.replace("\n", ",a;b;c\n"),
    "text over two lines": 'dose,effect,note\n1,10.5,"a\n9,9"\n2,20.25,\n3,30,5" pipe\n4,41,\n',
    "Total as a category": "sex,dose,effect\n" + "".join(f"Total,{row}\n" for row in ROWS.split()),
}


@pytest.mark.parametrize("columns", [(), ("DOSE", " Effect")])
@pytest.mark.parametrize("name", SAME_TABLE)
def test_each_way_of_saving_gives_the_same_columns(read, name, columns):
    data = read(SAME_TABLE[name], *columns)
    assert (data.x.name, data.y.name) == ("dose", "effect")
    assert (list(data.x), list(data.y)) == (X, Y)


def test_a_clean_file_with_named_columns_needs_no_note(read):
    assert read(CLEAN, "dose", "effect").notes == ()


def test_skipped_lines_are_told(read):
    assert "lines 1, 7, from 'Trial 7'" in read(f"Trial 7\n{CLEAN}Total,9\n").notes[0]


@pytest.mark.parametrize("title", ["", "Trial 7\n"])
def test_without_a_header_the_first_row_is_data(read, title):
    data = read(title + ROWS)
    assert (data.x.name, list(data.x), list(data.y)) == ("column 1", X, Y)


@pytest.mark.parametrize("settle", [{"header": 1}, {"x": "dose"}])
def test_a_header_with_a_number_for_a_name(read, settle):
    text = "dose,2021\n" + ROWS
    with pytest.raises(ValueError, match=r"line 1.*header=1"):
        read(text)
    data = read(text, **settle)
    assert (data.y.name, list(data.y)) == ("2021", Y)


@pytest.mark.parametrize("gap", ["", "NA", "n/a", "NaN", "null", "#N/A", "-"])
def test_missing_values_are_dropped_and_counted(read, gap):
    data = read(f"x,y,other\n1,{gap},1\n2,5,{gap}\n{gap},6,1\n4,7,1\n", "x", "y")
    assert (list(data.x), list(data.y)) == ([2, 4], [5, 7])
    assert data.notes == ("Dropped 2 rows with a missing value (lines 2, 4).",)


@pytest.mark.parametrize("bad", ["oops", "12 kg", "#DIV/0!", "inf", "1_000", "<5", "1e999", "1.2.3"])
@pytest.mark.parametrize("row", [0, 2, 4])
@pytest.mark.parametrize("form", ["{y}", "{x},{y}", "{y},{x}"])
def test_text_among_numbers_is_an_error_with_its_line(read, bad, row, form):
    lines = [form.format(x=i, y=bad if i == row else i + 0.5) for i in range(5)]
    with pytest.raises(ValueError, match=f"line {row + 2}, column 'b'"):
        read("\n".join([form.format(x="a", y="b"), *lines]))


def test_line_numbers_count_every_line_of_the_file(read):
    text = 'sep=,\nTitle\n\nx,y,note\n1,2,"two\nlines"\n# comment\n\n2,3,\n3,bad,\n4,5,\n'
    with pytest.raises(ValueError, match=r"table\.csv: line 10, column 'y': 'bad' is not a number"):
        read(text)


def test_a_header_of_three_lines(read):
    text = "Price,Close,Open\nTicker,ABC,ABC\nDate,,\n2021-01-04,10.5,9\n2021-01-05,11.5,8\n"
    assert list(read(text, y="close").y) == list(read(text, y=2).y) == [10.5, 11.5]


def test_a_header_repeated_further_down_is_skipped_aloud(read):
    data = read(CLEAN + CLEAN)
    assert list(data.y) == Y + Y and "line 6, from 'dose effect'" in data.notes[0]


def test_words_among_the_rows_are_an_error(read):
    with pytest.raises(ValueError, match="line 6"):
        read(CLEAN + "sensor,failed\n5,6\n6,7\n")


def test_a_row_with_a_cell_too_many_is_an_error(read):
    with pytest.raises(ValueError, match="line 6 has 3 cells where the table has 2"):
        read(CLEAN + "5,1,234\n6,7\n")


def test_a_short_row_is_missing_its_last_cells(read):
    data = read(CLEAN + "5\n6,7\n")
    assert list(data.x) == [*X, 6]
    assert "Too few cells on line 6" in data.notes[0]


@pytest.mark.parametrize("later", ["3,4,c\n", '3,4,"c"\n', "3,4,c\n" * 30_000], ids=["end", "quote", "long"])
def test_a_stray_quote_does_not_swallow_rows(read, later):
    with pytest.raises(ValueError, match=r"line 3 .*never closed"):
        read(f'x,y,note\n1,2,a\n2,3,"b\n{later}5,6,d\n')


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (" \n\n", "empty"),
        ("x,y\n", "no rows of data"),
        ("x,y\na,b\nc,d\n", "no column holds numbers"),
        ("x,y\n1,\n2,\n", "'y' has no values"),
        ("x,y\n1,\n,2\n", "every row has a missing value"),
    ],
)
def test_a_file_without_data_says_so(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("comment", "names"),
    [
        ("# columns: dose effect", ("dose", "effect")),
        ("% dose effect", ("dose", "effect")),
        ("# dose, mean effect\n#", ("dose", "mean effect")),
        ("# the effect", ("column 1", "column 2")),
        ("# dose effect sd", ("column 1", "column 2")),
        ("# Source: lab", ("column 1", "column 2")),
    ],
)
def test_a_comment_names_the_columns_only_if_it_fits(read, comment, names):
    data = read(f"{comment}\n{ROWS.replace(',', ' ')}")
    assert (data.x.name, data.y.name) == names and list(data.y) == Y


@pytest.mark.parametrize(
    "header", ["Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,", ",Close,,Open,\nDate,A,B,A,B"]
)
def test_names_that_repeat_are_joined_with_the_other_line(read, header):
    data = read(f"{header}\n2021-01-04,1,2,3,4\n2021-01-05,5,6,7,8\n", "Date", "Open A")
    assert list(data.y) == [3, 7]


def test_decimal_commas_are_not_taken_for_row_names(read):
    with pytest.raises(ValueError, match="3 cells where the table has 2"):
        read("x,y\n1,10,5\n2,20,25\n3,30,5\n")


def test_numbers_of_the_columns_are_not_negative_values(read):
    assert list(read("dose,effect\n(1),(2)\n" + ROWS).y) == Y


@pytest.mark.parametrize(("units", "columns"), [("mg %", ()), ("drops points", ("dose", "effect"))])
def test_a_comment_of_units_below_the_names(read, units, columns):
    assert read(f"#dose effect\n#{units}\n{ROWS.replace(',', ' ')}", *columns).y.name == "effect"


def test_values_within_remarks_make_no_column(read):
    rows = "".join(f"{2000 + i} {i * i} p ${i}\n" for i in range(10))
    assert read("year level\n" + rows).y.tolist() == [i * i for i in range(10)]
