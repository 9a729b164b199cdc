!> Airborne snow as a host's tracers, so that the host can move it (Dery and Yau 2001, J. Hydrometeorol.).
module blowsnow_tracers
   use blowsnow_dispatch, only: kernels_t, choose_kernels
   use blowsnow_processor, only: team_size
   use blowsnow_settings, only: settings_t, dp
   use blowsnow_views, only: host_t
   use bsk_block, only: ground_t, layer_t
   use bsk_grid, only: floor_height, lay_levels
   implicit none
   private
   public :: column_levels, export_tracers, import_tracers

   integer, parameter :: batch = 512

contains

   !> The levels of a coupled run, and the edges of their cells [m]. They do not depend on the weather.
   subroutine column_levels(settings, height, edges)
      type(settings_t), intent(in) :: settings
      real(dp), intent(out) :: height(settings%levels), edges(0:settings%levels)

      type(ground_t) :: ground
      type(layer_t) :: layers(settings%levels)

      call lay_levels(settings, ground, layers)
      height = layers%height(1)
      edges = [floor_height, layers%face(1)]
   end subroutine column_levels

   !> `sound` is false if any column's layers are out of range or of order; the survey then says which, and why.
   subroutine export_tracers(settings, host, state, tracers, sound)
      type(settings_t), intent(in) :: settings
      type(host_t), intent(in) :: host
      real(dp), contiguous, intent(in) :: state(:, :, :)        !< (level, column, mass and number) per m2
      real(dp), contiguous, intent(inout) :: tracers(:, :, :)   !< (host level, column, the same) per kg; zero on entry
      logical, intent(out) :: sound
      real(dp) :: height(settings%levels), edges(0:settings%levels)
      type(kernels_t) :: kernels
      integer :: first

      call column_levels(settings, height, edges)
      kernels = choose_kernels(settings)
      sound = .true.
      !$omp parallel do schedule(dynamic) num_threads(team_size(settings, size(state, 2)/batch)) reduction(.and.:sound)
      do first = 1, size(state, 2), batch
         call kernels%export_columns(settings, host, edges, first, min(first + batch - 1, size(state, 2)), state, tracers, sound)
      end do
      !$omp end parallel do
   end subroutine export_tracers

   !> Each layer's snow is scaled to the host's new amount, which keeps its shape within the layer. A layer that
   !> had next to none has no shape to keep, and is filled evenly. Snow above the lid goes to the top cell.
   subroutine import_tracers(settings, host, snow, number, state, renewed, deficit, sound)
      type(settings_t), intent(in) :: settings
      type(host_t), intent(in) :: host
      real(dp), contiguous, intent(in) :: snow(:, :), number(:, :)   !< (host level, column) per kg
      real(dp), contiguous, intent(in) :: state(:, :, :)
      real(dp), contiguous, intent(out) :: renewed(:, :, :)
      real(dp), intent(out) :: deficit(:)                            !< see `repair_snow`
      logical, intent(out) :: sound
      real(dp) :: height(settings%levels), edges(0:settings%levels)
      type(kernels_t) :: kernels
      integer :: first

      call column_levels(settings, height, edges)
      kernels = choose_kernels(settings)
      sound = .true.
      !$omp parallel do schedule(dynamic) num_threads(team_size(settings, size(state, 2)/batch)) reduction(.and.:sound)
      do first = 1, size(state, 2), batch
         call kernels%import_columns(settings, host, edges, first, min(first + batch - 1, size(state, 2)), snow, number, &
                                     state, renewed, deficit, sound)
      end do
      !$omp end parallel do
   end subroutine import_tracers
end module blowsnow_tracers
