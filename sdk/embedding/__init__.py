"""Embeddings of a graph's distances into trees and vectors."""

from milepost.core.embeddings.options import check_embedding_options
from milepost.embedding.building import embed
from milepost.embedding.distortion import BandDistortion
from milepost.embedding.files import check_suffix
from milepost.embedding.result import Embedding
from milepost.embedding.tree import Tree

__all__ = ["BandDistortion", "Embedding", "Tree", "check_embedding_options", "check_suffix", "embed"]
