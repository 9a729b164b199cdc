!> A host's arrays, read where they lie: any strides, either precision, never copied whole and never written.
module blowsnow_views
   use, intrinsic :: iso_c_binding, only: c_int64_t
   use blowsnow_settings, only: dp
   implicit none
   private

   integer, parameter, public :: most_axes = 4

   !> The fields of a host, in the order of `host_t%fields`.
   integer, parameter, public :: height_field = 1, pressure_field = 2, interface_field = 3, temperature_field = 4, &
                                 humidity_field = 5, eastward_field = 6, northward_field = 7, diffusivity_field = 8, &
                                 snow_field = 9, roughness_field = 10, skin_field = 11, wind_field = 12, &
                                 water_field = 13, threshold_field = 14, mixed_depth_field = 15, field_count = 15

   type, bind(c), public :: view_t
      integer(c_int64_t) :: address              !< of the first value
      integer(c_int64_t) :: bytes                !< of a value: 4, 8, or 0 for a field that is not given
      integer(c_int64_t) :: level_stride         !< [bytes]
      integer(c_int64_t) :: strides(most_axes)   !< along the axes of columns, fastest first [bytes]
   end type view_t

   type(view_t), parameter, public :: no_view = view_t(0, 0, 0, 0)

   type, bind(c), public :: host_t
      integer(c_int64_t) :: levels
      integer(c_int64_t) :: extents(most_axes)   !< of the axes of columns, fastest first
      type(view_t) :: fields(field_count)
   end type host_t

   !> One field of one column, from the ground up.
   type, public :: profile_t
      real(dp), pointer, contiguous :: at(:)
   end type profile_t
end module blowsnow_views
