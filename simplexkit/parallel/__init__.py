"""Threads: the pool that shares a kernel's tasks, the count of cores, forks and Ctrl-C."""
