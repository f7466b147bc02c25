"""What lets the CUDA path run without a GPU: a kernel emulator and strict doubles of CuPy, cuDF and cuGraph."""
