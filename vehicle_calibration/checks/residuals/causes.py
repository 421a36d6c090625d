"""What most often makes each kind of constant vary, and what to do about it."""

from .conditions import Kind

RADII, LENGTHS = 'the wheel radius', 'every length'  # what several constants together are called

# By how a name starts. The last entry is for the constants that set the turning.
_WITH_TIME = {
    (LENGTHS, RADII, 'wheel_radius', 'speed'): "A tyre's pressure, the load or the surface",
    ('steering',): 'The steering linkage or its sensor',
    ('reference_delay', 'gyro_delay'): "That sensor's latency or its clock",
    ('gyro',): "The gyro's temperature, as when it is warming up,",
    ('reference', 'heading'): "That sensor's mounting",
    ('',): 'The surface or the load, and with it how the wheels skid,',
}
_UNKNOWN = 'The cause is not known. Calibrate on driving like that which the values are for.'


def likely_cause(name: str, kind: Kind, alone: bool, metric: bool) -> str:
    """Name a cause only for a change with time that `alone` explains the residuals.

    Many a fault makes a constant seem to follow the motion. A `metric` reference has no scale.
    """
    if kind not in (Kind.TIME, Kind.DRIVE) or not alone:
        return _UNKNOWN
    cause = next(cause for starts, cause in _WITH_TIME.items() if name.startswith(starts))
    other = ", or the reference's scale drifts" if name == LENGTHS and not metric else ''
    return (
        f'{cause} probably changed{other}. Calibrate on a drive during which that stays the same.'
    )
