"""Settings for the whole suite."""

import os

# Tests run side by side, so a pool of threads for linear algebra in each would only fight for the cores.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")
