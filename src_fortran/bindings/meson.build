numpy_paths = run_command(
  py,
  ['-c', 'import numpy.f2py; print(numpy.get_include()); print(numpy.f2py.get_include())'],
  check: true,
).stdout().strip().splitlines()

wrappers = custom_target(
  'f2py wrappers',
  input: ['python.f90', 'kinds.f2cmap'],
  output: ['_kernelsmodule.c', '_kernels-f2pywrappers2.f90'],
  command: [py, '-m', 'numpy.f2py', '@INPUT0@', '--f2cmap', '@INPUT1@', '-m', '_kernels', '--lower', '--quiet']
  + ['--build-dir', '@OUTDIR@'],
)

# Copied, because meson refuses sources and include directories that are inside the project by absolute path,
# as numpy's are when it is installed in .venv.
fortranobject = fs.copyfile(numpy_paths[1] / 'fortranobject.c')

py.extension_module(
  '_kernels',
  ['unpack.f90', 'python.f90', wrappers, fortranobject],
  c_args: ['-I' + numpy_paths[0], '-I' + numpy_paths[1]],
  fortran_args: fortran_args,
  link_with: libraries,
  link_language: 'fortran',
  dependencies: openmp,
  override_options: ['fortran_std=none'],
  subdir: 'blowsnow_coupler',
  install: true,
)
