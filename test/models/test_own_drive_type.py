"""A drive type from outside the package: docs/architecture.md's example, put through everything."""

import re
from pathlib import Path

import pytest
import yaml
from vehicle_support import assert_true

from vehicle_calibration import load_calibration
from vehicle_calibration.cli.main import main
from vehicle_calibration.models import catalogue
from vehicle_calibration.signals.odometer import Odometer
from vehicle_calibration.simulate.lifetime import samples_of
from vehicle_calibration.simulate.routes import Ordinary
from vehicle_calibration.simulate.scenarios import SCENARIOS
from vehicle_calibration.simulate.sensors import Sensors
from vehicle_calibration.simulate.simulation import Scenario, simulate

MANUAL = Path(__file__).resolve().parents[2] / 'docs' / 'architecture.md'
CART = Scenario(
    'cart',
    'two_modules',
    ('wheel_fore', 'wheel_aft', 'steering_fore', 'steering_aft', 'reference'),
    nominal={'wheel_radius': 0.1, 'module_spacing': 1.0},
    planted={
        'wheel_radius_fore': 0.098, 'wheel_radius_aft': 0.099, 'module_spacing': 1.03,
        'steering_offset_fore': 0.02, 'steering_offset_aft': -0.01, 'reference_x': 0.2,
    },
    route=Ordinary(top_speed=1.0, max_curvature=0.8),
    duration=90.0,
    sensors=Sensors(wheel_rate=25.0, reference_noise=0.005, reference_yaw_noise=0.004),
)  # fmt: skip


@pytest.fixture
def registered(monkeypatch):
    models, roles = dict(catalogue.MODELS), list(catalogue.ROLES)
    exec(
        re.search(
            '```python\n(from vehicle_calibration.models.*?)```', MANUAL.read_text(), re.DOTALL
        )[1],
        {},
    )
    monkeypatch.setitem(SCENARIOS, CART.name, CART)
    yield
    catalogue.MODELS.clear()
    catalogue.MODELS.update(models)
    catalogue.ROLES[:] = roles


def run(*words):
    assert main(list(map(str, words))) == 0


@pytest.mark.costly
def test_it_is_simulated_found_calibrated_reported_and_dead_reckoned(registered, tmp_path):
    run('simulate', 'cart', '--output', tmp_path)
    run('inspect', tmp_path / 'drive', '--output', tmp_path / 'found.yaml')
    found = yaml.safe_load((tmp_path / 'found.yaml').read_text())['/**']['ros__parameters']
    assert (found['vehicle']['model'], found['inputs']) == (CART.model, CART.entries['inputs'])

    run('calibrate', tmp_path / 'drive', '--config', tmp_path / 'found.yaml', '--output', tmp_path)
    result = load_calibration(tmp_path / 'calibration.yaml')
    assert_true(result, CART)
    assert result.parameters['module_spacing'].sigma < 0.005
    assert 'between the two steering axes' in (tmp_path / 'report.html').read_text()

    odometer = Odometer(CART.settings, result, 50.0)
    states = (odometer.add(*sample[:3], sample[4]) for sample in samples_of(simulate(CART)))
    assert max(abs(state.velocity[1]) for state in states if state) > 0.3
