!> Choose among the builds of the kernels, by precision and by what the processor can run.
!> meson.build makes each build from the same sources, with its own prefix on the modules' names.
module blowsnow_dispatch
   use blowsnow_processor, only: widest_instruction_set
   use blowsnow_settings, only: settings_t, avx2, avx512, single_precision
   use bsk_coupled, only: run_coupled
   use bsk_judging, only: survey_column
   use bsk_standalone, only: run_standalone
   use bsk_tracer_columns, only: export_columns, import_columns
   use bsk_portable_single_coupled, only: coupled_portable_single => run_coupled
   use bsk_portable_single_standalone, only: standalone_portable_single => run_standalone
#ifdef BLOWSNOW_X86
   use bsk_avx2_double_coupled, only: coupled_avx2_double => run_coupled
   use bsk_avx2_double_judging, only: survey_avx2 => survey_column
   use bsk_avx2_double_standalone, only: standalone_avx2_double => run_standalone
   use bsk_avx2_double_tracer_columns, only: export_avx2 => export_columns, import_avx2 => import_columns
   use bsk_avx2_single_coupled, only: coupled_avx2_single => run_coupled
   use bsk_avx2_single_standalone, only: standalone_avx2_single => run_standalone
   use bsk_avx512_double_coupled, only: coupled_avx512_double => run_coupled
   use bsk_avx512_double_judging, only: survey_avx512 => survey_column
   use bsk_avx512_double_standalone, only: standalone_avx512_double => run_standalone
   use bsk_avx512_double_tracer_columns, only: export_avx512 => export_columns, import_avx512 => import_columns
   use bsk_avx512_single_coupled, only: coupled_avx512_single => run_coupled
   use bsk_avx512_single_standalone, only: standalone_avx512_single => run_standalone
#endif
   implicit none
   private
   public :: choose_kernels

   type, public :: kernels_t
      procedure(run_coupled), pointer, nopass :: coupled => null()
      procedure(run_standalone), pointer, nopass :: standalone => null()
      procedure(survey_column), pointer, nopass :: survey => null()
      procedure(export_columns), pointer, nopass :: export_columns => null()
      procedure(import_columns), pointer, nopass :: import_columns => null()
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
         kernels = kernels_t(coupled_avx512_double, standalone_avx512_double, survey_avx512, export_avx512, import_avx512)
         if (single) call narrow(coupled_avx512_single, standalone_avx512_single)
      case (avx2)
         kernels = kernels_t(coupled_avx2_double, standalone_avx2_double, survey_avx2, export_avx2, import_avx2)
         if (single) call narrow(coupled_avx2_single, standalone_avx2_single)
#endif
      case default
         kernels = kernels_t(run_coupled, run_standalone, survey_column, export_columns, import_columns)
         if (single) call narrow(coupled_portable_single, standalone_portable_single)
      end select

   contains

      subroutine narrow(coupled, standalone)
         procedure(run_coupled) :: coupled
         procedure(run_standalone) :: standalone

         kernels%coupled => coupled
         kernels%standalone => standalone
      end subroutine narrow
   end function choose_kernels
end module blowsnow_dispatch
