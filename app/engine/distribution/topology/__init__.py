"""How a circuit hangs together, before any fault. Each file builds on those above it:

supply      the normal network: each element's route to a source, the closed loops, and what ties touch
sections    the elements gathered into sections, with the devices between them, and the protection zones
feeders     the feeder of each element
ties        the ties as links between sections
layout      the load points in an order in which those that share an interruption are consecutive
backbone    the sections on the routes to ties and loops; all others are laterals
islands     what is left of the network when some sections are taken out
sectioned   a circuit with all of these
"""
