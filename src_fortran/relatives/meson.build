# The relatives that do not use the column kernel. They share its physics modules, in portable double precision.

# Meson's scanner sees only the last module of a joined build, so it would not wait for the others. It does wait
# for a generated header, even an empty one.
physics_built = custom_target(output: 'physics_built.h', command: [py, '-c', 'pass'], capture: true, depends: builds[0])

relatives = static_library(
  'blowsnow_relatives',
  physics_built,
  'control_volume.f90',
  'grains.f90',
  'landscape.f90',
  'occurrence.f90',
  'parameterised.f90',
  'pbsm.f90',
  'quadrature.f90',
  'vegetation.f90',
  fortran_args: fortran_args,
  link_with: [shared, builds[0]],
  pic: true,
)

relatives_wrappers = custom_target(
  'f2py wrappers of the relatives',
  input: ['python.f90', '../bindings/kinds.f2cmap'],
  output: ['_relativesmodule.c', '_relatives-f2pywrappers2.f90'],
  command: [py, '-m', 'numpy.f2py', '@INPUT0@', '--f2cmap', '@INPUT1@', '-m', '_relatives', '--lower', '--quiet']
  + ['--build-dir', '@OUTDIR@'],
)

py.extension_module(
  '_relatives',
  ['python.f90', physics_built, relatives_wrappers, fortranobject],
  c_args: ['-I' + numpy_paths[0], '-I' + numpy_paths[1]],
  fortran_args: fortran_args,
  link_with: [relatives, shared, builds[0]],
  link_language: 'fortran',
  dependencies: openmp,
  override_options: ['fortran_std=none'],
  subdir: 'blowsnow_coupler/schemes',
  install: true,
)
