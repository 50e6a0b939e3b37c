"""The benchmark: ``python -m tests.benchmarks.speed --data FOLDER``, on a quiet Linux machine."""

from tests.benchmarks.printing import run_parts


def main():
    # Not at the top: every measured process imports this module, and must not load the peers.
    from . import studies

    parts = [studies.toolchain, studies.sizes, studies.scale, studies.s_matrices, studies.accuracy]
    for part, options in run_parts(__doc__, parts):
        part(options.data)


if __name__ == "__main__":
    main()
