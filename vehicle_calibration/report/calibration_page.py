"""report.html: the verdict on a calibration, and the evidence for it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..calibration import mountings_of
from ..exports import usual_export
from ..exports.target import written
from ..formats.text import write_atomically
from ..models.commands import COMMANDS
from ..pipeline.outcome import Outcome
from . import mountings, residual_charts, scan_charts, track_charts, wording
from .chart import chart_style
from .envelope_chart import envelope_chart
from .evidence import Evidence
from .method_charts import method_charts
from .page import filled
from .response_charts import response_charts
from .rig_chart import rig_chart

MOST_CORRELATED = 18  # parameters: a wider table does not fit on the page


def write_report(outcome: Outcome, path: Path) -> None:
    """Write the page of a calibration."""
    write_atomically(path, calibration_page(outcome))


def calibration_page(outcome: Outcome, check: Mapping[str, Any] | None = None) -> str:
    """Return one page that needs no other file and no network. `check` is a check's record."""
    calibration = outcome.calibration
    estimates, why = wording.result_of(calibration), calibration.not_estimated
    # On the vehicle, the values to change are those of the calibration in use.
    from_before = {
        n: replace(e, nominal=getattr(outcome.before, n))
        for n, e in estimates.items()
        if n not in COMMANDS
    }
    changes = wording.parameter_rows(mountings.without_mountings(from_before), why)
    with chart_style():
        charts = _charts(outcome)
    return filled(
        'calibration.html',
        calibration=calibration,
        check=check,
        rows=wording.parameter_rows(mountings.without_mountings(estimates), why),
        moved=[row for row in changes if row.moved],
        exported=usual_export(calibration),
        written=written,
        odometry=outcome.model.parameters,
        circumferences=wording.circumference_rows(estimates, why),
        mountings=mountings,
        sensors=mountings.sensor_rows(calibration, estimates),
        remounted=[row for row in mountings.sensor_rows(calibration, from_before) if row.moved],
        noise_units={name: _noise_unit(name, outcome) for name in calibration.data.noise},
        **_correlations(outcome),
        **charts,
    )


def _noise_unit(name: str, outcome: Outcome) -> str:
    """Beside each sensor's position there are its yaw, the heading and the gyro."""
    return 'm' if name in outcome.sensors else 'rad/s' if name == 'gyro' else 'rad'


def _correlations(outcome: Outcome) -> dict[str, Any]:
    """Of many estimates, keep those that go most closely with another."""
    matrix = outcome.correlation
    closest = np.abs(matrix - np.eye(len(matrix))).max(axis=0, initial=0.0)
    order = np.argsort(-closest, kind='stable')
    shown, hidden = np.sort(order[:MOST_CORRELATED]), order[MOST_CORRELATED:]
    return {
        'correlated': [outcome.correlated[index] for index in shown],
        'correlation': matrix[np.ix_(shown, shown)].tolist(),
        'less_correlated': closest[hidden].tolist(),
    }


def _charts(outcome: Outcome) -> dict[str, Any]:
    evidence, several = Evidence(outcome), len(outcome.sensors) > 1
    return {
        'hero': track_charts.typical_stretch(evidence),
        'rig': rig_chart(outcome) if mountings_of(outcome.calibration.parameters) else None,
        'overlays': scan_charts.by_mountings(evidence),
        'scans': scan_charts.by_wheels(evidence),
        'references': evidence.shares if several else {},
        'tracks': [
            track_charts.drift(evidence),
            track_charts.worst_stretch(evidence),
            *track_charts.overviews(evidence),
        ],
        'residuals': [
            residual_charts.error_over_time(evidence),
            *([residual_charts.error_by_sensor(evidence)] if several else []),
            *residual_charts.rate_errors(evidence),
        ],
        'responses': response_charts(outcome),
        'coverage': envelope_chart(outcome),
        'method': method_charts(outcome.calibration.details),
    }
