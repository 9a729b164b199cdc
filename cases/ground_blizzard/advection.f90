!> The ground-blizzard host's advection. It waits on memory, so it works in place, and fields go through it in pairs:
!> heat and vapour, or the snow's number and mass. A pair is (column, level, 2, row), with a halo of two cells.
module advection
   use, intrinsic :: iso_c_binding, only: c_double, c_int64_t
   implicit none
   private
   public :: advect

contains

   !> One step of flux-form advection, second order with van Leer's monotonised slopes. The halo's rows must be filled.
   !> Nothing passes the ground. At the top, `open_top` lets air carry the top layer's value in or out.
   subroutine advect(threads, open_top, nx, nk, ny, pair, east, north, up, mass, crossed)
      !f2py threadsafe
      integer, intent(in) :: threads, open_top, nx, nk, ny
      !> Courant numbers at the cells' western and southern faces and at their tops.
      real(c_double), intent(in) :: up(nx, nk, ny), east(nx + 1, nk, ny), north(nx, nk, ny + 1)
      real(c_double), intent(in) :: mass(nk)   !< [kg m-2]
      real(c_double), intent(inout) :: pair(nx + 4, nk, 2, ny + 4)
      !> The water, the second of the pair, that left through the top, through the western and eastern sides, and through
      !> the southern and northern ends of the strip [kg m-2].
      real(c_double), intent(out) :: crossed(nx, ny, 3)
      !f2py integer intent(hide), depend(up) :: nx = shape(up, 0), nk = shape(up, 1), ny = shape(up, 2)

      real(c_double), allocatable :: borders(:, :, :, :, :)
      integer :: parts, part

      crossed = 0
      parts = min(threads, ny)
      allocate (borders(nx + 4, nk, 2, 4, parts))
      !$omp parallel num_threads(parts)
      !$omp do
      do part = 1, parts
         borders(:, :, :, :2, part) = pair(:, :, :, rows_in(part - 1) + 1:rows_in(part - 1) + 2)
         borders(:, :, :, 3:, part) = pair(:, :, :, rows_in(part) + 3:rows_in(part) + 4)
      end do
      !$omp end do
      !$omp do
      do part = 1, parts
         call advect_rows(rows_in(part - 1) + 1, rows_in(part), pair, borders(:, :, :, :, part))
      end do
      !$omp end do
      !$omp end parallel

   contains

      pure function rows_in(first_parts) result(rows)
         integer, intent(in) :: first_parts
         integer :: rows

         rows = first_parts*ny/parts
      end function rows_in

      !> The row before the first is advected only for its northern faces. Every face thus comes from the same loop, and
      !> has the same bits however the rows are divided.
      subroutine advect_rows(from, to, inside, border)
         integer, intent(in) :: from, to
         real(c_double), target, intent(inout) :: inside(nx + 4, nk, 2, -1:ny + 2)
         real(c_double), target, intent(inout) :: border(nx + 4, nk, 2, 4)   !< copies of the two rows on either side

         real(c_double), allocatable :: ends(:, :, :)
         real(c_double), pointer, contiguous :: row(:, :, :), next(:, :, :), after(:, :, :)
         real(c_double) :: sides(2), top(nx)
         integer :: j, k

         allocate (ends(nx, 4, nk), source=0.0_c_double)
         do k = 1, nk
            ends(:, 3:, k) = border(3:nx + 2, k, :, 1)
         end do
         next => border(:, :, :, 2)
         after => inside(:, :, :, from)
         do j = from - 1, to
            row => next
            next => after
            after => inside(:, :, :, j + 2)
            if (j + 2 > to) after => border(:, :, :, j + 4 - to)
            if (j == 1 .and. from == 1) crossed(:, 1, 3) = -matmul(ends(:, 2, :), mass)
            call advect_row(nx, nk, open_top, row, next, after, east(1, 1, max(j, 1)), north(1, 1, j + 1), up(1, 1, max(j, 1)), &
                            mass, ends, sides, top)
            if (j < from) cycle
            crossed(:, j, 1) = top
            crossed(1, j, 2) = sides(1)
            crossed(nx, j, 2) = crossed(nx, j, 2) + sides(2)
            if (j == ny) crossed(:, ny, 3) = matmul(ends(:, 2, :), mass)
         end do
      end subroutine advect_rows
   end subroutine advect

   pure subroutine advect_row(nx, nk, open_top, row, next, after, east, north, up, mass, ends, outward, upward)
      integer, intent(in) :: nx, nk, open_top
      real(c_double), intent(inout) :: row(nx + 4, nk, 2), ends(nx, 4, nk)
      real(c_double), intent(in) :: next(nx + 4, nk, 2), after(nx + 4, nk, 2)   !< the two rows to its north
      real(c_double), intent(in) :: east(nx + 1, nk), north(nx, nk), up(nx, nk), mass(nk)
      real(c_double), intent(out) :: outward(2), upward(nx)   !< water that left to the west and the east, and at the top

      real(c_double), allocatable :: tops(:, :), sides(:, :)
      integer :: k, field, above(2)

      allocate (tops(nx, 4), sides(0:nx, 2), source=0.0_c_double)
      outward = 0
      do k = 1, nk
         do field = 1, 2
            row(:2, k, field) = row(3, k, field)
            row(nx + 3:, k, field) = row(nx + 2, k, field)
         end do
         above = [1, 2]
         if (k == 1 .or. k >= nk - 1) then   ! with too few levels about the upper face, it falls back to first order
            above = min(nk - k, 1)
            tops(:, 3:) = row(3:nx + 2, k, :)
         end if
         call cross_sides(nx, nk*(nx + 4), row(1, k, 1), east(1, k), sides)
         call cross(nx, nk*(nx + 4), above*(nx + 4), row(3, k, 1), next(3, k, 1), after(3, k, 1), north(1, k), up(1, k), &
                    mass(max(k - 1, 1))/mass(k), real(merge(1, open_top, k < nk), c_double), sides, ends(1, 1, k), tops)
         outward = outward + mass(k)*[-sides(0, 2), sides(nx, 2)]
      end do
      upward = mass(nk)*tops(:, 2)
   end subroutine advect_row

   pure subroutine cross_sides(n, apart, line, east, sides)
      integer, intent(in) :: n
      integer, intent(in) :: apart   !< the two fields
      real(c_double), intent(in) :: line(-1:n + 2 + apart), east(0:n)
      real(c_double), intent(out) :: sides(0:n, 2)

      integer :: i, field, at

      !$omp simd private(at)
      do i = 0, n
         !GCC$ unroll 2
         do field = 1, 2
            at = i + (field - 1)*apart
            sides(i, field) = passed(east(i), line(at - 1), line(at), line(at + 1), line(at + 2))
         end do
      end do
   end subroutine cross_sides

   !> Renews a line of cells. `ends` and `tops` bring what passed its southern and lower faces, and then the old values
   !> beyond those faces; they take the same on to the lines to the north and above.
   pure subroutine cross(n, apart, above, line, next, after, north, up, from_below, opening, sides, ends, tops)
      integer, intent(in) :: n, apart
      integer, intent(in) :: above(2)                   !< steps to the two levels over this one
      real(c_double), intent(inout) :: line(n + apart + above(2)), ends(n, 4), tops(n, 4)
      real(c_double), intent(in) :: next(n + apart), after(n + apart), north(n), up(n), sides(0:n, 2)
      real(c_double), value, intent(in) :: from_below   !< the air of the layer below, over this one's
      real(c_double), value, intent(in) :: opening      !< 0 closes the upper faces

      real(c_double) :: old, northward, upward
      integer :: i, field, at

      !$omp simd private(old, northward, upward, at)
      do i = 1, n
         !GCC$ unroll 2
         do field = 1, 2
            at = i + (field - 1)*apart
            old = line(at)
            northward = passed(north(i), ends(i, 2 + field), old, next(at), after(at))
            upward = passed(opening*up(i), tops(i, 2 + field), old, line(at + above(1)), line(at + above(2)))
            line(at) = old + ((sides(i - 1, field) - sides(i, field)) &
                              + ((ends(i, field) - northward) + (from_below*tops(i, field) - upward)))
            ends(i, field) = northward
            tops(i, field) = upward
            ends(i, 2 + field) = old
            tops(i, 2 + field) = old
         end do
      end do
   end subroutine cross

   !> Through the face between cells b and c, which have a behind and d ahead.
   elemental function passed(courant, a, b, c, d) result(amount)
      real(c_double), value, intent(in) :: courant, a, b, c, d
      real(c_double) :: amount

      real(c_double) :: across, upwind, slope

      across = c - b
      upwind = flipped(merge(b, d, courant > 0) - merge(a, c, courant > 0), across)
      slope = max(min(min(abs(across), upwind), (abs(across) + upwind)/4), 0.0_c_double)
      amount = courant*merge(b, c, courant > 0) + (abs(courant) - courant**2)*flipped(slope, across)
   end function passed

   !> x times the sign of y, without the multiplier, which is the busiest unit here.
   elemental function flipped(x, y) result(signed)
      real(c_double), value, intent(in) :: x, y
      real(c_double) :: signed

      integer(c_int64_t), parameter :: sign_bit = ibset(0_c_int64_t, 63)

      signed = transfer(ieor(transfer(x, sign_bit), iand(transfer(y, sign_bit), sign_bit)), x)
   end function flipped
end module advection
