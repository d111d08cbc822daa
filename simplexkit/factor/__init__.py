"""The basis inverse: its reinversion, its three updates, its solves and its error checks."""
