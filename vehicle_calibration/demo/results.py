"""A demo's results beside the truth, as rows of a table and as sentences."""

import math

from ..arrays import Points, rms
from ..calibration import Calibration
from ..glossary import GLOSSARY
from ..models.parameters import Values, is_radius
from ..report import wording
from ..settings import Settings, vehicle_of
from ..simulate.indoor import distances_to, figure_of_eight
from ..simulate.vehicle import true_values

Rows = list[tuple[str, ...]]  # the header first

INDOORS = (
    'wheel_radius_left',
    'wheel_radius_right',
    'steering_gain',
    'steering_offset',
    'steering_rear_gain',
    'steering_rear_offset',
    'gyro_bias',
)


def outdoor_rows(calibration: Calibration, truth: Values) -> Rows:
    """Return every parameter."""
    rows: Rows = [('parameter', 'unit', 'nominal', 'estimated', '95 % interval', 'true', 'status')]
    for row in wording.parameter_rows(wording.result_of(calibration), {}):
        interval = row.interval and f'+/- {row.interval}'
        true = f'{truth[row.name]:.6g}' if hasattr(truth, row.name) else ''
        rows.append((row.name, row.unit, row.nominal, row.value, interval, true, row.status))
    return rows


def indoor_rows(settings: Settings, values: Values) -> Rows:
    """Return the parameters that matter most to following a path."""
    columns = vehicle_of(settings).nominal, values, true_values(settings)
    rows = [(n, *(f'{column[n]:.5f}' for column in columns), GLOSSARY[n].unit) for n in INDOORS]
    return [('parameter', 'nominal', 'estimated', 'true', 'unit'), *rows]


def indoor_verdict(settings: Settings, values: Values, *tracks: Points) -> str:
    """Say how near the truth the values are, and how near the path the true tracks."""
    truth = true_values(settings)
    radius = max(abs(values[name] / truth[name] - 1) for name in filter(is_radius, INDOORS))
    offset = math.degrees(abs(values.steering_offset - truth.steering_offset))
    before, after = (100 * rms(distances_to(figure_of_eight(), track)) for track in tracks)
    return (
        f'The radii are within {radius:.2%} of the truth, the steering offset within '
        f'{offset:.2f} deg.\n'
        f'Distance from the path: {before:.1f} cm RMS before calibration, {after:.1f} cm after.'
    )
