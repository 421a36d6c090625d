"""Set up the real nodes and an operator. Importing this needs ROS."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ..formats.settings_file import save_settings
from ..identify.method import Progress
from ..nodes.operator import Operator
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
        processes = {
            name: stack.enter_context(
                started(name, folder / f'{name}.log', '-p', f'config:={config}')
            )
            for name in names
        }
        operator = Operator(processes, folder, progress)
        stack.callback(operator.close)
        yield operator
