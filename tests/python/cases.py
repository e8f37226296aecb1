"""Parts of cases, for the tests of the module."""

import os

import numpy as np

os.environ["MPLBACKEND"] = "Agg"

SIDES = {"boundary": [{"name": "in", "on": "xmin", "pressure": 1}, {"name": "out", "on": "xmax", "pressure": 0}]}
TIGHT = {"solver.tolerance": 1e-11}


def box(*cells):
    """Of unit cells."""
    return {"mesh": {"lower": [0] * len(cells), "upper": cells, "cells": cells}}


def pores(shape):
    """Round a solid block in the middle."""
    image = np.ones(shape, bool)
    image[tuple(slice(n // 3, n - n // 3) for n in shape)] = False
    return image


def outflow(solution):
    return solution.summary["boundaries"]["out"]["flow_rate"]
