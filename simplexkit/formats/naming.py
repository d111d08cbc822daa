"""Names that a format can hold. Legal names are kept; the others are changed as little as will do."""

from collections.abc import Callable, Sequence

from simplexkit.formats.storage import quoted

MAX_NAME = 230  # bytes: GLPK and CPLEX stop at 255 for a name, and an LP line holds a name and a number


def unused_name(wanted: str, taken: set[str], width: int | None = None) -> str:
    """The name wanted, or else that name with a number, within `width` characters. It is added to `taken`."""
    name, number = wanted[:width], len(taken)
    while name in taken:
        suffix, number = f"_{number}", number + 1
        name = wanted[: width and max(width - len(suffix), 0)] + suffix
    taken.add(name)
    return name


def clipped(name: str) -> str:
    return name.encode()[:MAX_NAME].decode(errors="ignore")


def printable(text: str) -> str:
    """The text on one line, without control characters or blanks other than the space."""
    return text if text.isprintable() else "".join(letter if letter.isprintable() else "_" for letter in text)


def legal_names(
    names: Sequence[str], mend: Callable[[str], str], warnings: list[str], width: int | None = None
) -> list[str]:
    """Distinct names that `mend` leaves alone."""
    mended = [mend(name) for name in names]
    changed = [k for k, name in enumerate(names) if mended[k] != name]
    if changed:
        taken = {name for name, new in zip(names, mended, strict=True) if name == new}
        for k in changed:
            mended[k] = unused_name(mended[k], taken, width)
        example = f"{quoted(names[changed[0]])} became {quoted(mended[changed[0]])}"
        warnings.append(f"names that the format cannot hold were changed ({len(changed)} in all): {example}")
    return mended
