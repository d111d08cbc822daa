"""A hash of two integers, for telling lines of a matrix apart."""

from simplexkit.kernels.kernel import kernel

MIXER = 0x2545F4914F6CDD1D  # odd, and with no pattern in its bits


@kernel
def mix(first: int, second: int) -> int:
    mixed = (first ^ (first >> 29)) * MIXER + (second ^ (second >> 32))
    mixed = (mixed ^ (mixed >> 31)) * MIXER
    return mixed ^ (mixed >> 29)
