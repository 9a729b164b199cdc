"""Print what pyproject.toml needs to build and run with some extras, for `pip install -r`.

The Makefile builds without isolation, so that a change recompiles only what it touches, and pip has no way to
install a project's build requirements alone.
"""

import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

SETTINGS = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))


def of_extras(extras: list[str]) -> Iterator[str]:
    """The requirements of these extras, and of those that they include."""
    own = SETTINGS["project"]["name"] + "["
    for extra in extras:
        for requirement in SETTINGS["project"]["optional-dependencies"][extra]:
            if requirement.startswith(own):
                yield from of_extras(requirement.removeprefix(own).rstrip("]").split(","))
            else:
                yield requirement


if __name__ == "__main__":
    print("ninja", *SETTINGS["build-system"]["requires"], *SETTINGS["project"]["dependencies"], sep="\n")
    print(*of_extras(sys.argv[1:]), sep="\n")
