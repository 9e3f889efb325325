"""A config's YAML, read strictly: no key twice, no aliases that multiply, and a user's text left as it was typed."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import yaml

from stormrisk.errors import InputError

_LARGEST_BYTES = 2**20
_MOST_REPEATED = 10_000  # values that aliases may add
# The parser's work grows with the square of the depth, and of the length of a number such as 1:2:3.
_DEEPEST = 30
_LONGEST_UNQUOTED = 20_000
_MOST_VALUES = 50_000  # room for the longest leave_out


class _Limits:
    """Counts what the parser's events stand for, so that an outsize file is refused before anything is built."""

    def __init__(self) -> None:
        self.sizes: dict[str | None, float] = {}
        self.opened: list[tuple[str | None, float]] = []
        self.total = 0.0
        self.repeated = 0.0

    def passed_by(self, event: yaml.Event) -> str | None:
        """The limit that this event goes past, if any."""
        if isinstance(event, yaml.CollectionEndEvent):
            anchor, before = self.opened.pop()
            self.sizes[anchor] = self.total - before
            return None
        if isinstance(event, yaml.AliasEvent):
            size = self.sizes.get(event.anchor, 1)
            self.total += size
            self.repeated += size
            if self.repeated > _MOST_REPEATED:
                return f"aliases such as *{event.anchor} are nested too deeply. Write the values out"
        if isinstance(event, yaml.CollectionStartEvent):
            self.opened.append((event.anchor, self.total))
            self.sizes[event.anchor] = float("inf")  # until it ends, an alias to it holds itself
            if len(self.opened) > _DEEPEST:
                return f"lists or sections are nested over {_DEEPEST} deep"
        if isinstance(event, yaml.ScalarEvent) and not event.style and len(event.value) > _LONGEST_UNQUOTED:
            return f"a value without quotes is over {_LONGEST_UNQUOTED:,} characters long"
        self.total += 1
        if self.total > _MOST_VALUES:
            return f"there are over {_MOST_VALUES:,} keys and values, too many for a config"
        return None


class _StrictLoader(yaml.SafeLoader):
    def __init__(self, text: bytes) -> None:
        super().__init__(text)
        self._limits = _Limits()

    def get_event(self) -> Any:
        event = super().get_event()
        if problem := self._limits.passed_by(event):
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)
        return event

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                problem = f"{key.value!s:.80} is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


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
        loader = _StrictLoader(text)
        if (root := loader.get_single_node()) is None:
            return {}
        _keep_text(root, "", text_keys)
        return loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        bare = re.search(
            rb"""(?<!["'])[^\s,"'\[]*\{\w+\}[^\s,"'\]]*(?![^\s,\]])""",
            b"".join(text.splitlines()[line : line + 1])[:500],
        )
        remedy = (
            f'Put quotes around "{bare[0].decode(errors="replace")}".' if bare else "Correct the YAML there."
        )
        raise InputError(f"{path}, line {line + 1}: {error.problem!s:.200}. {remedy}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path} is not YAML in UTF-8: {' '.join(str(error).split())[:200]}") from None
