"""A few shapes that suffice for the heat rate along a field's boreholes.

The heat rate peaks at the ends and steps at layer boundaries, which polynomials follow slowly. So the field
is first solved with every shape the mesh allows, but with its boreholes lumped into a few groups by how
crowded they are. The constant and the leading singular vectors of those solutions are the basis.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geostudy.arrays import Array
from geostudy.design._kernel import Medium, distances_between
from geostudy.design.case import Borehole

_MOST_SHAPES = 12


class Draft(NamedTuple):
    """A field with every shape: the mesh's loads, the resistances' block, the integrals of 1 and of T₀(z)."""

    borehole: Borehole
    positions: Array
    loads: Array
    inner: Array
    total: Array
    profile: Array


def reduced_bases(
    media: Sequence[Medium], drafts: Sequence[Draft], tolerance: float, shapes: int | None
) -> list[Array]:
    """For each field, orthonormal combinations (all shapes, few) that start with the constant.

    There are `shapes` of them, or enough to keep the grouped solutions' energy within `tolerance`.
    """
    groups = [(field, points) for field, draft in enumerate(drafts) for points in _groups(draft, field == 0)]
    solved = [_solve_groups(medium, drafts, groups) for medium in media]
    bases = []
    for field, draft in enumerate(drafts):
        root = np.linalg.cholesky(media[0].wall(draft.borehole, draft.loads)[0] + draft.inner)
        members = [index for index, (owner, _) in enumerate(groups) if owner == field]
        samples = np.array([np.vstack([one[index] for one in solved]) for index in members]) @ root
        samples /= np.maximum(np.linalg.norm(samples, axis=(0, 2)), 1.0)[:, None]
        constant = draft.total @ root / np.linalg.norm(draft.total @ root)
        samples -= (samples @ constant)[..., None] * constant
        vectors = np.linalg.svd(np.vstack(list(samples)), full_matrices=False)[2][: len(constant) - 1]
        captured = np.sum((samples @ vectors.T) ** 2, axis=0)
        left_out = np.cumsum(captured[:, ::-1], axis=1)[:, ::-1].max(axis=0)
        count = shapes or min(1 + int(np.sum(left_out > tolerance)), _MOST_SHAPES)
        columns = np.column_stack([draft.total, np.linalg.solve(root.T, vectors[: count - 1].T)])
        basis, triangle = np.linalg.qr(columns)
        bases.append(basis * np.sign(triangle[0, 0]))
    return bases


def _groups(draft: Draft, own: bool) -> list[Array]:
    """The least crowded boreholes, the middling and the most. A neighbour's make two groups."""
    positions = draft.positions
    distances = np.maximum(distances_between(positions, positions), draft.borehole.radius)
    order = np.argsort(np.log1p(draft.borehole.length / distances).sum(axis=1))
    cuts = np.ceil(len(order) * np.array([0.15, 0.55] if own else [0.4])).astype(int)
    return [positions[part] for part in np.split(order, cuts) if len(part)]


def _solve_groups(medium: Medium, drafts: Sequence[Draft], groups: list[tuple[int, Array]]) -> list[Array]:
    """For each group, heat rates (solutions, shapes) times √(boreholes). Each solution has unit energy."""
    rows, sides = [], []
    for field, points in groups:
        draft, row = drafts[field], []
        for other, sources in groups:
            distances = distances_between(points, sources)
            apart = distances[~np.eye(len(points), dtype=bool)] if sources is points else distances.ravel()
            per_mode = np.tensordot(medium.knots.matrix(apart).sum(axis=0), medium.line, 1)
            block = medium.project(draft.loads, per_mode, drafts[other].loads)
            if sources is points:
                block += len(points) * (medium.wall(draft.borehole, draft.loads) + draft.inner)
            row.append(block[::2] / np.sqrt(distances.size))
        rows.append(row)
        ports = np.outer(draft.total, np.arange(len(drafts)) == field)
        sides.append(np.sqrt(len(points)) * np.column_stack([ports, draft.profile]))
    right = np.vstack(sides)
    right = right[:, right.any(axis=0)]
    solutions = np.linalg.solve(np.block(rows), right)
    solutions /= np.sqrt(np.abs(np.sum(solutions * right, axis=1, keepdims=True)))
    flat = solutions.mT.reshape(-1, len(right))
    return np.split(flat, np.cumsum([len(side) for side in sides])[:-1], axis=1)
