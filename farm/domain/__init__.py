"""The commands that know particular kernels: `solve`, `replay` and `reproduce`."""
