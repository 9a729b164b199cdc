!> Steps of any length, for `substep="auto"`. Sublimation is a sink inside the implicit solve, so a steady state is
!> exact, and the step is positive and conservative. Its matrices change with the sink, and are factorised each time.
!> Each step first repeats a share of the one before, which makes it the backward difference formula of second order.
module bsk_long_step
   use blowsnow_settings, only: settings_t, dp
   use bsk_precision, only: wp, lanes
   use bsk_block, only: cell_t, ground_t, tally_t, add_step, least_number, least_snow
   use bsk_flux_form, only: face_t
   use bsk_particles, only: inverse_root_radius
   use bsk_saturation, only: ice_saturation, modern_ice
   use bsk_sublimation, only: resistance, saturation_feedback, uptake
   use bsk_substep, only: feed_from_ground, saturate
   use bsk_turbulence, only: laden_slowing
   implicit none
   private
   public :: coast, see_own_air, stride_after, take_long_step

   !> What a level's air means for sublimation. The first three carry a factor T**2.
   type, public :: thirst_t
      real(wp) :: deficit(lanes)    !< below saturation
      real(wp) :: feedback(lanes)   !< of added vapour on that
      real(wp) :: resisted(lanes)
      real(wp) :: mixed(lanes)      !< heat and vapour as the one amount of vapour that would close as much [kg kg-1]
   end type thirst_t

   !> Of a level, at the start of the last step.
   type, public :: before_t
      real(wp), dimension(lanes) :: snow, number, warming, moistening
   end type before_t

   type, public :: pace_t
      integer :: stride = 0       !< of the last step, in the finest sub-steps; 0 before the first
      real(wp) :: share(lanes)    !< of that step, repeated in this one
      real(wp) :: steps(lanes)    !< the sub-steps that this leaves to the implicit solve
      type(tally_t) :: total      !< at the start of the last step
   end type pace_t

contains

   !> The finest sub-steps in the next step: few just after the weather has changed, and more as the column settles.
   pure function stride_after(done, left) result(stride)
      integer, intent(in) :: done, left   !< of the finest sub-steps
      integer :: stride
      integer, parameter :: longest = 60

      stride = min(1 + min(done, 1000)/2, longest)
      if (left < stride + (stride + 1)/2) stride = left
   end function stride_after

   !> Begin a step. A column repeats less of the last one where more would leave any cell, or the ground, in debt.
   pure subroutine coast(stride, supply, pace, before, cells, total)
      integer, intent(in) :: stride
      real(dp), intent(in) :: supply(lanes)   !< [kg m-2]
      type(pace_t), intent(inout) :: pace
      type(cell_t), contiguous, intent(inout) :: cells(:)
      type(before_t), intent(inout) :: before(size(cells))
      type(tally_t), intent(inout) :: total
      real(wp) :: growth, steepest(lanes)
      type(tally_t) :: now
      integer :: k

      pace%share = 0
      pace%steps = real(stride, wp)
      if (pace%stride == 0) then
         pace%total = total
         do k = 1, size(cells)
            before(k) = before_t(cells(k)%snow, cells(k)%number, cells(k)%warming, cells(k)%moistening)
         end do
      else
         growth = min(real(stride, wp)/pace%stride, 2.0_wp)
         steepest = real(min((total%erosion - pace%total%erosion)/max(supply - total%erosion, 1.0e-30_dp), 1.0e10_dp), wp)
         do k = 1, size(cells)
            associate (snow => cells(k)%snow, number => cells(k)%number)
               steepest = max(steepest, min(before(k)%snow, 1.0e10_wp*snow)/snow - 1, &
                              min(before(k)%number, 1.0e10_wp*number)/number - 1)
            end associate
         end do
         pace%share = 1/max((1 + 2*growth)/growth**2, 1.25_wp*steepest)
         pace%steps = stride - pace%share*pace%stride
         do k = 1, size(cells)
            call go_on(pace%share, before(k)%snow, cells(k)%snow)
            call go_on(pace%share, before(k)%number, cells(k)%number)
            call go_on(pace%share, before(k)%warming, cells(k)%warming)
            call go_on(pace%share, before(k)%moistening, cells(k)%moistening)
         end do
         now = total
         total%sublimation = now%sublimation + pace%share*(now%sublimation - pace%total%sublimation)
         total%erosion = now%erosion + pace%share*(now%erosion - pace%total%erosion)
         total%eastward = now%eastward + pace%share*(now%eastward - pace%total%eastward)
         total%northward = now%northward + pace%share*(now%northward - pace%total%northward)
         total%shallow = now%shallow + pace%share*(now%shallow - pace%total%shallow)
         pace%total = now
      end if
      pace%stride = stride
   end subroutine coast

   !> One field at a time: with all four in one loop, GCC leaves some lanes scalar, and those round differently.
   pure subroutine go_on(share, before, now)
      real(wp), intent(in) :: share(lanes)
      real(wp), intent(inout) :: before(lanes), now(lanes)
      real(wp) :: change(lanes)

      change = now - before
      before = now
      now = now + share*change
   end subroutine go_on

   !> For a column that mixes all of its own heat and vapour.
   pure subroutine see_own_air(settings, cells, air)
      type(settings_t), intent(in) :: settings
      type(cell_t), contiguous, intent(inout) :: cells(:)
      type(thirst_t), intent(out) :: air(size(cells))
      real(wp) :: latent_heat, cooling, temperature, gain(lanes)
      integer :: i, k

      latent_heat = real(settings%latent_heat, wp)
      cooling = real(settings%latent_heat/settings%heat_capacity, wp)
      do k = 1, size(cells)
         associate (cell => cells(k))
            !$omp simd private(temperature)
            do i = 1, lanes
               temperature = cell%temperature(i) + cell%warming(i)
               cell%saturation(i) = ice_saturation(modern_ice, temperature, cell%inverse_pressure(i))
               air(k)%deficit(i) = ((cell%saturation(i) - cell%humidity(i)) - cell%moistening(i))*temperature**2
               air(k)%feedback(i) = saturation_feedback(temperature, cell%saturation(i), latent_heat, cooling)
               air(k)%resisted(i) = resistance(temperature, cell%saturation(i), cell%inverse_pressure(i), latent_heat)
            end do
         end associate
      end do
      gain = (cells(1)%temperature + cells(1)%warming)**2/air(1)%feedback
      do k = 1, size(cells)
         air(k)%mixed = gain*cells(k)%moistening - ((1 - gain)*(1/cooling))*cells(k)%warming
      end do
   end subroutine see_own_air

   !> It leaves `vapour` and `latest` as for one of the finest sub-steps.
   pure subroutine take_long_step(settings, steps, own_air, ground, faces, air, cells, total, latest)
      type(settings_t), intent(in) :: settings
      real(wp), intent(in) :: steps(lanes)   !< from `coast`
      logical, intent(in) :: own_air   !< over a saturated floor; otherwise only a host's added vapour is mixed
      type(ground_t), intent(inout) :: ground
      type(cell_t), contiguous, intent(inout) :: cells(:)
      type(face_t), intent(in) :: faces(size(cells) + 1)
      type(thirst_t), intent(in) :: air(size(cells))
      type(tally_t), intent(inout) :: total
      type(tally_t), intent(out) :: latest
      real(wp) :: supplied(lanes)

      call foresee_loss(settings, steps, own_air, ground%step, faces, air, cells)
      call eliminate_snow(steps, faces, cells)
      ground%capacity = cells(1)%air_mass/cells(1)%snow_row%own
      call feed_from_ground(ground, total%erosion, cells(1), supplied, latest)
      latest%shallow = supplied*ground%shallow_transport*ground%step
      call substitute_snow(ground, cells, latest)
      call mix_air(real(settings%latent_heat/settings%heat_capacity, wp), steps, own_air, faces, cells)
      total%erosion = total%erosion + latest%erosion
      latest%erosion = 0
      call add_step(latest, total, steps)
   end subroutine take_long_step

   !> The share of the snow that sublimates in a finest sub-step, at the deficit that the step will end with. That
   !> deficit comes from an implicit step of the air alone, under the snow that is there now.
   pure subroutine foresee_loss(settings, steps, own_air, step, faces, air, cells)
      type(settings_t), intent(in) :: settings
      real(wp), intent(in) :: steps(lanes), step(lanes)
      logical, intent(in) :: own_air
      type(cell_t), contiguous, intent(inout) :: cells(:)
      type(face_t), intent(in) :: faces(size(cells) + 1)
      type(thirst_t), intent(in) :: air(size(cells))
      real(wp) :: held(lanes), mixed(lanes), shape, particle, drawn, weight, inverse_pivot
      integer :: i, k

      shape = real(settings%spectrum_shape, wp)
      do k = 1, size(cells)
         associate (cell => cells(k))
            !$omp simd private(particle)
            do i = 1, lanes
               particle = max(cell%snow(i), least_snow)/max(cell%number(i), least_number)
               cell%loss(i) = uptake(inverse_root_radius(particle, shape), cell%ventilation(i), step(i), shape)/air(k)%resisted(i)
            end do
         end associate
      end do
      held = 0
      mixed = 0
      do k = size(cells), 1, -1
         associate (cell => cells(k), row => cells(k)%air_row)
            !$omp simd private(drawn, weight, inverse_pivot)
            do i = 1, lanes
               drawn = steps(i)*cell%air_mass(i)*cell%loss(i)*cell%snow(i)
               weight = cell%air_mass(i) + drawn*air(k)%feedback(i)
               inverse_pivot = 1/(weight + held(i) + steps(i)*faces(k)%air%down(i))
               mixed(i) = (weight*air(k)%mixed(i) + drawn*air(k)%deficit(i) &
                           + steps(i)*faces(k + 1)%air%down(i)*mixed(i))*inverse_pivot
               row%own(i) = mixed(i)
               row%below(i) = steps(i)*faces(k)%air%up(i)*inverse_pivot
               held(i) = row%below(i)*(weight + held(i))
            end do
         end associate
      end do
      if (own_air) cells(1)%air_row%own = air(1)%mixed + air(1)%deficit/air(1)%feedback
      mixed = 0
      do k = 1, size(cells)
         mixed = cells(k)%air_row%own + cells(k)%air_row%below*mixed
         cells(k)%loss = cells(k)%loss*max(air(k)%deficit - air(k)%feedback*(mixed - air(k)%mixed), 0.0_wp)
      end do
   end subroutine foresee_loss

   !> From the lid down, as in `bsk_flux_form`, with the sink beside each cell's own mass.
   pure subroutine eliminate_snow(steps, faces, cells)
      real(wp), intent(in) :: steps(lanes)
      type(cell_t), contiguous, intent(inout) :: cells(:)
      type(face_t), intent(in) :: faces(size(cells) + 1)
      real(wp), dimension(lanes) :: snow, number, snow_held, number_held
      real(wp) :: weight, for_snow, for_number
      integer :: i, k

      snow = 0
      number = 0
      snow_held = 0
      number_held = 0
      do k = size(cells), 1, -1
         associate (cell => cells(k), below => faces(k), above => faces(k + 1))
            !$omp simd private(weight, for_snow, for_number)
            do i = 1, lanes
               weight = cell%air_mass(i)*(1 + steps(i)*cell%loss(i))
               for_snow = 1/(weight + snow_held(i) + steps(i)*below%snow%down(i))
               for_number = 1/(weight + number_held(i) + steps(i)*below%number%down(i))
               snow(i) = (cell%air_mass(i)*cell%snow(i) + steps(i)*above%snow%down(i)*snow(i))*for_snow
               number(i) = (cell%air_mass(i)*cell%number(i) + steps(i)*above%number%down(i)*number(i))*for_number
               cell%snow(i) = snow(i)
               cell%number(i) = number(i)
               cell%snow_row%own(i) = cell%air_mass(i)*for_snow
               cell%snow_row%below(i) = steps(i)*below%snow%up(i)*for_snow
               cell%number_row%below(i) = steps(i)*below%number%up(i)*for_number
               snow_held(i) = cell%snow_row%below(i)*(weight + snow_held(i))
               number_held(i) = cell%number_row%below(i)*(weight + number_held(i))
            end do
         end associate
      end do
   end subroutine eliminate_snow

   pure subroutine substitute_snow(ground, cells, latest)
      type(ground_t), intent(in) :: ground
      type(cell_t), contiguous, intent(inout) :: cells(:)
      type(tally_t), intent(inout) :: latest
      real(wp), dimension(lanes) :: snow, number, sublimated, eastward, northward
      real(wp) :: carried
      integer :: i, k

      snow = 0
      number = 0
      sublimated = 0
      eastward = 0
      northward = 0
      do k = 1, size(cells)
         associate (cell => cells(k))
            !$omp simd private(carried)
            do i = 1, lanes
               snow(i) = cell%snow(i) + cell%snow_row%below(i)*snow(i)
               number(i) = cell%number(i) + cell%number_row%below(i)*number(i)
               cell%snow(i) = max(snow(i), least_snow)
               cell%number(i) = max(number(i), least_number)
               cell%vapour(i) = cell%loss(i)*snow(i)
               cell%loss(i) = 0
               sublimated(i) = sublimated(i) + cell%air_mass(i)*cell%vapour(i)
               carried = snow(i)*laden_slowing(cell%own_wind(i)*snow(i))
               eastward(i) = eastward(i) + cell%eastward_flow(i)*carried
               northward(i) = northward(i) + cell%northward_flow(i)*carried
            end do
         end associate
      end do
      latest%sublimation = sublimated
      latest%eastward = eastward*ground%step + latest%shallow*ground%eastward
      latest%northward = northward*ground%step + latest%shallow*ground%northward
   end subroutine substitute_snow

   !> With just the vapour that the snow has lost.
   pure subroutine mix_air(cooling, steps, own_air, faces, cells)
      real(wp), intent(in) :: cooling, steps(lanes)
      logical, intent(in) :: own_air
      type(cell_t), contiguous, intent(inout) :: cells(:)
      type(face_t), intent(in) :: faces(size(cells) + 1)
      real(wp), dimension(lanes) :: warming, moistening, held
      real(wp) :: inverse_pivot, from_above
      integer :: i, k

      warming = 0
      moistening = 0
      held = 0
      do k = size(cells), 1, -1
         associate (cell => cells(k))
            !$omp simd private(inverse_pivot, from_above)
            do i = 1, lanes
               inverse_pivot = 1/(cell%air_mass(i) + held(i) + steps(i)*faces(k)%air%down(i))
               from_above = steps(i)*faces(k + 1)%air%down(i)
               warming(i) = (cell%air_mass(i)*(cell%warming(i) - cooling*steps(i)*cell%vapour(i)) + from_above*warming(i)) &
                            *inverse_pivot
               moistening(i) = (cell%air_mass(i)*(cell%moistening(i) + steps(i)*cell%vapour(i)) + from_above*moistening(i)) &
                               *inverse_pivot
               cell%warming(i) = warming(i)
               cell%moistening(i) = moistening(i)
               cell%air_row%below(i) = steps(i)*faces(k)%air%up(i)*inverse_pivot
               held(i) = cell%air_row%below(i)*(cell%air_mass(i) + held(i))
            end do
         end associate
      end do
      if (own_air) call saturate(modern_ice, cells(1))
      do k = 2, size(cells)
         cells(k)%warming = cells(k)%warming + cells(k)%air_row%below*cells(k - 1)%warming
         cells(k)%moistening = cells(k)%moistening + cells(k)%air_row%below*cells(k - 1)%moistening
      end do
   end subroutine mix_air
end module bsk_long_step
