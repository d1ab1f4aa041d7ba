"""The report: its verdict, its traces, and the page in a real browser."""

import os
import re
import shutil
from html import unescape

import numpy as np
import pytest
from scipy.signal import welch

from attitude_fusion.analysis.report.page import write_report
from attitude_fusion.analysis.report.sensor_traces import CAPACITY, SEGMENT, Envelope, ImuTrace
from attitude_fusion.analysis.report.timeline import Timeline
from attitude_fusion.analysis.report.verdict import judge
from attitude_fusion.cli import main
from attitude_fusion.configuration.building import build_settings
from attitude_fusion.recordings.replay import attitude_rows
from attitude_fusion.recordings.watching import WatchedPipeline
from attitude_fusion.samples import ImuSample
from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.sensors.registry import inputs
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

from support.driving import on_wheels, town_drive, vehicle
from support.flying import silenced
from support.shared import shared


def reported(tmp_path, source, *options):
    page = tmp_path / "x.html"
    assert (
        main(["replay", str(source), "--out", str(tmp_path / "x.csv"), "--report", str(page), *options]) == 0
    )
    return page


def verdict_of(page):
    return unescape(page.read_text("utf-8").partition("<h2>Verdict")[2].partition("<h2>")[0])


def test_an_imu_alone_has_no_heading_and_its_faults_come_worst_first(tmp_path):
    noise = np.random.default_rng(0).normal(0.0, 0.01, (1500, 6))
    t = np.arange(1500) / 100 + 2.0 * (np.arange(1500) > 1400)
    rows = np.column_stack([t, noise + np.array([0, 0, 0, 0, 0, -9.8])])
    np.savetxt(tmp_path / "log.csv", rows, delimiter=",", header="t,gx,gy,gz,ax,ay,az", comments="")
    verdict = verdict_of(reported(tmp_path, tmp_path / "log.csv"))
    assert "Heading is unknown" in verdict
    assert 0 < verdict.index("lying upside down") < verdict.index("has a gap of 2.0 s")


def test_a_real_flight_opens_with_its_bad_compass_and_counts_as_the_terminal_does(tmp_path, capsys):
    page = reported(tmp_path, shared("recordings/gps_plane"))
    assert "compass 'mag0'" in verdict_of(page).partition("<li>")[2].partition("</li>")[0]
    problems = verdict_of(page).partition("<li>")[2]
    assert "start again" in problems and problems.count("gps velocity") == 1
    assert "is not used" not in problems  # the compass is, once it has turned
    counts = re.findall(r"  ([a-z ]+): .*\(used (\d+)", capsys.readouterr().out)
    assert counts and all(
        f"<td>{name}</td><td>{used}</td>" in page.read_text("utf-8") for name, used in counts
    )


def test_a_silent_imu_is_an_event_and_odd_names_are_escaped(tmp_path):
    scenario = silenced(simulate(flight(12.0)), "imu2", 6.0)
    plain = scenario.pipeline()
    timeline = Timeline(WatchedPipeline(plain.settings, plain.mounts))
    for row in attitude_rows(timeline.pipeline, scenario.events):
        timeline.add_row(row)
    assert timeline.events[-1][1:] == ("IMU", "imu2 is silent: no usable data")
    odd = "</script><img src=x>"
    timeline.aids[odd], timeline.imus[odd] = timeline.aids.pop("barometer"), timeline.imus.pop("imu2")
    write_report(tmp_path / "x.html", odd, timeline, [], [odd])
    assert "<img src=x>" not in (tmp_path / "x.html").read_text("utf-8")


def test_an_envelope_is_bounded_and_keeps_a_peak():
    envelope, values = Envelope(1), np.zeros((400_000, 1))
    values[123_456] = -7.0
    for start in range(0, len(values), 4096):
        envelope.add(np.arange(len(values))[start : start + 4096] + 0.0, values[start : start + 4096])
    t, y = envelope.line(0)
    assert len(envelope.t) <= CAPACITY and y.min() == -7.0 and abs(t[y.argmin()] - 123_456) < 600


def test_the_spectrum_is_scipys_and_clipping_is_counted():
    t, noise = np.arange(4096) / 400.0, np.random.default_rng(0).normal(0.0, 1.0, (4096, 6))
    noise[:, 5] = np.minimum(9.8 + 15.0 * np.sin(2.0 * np.pi * 31.0 * t) + noise[:, 5], 19.6)
    trace = ImuTrace(inputs(build_settings({}))["imu"], "auto", "auto")
    for stamp, row in zip(t, noise.tolist(), strict=True):
        trace.add(ImuSample(round(1e9 * (1.0 + stamp)), tuple(0.01 * v for v in row[:3]), tuple(row[3:])), 0)
    frequencies, density = welch(noise[:, 5], 400.0, np.hanning(SEGMENT), noverlap=0)
    assert trace.spectrum()[0] == pytest.approx(frequencies[1:])
    assert trace.spectrum()[1][:-1, 5] == pytest.approx(np.sqrt(density[1:-1]))
    assert trace.clipped.tolist() == [0, np.sum((noise[1:, 5] == 19.6) & (noise[:-1, 5] == 19.6))]


@pytest.fixture
def browser():
    webdriver = pytest.importorskip("selenium.webdriver")
    program, driver = shutil.which("chromium") or shutil.which("google-chrome"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("it needs chromium and chromedriver on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync"
    for flag in [
        *flags.split(),
        "disable-component-update",
        "window-size=1100,1500",
        *["no-sandbox"] * (not os.geteuid()),
    ]:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        chrome.set_page_load_timeout(90)
        yield chrome


def test_in_a_browser_the_charts_draw_offline_and_zoom_together(browser, short_bag, tmp_path):
    from selenium.webdriver import ActionChains
    from selenium.webdriver.support.ui import WebDriverWait

    def ranges():
        return np.array(browser.execute_script("return timed.map(chart => chart.layout.xaxis.range)"))

    browser.get(reported(tmp_path, short_bag).as_uri())
    charts = {
        chart.get_attribute("aria-label"): chart for chart in browser.find_elements("class name", "chart")
    }
    assert {"mag: field strength", "gps.fix: stated accuracy (m)", "vibration (m/s²)"} <= set(charts)
    assert browser.execute_script(
        "return [...document.querySelectorAll('.chart')].every(c => c.querySelector('.trace'))"
    )
    whole = ranges()
    area = charts["roll and pitch (°)"].find_element("class name", "nsewdrag")
    ActionChains(browser).click_and_hold(area).move_by_offset(60, 0).move_by_offset(90, 0).release().perform()
    WebDriverWait(browser, 60).until(
        lambda _: ranges()[-1, 0] > 5.0 and np.ptp(ranges(), axis=0).max() == 0.0
    )
    assert np.diff(ranges()[0]) < 0.3 * np.diff(whole[0])
    assert not browser.get_log("browser")
    assert not browser.execute_script("return performance.getEntriesByType('resource').length")


def judged(scenario):
    plain = scenario.pipeline()
    timeline = Timeline(WatchedPipeline(plain.settings, plain.mounts))
    for row in attitude_rows(timeline.pipeline, scenario.events):
        timeline.add_row(row)
    return judge(timeline)


def test_sound_sensors_raise_no_objection():
    assert [each.grade for each in judged(on_wheels(town_drive(200.0), gps=GpsModel()))] == ["yes"] * 3


def test_what_the_sensors_cannot_show_is_said():
    tilt, _, position = judged(vehicle(town_drive(60.0)))
    assert tilt.grade == "partly" and "lasting acceleration" in tilt.text and "unknown" in position.text
    position = judged(on_wheels(town_drive(60.0)))[2]
    assert position.grade != "yes" and "it drifts" in position.text


def test_a_scale_far_outside_its_prior_is_an_objection():
    position = judged(on_wheels(town_drive(100.0, 2.0), scale=1.22, gps=GpsModel()))[2]
    assert position.grade != "yes" and "the wheel" in position.text
