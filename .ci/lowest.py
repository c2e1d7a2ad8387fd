"""Print pip constraints that hold every dependency in pyproject.toml at its lower bound."""

import re
import sys
import tomllib
from pathlib import Path

_REQUIREMENT = re.compile(r"(?P<name>[\w.-]+)\s*(\[.*?\])?(?P<versions>[^;]*)(?P<marker>;.*)?")


def pins(project: dict) -> list[str]:
    found = []
    for group in (project["dependencies"], *project["optional-dependencies"].values()):
        for requirement in group:
            parts = _REQUIREMENT.fullmatch(requirement)
            if parts["name"] == project["name"]:
                continue
            if not (lowest := re.search(r"[>~=]=\s*([\w.]+)", parts["versions"])):
                sys.exit(f"pyproject.toml: {requirement!r} has no lower bound")
            found.append(f"{parts['name']}=={lowest[1]}{parts['marker'] or ''}")
    return found


if __name__ == "__main__":
    text = (Path(__file__).parent.parent / "pyproject.toml").read_text()
    print(*pins(tomllib.loads(text)["project"]), sep="\n")
