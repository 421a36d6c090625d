"""report.html: the verdict on a calibration, and the evidence for it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..pipeline.outcome import Outcome
from . import residual_charts, track_charts, wording
from .chart import chart_style
from .envelope_chart import envelope_chart
from .evidence import Evidence
from .method_charts import method_charts
from .page import write_page
from .scan_charts import scan_maps

NOISE_UNITS = {'reference': 'm', 'reference_yaw': 'rad', 'heading': 'rad', 'gyro': 'rad/s'}


def write_report(outcome: Outcome, path: Path) -> None:
    """Write one page that needs no other file and no network."""
    calibration = outcome.calibration
    estimates, why = wording.result_of(calibration), calibration.not_estimated
    # On the vehicle, the values to change are those of the calibration in use.
    from_before = {n: replace(e, nominal=getattr(outcome.before, n)) for n, e in estimates.items()}
    with chart_style():
        charts = _charts(outcome)
    write_page(
        'calibration.html',
        path,
        calibration=calibration,
        rows=wording.parameter_rows(estimates, why),
        moved=[row for row in wording.parameter_rows(from_before, why) if row.moved],
        circumferences=wording.circumference_rows(estimates, why),
        correlated=outcome.correlated,
        correlation=outcome.correlation.tolist(),
        noise_units=NOISE_UNITS,
        **charts,
    )


def _charts(outcome: Outcome) -> dict[str, Any]:
    evidence, outlines = Evidence(outcome), outcome.windows.dataset.outlines
    tracks = (track_charts.drift, track_charts.worst_stretch, track_charts.overview)
    return {
        'hero': track_charts.typical_stretch(evidence),
        'scans': scan_maps(evidence, outlines) if outlines else [],
        'tracks': [draw(evidence) for draw in tracks],
        'residuals': [
            residual_charts.error_over_time(evidence),
            *residual_charts.rate_errors(evidence),
        ],
        'coverage': envelope_chart(outcome),
        'method': method_charts(outcome.calibration.details),
    }
