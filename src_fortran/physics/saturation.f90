!> Moist air: its density, and its specific humidity at saturation, 0.622 e/p.
module bsk_saturation
   use blowsnow_settings, only: settings_t, conservative
   use bsk_precision, only: wp
   use bsk_constants, only: dry_gas_constant, freezing_point
   use bsk_fast_math, only: exponential
   implicit none
   private
   public :: air_density, ice_formula, ice_saturation, water_saturation, ice_exponent, magnus

   real(wp), parameter :: vapour_over_air = 0.622_wp   !< their molar masses

   !> Magnus's c exp(a (T - T0)/(T - pole)), written as exp(limit - fall/(T - pole)) to save operations.
   type, public :: magnus_t
      real(wp) :: limit, fall, pole
   end type magnus_t

   !> Alduchov and Eskridge (1996): within 0.3 % of Murphy and Koop (2005) from -60 to 0 degC.
   type(magnus_t), parameter, public :: modern_ice = &
      magnus_t(log(vapour_over_air*611.21_wp) + 22.587_wp, 22.587_wp*273.86_wp, freezing_point - 273.86_wp)

   !> Dery and Yau (2002, Eq. 2), which is 5 % low at -60 degC.
   type(magnus_t), parameter, public :: published_ice = &
      magnus_t(log(380.0_wp) + 21.87_wp, 21.87_wp*(273.16_wp - 7.66_wp), 7.66_wp)

contains

   elemental function air_density(temperature, pressure) result(density)
      real(wp), intent(in) :: temperature   !< [K]
      real(wp), intent(in) :: pressure      !< [Pa]
      real(wp) :: density                   !< [kg m-3]

      density = pressure/(dry_gas_constant*temperature)
   end function air_density

   pure function ice_formula(settings) result(formula)
      type(settings_t), intent(in) :: settings
      type(magnus_t) :: formula

      formula = merge(modern_ice, published_ice, settings%numerics == conservative)
   end function ice_formula

   elemental function ice_saturation(formula, temperature, inverse_pressure) result(humidity)
      type(magnus_t), intent(in) :: formula
      real(wp), intent(in) :: temperature        !< [K]
      real(wp), intent(in) :: inverse_pressure   !< [Pa-1]
      real(wp) :: humidity                       !< [kg kg-1]

      humidity = magnus(ice_exponent(formula, temperature), inverse_pressure)
   end function ice_saturation

   !> Murphy and Koop (2005, Eq. 10). No loop over sub-steps needs it, and no Magnus form fits supercooled water.
   elemental function water_saturation(t, inverse_pressure) result(humidity)
      real(wp), intent(in) :: t                  !< temperature [K]
      real(wp), intent(in) :: inverse_pressure   !< [Pa-1]
      real(wp) :: humidity                       !< [kg kg-1]

      humidity = vapour_over_air*inverse_pressure &
                 *exp(54.842763_wp - 6763.22_wp/t - 4.21_wp*log(t) + 0.000367_wp*t &
                      + tanh(0.0415_wp*(t - 218.8_wp))*(53.878_wp - 1331.22_wp/t - 9.44523_wp*log(t) + 0.014025_wp*t))
   end function water_saturation

   elemental function ice_exponent(formula, temperature) result(exponent)
      type(magnus_t), intent(in) :: formula
      real(wp), intent(in) :: temperature   !< [K]
      real(wp) :: exponent

      exponent = formula%limit - formula%fall/(temperature - formula%pole)
   end function ice_exponent

   elemental function magnus(exponent, inverse_pressure) result(humidity)
      real(wp), intent(in) :: exponent
      real(wp), intent(in) :: inverse_pressure   !< [Pa-1]
      real(wp) :: humidity                       !< [kg kg-1]

      ! The outer brackets ask that the product stay out of a fused subtraction, so that saturated air has no deficit.
      humidity = (inverse_pressure*exponential(exponent))
   end function magnus
end module bsk_saturation
