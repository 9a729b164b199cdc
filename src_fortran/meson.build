fortran = meson.get_compiler('fortran')
if fortran.get_id() != 'gcc'
  message('Compilers other than gfortran get the portable kernels alone.')
endif
openmp = dependency('openmp', language: 'fortran', required: false)
x86 = host_machine.cpu_family() == 'x86_64' and fortran.get_id() == 'gcc'

# No -ffast-math: it gives NaN here, and makes the whole process flush subnormals. These flags change no value;
# they let GCC turn `merge` into vector selects and inline the small physics routines. Short copies stay inline rather
# than become calls to memmove. The last two stop it from
# unrolling loops over lanes before it vectorises them, which leaves some lanes scalar and is twice as slow.
fortran_args = fortran.get_supported_arguments(
  '-fno-trapping-math',
  '-fno-math-errno',
  '-fno-semantic-interposition',
  '-ffree-line-length-none',
  '-frecursive',
  '-fno-tree-loop-distribute-patterns',
  '-finline-limit=1000',
  '--param=inline-unit-growth=400',
  '--param=large-function-growth=400',
  '-fno-loop-unroll-and-jam',
  '--param=max-completely-peel-times=4',
)
standard = fortran.get_supported_arguments('-std=f2008')
# Only for code whose arrays are the size of a column. Elsewhere they may be the size of a domain.
# The second makes a stack that is too small a crash, where it would write over whatever lies beyond.
scratch_on_stack = fortran.get_supported_arguments('-fstack-arrays', '-fstack-clash-protection')
no_fusing = fortran.get_supported_arguments('-ffp-contract=off')
# For portable code, whose own loops are narrower than those of the C library.
library_copies = fortran.get_supported_arguments('-ftree-loop-distribute-patterns')
c_args = []
if get_option('checked')
  fortran_args += ['-O1', '-g', '-fcheck=bounds,do,mem,pointer', '-ftrapping-math']
  fortran_args += ['-finit-real=snan', '-finit-derived']
  c_args += '-DBLOWSNOW_TRAPS'
endif

shared = static_library(
  'blowsnow_shared',
  'column/layout.f90',
  'base/cpu.c',
  'base/limits.f90',
  'coupling/outputs.f90',
  'base/processor.f90',
  'base/settings.f90',
  'coupling/views.f90',
  c_args: c_args,
  fortran_args: fortran_args + standard,
  dependencies: openmp,
  pic: true,
)

# The one kernel that is compiled apart, for the reason that it gives.
unfused_source = 'column/radius_sums.f90'

# The kernels, each after the modules that it uses.
kernel_sources = [
  'base/fast_math.f90',
  'base/constants.f90',
  'physics/saturation.f90',
  'physics/saltation.f90',
  'physics/turbulence.f90',
  'physics/particles.f90',
  'physics/sublimation.f90',
  'physics/visibility.f90',
  'column/block.f90',
  'column/grid.f90',
  'column/spectrum.f90',
  'column/suspension.f90',
  'column/flux_form.f90',
  'column/advective_form.f90',
  'column/prepare.f90',
  'column/substep.f90',
  'column/long_step.f90',
  'column/spectral.f90',
  'column/airborne.f90',
  'column/sampling.f90',
  'column/start.f90',
  'column/standalone.f90',
  'coupling/access.f90',
  'coupling/gathering.f90',
  'coupling/profiles.f90',
  'coupling/remap.f90',
  'coupling/mixing.f90',
  'coupling/floor.f90',
  'coupling/perturbation.f90',
  'coupling/feedback.f90',
  'coupling/coupled.f90',
]

# Those that are in double precision whatever the options say.
wide_sources = {
  'double': [
    'coupling/reading.f90',
    'coupling/checks.f90',
    'coupling/judging.f90',
    'coupling/overlap.f90',
    'coupling/tracer_columns.f90',
  ],
  'single': [],
}

# What coupling/blowsnow.f90 includes, each before what it includes in turn.
included = ['options.inc', 'step.inc', 'get_tracers.inc', 'set_tracers.inc', 'arguments.inc']

# No -march=native: clusters build on one CPU and run on another. coupling/dispatch.F90 chooses among these.
instruction_sets = {'portable': []}
if x86
  instruction_sets += {
    'avx2': ['-mavx2', '-mfma', '-mtune=haswell'],
    'avx512': ['-mavx512f', '-mavx512dq', '-mavx512vl', '-mfma', '-mtune=skylake-avx512', '-mprefer-vector-width=512'],
  }
endif

# Each build is the sources joined into one file, so that the compiler inlines across modules, with a prefix
# of its own on the modules' names, so that all builds link together. Portable double keeps the plain names.
builds = []
unfused = []
foreach set, flags : instruction_sets
  foreach precision : ['double', 'single']
    name = f'@set@_@precision@'
    linked = [shared]
    foreach part, sources : {'_sums': [unfused_source], '': kernel_sources + wide_sources[precision]}
      text = ''
      foreach source : [f'base/precision_@precision@.f90'] + sources
        text += '# 1 "@0@"\n'.format(meson.current_source_dir() / source) + fs.read(source)
      endforeach
      text = text.replace('bsk_precision', f'bsk_precision@part@')
      if name != 'portable_double'
        text = text.replace('bsk_', f'bsk_@name@_')
      endif
      linked += static_library(
        f'blowsnow_@name@@part@',
        configure_file(input: 'build.f90.in', output: f'@name@@part@.f90', configuration: {'sources': text}),
        fortran_args: fortran_args + standard + scratch_on_stack + flags + (part == '' ? [] : no_fusing),
        link_with: linked,
        dependencies: openmp,
        pic: true,
      )
    endforeach
    unfused += linked[1]
    builds += linked[2]
  endforeach
endforeach

# Meson's scanner sees only the last module of a joined build, so it would not wait for the others. It does wait
# for a generated header, even an empty one.
kernels_built = custom_target(output: 'kernels_built.h', command: ['touch', '@OUTPUT@'], depends: builds)
# Nor would it compile their users again after a change, which leaves stale modules. It does when a flag changes.
used = text
foreach source : [unfused_source, 'base/limits.f90', 'base/settings.f90', 'coupling/views.f90'] + wide_sources['double']
  used += fs.read(source)
endforeach
fingerprint = fs.hash(configure_file(input: 'build.f90.in', output: 'used.txt', configuration: {'sources': used}), 'md5')
fortran_args += f'-DKERNELS_@fingerprint@'

libraries = builds + unfused + shared
foreach name, part : {
  'drivers': [['coupling/dispatch.F90', 'coupling/drivers.f90'], x86 ? ['-DBLOWSNOW_X86'] : []],
  'columns': [['coupling/parcels.f90', 'coupling/survey.f90', 'coupling/tracers.f90'], scratch_on_stack],
  'one_pass': [['coupling/one_pass.f90'], library_copies],
}
  libraries += static_library(
    f'blowsnow_@name@',
    part[0] + kernels_built,
    fortran_args: fortran_args + standard + part[1],
    link_with: libraries,
    dependencies: openmp,
    pic: true,
  )
endforeach
