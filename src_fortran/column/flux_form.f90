!> The matrices of the conservative numerics: backward Euler for d(q)/dt = d(K dq/dz + w q)/dz, on cells.
module bsk_flux_form
   use blowsnow_settings, only: settings_t
   use bsk_precision, only: wp, lanes
   use bsk_block, only: cell_t, ground_t, layer_t, row_t
   use bsk_fast_math, only: exponential
   use bsk_grid, only: conductance_below
   implicit none
   private
   public :: find_faces, factorise_flux_form, factorise_size

   !> Air that carries a field up and down through a face in one sub-step [kg m-2].
   type :: exchange_t
      real(wp), dimension(lanes) :: up, down
   end type exchange_t
   type(exchange_t), parameter :: closed = exchange_t(0, 0)

   type, public :: face_t
      type(exchange_t) :: snow, number, air
   end type face_t

contains

   pure subroutine factorise_flux_form(settings, layers, ground, cells)
      type(settings_t), intent(in) :: settings
      type(layer_t), contiguous, intent(in) :: layers(:)
      type(ground_t), intent(inout) :: ground
      type(cell_t), contiguous, intent(inout) :: cells(:)

      type(face_t) :: faces(size(cells) + 1)
      real(wp), dimension(lanes) :: snow_held, number_held, air_held
      integer :: k

      call find_faces(settings, ground, layers, faces)
      snow_held = beyond_lid(settings)
      number_held = snow_held
      air_held = snow_held
      do k = size(cells), 1, -1
         call eliminate(cells(k)%air_mass, faces(k + 1)%snow, faces(k)%snow, snow_held, cells(k)%snow_row)
         call eliminate(cells(k)%air_mass, faces(k + 1)%number, faces(k)%number, number_held, cells(k)%number_row)
         call eliminate(cells(k)%air_mass, faces(k + 1)%air, faces(k)%air, air_held, cells(k)%air_row)
      end do
      ground%capacity = cells(1)%air_mass/cells(1)%snow_row%own
   end subroutine factorise_flux_form

   !> faces(k) is below level k, and the last is the closed lid. Short loops let the processor overlap the levels.
   pure subroutine find_faces(settings, ground, layers, faces)
      type(settings_t), intent(in) :: settings
      type(ground_t), intent(in) :: ground
      type(layer_t), contiguous, intent(in) :: layers(:)
      type(face_t), intent(out) :: faces(size(layers) + 1)
      real(wp) :: face_mass(lanes), resisted(lanes)
      integer :: k

      faces([1, size(faces)]) = face_t(closed, closed, closed)
      faces(1)%air%down = ground%air_exchange
      do k = 2, size(layers)
         faces(k)%air%up = conductance_below(settings, ground, layers, k)
      end do
      do k = 2, size(layers)
         associate (face => faces(k), layer => layers(k - 1))
            face_mass = carrying(ground, layers, k)
            resisted = 1/(real(settings%diffusivity_ratio, wp)*face%air%up)
            face%snow = exchange_t(layer%snow_fall*resisted, face_mass*layer%snow_fall)
            face%number = exchange_t(layer%number_fall*resisted, face_mass*layer%number_fall)
            face%air%up = face_mass*face%air%up*layer%air_mixing
            face%air%down = face%air%up
         end associate
      end do
      do k = 2, size(layers)
         call fit(faces(k)%snow%up, faces(k)%snow%down)
         call fit(faces(k)%number%up, faces(k)%number%down)
      end do
   end subroutine find_faces

   !> The matrix for particles of one size, which fall at one speed.
   pure subroutine factorise_size(settings, layers, ground, cells, fall, rows)
      type(settings_t), intent(in) :: settings
      type(layer_t), contiguous, intent(in) :: layers(:)
      type(ground_t), intent(in) :: ground
      type(cell_t), contiguous, intent(in) :: cells(:)
      real(wp), intent(in) :: fall(lanes)   !< [m s-1]
      type(row_t), intent(out) :: rows(:)

      type(exchange_t) :: above, below
      real(wp) :: held(lanes), conductance(lanes)
      integer :: k

      held = beyond_lid(settings)
      above = closed
      do k = size(cells), 2, -1
         conductance = real(settings%diffusivity_ratio, wp)*conductance_below(settings, ground, layers, k)
         below = exchange_t(fall/conductance, carrying(ground, layers, k)*fall)
         call fit(below%up, below%down)
         call eliminate(cells(k)%air_mass, above, below, held, rows(k))
         above = below
      end do
      call eliminate(cells(1)%air_mass, above, closed, held, rows(1))
   end subroutine factorise_size

   !> Density on the face below a level, times the sub-step [kg s m-3].
   pure function carrying(ground, layers, level) result(face_mass)
      type(ground_t), intent(in) :: ground
      type(layer_t), contiguous, intent(in) :: layers(:)
      integer, intent(in) :: level
      real(wp) :: face_mass(lanes)

      face_mass = ground%step*(layers(level - 1)%density + layers(level)%density)/2
   end function carrying

   !> An open lid is a bottomless sink, which holds every field there at zero [kg m-2].
   pure function beyond_lid(settings) result(held)
      type(settings_t), intent(in) :: settings
      real(wp) :: held

      held = merge(1.0e12_wp, 0.0_wp, settings%open_lid /= 0)
   end function beyond_lid

   !> Scharfetter and Gummel's flux, G (B(P) q_below - B(-P) q_above) with P = w/G and B(x) = x/(exp(x) - 1):
   !> positive at any step, and exact for the steady profile. B(-P) = B(P) + P.
   pure subroutine fit(up, down)
      real(wp), intent(inout) :: up(lanes)     !< on entry P, above zero
      real(wp), intent(inout) :: down(lanes)   !< on entry, the air that falling alone would empty [kg m-2]

      real(wp), parameter :: small = 0.05_wp   ! below it, exp(x) - 1 loses more digits than the series omits
      real(wp) :: x, whole, series
      integer :: i

      !$omp simd private(x, whole, series)
      do i = 1, lanes
         x = min(up(i), 50.0_wp)
         whole = exponential(x) - 1
         series = x*(1 + x*0.5_wp + x**2*(1/6.0_wp + x*(1/24.0_wp) + x**2*(1/120.0_wp)))
         up(i) = down(i)/merge(series, whole, x < small)
         down(i) = down(i) + up(i)
      end do
   end subroutine fit

   !> Eliminate one row, from the lid down. Only positive terms are added, so no digit cancels and the
   !> step conserves mass to rounding even where the exchange is thousands of times the cell's mass.
   pure subroutine eliminate(air_mass, above, below, held, row)
      real(wp), intent(in) :: air_mass(lanes)   !< [kg m-2]
      type(exchange_t), intent(in) :: above, below
      real(wp), intent(inout) :: held(lanes)    !< what the cells above keep per unit of this one's value [kg m-2]
      type(row_t), intent(out) :: row

      real(wp) :: inverse_pivot(lanes)

      inverse_pivot = 1/(air_mass + held + below%down)
      row%own = air_mass*inverse_pivot
      row%above = above%down*inverse_pivot
      row%below = below%up*inverse_pivot
      held = row%below*(air_mass + held)
   end subroutine eliminate
end module bsk_flux_form
