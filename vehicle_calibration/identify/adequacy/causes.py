"""What most often makes each kind of constant vary, and what to do about it."""

from .conditions import Kind

# By how a parameter's name starts. The last entry is for those that set the turning.
_WITH_TIME = {
    ('wheel_radius', 'speed'): "A tyre's pressure, the load or the surface probably changed",
    ('steering',): 'The steering linkage or its sensor probably shifted',
    ('reference_delay', 'gyro_delay'): "That sensor's clock probably drifts against the wheels'",
    ('gyro',): 'The gyro was probably warming up',
    ('reference', 'heading'): 'That sensor probably moved on its mounting',
    ('',): 'The surface or the load probably changed, and with it how the wheels skid',
}
_WITH_MOTION = {
    ('wheel_radius', 'speed'): 'The wheels probably slip, or their signal is not in proportion',
    ('steering',): 'The steering probably flexes, or its tyres slip',
    ('',): 'The wheels probably skid, or their signals are filtered',
}


def likely_cause(name: str, kind: Kind) -> str:
    """Return the cause and the remedy."""
    causes, remedy = _WITH_TIME, 'Calibrate on a drive during which that does not change.'
    if kind is Kind.MOTION:
        causes, remedy = _WITH_MOTION, 'Calibrate on driving like that which the values are for.'
    return next(f'{cause}. {remedy}' for starts, cause in causes.items() if name.startswith(starts))
