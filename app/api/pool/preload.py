"""The fork server imports this, so that no task's process repeats an import or builds a reader's tables."""

import gc

import numpy.ma  # noqa: F401
import pebble  # noqa: F401

import app.api.conversion
import app.api.intake
import app.api.pool.task
import app.api.rendering  # noqa: F401
from wattshop.formats import read_file

read_file(b"job,stage,machine,time,power\ndoor,cut,saw,20,11\n")
# A collection in a task's process would copy every page that holds one of these objects.
gc.freeze()
