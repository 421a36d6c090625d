"""What most often makes each kind of constant vary, and what to do about it."""

from .conditions import Kind

RADII, LENGTHS = 'the wheel radius', 'every length'  # what several constants together are called

# By how a name starts. The last entry is for the constants that set the turning.
_WHEELS = (RADII, 'wheel_radius', 'speed')
_WITH_TIME = {
    (LENGTHS,): "Probably all tyres changed, or the reference's scale drifts",
    _WHEELS: "A tyre's pressure, the load or the surface probably changed",
    ('steering',): 'The steering linkage or its sensor probably shifted',
    ('reference_delay', 'gyro_delay'): "That sensor's clock probably drifts against the wheels'",
    ('gyro',): 'The gyro was probably warming up',
    ('reference', 'heading'): 'That sensor probably moved on its mounting',
    ('',): 'The surface or the load probably changed, and with it how the wheels skid',
}
_WITH_MOTION = {
    (LENGTHS, *_WHEELS): 'The wheels probably slip, or their signal is not in proportion',
    ('steering',): 'The steering probably flexes, or its tyres slip',
    ('',): 'The wheels probably skid, or their signals are filtered',
}


def likely_cause(name: str, kind: Kind) -> str:
    """Return the cause and the remedy."""
    if kind is Kind.COURSE:
        return "The map's scale probably differs by direction, or the wheels slip on a slope."
    causes, remedy = _WITH_TIME, 'Calibrate on a drive during which that does not change.'
    if kind is Kind.MOTION:
        causes, remedy = _WITH_MOTION, 'Calibrate on driving like that which the values are for.'
    return next(f'{cause}. {remedy}' for starts, cause in causes.items() if name.startswith(starts))
