!> The hot loops of the ground-blizzard host. They wait on memory, so fields go through them in pairs: heat and vapour,
!> or the snow's number and mass. A pair is (column, level, 2, row), with a halo of two cells.
module dynamics
   use, intrinsic :: iso_c_binding, only: c_double
!$ use omp_lib, only: omp_get_max_threads
   implicit none
   private
   public :: advect, mix, take_columns, add_columns

contains

   !> One step of flux-form advection, second order with van Leer's monotonised slopes.
   !> Nothing passes the ground. At the top, `open_top` lets air carry the top layer's value in or out.
   subroutine advect(threads, open_top, nx, nk, ny, old, new, east, north, up, mass, crossed)
      !f2py threadsafe
      integer, intent(in) :: threads, open_top, nx, nk, ny
      !> Courant numbers at the cells' western and southern faces and at their tops.
      real(c_double), intent(in) :: up(nx, nk, ny), east(nx + 1, nk, ny), north(nx, nk, ny + 1)
      real(c_double), intent(in) :: mass(nk)   !< [kg m-2]
      real(c_double), intent(in) :: old(nx + 4, nk, 2, ny + 4)
      real(c_double), intent(inout) :: new(nx + 4, nk, 2, ny + 4)
      !> The water, the second of the pair, that left through the top, through the western and eastern sides, and through
      !> the southern and northern ends of the strip [kg m-2].
      real(c_double), intent(out) :: crossed(nx, ny, 3)
      !f2py integer intent(hide), depend(up) :: nx = shape(up, 0), nk = shape(up, 1), ny = shape(up, 2)

      integer :: parts, part

      crossed = 0
      parts = min(team(threads), ny)
      !$omp parallel do num_threads(parts)
      do part = 1, parts
         call advect_rows((part - 1)*ny/parts + 1, part*ny/parts)
      end do
      !$omp end parallel do

   contains

      !> The row before the first is crossed only for its northern faces. Every face thus comes from the same loop, and
      !> has the same bits however the rows are divided.
      subroutine advect_rows(from, to)
         integer, intent(in) :: from, to

         real(c_double), allocatable :: ends(:, :, :), tops(:, :), sides(:, :), gains(:, :)
         integer :: j, k, field, above(3)

         allocate (ends(nx, 2, nk), tops(nx, 2), sides(0:nx, 2), gains(nx, 2), source=0.0_c_double)
         do j = from - 1, to
            if (j == 1 .and. from == 1) crossed(:, 1, 3) = -matmul(ends(:, 2, :), mass)
            tops = 0
            do k = 1, nk
               ! The levels about the upper face. With too few, it falls back to first order.
               above = merge([-1, 1, 2], [0, 1, 1]*min(nk - k, 1), k > 1 .and. k < nk - 1)*(nx + 4)
               call cross(nx, above, nk*(nx + 4), old(3, k, 1, j + 1), east(2, k, max(j, 1)), north(1, k, j + 1), &
                          up(1, k, max(j, 1)), mass(max(k - 1, 1))/mass(k), real(merge(1, open_top, k < nk), c_double), &
                          sides, ends(1, 1, k), tops, gains)
               if (j < from) cycle
               do field = 1, 2
                  associate (line => old(:, k, field, j + 2))
                     sides(0, field) = passed(east(1, k, j), line(1), line(2), line(3), line(4))
                     new(3:nx + 2, k, field, j + 2) = line(3:nx + 2) &
                                                      + ((sides(:nx - 1, field) - sides(1:, field)) + gains(:, field))
                  end associate
               end do
               crossed(1, j, 2) = crossed(1, j, 2) - mass(k)*sides(0, 2)
               crossed(nx, j, 2) = crossed(nx, j, 2) + mass(k)*sides(nx, 2)
            end do
            if (j >= from) crossed(:, j, 1) = mass(nk)*tops(:, 2)
            if (j == ny) crossed(:, ny, 3) = matmul(ends(:, 2, :), mass)
         end do
      end subroutine advect_rows
   end subroutine advect

   !> What passes the eastern, northern and upper faces of a line of cells, for both fields. Neighbours are fixed steps away.
   pure subroutine cross(n, above, apart, old, east, north, up, from_below, opening, sides, ends, tops, gains)
      integer, intent(in) :: n, above(3)
      integer, intent(in) :: apart   !< the two fields; rows are twice as far
      real(c_double), intent(in) :: old(1 - 2*apart:n + 5*apart), east(n), north(n), up(n)
      real(c_double), value, intent(in) :: from_below   !< the air of the layer below, over this one's
      real(c_double), value, intent(in) :: opening      !< 0 closes the upper faces
      real(c_double), intent(inout) :: sides(0:n, 2)
      real(c_double), intent(inout) :: ends(n, 2)       !< the southern faces, and then the northern
      real(c_double), intent(inout) :: tops(n, 2)       !< the lower faces, and then the upper
      real(c_double), intent(out) :: gains(n, 2)        !< through those four

      real(c_double) :: northward, upward
      integer :: i, field, at

      !$omp simd private(northward, upward, at)
      do i = 1, n
         !GCC$ unroll 2
         do field = 1, 2
            at = i + (field - 1)*apart
            sides(i, field) = passed(east(i), old(at - 1), old(at), old(at + 1), old(at + 2))
            northward = passed(north(i), old(at - 2*apart), old(at), old(at + 2*apart), old(at + 4*apart))
            upward = opening*passed(up(i), old(at + above(1)), old(at), old(at + above(2)), old(at + above(3)))
            gains(i, field) = (ends(i, field) - northward) + (from_below*tops(i, field) - upward)
            ends(i, field) = northward
            tops(i, field) = upward
         end do
      end do
   end subroutine cross

   !> Through the face between cells b and c, which have a behind and d ahead.
   elemental function passed(courant, a, b, c, d) result(amount)
      real(c_double), intent(in) :: courant, a, b, c, d
      real(c_double) :: amount

      real(c_double) :: across, behind, ahead, upwind, slope

      across = c - b
      behind = b - a
      ahead = d - c
      upwind = merge(behind, ahead, courant > 0)
      slope = max(min((across + upwind)/4, max(min(across, upwind), 0.0_c_double)), min(max(across, upwind), 0.0_c_double))
      amount = max(courant, 0.0_c_double)*b + min(courant, 0.0_c_double)*c + (abs(courant) - courant**2)*slope
   end function passed

   !> Implicit mixing of the lowest nl levels, with the values `skin` at the surface. That gives at most `most` water.
   subroutine mix(threads, nl, nx, ny, nz, fields, exchange, mass, skin, most, given)
      !f2py threadsafe
      integer, intent(in) :: threads, nl, nx, ny, nz
      real(c_double), intent(in) :: exchange(nx, nl, ny)   !< air through the bottom of each layer [kg m-2]
      real(c_double), intent(in) :: mass(nz), skin(nx, ny, 2), most(nx, ny)
      real(c_double), intent(inout) :: fields(nx + 4, nz, 2, ny + 4)
      real(c_double), intent(out) :: given(nx, ny, 2)      !< by the surface [kg m-2 times the field's unit]
      !f2py integer intent(hide), depend(exchange) :: nx = shape(exchange, 0), ny = shape(exchange, 2)

      real(c_double) :: held(nx), share(nx, nl), passing(nx)
      integer :: j, k, field

      !$omp parallel do num_threads(team(threads)) private(held, share, passing, k, field)
      do j = 1, ny
         associate (row => fields(3:nx + 2, :, :, j + 2))
            ! From the top down: what each layer and those above it hold, and the air that holds it.
            row(:, nl, :) = mass(nl)*row(:, nl, :)
            held = mass(nl)
            do k = nl, 1, -1
               share(:, k) = 1/(exchange(:, k, j) + held)
               passing = exchange(:, k, j)*share(:, k)
               if (k == 1) exit
               held = mass(k - 1) + passing*held
               do field = 1, 2
                  row(:, k - 1, field) = mass(k - 1)*row(:, k - 1, field) + passing*row(:, k, field)
               end do
            end do
            do field = 1, 2
               given(:, j, field) = passing*(held*skin(:, j, field) - row(:, 1, field))
               if (field == 2) given(:, j, field) = min(given(:, j, field), most(:, j))
               row(:, 1, field) = (row(:, 1, field) + given(:, j, field))/held
               do k = 2, nl
                  row(:, k, field) = (row(:, k, field) + exchange(:, k, j)*row(:, k - 1, field))*share(:, k)
               end do
            end do
         end associate
      end do
      !$omp end parallel do
   end subroutine mix

   !> The lowest nl levels of a pair, times `factors`, with each column's levels together.
   subroutine take_columns(threads, nl, mx, my, nz, pair, factors, columns)
      !f2py threadsafe
      integer, intent(in) :: threads, nl, mx, my, nz
      real(c_double), intent(in) :: pair(mx, nz, 2, my), factors(nl, 2)
      real(c_double), intent(out) :: columns(nl, mx - 4, my - 4, 2)

      integer :: i, j, k, field

      !$omp parallel do num_threads(team(threads)) private(i, k, field)
      do j = 1, my - 4
         do field = 1, 2
            do k = 1, nl
               do i = 1, mx - 4
                  columns(k, i, j, field) = factors(k, field)*pair(i + 2, k, field, j + 2)
               end do
            end do
         end do
      end do
      !$omp end parallel do
   end subroutine take_columns

   !> The other way: add them to the pair, of which a share is `kept`.
   subroutine add_columns(threads, nl, nx, ny, nz, pair, kept, factors, first, second)
      !f2py threadsafe
      integer, intent(in) :: threads, nl, nx, ny, nz
      real(c_double), intent(in) :: kept, factors(nl, 2), first(nl, nx, ny), second(nl, nx, ny)
      real(c_double), intent(inout) :: pair(nx + 4, nz, 2, ny + 4)
      !f2py integer intent(hide), depend(first) :: nx = shape(first, 1), ny = shape(first, 2)

      integer :: j, k

      !$omp parallel do num_threads(team(threads)) private(k)
      do j = 1, ny
         do k = 1, nl
            pair(3:nx + 2, k, 1, j + 2) = kept*pair(3:nx + 2, k, 1, j + 2) + factors(k, 1)*first(k, :, j)
            pair(3:nx + 2, k, 2, j + 2) = kept*pair(3:nx + 2, k, 2, j + 2) + factors(k, 2)*second(k, :, j)
         end do
      end do
      !$omp end parallel do
   end subroutine add_columns

   function team(threads) result(count)
      integer, intent(in) :: threads   !< 0: as many as OpenMP offers
      integer :: count

      count = max(threads, 1)
!$    if (threads == 0) count = omp_get_max_threads()
   end function team
end module dynamics
