import numpy as np
import pytest

from breakfit._cli.messages import with_flags
from breakfit._data.reading.inputs import read_new_x
from breakfit._data.reading.request import Request

LONG = """Land,Sex,Year,Rate,SE,People,Kind
NA,f,2001,1.5,0.1,100,a
NA,f,2002,2.5,0.2,110,b
Empty,f,2001,,0.3,120,a
Empty,f,2002,,0.4,130,b
Chad,m,2001,0,0.5,140,a
Chad,m,2002,7,0.6,150,b
"""


def test_every_role_lines_up_with_x_and_y(read):
    data = read(LONG, "year", "rate", se="se", exposure="people", covariates=["Kind", 6], by=["land", "sex"])
    assert data.y.tolist() == [1.5, 2.5, 0, 7] and data.lines.tolist() == [2, 3, 6, 7]
    assert data.se.tolist() == [0.1, 0.2, 0.5, 0.6] and data.exposure.tolist() == [100, 110, 140, 150]
    assert data.covariates.to_dict("list") == {"Kind": list("abab"), "People": [100, 110, 140, 150]}
    assert data.by.to_dict("list") == {"Land": ["NA", "NA", "Chad", "Chad"], "Sex": list("ffmm")}
    assert data.groups.to_numpy().tolist() == [["NA", "f"], ["Empty", "f"], ["Chad", "m"]]


def test_row_numbers_start_again_in_each_group(read):
    assert read(LONG, 0, "rate", by="Land").x.tolist() == [1, 2, 1, 2]


@pytest.mark.parametrize(
    ("where", "rates"),
    [
        ({"Land": "chad"}, [0, 7]),
        ({"Land": ["Chad", "NA"], "Kind": "b"}, [2.5, 7]),
        ({"People": 110.0}, [2.5]),
    ],
)
def test_where_selects_rows(read, where, rates):
    assert read(LONG, "Year", "Rate", where=where).y.tolist() == rates


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": {"Land": "Chat"}}, "no row has 'Chat' in the column 'Land' .did you mean 'Chad'"),
        ({"where": {"Land": "Chad", "Sex": "f"}}, "no row meets all"),
        ({"where": "Land=Chad"}, "where must give each column a value"),
        ({"by": "Year"}, "both x and a group"),
        ({"covariates": "Rate"}, "both y and a covariate"),
    ],
)
def test_wrong_selections(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(LONG, "Year", "Rate", **options)


def test_pooled_groups_are_named_with_both_remedies(read):
    rows = [
        f"{land},{sex},{year},{year % 7}" for land in ("New Land", "B") for sex in "fm" for year in range(9)
    ]
    text = "\n".join(["Land,Sex,t,y", *rows])
    note = with_flags(read(text, "t", "y").notes[0])
    assert "--by Land --by Sex;" in note and "--where 'Land=New Land' --where Sex=f." in note
    assert "pass --by Sex;" in with_flags(read(text, "t", "y", by="Land").notes[0])
    assert read(text, "t", "y", by="Land", where={"Sex": "m"}).notes == ()


def test_replicates_with_other_measurements_are_no_groups(read):
    noise = np.random.default_rng(0).normal(size=(30, 2)).round(2)
    text = "dose,y,z\n" + "".join(f"{i // 3},{y},{z}\n" for i, (y, z) in enumerate(noise))
    assert read(text, "dose", "y").notes == ()


def test_new_rows_come_with_their_covariates_and_exposure(tmp_path):
    (path := tmp_path / "new.csv").write_text("t,KIND,z,n\n1,a,0.5,10\n2,,1.5,20\n3,b,2.5,30\n")
    new = read_new_x(Request(path, covariates=["kind", "z"], exposure="n"), ("t", "y", None), [])
    assert (new.x.to_dict(), new.n_rows, new.exposure.to_dict()) == ({0: 1, 2: 3}, 3, {0: 10, 2: 30})
    assert new.covariates.to_dict() == {"kind": {0: "a", 2: "b"}, "z": {0: 0.5, 2: 2.5}}


def test_keys_that_look_the_same_are_one_group(read):
    data = read("g,t,y\nC\xf4te Nord,1,5\nCo\u0302te\xa0Nord,2,6\n", by="g")
    assert data.by["g"].tolist() == ["C\xf4te Nord"] * 2 and len(data.groups) == 1


def test_the_last_subtotal_is_no_footer(read):
    data = read("t,g,y\n1,a,1\n1,b,2\n1,Total,3\n2,a,1\n2,b,3\n2,Total,4\n", where={"g": "Total"})
    assert data.y.tolist() == [3, 4]


def test_times_of_day_start_again_with_each_group(read):
    rows = [f"{g},{time},1" for g in "ab" for time in ("0:00:00", "12:00:00", "23:00:00")]
    assert read("\n".join(["g,t,y", *rows]), by="g").x.tolist() == [0, 43_200, 82_800] * 2
