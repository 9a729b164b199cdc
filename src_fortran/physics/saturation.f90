!> Moist air: density, and saturation by Magnus's formula (Dery and Yau 2002, Eqs. 2 and 3).
module bsk_saturation
   use bsk_precision, only: wp
   use bsk_constants, only: dry_gas_constant
   use bsk_fast_math, only: exponential
   implicit none
   private
   public :: air_density, ice_saturation, water_saturation, ice_exponent, magnus

   !> The formula's factor of 380 Pa rides in its exponent.
   real(wp), parameter :: log_scale = log(380.0_wp)

contains

   elemental function air_density(temperature, pressure) result(density)
      real(wp), intent(in) :: temperature   !< [K]
      real(wp), intent(in) :: pressure      !< [Pa]
      real(wp) :: density                   !< [kg m-3]

      density = pressure/(dry_gas_constant*temperature)
   end function air_density

   elemental function ice_saturation(temperature, inverse_pressure) result(humidity)
      real(wp), intent(in) :: temperature        !< [K]
      real(wp), intent(in) :: inverse_pressure   !< [Pa-1]
      real(wp) :: humidity                       !< [kg kg-1]

      humidity = magnus(ice_exponent(temperature), inverse_pressure)
   end function ice_saturation

   elemental function water_saturation(temperature, inverse_pressure) result(humidity)
      real(wp), intent(in) :: temperature        !< [K]
      real(wp), intent(in) :: inverse_pressure   !< [Pa-1]
      real(wp) :: humidity                       !< [kg kg-1]

      humidity = magnus(log_scale + 17.27_wp*(temperature - 273.16_wp)/(temperature - 35.86_wp), inverse_pressure)
   end function water_saturation

   elemental function ice_exponent(temperature) result(exponent)
      real(wp), intent(in) :: temperature   !< [K]
      real(wp) :: exponent

      ! 21.87 (T - 273.16)/(T - 7.66), in fewer operations.
      exponent = (log_scale + 21.87_wp) - (21.87_wp*(273.16_wp - 7.66_wp))/(temperature - 7.66_wp)
   end function ice_exponent

   elemental function magnus(exponent, inverse_pressure) result(humidity)
      real(wp), intent(in) :: exponent
      real(wp), intent(in) :: inverse_pressure   !< [Pa-1]
      real(wp) :: humidity                       !< [kg kg-1]

      ! The outer brackets keep the product out of a fused subtraction, so that saturated air has no deficit at all.
      humidity = (inverse_pressure*exponential(exponent))
   end function magnus
end module bsk_saturation
