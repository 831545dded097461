"""The switching order of one outage. See "The method" on the outage page. Each file builds on those above it:

incident      one or several failures: what trips, and the faulted sections at each time
switchboard   the few devices and ties that an order may operate, and the blocks of network between them
restoring     the steps that bring loads back after a fault, by closing onto what is dead
changeover    the steps that move loads without interrupting them, for planned work and the return to normal
order         the whole order, and when it brings each block back
"""
