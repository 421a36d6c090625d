"""From the normal equations to a likelihood that is as sure as the windows agree.

The weights cannot know how alike the errors of neighbouring windows and of different sensors are.
So the drive is cut into blocks, and the scatter of their gradients sets the information: that is
the cluster-robust sandwich, in the form of Godambe (1960).
"""

from collections.abc import Collection, Iterable

import numpy as np

from ..arrays import Floats, Mask
from ..gaussian import Direction, Gaussian
from .equations import NormalEquations

BLOCKS = 12
# So few blocks show each direction's scatter poorly, so that of all directions together counts for
# this many more. Windows reach from one block into the next, which hides a third of the scatter.
POOLING, OVERLAPPING = 6.0, 1.5


def likelihood_of(
    equations: NormalEquations,
    gated: Collection[str] = (),
    share: Floats | None = None,
    unseen: Iterable[Direction] = (),
) -> Gaussian:
    """Return what a `share` of each window says.

    It says how the others depend on the `gated` parameters, and nothing of those themselves.
    `unseen` are errors of all the windows together, which their scatter does not show.
    """
    share = np.ones(len(equations.windows)) if share is None else share
    free, blocks = ~equations.mask(gated), _blocks(equations, share)
    whitening = _whitening(blocks.sum(axis=0), free)
    rows = whitening @ blocks.sum(axis=0)[:-1][free]
    scatter = _scatter(equations, blocks, free, whitening)
    for error in unseen:
        shift = rows[:, :-1] @ ([error.get(n, 0.0) for n in equations.names] / equations.sigma)
        scatter += np.outer(shift, shift) / max(share.mean(), 1e-12)
    rows = _power(scatter, -0.5) @ rows
    shared = equations.shared * share.mean()
    rows = np.vstack((rows, _whitening(shared, free) @ shared[:-1][free]))
    jacobian = rows[:, :-1] / equations.sigma
    measured = jacobian @ equations.values.pick(equations.names) - rows[:, -1]
    return Gaussian(equations.names, np.column_stack((jacobian, measured)))


def _blocks(equations: NormalEquations, share: Floats) -> Floats:
    """Sum the windows' information over equal stretches, each at least as long as a window."""
    windows, used = equations.windows, share > 0
    middles = windows.dataset.travelled[windows.bounds[used] - (0, 1)].mean(axis=1)
    along = middles - middles.min(initial=np.inf)
    span = max(along.max(initial=0.0) / BLOCKS, windows.usual_length) * (1 + 1e-6)
    blocks = np.zeros((BLOCKS, *equations.by_window.shape[1:]))
    np.add.at(
        blocks, (along // span).astype(int), equations.by_window[used] * share[used, None, None]
    )
    return blocks


def _whitening(information: Floats, free: Mask) -> Floats:
    """Return a row for each direction that has any information, in which that becomes 1."""
    sizes, axes = np.linalg.eigh(information[:-1, :-1][np.ix_(free, free)])
    seen = sizes > 1e-4  # of the prior's; less is rounding
    return (axes[:, seen] / np.sqrt(sizes[seen])).T


def _scatter(equations: NormalEquations, blocks: Floats, free: Mask, whitening: Floats) -> Floats:
    """Return the covariance of the whitened gradient. Were the weights right, it would be 1."""
    shares = whitening @ blocks[:, :-1, :-1][:, free][:, :, free] @ whitening.T
    gradients = blocks[:, :-1][:, free] @ np.append(equations.solve(free), 1.0) @ whitening.T
    gradients -= shares @ gradients.sum(axis=0)
    # Fitting takes this share of the scatter; where one block holds all that is known, all of it.
    leverage, identity = (shares @ shares).sum(axis=0), np.eye(len(whitening))
    pooled = (np.sum(gradients**2) + 1) / (np.trace(identity - leverage) + 1)  # 1 with no scatter
    root = _power(identity + (POOLING - 1) * leverage, -0.5)
    return OVERLAPPING * root @ (gradients.T @ gradients + POOLING * pooled * leverage) @ root


def _power(matrix: Floats, exponent: float) -> Floats:
    sizes, axes = np.linalg.eigh(matrix)
    return axes * sizes**exponent @ axes.T
