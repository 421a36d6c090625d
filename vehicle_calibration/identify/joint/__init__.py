"""The joint method: one robust fit of every parameter to every sensor."""

from ...models.model import Model
from ...models.priors import Priors
from ...signals.windows import Windows
from ..method import Candidate, Options
from .analysis import analyse
from .approach import rough_values


def unsuitable(model: Model) -> str | None:
    """Every vehicle suits this method."""
    return None


def identify(windows: Windows, model: Model, priors: Priors, options: Options) -> Candidate:
    """Estimate every parameter that the windows determine."""
    start = options.start or rough_values(windows, model, priors)
    return analyse(windows, model, priors, start, options.window_length).candidate
