import io
import zipfile
from datetime import datetime

import pytest
from openpyxl import Workbook

from breakfit._data.reading import source

DAYS = [datetime(2021, 3, day, 6) for day in (4, 5, 6)]
TABLE = [["day", "cases"], *zip(DAYS, [1.234, 2.125, 3], strict=True)]
FORMULAS = [["x", "y"], *([x, f"=A{x + 1}*2"] for x in (1, 2, 3))]


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def edited(content, *replacements):
    """The workbook with changes to its sheet's XML."""
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result := io.BytesIO(), "w") as new:
        for name in old.namelist():
            part = old.read(name)
            if name.endswith("sheet1.xml"):
                part = part.replace(b"<v></v>", b"<v/>").replace(b"<v />", b"<v/>")
                for before, after in replacements:
                    assert before in part
                    part = part.replace(before, after, 1)
            new.writestr(name, part)
    return result.getvalue()


@pytest.mark.parametrize(
    "sheets",
    [
        {"data": TABLE},
        {"data": [[], [None, "Report"], [], *([None, *row] for row in TABLE), [None, "Total", 6.359]]},
        {"notes": [["About"], ["Version", 2]], "data": TABLE, "empty": []},
        {"data": TABLE, "hidden": TABLE},
    ],
)
def test_the_table_is_found(read, sheets):
    data = read(workbook(**sheets))
    assert (data.x.name, list(data.x), list(data.y)) == ("day", DAYS, [1.234, 2.125, 3])


def test_several_tables_need_a_sheet_or_a_telling_column(read):
    content = workbook(first=TABLE, Second=[["t", "deaths"], [1, 7], [2, 8], [3, 9]])
    with pytest.raises(ValueError, match=r"'first', 'Second'.*sheet="):
        read(content)
    with pytest.raises(ValueError, match="no sheet 'third'"):
        read(content, sheet="third")
    for options in ({"sheet": "second"}, {"sheet": 2}, {"y": "deaths"}):
        assert list(read(content, **options).y) == [7, 8, 9]


def test_a_stored_number_keeps_its_point_among_texts_with_commas(read):
    assert list(read(workbook(data=[["x", "y"], [1, 1.234], [2, "2,5"], [3, 4]])).y) == [1.234, 2.5, 4]


def test_errors_name_the_sheets_own_row(read):
    with pytest.raises(ValueError, match="row 7, column 'cases': '#DIV/0!'"):
        read(workbook(data=[[], [], *TABLE, [DAYS[0], "#DIV/0!"]]))


def test_formulas_give_their_stored_results(read):
    content = edited(workbook(data=FORMULAS), *((b"<v/>", b"<v>%d</v>" % y) for y in (2, 4, 6)))
    assert list(read(content).y) == [2, 4, 6]


@pytest.mark.parametrize("stored", [b"<v/>", b"<v>0</v>"])
def test_formulas_never_calculated_are_an_error(read, stored):
    with pytest.raises(ValueError, match=r"row 2, column 'y': '=A2\*2' is a formula with no stored result"):
        read(edited(workbook(data=FORMULAS), *[(b"<v/>", stored)] * 3))


def test_a_wrong_declared_extent_loses_no_rows(read):
    assert len(read(edited(workbook(data=TABLE), (b"A1:B4", b"A1:B2"))).y) == 3


def test_the_limit_is_on_the_unpacked_size(read, monkeypatch):
    content = workbook(data=[[1, 2]] * 2000)
    monkeypatch.setattr(source, "MAX_BYTES", 2 * len(content))
    with pytest.raises(ValueError, match="unpacked workbook is larger"):
        read(content)


def test_a_damaged_sheet_is_a_clear_error(read):
    with pytest.raises(ValueError, match="damaged"):
        read(edited(workbook(data=TABLE), (b"</sheetData>", b"")))
