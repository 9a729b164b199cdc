!> One thread's part of `blowsnow_tracers`, which describes the arrays.
module bsk_tracer_columns
   use blowsnow_settings, only: settings_t, dp
   use blowsnow_views, only: host_t
   use bsk_block, only: least_number, least_snow
   use bsk_overlap, only: overlap_t, find_overlap, in_cells, in_layers, start_overlap
   implicit none
   private
   public :: export_columns, import_columns, repair_snow

contains

   subroutine export_columns(settings, host, edges, from, to, state, tracers, good)
      type(settings_t), intent(in) :: settings
      type(host_t), intent(in) :: host
      real(dp), intent(in) :: edges(0:)
      integer, intent(in) :: from, to
      real(dp), contiguous, intent(in) :: state(:, :, :)
      real(dp), contiguous, intent(inout) :: tracers(:, :, :)
      logical, intent(inout) :: good
      type(overlap_t) :: overlap
      real(dp) :: amounts(2, host%levels), per_air
      integer :: column, j, own

      call start_overlap(host, edges, overlap)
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
   end subroutine export_columns

   subroutine import_columns(settings, host, edges, from, to, snow, number, state, renewed, deficit, good)
      type(settings_t), intent(in) :: settings
      type(host_t), intent(in) :: host
      real(dp), intent(in) :: edges(0:)
      integer, intent(in) :: from, to
      real(dp), contiguous, intent(in) :: snow(:, :), number(:, :), state(:, :, :)
      real(dp), contiguous, intent(inout) :: renewed(:, :, :)
      real(dp), intent(inout) :: deficit(:)
      logical, intent(inout) :: good
      type(overlap_t) :: overlap
      real(dp) :: new(host%levels, 2), old(2, host%levels), scaled(2, host%levels), even(2, host%levels)
      real(dp) :: cells(2, settings%levels)
      integer :: column, j, n

      call start_overlap(host, edges, overlap)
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
   end subroutine import_columns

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
end module bsk_tracer_columns
