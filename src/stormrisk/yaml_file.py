"""A config's YAML, read strictly: no key twice, no aliases that multiply, and a user's text left as it was typed."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import yaml

from stormrisk.errors import InputError

_LARGEST_BYTES = 2**20
_MOST_REPEATED = 10_000  # values that aliases may add


class _StrictLoader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is given twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def _check_aliases(text: bytes) -> None:
    """Count what they stand for from the parser's events, before anything is built."""
    sizes: dict[str | None, float] = {}
    opened: list[tuple[str | None, float]] = []
    total = repeated = 0.0
    for event in yaml.parse(text, _StrictLoader):
        if isinstance(event, yaml.AliasEvent):
            size = sizes.get(event.anchor, 1)
            total, repeated = total + size, repeated + size
            if repeated > _MOST_REPEATED:
                problem = f"aliases such as *{event.anchor} are nested too deeply. Write the values out"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)  # type: ignore[arg-type]
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, total))
            sizes[event.anchor] = float("inf")  # until it ends, an alias to it holds itself
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = total - before
        total += 1


def _keep_text(node: yaml.Node, path: str, text_keys: Collection[str], inside: bool = False) -> None:
    """YAML would turn 1.10 into 1.1, 010 into 8 and no into false."""
    inside |= path in text_keys
    if isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            _keep_text(value, f"{path}.{key.value}".lstrip("."), text_keys, inside)
    elif isinstance(node, yaml.SequenceNode):
        for item in node.value:
            _keep_text(item, path, text_keys, inside)
    elif inside and not node.tag.endswith(":null"):
        node.tag = "tag:yaml.org,2002:str"


def read_yaml(path: Path, text_keys: Collection[str] = ()) -> Any:
    """Values under the dotted `text_keys` stay text."""
    if path.stat().st_size > _LARGEST_BYTES:
        raise InputError(
            f"{path} is over 1 MB, too large for a config. Name a record in it, under hindcast.path."
        )
    text = path.read_bytes()
    try:
        _check_aliases(text)
        loader = _StrictLoader(text)
        if (root := loader.get_single_node()) is None:
            return {}
        _keep_text(root, "", text_keys)
        return loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        bare = re.search(
            rb"""(?<!["'])[^\s,"'\[]*\{\w+\}[^\s,"'\]]*(?![^\s,\]])""",
            b"".join(text.splitlines()[line : line + 1]),
        )
        remedy = (
            f'Put quotes around "{bare[0].decode(errors="replace")}".' if bare else "Correct the YAML there."
        )
        raise InputError(f"{path}, line {line + 1}: {error.problem}. {remedy}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path} is not YAML in UTF-8: {' '.join(str(error).split())[:200]}") from None
