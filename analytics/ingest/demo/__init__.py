"""A synthetic study, simulated from the 2015 VBT and shaped like the published one."""
