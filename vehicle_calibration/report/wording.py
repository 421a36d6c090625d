"""A calibration in words and rounded numbers, as both the terminal and the page show it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..arrays import SIGMAS_IN_95_PERCENT
from ..calibration import Calibration, DataSummary, Estimate, Forecast, Status, Validation
from ..glossary import GLOSSARY
from ..models.parameters import Scale, is_radius

MOST_DECIMALS = 8


@dataclass(frozen=True)
class Row:
    """One line of the parameter table. A value that driving has not moved has no interval."""

    name: str
    unit: str
    meaning: str
    nominal: str
    value: str
    interval: str  # half the width of the 95 % interval
    degrees: str  # the value and that, if it is an angle or its rate
    change: str
    status: str
    why: str  # it has another status than `estimated`
    moved: bool  # whether the nominal value lies outside the interval


def result_of(calibration: Calibration) -> Mapping[str, Estimate]:
    """Return what the method found, whether or not validation accepted it."""
    return calibration.refused or calibration.parameters


def heading(calibration: Calibration) -> str:
    """Return the heading of that result's values."""
    confirms = calibration.validation and calibration.validation.confirms
    return 'found' if confirms else 'refused' if calibration.refused else 'value'


def other_warnings(calibration: Calibration) -> list[str]:
    """Return the warnings that are no doubts."""
    return [warning for warning in calibration.warnings if warning not in calibration.doubts]


def parameter_rows(estimates: Mapping[str, Estimate], why: Mapping[str, str]) -> list[Row]:
    """Return a row for each parameter. `why` has the reasons for those that were not estimated."""
    return [parameter_row(name, estimate, why) for name, estimate in estimates.items()]


def circumference_rows(estimates: Mapping[str, Estimate], why: Mapping[str, str]) -> list[Row]:
    """Return each rolling radius as a circumference, which is what a tape measure gives."""
    return [
        replace(
            parameter_row(name, estimate, why, math.tau),
            name=name.replace('wheel_radius', 'circumference'),
            meaning=f'2 pi x {name}',
        )
        for name, estimate in estimates.items()
        if is_radius(name)
    ]


def parameter_row(name: str, given: Estimate, why: Mapping[str, str], factor: float = 1.0) -> Row:
    """Return one parameter's row, with its numbers multiplied by a factor."""
    estimate = Estimate(
        factor * given.value, factor * given.sigma, factor * given.nominal, given.status
    )
    estimated = estimate.status is Status.ESTIMATED
    shift = abs(estimate.value - estimate.nominal)
    shifted = estimate.status is Status.UNOBSERVABLE and round(shift, MOST_DECIMALS) > 0
    margin = SIGMAS_IN_95_PERCENT * estimate.sigma if estimated or shifted else 0.0
    return Row(
        name=name,
        unit=GLOSSARY[name].unit,
        meaning=GLOSSARY[name].meaning,
        nominal=rounded(estimate.nominal),
        value=rounded(estimate.value, margin),
        interval=rounded(margin, margin) if margin else '',
        degrees=_degrees(estimate.value, margin) if GLOSSARY[name].unit in ('rad', 'rad/s') else '',
        change=change(name, estimate.nominal, estimate.value, margin) if estimated else '',
        status=estimate.status.value,
        why='' if estimated else why.get(name, ''),
        moved=estimated and shift > margin,
    )


def _degrees(value: float, margin: float) -> str:
    value, margin = math.degrees(value), math.degrees(margin)
    if margin:
        return f'{rounded(value, margin)} +/- {rounded(margin, margin)}'
    return f'{value:.4g}' if value else ''


def rounded(value: float, margin: float = 0.0) -> str:
    """Return a value to the second digit of its margin, or to six digits if it has none."""
    if not 0 < margin < math.inf:
        return f'{value + 0.0:.6g}'
    decimals = min(max(1 - math.floor(math.log10(margin)), 0), MOST_DECIMALS)
    return f'{round(value, decimals) + 0.0:.{decimals}f}'  # adding zero turns -0.0 into 0.0


def change(name: str, old: float, new: float, margin: float = 0.0) -> str:
    """Return a change in per cent for a size or a factor, and in its own unit for the rest."""
    parameter = GLOSSARY[name]
    if parameter.scale is Scale.NOMINAL:
        return f'{round(100 * (new / old - 1), 2) + 0.0:+.2f} %'
    return f'{"+" if new >= old else "-"}{rounded(abs(new - old), margin)} {parameter.unit}'


def length(metres: float) -> str:
    """Return a length to three digits, in a unit that suits it."""
    for unit, size in (('km', 1e3), ('m', 1.0), ('cm', 1e-2)):
        if metres >= 0.9995 * size:
            return f'{_three_digits(metres / size)} {unit}'
    return f'{_three_digits(metres * 1e3)} mm'


def duration(seconds: float) -> str:
    """Return a duration in a unit that suits it."""
    if seconds < 120:
        return f'{seconds:.0f} s'
    return f'{seconds / 60:.1f} min' if seconds < 7200 else f'{seconds / 3600:.1f} h'


def counted(count: int, noun: str, plural: str = '') -> str:
    """Return a count with its noun."""
    return f'{count:,} {noun if count == 1 else plural or noun + "s"}'


def sentence(text: str) -> str:
    """Return text that ends in a full stop."""
    return text if not text or text.endswith(('.', '!', '?')) else f'{text}.'


def improvement(validation: Validation) -> str:
    """Say how the error after compares with the error before."""
    before, after = validation.error_before, validation.error_after
    if not (0 < before < math.inf and 0 < after < math.inf):
        return 'not comparable'
    if max(before, after) >= 2 * min(before, after):
        factor = max(before, after) / min(before, after)
        return f'{factor:.{int(factor < 10)}f} times {"smaller" if after < before else "larger"}'
    percent = round(100 * (after / before - 1))
    return f'{abs(percent)} % {"smaller" if percent < 0 else "larger"}' if percent else 'unchanged'


def held_back_driving(validation: Validation) -> str:
    """Say what the errors were measured on."""
    stretches = counted(validation.windows, 'held-back stretch', 'held-back stretches')
    return f'{stretches} of about {length(validation.window_length)}'


def drift(forecast: Forecast) -> str:
    """Say what drift to expect, and within what."""
    edge = forecast.envelope
    return (
        f'Expect a drift of about {forecast.percent:.2g} % of the distance and '
        f'{forecast.degrees_per_metre:.2g} degrees a metre, over {length(forecast.length)}. That '
        f'holds up to {edge.speed:.2g} m/s, curvatures of '
        f'{edge.curvature_left:.3g} 1/m left and {edge.curvature_right:.3g} right, and '
        f'{edge.lateral_acceleration:.2g} m/s^2 sideways, as driven.'
    )


def built_on(calibration: Calibration) -> str:
    """Say how much driving the evidence holds, if that is more than this calibration's own."""
    evidence = calibration.evidence
    if evidence is None or evidence.drives <= len(calibration.data.drives):
        return ''
    distance = length(evidence.distance)
    return f'With the earlier ones, that makes {distance} in {evidence.drives} drives.'


def driving(data: DataSummary) -> str:
    """Say how much driving was used."""
    return (
        f'{length(data.distance)} in {duration(data.used)} of driving, from '
        f'{duration(data.recorded)} recorded in {counted(len(data.drives), "drive")}'
    )


def _three_digits(value: float) -> str:
    return f'{value:.{0 if value >= 99.95 else 1 if value >= 9.995 else 2}f}'
