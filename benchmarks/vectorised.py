"""Check in the assembly that the hot loops use vector instructions, and fail if one does not.

python benchmarks/vectorised.py
"""

from __future__ import annotations

import os
import re
import tempfile

import measure

LOOPS = {
    "excitation": ["exponential_sums", "mixture_sums", "mixture_walk", "dot"],
    "elementary": ["sum_of_logs"],
    "likelihood": ["add_score_terms", "_share_derivatives", "exponential_terms"],
}
# Arithmetic on several doubles at once: x86's "pd" on wide registers, or ARM's "2d".
PACKED = re.compile(r"\bv(?:fn?madd\d*|mul|div|add)pd\b.*%[yz]mm|\bf(?:mla|mul|div|add)\b.*\.2d")


def main() -> None:
    """Compile afresh, since cached code keeps no assembly, and count."""
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        import importlib

        from hawkeslab.course.warm import warm

        warm()
        counts = {}
        for module, names in LOOPS.items():
            for name in names:
                loop = getattr(importlib.import_module(f"hawkeslab._jit.{module}"), name)
                # The listing goes on to the functions that this one calls; keep its own body.
                bodies = [text.split(".Lfunc_end0")[0] for text in loop.inspect_asm().values()]
                counts[f"`{module}.{name}`"] = min(len(PACKED.findall(body)) for body in bodies)
    measure.print_table(["loop", "vector instructions"], counts.items())
    if not all(counts.values()):
        raise SystemExit("A hot loop is no longer vectorised.")


if __name__ == "__main__":
    main()
