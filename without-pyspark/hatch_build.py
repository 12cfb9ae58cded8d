"""Takes the package's metadata from the main pyproject.toml, and leaves pyspark out of the dependencies."""

from pathlib import Path
from typing import Any

import tomli
from hatchling.metadata.plugin.interface import MetadataHookInterface
from packaging.requirements import Requirement


class WithoutPyspark(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        main = tomli.loads(Path(self.root, "../pyproject.toml").read_text(encoding="utf-8"))["project"]
        metadata.update({key: main[key] for key in metadata["dynamic"]})
        metadata["dependencies"] = [
            each for each in main["dependencies"] if Requirement(each).name != "pyspark"
        ]
