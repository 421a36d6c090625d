"""The page of `compare` and `fleet`: the ranking, and each trait over time."""

from collections.abc import Mapping, Sequence
from datetime import timezone

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from ..arrays import SIGMAS_IN_95_PERCENT, wrap
from ..estimate.evidence import DAY, seconds_of
from ..ranking import Standing
from ..traits import Trait, is_sound, traits_of
from . import chart
from .chart import Chart, Key
from .fleet_table import findings_of, overview, shown_unit, verdict
from .page import filled

COLOURS = (chart.ORANGE, chart.BLUE, chart.GREEN, chart.PURPLE, chart.YELLOW, chart.SKY)
OTHERS = '#9aa5b1'

Series = Sequence[tuple[float, Trait]]  # each with its day since 1970, or else its number


def fleet_page(
    standings: Sequence[Standing], notes: Sequence[str], failures: Sequence[str] = ()
) -> str:
    """Return one page that needs no other file and no network."""
    sound = {s.vehicle: list(filter(is_sound, s.history)) for s in standings}
    dated = all(seconds_of(c.recorded_at) > 0 for history in sound.values() for c in history)
    series: dict[tuple[str, str], dict[str, list[tuple[float, Trait]]]] = {}
    for vehicle, history in sound.items():
        for number, c in enumerate(history, 1):
            when = seconds_of(c.recorded_at) / DAY if dated else number
            for name, trait in traits_of(c).items():
                series.setdefault((c.model, name), {}).setdefault(vehicle, []).append((when, trait))
    named = [s.vehicle for s in standings if s.unusual or len(standings) <= len(COLOURS)]
    colours = dict(zip(named, COLOURS, strict=False))
    mixed = len({model for model, _ in series}) > 1
    with chart.chart_style():
        charts = [
            _over_time(f'{name} ({model})' if mixed else name, own, colours, dated)
            for (model, name), own in series.items()
        ]
    header, rows = overview(standings)
    return filled(
        'fleet.html',
        verdict=verdict(standings),
        findings=[f'{s.vehicle}: {finding}' for s in standings for finding in findings_of(s)],
        header=header,
        rows=rows,
        charts=charts,
        notes=notes,
        failures=failures,
    )


def _over_time(
    title: str, series: Mapping[str, Series], colours: Mapping[str, str], dated: bool
) -> Chart:
    firsts = sorted((own[0][1] for own in series.values()), key=lambda trait: trait.value)
    middle = firsts[len(firsts) // 2]
    unit, factor = shown_unit(middle)
    axes = chart.new_axes('' if dated else 'calibration', f'difference ({unit})')
    for vehicle, own in series.items():
        when, off, sigma = np.array([(at, t.value - middle.value, t.sigma) for at, t in own]).T
        off = factor * (wrap(off) if middle.unit == 'rad' else off)
        colour, named = colours.get(vehicle, OTHERS), vehicle in colours
        width = 1.7 if named else 0.7
        axes.plot(when, off, 'o-', color=colour, lw=width, ms=2.5 * width, zorder=2 + named)
        if named:
            margin = factor * SIGMAS_IN_95_PERCENT * sigma
            axes.vlines(when, off - margin, off + margin, color=colour, lw=0.8, zorder=3)
    times = [at for own in series.values() for at, _ in own]
    if max(times) - min(times) < 1 / 24:
        axes.set_xlim(min(times) - 1, max(times) + 1)
    if dated:
        days = AutoDateLocator(timezone.utc, minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(days)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(days, timezone.utc))  # type: ignore[no-untyped-call]
    legend = [Key(vehicle, colour) for vehicle, colour in colours.items() if vehicle in series]
    legend += [Key('others', OTHERS)] * (len(legend) < len(series))
    return chart.finish(axes, title, f'Zero is {middle.value:.5g} {middle.unit}', legend)
