"""What follows a fault: the three steps of "One fault" in the method. Each file builds on those above it:

interruptions   the form in which every step gives its result: who is without supply, and when
trip            step 1: the devices that clear a fault in each protection zone
faults          all the faults of a circuit, each with its rate and its trip
isolate         step 2: the faulted section, as it shrinks while devices are opened
transfer        which tie feeds which section at one time
restore         step 3: what every way of restoring supply must tell
named_capacity  the part of a feeder that a tie of limited capacity takes, for the loads that name it
rule            step 3 by the method's rule, which needs no search
"""
