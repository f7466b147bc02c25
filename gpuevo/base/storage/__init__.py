"""Files that gpuevo writes: whole or not at all, and in one format for all state."""
