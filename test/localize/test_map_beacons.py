from dataclasses import replace

import numpy as np
import pytest
import yaml
from beacon_support import POSITIONS, ROBOT, drive_of, lengthened, recorded, settings

from vehicle_calibration import InsufficientDriving, Recording, Settings, load_settings
from vehicle_calibration.arrays import rms
from vehicle_calibration.bags import write_bag
from vehicle_calibration.cli.main import main
from vehicle_calibration.formats.outgoing import messages_of
from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.localize.hindsight.mapping import mapped
from vehicle_calibration.simulate.routes import Steady

TRUE = np.array(list(POSITIONS.values()))


def misses(found, true=TRUE):
    ours, theirs = (np.array(p) @ (1, 1j, 0) for p in (found, true))
    ours, theirs = ours - ours.mean(), theirs - theirs.mean()
    return np.abs(ours * np.exp(1j * np.angle(np.vdot(ours, theirs))) - theirs)


def run(bag, entries, folder, *more):
    entries = {**entries, 'beacons': {**entries['beacons']}}
    del entries['beacons']['positions']
    save_settings(entries, config := folder / 'robot.yaml')
    assert (
        main(['map-beacons', *map(str, (bag, '--config', config, '--output', config, *more))]) == 0
    )
    return load_settings(config)


def test_no_positions_are_needed_and_the_settings_are_written_again(tmp_path, capsys):
    named = dict(zip(('a', 'b', 'c', 'uwb.10.0.0.7'), POSITIONS.values(), strict=True))
    sent = replace(ROBOT, beacons={**ROBOT.beacons, 'positions': named})
    write_bag(tmp_path / 'bag', messages_of(recorded(), sent.settings))
    written = run(tmp_path / 'bag', ROBOT.entries, tmp_path, '--report', tmp_path / 'map.html')
    found = np.array([written.beacons.positions[name] for name in named])
    assert 'uwb.10.0.0.7: [' in (tmp_path / 'robot.yaml').read_text()
    assert misses(found).max() < 0.05
    assert found[:, 2] == pytest.approx(TRUE[:, 2], abs=0.15)
    assert (written.inputs, written.nominal) == (ROBOT.settings.inputs, ROBOT.settings.nominal)
    assert not load_settings(tmp_path / 'robot.previous.yaml').beacons.positions
    said = ' '.join(capsys.readouterr().out.split())
    assert 'The frame has a at x = 0, y = 0' in said and 'The ranges fix the scale' in said
    assert '<svg' in (tmp_path / 'map.html').read_text()


@pytest.mark.costly
def test_a_fleets_file_is_edited_in_place_and_no_copy_is_overwritten(tmp_path):
    write_bag(tmp_path / 'bag', messages_of(recorded(), ROBOT.settings))
    save_settings(ROBOT.entries, fleet := tmp_path / 'fleet.yaml')
    others = '# the other one\n/r2/calibrator:\n  ros__parameters: {seed: 2}\n'
    fleet.write_text(original := fleet.read_text() + others, newline='\r\n')
    (tmp_path / 'fleet.previous.yaml').write_text('an earlier copy')
    second = load_settings(fleet, 'r2')
    words = ['map-beacons', tmp_path / 'bag', '--config', fleet, '--namespace', 'r1', '--output']
    for output in (tmp_path / 'r1.yaml', fleet):
        assert main(list(map(str, (*words, output)))) == 0
    assert fleet.read_bytes().startswith(original.replace('\n', '\r\n').encode())
    assert load_settings(fleet, 'r2') == second
    assert load_settings(fleet, 'r1') == load_settings(tmp_path / 'r1.yaml')
    assert 0 < misses(list(load_settings(fleet, 'r1').beacons.positions.values())).max() < 0.05
    assert (tmp_path / 'fleet.previous.yaml').read_text() == 'an earlier copy'
    assert (tmp_path / 'fleet.previous.2.yaml').read_text() == original


@pytest.mark.costly
def test_rough_positions_give_the_frame_and_the_side_of_a_height():
    rough = {'a': (-5.3, -4.2, -1.0), 'b': (4.8, -4.7, 2.0), 'c': (5.0, 4.4, 2.0)}
    found = mapped(recorded(), Settings.from_dict({'beacons': ROBOT.beacons}), rough)
    assert found.positions[:, :2] == pytest.approx(TRUE[:, :2], abs=0.2)
    assert (misses(found.positions) < 3 * found.sigmas[:, 0]).all()
    assert found.positions[0, 2] == pytest.approx(0.3 - 2.1, abs=0.15)


@pytest.mark.costly
def test_with_ranges_alone_the_mirror_image_and_the_scale_are_said_to_be_open():
    ranges = {key: s for key, s in recorded().streams.items() if key.startswith('ranges')}
    found = mapped(Recording(ranges), Settings.from_dict({'beacons': ROBOT.beacons}), {})
    assert min(misses(found.positions * (1, side, 1)).max() for side in (1, -1)) < 0.05
    assert 'cannot tell the map from its mirror image' in found.notes[2]
    assert 'measure the distance' in found.notes[1] and found.sigmas[:, 1].min() > 0.2


@pytest.mark.costly
def test_ranges_that_are_far_too_long_leave_the_scale_to_the_wheels():
    long = recorded(lengthened(lambda _, __, far: 0.1 * far))
    found = mapped(long, settings(), {})
    assert 'The wheels fix the scale' in found.notes[1]
    assert (misses(found.positions) < 2 * found.sigmas[:, 1]).all()
    assert rms(misses(mapped(long, settings(), {}, scale_from='ranges').positions / 1.1)) < 0.1


def test_a_drive_along_one_line_is_refused():
    straight = replace(ROBOT, duration=30.0, route=Steady(0.15)).planting(wheel_radius_right=0.0508)
    with pytest.raises(InsufficientDriving, match='one line'):
        mapped(drive_of(straight)[0], settings(), {})


@pytest.mark.costly
def test_the_real_plaza(shared, tmp_path):
    folder = shared / 'drives' / 'beacon_plaza_wheels'
    entries = yaml.safe_load((folder / 'vehicle.yaml').read_text())['/**']['ros__parameters']
    surveyed = entries['beacons']['positions']
    found = run(folder / 'check/run1', entries, tmp_path).beacons.positions
    assert rms(misses([found[name] for name in surveyed], list(surveyed.values()))) < 0.15


@pytest.mark.costly
def test_a_bag_without_the_wheels_is_mapped_by_its_ranges(tmp_path, capsys):
    streams = {key: s for key, s in recorded().streams.items() if not key.startswith('wheel')}
    write_bag(tmp_path / 'bag', messages_of(Recording(streams), ROBOT.settings))
    written = run(tmp_path / 'bag', ROBOT.entries, tmp_path)
    assert misses([written.beacons.positions[name] for name in POSITIONS]).max() < 0.05
    assert 'The wheels were left out' in ' '.join(capsys.readouterr().out.split())
