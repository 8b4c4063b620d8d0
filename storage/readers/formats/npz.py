"""A sparse matrix as scipy.sparse.save_npz writes it. Nothing is unpickled."""

import io
import zipfile
from typing import Any

import numpy as np

from milepost.core.errors import InputError, quoted
from milepost.core.graph.edges.conversions import matrix_entries
from milepost.core.inputs.columns import unsound_weight
from milepost.core.names import IntegerNames
from milepost.storage.readers.edges import Edges, located
from milepost.storage.readers.source import DAMAGE, Source


def read(source: Source) -> Edges:
    try:
        matrix = _load(source, io.BytesIO(source.read()))
    except InputError:
        raise
    except (*DAMAGE, KeyError, TypeError, AttributeError, IndexError, MemoryError, SyntaxError) as error:
        fault = f"this is no sound sparse matrix ({quoted(error, 100)}). Write it with scipy.sparse.save_npz."
        raise source.refusal(fault) from None
    with located(source):
        sources, targets, values = matrix_entries(matrix)
    weights = None if source.options.unweighted else values.astype(np.float64)
    if weights is not None and (unsound := unsound_weight(weights, values.__getitem__)):
        at, fault = unsound
        raise source.refusal(f"in entry ({sources[at]}, {targets[at]}), {fault}")
    return Edges("SciPy .npz", IntegerNames(np.arange(matrix.shape[0])), sources, targets, weights, True, "value")


def _load(source: Source, file: io.BytesIO) -> Any:
    from scipy import sparse

    with zipfile.ZipFile(file) as archive:
        source.check_size(sum(member.file_size for member in archive.infolist()))
    file.seek(0)
    with np.load(file, allow_pickle=False) as arrays:
        source.check_counts(int(arrays["shape"].max()))
    file.seek(0)
    matrix = sparse.load_npz(file)
    if hasattr(matrix, "check_format"):  # SciPy's conversions trust the indices
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError("its rows are out of order")
        matrix.check_format(full_check=True)
    source.check_counts(edges=matrix.nnz)
    return matrix
