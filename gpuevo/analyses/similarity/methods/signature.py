"""Signature similarity (Papadimitriou, Dasdan and Garcia-Molina, "Web Graph Similarity for Anomaly Detection").

Each node is a feature that weighs its PageRank, and each arc one that weighs the part of it that the arc passes on.
A feature votes with its weight on every bit of the signature, for or against by a hash of its name.
"""

import numpy as np

from gpuevo.algorithms.walks import scaling_loss, walk_rows, walk_solver
from gpuevo.analyses.similarity.methods.inputs import Distance, WalkInputs
from gpuevo.base.arrays import Array, scrambled, to_host
from gpuevo.engine.adjacency import Adjacency, pair_keys
from gpuevo.engine.contracts.blocks import STEP

WORDS = 32  # of 64 bits
FEATURES_AT_A_TIME = 2048


def signature_distance(job: WalkInputs) -> Distance:
    """The share of the bits in which the two signatures differ."""
    old, new = (_signature(job, graph) for graph in job.graphs)
    return Distance(float((old != new).mean()))


def _signature(job: WalkInputs, graph: Adjacency) -> Array:
    backend = job.backend.local
    nodes = np.arange(job.n)
    tails = graph.tails()
    solver = walk_solver(backend, graph, job.restart, 1e-10 / scaling_loss(graph))
    rank = to_host(solver.solve(backend.block((job.n, STEP), fill=1))[:, 0])
    names = np.append(pair_keys(nodes, nodes), pair_keys(tails, graph.host.indices, ordered=True)).astype(np.uint64)
    weights = np.append(rank, rank[tails] * walk_rows(graph, transposed=True).weights).astype(np.float32)
    salts = np.random.default_rng(job.seed).integers(2**63, size=WORDS, dtype=np.uint64)
    votes = np.zeros(64 * WORDS)
    for start in range(0, len(names), FEATURES_AT_A_TIME):
        part = slice(start, start + FEATURES_AT_A_TIME)
        bits = np.unpackbits(scrambled(scrambled(names[part, None]) + salts).view(np.uint8), axis=1)
        votes += 2 * (weights[part] @ bits) - weights[part].sum()
    return votes > 0
