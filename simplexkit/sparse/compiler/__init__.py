"""From a kernel to machine code. Only `cache` is imported once the kernels are compiled."""
