import numpy as np

from ..graph import Array
from ..stages.glr_sums import ORDER
from .registry import of_windows

TERMS = ORDER + 1
ROWS, COLUMNS = np.tril_indices(TERMS)  # of the products that are kept


@of_windows
def glr_sums(x: Array) -> Array:
    """Products of x[k−1], the three differences before it and the difference to predict; then Σ|x|."""
    changes = np.diff(x, axis=1)
    terms = np.stack([x[:, 3:-1], changes[:, 2:-1], changes[:, 1:-2], changes[:, :-3], changes[:, 3:]], axis=1)
    products = terms @ terms.swapaxes(1, 2)
    return np.column_stack([products[:, ROWS, COLUMNS], np.abs(x[:, ORDER:]).sum(axis=1)])
