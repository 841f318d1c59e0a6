library_sources += files(
  'bdf.c',
  'blocks.c',
  'explicit.c',
  'integrator.c',
  'lookout.c',
  'pools.c',
  'quadrature.c',
  'tolerance.c',
  'trajectory.c',
  'vector.c',
)
