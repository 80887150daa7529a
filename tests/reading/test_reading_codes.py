"""Numbers that stand for a missing value, and real ones that look alike."""

import numpy as np
import pytest

RISING = np.linspace(315, 420, 40).round(2).tolist()
SPOTS = (150 + 149 * np.sin(np.arange(40) / 3)).round(1).tolist()
SWINGS = (3000 * np.sin(np.arange(40))).round().tolist()


def text(**groups):
    return "g,t,y\n" + "".join(f"{g},{t},{y}\n" for g, values in groups.items() for t, y in enumerate(values))


@pytest.mark.parametrize(
    ("rest", "codes"),
    [
        (RISING, [-99.99]),
        (RISING, [-99]),
        (RISING, [9999, -9999]),
        (RISING, [1e20]),
        (SPOTS, [-99, -99]),
        (SPOTS, [-999]),
        ([-0.3, 0.1, 0.4, -0.2, 0.5], [-9.99]),
        ([3.1, 5.2, 4.4, 6.0, 2.2], [99, 99]),
        ([1e9, 2e9, 3.5e9, 4e9], [-99.99]),
        ([4, 5, 7], [-999] * 30),
    ],
)
def test_codes_are_dropped_aloud_unless_told_not_to(read, rest, codes):
    content = text(a=[*rest[:2], *codes, *rest[2:]])
    data = read(content, "t", "y")
    assert list(data.y) == rest and "missing='none'" in data.notes[0]
    assert len(read(content, "t", "y", missing="none").y) == len(rest) + len(codes)


@pytest.mark.parametrize(
    "values",
    [
        [*RISING, -120.5],
        [*RISING, 1e6],
        [*SWINGS, -999],
        [*range(401, -100, -100)],
        [*range(4001, -1000, -1000)],
        [1, 3, 10, 31, 100, 310, 999],
        [80, 85, 90, 95, 99, 99.9, 99.99],
        [1, 2, 1, 99, 2, 1],
        [0, 0, 1, 0, 99.9, 99.7, 99.9],
    ],
)
def test_real_negatives_and_extremes_stay(read, values):
    assert list(read(text(a=values), "t", "y").y) == values


def test_a_doubtful_code_is_kept_aloud(read):
    data = read(text(a=[*SWINGS, -999, -999, -999]), "t", "y")
    assert len(data.y) == 43 and "pass missing='-999'" in data.notes[0]


def test_each_group_is_judged_by_its_own_size(read):
    content = text(
        small=[2, 3, 999, 999, 4, 3],
        large=[800, 999, 1200, 900],
        vast=[1e9, 2e9, -99.99, 3e9],
        none=[-99.99] * 4,
    )
    data = read(content, "t", "y", by="g")
    assert list(data.y) == [2, 3, 4, 3, 800, 999, 1200, 900, 1e9, 2e9, 3e9]
    assert list(data.groups["g"]) == ["small", "large", "vast", "none"]


def test_a_column_that_few_groups_fill_is_found(read):
    rows = [f"g{i // 10},{i % 10},{i if 1003 <= i <= 1005 else ''},x" for i in range(5000)]
    assert list(read("\n".join(["g,t,rate,remark", *rows]), by="g").y) == [1003, 1004, 1005]


def test_named_marks_match_as_numbers_and_in_every_column(read):
    data = read("t;y;w\n1;-1,0;1\n2;5,5;<1\n3;6,5;-1\n4;7,5;1\n", weights="w", missing=[-1, "<1"])
    assert list(data.y) == [7.5]


def test_a_named_number_is_spared_in_x_unless_it_stands_apart(read):
    assert list(read("t,y\n-1,5\n0,-1\n1,6\n2,7\n", missing=-1).x) == [-1, 1, 2]
    assert list(read("t,y\n2001,5\n-1,4\n2003,6\n2004,7\n", missing=-1).x) == [2001, 2003, 2004]


def test_a_named_mark_is_not_taken_for_the_header(read):
    data = read("y\n<1\n<1\n2\n3\n", missing="<1")
    assert (data.y.name, list(data.x)) == ("y", [3, 4])
