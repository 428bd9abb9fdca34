"""Finding, loading, fingerprinting and checking plug-ins, and the template for new ones."""

import time

IMPORTED_AT = time.time()  # a module whose file is newer may be running as it was before
