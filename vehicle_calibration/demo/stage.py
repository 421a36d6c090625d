"""Set up the real nodes and an operator. Importing this needs ROS."""

import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from ..formats.settings_file import load_settings, save_settings
from ..nodes.neighbours import look_around, signs_of_a_vehicle
from ..nodes.operator import Operator
from ..papers.method import Progress
from ..settings.schema import merged
from .processes import isolate, started


@contextmanager
def staged(
    names: Iterable[str], entries: Mapping[str, Any], progress: Progress
) -> Iterator[Operator]:
    """Start these nodes with these settings and a scratch folder, and end them afterwards."""
    isolate()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        config, storage = folder / 'vehicle.yaml', {'directory': str(folder), 'report': False}
        save_settings(merged(entries, {'storage': storage}), config)
        processes: dict[str, subprocess.Popen[bytes]] = {}
        operator = Operator(processes, folder, progress)
        stack.callback(operator.close)
        signs = partial(signs_of_a_vehicle, operator.node, load_settings(config))
        look_around(signs, 'Run the demo again, and it takes another ROS domain.')
        for name in names:
            log = folder / f'{name}.log'
            processes[name] = stack.enter_context(started(name, log, '-p', f'config:={config}'))
        yield operator
