#!/usr/bin/env python3
"""Writes part.stl into the current folder: an S-shaped duct with a rectangular section, 100 by 50 by 20."""

import math
from pathlib import Path

Point = tuple[float, float, float]
SECTIONS = 50


def section(number: int) -> list[Point]:
    """The corners, anticlockwise as seen from the outlet."""
    x = 100 * number / SECTIONS
    middle = 25 + 15 * math.sin(2 * math.pi * number / SECTIONS)
    return [(x, middle - 10, 0), (x, middle + 10, 0), (x, middle + 10, 20), (x, middle - 10, 20)]


def quadrilaterals() -> list[list[Point]]:
    walls = [[section(n)[i - 1], section(n)[i], section(n + 1)[i], section(n + 1)[i - 1]]
             for n in range(SECTIONS) for i in range(4)]
    return [section(0)[::-1], *walls, section(SECTIONS)]


def facet(*corners: Point) -> str:
    vertices = "".join(f"vertex {x!r} {y!r} {z!r}\n" for x, y, z in corners)
    return f"facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\n"


if __name__ == "__main__":
    facets = "".join(facet(a, b, c) + facet(a, c, d) for a, b, c, d in quadrilaterals())
    Path("part.stl").write_text(f"solid duct\n{facets}endsolid duct\n")
