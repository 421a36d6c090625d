"""The launch files remap /tf. This needs launch and launch_ros, but no workspace."""

import runpy
from pathlib import Path

import pytest

pytest.importorskip('launch_ros', reason='launch_ros is not installed')

from launch import LaunchContext
from launch.utilities import perform_substitutions
from launch_ros.actions import Node

FOLDER = Path(__file__).resolve().parents[2] / 'launch'
GIVEN = {'config': 'robot.yaml', 'simulate': 'false', 'check': 'false', 'bag': 'drive'}


def nodes_in(entities, context):
    for entity in entities:
        if isinstance(entity, Node):
            yield entity
        else:
            yield from nodes_in(entity.visit(context) or [], context)


@pytest.mark.parametrize('name', ['calibrator', 'indoor', 'replay'])
@pytest.mark.parametrize(
    ('given', 'topics'),
    [
        ({}, ['/tf', '/tf_static']),
        ({'tf': 'tf'}, ['tf', 'tf_static']),
        ({'tf_static': '/fixed'}, ['/tf', '/fixed']),
    ],
)
def test_the_calibrator_gets_the_remappings(name, given, topics):
    context = LaunchContext()
    context.launch_configurations.update({**GIVEN, **given})
    description = runpy.run_path(str(FOLDER / f'{name}.launch.py'))['generate_launch_description']()
    nodes = nodes_in(description.entities, context)
    node = next(node for node in nodes if node.node_executable == 'calibrator_node')
    node._perform_substitutions(context)  # all that launching does but start the process
    assert node.expanded_remapping_rules == list(zip(('/tf', '/tf_static'), topics, strict=True))


def test_drive_is_launched_only_with_consent():
    context, path = LaunchContext(), str(FOLDER / 'drive.launch.py')
    entities = runpy.run_path(path)['generate_launch_description']().entities
    context.launch_configurations.update(config='robot.yaml', output='result', tf='tf')
    with pytest.raises(RuntimeError, match='yes:=true'):
        list(nodes_in(entities, context))
    context.launch_configurations['yes'] = 'true'
    (node,) = nodes_in(entities, context)
    node._perform_substitutions(context)
    assert node.expanded_remapping_rules == [('/tf', 'tf'), ('/tf_static', 'tf_static')]
    words = [perform_substitutions(context, word) for word in node.cmd[1:5]]
    assert words == ['drive', '--config=robot.yaml', '--output=result', '--yes']
