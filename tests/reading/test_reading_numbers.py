import numpy as np
import pytest


def column(cells, delimiter=";"):
    return "".join(f'{x}{delimiter}"{y}"\n' for x, y in [("x", "y"), *enumerate(cells)])


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    ("group", "point"), [",.", ".,", " ,", "\xa0,", "\u202f.", "'.", ("", ","), ("", ".")]
)
def test_any_convention_gives_the_same_numbers(read, delimiter, group, point):
    rng = np.random.default_rng(0)
    values = (rng.normal(size=60) * 10.0 ** rng.integers(0, 9, 60)).round(2)
    cells = [f"{value:,.2f}".translate({ord(","): group, ord("."): point}) for value in values]
    assert list(read(column(cells, delimiter)).y) == list(values)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["2 001,042", "2 001,125"], [2001.042, 2001.125]),
        (["1,234", "2.5"], [1234, 2.5]),
        (["12,34,567", "1,000"], [1234567, 1000]),
        (["1,5E+03", "-,5"], [1500, -0.5]),
        (["\u22122.5", "\uff11\uff12\uff0e\uff15"], [-2.5, 12.5]),
        (["$1,200.50", "-$3.00"], [1200.5, -3]),
        (["12,5 %", "7 %"], [12.5, 7]),
    ],
)
def test_the_column_settles_its_own_marks(read, cells, values):
    assert list(read(column(cells)).y) == values


@pytest.mark.parametrize(("mark", "delimiter"), [",,", ",;", ",\t", ".;"])
def test_three_digits_after_every_mark_is_ambiguous(read, mark, delimiter):
    text = column([f"1{mark}234", f"12{mark}500"], delimiter)
    with pytest.raises(ValueError, match=r"line 2.*may mean 1234 or 1\.234; pass decimal="):
        read(text)
    assert list(read(text, decimal=mark).y) == [1.234, 12.5]
    assert list(read(text, decimal=",."[mark == ","]).y) == [1234, 12500]


def test_another_column_settles_the_mark(read):
    assert list(read("x;y\n0,5;1.234\n1,5;2.000\n").y) == [1234, 2000]


@pytest.mark.parametrize(
    ("cells", "delimiter", "values"),
    [(["987", "1,234"], ",", [987, 1234]), (["1.234", "2.500"], "\t", [1.234, 2.5])],
)
def test_a_firm_convention_is_followed_aloud(read, cells, delimiter, values):
    data = read(column(cells, delimiter))
    assert list(data.y) == values
    assert "decimal=','" in data.notes[-1]


@pytest.mark.parametrize("odd", ["2,5", "12,34.5", "5%", "1 2", "10²"])
def test_the_odd_cell_is_blamed(read, odd):
    with pytest.raises(ValueError, match=f"line 3, column 'y': '{odd}'"):
        read(column(["1.5", odd, "3.5", "4.5"]))


def test_floats_survive_to_the_last_bit(read):
    values = np.random.default_rng(1).normal(size=200).tolist()
    assert list(read(column(map(repr, values), ",")).y) == values


def test_epoch_nanoseconds_stay_exact_beside_a_missing_one(read):
    x = [1_700_000_000_000_000_001, 1_700_000_000_000_000_003]
    assert read(f"t,y\n{x[0]},1\n,2\n{x[1]},3\n").x.tolist() == x


@pytest.mark.parametrize(
    ("cells", "values", "note"),
    [
        (["1,200.50", "(3.25)", "(1,000.00)"], [1200.5, -3.25, -1000], "as negative"),
        (["$5.50", "($3.25)", "$(1.50)"], [5.5, -3.25, -1.5], "as negative"),
        (["5,5", "3,25-", "1,5"], [5.5, -3.25, 1.5], "as negative"),
        (["5.5 p", "6.5 be", "7.5*", "8.5 (e)", "9.5"], [5.5, 6.5, 7.5, 8.5, 9.5], "without its flag"),
    ],
)
def test_brackets_and_flags_are_read_aloud(read, cells, values, note):
    data = read(column(cells))
    assert list(data.y) == values and note in " ".join(data.notes)


@pytest.mark.parametrize("odd", ["5 k", "5 m", "5 ms", "(-5)", "5e"])
def test_a_letter_that_may_change_the_size_is_no_flag(read, odd):
    with pytest.raises(ValueError, match="line 3"):
        read(column(["1.5", odd, "3.5"]))
