!> The calls of blowsnow.h, for reals of either size. Each gives its message, which is empty if all is well.
module blowsnow_c_calls
   use, intrinsic :: iso_c_binding, only: c_associated, c_double, c_f_pointer, c_float, c_int, c_ptr
   use blowsnow_c_arrays, only: deliver, fetch, view
   use blowsnow_limits, only: limits
   use blowsnow_messages, only: naming_t, check_number
   use blowsnow_native, only: blowsnow_options, native_get_tracers, native_heights, native_set_tracers, native_step
   use blowsnow_outputs, only: out_moistening, out_open_water, out_radius, out_visibility, output_count
   use bsk_tracer_columns, only: repair_snow
   use blowsnow_views, only: host_t, diffusivity_field, field_count, interface_field, no_view, northward_field, snow_field
   use bsk_access, only: value_count
   implicit none
   private
   public :: run_step, run_get_tracers, run_set_tracers, run_heights, run_repair

   ! Runs of pointers in the header's structures are arrays here.
   type, bind(c) :: atmosphere_t
      integer(c_int) :: columns, levels
      type(c_ptr) :: fields(diffusivity_field), column_indices
      integer(c_int) :: index_count, first_level
   end type atmosphere_t

   type, bind(c) :: surface_t
      type(c_ptr) :: fields(snow_field:field_count)
   end type surface_t

   type, bind(c) :: result_t
      type(c_ptr) :: tendencies(2), fluxes(out_visibility), active, open_water, optics(2)
   end type result_t

   !> What every call has.
   type :: call_t
      type(blowsnow_options) :: options
      type(host_t) :: host
      type(naming_t) :: naming
      integer :: columns, levels
      real(c_double), allocatable :: state(:, :, :)
   end type call_t

contains

   subroutine begin(bytes, options, atmosphere, needed, mass, number, given, problem)
      integer, intent(in) :: bytes
      type(c_ptr), intent(in) :: options, atmosphere, mass, number
      integer, intent(in) :: needed   !< the last of the atmosphere's fields that must be there
      type(call_t), intent(out) :: given
      character(:), allocatable, intent(out) :: problem
      type(blowsnow_options), pointer :: chosen
      type(atmosphere_t), pointer :: air
      integer(c_int), pointer :: indices(:, :)
      integer :: field

      problem = "options and atmosphere must not be NULL"
      if (.not. (c_associated(options) .and. c_associated(atmosphere))) return
      call c_f_pointer(options, chosen)
      call c_f_pointer(atmosphere, air)
      problem = "columns must not be negative"
      if (air%columns < 0) return
      problem = "snow_mass and snow_number must not be NULL"
      if (air%columns > 0 .and. .not. (c_associated(mass) .and. c_associated(number))) return
      given%host = host_t(air%levels, [air%columns, 1, 1, 1], no_view)
      do field = 1, merge(diffusivity_field, needed, needed == northward_field)
         problem = trim(limits(field)%name)//" must not be NULL"
         if (field <= needed .and. air%columns > 0 .and. .not. c_associated(air%fields(field))) return
         given%host%fields(field) = view(air%fields(field), bytes, value_count(air%levels, field))
      end do
      problem = ""
      call check_number("levels", real(chosen%levels, c_double), problem)
      call check_number("host_levels", real(air%levels, c_double), problem, "the number of the atmosphere's levels")
      if (problem /= "") return
      given%options = chosen
      given%columns = air%columns
      given%levels = air%levels
      given%naming%origin = 0
      given%naming%first_level = air%first_level
      if (c_associated(air%column_indices) .and. air%index_count > 0) then
         call c_f_pointer(air%column_indices, indices, [air%index_count, air%columns])
         given%naming%columns = indices
      end if
      allocate (given%state(chosen%levels, air%columns, 2))
      call fetch(mass, bytes, given%state(:, :, 1))
      call fetch(number, bytes, given%state(:, :, 2))
   end subroutine begin

   function run_step(bytes, options, dt, atmosphere, surface, mass, number, results) result(problem)
      integer, intent(in) :: bytes
      type(c_ptr), intent(in) :: options, atmosphere, surface, mass, number, results
      real(c_double), intent(in) :: dt
      character(:), allocatable :: problem
      type(call_t) :: given
      type(surface_t), pointer :: ground
      type(result_t), pointer :: wanted
      real(c_double), allocatable :: profiles(:, :, :), fluxes(:, :)
      integer(c_int), pointer :: flags(:)
      logical, allocatable :: active(:)
      integer :: field

      call begin(bytes, options, atmosphere, northward_field, mass, number, given, problem)
      if (.not. c_associated(results)) problem = "result must not be NULL"
      if (problem /= "") return
      call c_f_pointer(results, wanted)
      if (c_associated(surface)) then
         call c_f_pointer(surface, ground)
         do field = snow_field, field_count
            given%host%fields(field) = view(ground%fields(field), bytes, 1)
         end do
      end if
      field = merge(out_radius, out_moistening, c_associated(wanted%optics(1)) .or. c_associated(wanted%optics(2)))
      allocate (profiles(given%levels, given%columns, field), fluxes(given%columns, output_count), active(given%columns))
      call native_step(given%options, given%host, given%naming, dt, bytes == 4, given%state, profiles, fluxes, active, problem)
      do field = 1, 2
         call deliver(profiles(:, :, field), bytes, wanted%tendencies(field))
         if (size(profiles, 3) == out_radius) call deliver(profiles(:, :, 2 + field), bytes, wanted%optics(field))
      end do
      do field = 1, size(wanted%fluxes)
         call deliver(fluxes(:, field:field), bytes, wanted%fluxes(field))
      end do
      call deliver(fluxes(:, out_open_water:out_open_water), bytes, wanted%open_water)
      if (c_associated(wanted%active)) then
         call c_f_pointer(wanted%active, flags, [given%columns])
         flags = merge(1, 0, active)
      end if
      if (problem == "") call deliver_pair(given%state, bytes, mass, number)
   end function run_step

   function run_get_tracers(bytes, options, atmosphere, mass, number, snow, particles) result(problem)
      integer, intent(in) :: bytes
      type(c_ptr), intent(in) :: options, atmosphere, mass, number, snow, particles
      character(:), allocatable :: problem
      type(call_t) :: given
      real(c_double), allocatable :: tracers(:, :, :)

      call begin(bytes, options, atmosphere, interface_field, mass, number, given, problem)
      if (problem /= "") return
      allocate (tracers(given%levels, given%columns, 2))
      call native_get_tracers(given%options, given%host, given%naming, given%state, tracers, problem)
      call deliver_pair(tracers, bytes, snow, particles)
   end function run_get_tracers

   function run_set_tracers(bytes, options, atmosphere, snow, particles, mass, number, deficit) result(problem)
      integer, intent(in) :: bytes
      type(c_ptr), intent(in) :: options, atmosphere, snow, particles, mass, number, deficit
      character(:), allocatable :: problem
      type(call_t) :: given
      real(c_double), allocatable :: tracers(:, :, :), lacking(:, :)

      call begin(bytes, options, atmosphere, interface_field, mass, number, given, problem)
      if (problem /= "") return
      if (given%columns > 0 .and. .not. (c_associated(snow) .and. c_associated(particles) .and. c_associated(deficit))) then
         problem = "snow_mixing_ratio, number_mixing_ratio and deficit must not be NULL"
         return
      end if
      allocate (tracers(given%levels, given%columns, 2), lacking(given%columns, 1))
      call fetch(snow, bytes, tracers(:, :, 1))
      call fetch(particles, bytes, tracers(:, :, 2))
      call native_set_tracers(given%options, given%host, given%naming, tracers, given%state, lacking(:, 1), problem)
      call deliver(lacking, bytes, deficit)
      if (problem == "") call deliver_pair(given%state, bytes, mass, number)
   end function run_set_tracers

   function run_heights(bytes, options, height) result(problem)
      integer, intent(in) :: bytes
      type(c_ptr), intent(in) :: options, height
      character(:), allocatable :: problem
      type(blowsnow_options), pointer :: chosen
      real(c_double), allocatable :: found(:, :)

      problem = "options and height must not be NULL"
      if (.not. (c_associated(options) .and. c_associated(height))) return
      call c_f_pointer(options, chosen)
      problem = ""
      call check_number("levels", real(chosen%levels, c_double), problem)
      if (problem /= "") return
      allocate (found(chosen%levels, 1))
      call native_heights(chosen, found(:, 1), problem)
      call deliver(found, bytes, height)
   end function run_heights

   subroutine run_repair(bytes, columns, levels, mass, number, deficit)
      integer, intent(in) :: bytes, columns, levels
      type(c_ptr), intent(in) :: mass, number, deficit
      real(c_double), allocatable :: state(:, :, :), lacking(:, :)
      integer :: column

      allocate (state(levels, columns, 2), lacking(columns, 1))
      call fetch(mass, bytes, state(:, :, 1))
      call fetch(number, bytes, state(:, :, 2))
      do column = 1, columns
         call repair_snow(state(:, column, 1), state(:, column, 2), lacking(column, 1))
      end do
      call deliver_pair(state, bytes, mass, number)
      call deliver(lacking, bytes, deficit)
   end subroutine run_repair

   subroutine deliver_pair(values, bytes, first, second)
      real(c_double), intent(in) :: values(:, :, :)
      integer, intent(in) :: bytes
      type(c_ptr), intent(in) :: first, second

      call deliver(values(:, :, 1), bytes, first)
      call deliver(values(:, :, 2), bytes, second)
   end subroutine deliver_pair
end module blowsnow_c_calls
