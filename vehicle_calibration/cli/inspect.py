"""vehicle-calibration inspect: what a bag holds, and settings to start from."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError
from .config import add_logs, logs_of
from .outputs import ANY
from .terminal import progress_bar, table

if TYPE_CHECKING:
    from ..bags.contents import Contents, Topic
    from ..checks.roles.proposal import Proposal
    from ..pipeline.outlook import Outlook


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument('bag', metavar='BAG', type=Path, help='a bag, or a CSV, MDF or CAN log')
    parser.add_argument(
        '--output',
        metavar='FILE',
        type=Path,
        help='write the starting settings to this new file instead of printing them',
    )
    add_logs(parser)
    parser.set_defaults(outputs={'output': ANY})


def run(arguments: argparse.Namespace) -> None:
    """List the topics, find their roles, and give the settings."""
    from ..checks.roles.propose import propose
    from ..formats.text import write_atomically
    from ..logs.drives import read_contents
    from ..pipeline.command_topic import with_command
    from ..pipeline.outlook import mend_roles, outlook_of
    from .starting_file import starting_file
    from .summary import listed

    output, logs = arguments.output, logs_of(arguments)
    if output is not None and output.is_file():
        raise InputError(f'{output} exists already. Remove it, or choose another --output.')
    with progress_bar() as show:
        contents = read_contents(arguments.bag, logs, show)
        show('comparing signals', 1.0)
        proposal = with_command(propose(contents.evidence), contents.evidence)
        mend_roles(proposal)
        outlook = outlook_of(proposal, contents.name)
    left_out = [f'{c.signal.label} is no further sensor: {c.reason}.' for c in proposal.left_out]
    parts = [
        _topics(contents),
        _roles(proposal),
        listed('What this drive can calibrate', _prospects(outlook, proposal)),
        listed('Notes', [*contents.notes, *proposal.remarks, *left_out]),
    ]
    print('\n\n'.join(filter(None, parts)))
    settings = starting_file(proposal, logs)
    if output is not None:
        write_atomically(output, settings)
        print(f'\nWrote {output}. Do what each MEASURE and CHECK in it says.')
    elif proposal.inputs or proposal.receivers:
        print(f'\n{settings}', end='')


def _topics(contents: 'Contents') -> str:
    total = sum(topic.count for topic in contents.topics)
    header: tuple[str, ...] = ('Topic', 'Type', 'Messages', 'Rate', 'Gaps', 'Stamp offset')
    if not contents.of_bag:
        header = ('Channel', 'Unit', 'Samples', 'Rate', 'Gaps')
    heading = (
        f'{contents.name}: {total} {header[2].lower()} in total, over {contents.duration:.1f} s'
    )
    rows = [_topic_row(topic)[: len(header)] for topic in contents.topics]
    return f'{heading}\n\n{table(header, rows, numeric=(2, 3, 5))}' if rows else heading


def _topic_row(topic: 'Topic') -> tuple[str, ...]:
    timing = topic.timing
    return (
        topic.name,
        topic.type_name,
        str(topic.count),
        '' if timing.rate is None else f'{timing.rate:.1f} Hz',
        f'{timing.gaps}, up to {timing.longest_gap:.1f} s' if timing.gaps else 'none',
        'no stamps' if timing.stamp_offset is None else f'{timing.stamp_offset:+.3f} s',
    )


def _roles(proposal: 'Proposal') -> str:
    from ..models.catalogue import ROLES

    chosen = [(role, proposal.written[role]) for role in ROLES if role in proposal.written]
    chosen += [(f'sensor {name}', choice) for name, choice in proposal.sensors.items()]
    rows = [(role, choice.signal.label, choice.reason) for role, choice in chosen]
    rows += [
        (f'receiver {name}', receiver.topic, 'gives ranges to beacons')
        for name, receiver in proposal.receivers.items()
    ]
    heading = f'Model: {proposal.model}\n\n' if proposal.model else ''
    return heading + table(('Role', 'Signal', 'Why'), rows) if rows else ''


def _prospects(outlook: 'Outlook', proposal: 'Proposal') -> list[str]:
    groups = {'It can estimate': outlook.possible, 'It cannot estimate': outlook.impossible}
    lines = [f'{words} {", ".join(names)}.' for words, names in groups.items() if names]
    if proposal.sensors:  # the outlook is that of the first alone
        first, *others = proposal.sensors
        lines = [line.replace(' reference_', f' {first}_') for line in lines]
        if lines and others:
            lines.append(f'calibrate also looks for the mountings of {", ".join(others)}.')
    return [outlook.verdict, *lines, *outlook.advice]
