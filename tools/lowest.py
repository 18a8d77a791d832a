"""Print the oldest version of each dependency that pyproject.toml allows, as pip reads them."""

import tomllib
from pathlib import Path

if __name__ == "__main__":
    text = (Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8")
    project = tomllib.loads(text)["project"]
    for requirement in project["dependencies"] + project["optional-dependencies"]["plot"]:
        name, version = requirement.split(">=")
        print(f"{name}=={version}")
