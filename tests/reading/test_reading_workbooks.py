import io
import zipfile
from datetime import datetime, time, timedelta

import pandas as pd
import pytest
import xlwt
from openpyxl import Workbook
from openpyxl.chart import BarChart

from breakfit._data.reading.files import source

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


def edited(content, *replacements, member="sheet1.xml"):
    """The workbook with changes to the XML of one member."""
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result := io.BytesIO(), "w") as new:
        for name in old.namelist():
            part = old.read(name)
            if name.endswith(member):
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


def test_formulas_whose_true_result_is_zero_are_read(read):
    content = edited(workbook(data=FORMULAS), *[(b"<v/>", b"<v>0</v>")] * 3)
    calculated = edited(content, (b'fullCalcOnLoad="1"', b""), member="xl/workbook.xml")
    assert list(read(calculated).y) == [0, 0, 0]


def test_strict_open_xml(read):
    loose, strict = b"http://schemas.openxmlformats.org/%s/2006/", b"http://purl.oclc.org/ooxml/%s/"
    content = workbook(data=TABLE)
    main, links = ((loose % part, strict % part) for part in (b"spreadsheetml", b"officeDocument"))
    for member, changes in {
        "sheet1.xml": [main],
        "xl/workbook.xml": [main, links],
        "xml.rels": [links] * 3,
    }.items():
        content = edited(content, *changes, member=member)
    assert list(read(content).x) == DAYS


def test_an_odd_font_does_no_harm(read):
    content = edited(workbook(data=TABLE), (b'<family val="2"', b'<family val="34"'), member="styles.xml")
    assert list(read(content).x) == DAYS


def test_sheets_are_counted_as_their_tabs_are(read):
    book = Workbook()
    book.create_chartsheet("picture", 0).add_chart(BarChart())
    for row in TABLE:
        book["Sheet"].append(row)
    book.save(content := io.BytesIO())
    assert len(read(content.getvalue()).y) == len(read(content.getvalue(), sheet=2).y) == 3
    with pytest.raises(ValueError, match="'picture' is a chart"):
        read(content.getvalue(), sheet=1)


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_takes_all_memory(read):
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    with pytest.raises(ValueError, match=r"spans 1,048,576 rows and 16,384 columns.*XFD1048576"):
        read(edited(workbook(data=TABLE), (b"</sheetData>", far)))


def test_times_and_durations_are_seconds(read):
    rows = [["t", "y"], [time(0, 0, 7), 1], [time(1, 0, 0, 500_000), 2], [timedelta(hours=30), 3]]
    assert list(read(workbook(data=rows)).x) == [7, 3600.5, 108_000]


def test_the_old_format(read):
    sheet = (book := xlwt.Workbook()).add_sheet("data")
    for i, (day, cases) in enumerate(TABLE):
        sheet.write(i, 0, day, xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm"))
        sheet.write(i, 1, cases)
    book.save(content := io.BytesIO())
    data = read(content.getvalue())
    assert (list(data.x), list(data.y)) == (DAYS, [1.234, 2.125, 3])


def test_open_document(read):
    pd.DataFrame(TABLE[1:], columns=TABLE[0]).to_excel(content := io.BytesIO(), engine="odf", index=False)
    data = read(content.getvalue())
    assert (list(data.x), list(data.y)) == (DAYS, [1.234, 2.125, 3])


def test_one_formula_without_a_result_among_others(read):
    content = edited(workbook(data=FORMULAS), (b"<v/>", b"<v>2</v>"), (b"<v/>", b"<v>0</v>"))
    with pytest.raises(ValueError, match=r"row 4, column 'y': '=A4\*2' is a formula"):
        read(content)


def with_far_cell(kind):
    """Its second sheet has one."""
    if kind == "xlsx":
        far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
        return edited(workbook(data=TABLE, junk=[[1]]), (b"</sheetData>", far), member="sheet2.xml")
    pd.DataFrame(TABLE[1:], columns=TABLE[0]).to_excel(content := io.BytesIO(), engine="odf", index=False)
    far = (
        b'<table:table table:name="junk"><table:table-row table:number-rows-repeated="99999">'
        b'<table:table-cell table:number-columns-repeated="999" office:value-type="float" office:value="1"/>'
        b"</table:table-row></table:table></office:spreadsheet>"
    )
    return edited(content.getvalue(), (b"</office:spreadsheet>", far), member="content.xml")


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_a_far_cell_refuses_only_its_own_sheet(read, kind):
    data = read(with_far_cell(kind))
    assert list(data.x) == DAYS and "'junk' spans" in data.notes[0]
    with pytest.raises(ValueError, match="'junk' spans"):
        read(with_far_cell(kind), sheet="junk")


def changed_sheet(rows, change):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(content := io.BytesIO())
    return content.getvalue()


def formatted(form):
    return lambda sheet: [setattr(cell, "number_format", form) for cell in sheet["A"]]


def test_hours_and_minutes_that_pass_midnight(read):
    rows = [["t", "y"], [0.5, 1], [1, 2], [1.25, 3]]
    assert list(read(changed_sheet(rows, formatted("hh:mm"))).x) == [43_200, 86_400, 108_000]


def test_durations_beyond_all_measure(read, capfd):
    rows = [["odd", "x", "y"], [-1e15, 1, 5], [None, 2, 6]]
    assert list(read(changed_sheet(rows, formatted("[h]:mm")), "x", "y").y) == [5, 6]
    assert capfd.readouterr().err == ""
    with pytest.raises(ValueError, match="format of a duration"):
        read(changed_sheet([*rows, [1e15, 3, 7]], formatted("[h]:mm")), "x", "y")


def test_a_merged_label_belongs_to_all_its_rows(read):
    rows = [["site", "t", "y"], ["a", 1, 5], [None, 2, 6], ["b", 1, 7], [None, 2, 8]]
    content = changed_sheet(rows, lambda sheet: [sheet.merge_cells(cells) for cells in ("A2:A3", "A4:A5")])
    assert list(read(content, "t", "y", by="site").by["site"]) == list("aabb")
    pd.DataFrame(rows[1:], columns=rows[0]).to_excel(content := io.BytesIO(), engine="odf", index=False)
    spans = [(b' office:string-value="%s"' % key, b' table:number-rows-spanned="2"') for key in (b"a", b"b")]
    content = edited(content.getvalue(), *((old, old + more) for old, more in spans), member="content.xml")
    assert list(read(content, "t", "y", by="site").by["site"]) == list("aabb")


def test_a_truncated_xls_is_a_clear_error(read):
    (book := xlwt.Workbook()).add_sheet("data").write(0, 0, 1)
    book.save(content := io.BytesIO())
    with pytest.raises(ValueError, match="damaged"):
        read(content.getvalue()[:2000])
