"""Finding Zarr stores among the names of files, which needs none of the code that reads grids."""

from collections.abc import Iterable

ROOT_KEYS = ("zarr.json", ".zgroup", ".zarray")


def roots(names: Iterable[str]) -> list[str]:
    """Among a zip's names, the folders that are stores, each with its final slash. The top is ""."""
    marked = {name.removesuffix(key) for name in names if (key := name.rpartition("/")[2]) in ROOT_KEYS}
    found: list[str] = []
    for folder in sorted(marked):
        if not (found and folder.startswith(found[-1])) and not folder.startswith("__MACOSX/"):
            found.append(folder)
    return found
