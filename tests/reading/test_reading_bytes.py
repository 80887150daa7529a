import gzip
import io
import sys

import numpy as np
import pytest

from breakfit import read_columns
from breakfit._data.reading.files import source


def table(name):
    return f"t,{name}\n1,10\n2,20\n3,35\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_are_detected(read, encoding):
    data = read(table("Température €").encode(encoding))
    assert (data.x.name, data.y.name, list(data.y)) == ("t", "Température €", [10, 20, 35])


@pytest.mark.parametrize(
    ("name", "page"), [("Выручка", "cp1251"), ("売上高", "cp932"), ("확진자", "cp949"), ("Ilość", "cp1250")]
)
def test_a_code_page_follows_from_the_wanted_name_or_the_option(read, name, page):
    content = table(name).encode(page)
    assert read(content, y=name).y.name == read(content, encoding=page).y.name == name
    guessed = read(content)
    assert list(guessed.y) == [10, 20, 35]
    assert "encoding=" in guessed.notes[0]


def test_a_longer_text_reveals_its_code_page(read):
    name = "Количество новых случаев заболевания за сутки"
    assert read(table(name).encode("cp1251")).y.name == name


def test_one_stray_byte_does_not_spoil_utf8(read):
    assert read(table("Größe").encode() + b"# caf\xe9\n").y.name == "Größe"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"encoding": "klingon"}, "not a known text encoding"),
        ({"encoding": "utf-8"}, "line 5 is not valid utf-8"),
        ({"delimiter": "::"}, "not one character"),
        ({"decimal": ";"}, "decimal=';' is not one of"),
        ({"date_order": "day"}, "date_order='day' is not one of"),
        ({"header": 99}, "past the end"),
        ({"sheet": "Data"}, "not an xlsx workbook"),
    ],
)
def test_wrong_options(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(table("y").encode() + b"# caf\xe9\n", **options)


OTHER_FORMATS = {
    "damaged, or has a password": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500),
    "file is damaged": gzip.compress(table("y").encode())[:-9],
    "PDF": b"%PDF-1.7\n1 0 obj",
    "binary": np.random.default_rng(0).bytes(3000),
    "damaged": b"PK\x03\x04 cut short",
    "XML": b'<?xml version="1.0"?><rows><row x="1" y="2"/></rows>',
    "HTML": b"<html><table><tr><td>1</td></tr></table></html>",
}


@pytest.mark.parametrize("cause", OTHER_FORMATS)
def test_other_formats_are_named(read, cause):
    with pytest.raises(ValueError, match=f": .*{cause}"):
        read(OTHER_FORMATS[cause])


def test_a_huge_file_is_refused(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 2 GB"):
        read_columns(tmp_path / "huge.csv")


def test_standard_input_is_not_read_past_the_limit(monkeypatch):
    stream = io.BytesIO(b"1,2\n" * 1000)
    monkeypatch.setattr(source, "MAX_BYTES", 100)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(stream))
    with pytest.raises(ValueError, match=r"standard input: .*limit"):
        read_columns("-")
    assert stream.tell() == 101


def test_any_damage_gives_columns_or_a_value_error(read):
    rng = np.random.default_rng(0)
    clean = b'Title\nwhen;y\n13.03.2021 10:00;"1,5"\n14.03.2021;2\n15.03.2021;1.234,5\nTotal;3\n'
    alphabet = b'0123456789,;."\n\r\t #-/:eT\x00\xff'
    outcomes = set()
    for _ in range(400):
        content = bytearray(clean)
        for place in rng.integers(len(clean), size=rng.integers(1, 6)):
            content[place] = alphabet[rng.integers(len(alphabet))]
        try:
            data = read(bytes(content))
        except ValueError as error:
            assert "table.csv: " in str(error)
            outcomes.add("refused")
        else:
            assert len(data.x) == len(data.y) > 0 and np.isfinite(data.y).all()
            outcomes.add("read")
    assert outcomes == {"read", "refused"}
