"""What is past a limit is refused before it is read."""

import zipfile

import h5py

from dta_app.formats import limits
from tests.formats.samples import LINKS, refusal, save


def test_a_huge_file(tmp_path):
    with (tmp_path / "links.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 10**6)
    assert "501 MB, past the limit of 500 MB" in refusal(tmp_path)


def test_a_workbook_that_unpacks_to_too_much(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10**6)
    with zipfile.ZipFile(tmp_path / "town.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 2 * 10**6)
    assert "unpacked, holds 2 MB" in refusal(tmp_path / "town.xlsx")


def test_too_many_links(tmp_path, monkeypatch):
    save(tmp_path / "tntp", x_net__tntp="<NUMBER OF LINKS> 900000000\n<END OF METADATA>\n1 2 900 1 1\n")
    assert "900,000,000 links, past the limit" in refusal(tmp_path / "tntp")
    rows = "1,2,x,x\n" * (limits.LIMITS["links"] + 1000)
    assert "links, past the limit" in refusal(save(tmp_path / "long", links="from,to,capacity,time\n" + rows))
    monkeypatch.setitem(limits.LIMITS, "links", 1)
    assert "2 links, past the limit of 1" in refusal(save(tmp_path / "csv", links=LINKS))


def test_a_vast_empty_matrix(tmp_path):
    with h5py.File(tmp_path / "x.omx", "w") as file:
        file.create_dataset("data/am", (10**6, 10**6), "f8", chunks=(10, 10))
    assert "matrix cells, past the limit" in refusal("braess", demand=tmp_path / "x.omx")
