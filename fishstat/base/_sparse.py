"""Sparse matrices that behave alike in every SciPy that we support."""

from collections.abc import Iterable
from typing import Any

from scipy import sparse


def block_diagonal(blocks: Iterable[Any]) -> Any:
    """Given dense blocks, SciPy 1.18 warns that the type of its result will change."""
    return sparse.block_diag([sparse.coo_matrix(block) for block in blocks], "csr")
