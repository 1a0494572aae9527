"""Prints the console's states and commands as TypeScript, so that `tsc` can check the page's JavaScript with them."""

import json
from dataclasses import fields, is_dataclass
from types import NoneType, UnionType
from typing import Literal, Union, get_args, get_origin, get_type_hints, is_typeddict

from pydantic import BaseModel

from rtbci.console import commands, states

PLAIN = {str: "string", int: "number", float: "number", bool: "boolean", NoneType: "null"}
interfaces = {}


def typescript(kind):
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Literal:
        return " | ".join(map(json.dumps, parts))
    if origin in (Union, UnionType):
        return " | ".join(map(typescript, parts))
    if origin is list or (origin is tuple and parts[-1] is ...):
        return f"Array<{typescript(parts[0])}>"
    if origin is tuple:
        return f"[{', '.join(map(typescript, parts))}]"
    if origin is dict:
        record = f"Record<{typescript(parts[0])}, {typescript(parts[1])}>"
        return record if parts[0] is str else f"Partial<{record}>"
    return PLAIN.get(kind) or interface(kind)


def interface(kind):
    """Declare a class's fields, and return its name."""
    hints = get_type_hints(kind)
    if is_typeddict(kind):
        required = {name: name in kind.__required_keys__ for name in hints}
    elif is_dataclass(kind):
        required = {field.name: True for field in fields(kind)}
    else:
        assert issubclass(kind, BaseModel), kind
        required = {name: field.is_required() for name, field in kind.model_fields.items()}
    members = (f"{name}{'' if needed else '?'}: {typescript(hints[name])};" for name, needed in required.items())
    interfaces[kind.__name__] = f"interface {kind.__name__} {{ {' '.join(members)} }}"
    return kind.__name__


optional = " & ".join(f"Partial<{typescript(part)}>" for part in (states.RunState, states.Pictures))
aliases = [f"type State = {typescript(states.PageState)} & {optional};"]
aliases += [f"type {name} = {typescript(getattr(commands, name))};" for name in ("Command", "Step", "Detail")]
typescript(states.SessionState)
print("declare namespace rtbci {", *interfaces.values(), *aliases, sep="\n  ", end="\n}\n")
