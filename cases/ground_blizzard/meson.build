# One extension for each instruction set of the kernels; host.py loads the matching one.
foreach set, flags : instruction_sets
  name = f'_dynamics_@set@'
  wrappers = custom_target(
    input: 'dynamics.f90',
    output: [f'@name@module.c', f'@name@-f2pywrappers2.f90'],
    command: f2py + ['-m', name, '@INPUT@', 'only:', 'advect', 'mix', 'take_columns', 'add_columns', ':'],
  )
  py.extension_module(
    name,
    ['dynamics.f90', wrappers, fortranobject],
    c_args: f2py_c_args,
    fortran_args: fortran_args + flags,
    link_language: 'fortran',
    dependencies: openmp,
    subdir: 'blowsnow_coupler/cases/ground_blizzard',
    install: true,
  )
endforeach
