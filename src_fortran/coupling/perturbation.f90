!> The sub-step loop under a host. The host has mixed its own air, so only the step's added vapour is mixed here.
!> The cooling is that vapour's latent heat and small, so saturation is linear in it and the rest of the air is fixed.
module bsk_perturbation
   use blowsnow_settings, only: settings_t, abandoned, single_moment, takes_long_steps
   use bsk_precision, only: wp, lanes
   use bsk_block, only: cell_t, ground_t, layer_t, tally_t, least_number, least_snow
   use bsk_flux_form, only: face_t, find_faces
   use bsk_long_step, only: before_t, pace_t, thirst_t, coast, stride_after, take_long_step
   use bsk_sublimation, only: resistance, saturation_feedback, sublimated_fraction
   use bsk_substep, only: expose_particles, feed_from_ground, fix_number
   use bsk_turbulence, only: laden_slowing
   implicit none
   private
   public :: advance_under_host

   type :: air_t
      real(wp) :: deficit(lanes)    !< at the start, times T**2 [K2]
      real(wp) :: feedback(lanes)   !< of added vapour on that
      real(wp) :: resisted(lanes)
      real(wp) :: snow(lanes)       !< summed over the sub-steps [kg kg-1]
   end type air_t

contains

   !> Each sub-step mixes, then sublimates; what sublimates is taken out at the start of the next mixing.
   pure subroutine advance_under_host(settings, substeps, reach, ground, layers, cells, total)
      type(settings_t), intent(in) :: settings
      integer, intent(in) :: substeps
      real(wp), intent(in) :: reach(lanes)   !< ln(z/0.1 m) of the host's lowest level
      type(ground_t), intent(inout) :: ground
      type(layer_t), contiguous, intent(in) :: layers(:)
      type(cell_t), contiguous, intent(inout) :: cells(:)
      type(tally_t), intent(out) :: total
      type(air_t) :: air(size(cells))
      type(tally_t) :: latest
      real(wp) :: supplied(lanes)
      integer :: step, k

      call start_air(settings, ground%grid_spacing/max(reach, 1.0e-6_wp), reach, cells, air)
      if (takes_long_steps(settings)) then
         call stride_under_host(settings, substeps, ground, layers, air, cells, total)
         return
      end if
      do step = 1, substeps
         call sweep_down(cells)
         call feed_from_ground(ground, total%erosion, cells(1), supplied, latest)
         call sweep_up(cells, air)
         if (settings%scheme == single_moment) call renumber(ground, supplied, layers, cells)
         call expose_particles(settings, ground%step, cells)
         call find_sublimation(air, cells, total)
         total%erosion = total%erosion + latest%erosion
         total%shallow = total%shallow + supplied*ground%shallow_transport*ground%step
         if (abandoned(settings, step)) exit
      end do
      do k = 1, size(cells)
         call sublimate(cells(k)%loss, cells(k)%snow, cells(k)%number, cells(k)%moistening)
      end do
      if (settings%scheme == single_moment) call fix_number(ground%source, supplied, layers, cells)
      call carry(ground, substeps, air, cells, total)
   end subroutine advance_under_host

   pure subroutine stride_under_host(settings, substeps, ground, layers, air, cells, total)
      type(settings_t), intent(in) :: settings
      integer, intent(in) :: substeps
      type(ground_t), intent(inout) :: ground
      type(layer_t), contiguous, intent(in) :: layers(:)
      type(cell_t), contiguous, intent(inout) :: cells(:)
      type(air_t), intent(in) :: air(size(cells))
      type(tally_t), intent(inout) :: total
      type(face_t) :: faces(size(cells) + 1)
      type(thirst_t) :: thirst(size(cells))
      type(before_t) :: before(size(cells))
      type(pace_t) :: pace
      type(tally_t) :: latest
      integer, parameter :: settled = 8   ! a host changes its weather by less than a record does
      integer :: done, stride, k

      call find_faces(settings, ground, layers, faces)
      do k = 1, size(cells)
         thirst(k)%feedback = air(k)%feedback
         thirst(k)%resisted = air(k)%resisted
         cells(k)%warming = 0
      end do
      done = 0
      do while (done < substeps .and. .not. abandoned(settings, done))
         stride = stride_after(done + settled, substeps - done)
         call coast(stride, ground%supply, pace, before, cells, total)
         do k = 1, size(cells)
            thirst(k)%mixed = cells(k)%moistening
            thirst(k)%deficit = air(k)%deficit - air(k)%feedback*cells(k)%moistening
         end do
         call take_long_step(settings, pace%steps, .false., ground, faces, thirst, cells, total, latest)
         done = done + stride
      end do
   end subroutine stride_under_host

   pure subroutine start_air(settings, gradient, reach, cells, air)
      type(settings_t), intent(in) :: settings
      real(wp), intent(in) :: gradient(lanes), reach(lanes)
      type(cell_t), contiguous, intent(inout) :: cells(:)
      type(air_t), intent(out) :: air(size(cells))
      real(wp) :: latent_heat, cooling
      integer :: k

      latent_heat = real(settings%latent_heat, wp)
      cooling = real(settings%latent_heat/settings%heat_capacity, wp)
      do k = 1, size(cells)
         associate (cell => cells(k))
            air(k)%deficit = (cell%saturation - cell%humidity)*cell%temperature**2
            ! Below the host's lowest level the deficit falls in ln z to zero, and so does any change in it.
            air(k)%feedback = saturation_feedback(cell%temperature, cell%saturation, latent_heat, cooling) &
                              *merge(min((k - 1)*gradient, 1.0_wp), 1.0_wp, reach > 0)
            air(k)%resisted = resistance(cell%temperature, cell%saturation, cell%inverse_pressure, latent_heat)
            air(k)%snow = 0
            cell%moistening = 0
            cell%loss = 0
         end associate
      end do
   end subroutine start_air

   pure subroutine sweep_down(cells)
      type(cell_t), contiguous, intent(inout) :: cells(:)
      real(wp), dimension(lanes) :: snow, number, moistening
      integer :: i, k

      snow = 0
      number = 0
      moistening = 0
      do k = size(cells), 1, -1
         associate (cell => cells(k))
            !$omp simd
            do i = 1, lanes
               call sublimate(cell%loss(i), cell%snow(i), cell%number(i), cell%moistening(i))
               snow(i) = (cell%snow_row%own(i)*cell%snow(i)) + cell%snow_row%above(i)*snow(i)
               number(i) = (cell%number_row%own(i)*cell%number(i)) + cell%number_row%above(i)*number(i)
               moistening(i) = (cell%air_row%own(i)*cell%moistening(i)) + cell%air_row%above(i)*moistening(i)
               cell%snow(i) = snow(i)
               cell%number(i) = number(i)
               cell%moistening(i) = moistening(i)
            end do
         end associate
      end do
   end subroutine sweep_down

   pure subroutine sweep_up(cells, air)
      type(cell_t), contiguous, intent(inout) :: cells(:)
      type(air_t), intent(inout) :: air(size(cells))
      real(wp), dimension(lanes) :: snow, number, moistening
      integer :: i, k

      snow = 0
      number = 0
      moistening = 0
      do k = 1, size(cells)
         associate (cell => cells(k), particle_mass => cells(k)%loss)
            !$omp simd
            do i = 1, lanes
               snow(i) = cell%snow(i) + cell%snow_row%below(i)*snow(i)
               number(i) = cell%number(i) + cell%number_row%below(i)*number(i)
               moistening(i) = cell%moistening(i) + cell%air_row%below(i)*moistening(i)
               cell%snow(i) = max(snow(i), least_snow)
               cell%number(i) = max(number(i), least_number)
               cell%moistening(i) = moistening(i)
               particle_mass(i) = cell%snow(i)/cell%number(i)
               air(k)%snow(i) = air(k)%snow(i) + snow(i)
            end do
         end associate
      end do
   end subroutine sweep_up

   pure subroutine renumber(ground, supplied, layers, cells)
      type(ground_t), intent(in) :: ground
      real(wp), intent(in) :: supplied(lanes)
      type(layer_t), contiguous, intent(in) :: layers(:)
      type(cell_t), contiguous, intent(inout) :: cells(:)
      integer :: k

      call fix_number(ground%source, supplied, layers, cells)
      do k = 1, size(cells)
         cells(k)%loss = cells(k)%snow/cells(k)%number
      end do
   end subroutine renumber

   pure subroutine find_sublimation(air, cells, total)
      type(cell_t), contiguous, intent(inout) :: cells(:)
      type(air_t), intent(in) :: air(size(cells))
      type(tally_t), intent(inout) :: total
      real(wp) :: sublimated(lanes)
      integer :: i, k

      sublimated = 0
      do k = 1, size(cells)
         associate (cell => cells(k), exposure => cells(k)%loss)
            !$omp simd
            do i = 1, lanes
               cell%loss(i) = sublimated_fraction(air(k)%deficit(i) - air(k)%feedback(i)*cell%moistening(i), exposure(i), &
                                                  air(k)%resisted(i), air(k)%feedback(i)*cell%snow(i))
               sublimated(i) = sublimated(i) + cell%air_mass(i)*(cell%loss(i)*cell%snow(i))
            end do
         end associate
      end do
      total%sublimation = total%sublimation + sublimated
   end subroutine find_sublimation

   !> Number goes in step with mass, as in the stand-alone column.
   elemental subroutine sublimate(loss, snow, number, moistening)
      real(wp), intent(in) :: loss   !< share of the snow
      real(wp), intent(inout) :: snow, number, moistening
      real(wp) :: vapour

      vapour = (loss*snow)
      moistening = moistening + vapour
      snow = snow - vapour
      number = number - loss*number
   end subroutine sublimate

   !> The winds are fixed through a step, so they carry its mean snow.
   pure subroutine carry(ground, substeps, air, cells, total)
      type(ground_t), intent(in) :: ground
      integer, intent(in) :: substeps
      type(cell_t), contiguous, intent(in) :: cells(:)
      type(air_t), intent(in) :: air(size(cells))
      type(tally_t), intent(inout) :: total
      real(wp), dimension(lanes) :: eastward, northward, carried
      integer :: k

      eastward = 0
      northward = 0
      do k = 1, size(cells)
         carried = air(k)%snow*laden_slowing(cells(k)%own_wind*air(k)%snow*(1.0_wp/substeps))
         eastward = eastward + cells(k)%eastward_flow*carried
         northward = northward + cells(k)%northward_flow*carried
      end do
      total%eastward = eastward*ground%step + total%shallow*ground%eastward
      total%northward = northward*ground%step + total%shallow*ground%northward
   end subroutine carry
end module bsk_perturbation
