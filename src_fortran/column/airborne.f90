!> The airborne snow as callers see it: mass and number per cell, their sum, and the visibility through it.
module bsk_airborne
   use blowsnow_settings, only: settings_t, dp
   use bsk_precision, only: wp, lanes
   use bsk_block, only: cell_t, layer_t, least_number, least_snow, one_by_one, side_by_side
   use bsk_particles, only: mean_radius
   use bsk_visibility, only: eye_height, haze, optical_range
   implicit none
   private
   public :: load_snow, store_snow, load_block, store_block, airborne_mass, visibility, resolved

contains

   !> What is carried between intervals is per square metre, so that a change of air density creates no snow.
   pure subroutine load_snow(mass, number, lane, cells)
      real(dp), intent(in) :: mass(:)     !< [kg m-2]
      real(dp), intent(in) :: number(:)   !< [m-2]
      integer, intent(in) :: lane
      type(cell_t), contiguous, intent(inout) :: cells(:)

      real(dp) :: per_air
      integer :: k

      do k = 1, size(cells)
         per_air = 1/real(cells(k)%air_mass(lane), dp)
         cells(k)%snow(lane) = real(mass(k)*per_air, wp)
         cells(k)%number(lane) = real(number(k)*per_air, wp)
      end do
   end subroutine load_snow

   pure subroutine store_snow(cells, lane, mass, number)
      type(cell_t), contiguous, intent(in) :: cells(:)
      integer, intent(in) :: lane
      real(dp), intent(out) :: mass(:)     !< [kg m-2]
      real(dp), intent(out) :: number(:)   !< [m-2]

      real(dp) :: air
      integer :: k

      do k = 1, size(cells)
         air = resolved(cells(k)%snow(lane))*cells(k)%air_mass(lane)
         mass(k) = air*cells(k)%snow(lane)
         number(k) = air*cells(k)%number(lane)
      end do
   end subroutine store_snow

   !> `load_snow` for every lane, from arrays of (level, column).
   pure subroutine load_block(mass, number, members, cells)
      real(dp), intent(in) :: mass(:, :), number(:, :)
      integer, intent(in) :: members(lanes)
      type(cell_t), contiguous, intent(inout) :: cells(:)
      real(dp) :: masses(lanes, size(cells)), numbers(lanes, size(cells)), per_air(lanes), columns(size(cells), lanes, 2)
      integer :: i, k

      do i = 1, lanes
         columns(:, i, 1) = mass(:, members(i))
         columns(:, i, 2) = number(:, members(i))
      end do
      call side_by_side(size(cells), columns(:, :, 1), masses)
      call side_by_side(size(cells), columns(:, :, 2), numbers)
      do k = 1, size(cells)
         per_air = 1/real(cells(k)%air_mass, dp)
         cells(k)%snow = real(masses(:, k)*per_air, wp)
         cells(k)%number = real(numbers(:, k)*per_air, wp)
      end do
   end subroutine load_block

   pure subroutine store_block(cells, members, mass, number)
      type(cell_t), contiguous, intent(in) :: cells(:)
      integer, intent(in) :: members(:)
      real(dp), intent(inout) :: mass(:, :), number(:, :)
      real(dp) :: masses(lanes, size(cells)), numbers(lanes, size(cells)), air(lanes), columns(size(cells), lanes, 2)
      integer :: i, k

      do k = 1, size(cells)
         air = resolved(cells(k)%snow)*cells(k)%air_mass
         masses(:, k) = air*cells(k)%snow
         numbers(:, k) = air*cells(k)%number
      end do
      call one_by_one(size(cells), masses, columns(:, :, 1))
      call one_by_one(size(cells), numbers, columns(:, :, 2))
      do i = 1, size(members)
         mass(:, members(i)) = columns(:, i, 1)
         number(:, members(i)) = columns(:, i, 2)
      end do
   end subroutine store_block

   !> 1 for a cell with snow, 0 for one that holds only the floor.
   elemental function resolved(snow) result(weight)
      real(wp), intent(in) :: snow   !< [kg kg-1]
      real(wp) :: weight

      weight = merge(1.0_wp, 0.0_wp, snow > 2*least_snow)
   end function resolved

   pure function airborne_mass(cells) result(mass)
      type(cell_t), contiguous, intent(in) :: cells(:)
      real(dp) :: mass(lanes)   !< from level 1 up [kg m-2]

      integer :: k

      mass = 0
      do k = 1, size(cells)
         mass = mass + real(resolved(cells(k)%snow)*cells(k)%air_mass, dp)*cells(k)%snow
      end do
   end function airborne_mass

   !> At the level nearest eye height.
   pure function visibility(settings, layers, cells, drift) result(distance)
      type(settings_t), intent(in) :: settings
      type(layer_t), contiguous, intent(in) :: layers(:)
      type(cell_t), contiguous, intent(in) :: cells(:)
      real(dp), intent(in), optional :: drift(lanes)   !< transport below level 1, for the haze [kg m-1 s-1]
      real(wp) :: distance(lanes)   !< [m]

      real(wp), dimension(lanes) :: snow, number, density, fine
      real(wp) :: shape
      integer :: i, k

      k = 1
      do i = 1, lanes
         do while (gap(k + 1) < gap(k))
            k = k + 1
         end do
         do while (k > 1 .and. gap(max(k - 1, 1)) <= gap(k))
            k = k - 1
         end do
         snow(i) = max(cells(k)%snow(i), least_snow)
         number(i) = max(cells(k)%number(i), least_number)
         density(i) = layers(k)%density(i)
      end do
      shape = real(settings%spectrum_shape, wp)
      fine = 0
      if (present(drift)) fine = haze(real(drift, wp), real(settings%drift_haze, wp))
      distance = optical_range(mean_radius(snow, number, shape), density*number, shape, fine)

   contains

      pure function gap(level) result(metres)
         integer, intent(in) :: level
         real(wp) :: metres

         metres = abs(layers(level)%height(i) - eye_height)
      end function gap
   end function visibility
end module bsk_airborne
