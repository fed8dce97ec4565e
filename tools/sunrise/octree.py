"""Where the cells of a grid file are."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
_CHILDREN = [(i & 1, i >> 1 & 1, i >> 2) for i in reversed(range(8))]


def leaf_boxes(
    bounds: Array, roots: NDArray[np.int64], refined: NDArray[np.bool_]
) -> tuple[Array, Array]:
    """The lower corner and the size of each leaf, in the order of `cells/metal_mass`."""
    waiting = [(x, y, z, 0) for z, y, x in np.ndindex(*roots[::-1])][::-1]
    leaves = []
    for is_split in refined.tolist():
        x, y, z, level = cell = waiting.pop()
        if is_split:
            waiting += [(2 * x + i, 2 * y + j, 2 * z + k, level + 1) for i, j, k in _CHILDREN]
        else:
            leaves.append(cell)
    cells = np.array(leaves)
    size = (bounds[1] - bounds[0]) / roots * 0.5 ** cells[:, 3:]
    return bounds[0] + cells[:, :3] * size, size
