# The device's C holds these modules, and all that they import. The C in library/ gives it its interface.
cimport core.engine
cimport core.pacing
