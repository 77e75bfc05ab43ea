! The Galerkin system for AUTO-07p, with its exact Jacobian. U holds a[m,n] with n fastest.
! Row (j,k) is scaled by 2/(k² + Ω²j²), or AUTO's determinant overflows at 16 modes.
! The string has k² where the beam has k⁴: `power` is 2 or 4.
! The nonlinear term is u to the power `degree`, and the grid has `pairs` points for each mode.
module galerkin
  implicit none
  integer :: n_tau, n_x, power, degree, pairs
  double precision, allocatable :: cosines(:,:), sines(:,:), tau_means(:,:), x_means(:,:)
contains
  subroutine prepare(modes, shift, waves, means)
    integer, intent(in) :: modes
    double precision, intent(in) :: shift
    double precision, allocatable, intent(out) :: waves(:,:), means(:,:)
    double precision :: angle
    integer :: point, m
    allocate(waves(pairs*modes, modes), means(0:2*modes-1, pairs*modes))
    do point = 1, pairs*modes
      angle = (2*point - 1) * acos(-1d0) / (4*pairs*modes)
      waves(point, :) = [(cos((2*m - 1) * angle - shift), m = 1, modes)]
      means(:, point) = [(cos(2*m * angle) / (pairs*modes), m = 0, 2*modes - 1)]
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
  integer :: row, column, m, n, p, q

  j2 = [((2*((row - 1) / n_x) + 1)**2, row = 1, ndim)]
  k2 = [((2*mod(row - 1, n_x) + 1)**power, row = 1, ndim)]
  scale = 2 / (k2 + par(1)**2 * j2)
  grid = matmul(matmul(sines, reshape(u, [n_x, n_tau])), transpose(cosines))
  f = reshape(matmul(matmul(transpose(sines), grid**degree), cosines), [ndim]) * 4 / size(grid)
  f = scale * (f + (k2 - par(1)**2 * j2) * u)
  if (ijac == 0) return

  allocate(w(0:2*n_x-1, 0:2*n_tau-1))
  w(:, :) = degree * matmul(matmul(x_means, grid**(degree - 1)), transpose(tau_means))
  do column = 1, ndim
    p = (column - 1) / n_x
    q = mod(column - 1, n_x)
    do m = 0, n_tau - 1
      do n = 0, n_x - 1
        row = m*n_x + n + 1
        dfdu(row, column) = scale(row) * (w(abs(n - q), abs(m - p)) - w(n + q + 1, abs(m - p)) &
                                          + w(abs(n - q), m + p + 1) - w(n + q + 1, m + p + 1))
      end do
    end do
    dfdu(column, column) = dfdu(column, column) + scale(column) * (k2(column) - par(1)**2 * j2(column))
  end do
  if (ijac == 2) dfdp(:, 1) = -par(1) * j2 * scale * (2*u + f)
end subroutine

subroutine stpnt(ndim, u, par, t)
  use galerkin
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t
  integer :: unit
  open(newunit=unit, file='start.txt')
  read(unit, *) n_tau, n_x, power, degree, u, par(1)
  close(unit)
  pairs = (degree + 1) / 2
  call prepare(n_tau, 0d0, cosines, tau_means)
  call prepare(n_x, acos(0d0), sines, x_means)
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
