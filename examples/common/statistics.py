"""Error bars of correlated samples."""

import numpy as np
from numpy.typing import ArrayLike


def mean_and_error(series: ArrayLike, blocks: int = 10) -> tuple[float, float]:
    """The mean of a series, and its standard error from blocks that are taken to be independent."""
    means = [block.mean() for block in np.array_split(np.asarray(series), blocks)]
    return float(np.mean(means)), float(np.std(means, ddof=1) / np.sqrt(blocks))
