"""What each family of kernels promises. `cpu` and `cuda` each have a module of the same name that fulfils it."""
