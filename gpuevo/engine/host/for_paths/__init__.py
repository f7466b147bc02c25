"""Host kernels that only the analyses of paths use."""
