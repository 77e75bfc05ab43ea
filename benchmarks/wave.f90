! The Galerkin system for AUTO-07p, with its exact Jacobian. U holds a[m,n] with n fastest.
! Row (j,k) is scaled by 2/(k² + Ω²j²), or AUTO's determinant overflows at 16 modes.
module galerkin
  implicit none
  double precision, allocatable :: cosines(:,:), sines(:,:), means(:,:)
contains
  subroutine prepare(modes)
    integer, intent(in) :: modes
    double precision :: angle
    integer :: point, m
    allocate(cosines(2*modes, modes), sines(2*modes, modes), means(0:2*modes-1, 2*modes))
    do point = 1, 2*modes
      angle = (2*point - 1) * acos(-1d0) / (8*modes)
      cosines(point, :) = [(cos((2*m - 1) * angle), m = 1, modes)]
      sines(point, :) = [(sin((2*m - 1) * angle), m = 1, modes)]
      means(:, point) = [(cos(2*m * angle) / (2*modes), m = 0, 2*modes - 1)]
    end do
  end subroutine
end module

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  use galerkin
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision, allocatable :: grid(:,:), w(:,:)
  double precision :: j2(ndim), k2(ndim), scale(ndim)
  integer :: modes, row, column, m, n, p, q

  modes = nint(sqrt(dble(ndim)))
  if (.not. allocated(cosines)) call prepare(modes)
  j2 = [((2*((row - 1) / modes) + 1)**2, row = 1, ndim)]
  k2 = [((2*mod(row - 1, modes) + 1)**2, row = 1, ndim)]
  scale = 2 / (k2 + par(1)**2 * j2)
  grid = matmul(matmul(sines, reshape(u, [modes, modes])), transpose(cosines))
  f = reshape(matmul(matmul(transpose(sines), grid**3), cosines), [ndim]) / ndim
  f = scale * (f + (k2 - par(1)**2 * j2) * u)
  if (ijac == 0) return

  allocate(w(0:2*modes-1, 0:2*modes-1))
  w(:, :) = 3 * matmul(matmul(means, grid**2), transpose(means))
  do column = 1, ndim
    p = (column - 1) / modes
    q = mod(column - 1, modes)
    do m = 0, modes - 1
      do n = 0, modes - 1
        row = m*modes + n + 1
        dfdu(row, column) = scale(row) * (w(abs(n - q), abs(m - p)) - w(n + q + 1, abs(m - p)) &
                                          + w(abs(n - q), m + p + 1) - w(n + q + 1, m + p + 1))
      end do
    end do
    dfdu(column, column) = dfdu(column, column) + scale(column) * (k2(column) - par(1)**2 * j2(column))
  end do
  if (ijac == 2) dfdp(:, 1) = -par(1) * j2 * scale * (2*u + f)
end subroutine

subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t
  integer :: unit
  open(newunit=unit, file='start.txt')
  read(unit, *) u, par(1)
  close(unit)
end subroutine

! AUTO links against these, and an algebraic problem never calls them.
subroutine bcnd
end subroutine
subroutine icnd
end subroutine
subroutine fopt
end subroutine
subroutine pvls
end subroutine
