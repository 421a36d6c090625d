"""Ask whether the model explains the data. Whatever it leaves unexplained becomes a doubt."""

from ...doubts import Doubt
from ...models.model import Model
from ..joint.analysis import Analysis
from ..joint.scrub import scrub_doubts
from .constancy import inconstant
from .fitted import Fitted
from .held import wrongly_held
from .sliding import sliding
from .surprise import surprises


def doubts_about(fit: Fitted) -> list[Doubt]:
    """Return the doubts about a fit, causes before symptoms."""
    windows, model, analysis = fit.windows, fit.model, fit.analysis
    values, priors = analysis.candidate.values, analysis.equations.priors
    return [
        *sliding(windows, model, values, priors),
        *scrub_doubts(analysis.equations.windows, model, values, priors),
        *wrongly_held(model, analysis),
        *surprises(analysis),
        *inconstant(fit.pieces, model, analysis),
        *_scale_unknown(model, analysis),
    ]


def _scale_unknown(model: Model, analysis: Analysis) -> list[Doubt]:
    """Any driving bears on the wheels' size, so if that stays open, so does much else."""
    names = analysis.undetermined.intersection(map(model.scale_of, model.travel_roles))
    cause = (
        'Either the reference is poor or the drive is short: drive further, or use a better one.'
    )
    if analysis.equations.windows.fixes.blind.mean() > 0.5:
        cause = (
            'Along bare walls the scans show no travel, so the scale stays undetermined. Drive '
            'where the laser also sees something ahead or behind.'
        )
    text = f'The drive does not even determine {" or ".join(sorted(names))}. {cause}'
    return [Doubt(text)] if names else []
