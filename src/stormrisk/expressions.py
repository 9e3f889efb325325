"""Arithmetic on named values, for a response or a placeholder. It is parsed and walked, and never run as code."""

import ast
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from stormrisk.errors import InputError

LONGEST, DEEPEST = 1000, 40  # characters, and operations that rest on one another
_QUOTED = re.compile(r"""('[^'\\\n]*'|"[^"\\\n]*")""")
_FOREIGN = re.compile(r"[^\w\s.,+\-*/^%()]|(?<![\w.])[\d.]+(?![\d.]|[eE][-+]?\d)[^\W\d]")
_OPERATORS = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.Mod: np.mod,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_OF_ONE = {"abs": np.abs, "sqrt": np.sqrt, "exp": np.exp, "log": np.log, "ceil": np.ceil, "floor": np.floor}
_OF_ONE |= {"sin": np.sin, "cos": np.cos, "tan": np.tan, "radians": np.radians, "degrees": np.degrees}
_OF_SEVERAL = {"hypot": np.hypot, "min": np.minimum, "max": np.maximum}
_FUNCTIONS: dict[str, Any] = _OF_ONE | _OF_SEVERAL | {"atan2": np.arctan2, "round": np.rint}
_CONSTANTS = {"pi": np.pi}
_ALLOWED = f"It may hold numbers, names, + - * / ^ %, brackets and the functions {', '.join(_FUNCTIONS)}"


class Name(NamedTuple):
    text: str


class Operation(NamedTuple):
    function: Callable[..., Any]
    arguments: tuple[Any, ...]  # each a Node


Node = float | Name | Operation


@dataclass(frozen=True)
class Expression:
    root: Node

    @classmethod
    def of(cls, text: str) -> "Expression":
        """A name in quotes may hold any characters. The error's message is a clause about the text."""
        if len(text) > LONGEST:
            raise InputError(f"it is over {LONGEST:,} characters long. Shorten it")
        parts = _QUOTED.split(text.strip())
        if foreign := _FOREIGN.search(" ".join(parts[::2])):
            raise InputError(f"{foreign[0]!r} has no meaning in it. {_ALLOWED}. Put an odd name in quotes")
        parts[::2] = [re.sub(r"\s", " ", part).replace("^", "**") for part in parts[::2]]
        try:
            return cls(_node(ast.parse("".join(parts), mode="eval").body, 0))
        except (RecursionError, MemoryError):
            raise _too_deep() from None
        except (SyntaxError, OverflowError) as error:
            if "too many nested" in str(error):
                raise _too_deep() from None
            raise InputError(f"it is not whole arithmetic. {_ALLOWED}. Put an odd name in quotes") from None

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(_names(self.root)))

    def uses(self, *functions: str) -> bool:
        """Whether one of these functions is applied to something that has a name in it."""
        return _uses(self.root, [_FUNCTIONS[name] for name in functions])

    def value(self, given: Mapping[str, Any]) -> Any:
        """Element by element. What has no value, such as a division by zero, is NaN or infinite."""
        with np.errstate(all="ignore"):
            return _value(self.root, given)

    def given(self, numbers: Mapping[str, float]) -> "Expression":
        """The expression with these numbers in place of their names."""
        return Expression(_given(self.root, numbers))

    def negating(self, names: Collection[str]) -> "Expression":
        """The expression with a minus before one of these names read as a part of the name."""
        return Expression(_negating(self.root, names))


def _too_deep() -> InputError:
    return InputError(f"it has over {DEEPEST} operations that rest on one another. Simplify it")


def _node(tree: ast.expr, depth: int) -> Node:
    if depth > DEEPEST:
        raise _too_deep()

    def applied(function: Callable[..., Any], *arguments: ast.expr) -> Operation:
        return Operation(function, tuple(_node(argument, depth + 1) for argument in arguments))

    match tree:
        case ast.Constant(value=int(number) | float(number)) if not isinstance(number, bool):
            return float(number)
        case ast.Constant(value=str(name)):
            return Name(name)
        case ast.Name(id=name):
            return _CONSTANTS.get(name, Name(name))
        case ast.UnaryOp(op=operator, operand=operand) if type(operator) in _OPERATORS:
            return applied(_OPERATORS[type(operator)], operand)
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
            return applied(_OPERATORS[type(operator)], left, right)
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            return applied(_function(name, len(arguments)), *arguments)
    raise InputError(f"a part of it is not arithmetic. {_ALLOWED}. Put an odd name in quotes")


def _function(name: str, count: int) -> Callable[..., Any]:
    if name not in _FUNCTIONS:
        raise InputError(f"{name} is no function. {_ALLOWED}. Put a name with brackets in quotes")
    wanted = _FUNCTIONS[name].nin
    if name in _OF_SEVERAL and count < wanted:
        raise InputError(f"{name} needs two values or more. For the largest over time, give a statistic")
    if name not in _OF_SEVERAL and count != wanted:
        raise InputError(f"{name} takes {'one value' if wanted == 1 else 'two values'}, and not {count}")
    return _FUNCTIONS[name]


def _names(node: Node) -> list[str]:
    if isinstance(node, Operation):
        return [name for argument in node.arguments for name in _names(argument)]
    return [node.text] if isinstance(node, Name) else []


def _uses(node: Node, functions: list[Callable[..., Any]]) -> bool:
    if not isinstance(node, Operation):
        return False
    is_one = node.function in functions and bool(_names(node))
    return is_one or any(_uses(argument, functions) for argument in node.arguments)


def _value(node: Node, given: Mapping[str, Any]) -> Any:
    if isinstance(node, Name):
        return np.asarray(given[node.text], dtype=float)
    if not isinstance(node, Operation):
        return node
    values = [_value(argument, given) for argument in node.arguments]
    return node.function(*values) if len(values) == 1 else reduce(node.function, values)


def _given(node: Node, numbers: Mapping[str, float]) -> Node:
    if isinstance(node, Operation):
        return Operation(node.function, tuple(_given(argument, numbers) for argument in node.arguments))
    return float(numbers[node.text]) if isinstance(node, Name) and node.text in numbers else node


def _negating(node: Node, names: Collection[str]) -> Node:
    match node:
        case Operation(np.negative, (Name(text),)) if text in names:
            return Name(f"-{text}")
        case Operation(function, arguments):
            return Operation(function, tuple(_negating(argument, names) for argument in arguments))
    return node
