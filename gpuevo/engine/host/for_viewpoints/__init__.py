"""Host kernels that only the viewpoints use."""
