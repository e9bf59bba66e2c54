import pytest

from tests.cli.running import answer, run
from tests.formats.mirror import TOWN, mirror


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    with mirror(monkeypatch, tmp_path) as running:
        yield running


def test_the_list_tells_the_two_sioux_falls_apart_without_the_network(server):
    lines = [line.split() for line in run("fetch").stdout.splitlines() if "sioux" in line]
    assert [(line[0], line[2]) for line in lines] == [("han-sioux-falls", "17,000"), (TOWN.name, "360,600")]
    message = run("fetch", "siouxfalls", status=2).stderr
    assert "17,000" in message and "360,600" in message and not server.asked


def test_fetch_then_use_by_name(tmp_path):
    assert "dta fetch" in run("info", TOWN.name, status=2).stderr
    text = run("fetch", TOWN.name).stdout
    assert "Cite: Transportation Networks" in text and "academic research only" in text
    assert answer("info", TOWN.name)["trips"] == 50
    fetched = [item["folder"] for item in answer("fetch")["benchmarks"] if item["folder"]]
    assert fetched == [str(tmp_path / "cache" / "benchmarks" / TOWN.name)]


def test_offline(server):
    server.go_offline()
    assert "offline" in run("fetch", TOWN.name, status=2).stderr
