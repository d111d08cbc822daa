"""What all loading of code shares. This is among the first modules of the package to be imported."""

import threading
import time

LOADING = threading.RLock()  # held while code is loaded, and by a fork, so that no child inherits half a load
STARTED = time.time()  # a source file that changes after this may differ from its module in memory
