"""What the two pages say, and that they stay small and self-contained."""

import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from functools import cache
from html.parser import HTMLParser

import matplotlib
import numpy as np
import pytest
from planted import REFUSED, true_calibration
from vehicle_support import VEHICLES, driven

from vehicle_calibration.arrays import rms
from vehicle_calibration.calibration import DataSummary, Tally
from vehicle_calibration.dataset.alignment import window_errors
from vehicle_calibration.dataset.dataset import Dataset, Fixes
from vehicle_calibration.dataset.windows import unbroken_windows
from vehicle_calibration.estimate.validation import cross_validate
from vehicle_calibration.localize.result import Localization
from vehicle_calibration.models.odometry import Steps, dead_reckon
from vehicle_calibration.pipeline.calibrate import identify
from vehicle_calibration.pipeline.outcome import Outcome
from vehicle_calibration.pipeline.trial import prepare
from vehicle_calibration.report import scan_charts
from vehicle_calibration.report.calibration_page import write_report
from vehicle_calibration.report.evidence import Evidence
from vehicle_calibration.report.localization_page import localization_page
from vehicle_calibration.settings import model_of, vehicle_of
from vehicle_calibration.signals.streams import CleaningLog
from vehicle_calibration.simulate.mounting import Mounting
from vehicle_calibration.simulate.rig import Tracker, VisualOdometry
from vehicle_calibration.simulate.scenarios import ACKERMANN, BARE, DIFFERENTIAL, RIG
from vehicle_calibration.simulate.simulation import simulate

AWKWARD = '<b>R&D</b> "$\\frac{1$" {{ 7 }} 台車'


class Page(HTMLParser):
    """A page's text, its tags, and what it links to."""

    def __init__(self, path):
        super().__init__()
        self.words, self.tags, self.links = [], [], []
        self.feed(path.read_text(encoding='utf-8'))
        self.text = ' '.join(' '.join(self.words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(('href', 'src'))]

    def handle_data(self, data):
        self.words.append(data)


def outcome_of(scenario, driven):
    vehicle, truth = vehicle_of(scenario.settings), scenario.truth
    windows = driven.cut(30 * vehicle.size)
    return Outcome(
        true_calibration(scenario, data=DataSummary(('drive',), 180.0, 170.0, 900.0)),
        model_of(scenario.settings),
        windows,
        trial=cross_validate(lambda _: truth, driven, 30 * vehicle.size, vehicle, vehicle.nominal),
        before=vehicle_of(scenario.settings).nominal,
        after=truth,
        correlated=('wheel_radius_left', 'track'),
        correlation=np.array([[1.0, -0.93], [-0.93, 1.0]]),
        sensors={'reference': windows},
    )


@cache
def car():
    return outcome_of(ACKERMANN, prepare([simulate(ACKERMANN)], ACKERMANN.settings, CleaningLog()))


def changed(outcome, **fields):
    return replace(outcome, calibration=replace(outcome.calibration, **fields))


@pytest.fixture
def page(tmp_path):
    def write(result):
        if isinstance(result, Outcome):
            write_report(result, tmp_path / 'report.html')
        else:
            (tmp_path / 'report.html').write_text(localization_page(result), encoding='utf-8')
        assert (tmp_path / 'report.html').stat().st_size < 3e6
        read = Page(tmp_path / 'report.html')
        assert all(link.startswith(('#', 'data:')) for link in read.links)
        assert 'script' not in read.tags and not re.search(r'\bnan\b', read.text)
        return read

    return write


def test_the_page_answers_the_four_questions_and_shows_the_evidence(page):
    with matplotlib.rc_context({'text.usetex': True}):  # as a user's matplotlibrc may
        text = page(changed(car(), advice=('Turn right as well.',))).text
    answers = text[text.index('Did it improve?') : text.index('A typical held-back stretch')]
    for answer in (
        '20 times smaller',
        '84.0 cm',
        '4.20 cm',
        '0.32 → 0.31380',
        'Turn right as well',
    ):
        assert answer in answers
    assert 'wheelbase' not in answers
    for part in (
        'Drift against',
        'error against steering',
        'The envelope',
        '-0.93',
        'no reference',
    ):
        assert part in text


def test_the_changes_start_from_the_values_in_use(page):
    text = page(replace(car(), before=ACKERMANN.truth.updated({'track': 1.5}))).text
    assert '1.5 → 1.58000' in text and text.count('→') == 1


def test_a_refused_result_recommends_nothing(page):
    estimates = car().calibration.parameters
    text = page(changed(car(), validation=REFUSED, refused=estimates)).text
    assert 'No: the result is refused' in text and REFUSED.reason in text
    assert 'refused value' in text and '→' not in text


def test_with_no_validation_or_correlation_there_is_still_a_page(page):
    bare = replace(car(), correlated=(), correlation=np.eye(0))
    assert 'Not checked' in page(changed(bare, validation=None)).text


def test_a_doubt_comes_before_the_values_and_only_once(page):
    doubts, why = ('A tyre changed.',), {'wheelbase': 'not told apart from steering_gain'}
    text = page(changed(car(), warnings=doubts, doubts=doubts, not_estimated=why)).text
    assert text.index('with doubts') < text.index(doubts[0]) < text.index('Which values')
    assert text.count(doubts[0]) == 1 and why['wheelbase'] in text


def test_dropped_data_are_marked_and_names_stay_text(page):
    drive = car().windows.dataset
    drive = replace(drive, broken=(drive.steps.middle > 40) & (drive.steps.middle < 45))
    data = DataSummary((AWKWARD, 'bad\udcff'), dropped=(Tally('gyro', AWKWARD, 7),))
    read = page(
        changed(
            outcome_of(ACKERMANN, unbroken_windows(drive)),
            vehicle=AWKWARD,
            warnings=(AWKWARD,),
            data=data,
        )
    )
    assert read.text.count(AWKWARD) == 5  # the title too
    assert 'odometry dropped' in read.text and 'reference dropped' in read.text


def test_the_plotted_errors_are_those_of_validation():
    outcome = car()
    stretches = Evidence(outcome).stretches
    plotted = [[rms(stretch.before), rms(stretch.after)] for stretch in stretches]
    assert np.transpose(plotted) == pytest.approx(outcome.trial.errors)
    expected = window_errors(outcome.trial.windows, outcome.model, outcome.after)
    assert outcome.trial.errors[1] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize('scenario', [ACKERMANN, DIFFERENTIAL], ids=['positions', 'poses'])
def test_the_residuals_show_a_planted_error_with_its_sign_and_size(scenario):
    truth = scenario.truth
    radii = ('wheel_radius_left', 'wheel_radius_right')
    wrong = truth.updated({name: 1.05 * truth[name] for name in radii})
    drive = prepare([simulate(scenario)], scenario.settings, CleaningLog())
    rates = Evidence(replace(outcome_of(scenario, drive), before=wrong)).rates
    for signal, errors in ((rates.speed, rates.speed_errors), (rates.yaw_rate, rates.turn_errors)):
        known = np.isfinite(errors[0])
        slopes = [
            error[known] @ signal[known] / (signal[known] @ signal[known]) for error in errors
        ]
        assert slopes == pytest.approx([0.05, 0.0], abs=0.015)


@pytest.mark.parametrize(
    ('method', 'parts'),
    [
        ('joint', ('How far will it drift?', 'degrees a metre', 'The envelope of speed')),
        ('mcea', ('Pareto front: objectives', 'Pareto front: parameters')),
        ('iterative', ('Convergence: position error', 'Convergence: wheel_radius_left')),
        ('augmented', ('Filter state: wheel_radius_left',)),
    ],
)
@pytest.mark.costly
def test_each_method_shows_its_own_work(page, method, parts):
    robot = replace(DIFFERENTIAL, duration=60.0)
    text = page(identify([simulate(robot)], replace(robot.settings, method=method))).text
    assert all(part in text for part in parts)


@pytest.mark.parametrize('name', ['mecanum', 'swerve', 'everything'])
@pytest.mark.costly
def test_every_parameter_of_other_drive_types_is_shown(page, name):
    outcome = identify([driven(name)], VEHICLES[name].settings)
    text = page(outcome).text
    assert all(parameter in text for parameter in outcome.calibration.parameters)
    assert 'circumference_front_left' in text


def test_ten_hours_fit_in_three_megabytes(page):
    rng = np.random.default_rng(0)
    time = np.arange(0.0, 36_000.0, 0.2)
    spin, level = np.full(len(time) - 1, 30.0), np.zeros(len(time) - 1)
    steering = 0.1 * np.sin(time[1:] / 7) ** 3
    steps = Steps(time, {'wheel_left': spin, 'wheel_right': spin, 'steering': steering})
    seen = dead_reckon(car().model, ACKERMANN.truth, steps).of_reference(ACKERMANN.truth)
    none = np.full(len(time), np.nan)
    fixes = Fixes(seen.time, seen.position + rng.normal(0, 0.1, len(time)), none, none)
    broken = rng.random(len(spin)) < 0.01
    drive = Dataset(
        steps, level, 0.32 * spin, broken, broken, fixes, np.full(len(time), ''), np.zeros(1)
    )
    assert 'time (h)' in page(outcome_of(ACKERMANN, unbroken_windows(drive))).text


@cache
def rig():
    return identify([simulate(replace(RIG, duration=30.0))], RIG.settings)


def test_a_rigs_page_shows_each_sensor_and_no_reference(page):
    text = page(rig()).text
    for part in ('The rig from above', 'The scans over each other, before', 'error by sensor'):
        assert part in text
    assert not re.search('reference_[a-z]', text)
    table = text[text.index('Mountings in base_link') : text.index('Under each value')]
    yaw = re.search(r'rear rear_link .*? \(0\.2\) \(0\) \(0\) (\S+) ±\S+ -135 ', table)[1]
    assert float(yaw) == pytest.approx(np.degrees(RIG.truth.rear_yaw), abs=0.3)
    assert text.count('Level driving does not show it') == 1
    assert f'Left out: {len(rig().correlated) - 18} estimates' in text
    assert re.search(r'rear \d+ \S+ m .*rear_yaw \S+ rad', text[text.index('as learned') :])


def test_two_lasers_walls_meet_only_with_the_mountings_that_were_found():
    evidence = Evidence(rig())
    scans, _ = scan_charts._stretch(evidence, scan_charts.BRIEF)
    askew, overturned = (rig().after.updated({name: 3.0}) for name in ('rear_yaw', 'rear_roll'))
    after, *wrong = (
        np.mean(scan_charts._Map.of(scans, evidence.base, values).gaps < 0.02)
        for values in (rig().after, rig().before, askew, overturned)
    )
    assert after > 1.2 * wrong[0] and after > 5 * max(wrong[1:])


def test_a_handover_to_a_camera_mixes_no_frames_and_takes_no_scale_from_it(page):
    robot = replace(BARE, duration=50.0).carrying('mocap', Tracker(outages=((25, 51),)), Mounting())
    robot = robot.carrying('camera', VisualOdometry(scale=0.37), Mounting(0.2, yaw=1.0))
    outcome = identify([simulate(robot)], robot.settings)
    text, evidence = page(outcome).text, Evidence(outcome)
    assert 'as mocap saw it' in text and 'as camera saw it' in text
    assert 'no reference' not in text and 'reference dropped' not in text
    by_camera = [s for s in evidence.stretches if s.sensor == 'camera']
    assert len(by_camera) > 3 and all(rms(s.after) < 0.003 for s in by_camera)
    speed_errors = evidence.rates.speed_errors[1]
    assert 0.3 < np.isnan(speed_errors).mean() < 0.7 and abs(np.nanmedian(speed_errors)) < 0.002


def localization(count):
    rng = np.random.default_rng(0)
    time = np.arange(count) * 0.05
    yaw, sigma = np.angle(np.exp(0.3j * time)), np.full(count, 0.02)
    return Localization(
        'filter', time, 2 * np.exp(0.3j * time), rng.normal(0.1, 0.01, count), yaw,
        sigma, sigma, sigma,
        lost=np.arange(count) % 100 > 90,
        headings={'receivers': yaw + rng.normal(0, 0.1, count), 'gyro': np.full(count, np.nan)},
        beacon_names=(AWKWARD, '$x$', 'low', 'high'),
        beacon_positions=np.array([[-3, -3, 2], [3, -3, 2], [3, 3, 1], [3, 3, 2]], float),
        receiver_names=('<i>front',),
        used=np.array([[900, 0, 900, 1100]]), rejected=np.array([[100, 0, 0, 0]]),
        range_offsets=np.full((1, 4), 0.12), range_scale=1.0, range_noise=0.01, gyro_bias=None,
    )  # fmt: skip


@pytest.mark.parametrize('count', [1, 720_000])
def test_the_localisation_page(page, count):
    read = page(localization(count))
    assert read.text.count(AWKWARD) == read.text.count('$x$') == 2  # on the map and in the table
    for part in ('low, high', '<i>front', '100 (3.3%)', 'Height', 'receivers alone'):
        assert part in read.text
    assert 'gyro alone' not in read.text


# The report runs no scripts, so a page around it does the measuring.
MEASURING_PAGE = """<meta charset="utf-8">
<iframe width="1366" height="768" srcdoc="{report}"></iframe>
<iframe width="380" height="768" srcdoc="{report}"></iframe>
<script>onload = () => document.title = JSON.stringify([0, 1].map(index => {{
  const page = frames[index].document, box = node => node.getBoundingClientRect();
  return {{
    name: page.querySelector('h1').textContent,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    answers: [...page.querySelectorAll('#verdict, #changes, #missing')].map(n => box(n).bottom),
    charts: [...page.querySelectorAll('svg')].map(n => box(n).height),
  }};
}}))</script>"""


@pytest.mark.costly
def test_in_a_browser_the_answers_fit_the_first_screen(tmp_path):
    browser = shutil.which('chromium') or shutil.which('google-chrome')
    if not browser:
        pytest.skip('chromium is not installed')
    write_report(changed(car(), vehicle=AWKWARD), tmp_path / 'report.html')
    report = html.escape((tmp_path / 'report.html').read_text(encoding='utf-8'))
    host = tmp_path / 'host.html'
    host.write_text(MEASURING_PAGE.format(report=report), encoding='utf-8')
    flags = [
        '--headless', '--disable-gpu', '--disable-quic', '--no-first-run', '--disable-sync',
        '--disable-background-networking', '--disable-component-update',
        f'--user-data-dir={tmp_path / "profile"}', *(['--no-sandbox'] if os.geteuid() == 0 else []),
    ]  # fmt: skip
    command = [browser, *flags, '--dump-dom', host.as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    laptop, phone = json.loads(html.unescape(re.search('<title>(.*?)</title>', dom)[1]))
    assert len(laptop['answers']) == 3 and max(laptop['answers']) <= 768
    for screen in (laptop, phone):
        assert (screen['name'], screen['overflow']) == (AWKWARD, 0)
        assert len(screen['charts']) == 9 and min(screen['charts']) > 150
