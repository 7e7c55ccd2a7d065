"""The smoke profile from end to end, and a report full of awkward names."""

import json
import os
import re
import shutil
import subprocess

import pandas as pd
import pytest

import mars
from mars.running import local
from mars.store.database import NAME, open_store
from mars.studies import asv_clock

NAMES = ["a_b&c%", "<script>alert(1)</script>", "a|b", "=1+1", "$x^{2}$ \\ #~ [é] 图"]
BROWSER = shutil.which("chromium") or shutil.which("google-chrome")


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """A report whose problems and machine have names full of markup, and whose best known values are all beaten."""
    folder = tmp_path_factory.mktemp("awkward")
    problems = [
        mars.Problem(mars.load(f"torus4x4:seed={k}").J, name=name, best_known=1) for k, name in enumerate(NAMES)
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MARS_MACHINE", " ".join(NAMES))
        mars.compare(problems, ["sa"], time_limit=0.02, seeds=1, parameters={"sa": {"sweeps": 50}}, out=folder)
    return folder


def table(folder, name):
    return pd.read_csv(folder / "tables" / f"{name}.csv")


def test_every_best_value_has_a_certificate(smoke, command):
    cells = pd.concat(
        pd.read_csv(path) for path in smoke.glob("tables/*.csv") if path.stem not in ("verdicts", "draws", "targets")
    )
    for cell in cells.drop_duplicates(["certificate", "best"]).itertuples():
        answer = json.loads(command("verify", cell.instance, smoke / cell.certificate, "--json").out)
        assert answer[cell.measure] == pytest.approx(cell.best, rel=1e-12)


def test_a_second_run_and_a_report_need_only_the_store(smoke, command, tmp_path, monkeypatch):
    shutil.copy(smoke / NAME, tmp_path)
    with monkeypatch.context() as patch:
        patch.delattr(local, "run_series")
        patch.delattr("mars.instances.cache.content")
        assert command("report", "--out", tmp_path).status == 0
    monkeypatch.delattr(asv_clock, "_run_asv")
    assert command("reproduce", "--profile", "smoke", "--out", tmp_path).status == 0
    assert (tmp_path / "README.md").read_text() == (smoke / "README.md").read_text()


def test_the_report_from_an_archive_is_the_same(smoke, command, tmp_path):
    shutil.copy(smoke / NAME, tmp_path)
    with open_store(tmp_path) as store:
        store.write_archive()
    (tmp_path / NAME).unlink()
    assert command("report", "--out", tmp_path).status == 0
    assert not (tmp_path / NAME).exists()
    for path in [smoke / "README.md", *smoke.glob("tables/*"), *smoke.glob("certificates/*"), *smoke.glob("*/*.png")]:
        assert (tmp_path / path.relative_to(smoke)).read_bytes() == path.read_bytes(), path.name


def test_a_report_removes_its_own_stale_certificates_only(smoke, command, tmp_path):
    shutil.copytree(smoke, tmp_path, dirs_exist_ok=True)
    folder = tmp_path / "certificates"
    before = set(folder.iterdir())
    (folder / "G22_13000.txt").write_text("# mars-ising spins, format 1: G22, cut 13000\n1\n")
    (folder / "my_best.txt").write_text("# mars-ising spins, format 1: G22, energy -6000\n1\n")
    (folder / "G22_13001.txt").write_text("1\n")
    assert command("report", "--out", tmp_path).status == 0
    assert {path.name for path in set(folder.iterdir()) ^ before} == {"my_best.txt", "G22_13001.txt"}


def test_names_stay_text(awkward):
    html = (awkward / "index.html").read_text()
    assert html.count("<script") == 1  # the page's own, which sorts the tables
    assert "a_b&amp;c%" in html
    assert "<script" not in (awkward / "README.md").read_text()

    rows = [line for line in (awkward / "tables" / "compare.md").read_text().splitlines() if line.startswith("|")]
    unescaped_bars_in_a_row = {len(re.findall(r"(?<!\\)\|", row)) for row in rows}
    assert len(unescaped_bars_in_a_row) == 1
    assert list(table(awkward, "compare").instance) == [name.replace("=", "'=") for name in NAMES]


def test_a_cut_above_the_best_known_is_called_out(awkward):
    for page in ("index.html", "README.md", "report.tex"):
        assert (awkward / page).read_text().count("is above the best known") == len(NAMES)


def latex_overflows(folder, name):
    """Compiles the file, and returns pdflatex's complaints about what does not fit on the page."""
    done = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", name], cwd=folder, capture_output=True
    )
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log[-1500:]
    return re.findall("Overfull.*|Float too large.*", log)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_and_fits_with_only_the_named_packages(smoke, awkward, tmp_path):
    committed = list((mars.paths.PACKAGE.parent / "reports").rglob("tables/*.tex"))
    for path in [*smoke.glob("tables/*.tex"), *awkward.glob("tables/*.tex"), *committed]:
        text = path.read_text()
        packages = "".join(re.findall(r"\\usepackage\{\w+\}", text.splitlines()[0]))
        (tmp_path / "table.tex").write_text(text)
        (tmp_path / "one.tex").write_text(
            rf"\documentclass{{article}}{packages}\begin{{document}}\input{{table}}\end{{document}}"
        )
        assert latex_overflows(tmp_path, "one.tex") == [], path
    assert latex_overflows(smoke, "report.tex") == []
    assert latex_overflows(awkward, "report.tex") == []


PHONE_WIDTH = 360

# A page that opens the report in a narrow frame, uses it as a reader would, and writes what it saw as JSON.
PROBE = """
<iframe id="report" src="index.html" style="width: PHONE_WIDTHpx; border: 0"></iframe>
<pre id="seen"></pre>
<script>
report.onload = () => {
  const page = report.contentDocument;
  const table = page.getElementById("table3").nextElementSibling.firstChild;
  const bestColumn = 4;
  function bestsAfterClick() {
    table.rows[0].cells[bestColumn].firstChild.click();
    return [...table.tBodies[0].rows].map(row => Number(row.cells[bestColumn].textContent));
  }
  const afterOneClick = bestsAfterClick();
  const afterTwoClicks = bestsAfterClick();
  for (const details of page.querySelectorAll("details")) details.open = true;
  const links = [...page.querySelectorAll("a[href^='#']")];
  seen.textContent = JSON.stringify({
    afterOneClick,
    afterTwoClicks,
    width: page.documentElement.scrollWidth,
    firstHeading: page.querySelector("h2").textContent,
    imagesLoaded: [...page.images].map(image => image.naturalWidth > 0),
    brokenLinks: links.filter(link => !page.querySelector(link.hash)).length,
  });
};
</script>
""".replace("PHONE_WIDTH", str(PHONE_WIDTH))


def html_after_scripts(page, profile_folder):
    """Opens a local page in a headless browser, and returns its HTML once its scripts have run."""
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--allow-file-access-from-files",
        "--dump-dom",
        f"--user-data-dir={profile_folder}",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")  # Chromium does not start as root without it
    return subprocess.run([BROWSER, *flags, page.as_uri()], capture_output=True, text=True, timeout=120).stdout


@pytest.mark.skipif(not BROWSER, reason="needs Chromium")
def test_the_page_works_alone_and_at_phone_width(smoke, tmp_path):
    shutil.copy(smoke / "index.html", tmp_path)
    (tmp_path / "probe.html").write_text(PROBE)
    html = html_after_scripts(tmp_path / "probe.html", tmp_path / "profile")
    seen = json.loads(re.search('<pre id="seen">(.*?)</pre>', html)[1])
    bests = sorted(table(smoke, "table3").best)
    assert seen.pop("width") <= PHONE_WIDTH
    assert seen == {
        "afterOneClick": bests,
        "afterTwoClicks": bests[::-1],
        "firstHeading": "Our means against the paper's",
        "imagesLoaded": [True] * 4,
        "brokenLinks": 0,
    }
    assert not re.search("https?://", (smoke / "index.html").read_text())


def test_the_records_of_two_libraries_share_a_report(command, tmp_path):
    assert command("records", "--instances", "G11,G48", "--out", tmp_path).status == 0
    assert list(table(tmp_path, "records").best) == [564, 6000]
    assert "on 2 of 2 problems" in (tmp_path / "README.md").read_text()
    assert table(tmp_path, "records").published_tts99[0] == 0.00349

    done = command("records", "--library", "gka", "--instances", "gka1b,gka5f", "--seeds", 2, "--out", tmp_path)
    assert done.status == 0
    assert list(table(tmp_path, "records-gka").best) == [-133, -190507]
    assert list(table(tmp_path, "records-gka").seeds_at_record) == [2, 2]
    assert len(table(tmp_path, "records")) == 2
