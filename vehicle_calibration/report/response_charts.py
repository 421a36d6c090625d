"""What each axis was commanded to do, against what it did."""

import numpy as np

from ..control.response import Response
from ..models.commands import COMMANDS, MOTIONS
from ..pipeline.outcome import Outcome
from .chart import BLUE, INK, ORANGE, PALE, WIDE, Chart, Key, finish, new_axes

LEGEND = Key('commanded', ORANGE), Key('real', BLUE), Key('model', INK)


def response_charts(outcome: Outcome) -> list[Chart]:
    """Draw each axis that followed its commands."""
    return [_chart(prefix, response) for prefix, response in outcome.responses.items()]


def _chart(prefix: str, response: Response) -> Chart:
    """Show the piece in which the motion that the fit used changes most."""
    axis = response.axis
    owner = np.concatenate([np.full(len(piece.sound), k) for k, piece in enumerate(axis.pieces)])
    changes = np.abs(np.gradient(response.modelled)) * response.obeyed
    number = int(np.bincount(owner, changes).argmax())
    piece, own = axis.pieces[number], owner == number
    time = piece.began + piece.steps.middle
    asked, real, modelled = (
        np.where(piece.sound, motion[own], np.nan)
        for motion in (axis.asked(), axis.real, response.modelled)
    )
    what, unit = MOTIONS[prefix], COMMANDS[prefix + 'top_speed'].unit
    axes = new_axes('time (s)', f'{what} ({unit})', WIDE)
    axes.plot(time, asked, color=ORANGE)
    axes.plot(time, real, color=BLUE, linewidth=3, alpha=0.7)
    axes.plot(time, modelled, color=INK, linewidth=0.9)
    legend = [*LEGEND]
    if (left_out := piece.sound & ~response.obeyed[own]).any():
        height = axes.get_xaxis_transform()
        axes.fill_between(time, 0, 1, left_out, color=PALE, alpha=0.5, lw=0, transform=height)
        legend.append(Key('left out', PALE, 'area'))
    caption = 'The liveliest part of the driving. The real motion is the calibrated odometry.'
    if axis.steered:
        caption += ' The command is its curvature times the real speed.'
    return finish(axes, f'Commanded and real {what}', caption, legend)
