"""The report's pages, as files and in a browser."""

import os
import re
import shutil
from html import unescape
from xml.etree import ElementTree

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

from rigfit.problems import RigfitError
from rigfit.report.study_pages import SERIES_PER_PAGE
from support.analyst import HOSTILE, as_csv, copy_of, reported
from support.springs import DEFINITION, FOLDER, STUDY, spring_table

SHOWN = {label.replace("\x1b", "\\x1b") for label in HOSTILE}
LOAD_PLOTS = """
const images = [...document.images];
images.forEach(image => image.loading = 'eager');
return Promise.all(images.map(image => image.decode().then(() => image.naturalWidth, () => 0)));
"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not (program and (driver := shutil.which("chromedriver"))):
        pytest.skip("Chromium and chromedriver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync"
    flags += " disable-component-update disable-dev-shm-usage window-size=1300,900"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " no-sandbox"
    for flag in [*flags.split(), f"user-data-dir={tmp_path_factory.mktemp('profile')}"]:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium


@pytest.fixture(scope="module")
def sample_report(sample_lab, tmp_path_factory):
    return reported(copy_of(sample_lab, tmp_path_factory.mktemp("samples")))


def broken_links(report):
    pages = {path.name: path.read_text("utf-8") for path in report.glob("*.html")}
    for name, page in pages.items():
        for link in re.findall(r'<\w+ [^<>]*?(?:href|src)="([^"]*)"', page):
            target, _, anchor = unescape(link).partition("#")
            target = target or name
            if not (report / target).is_file() or (anchor and f'id="{anchor}"' not in pages[target]):
                yield name, link


def texts(svg):
    return {"".join(text.itertext()) for text in ElementTree.parse(svg).iterfind(".//{*}text")}


def test_every_link_leads_somewhere_and_every_fit_has_a_plot(sample_lab, sample_report):
    assert list(broken_links(sample_report)) == []
    plots = {path.name.partition("-")[0]: texts(path) for path in (sample_report / "plots").iterdir()}
    assert plots.keys() >= {row[0] for row in sample_lab.query("SELECT DISTINCT fit_id FROM coefficients")}
    knee = sample_lab.query("SELECT fit_id FROM fatigue.sn_curve_knee")[0][0]
    assert plots[knee] >= {"Stress [MPa]", "Run-out", "95 % confidence", "95 % prediction", "99 % survival"}


def test_a_browser_follows_the_links_and_shows_the_plots(browser, sample_report):
    browser.get((sample_report / "index.html").as_uri())
    for family in ("friction", "wear", "compression", "fatigue", "filter_dust", "solar_heating"):
        link = browser.find_element(By.CSS_SELECTOR, f'#studies + table a[href^="study-{family}."]')
        title = link.text
        link.click()
        assert browser.find_element(By.TAG_NAME, "h1").text == title
        assert set(browser.execute_script(LOAD_PLOTS)) == {640}
        browser.find_element(By.LINK_TEXT, "Rigfit report").click()
    browser.find_element(By.CSS_SELECTOR, 'a[href="list-flagged.html"]').click()
    link = browser.find_element(By.CSS_SELECTOR, "td a")
    series = link.text
    link.click()
    assert browser.find_element(By.CSS_SELECTOR, ":target").text == series


def test_users_text_is_shown_as_typed_and_does_nothing(browser, hostile_lab, tmp_path):
    report = reported(copy_of(hostile_lab, tmp_path / "lab"))
    browser.get((report / "index.html").as_uri())
    overview = browser.find_element(By.TAG_NAME, "main").text
    assert all(text in overview for text in ("bad.csv", "<b>oops</b>", "it's #1 & 100%.csv"))
    browser.find_element(By.LINK_TEXT, "Springs <img src=x onerror=alert(1)>").click()
    assert {heading.text for heading in browser.find_elements(By.CSS_SELECTOR, "h2[id]")} == SHOWN
    assert browser.find_elements(By.CSS_SELECTOR, "script, [onerror]") == []
    assert browser.execute_script(LOAD_PLOTS) == [640] * len(HOSTILE)
    assert set().union(*map(texts, (report / "plots").iterdir())) >= SHOWN
    assert all(re.fullmatch(r"[a-z0-9_.-]+", path.name) for path in report.rglob("*"))


def test_only_what_changed_is_written_and_what_is_gone_is_removed(lab):
    def publish():
        lab.run()
        files = [path for path in reported(lab).rglob("*") if path.is_file()]
        times = {path.name: path.stat().st_mtime_ns for path in files}
        assert times["index.html"] == max(times.values())
        assert list(broken_links(lab.workspace.report)) == []
        for path in files:
            os.utime(path, ns=(0, 0))
        return times.keys(), {name for name, time in times.items() if time}

    lab.define(STUDY, DEFINITION)
    rows = [
        (f"S{n}", x, y) for n in range(SERIES_PER_PAGE) for x, y in enumerate((2.02, 3.99, 6.04, 7.97), 1)
    ]
    lab.drop(f"{FOLDER}/many.csv", as_csv(("spring", "travel [mm]", "pull [N]"), *rows))
    last = lab.drop(f"{FOLDER}/last.csv", spring_table(2, "S100"))
    first, _ = publish()
    assert {"study-bench.spring-2.html", "study-bench.spring-series.html"} < first
    assert publish() == (first, {"index.html"})

    last.write_text(spring_table(3, "S100"))
    second, written = publish()
    [new_plot] = second - first
    assert (len(second), written) == (len(first), {"index.html", "study-bench.spring-2.html", new_plot})
    assert "left its interval" in (lab.workspace.report / "index.html").read_text("utf-8")

    last.unlink()
    assert second - publish()[0] == {"study-bench.spring-2.html", "study-bench.spring-series.html", new_plot}


def test_a_report_needs_a_run_but_no_data(lab):
    with pytest.raises(RigfitError, match="`rigfit run` makes it"):
        reported(lab)
    lab.drop("notes.csv", "a,b\n1,2\n")
    lab.run()
    assert lab.command("report").returncode == 0
    assert "No file has been accepted yet." in (lab.workspace.report / "index.html").read_text("utf-8")
