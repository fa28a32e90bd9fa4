"""LibreOffice's Excel object model, served over standard input and output.

This runs in Debian's own Python, which has pyuno, and imports nothing of the project.
"""

import os
import pickle
import sys
import time
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import shims
import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException

_EPOCH = datetime(1899, 12, 30)


@dataclass(frozen=True)
class Held:
    """One of LibreOffice's objects, by its number in the relay."""

    office: "Office"
    number: int
    kind: str

    def send(self, verb, member, *arguments, kind=""):
        sent = tuple(f"\x01{a.number}" if isinstance(a, Held) else a for a in arguments)
        reply = self.office.relay.invoke((self.number, verb, member, sent), (), ())
        number, value = reply[0]
        if number < 0:
            raise RuntimeError(f"{self.kind}.{member}: {value}")
        return Held(self.office, number, kind) if number else value

    def use(self, member, *arguments, kind=""):
        """Read or call. As in VBA, case does not matter and last arguments may be left out."""
        known, key = self.office.members, (self.kind, member)
        if not self.kind or key not in known:
            known[key] = self.send("describe", member)
        info = known[key]
        if info.eMemberType.value != "METHOD":
            return self.send("get", info.aName, kind=kind)
        missing = [None] * (len(info.aParamTypes) - len(arguments))
        return self.send("call", info.aName, *arguments, *missing, kind=kind)

    def put(self, member, value):
        if isinstance(value, tuple):  # Basic would pass rows of unlike cells on as one row
            setattr(self.send("bare", ""), member, uno.Any("[][]any", value))
        else:
            self.send("put", member, value)


class Office:
    def __init__(self, pipe):
        self.context = _connect(pipe)
        self.desktop = self.context.ServiceManager.createInstance("com.sun.star.frame.Desktop")
        home = self.desktop.loadComponentFromURL("private:factory/scalc", "_blank", 0, ())
        home.Title = "Relay"
        code = Path(__file__).with_name("relay.bas").read_text()
        home.BasicLibraries.createLibrary("Relay").insertByName("Relay", code)
        address = "vnd.sun.star.script:Relay.Relay.{}?language=Basic&location=document"
        self.hold, self.relay = (
            home.getScriptProvider().getScript(address.format(name)) for name in ("Hold", "Send")
        )
        self.home, self.members, self.objects, self.settings = home, {}, [], {}
        root = self.context.ServiceManager.createInstanceWithArguments(
            "ooo.vba.excel.Globals", (home,)
        )
        root = Held(self, self.hold.invoke((root,), (), ())[0][0], "Globals")
        self.objects.append(root.use("Application", kind="Application"))

    def documents(self):
        return {each.Title: each for each in self.desktop.Components if each != self.home}

    def open(self, path):
        self.desktop.loadComponentFromURL(Path(path).as_uri(), "_blank", 0, ())

    def save(self, path):
        options = (PropertyValue("FilterName", 0, "Calc MS Excel 2007 XML", 0),)
        self.desktop.CurrentComponent.storeToURL(Path(path).as_uri(), options)

    def close_all(self):
        for document in self.documents().values():
            document.close(True)

    def books(self):
        return list(self.documents())

    def call(self, index, verb, member, arguments, kind):
        """An object is sent either way as a list that holds its index."""
        target, name = self.objects[index], member.partition(".")[2]
        arguments = [self.objects[a[0]] if isinstance(a, list) else _sent(a) for a in arguments]
        if isinstance(target, shims.Made):
            found = target.answer(verb, name, arguments)
        elif member in shims.SHIMS:
            found = shims.SHIMS[member](target, *arguments)
        elif verb == "put":
            found = target.put(name, *arguments)
        elif verb == "list":
            count = target.use("Count")
            return [
                self._answer(target.use("Item", at + 1, kind=kind), kind) for at in range(count)
            ]
        else:
            found = target.use(name, *arguments, kind=kind)
        if verb == "put":
            return None
        if verb == "list":
            return [self._answer(item, kind) for item in found]
        return self._answer(found, kind)

    def _answer(self, found, kind):
        if not isinstance(found, Held | shims.Made):
            return found
        self.objects.append(replace(found, kind=kind) if isinstance(found, Held) else found)
        return [len(self.objects) - 1]


def _sent(value):
    if isinstance(value, tuple):
        return tuple(map(_sent, value))
    if isinstance(value, datetime):
        return (value.replace(tzinfo=None) - _EPOCH).total_seconds() / 86_400
    return value


def _connect(pipe):
    resolver = uno.getComponentContext().ServiceManager.createInstance(
        "com.sun.star.bridge.UnoUrlResolver"
    )
    for _ in range(1_200):
        try:
            return resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
        except NoConnectException:
            time.sleep(0.1)
    raise TimeoutError("LibreOffice did not start")


def serve(pipe):
    office = Office(pipe)
    while sys.stdin.buffer.peek():
        request, *arguments = pickle.load(sys.stdin.buffer)
        try:
            reply = None, getattr(office, request)(*arguments)
        except Exception as error:
            reply = f"{type(error).__name__}: {error}", None
        pickle.dump(reply, sys.stdout.buffer)
        sys.stdout.buffer.flush()
    os._exit(0)  # LibreOffice can crash as Python lets go of the relay


if __name__ == "__main__":
    serve(sys.argv[1])
