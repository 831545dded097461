"""Step 3, restore, within limits: capacities, ampacities, ratings, voltage, and the number of operations.

See the transfers page of the manual. Each file builds on those above it:

buses             the normal network as a tree of nodes and lines
regulators        the ratios of its voltage regulators
loadflow          its currents and voltages during a transfer
violations        the limits that a transfer breaks, and how much of its load could stay
area              what a fault leaves without supply: groups of sections, and the edges that can feed them
configuration     a radial way to feed some of those groups, with its times and its operations
forest            the area without its loops
fronts            the ways to switch a part of the area that no other way beats
programme         the best configurations of a forest within capacities, from those fronts
relief            lower capacities that stand for the limits of the load flow
whole_branches    leaving closed the devices that need not be opened
branch_and_bound  trying the other configurations of a small area
search            the best configuration of an area, from all of the above
schedule          the best transfers of one fault, in the order of time
loading           how heavily one state of a switching order loads the ties and the feeders
bounded           the transfers of one incident, within the operations that its whole order may have
restoration       the schedules of all the faults, as a Restoration
"""
