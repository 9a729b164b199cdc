sources = ['advection.f90', 'dynamics.f90']
# The loops stream through many arrays in turn, which the processor does not fetch far enough ahead by itself.
prefetching = fortran.get_supported_arguments(
  '-fprefetch-loop-arrays',
  '--param=prefetch-latency=1500',
  '--param=simultaneous-prefetches=2000',
  '--param=min-insn-to-prefetch-ratio=1',
  '--param=prefetch-min-insn-to-mem-ratio=1',
)

# One extension for each instruction set of the kernels; host.py loads the matching one.
foreach set, flags : instruction_sets
  name = f'_dynamics_@set@'
  wrappers = custom_target(
    input: sources,
    output: [f'@name@module.c', f'@name@-f2pywrappers2.f90'],
    command: f2py + ['-m', name, '@INPUT@', 'only:', 'advect', 'mix', 'take_columns', 'add_columns', 'team', ':'],
  )
  py.extension_module(
    name,
    [sources, wrappers, fortranobject],
    c_args: f2py_c_args,
    fortran_args: fortran_args + flags + prefetching,
    link_language: 'fortran',
    dependencies: openmp,
    subdir: 'blowsnow_coupler/cases/ground_blizzard',
    install: true,
  )
endforeach
