"""The kernel language: its compiler and cache, records and memory."""
