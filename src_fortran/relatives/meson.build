# The relatives that do not use the column kernel. They share its physics modules, in portable double precision.

relatives = static_library(
  'blowsnow_relatives',
  kernels_built,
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
  input: 'python.f90',
  output: ['_relativesmodule.c', '_relatives-f2pywrappers2.f90'],
  command: f2py + ['-m', '_relatives', '@INPUT@'],
)

py.extension_module(
  '_relatives',
  ['python.f90', kernels_built, relatives_wrappers, fortranobject],
  c_args: f2py_c_args,
  fortran_args: fortran_args,
  link_with: [relatives, shared, builds[0]],
  link_language: 'fortran',
  dependencies: openmp,
  override_options: ['fortran_std=none'],
  subdir: 'blowsnow_coupler/schemes',
  install: true,
)
