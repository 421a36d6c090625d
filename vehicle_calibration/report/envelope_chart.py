"""The driving that was seen, and the envelope within which the forecast holds."""

import numpy as np
from matplotlib.colors import LinearSegmentedColormap

from ..estimate.forecast import glimpses
from ..models.envelope import Envelope, curvature_of
from ..pipeline.outcome import Outcome
from .chart import BLUE, GREEN, Chart, Key, finish, new_axes

CURVATURE_RANGE = (0.05, 3.0)  # of the axis, times the vehicle's size


def envelope_chart(outcome: Outcome) -> Chart:
    """Draw the time spent at each speed and curvature, and the edge of all the driving."""
    model, forecast = outcome.model, outcome.calibration.forecast
    size = model.size({name: outcome.before[name] for name in model.parameters}) or 1.0
    twist = glimpses(outcome.windows, model, outcome.after)
    edge = forecast.envelope if forecast else Envelope.of(twist, size)
    widest = 1.25 * size * max(edge.curvature_left, edge.curvature_right)
    reach, top = float(np.clip(widest, *CURVATURE_RANGE)) / size, 1.15 * edge.speed + 1e-3
    speed = np.minimum(np.hypot(twist.forward, twist.leftward), top)
    curvature = np.clip(curvature_of(twist, size), -reach, reach)
    counts = np.histogram2d(speed, curvature, (26, 19), ((0, top), (-reach, reach)))[0]

    axes = new_axes('speed (m/s)', 'curvature (1/m), left is positive')
    shades = LinearSegmentedColormap.from_list('coverage', ['#d5e8f5', BLUE, '#04263c'])
    cells, extent = np.ma.log(counts.T), (0, top, -reach, reach)
    axes.imshow(
        cells, shades, vmin=0, aspect='auto', interpolation='none', origin='lower', extent=extent
    )
    speeds = np.linspace(1e-3, 1, 40) * edge.speed
    grip = np.minimum(edge.lateral_acceleration / (speeds**2 + 1e-12), 0.99 * reach)
    left, right = np.minimum(grip, edge.curvature_left), np.minimum(grip, edge.curvature_right)
    axes.plot([*speeds, *speeds[::-1]], [*left, *-right[::-1]], color=GREEN, linewidth=2)
    caption = (
        'Darker means longer. The forecast holds within the line, which takes in earlier drives. '
        'Tighter turns are counted at the edge.'
    )
    return finish(axes, 'The envelope of speed and curvature', caption, [Key('envelope', GREEN)])
