!> Columns driven by near-surface weather alone, with no host.
module bsk_standalone
   use blowsnow_layout, only: at_active, at_airborne, at_duration, at_erosion, at_mass, at_sublimation, &
                              at_sublimation_rate, at_transport, at_transport_below, at_transport_rate, at_visibility, &
                              profile_count
   use blowsnow_processor, only: enter_kernel, leave_kernel, team_size
   use blowsnow_settings, only: settings_t, abandoned, conservative, dp, takes_long_steps
   use bsk_precision, only: wp, lanes
   use bsk_airborne, only: airborne_mass, resolved, visibility
   use bsk_block, only: cell_t, ground_t, layer_t, tally_t, block_count, block_members, least_number, least_snow
   use bsk_flux_form, only: face_t, find_faces
   use bsk_long_step, only: before_t, pace_t, thirst_t, coast, see_own_air, stride_after, take_long_step
   use bsk_particles, only: mean_radius
   use bsk_prepare, only: prepare_interval
   use bsk_sampling, only: add_mixed_snow, sample_heights
   use bsk_saturation, only: ice_formula, ice_saturation
   use bsk_spectral, only: bin_t, advance_bins, prepare_bins
   use bsk_spectrum, only: radius_rule_t, radius_rule
   use bsk_start, only: resume, start_column, suspend
   use bsk_substep, only: advance
   implicit none
   private
   public :: run_standalone, store_profiles

contains

   !> Run `columns`, which are all in an event or all out of one. The arrays follow `blowsnow_layout`;
   !> `carried` and `profiles` have no levels when they are not wanted, and `samples` is zero on entry.
   subroutine run_standalone(settings, columns, drifting, substeps, forcing, thresholds, carried, totals, profiles, &
                             heights, samples)
      type(settings_t), intent(in) :: settings
      integer, intent(in) :: columns(:)
      logical, intent(in) :: drifting
      integer, intent(in) :: substeps(:)   !< before each snapshot, since the one before it
      real(dp), intent(in) :: forcing(:, :)
      real(dp), intent(in) :: thresholds(:)   !< by column; 0: from the temperature [m s-1]
      real(dp), intent(inout) :: carried(:, :, :), totals(:, :, :), profiles(:, :, :, :)
      real(dp), intent(in) :: heights(:)      !< at which to sample the drift [m]
      real(dp), intent(inout) :: samples(:, :, :, :)

      type(radius_rule_t) :: rule

      if (size(columns) == 0) return
      rule = radius_rule(settings)
      !$omp parallel num_threads(team_size(settings, block_count(size(columns))))
      call run_blocks()
      !$omp end parallel

   contains

      subroutine run_blocks()
         type(layer_t) :: layers(settings%levels)
         type(cell_t) :: cells(settings%levels)
         type(bin_t) :: bins(merge(settings%bins, 0, drifting))
         type(face_t) :: faces(merge(settings%levels + 1, 0, takes_long_steps(settings)))
         integer :: which, members(lanes), filled, mode

         mode = enter_kernel()
         !$omp do schedule(dynamic)
         do which = 1, block_count(size(columns))
            if (abandoned(settings, which)) cycle
            call block_members(columns, which, members, filled)
            call run_block(members, filled, layers, cells, bins, faces)
         end do
         !$omp end do
         call leave_kernel(mode)
      end subroutine run_blocks

      subroutine run_block(members, filled, layers, cells, bins, faces)
         integer, intent(in) :: members(lanes), filled
         type(layer_t), contiguous, intent(inout) :: layers(:)
         type(cell_t), contiguous, intent(inout) :: cells(:)
         type(bin_t), intent(inout) :: bins(:)
         type(face_t), contiguous, intent(inout) :: faces(:)   ! none, unless the steps are long

         type(thirst_t) :: air(size(faces) - 1)
         type(before_t) :: before(size(faces) - 1)
         type(pace_t) :: pace
         type(ground_t) :: ground
         type(tally_t) :: total, latest
         real(dp) :: weather(lanes, at_duration), at_start(lanes), airborne(lanes)
         real(dp), allocatable :: summed(:, :), seen_last(:, :)
         real(dp) :: sampled(lanes, size(heights), at_transport_below)
         logical :: sampling, long
         integer :: i, snapshot, step, stride, done

         weather = forcing(members, :)
         call start_column(settings, weather, thresholds(members), sum(substeps), ground, layers, cells)
         if (drifting) call prepare_interval(settings, rule, ground, layers, cells)
         if (size(bins) > 0) call prepare_bins(settings, ground, layers, cells, bins)
         at_start = 0
         if (size(carried, 1) > 0) then
            do i = 1, lanes
               at_start(i) = sum(carried(:, members(i), at_mass))
               if (drifting) call resume(settings, carried(:, members(i), :), i, layers, cells, bins)
            end do
         end if

         sampling = drifting .and. size(heights) > 0
         if (sampling) allocate (summed(lanes, size(cells)), source=0.0_dp)
         if (sampling) allocate (seen_last(lanes, size(cells)), source=0.0_dp)
         long = drifting .and. takes_long_steps(settings)
         if (long) call find_faces(settings, ground, layers, faces)
         done = 0

         do snapshot = 1, size(substeps)
            step = 0
            do while (drifting .and. step < substeps(snapshot) .and. .not. abandoned(settings, step))
               stride = merge(1, substeps(snapshot), sampling)   ! an instrument sees every step
               if (long) then
                  stride = stride_after(done + step, substeps(snapshot) - step)
                  call coast(stride, ground%supply, pace, before, cells, total)
                  call see_own_air(settings, cells, air)
                  call take_long_step(settings, pace%steps, .true., ground, faces, air, cells, total, latest)
               else if (size(bins) > 0) then
                  call advance_bins(settings, stride, ground, layers, cells, bins, total, latest)
               else
                  call advance(settings, stride, ground, layers, cells, total, latest)
               end if
               if (sampling .and. long) then
                  do i = 1, size(cells)
                     seen_last(:, i) = pace%share*seen_last(:, i) + pace%steps*ground%step*cells(i)%snow
                  end do
                  summed = summed + seen_last
               else if (sampling) then
                  call add_mixed_snow(ground%step, cells, summed)
               end if
               step = step + stride
            end do
            done = done + substeps(snapshot)
            if (sampling) then
               call sample_heights(settings, rule, ground, layers, cells, summed, &
                                   done*real(ground%step, dp), total%shallow, heights, sampled)
               do i = 1, filled
                  samples(:, snapshot, members(i), :) = sampled(i, :, :)
               end do
            end if
            airborne = airborne_mass(cells)
            ! Out of an event the snow aloft returns to the ground. The published numerics have no flux at
            ! the ground that closes their budget, so their erosion is this residual too.
            if (.not. drifting .or. settings%numerics /= conservative) then
               total%erosion = total%sublimation + airborne - at_start
            end if
            associate (chosen => members(:filled), seen => visibility(settings, layers, cells, latest%shallow/ground%step))
               totals(snapshot, chosen, at_sublimation) = total%sublimation(:filled)
               totals(snapshot, chosen, at_erosion) = min(total%erosion(:filled), ground%supply(:filled))
               totals(snapshot, chosen, at_transport) = total%eastward(:filled)
               totals(snapshot, chosen, at_airborne) = airborne(:filled)
               totals(snapshot, chosen, at_sublimation_rate) = latest%sublimation(:filled)/ground%step(:filled)
               totals(snapshot, chosen, at_transport_rate) = latest%eastward(:filled)/ground%step(:filled)
               totals(snapshot, chosen, at_visibility) = seen(:filled)
               totals(snapshot, chosen, at_active) = merge(1, 0, drifting)
               if (settings%numerics /= conservative) then
                  where (broke_down(cells, filled)) totals(snapshot, chosen, at_active) = -1
               end if
            end associate
            if (size(profiles, 1) > 0) then
               call store_profiles(settings, ground, layers, cells, bins, members(:filled), profiles(:, snapshot, :, :))
            end if
         end do

         if (size(carried, 1) == 0) return
         do i = 1, filled
            call suspend(layers, cells, bins, i, carried(:, members(i), :))
         end do
      end subroutine run_block
   end subroutine run_standalone

   !> The published numerics can overshoot without bound. Saturating the driest air cools it by under 10 K.
   pure function broke_down(cells, filled) result(broken)
      type(cell_t), contiguous, intent(in) :: cells(:)
      integer, intent(in) :: filled
      logical :: broken(filled)

      integer :: i

      broken = [(.not. all(abs(cells%warming(i)) < 50), i=1, filled)]
   end function broke_down

   pure subroutine store_profiles(settings, ground, layers, cells, bins, chosen, profiles)
      type(settings_t), intent(in) :: settings
      type(ground_t), intent(in) :: ground
      type(layer_t), contiguous, intent(in) :: layers(:)
      type(cell_t), contiguous, intent(in) :: cells(:)
      type(bin_t), intent(in) :: bins(:)
      integer, intent(in) :: chosen(:)
      real(dp), intent(inout) :: profiles(:, :, :)   !< (level, column, quantity)

      real(wp), allocatable :: values(:, :, :)   ! with the most levels, too much for a thread's stack
      real(wp) :: snowy(lanes)
      integer :: i, j, k, quantity

      allocate (values(lanes, profile_count, size(cells)))
      do k = 1, size(cells)
         associate (cell => cells(k), layer => layers(k))
            snowy = resolved(cell%snow)
            values(:, 1, k) = layer%height
            values(:, 2, k) = snowy*cell%snow
            values(:, 3, k) = snowy*cell%number*layer%density
            values(:, 4, k) = snowy*mean_radius(max(cell%snow, least_snow), max(cell%number, least_number), &
                                                real(settings%spectrum_shape, wp))
            values(:, 5, k) = layer%fall_speed
            values(:, 6, k) = cell%temperature + cell%warming
            values(:, 7, k) = max(cell%humidity + cell%moistening, 0.0_wp)
            values(:, 8, k) = values(:, 7, k)/ice_saturation(ice_formula(settings), values(:, 6, k), cell%inverse_pressure)
            values(:, 9, k) = layer%density*cell%vapour/ground%step
         end associate
      end do
      profiles(:, chosen, profile_count + 1:) = 0
      if (size(bins) > 0) values(:, 4, :) = 0
      do j = 1, size(bins)
         do k = 1, size(cells)
            values(:, 4, k) = values(:, 4, k) + bins(j)%radius*(bins(j)%number(:, k)/cells(k)%number)
            profiles(k, chosen, profile_count + j) = bins(j)%number(:size(chosen), k)*layers(k)%density(:size(chosen))
         end do
      end do
      do quantity = 1, profile_count
         do i = 1, size(chosen)
            profiles(:, chosen(i), quantity) = values(i, quantity, :)
         end do
      end do
   end subroutine store_profiles
end module bsk_standalone
