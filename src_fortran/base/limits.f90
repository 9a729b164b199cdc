!> The one table of accepted values, and the likely cause of a value outside it.
module blowsnow_limits
   use, intrinsic :: ieee_arithmetic, only: ieee_is_finite, ieee_is_nan
   use blowsnow_settings, only: dp
   implicit none
   private
   public :: diagnosis

   integer, parameter, public :: cause_length = 160

   type, public :: limit_t
      character(24) :: name
      character(12) :: unit
      real(dp) :: lowest, highest
      real(dp) :: suspect_from = 0, suspect_to = 0   !< refused values in this range suggest `question`
      character(48) :: question = ""
   end type limit_t

   character(*), parameter :: in_celsius = "is it in "//char(194)//char(176)//"C?"   ! the degree sign in UTF-8

   !> The first fifteen are in the order of a host's fields. Humidity and snow may dip below zero by as much as
   !> a host's advection or rounding leaves; that counts as zero.
   type(limit_t), parameter, public :: limits(*) = [ &
      limit_t("height", "m", 1.0e-3_dp, 2.0e5_dp, -500, 1.0e-3_dp, "levels must lie above the ground"), &
      limit_t("pressure", "Pa", 0, 1.2e5_dp), &
      limit_t("interface_pressure", "Pa", 0, 1.2e5_dp), &
      limit_t("temperature", "K", 100, 400, -120, 100, in_celsius), &
      limit_t("specific_humidity", "kg kg-1", -1.0e-5_dp, 0.1_dp, 0.1_dp, 100, "is it in g/kg?"), &
      limit_t("eastward_wind", "m s-1", -300, 300), &
      limit_t("northward_wind", "m s-1", -300, 300), &
      limit_t("eddy_diffusivity", "m2 s-1", 0, 1.0e5_dp), &
      limit_t("snow_water_equivalent", "kg m-2", -1.0e-6_dp, 1.0e8_dp), &
      limit_t("roughness_length", "m", 1.0e-10_dp, 20, 20, 500, "is it in cm?"), &
      limit_t("surface_temperature", "K", 100, 400, -120, 100, in_celsius), &
      limit_t("wind_speed", "m s-1", 0, 120, -120, 0, "is it a component rather than a speed?"), &
      limit_t("open_water_fraction", "", 0, 1, 1.01_dp, 100, "is it in percent rather than a fraction?"), &
      limit_t("threshold_wind_speed", "m s-1", 3, 120, 0.05_dp, 1.5_dp, "is it a friction velocity, not a 10 m wind?"), &
      limit_t("boundary_layer_height", "m", 0, 5.0e4_dp), &
      limit_t("surface_pressure", "Pa", 2.0e4_dp, 1.2e5_dp, 20, 1200, "is it in hPa or kPa?"), &
      limit_t("relative_humidity_ice", "", 0, 2.5_dp, 2.5_dp, 250, "is it in percent rather than a fraction?"), &
      limit_t("humidity_height", "m", 0.11_dp, 1000), &
      limit_t("duration", "s", 1.0e-6_dp, 3.2e7_dp), &
      limit_t("snow_mixing_ratio", "kg kg-1", -0.01_dp, 10), &
      limit_t("number_mixing_ratio", "kg-1", -1.0e10_dp, 1.0e14_dp), &
      limit_t("mass", "kg m-2", -0.01_dp, 1000), &
      limit_t("number", "m-2", -1.0e11_dp, 1.0e16_dp), &
      limit_t("substep", "s", 0.01_dp, 120), &
      limit_t("levels", "", 8, 512), &
      limit_t("host_levels", "", 1, 5000), &
      limit_t("lead_width", "m", 1, 1.0e5_dp), &
      limit_t("radius_bins", "", 16, 1024), &
      limit_t("friction_velocity", "m s-1", 0.1_dp, 10), &
      limit_t("drift_roughness", "m", 1.0e-6_dp, 0.1_dp), &
      limit_t("drift_density", "kg m-3", 1.0e-6_dp, 2), &
      limit_t("drift_height", "m", 0.005_dp, 0.1_dp), &
      limit_t("fetch", "m", 300, 1.0e5_dp), &
      limit_t("number_factor", "", 0.1_dp, 10), &
      limit_t("threads", "", 1, 1024), &
      limit_t("max_mixing_length", "m", 1, 1.0e6_dp), &
      limit_t("saltation_radius", "m", 2.0e-5_dp, 3.0e-4_dp, 20, 300, "is it in micrometres?"), &
      limit_t("spectrum_shape", "", 1, 16), &
      limit_t("saltation_factor", "", 0.02_dp, 3), &
      limit_t("drift_haze", "m-1", 0, 0.2_dp), &
      limit_t("instrument_height", "m", 0, 1000), &
      limit_t("fall_speed_factor", "", 0.05_dp, 3), &
      limit_t("diffusivity_ratio", "", 0.3_dp, 20), &
      limit_t("roughness_limit", "m", 1.0e-6_dp, 100), &
      limit_t("coriolis_parameter", "s-1", -1.5e-4_dp, 1.5e-4_dp, -90, 90, "is it a latitude, not 1.46e-4 times its sine?"), &
      limit_t("gravity", "m s-2", 9, 11), &
      limit_t("heat_capacity", "J kg-1 K-1", 900, 1200, 0.9_dp, 1.2_dp, "is it in kJ?"), &
      limit_t("latent_heat", "J kg-1", 2.4e6_dp, 3.0e6_dp, 2.4e3_dp, 3.0e3_dp, "is it in kJ?")]

   integer, parameter, public :: surface_pressure_limit = 16

   type, public :: fault_t
      integer :: field = 0   !< 0: none
      integer :: column = 0
      integer :: level = 1
      real(dp) :: value = 0
      character(cause_length) :: cause = ""
   end type fault_t

contains

   !> Why `value` is refused, to follow "NAME is VALUE UNIT; ".
   function diagnosis(limit, value) result(cause)
      type(limit_t), intent(in) :: limit
      real(dp), intent(in) :: value
      character(cause_length) :: cause

      if (ieee_is_nan(value) .or. .not. ieee_is_finite(value)) then
         cause = "it must be a finite number"
      else if (limit%question /= "" .and. value >= limit%suspect_from .and. value <= limit%suspect_to) then
         cause = limit%question
      else
         cause = "it must be from "//trim(plain(limit%lowest))//" to "//trim(plain(limit%highest))//" "//limit%unit
         if (limit%highest < 1.0e6_dp .and. is_fill(value)) cause = trim(cause)//"; is it a missing-value mark?"
      end if
   end function diagnosis

   pure function is_fill(value) result(fill)
      real(dp), intent(in) :: value
      logical :: fill

      fill = value <= -999 .or. value >= 1.0e19_dp
   end function is_fill

   !> A bound as people write it.
   function plain(bound) result(text)
      real(dp), intent(in) :: bound
      character(24) :: text

      integer :: last

      write (text, "(f24.10)") bound
      last = verify(text, "0", back=.true.)
      if (text(last:last) == ".") last = last - 1
      text = adjustl(text(:last))
   end function plain
end module blowsnow_limits
