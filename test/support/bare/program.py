"""The program of `BarePython.start`: QGIS with a window and the plugin, and then one function."""

import json
import os
import resource
import runpy
import sys
import traceback


def main(file, function, *arguments):
    from qgis.core import QgsApplication

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    app = QgsApplication([], True)
    app.initQgis()

    import sarmix
    from support.small_desktop import SmallDesktop

    plugin = sarmix.classFactory(SmallDesktop())
    plugin.initGui()
    print(json.dumps(runpy.run_path(file)[function](plugin, *arguments)), flush=True)
    os._exit(0)


def fail(*fault):
    traceback.print_exception(*fault)
    os._exit(1)


if __name__ == "__main__":
    del sys.path[0]
    sys.excepthook = fail
    main(*sys.argv[1:])
