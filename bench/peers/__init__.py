"""drayd beside the paper's colony, the traditional mode, HiGHS, CP-SAT and PyVRP.

Nothing here imports a solver at the top: OR-Tools and highspy cannot share a process.
"""


def main(args):
    from bench.peers.race import race

    race(args)
