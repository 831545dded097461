"""Where measures do most good: the search behind `plan` and `improve`. See docs/decisions.md.

What can be chosen:     candidates, stretches, inlets
How a plan is judged:   goals, trials, copies
Many gains at once:     influence, scanning, sorting
The search:             search, with its state, and its phases exhaustive, greedy, exchanges and ordering
"""
