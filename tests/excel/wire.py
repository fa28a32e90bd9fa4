"""What lies between xlwings and a host, in place of pywin32.

It follows each object's type through Excel's type library, holds every call to what the library
allows, and lets a test watch or refuse it.
"""

from datetime import datetime
from decimal import Decimal
from types import MethodType, SimpleNamespace
from typing import NamedTuple

from tests.excel.fake_parts import GET, PUT, US_ENGLISH
from tests.excel.type_library import Mismatch, member, require_type

_DATA = type(None) | bool | int | float | str | tuple | datetime | Decimal
_LOCALISED = {"Formula", "NumberFormat", "Evaluate", "LeftFooter", "RightFooter"}
"""Members that Excel reads in the caller's language."""


class Call(NamedTuple):
    verb: str
    member: str
    arguments: tuple = ()


class Line:
    """``before`` is shown each call, and refuses it by raising."""

    def __init__(self):
        self.calls, self.hosts, self.before = [], {}, lambda call: None

    def connect(self, excel):
        return self.to(excel, "Application")

    def to(self, host, kind):
        if isinstance(host, _DATA):
            return host
        self.hosts[type(host), kind] = host
        return Wire(self, host, kind)

    def send(self, host, verb, used, *arguments):
        self.calls.append(Call(verb, used.name, arguments))
        self.before(self.calls[-1])
        found = self.perform(host, verb, used, list(map(_bare, arguments)))
        if verb == "list":
            return [self.to(item, used.type) for item in found]
        return self.to(found, used.type)

    def perform(self, host, verb, used, arguments):
        """On the stand-in, where a property that has an index is a method."""
        name = used.name.partition(".")[2]
        if verb == "list":
            return list(host)
        if verb == "put" and not used.parameters:
            return setattr(host, name, *arguments)
        return getattr(host, name) if verb == "get" else getattr(host, name)(*arguments)


def _bare(argument):
    if hasattr(type(argument), "__getattr__"):  # our wrapper or xlwings', or a wire
        return argument._oleobj_.host
    return argument


class Wire:
    def __init__(self, line, host, kind):
        vars(self).update(_line=line, _host=host, _kind=kind)

    def __getattr__(self, name):
        if not name[0].isupper():
            raise AttributeError(name)
        used = member(self._kind, _in_any_language(name))
        if used.is_method or used.parameters:
            return MethodType(lambda _, *given, **named: self._call(name, given, named), self)
        return self._get(name)

    def __setattr__(self, name, value):
        self._put(_in_any_language(name), value)

    def __call__(self, *arguments):
        return self._call("Item", arguments)

    def __iter__(self):
        return iter(self._line.send(self._host, "list", member(self._kind, "Item")))

    @property
    def _oleobj_(self):
        """Its IDispatch, where a name serves as its own number."""

        def invoke(name, locale, kind, _wants_result, *arguments):
            if locale != US_ENGLISH:
                _in_any_language(name)
            if kind == PUT:
                return self._put(name, *arguments)
            return self._get(name) if kind == GET and not arguments else self._call(name, arguments)

        return SimpleNamespace(
            host=self._host,
            Invoke=invoke,
            GetIDsOfNames=lambda _locale, name: name,
            GetTypeInfo=lambda: self._host._oleobj_.GetTypeInfo(),
        )

    def _get(self, name):
        return self._line.send(self._host, "get", member(self._kind, name))

    def _put(self, name, *arguments):
        used, (*indices, value) = member(self._kind, name), arguments
        if not used.writable:
            raise Mismatch(f"{used.name} is read-only")
        require_type(used.name, used.type, value)
        self._line.send(self._host, "put", used, *used.positional(indices, {}), value)

    def _call(self, name, arguments, named=None):
        used = member(self._kind, name)
        return self._line.send(self._host, "call", used, *used.positional(arguments, named or {}))


def _in_any_language(name):
    if name in _LOCALISED:
        raise Mismatch(f"{name} is used in the user's language")
    return name
