!> Airborne snow as a host's tracers, so that the host can move it (Dery and Yau 2001, J. Hydrometeorol.).
module blowsnow_tracers
   use blowsnow_processor, only: team_size
   use blowsnow_settings, only: settings_t, dp
   use blowsnow_views, only: host_t
   use blowsnow_overlap, only: overlap_t, find_overlap, in_cells, in_layers, start_overlap
   use bsk_block, only: ground_t, layer_t, least_number, least_snow
   use bsk_grid, only: floor_height, lay_levels
   implicit none
   private
   public :: column_levels, export_tracers, import_tracers, repair_snow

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
      integer :: first

      call column_levels(settings, height, edges)
      sound = .true.
      !$omp parallel do schedule(dynamic) num_threads(team_size(settings, size(state, 2)/batch)) reduction(.and.:sound)
      do first = 1, size(state, 2), batch
         call export_batch(first, min(first + batch - 1, size(state, 2)), sound)
      end do
      !$omp end parallel do

   contains

      subroutine export_batch(from, to, good)
         integer, intent(in) :: from, to
         logical, intent(inout) :: good
         type(overlap_t) :: overlap
         real(dp) :: amounts(2, host%levels), per_air
         integer :: column, j, own

         call start_overlap(settings, host, edges, overlap)
         do column = from, to
            call find_overlap(settings, host, column, any(state(:, column, 1) > 0), overlap, good)
            if (overlap%top == 0) cycle
            call in_layers(overlap, state(:, column, 1), state(:, column, 2), amounts)
            do j = 1, overlap%top
               own = merge(size(tracers, 1) + 1 - j, j, overlap%downward)
               per_air = 1/overlap%air_mass(j)
               tracers(own, column, :) = amounts(:, j)*per_air
            end do
         end do
      end subroutine export_batch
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
      integer :: first

      call column_levels(settings, height, edges)
      sound = .true.
      !$omp parallel do schedule(dynamic) num_threads(team_size(settings, size(state, 2)/batch)) reduction(.and.:sound)
      do first = 1, size(state, 2), batch
         call import_batch(first, min(first + batch - 1, size(state, 2)), sound)
      end do
      !$omp end parallel do

   contains

      subroutine import_batch(from, to, good)
         integer, intent(in) :: from, to
         logical, intent(inout) :: good
         type(overlap_t) :: overlap
         real(dp) :: new(host%levels, 2), old(2, host%levels), scaled(2, host%levels), even(2, host%levels)
         real(dp) :: cells(2, settings%levels)
         integer :: column, j, n

         call start_overlap(settings, host, edges, overlap)
         n = size(snow, 1)
         do column = from, to
            deficit(column) = 0
            call find_overlap(settings, host, column, any(abs(snow(:, column)) > 0), overlap, good)
            if (overlap%top == 0) renewed(:, column, :) = 0
            if (overlap%top == 0) cycle
            if (overlap%downward) then
               new(:, 1) = overlap%air_mass*snow(n:1:-1, column)
               new(:, 2) = overlap%air_mass*number(n:1:-1, column)
            else
               new(:, 1) = overlap%air_mass*snow(:, column)
               new(:, 2) = overlap%air_mass*number(:, column)
            end if
            call repair_snow(new(:, 1), new(:, 2), deficit(column))
            call in_layers(overlap, state(:, column, 1), state(:, column, 2), old)
            do j = 1, overlap%top
               if (old(1, j) > max(1.0e-3_dp*new(j, 1), 1.0e-200_dp) .and. old(2, j) > 1.0e-200_dp) then
                  scaled(:, j) = new(j, :)/old(:, j)
                  even(:, j) = 0
               else
                  scaled(:, j) = 0
                  even(:, j) = new(j, :)/max(overlap%ceiling(j) - overlap%ceiling(j - 1), 1.0e-200_dp)
               end if
            end do
            call in_cells(overlap, state(:, column, 1), state(:, column, 2), scaled, even, cells)
            do j = 1, overlap%top   ! those below the floor
               if (overlap%ceiling(j) > overlap%ceiling(j - 1)) cycle
               cells(:, overlap%cell(j)) = cells(:, overlap%cell(j)) + new(j, :)
            end do
            do j = overlap%top + 1, n
               if (new(j, 1) > 0) cells(:, settings%levels) = cells(:, settings%levels) + new(j, :)
            end do
            renewed(:, column, 1) = cells(1, :)
            renewed(:, column, 2) = cells(2, :)
         end do
      end subroutine import_batch
   end subroutine import_tracers

   !> Fill the negative values that advection leaves from the rest of the column, in proportion. Mass without
   !> particles gets small ones, and particles without mass go.
   pure subroutine repair_snow(mass, number, deficit)
      real(dp), contiguous, intent(inout) :: mass(:), number(:)   !< per m2
      real(dp), intent(out) :: deficit                !< mass that the column could not cover [kg m-2]

      deficit = 0
      if (count(mass < 0) > 0) then
         deficit = max(-sum(mass), 0.0_dp)
         mass = filled(mass)
      end if
      if (count(number < 0) > 0) number = filled(number)
      number = merge(mass*(least_number/least_snow), number, min(mass, number) <= 0)
   end subroutine repair_snow

   pure function filled(amounts) result(positive)
      real(dp), intent(in) :: amounts(:)
      real(dp) :: positive(size(amounts))

      positive = max(amounts, 0.0_dp)
      positive = positive*(max(sum(amounts), 0.0_dp)/max(sum(positive), tiny(1.0_dp)))
   end function filled
end module blowsnow_tracers
