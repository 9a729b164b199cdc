!> What the steady spectrum fixes for a forcing interval: the lower boundary, the transport below it,
!> and the bulk fall speeds.
module bsk_suspension
   use blowsnow_settings, only: settings_t, conservative, single_moment
   use bsk_precision, only: wp, lanes
   use bsk_block, only: ground_t, layer_t, least_number, least_snow
   use bsk_fast_math, only: exponential, logarithm, rough_root
   use bsk_grid, only: floor_height
   use bsk_particles, only: mean_particle_mass, settling_time
   use bsk_saltation, only: saltation_mixing_ratio, saltation_transport, suspension_base
   use bsk_spectrum, only: radius_rule_t, speeds_t, fill_fall_speeds, steady_fall_speeds, steady_shares, tabulate_slowness
   use bsk_turbulence, only: laden_slowing, log_wind
   implicit none
   private
   public :: set_suspension, suspended_transport

contains

   pure subroutine set_suspension(settings, rule, ground, layers)
      type(settings_t), intent(in) :: settings
      type(radius_rule_t), intent(in) :: rule
      type(ground_t), intent(inout) :: ground
      type(layer_t), contiguous, intent(inout) :: layers(:)

      !> The published numerics let suspension start above level 1. At sea level this bound needs over 60 m/s.
      real(wp), parameter :: highest_published_base = 2.0_wp
      real(wp), dimension(lanes) :: density, saltating, highest, base, lifting, snow, number
      type(speeds_t) :: speeds
      real(wp) :: particle
      integer :: k

      density = layers(1)%density
      saltating = saltation_mixing_ratio(ground%wind, ground%threshold, ground%friction)
      highest = floor_height
      if (settings%numerics /= conservative) then
         where (ground%wind >= ground%threshold + 0.01_wp) highest = highest_published_base
      end if
      base = suspension_base(ground%friction, density*saltating, highest)
      ! After the base, whose formula would otherwise move it so as to undo the factor.
      saltating = real(settings%saltation_factor, wp)*saltating
      if (settings%drift_density > 0) then
         saltating = real(settings%drift_density, wp)/density
         base = real(settings%drift_height, wp)
      end if
      ground%saltating = saltating
      ground%base = base
      lifting = real(settings%diffusivity_ratio, wp)*ground%friction
      call fill_fall_speeds(settings, rule, density, speeds)

      call steady_shares(rule, speeds, time_to(layers(1)%height), snow, number)
      particle = mean_particle_mass(real(settings%saltation_radius, wp), real(settings%spectrum_shape, wp))
      ground%snow = max(saltating*snow, least_snow)
      ground%number = max(saltating*number/particle, least_number)

      if (settings%scheme == single_moment) then
         do k = 1, size(layers)   ! a multiple of the steady profile (Dery and Yau 1999)
            call steady_shares(rule, speeds, time_to(layers(k)%height), snow, number)
            layers(k)%fixed_number = real(settings%number_factor, wp)*saltating*number/particle
         end do
      end if

      ground%shallow_transport = saltation_transport(density*saltating, ground%threshold, base - ground%roughness)
      if (settings%drift_density > 0) ground%shallow_transport = 0
      if (settings%numerics == conservative) then
         ground%shallow_transport = ground%shallow_transport &
                                    + density*suspended_transport(rule, speeds, ground, lifting, floor_height)
         call fall_at_faces(layers)
      else
         ! Above about 24 m/s the base passes level 1 and the trapezoid turns negative.
         ground%shallow_transport = max(ground%shallow_transport + density*trapezoid_transport(), 0.0_wp)
         call fall_at_levels(layers)
      end if

   contains

      pure function time_to(height) result(time)
         real(wp), intent(in) :: height(lanes)
         real(wp) :: time(lanes)

         time = settling_time(height, base, ground%roughness, lifting)
      end function time_to

      pure function trapezoid_transport() result(total)
         real(wp) :: total(lanes)

         total = (saltating + ground%snow)/2*(floor_height - base) &
                 *log_wind(floor_height, ground%friction, ground%roughness)*laden_slowing(ground%snow)
      end function trapezoid_transport

      !> The levels need a speed only for ventilation; the geometric mean of their faces' is good to second order.
      pure subroutine fall_at_faces(column)
         type(layer_t), contiguous, intent(inout) :: column(:)

         real(wp), parameter :: even_from = 0.5_wp   ! above it, the faces are nearly even in the settling time [m]
         real(wp) :: times(lanes, 0:size(column)), unused(lanes)
         integer :: k, top

         top = size(column)
         times(:, 0) = time_to(column(1)%height)
         do k = 1, top
            times(:, k) = time_to(column(k)%face)
         end do
         do k = 1, top
            if (column(k)%face(1) > even_from) exit
            call steady_fall_speeds(rule, speeds, times(:, k), column(k)%snow_fall, column(k)%number_fall)
         end do
         call fall_from_table(times(:, k:), column(k:))
         call steady_fall_speeds(rule, speeds, times(:, 0), column(1)%fall_speed, unused)
         do k = 2, top - 1
            column(k)%fall_speed = rough_root(column(k - 1)%snow_fall*column(k)%snow_fall)
         end do
         column(top)%fall_speed = column(top)%snow_fall
      end subroutine fall_at_faces

      !> Over one entry, the inverse of a speed is linear in the settling time, to about 1e-4.
      pure subroutine fall_from_table(times, aloft)
         type(layer_t), contiguous, intent(inout) :: aloft(:)
         real(wp), intent(in) :: times(lanes, size(aloft))

         real(wp) :: table(lanes, 2, size(aloft))
         real(wp), dimension(lanes) :: step, per_step, beyond, of_snow, of_number, both
         integer :: k, below

         step = (times(:, size(aloft) - 1) - times(:, 1))/(size(aloft) - 2)
         per_step = 1/step
         call tabulate_slowness(rule, speeds, times(:, 1), step, size(aloft), table)
         do k = 1, size(aloft)
            below = max(k - 1, 1)
            beyond = (times(:, k) - times(:, 1))*per_step - (k - 1)
            of_snow = max(table(:, 1, k) + beyond*(table(:, 1, k) - table(:, 1, below)), table(:, 1, k)/2)
            of_number = max(table(:, 2, k) + beyond*(table(:, 2, k) - table(:, 2, below)), table(:, 2, k)/2)
            both = 1/(of_snow*of_number)
            aloft(k)%snow_fall = of_number*both
            aloft(k)%number_fall = of_snow*both
         end do
      end subroutine fall_from_table

      pure subroutine fall_at_levels(column)
         type(layer_t), contiguous, intent(inout) :: column(:)

         integer :: k

         do k = 1, size(column)
            call steady_fall_speeds(rule, speeds, time_to(column(k)%height), column(k)%snow_fall, column(k)%number_fall)
            column(k)%fall_speed = column(k)%snow_fall
         end do
      end subroutine fall_at_levels
   end subroutine set_suspension

   !> The integral of q u from the base of suspension to `top`, by Gauss-Legendre in ln z.
   pure function suspended_transport(rule, speeds, ground, lifting, top) result(total)
      type(radius_rule_t), intent(in) :: rule
      type(speeds_t), intent(in) :: speeds
      type(ground_t), intent(in) :: ground
      real(wp), intent(in) :: lifting(lanes)              !< u* times the diffusivity ratio [m s-1]
      real(wp), intent(in) :: top                         !< at most level 1 [m]
      real(wp) :: total(lanes)                            !< [m2 s-1]

      real(wp), parameter :: node(5) = 0.5_wp + 0.5_wp*[-0.906179845938664_wp, -0.538469310105683_wp, 0.0_wp, &
                                                        0.538469310105683_wp, 0.906179845938664_wp]
      real(wp), parameter :: weight(5) = 0.5_wp*[0.236926885056189_wp, 0.478628670499366_wp, 0.568888888888889_wp, &
                                                 0.478628670499366_wp, 0.236926885056189_wp]
      real(wp), dimension(lanes, size(node)) :: height, time, share
      real(wp), dimension(lanes) :: span, unused, load, at_base, wind
      integer :: j

      ! Each loop is one long chain of operations, and the processor overlaps only those that are close together.
      span = logarithm(max(top, ground%base)/ground%base)
      do j = 1, size(node)
         ! Squaring the node crowds them at the base, where light winds keep nearly all of the snow.
         height(:, j) = ground%base*exponential(span*node(j)**2)
      end do
      do j = 1, size(node)
         time(:, j) = settling_time(height(:, j), ground%base, ground%roughness, lifting)
      end do
      at_base = log_wind(ground%base, ground%friction, ground%roughness)
      do j = 1, size(node)
         call steady_shares(rule, speeds, time(:, j), share(:, j), unused)
      end do
      total = 0
      do j = 1, size(node)
         load = ground%saltating*share(:, j)
         wind = at_base + ground%friction*lifting*time(:, j)   ! both go as ln(z + z0)
         total = total + (2*node(j)*weight(j))*span*height(:, j)*(load*wind*laden_slowing(load))
      end do
   end function suspended_transport
end module bsk_suspension
