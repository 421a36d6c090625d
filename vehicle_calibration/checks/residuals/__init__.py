"""Ask whether the model explains the data. Whatever it leaves unexplained becomes a doubt."""

from ...dataset.windows import Windows
from ...estimate.analysis import Analysis
from ...estimate.scrub import scrub_share
from ...findings import Finding
from ...models.parameters import Values
from ...vehicle import Vehicle
from .conflict import prior_conflicts
from .constancy import inconstant
from .fitted import Fitted
from .held import wrongly_held
from .sliding import sliding

MOST_SCRUB = 0.05  # of the speed; rollers may slip twice that


def doubts_about(fit: Fitted) -> list[Finding]:
    """Return the doubts about a fit, causes before symptoms."""
    analysis = fit.analysis
    values, vehicle = analysis.candidate.values, analysis.equations.vehicle
    return [
        *sliding(fit.windows, vehicle, values),
        *_scrubbing(analysis.equations.windows, vehicle, values),
        *wrongly_held(analysis),
        *prior_conflicts(analysis),
        *inconstant(fit.pieces, fit.model, analysis),
        *_scale_unknown(analysis),
    ]


def _scrubbing(windows: Windows, vehicle: Vehicle, values: Values) -> list[Finding]:
    """Wheels with motors of their own must not contradict each other more than slip explains."""
    model = vehicle.model
    share = scrub_share(windows, model, values) if model.sideways else 0.0
    if share < MOST_SCRUB * (2 if model.on_rollers else 1):
        return []
    return [Finding.of('wheels_contradict', share=share).reaching(vehicle.off_by(share))]


def _scale_unknown(analysis: Analysis) -> list[Finding]:
    """Any driving bears on the wheels' size, so if that stays open, so does much else."""
    model = analysis.equations.vehicle.model
    names = analysis.undetermined.intersection(map(model.scale_of, model.travel_roles))
    unseen = analysis.equations.windows.fixes.blind.mean() > 0.5
    code = 'scale_unseen' if unseen else 'scale_unknown'
    return [Finding.of(code, names=sorted(names))] if names else []
