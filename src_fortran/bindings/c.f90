!> The entry points of blowsnow.h.
module blowsnow_c
   use, intrinsic :: iso_c_binding, only: c_associated, c_char, c_double, c_f_pointer, c_int, c_intptr_t, c_loc, &
                                          c_null_char, c_ptr, c_size_t
   use blowsnow_limits, only: limits
   use blowsnow_native_step, only: blowsnow_bad_input, blowsnow_options, default_roughness, native_step
   use blowsnow_outputs, only: output_count
   use blowsnow_tracers, only: repair_snow
   use blowsnow_views, only: host_t, view_t, interface_field, no_view, northward_field, roughness_field, snow_field, &
                             wind_field
   implicit none
   private
   public :: default_options, step, repair

   ! Runs of pointers in the header's structures are arrays here.
   type, bind(c) :: atmosphere_t
      integer(c_int) :: columns, levels
      type(c_ptr) :: fields(northward_field)
   end type atmosphere_t

   type, bind(c) :: surface_t
      type(c_ptr) :: fields(snow_field:wind_field)
   end type surface_t

   type, bind(c) :: result_t
      type(c_ptr) :: tendencies(2), fluxes(output_count), active
   end type result_t

contains

   function default_options() result(options) bind(c, name="blowsnow_default_options")
      type(blowsnow_options) :: options

      options = blowsnow_options()
   end function default_options

   function step(options, dt, atmosphere, surface, mass, number, results, message, capacity) result(status) &
      bind(c, name="blowsnow_step")
      type(c_ptr), value, intent(in) :: options, atmosphere, surface, mass, number, results, message
      real(c_double), value, intent(in) :: dt
      integer(c_size_t), value, intent(in) :: capacity
      integer(c_int) :: status

      type(blowsnow_options), pointer :: chosen
      type(atmosphere_t), pointer :: air
      character(kind=c_char), pointer :: text(:)
      character(:), allocatable :: problem
      integer :: i, length

      status = blowsnow_bad_input
      problem = "options, atmosphere and result must not be NULL"
      if (c_associated(options) .and. c_associated(atmosphere) .and. c_associated(results)) then
         call c_f_pointer(options, chosen)
         call c_f_pointer(atmosphere, air)
         call run()
      end if
      if (.not. c_associated(message) .or. capacity == 0) return
      length = int(min(int(len(problem), c_size_t), capacity - 1))
      call c_f_pointer(message, text, [length + 1])
      text = [(problem(i:i), i=1, length), c_null_char]

   contains

      subroutine run()
         type(host_t) :: host
         type(surface_t), pointer :: ground
         type(result_t), pointer :: wanted
         real(c_double), target :: smooth
         real(c_double), pointer :: snow(:, :), particles(:, :), profiles(:, :), values(:)
         real(c_double), allocatable :: tendencies(:, :, :), fluxes(:, :)
         integer(c_int), pointer :: flags(:)
         logical, allocatable :: active(:)
         integer :: field

         problem = "columns must not be negative"
         if (air%columns < 0) return
         problem = "snow_mass and snow_number must not be NULL"
         if (air%columns > 0 .and. .not. (c_associated(mass) .and. c_associated(number))) return
         host = host_t(air%levels, [air%columns, 1, 1, 1], no_view)
         do field = 1, northward_field
            problem = trim(limits(field)%name)//" must not be NULL"
            if (air%columns > 0 .and. .not. c_associated(air%fields(field))) return
            host%fields(field) = view(air%fields(field), air%levels + merge(1, 0, field == interface_field))
         end do
         smooth = default_roughness
         host%fields(roughness_field) = view(c_loc(smooth), 0)
         if (c_associated(surface)) then
            call c_f_pointer(surface, ground)
            do field = snow_field, wind_field
               if (c_associated(ground%fields(field))) host%fields(field) = view(ground%fields(field), 1)
            end do
         end if

         call c_f_pointer(mass, snow, [chosen%levels, air%columns])
         call c_f_pointer(number, particles, [chosen%levels, air%columns])
         allocate (tendencies(air%levels, air%columns, 2), fluxes(air%columns, output_count), active(air%columns))
         call native_step(chosen, host, dt, 0, snow, particles, tendencies(:, :, 1), tendencies(:, :, 2), fluxes, active, &
                          status, problem)

         call c_f_pointer(results, wanted)
         do field = 1, size(wanted%tendencies)
            call c_f_pointer(wanted%tendencies(field), profiles, [air%levels, air%columns])
            if (associated(profiles)) profiles = tendencies(:, :, field)
         end do
         do field = 1, output_count
            call c_f_pointer(wanted%fluxes(field), values, [air%columns])
            if (associated(values)) values = fluxes(:, field)
         end do
         call c_f_pointer(wanted%active, flags, [air%columns])
         if (associated(flags)) flags = merge(1, 0, active)
      end subroutine run
   end function step

   pure function view(first, per_column) result(described)
      type(c_ptr), intent(in) :: first
      integer, intent(in) :: per_column
      type(view_t) :: described

      described = view_t(transfer(first, 1_c_intptr_t), 8, 8, [8*per_column, 0, 0, 0])
   end function view

   subroutine repair(columns, levels, mass, number, deficit) bind(c, name="blowsnow_repair_snow")
      integer(c_int), value, intent(in) :: columns, levels
      real(c_double), intent(inout) :: mass(levels, columns), number(levels, columns)
      real(c_double), intent(out) :: deficit(columns)

      integer :: column

      do column = 1, columns
         call repair_snow(mass(:, column), number(:, column), deficit(column))
      end do
   end subroutine repair
end module blowsnow_c
