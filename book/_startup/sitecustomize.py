"""Spare each process of a build or a test run a few seconds. The Makefile puts this on the path."""

import gc
import sys

# Importing, compiling and Sphinx make millions of lasting objects, and each collection visits them.
gc.set_threshold(50_000)

# JupyterLab installs it, and jsonschema then spends over a second on importing it, to check a
# format (IRIs) that nothing here uses. To jsonschema it is optional.
sys.modules["rfc3987_syntax"] = None
