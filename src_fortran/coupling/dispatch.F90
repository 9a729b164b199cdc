!> Choose among the builds of the kernels, by precision and by what the processor can run.
!> meson.build makes each build from the same sources, with its own prefix on the modules' names.
module blowsnow_dispatch
   use blowsnow_processor, only: widest_instruction_set
   use blowsnow_settings, only: settings_t, avx2, avx512, single_precision
   use bsk_coupled, only: run_coupled
   use bsk_reading, only: read_air, read_layers
   use bsk_standalone, only: run_standalone
   use bsk_portable_single_coupled, only: coupled_portable_single => run_coupled
   use bsk_portable_single_standalone, only: standalone_portable_single => run_standalone
#ifdef BLOWSNOW_X86
   use bsk_avx2_double_coupled, only: coupled_avx2_double => run_coupled
   use bsk_avx2_double_reading, only: read_air_avx2 => read_air, read_layers_avx2 => read_layers
   use bsk_avx2_double_standalone, only: standalone_avx2_double => run_standalone
   use bsk_avx2_single_coupled, only: coupled_avx2_single => run_coupled
   use bsk_avx2_single_standalone, only: standalone_avx2_single => run_standalone
   use bsk_avx512_double_coupled, only: coupled_avx512_double => run_coupled
   use bsk_avx512_double_reading, only: read_air_avx512 => read_air, read_layers_avx512 => read_layers
   use bsk_avx512_double_standalone, only: standalone_avx512_double => run_standalone
   use bsk_avx512_single_coupled, only: coupled_avx512_single => run_coupled
   use bsk_avx512_single_standalone, only: standalone_avx512_single => run_standalone
#endif
   implicit none
   private
   public :: choose_kernels

   type, public :: kernels_t
      procedure(run_coupled), pointer, nopass :: coupled => null()
      procedure(run_standalone), pointer, nopass :: standalone => null()
      procedure(read_air), pointer, nopass :: read_air => null()
      procedure(read_layers), pointer, nopass :: read_layers => null()
   end type kernels_t

contains

   function choose_kernels(settings) result(kernels)
      type(settings_t), intent(in) :: settings
      type(kernels_t) :: kernels

      logical :: single

      single = settings%precision == single_precision
      select case (min(settings%instruction_set, widest_instruction_set()))
#ifdef BLOWSNOW_X86
      case (avx512)
         kernels = kernels_t(coupled_avx512_double, standalone_avx512_double, read_air_avx512, read_layers_avx512)
         if (single) kernels = kernels_t(coupled_avx512_single, standalone_avx512_single, read_air_avx512, read_layers_avx512)
      case (avx2)
         kernels = kernels_t(coupled_avx2_double, standalone_avx2_double, read_air_avx2, read_layers_avx2)
         if (single) kernels = kernels_t(coupled_avx2_single, standalone_avx2_single, read_air_avx2, read_layers_avx2)
#endif
      case default
         kernels = kernels_t(run_coupled, run_standalone, read_air, read_layers)
         if (single) kernels = kernels_t(coupled_portable_single, standalone_portable_single, read_air, read_layers)
      end select
   end function choose_kernels
end module blowsnow_dispatch
