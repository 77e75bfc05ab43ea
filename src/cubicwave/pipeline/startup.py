"""The first import of each of our scripts. `job.running` turns the garbage collector on again."""

import gc
import os
import signal

from cubicwave.pipeline.joblog import CONSOLE

gc.disable()  # it would take a fifth of the time of the other imports
# Ctrl-C ends a job at once and with no traceback. Its files are safe against any kill.
if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
if CONSOLE in os.environ:
    os.environ["TQDM_DISABLE"] = "1"
