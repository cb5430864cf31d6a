"""Arrays as the numbers that ports carry."""

import numpy as np
from numpy.typing import ArrayLike


def packed(rows: ArrayLike, width: int = 1) -> list[int]:
    """Each row as one payload, with `width` bits for each number, the first at the bottom."""
    mask, numbers = (1 << width) - 1, np.asarray(rows).astype(np.int64).tolist()
    return [sum((value & mask) << n * width for n, value in enumerate(row)) for row in numbers]
