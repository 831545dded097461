"""Step 3, restore, within limits: the capacity of ties, the ampacity of lines, and voltage.

See the transfers page of the manual. Each file builds on those above it:

buses             the normal network as a tree of nodes and lines
loadflow          its currents and voltages during a transfer
violations        the limits that a transfer breaks, and how much of its load could stay
area              what is without supply at one time: groups of sections, and the edges that can feed them
configuration     a radial way to feed some of those groups
greedy            ties take groups while their capacities allow
single_tie        the same choice, made quicker for a large area that one tie feeds
branch_and_bound  trying the other configurations
search            the best configuration at one time, from all of the above
schedule          the best transfers over the whole time of a fault
restoration       the schedules of all the faults, as a Restoration
"""
