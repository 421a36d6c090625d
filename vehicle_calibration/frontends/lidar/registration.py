"""Register one cloud with another by small_gicp's GICP (Segal and others, 2009; Koide, 2024)."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices

NEIGHBOURS = 8  # voxels that a normal is fitted to
FEWEST = 40  # voxels in a cloud that can be registered
THIN, WIDE = 0.06, 0.3  # voxels: a plane's neighbours scatter less across it, and more along it
REACH, SLACK = 1.5, 0.25  # voxels: a partner is so near, and its plane so near
NOISE = 0.025  # m: a plane may always be so thick, as a lidar's ranges scatter
PARALLEL = np.cos(0.15)  # GICP gives next to no weight to a pair whose normals differ by more
ROUNDS = 3


class Surface:
    """A cloud's voxels, with a tree to search them, and the normal of each."""

    def __init__(self, points: Floats, voxel: float) -> None:
        import small_gicp  # an optional extra

        self.voxel, self.cloud = voxel, small_gicp.PointCloud(points)
        self.points, self.tree = points, small_gicp.KdTree(self.cloud)
        small_gicp.estimate_normals_covariances(self.cloud, self.tree, NEIGHBOURS)

    @cached_property
    def normals(self) -> Floats:
        """They are zero at an edge, in foliage, and along a lone ring, which lies in any plane."""
        normals = self.cloud.normals()[:, :3]
        near = self.points[np.array(self.tree.batch_knn_search(self.points, NEIGHBOURS)[0])]
        near -= near.mean(axis=1, keepdims=True)
        scatter = near.swapaxes(1, 2) @ near / (NEIGHBOURS * self.voxel**2)
        thin = np.einsum('ni,nij,nj->n', normals, scatter, normals)
        total, squares = np.trace(scatter, axis1=1, axis2=2) - thin, np.sum(scatter**2, (1, 2))
        wide = (total - np.sqrt(np.maximum(2 * (squares - thin**2) - total**2, 0))) / 2
        return normals * ((thin < max(THIN, NOISE / self.voxel) ** 2) & (wide > WIDE**2))[:, None]

    def partners(self, points: Floats) -> tuple[Indices, Floats, Floats]:
        """Return the points that are near a plane, its normal, and how far off it each lies."""
        nearest, squares = map(np.array, self.tree.batch_nearest_neighbor_search(points))
        normals = self.normals[nearest]
        rows = np.flatnonzero(normals.any(axis=1) & (squares < (REACH * self.voxel) ** 2))
        return rows, normals[rows], np.sum((points - self.points[nearest]) * normals, axis=1)[rows]


class Match(NamedTuple):
    """A cloud's pose in its partner's frame, and the points that lie on the partner's planes."""

    pose: Floats  # 4 x 4
    points: Floats  # in the cloud's own frame, as the normals are
    normals: Floats
    overlap: float  # their share of the cloud's voxels
    misfit: float  # the mean square of the distance from the planes, in units of SLACK, up to 1


def voxels_of(points: Floats, voxel: float) -> Floats:
    """Return the mean of the points in each voxel."""
    import small_gicp

    return small_gicp.voxelgrid_sampling(points, voxel).points()[:, :3]


def aligned(target: Surface, source: Surface, guess: Floats, reach: float, enough: float) -> Floats:
    """Return the source's pose. `reach`, and the step that is small `enough`, are in voxels."""
    import small_gicp

    return small_gicp.align(
        target.cloud,
        source.cloud,
        target.tree,
        guess,
        max_correspondence_distance=reach * target.voxel,
        translation_epsilon=enough * target.voxel,
        rotation_epsilon=enough / 10,
    ).T_target_source.copy()


def matched(key: Surface, voxels: Floats, pose: Floats) -> Match | None:
    """Register the voxels that lie on the key's planes.

    From Python the library has no robust kernel, so what has moved must be left out beforehand.
    """
    slack = SLACK * key.voxel
    for _ in range(ROUNDS):
        placed = _moved(voxels, pose)
        rows, normals, off = key.partners(placed)
        if np.count_nonzero(close := np.abs(off) < slack) < FEWEST:
            return None
        source = Surface(voxels[rows[close]], key.voxel)
        pose = aligned(key, source, pose, REACH, 0.01)
        change = np.sum((_moved(voxels[rows], pose) - placed[rows]) * normals, axis=1)
        if np.abs(change).max() < slack:
            break
    normals = normals[close] @ pose[:3, :3]
    alike = np.sum(normals * source.cloud.normals()[:, :3], axis=1) > PARALLEL
    misfit = float(np.mean(np.minimum(((off + change) / slack) ** 2, 1)))
    return Match(pose, source.points[alike], normals[alike], alike.sum() / len(voxels), misfit)


def _moved(points: Floats, pose: Floats) -> Floats:
    return points @ pose[:3, :3].T + pose[:3, 3]
