"""The kernels of the `sequencing` annealers, and of the one for `pricing`."""
