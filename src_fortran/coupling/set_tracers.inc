      ! The body of `blowsnow_set_tracers`, for reals of kind rk.
      use, intrinsic :: iso_c_binding, only: c_int64_t, c_intptr_t, c_loc
      use blowsnow_messages, only: naming_t, listed
      use blowsnow_settings, only: dp
      use blowsnow_native, only: native_set_tracers
      use blowsnow_views, only: host_t, view_t, height_field, interface_field, no_view, pressure_field
      use bsk_access, only: value_count
      type(blowsnow_options), intent(in) :: options
      real(rk), intent(in), target :: height(:, :), pressure(:, :), interface_pressure(:, :)
      real(rk), intent(inout) :: snow_mass(:, :), snow_number(:, :)
      real(rk), intent(in) :: snow_mixing_ratio(:, :)     !< (column, host level) [kg kg-1]
      real(rk), intent(in) :: number_mixing_ratio(:, :)   !< [kg-1]
      real(rk), intent(out) :: deficit(:)                 !< [kg m-2]
      integer, intent(out) :: status
      character(*), intent(out) :: message
      integer, intent(in), optional :: column_indices(:, :), first_level
      type(host_t) :: host
      type(naming_t) :: naming
      real(dp), allocatable :: state(:, :, :)
      character(:), allocatable :: problem
      integer :: columns, levels
      real(dp), allocatable :: tracers(:, :, :), lacking(:)

      call see_layers()
      call expect("snow_mixing_ratio", shape(snow_mixing_ratio), [columns, levels])
      call expect("number_mixing_ratio", shape(number_mixing_ratio), [columns, levels])
      call expect("deficit", shape(deficit), [columns])
      if (failed()) return
      allocate (tracers(levels, columns, 2), lacking(columns))
      tracers(:, :, 1) = transpose(snow_mixing_ratio)
      tracers(:, :, 2) = transpose(number_mixing_ratio)
      call native_set_tracers(options, host, naming, tracers, state, lacking, problem)
      deficit = real(lacking, rk)
      if (failed()) return
      snow_mass = real(transpose(state(:, :, 1)), rk)
      snow_number = real(transpose(state(:, :, 2)), rk)

   contains

      include "arguments.inc"
