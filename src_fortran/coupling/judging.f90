!> Checks one column, and finds what its surface does.
module bsk_judging
   use blowsnow_limits, only: fault_t, limits
   use blowsnow_outputs, only: on_mixed_depth, on_skin, on_source, on_supply, on_threshold, on_water, on_wind
   use blowsnow_settings, only: settings_t, dp, negligible_snow, remainder_aloft, unlimited_snow
   use blowsnow_views, only: host_t, profile_t, diffusivity_field, eastward_field, field_count, height_field, mixed_depth_field, &
                             most_axes, northward_field, roughness_field, skin_field, snow_field, temperature_field, &
                             threshold_field, water_field, wind_field
   use bsk_access, only: is_given, locate, read_value, runs_downward, value_count
   use bsk_checks, only: check_air, check_value
   use bsk_constants, only: freezing_point
   use bsk_reading, only: read_air
   use bsk_saltation, only: threshold_wind, wind_lifts_snow
   use bsk_turbulence, only: log_wind
   implicit none
   private
   public :: survey_column

   !> Where a host gives none [m].
   real(dp), parameter :: default_roughness = 1.0e-3_dp, unlimited_depth = 1.0e20_dp

contains

   subroutine survey_column(settings, host, column, mass, surface, fault)
      type(settings_t), intent(in) :: settings
      type(host_t), intent(in) :: host
      integer, intent(in) :: column
      real(dp), intent(in) :: mass(:)   !< airborne [kg m-2]
      real(dp), intent(out) :: surface(:)
      type(fault_t), intent(inout) :: fault
      real(dp), target :: scratch(host%levels + 1, diffusivity_field)
      type(profile_t) :: air(diffusivity_field)
      real(dp) :: given(snow_field:field_count)
      logical :: downward, in_range
      integer :: place(most_axes), field, levels

      place = locate(host, column)
      levels = int(host%levels)
      downward = runs_downward(host, place)
      call read_air(host, place, downward, scratch, air, in_range)
      call check_air(levels, air, in_range, fault)
      if (fault%field /= 0) then
         if (downward) fault%level = value_count(levels, fault%field) + 1 - fault%level
         return
      end if

      given(snow_field) = unlimited_snow
      given(roughness_field) = default_roughness
      given(skin_field) = air(temperature_field)%at(1)
      given(water_field) = 0
      given(threshold_field) = settings%threshold_wind_speed
      given(mixed_depth_field) = unlimited_depth
      do field = snow_field, field_count
         if (.not. is_given(host%fields(field))) cycle
         given(field) = read_value(host%fields(field), place, 1)
         call check_value(limits(field), field, 1, given(field), fault)
         if (fault%field /= 0) return
      end do
      if (.not. is_given(host%fields(wind_field))) then
         given(wind_field) = sqrt(air(eastward_field)%at(1)**2 + air(northward_field)%at(1)**2)
         if (given(roughness_field) < settings%roughness_limit) then
            given(wind_field) = given(wind_field)*log_wind(10.0_dp, 1.0_dp, given(roughness_field)) &
                                /log_wind(air(height_field)%at(1), 1.0_dp, given(roughness_field))
            if (given(wind_field) > limits(wind_field)%highest) then
               field = merge(eastward_field, northward_field, abs(air(eastward_field)%at(1)) > abs(air(northward_field)%at(1)))
               fault = fault_t(field, 0, merge(levels, 1, downward), air(field)%at(1), &
                               "with this level's height and the roughness length, that is an impossible wind at 10 m")
               return
            end if
         end if
      end if
      call judge_surface(settings, given, is_given(host%fields(skin_field)), air(temperature_field)%at(1), mass, surface)
   end subroutine survey_column

   pure subroutine judge_surface(settings, given, has_skin, temperature, aloft, surface)
      type(settings_t), intent(in) :: settings
      real(dp), intent(in) :: given(snow_field:field_count)
      logical, intent(in) :: has_skin
      real(dp), intent(in) :: temperature   !< of the lowest level [K]
      real(dp), intent(in) :: aloft(:)      !< [kg m-2]
      real(dp), intent(out) :: surface(:)
      !> Hosts hold melting snow at the freezing point, which single precision puts a hair below it.
      real(dp), parameter :: thawing = freezing_point - 1.0e-4_dp
      real(dp), parameter :: least_wind = 0.1_dp
      logical :: lifts

      lifts = wind_lifts_snow(given(wind_field), temperature, given(threshold_field)) .and. given(water_field) < 1 &
              .and. given(roughness_field) < settings%roughness_limit .and. .not. (has_skin .and. given(skin_field) >= thawing)
      surface(on_wind) = min(max(given(wind_field), least_wind), limits(wind_field)%highest)
      surface(on_source) = merge(1 - given(water_field), 0.0_dp, lifts)
      surface(on_threshold) = merge(threshold_wind(temperature, given(threshold_field)), surface(on_wind), lifts)
      surface(on_supply) = merge(max(given(snow_field), 0.0_dp), 0.0_dp, lifts)
      surface(on_skin) = given(skin_field)
      surface(on_water) = given(water_field)
      surface(on_mixed_depth) = max(given(mixed_depth_field), 1.0_dp)
      ! Snow in the air keeps an event going; otherwise a cell blown bare would switch on and off at every step.
      if (surface(on_supply) > remainder_aloft) return
      if (surface(on_supply) + sum(aloft) <= merge(negligible_snow, remainder_aloft, lifts)) surface(on_wind) = 0
   end subroutine judge_surface
end module bsk_judging
