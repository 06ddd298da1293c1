"""The units of work that need numba.

A job is a top-level function with a `progress` keyword, whose other arguments and result can be
sent to another process. It imports its kernels inside its body, so that naming a job does not load
numba into QGIS.
"""
