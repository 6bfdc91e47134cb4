"""Whatever a public call gives can be named in a program's own annotations."""

import ast
import inspect
import sys
from functools import cache, cached_property

import rulestore

PUBLIC = {name: getattr(rulestore, name) for name in rulestore.__all__}


def annotations_of(public):
    """Of what it returns, and of its attributes, each with the module that it is written in."""
    if inspect.isfunction(public):
        yield public.__module__, public.__name__, public.__annotations__["return"]
    for owner in getattr(public, "__mro__", ()):
        if not owner.__module__.startswith("rulestore"):
            continue
        members = dict(vars(owner).get("__annotations__", {}))
        for name, member in vars(owner).items():
            member = member.func if isinstance(member, cached_property) else getattr(member, "fget", member)
            member = getattr(member, "__func__", member)
            if inspect.isfunction(member):
                members[name] = member.__annotations__.get("return", "None")
        members |= {
            f"base {at}": base.__name__
            for at, each in enumerate(vars(owner).get("__orig_bases__", ()))
            for base in getattr(each, "__args__", ())
            if isinstance(base, type)
        }
        for name, written in members.items():
            if not name.startswith("_"):
                yield owner.__module__, f"{owner.__name__}.{name}", getattr(written, "__forward_arg__", written)


@cache
def names_in(module):
    """With those that it imports only for type checking."""
    found = PUBLIC | vars(sys.modules[module])
    for node in ast.walk(ast.parse(inspect.getsource(sys.modules[module]))):
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            exec(compile(ast.Module(node.body, []), module, "exec"), found)
    return found


def classes_in(annotation):
    if isinstance(annotation, type) and annotation.__module__.startswith("rulestore"):
        yield annotation
    for each in getattr(annotation, "__args__", ()):
        yield from classes_in(each)


def test_every_type_that_a_public_call_gives_is_exported():
    given = {
        (place, each)
        for public in PUBLIC.values()
        for module, place, written in annotations_of(public)
        for each in classes_in(eval(written, names_in(module)) if isinstance(written, str) else written)
    }
    assert len(given) > 100
    hidden = [place for place, each in given if PUBLIC.get(each.__name__) is not each]
    assert hidden == ["Digest.changes"]  # the manual names this exception
