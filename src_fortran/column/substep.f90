!> The sub-step loop of PIEKTUK-D (Dery and Yau 2001, Eqs. 4a to 4d), for all three numerics.
module bsk_substep
   use blowsnow_settings, only: settings_t, conservative, dp
   use bsk_precision, only: wp, lanes
   use bsk_block, only: cell_t, ground_t, tally_t, least_number, least_snow
   use bsk_particles, only: inverse_root_radius
   use bsk_saturation, only: ice_saturation, ice_exponent, magnus
   use bsk_sublimation, only: resistance, saturation_feedback, sublimated_fraction, uptake
   use bsk_turbulence, only: laden_slowing
   implicit none
   private
   public :: advance

contains

   !> Each sub-step mixes, then sublimates. To save a pass over the levels, what sublimates is taken out at the
   !> start of the next mixing. The published numerics count their last sublimation but never take it out.
   pure subroutine advance(settings, substeps, saturated_floor, ground, cells, total, latest)
      type(settings_t), intent(in) :: settings
      integer, intent(in) :: substeps
      logical, intent(in) :: saturated_floor   !< hold level 1 at saturation, or let no vapour through it
      type(ground_t), intent(in) :: ground
      type(cell_t), contiguous, intent(inout) :: cells(:)
      type(tally_t), intent(inout) :: total    !< since the interval began
      type(tally_t), intent(out) :: latest     !< in the last sub-step

      real(wp) :: supplied(lanes), cooling
      logical :: published
      integer :: step, k

      published = settings%numerics /= conservative
      cooling = real(settings%latent_heat/settings%heat_capacity, wp)
      do step = 1, substeps
         call sweep_down(cooling, cells)
         call feed_from_ground(ground, total%erosion, saturated_floor, cells(1), supplied, latest)
         call sweep_up(cells)
         call weigh_particles(ground, supplied, merge(0.5_wp, 0.0_wp, published), cells, latest)
         call find_sublimation(settings, ground%step, cells, latest)
         total%sublimation = total%sublimation + latest%sublimation
         total%erosion = total%erosion + latest%erosion
         total%eastward = total%eastward + latest%eastward
         total%northward = total%northward + latest%northward
         total%shallow = total%shallow + supplied*ground%shallow_transport*ground%step
      end do

      do k = 1, size(cells)
         associate (cell => cells(k))
            cell%vapour = cell%loss*cell%snow
            if (published) cycle
            call sublimate(cell%loss, cooling, cell%snow, cell%number, cell%warming, cell%moistening)
            cell%loss = 0
         end associate
      end do
   end subroutine advance

   !> First half of the implicit mixing. The four recurrences are interleaved to hide each other's latency.
   pure subroutine sweep_down(cooling, cells)
      real(wp), intent(in) :: cooling   !< latent heat over heat capacity [K]
      type(cell_t), contiguous, intent(inout) :: cells(:)

      real(wp), dimension(lanes) :: snow, number, warming, moistening
      integer :: i, k

      snow = 0
      number = 0
      warming = 0
      moistening = 0
      do k = size(cells), 1, -1
         associate (cell => cells(k))
            !$omp simd
            do i = 1, lanes
               call sublimate(cell%loss(i), cooling, cell%snow(i), cell%number(i), cell%warming(i), cell%moistening(i))
               snow(i) = (cell%snow_row%own(i)*cell%snow(i)) + cell%snow_row%above(i)*snow(i)
               number(i) = (cell%number_row%own(i)*cell%number(i)) + cell%number_row%above(i)*number(i)
               warming(i) = (cell%air_row%own(i)*cell%warming(i)) + cell%air_row%above(i)*warming(i)
               moistening(i) = (cell%air_row%own(i)*cell%moistening(i)) + cell%air_row%above(i)*moistening(i)
               cell%snow(i) = snow(i)
               cell%number(i) = number(i)
               cell%warming(i) = warming(i)
               cell%moistening(i) = moistening(i)
            end do
         end associate
      end do
   end subroutine sweep_down

   !> Set level 1. The downward sweep left there the value for a closed floor, and erosion (the flux through
   !> the lowest face plus the gain of the lowest half cell) is in proportion to the excess over that value.
   pure subroutine feed_from_ground(ground, eroded, saturated_floor, cell, supplied, latest)
      type(ground_t), intent(in) :: ground
      real(dp), intent(in) :: eroded(lanes)       !< so far [kg m-2]
      logical, intent(in) :: saturated_floor
      type(cell_t), intent(inout) :: cell
      real(wp), intent(out) :: supplied(lanes)    !< share of the full drift that the snow on the ground sustains
      type(tally_t), intent(inout) :: latest

      real(wp) :: excess(lanes)

      excess = min(ground%snow - cell%snow, real(max(ground%supply - eroded, 0.0_dp), wp)/ground%capacity)
      latest%erosion = ground%capacity*excess
      cell%snow = max(cell%snow + excess, least_snow)
      supplied = min(cell%snow/ground%snow, 1.0_wp)
      cell%number = max(supplied*ground%number, least_number)
      if (saturated_floor) then
         cell%moistening = ice_saturation(cell%temperature + cell%warming, cell%inverse_pressure) - cell%humidity
      end if
   end subroutine feed_from_ground

   !> Second half of the mixing.
   pure subroutine sweep_up(cells)
      type(cell_t), contiguous, intent(inout) :: cells(:)

      real(wp), dimension(lanes) :: snow, number, warming, moistening
      integer :: i, k

      snow = 0
      number = 0
      warming = 0
      moistening = 0
      do k = 1, size(cells)
         associate (cell => cells(k))
            !$omp simd
            do i = 1, lanes
               snow(i) = cell%snow(i) + cell%snow_row%below(i)*snow(i)
               number(i) = cell%number(i) + cell%number_row%below(i)*number(i)
               warming(i) = cell%warming(i) + cell%air_row%below(i)*warming(i)
               moistening(i) = cell%moistening(i) + cell%air_row%below(i)*moistening(i)
               cell%snow(i) = max(snow(i), least_snow)
               cell%number(i) = max(number(i), least_number)
               cell%warming(i) = warming(i)
               cell%moistening(i) = moistening(i)
               cell%saturation(i) = ice_exponent(cell%temperature(i) + warming(i))
               cell%loss(i) = cell%snow(i)/cell%number(i)
            end do
         end associate
      end do
   end subroutine sweep_up

   pure subroutine weigh_particles(ground, supplied, from_below, cells, latest)
      type(ground_t), intent(in) :: ground
      real(wp), intent(in) :: supplied(lanes)
      real(wp), intent(in) :: from_below   !< weight of the level below in the snow that a cell's flow carries
      type(cell_t), contiguous, intent(inout) :: cells(:)
      type(tally_t), intent(inout) :: latest

      real(wp), dimension(lanes) :: eastward, northward, carried, below
      integer :: k

      eastward = supplied*ground%shallow_transport*ground%eastward
      northward = supplied*ground%shallow_transport*ground%northward
      below = cells(1)%snow
      do k = 1, size(cells)
         associate (cell => cells(k))
            cell%saturation = magnus(cell%saturation, cell%inverse_pressure)
            carried = (cell%snow + from_below*(below - cell%snow))*laden_slowing(cell%own_wind*cell%snow)
            eastward = eastward + cell%eastward_flow*carried
            northward = northward + cell%northward_flow*carried
            below = cell%snow
         end associate
      end do
      do k = 1, size(cells)
         associate (cell => cells(k))
            cell%loss = ground%step*uptake(inverse_root_radius(cell%loss), cell%ventilation)
         end associate
      end do
      latest%eastward = eastward*ground%step
      latest%northward = northward*ground%step
   end subroutine weigh_particles

   pure subroutine find_sublimation(settings, step, cells, latest)
      type(settings_t), intent(in) :: settings
      real(wp), intent(in) :: step(lanes)   !< [s]
      type(cell_t), contiguous, intent(inout) :: cells(:)
      type(tally_t), intent(inout) :: latest

      real(wp), dimension(lanes) :: sublimated, temperature, deficit, closable
      real(wp) :: latent_heat, heat_capacity
      integer :: k

      latent_heat = real(settings%latent_heat, wp)
      heat_capacity = real(settings%heat_capacity, wp)
      sublimated = 0
      do k = 1, size(cells)
         associate (cell => cells(k))
            temperature = cell%temperature + cell%warming
            deficit = (cell%saturation - cell%humidity) - cell%moistening
            if (settings%numerics == conservative) then
               closable = cell%snow*saturation_feedback(temperature, cell%saturation, latent_heat, heat_capacity)
            else   ! free to overshoot saturation, and clipped afterwards
               closable = 0
               cell%moistening = cell%moistening + min(deficit, 0.0_wp)
            end if
            cell%loss = sublimated_fraction(deficit, cell%loss, &
                                            resistance(temperature, cell%saturation, cell%inverse_pressure, latent_heat), &
                                            closable)
            sublimated = sublimated + cell%air_mass*(cell%loss*cell%snow)
         end associate
      end do
      latest%sublimation = sublimated
   end subroutine find_sublimation

   !> Number goes in step with mass (Eq. 6), so the mean radius is unchanged.
   elemental subroutine sublimate(loss, cooling, snow, number, warming, moistening)
      real(wp), intent(in) :: loss      !< share of the snow
      real(wp), intent(in) :: cooling   !< latent heat over heat capacity [K]
      real(wp), intent(inout) :: snow, number, warming, moistening

      real(wp) :: vapour

      vapour = (loss*snow)
      warming = warming - cooling*vapour
      moistening = moistening + vapour
      snow = snow - vapour
      number = number - loss*number
   end subroutine sublimate
end module bsk_substep
