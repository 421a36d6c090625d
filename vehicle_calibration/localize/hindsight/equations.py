"""Normal equations that are banded in the track and dense in the site, solved in linear time."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded

from ...arrays import Floats
from .factors import WIDTH, Factors

BAND = 3 * WIDTH
DAMPING = 1e-3  # of a metre or a radian squared: it holds what nothing else does
COLUMNS = 64  # of the site at a time: all at once would take knots x beacons of memory


class Equations:
    """The site is found from its Schur complement, as cameras are in a bundle adjustment."""

    def __init__(
        self, factors: Sequence[Factors], weights: Sequence[Floats], track: int, prior: Floats
    ) -> None:
        """`weights` are inverse sigmas, and `prior` is the site's own inverse variances."""
        size, self._track, self.prior = track + len(prior), track, prior
        parts = [_rows(each, weight, size) for each, weight in zip(factors, weights, strict=True)]
        self.jacobian = sparse.vstack(parts, format='csr')
        normal = (self.jacobian.T @ self.jacobian).tocsr()
        own, band = normal[:track, :track], np.zeros((BAND, track))
        for below in range(min(BAND, track)):
            band[below, : track - below] = own.diagonal(-below)
        band[0] = band[0] * (1 + 1e-11) + DAMPING
        self._factor = cholesky_banded(band, lower=True, check_finite=False)
        self._border = normal[:track, track:].tocsc()
        site = normal[track:, track:].toarray() + np.diag(prior)
        for first in range(0, len(prior), COLUMNS):
            some = slice(first, first + COLUMNS)
            site[:, some] -= self._border.T @ self._along_track(self._border[:, some].toarray())
        unit = np.abs(np.outer(np.diag(site), np.diag(site))) ** -0.5
        self.covariance = unit * np.linalg.inv(unit * site)  # the site's

    def solve(self, right: Floats) -> Floats:
        """Return the inverse of the normal matrix, times a vector or some columns."""
        track, site = right[: self._track], right[self._track :]
        site = self.covariance @ (site - self._border.T @ self._along_track(track))
        return np.concatenate((self._along_track(track - self._border @ site), site))

    def probes(self, count: int) -> tuple[Floats, Floats]:
        """Return how the unknowns answer so many draws of noise, and what share of it stays.

        That share is each residual's redundancy, by the estimator of Hutchinson (1989).
        """
        noise = np.random.default_rng(0).choice([-1.0, 1.0], (self.jacobian.shape[0], count))
        answers = self.solve(self.jacobian.T @ noise)
        return answers, np.mean((noise - self.jacobian @ answers) ** 2, axis=1)

    def _along_track(self, right: Floats) -> Floats:
        return np.asarray(cho_solve_banded((self._factor, True), right, check_finite=False))


def _rows(factors: Factors, weight: Floats, size: int) -> sparse.csr_matrix:
    count, width = len(weight), len(factors.slopes)
    columns, slopes = np.empty((count, width), np.int32), np.empty((count, width))
    for place, (index, slope) in enumerate(factors.slopes):
        columns[:, place], slopes[:, place] = index, slope * weight
    starts = width * np.arange(count + 1)
    return sparse.csr_matrix((slopes.ravel(), columns.ravel(), starts), (count, size))
