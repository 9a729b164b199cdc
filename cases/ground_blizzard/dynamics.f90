!> The hot loops of the ground-blizzard host. Fields are (level, column, row), with a halo of two cells.
module dynamics
   use, intrinsic :: iso_c_binding, only: c_double
!$ use omp_lib, only: omp_get_max_threads
   implicit none
   private
   public :: advect, mix

contains

   !> One step of flux-form advection, second order with van Leer's monotonised slopes.
   !> Nothing passes the ground. At the top, `open_top` lets air carry the top layer's value in or out.
   subroutine advect(threads, open_top, nk, nx, ny, old, new, east, north, up, mass, crossed)
      !f2py threadsafe
      integer, intent(in) :: threads, open_top, nk, nx, ny
      !> Courant numbers at the cells' western and southern faces and at their tops.
      real(c_double), intent(in) :: up(nk, nx, ny), east(nk, nx + 1, ny), north(nk, nx, ny + 1)
      real(c_double), intent(in) :: mass(nk)   !< [kg m-2]
      real(c_double), intent(in) :: old(nk, nx + 4, ny + 4)
      real(c_double), intent(inout) :: new(nk, nx + 4, ny + 4)
      !> Amounts that left through the top, through the western and eastern sides, and through the southern and
      !> northern ends of the strip [kg m-2 times the field's unit].
      real(c_double), intent(out) :: crossed(nx, ny, 3)
      !f2py integer intent(hide), depend(up) :: nk = shape(up, 0), nx = shape(up, 1), ny = shape(up, 2)

      integer, parameter :: rows = 15
      integer :: first

      crossed = 0
      !$omp parallel do schedule(dynamic) num_threads(team(threads))
      do first = 1, ny, rows
         call advect_rows(first, min(first + rows - 1, ny))
      end do
      !$omp end parallel do

   contains

      !> A row's levels and columns are taken as one long vector, in which a neighbour is a fixed step away.
      subroutine advect_rows(from, to)
         integer, intent(in) :: from, to

         real(c_double), allocatable :: sides(:, :), ends(:, :, :), tops(:, :)
         real(c_double) :: from_below(2:nk)
         integer :: i, j, k, behind, ahead

         allocate (sides(nk, nx + 1), ends(nk, nx, 0:1), tops(nk, nx))
         from_below = mass(:nk - 1)/mass(2:)
         call cross_ends(from, ends(:, :, mod(from, 2)))
         if (from == 1) crossed(:, 1, 3) = -matmul(mass, ends(:, :, 1))
         do j = from, to
            behind = mod(j, 2)
            ahead = 1 - behind
            call cross_ends(j + 1, ends(:, :, ahead))
            call faces(size(sides), east(1, 1, j), old(1, 1, j + 2), old(1, 2, j + 2), old(1, 3, j + 2), old(1, 4, j + 2), sides)
            call faces(size(tops), up(1, 1, j), old(nk, 2, j + 2), old(1, 3, j + 2), old(2, 3, j + 2), old(3, 3, j + 2), tops)
            do i = 1, nx
               ! These three faces saw the next column as their neighbours, so they fall back to first order.
               tops(1, i) = up(1, i, j)*old(merge(1, 2, up(1, i, j) > 0), i + 2, j + 2)
               tops(nk - 1, i) = up(nk - 1, i, j)*old(merge(nk - 1, nk, up(nk - 1, i, j) > 0), i + 2, j + 2)
               tops(nk, i) = open_top*up(nk, i, j)*old(nk, i + 2, j + 2)
               crossed(i, j, 1) = mass(nk)*tops(nk, i)

               new(1, i + 2, j + 2) = old(1, i + 2, j + 2) + ((sides(1, i) - sides(1, i + 1)) &
                                                              + (ends(1, i, behind) - ends(1, i, ahead)) - tops(1, i))
               do k = 2, nk
                  new(k, i + 2, j + 2) = old(k, i + 2, j + 2) + ((sides(k, i) - sides(k, i + 1)) &
                                                                 + (ends(k, i, behind) - ends(k, i, ahead)) &
                                                                 + (from_below(k)*tops(k - 1, i) - tops(k, i)))
               end do
            end do
            crossed(1, j, 2) = -dot_product(mass, sides(:, 1))
            crossed(nx, j, 2) = dot_product(mass, sides(:, nx + 1))
            if (j == ny) crossed(:, ny, 3) = matmul(mass, ends(:, :, ahead))
         end do
      end subroutine advect_rows

      subroutine cross_ends(j, passed)
         integer, intent(in) :: j
         real(c_double), intent(out) :: passed(nk*nx)

         call faces(nk*nx, north(1, 1, j), old(1, 3, j), old(1, 3, j + 1), old(1, 3, j + 2), old(1, 3, j + 3), passed)
      end subroutine cross_ends
   end subroutine advect

   !> What passes the faces between cells b and c, which have a behind and d ahead.
   pure subroutine faces(n, courant, a, b, c, d, passed)
      integer, intent(in) :: n
      real(c_double), intent(in) :: courant(n), a(n), b(n), c(n), d(n)
      real(c_double), intent(out) :: passed(n)

      real(c_double) :: across, behind, ahead, upwind, slope
      integer :: k

      do k = 1, n
         across = c(k) - b(k)
         behind = b(k) - a(k)
         ahead = d(k) - c(k)
         upwind = merge(behind, ahead, courant(k) > 0)
         slope = max(min(min(across, upwind), (across + upwind)/4), 0.0_c_double) &
                 + min(max(max(across, upwind), (across + upwind)/4), 0.0_c_double)
         passed(k) = max(courant(k), 0.0_c_double)*b(k) + min(courant(k), 0.0_c_double)*c(k) &
                     + abs(courant(k))*(1 - abs(courant(k)))*slope
      end do
   end subroutine faces

   !> Implicit mixing of the lowest nl levels, with the value `skin` at the surface. The surface gives at most `most`.
   subroutine mix(threads, nl, nx, ny, nz, field, exchange, mass, skin, most, given)
      !f2py threadsafe
      integer, intent(in) :: threads, nl, nx, ny, nz
      real(c_double), intent(in) :: exchange(nl, nx, ny)   !< air through the bottom of each layer [kg m-2]
      real(c_double), intent(in) :: mass(nz), skin(nx, ny), most(nx, ny)
      real(c_double), intent(inout) :: field(nz, nx + 4, ny + 4)
      real(c_double), intent(out) :: given(nx, ny)         !< by the surface [kg m-2 times the field's unit]
      !f2py integer intent(hide), depend(exchange) :: nx = shape(exchange, 1), ny = shape(exchange, 2)

      real(c_double) :: amount(nx, nl), held(nx, nl), passing(nx, nl)
      integer :: j, k

      !$omp parallel do num_threads(team(threads)) private(amount, held, passing, k)
      do j = 1, ny
         ! From the top down: what each layer and those above it hold, and the air that holds it.
         amount(:, nl) = mass(nl)*field(nl, 3:nx + 2, j + 2)
         held(:, nl) = mass(nl)
         do k = nl, 1, -1
            passing(:, k) = exchange(k, :, j)/(exchange(k, :, j) + held(:, k))
            if (k == 1) exit
            amount(:, k - 1) = mass(k - 1)*field(k - 1, 3:nx + 2, j + 2) + passing(:, k)*amount(:, k)
            held(:, k - 1) = mass(k - 1) + passing(:, k)*held(:, k)
         end do
         given(:, j) = min(passing(:, 1)*(held(:, 1)*skin(:, j) - amount(:, 1)), most(:, j))
         field(1, 3:nx + 2, j + 2) = (amount(:, 1) + given(:, j))/held(:, 1)
         do k = 2, nl
            field(k, 3:nx + 2, j + 2) = (amount(:, k) + exchange(k, :, j)*field(k - 1, 3:nx + 2, j + 2)) &
                                        /(held(:, k) + exchange(k, :, j))
         end do
      end do
      !$omp end parallel do
   end subroutine mix

   function team(threads) result(count)
      integer, intent(in) :: threads   !< 0: as many as OpenMP offers
      integer :: count

      count = max(threads, 1)
!$    if (threads == 0) count = omp_get_max_threads()
   end function team
end module dynamics
