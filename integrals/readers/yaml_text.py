"""Reads YAML without its traps: 1e-12 is a number, 010 is ten, `no` is text, and a repeated key is an error."""

import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from integrals.core import files, numerals

MAX_VALUES, _MOST_BYTES = 1_000_000, 200_000_000
_TAG = "tag:yaml.org,2002:"


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}


for _kind, _pattern in {
    "null": r"(?:~|null|Null|NULL|)\Z",
    "bool": r"(?i:true|false)\Z",
    "int": r"[-+]?[0-9]{1,18}\Z",
    "float": rf"(?i:[-+]?\.(?:nan|inf)\Z|{numerals.FINITE.pattern})",
    "merge": r"<<\Z",
}.items():
    _Loader.add_implicit_resolver(_TAG + _kind, re.compile(_pattern), None)
_Loader.add_constructor(_TAG + "int", lambda _, node: int(node.value))
_Loader.add_constructor(_TAG + "float", lambda _, node: numerals.parse_number(node.value))


def load(path: Path) -> Any:
    files.check_text(path, "a config", _MOST_BYTES)
    text = _without_tabs(files.read_text(path).replace("\N{NO-BREAK SPACE}", " "))
    try:
        loader = _Loader(text)
        node = loader.get_single_node()
        if node is None:
            return None
        _inspect(node, {})
        return loader.construct_document(node)
    except yaml.MarkedYAMLError as error:
        problem = "; ".join(filter(None, [error.context, error.problem]))
        if "'\\t'" in problem:
            problem = "tabs and spaces are mixed in the indentation; use spaces throughout"
        raise ValueError(f"{path}, line {error.problem_mark.line + 1}: {problem}") from None
    except (yaml.YAMLError, ValueError, KeyError) as error:
        raise ValueError(f"{path}: {str(error).splitlines()[0]}") from None
    except RecursionError:
        raise ValueError(f"{path}: its lists, mappings or aliases nest without bound") from None


def _without_tabs(text: str) -> str:
    """Replace the tabs that YAML forbids by spaces: within a line always, and in the margin if no line has spaces
    there."""
    if not re.search(r"^\t* +[^\s#]", text, re.MULTILINE):
        text = re.sub(r"^\t+", lambda margin: "    " * len(margin[0]), text, flags=re.MULTILINE)
    lines = (re.split(r"(?=\S|$)", line, maxsplit=1) for line in text.split("\n"))
    return "\n".join(margin + rest.replace("\t", " ") if rest else "" for margin, rest in lines)


def _inspect(node: Any, sizes: dict[int, int]) -> int:
    """Make keys text, refuse repeated ones, and count the values that the aliases expand to."""
    if id(node) not in sizes:
        children = node.value if isinstance(node, yaml.SequenceNode) else []
        if isinstance(node, yaml.MappingNode):
            children = [value for _, value in node.value]
            seen = set()
            for key, _ in node.value:
                if not isinstance(key, yaml.ScalarNode) or key.value in seen:
                    problem = f"the key {key.value!r} appears twice; rename or remove one"
                    raise yaml.MarkedYAMLError(
                        problem=problem if isinstance(key, yaml.ScalarNode) else "a key must be plain text",
                        problem_mark=key.start_mark,
                    )
                if key.tag != _TAG + "merge":
                    key.tag = _TAG + "str"
                    seen.add(key.value)
        sizes[id(node)] = 1 + sum(_inspect(child, sizes) for child in children)
        if sizes[id(node)] > MAX_VALUES:
            raise ValueError(f"with its aliases expanded it holds more than {MAX_VALUES:,} values")
    return sizes[id(node)]
