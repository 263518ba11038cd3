"""Build hook: ships the samples that the study files name, and nothing else that lies in `raw/`."""

import tomllib
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class SamplesHook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return
        root = Path(self.root)
        target = "rigfit/_samples" if self.target_name == "wheel" else "raw"
        for study in sorted(root.glob("schemas/*/*.toml")):
            samples = tomllib.loads(study.read_text(encoding="utf-8")).get("samples", [])
            for name in [samples] if isinstance(samples, str) else samples:
                sample = f"{study.parent.name}/{study.stem}/{name}"
                build_data["force_include"][str(root / "raw" / sample)] = f"{target}/{sample}"
