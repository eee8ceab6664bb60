import csv

import edfio
import pytest
from playwright.sync_api import sync_playwright

import neoedge
from neoedge.simulator.subjects import Subject
from support import program

HOSTILE_FILE, HOSTILE_LABEL = "=<img src=x onerror=alert(1)>.edf", '=1+<b>"2'
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def results(tmp_path_factory, model):
    folder, rows = tmp_path_factory.mktemp("report"), Subject("seizures", 5).signals(1500)
    signals = [
        edfio.EdfSignal(x, 256, label=label, physical_dimension="uV")
        for label, x in zip([HOSTILE_LABEL, "R"], rows, strict=False)
    ]
    edfio.Edf(signals, patient=edfio.Patient(code="MRN-4711", name="Family_Name")).write(folder / HOSTILE_FILE)
    models = [model(name) for name in ("seizures", "continuity", "states", "hie-amif")]
    neoedge.analyze_batch([folder / HOSTILE_FILE, folder / "<i>gone.edf"], folder / "out", models=models)
    return folder / "out"


@pytest.mark.parametrize("width", [360, 1200])
def test_the_pages_open_offline_without_errors_fit_the_screen_and_keep_text_as_text(results, width):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program("chromium"), args=QUIET).new_page()
        problems = []
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", problems.append)
        page.on("request", lambda request: request.url.startswith("file:") or problems.append(request.url))
        page.set_viewport_size({"width": width, "height": 800})
        page.goto((results / "index.html").as_uri())
        assert "<i>gone.edf" in page.inner_text("table")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        page.click("a")
        page.wait_for_url("**/report.html")  # and until it has loaded
        text = page.inner_text("body")
        assert (page.inner_text("h1"), page.locator("img, b, script").count()) == (HOSTILE_FILE, 0)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.pdf().startswith(b"%PDF")
    assert problems == []
    wanted = [
        "Findings",
        "HIE grade",
        f"aEEG {HOSTILE_LABEL}",
        "Inter-burst",
        "Continuity score",
        "State",
        "Seizure probability",
    ]
    wanted += [
        "Unusable time",
        "Possible seizure of",
        "trained on 12 simulated subjects",
        "6 cm an hour",
        "not a medical device",
    ]
    assert [text.index(part) for part in wanted] == sorted(text.index(part) for part in wanted)


def test_no_cell_of_a_table_is_a_formula(results):
    tables = [*results.rglob("*.csv"), *results.rglob("*.tsv")]
    cells = [
        cell
        for path in tables
        for row in csv.reader(path.open(), delimiter=",\t"[path.suffix == ".tsv"])
        for cell in row
    ]
    assert {f"'{HOSTILE_LABEL}", f"'{HOSTILE_FILE}"} <= set(cells)
    assert [cell for cell in cells if cell.startswith(("=", "@"))] == []


def test_the_patient_is_named_only_on_request(results, tmp_path):
    written = b"".join(path.read_bytes() for path in results.rglob("*") if path.is_file())
    assert (b"MRN-4711" in written, b"Family_Name" in written) == (False, False)
    neoedge.analyze(results.parent / HOSTILE_FILE, tmp_path, identify=True)
    assert "MRN-4711" in (tmp_path / "report.html").read_text()
