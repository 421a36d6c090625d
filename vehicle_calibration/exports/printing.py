"""An export as a file of its own."""

import json
import re

from .target import Export, Form, Target, written


def printed(export: Export, target: Target, node: str | None) -> str:
    """Return the text in the form that the consumer reads."""
    if export.text:
        return export.text
    values = {key: written(value) for key, value in {**export.values, **export.fallbacks}.items()}
    if target.form is Form.HEADER:
        return ''.join(f'#define {key} {value}\n' for key, value in values.items())
    if target.form is Form.PLAIN:
        parents = (target.prefix or next(iter(values))).split('.')[:-1]
        values = {key.removeprefix(f'{".".join(parents)}.'): value for key, value in values.items()}
    else:
        node = node or target.node
        parents = [
            node if re.fullmatch(r'[\w/][\w/*]*', node) else json.dumps(node),
            'ros__parameters',
        ]
    remarks = {**dict.fromkeys(export.fallbacks, 'not calibrated: check it'), **export.remarks}
    lines = [f'{"  " * depth}{name}:' for depth, name in enumerate(parents)]
    for key, value in values.items():
        remark = f'  # {remarks[key]}' if key in remarks else ''
        lines.append(f'{"  " * len(parents)}{key}: {value}{remark}')
    return '\n'.join((*lines, ''))
