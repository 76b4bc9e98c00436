# Read by both postBuild and start, which must agree or the compiled loops are thrown away.

# The image is built on one processor and run on another, and numba keys its cache by the
# processor. So name a common standard instead: x86-64-v3 has AVX2, as cloud servers do.
if [ "$(uname -m)" = x86_64 ]; then
    export NUMBA_CPU_NAME=x86-64-v3
else
    export NUMBA_CPU_NAME=generic
fi
export NUMBA_CPU_FEATURES=""
export NUMBA_CACHE_DIR="$HOME/.numba"

# The container may report 16 processors, but it gets one.
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 NUMEXPR_NUM_THREADS=1
export NUMBA_NUM_THREADS=1 LOKY_MAX_CPU_COUNT=1 HAWKESLAB_THREADS=1
