      ! The body of `blowsnow_get_tracers`, for reals of kind rk.
      use, intrinsic :: iso_c_binding, only: c_int64_t, c_intptr_t, c_loc
      use blowsnow_messages, only: naming_t, listed
      use blowsnow_settings, only: dp
      use blowsnow_native, only: native_get_tracers
      use blowsnow_views, only: host_t, view_t, height_field, interface_field, no_view, pressure_field
      use bsk_access, only: value_count
      type(blowsnow_options), intent(in) :: options
      real(rk), intent(in), target :: height(:, :), pressure(:, :), interface_pressure(:, :)
      real(rk), intent(in) :: snow_mass(:, :), snow_number(:, :)
      real(rk), intent(out) :: snow_mixing_ratio(:, :)     !< (column, host level) [kg kg-1]
      real(rk), intent(out) :: number_mixing_ratio(:, :)   !< [kg-1]
      integer, intent(out) :: status
      character(*), intent(out) :: message
      integer, intent(in), optional :: column_indices(:, :), first_level
      type(host_t) :: host
      type(naming_t) :: naming
      real(dp), allocatable :: state(:, :, :)
      character(:), allocatable :: problem
      integer :: columns, levels
      real(dp), allocatable :: tracers(:, :, :)

      call see_layers()
      call expect("snow_mixing_ratio", shape(snow_mixing_ratio), [columns, levels])
      call expect("number_mixing_ratio", shape(number_mixing_ratio), [columns, levels])
      if (failed()) return
      allocate (tracers(levels, columns, 2))
      call native_get_tracers(options, host, naming, state, tracers, problem)
      snow_mixing_ratio = real(transpose(tracers(:, :, 1)), rk)
      number_mixing_ratio = real(transpose(tracers(:, :, 2)), rk)
      if (failed()) return

   contains

      include "arguments.inc"
