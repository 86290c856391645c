c     A small moment method for up to 12 parallel thin wires, of which
c     the second is fed at its centre. Each carries nine overlapping
c     sinusoidal currents, tested by Galerkin's method; symmetry leaves
c     five unknowns a wire. Lengths are in wavelengths. It gives the
c     gain in dBi, `angle` degrees off the boom in the H-plane, and the
c     impedance at the feed.
      subroutine yagi(n, length, place, radius, angle, gain, feed)
      implicit none
      integer n, i, j, mode, node, other, row, column
      double precision length(n), place(n), radius, angle, gain
      double precision k, d, e, apart
      complex*16 feed, z(60, 61), seen(-5:5), pull, field
      parameter (k = 6.283185307179586d0)
      do i = 1, n
         d = length(i)/10
         do mode = 0, 4
            row = 5*i - 4 + mode
            z(row, 5*n + 1) = 0.0d0
            do j = 1, n
               e = length(j)/10
               apart = max(abs(place(i) - place(j)), radius)
               do node = -5, 5
                  seen(node) = pull(mode*d - node*e, d, apart)
     &                 *(0.0d0, 30.0d0)/sin(k*e)
               end do
               do column = 5*j - 4, 5*j
                  z(row, column) = 0.0d0
               end do
c              A sinusoid's field is that of three point sources.
               do other = -4, 4
                  column = 5*j - 4 + abs(other)
                  z(row, column) = z(row, column) + seen(other - 1)
     &                 + seen(other + 1) - 2*cos(k*e)*seen(other)
               end do
            end do
         end do
      end do
      z(6, 5*n + 1) = 1.0d0
      call solve(5*n, z)
      field = 0.0d0
      do j = 1, n
         field = field + tan(k*length(j)/20)*(z(5*j - 4, 5*n + 1)
     &        + 2*sum(z(5*j - 3:5*j, 5*n + 1)))
     &        *exp(dcmplx(0.0d0, k*place(j)*cos(angle*k/360)))
      end do
      feed = 1.0d0/z(6, 5*n + 1)
      gain = 10*log10(120*abs(field)**2/dble(z(6, 5*n + 1)))
      end

c     The integral of exp(-jkR)/R against a sinusoid of half-width d,
c     whose centre is `along` the wire and `apart` from the source.
c     With t = apart sinh(s) the integrand is smooth, even on the wire.
      complex*16 function pull(along, d, apart)
      implicit none
      double precision along, d, apart, k, low, high, grow, t, r
      double precision x(8), w(8)
      integer side, i
      parameter (k = 6.283185307179586d0)
      data x /0.0198550717512319d0, 0.1016667612931866d0,
     &     0.2372337950418355d0, 0.4082826787521751d0,
     &     0.5917173212478249d0, 0.7627662049581645d0,
     &     0.8983332387068134d0, 0.9801449282487681d0/
      data w /0.0506142681451881d0, 0.1111905172266872d0,
     &     0.1568533229389436d0, 2*0.1813418916891810d0,
     &     0.1568533229389436d0, 0.1111905172266872d0,
     &     0.0506142681451881d0/
      pull = 0.0d0
      do side = -1, 0
         low = asinh((along + side*d)/apart)
         high = asinh((along + side*d + d)/apart)
         do i = 1, 8
            grow = exp(low + x(i)*(high - low))
            t = apart*(grow - 1/grow)/2
            r = apart*(grow + 1/grow)/2
            pull = pull + w(i)*(high - low)*sin(k*(d - abs(t - along)))
     &           *dcmplx(cos(k*r), -sin(k*r))
         end do
      end do
      pull = pull/sin(k*d)
      end

c     Gauss-Jordan elimination with pivoting. Column n + 1 holds the
c     voltages, and then the currents.
      subroutine solve(n, z)
      implicit none
      integer n, i, j, row, pivot
      complex*16 z(60, 61), held
      do i = 1, n
         pivot = i
         do row = i + 1, n
            if (abs(z(row, i)) .gt. abs(z(pivot, i))) pivot = row
         end do
         do j = n + 1, i, -1
            held = z(pivot, j)/z(pivot, i)
            z(pivot, j) = z(i, j)
            z(i, j) = held
         end do
         do row = 1, n
            if (row .ne. i) then
               do j = n + 1, i, -1
                  z(row, j) = z(row, j) - z(row, i)*z(i, j)
               end do
            end if
         end do
      end do
      end
