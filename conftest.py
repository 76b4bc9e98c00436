"""Settings for the tests and for the kernels in which nbval runs the lessons."""

import os

os.environ.update(TQDM_DISABLE="1", HAWKESLAB_OFFLINE="1")
for pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(pool, "1")
