"""The ant colony of Fan, Guo and Li (2018), and their traditional mode.

`--solver paper` is their colony. An ant builds a plan truck by truck and slot by slot, and picks a terminal in
proportion to tau^alpha * eta^beta, with pheromone on (slot, terminal, turn in the slot, truck). `--solver
traditional` is their mode without appointments: a truck leaves as soon as it is back, and idles at the terminal,
which its trip shows as `terminal_wait_min`. Its plans are for comparison only: they are not checked, and ignore the
bays before the first slot. Both plan one box a run, also in a yard with imports or pairs.

The timing model reproduces 145 of the 155 return times in their Table 3. The other 10 contradict the rest of that
table; tests/solver/test_table3.py names them.

Where drayd departs from it, and why:
- eta = 1 / (1 + wait in minutes), and an ant deposits Q / its trucks: The copy that we had lacks both formulas.
- A choice is a vessel call, not a terminal, and every slot boundary begins a period: Terminals have several calls,
  and slots of their own lengths.
- Shifts, breaks, bays, a margin, several days and re-planning: The paper drives a truck for up to 22 hours, and
  nothing goes wrong.
- Gate waits by slot, and consumption by group: Under the paper's rules every complete plan emits the same CO2. Its
  saving comes wholly from waiting at the yard.
- The default solver is the colony of `solver.search`: It needs fewer trucks, and proves it.

The paper's demand and quotas were not in our copy, so `paper-like` has made-up ones. Its truck counts cannot be
compared with the paper's 34.
"""
