"""The benchmark: ``python -m tests.benchmarks.speed --data FOLDER``, on a quiet Linux machine."""

from tests.benchmarks.printing import run_parts


def main():
    # Not at the top: every measured process imports this module, and must not load the peers.
    from . import approximations, timings

    parts = [timings.toolchain, timings.fits, timings.cores, timings.dependence, timings.s_matrices]
    parts += [approximations.landmarks, approximations.screening, timings.dask]
    for part, options in run_parts(__doc__, parts, baseline=""):
        part(options)


if __name__ == "__main__":
    main()
