"""Ask whether the model explains the data. Whatever it leaves unexplained becomes a doubt."""

from ...dataset.windows import Windows
from ...estimate.equations import NormalEquations
from ...estimate.joint import Fit
from ...estimate.posterior import Posterior
from ...estimate.scrub import scrub_share
from ...findings import Finding
from ...models.parameters import Values
from ...vehicle import Vehicle
from .conflict import prior_conflicts
from .constancy import inconstant
from .held import wrongly_held
from .sliding import SLIDING, sliding


def doubts_about(fit: Fit, pieces: NormalEquations, doubted: bool) -> list[Finding]:
    """Return the doubts about a fit, causes before symptoms. It may be `doubted` already."""
    causes = [
        *sliding(fit.windows, fit.vehicle, fit.values),
        *_scrubbing(fit.windows, fit.vehicle, fit.values),
        *wrongly_held(fit),
        *prior_conflicts(fit.posterior),
    ]
    return [*causes, *inconstant(pieces, fit.posterior, doubted or bool(causes))]


def _scrubbing(windows: Windows, vehicle: Vehicle, values: Values) -> list[Finding]:
    """Wheels with motors of their own must not contradict each other more than slip explains."""
    model = vehicle.model
    share = scrub_share(windows, model, values) if model.sideways else 0.0
    if share < SLIDING * (2 if model.on_rollers else 1):  # rollers slip more
        return []
    return [Finding.of('wheels_contradict', share=share).reaching(vehicle.off_by(share))]


def scale_unknown(posterior: Posterior) -> list[Finding]:
    """Any driving bears on the wheels' size, so if that stays open, so does much else."""
    vehicle, model = posterior.vehicle, posterior.vehicle.model
    scales = set(map(model.scale_of, model.travel_roles)).intersection(vehicle.free)
    names = [n for n in sorted(scales) if vehicle.is_length(n) and n not in posterior.estimated]
    code = 'scale_unseen' if posterior.windows.fixes.blind.mean() > 0.5 else 'scale_unknown'
    code = 'scale_free' if posterior.windows.dataset.scale_free else code
    return [Finding.of(code, names=names)] if names else []
