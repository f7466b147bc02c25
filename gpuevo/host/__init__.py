"""Compiled work that stays on the host whichever device runs the job, and the tools that CPU kernels are made with."""
