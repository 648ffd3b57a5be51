"""A new pipeline file, with its inbox."""

from __future__ import annotations

import json
from importlib import resources
from pathlib import Path

from prognostics._util.files import write_whole
from prognostics.errors import InputError
from prognostics.pipeline.config import Pipeline


def start(path: Path) -> Pipeline:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file, such as {path / 'fleet.toml'}.")
    if path.exists():
        raise InputError(f"{path} exists already, and was left as it is. Choose another name.")
    template = resources.files(__package__).joinpath("template.toml").read_text("utf-8")
    store = json.dumps(f"{path.name.removesuffix('.toml')}.db", ensure_ascii=False)
    write_whole({path: template.replace('"fleet.db"', store).encode()})
    pipeline = Pipeline.read(path)
    pipeline.inbox.mkdir(exist_ok=True)
    return pipeline
