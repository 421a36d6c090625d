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
    (LENGTHS, *_WHEELS): 'the wheels slip, or their signal is not in proportion',
    ('steering',): 'the steering flexes, or its tyres slip',
    ('',): 'the wheels skid, or their signals are filtered',
}


def likely_cause(name: str, kind: Kind) -> str:
    """Return the cause and the remedy. Many a fault makes a constant seem to follow the motion."""
    if kind is Kind.COURSE:
        return "The reference's frame is probably stretched, or the wheels slip on a slope."
    causes = _WITH_MOTION if kind is Kind.MOTION else _WITH_TIME
    cause = next(cause for starts, cause in causes.items() if name.startswith(starts))
    if kind is Kind.MOTION:
        return (
            f'The cause is not known; perhaps {cause}. Calibrate on driving like that which the '
            'values are for.'
        )
    return f'{cause}. Calibrate on a drive during which that does not change.'
