"""The tools that CPU kernels are made with: decorators, vectors, scratch arrays and threads. No graph algorithm."""
