# The device's C is cut out of what Cython makes of these imports. The C in library/ gives it its interface.
cimport core.engine
cimport core.pacing
