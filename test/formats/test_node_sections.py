from itertools import permutations

import pytest
import yaml

from vehicle_calibration import SettingsError, load_settings
from vehicle_calibration.formats.settings_file import read_entries

SECTIONS = ('/**', '/*', '/r1/calibrator', 'r2/calibrator', '/r1/**', '/*/calibrator', '/**/r1/*')


def written(folder, sections):
    document = {name: {'ros__parameters': entries} for name, entries in sections.items()}
    (folder / 'fleet.yaml').write_text(yaml.safe_dump(document, sort_keys=False))
    return folder / 'fleet.yaml'


@pytest.mark.parametrize('order', [SECTIONS, SECTIONS[::-1]], ids=['forwards', 'backwards'])
def test_a_node_gets_what_ros_itself_would_give_it(tmp_path, order):
    rclpy = pytest.importorskip('rclpy', reason='needs ROS 2: source it, or install the ros extra')
    path = written(tmp_path, {name: {'last': name, f'n{k}': name} for k, name in enumerate(order)})
    context = rclpy.Context()
    rclpy.init(args=['--ros-args', '--params-file', str(path)], context=context)
    for namespace in ('', '/r1', '/r2', '/r11', '/site/r1', '/r1/arm'):
        node = rclpy.create_node(
            'calibrator',
            namespace=namespace,
            context=context,
            automatically_declare_parameters_from_overrides=True,
        )
        given = {name: p.value for name, p in node.get_parameters_by_prefix('').items()}
        theirs = {name: value for name, value in given.items() if value in SECTIONS}
        assert read_entries(path, f'{namespace}/calibrator') == theirs
        node.destroy_node()
    rclpy.shutdown(context=context)


def test_one_robots_nodes_share_their_sections_but_each_ones_own_wins(tmp_path):
    sections = {
        '/r1/calibrator': {'seed': 1, 'apply': 'manual'},
        '/r1/path_follower': {'seed': 2},
        '/r2/path_follower': {'seed': 3, 'method': 'mcea'},
    }
    for order in permutations(sections):
        path = written(tmp_path, {name: sections[name] for name in order})
        assert read_entries(path, '/r1/calibrator') == {'seed': '1', 'apply': 'manual'}
        assert read_entries(path, '/r1/path_follower') == {'seed': '2', 'apply': 'manual'}


def test_a_file_that_names_no_namespace_serves_in_any(tmp_path):
    path = written(tmp_path, {'calibrator': {'seed': 1}})
    assert read_entries(path, '/r1/calibrator') == {'seed': '1'}


def test_a_node_with_no_section_is_told_whose_they_are(tmp_path):
    path = written(tmp_path, {'/calibrator': {'seed': 1}, '/r2/calibrator': {'seed': 2}})
    with pytest.raises(SettingsError, match="'/r2/calibrator', not for /r1/calibrator"):
        read_entries(path, '/r1/calibrator')


def test_the_commands_need_to_be_told_which_of_several_robots(tmp_path):
    sections = {'/**': {'apply': 'manual'}, '/r1/calibrator': {'seed': 1}, '/r2/**': {'seed': 2}}
    path = written(tmp_path, sections)
    with pytest.raises(SettingsError, match=r'several robots: /r1, /r2\. Choose one with --name'):
        load_settings(path)
    first, second = (load_settings(path, namespace) for namespace in ('r1', '/r2/'))
    assert (first.seed, second.seed, second.apply) == (1, 2, 'manual')


@pytest.mark.parametrize(
    ('sections', 'warned'),
    [
        ({'calibrator': {'nominal.track': 0.5}, '/**': {'nominal': {'track': 0.6}}}, True),
        ({'/r1/calibrator': {'nominal.track': 0.5}, '/r1/*': {'nominal.track': 0.6}}, True),
        ({'/**': {'nominal.track': 0.5}, 'calibrator': {'nominal.track': 0.6}}, False),
        ({'calibrator': {'nominal.track': '0.60'}, '/**': {'nominal.track': 0.6}}, False),
        ({'/r2/calibrator': {'nominal.track': 0.5}, '/**': {'nominal.track': 0.6}}, False),
    ],
)
def test_a_later_wildcard_wins_with_a_warning(tmp_path, caplog, sections, warned):
    path = written(tmp_path, sections)
    assert load_settings(path, 'r1').nominal['track'] == 0.6
    assert read_entries(path, '/r1/calibrator') == {'nominal': {'track': '0.6'}}
    assert len(caplog.messages) == 2 * warned
    assert all('nominal.track is 0.6' in said and 'not 0.5' in said for said in caplog.messages)
