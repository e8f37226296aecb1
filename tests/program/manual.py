"""Reads the examples out of the manual's pages."""

import re
from collections import namedtuple

from support import ROOT

# `lead` is the text between the block and the one before.
Block = namedtuple("Block", "language text lead")


def page(name):
    return (ROOT / name if name == "README.md" else ROOT / "docs" / name).read_text()


def blocks(name, language=None):
    found = re.findall(r"(.*?)^```(\w+)\n(.*?)^```\n", page(name), re.DOTALL | re.MULTILINE)
    return [Block(kind, text, lead) for lead, kind, text in found if language in (None, kind)]


def examples(name, language):
    return [block.text for block in blocks(name, language)]
