# The same bindings under a second name, compiled with AVX2.
include "native.pyx"
