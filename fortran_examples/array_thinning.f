c     Which of 200 elements, half a wavelength apart, are fed: 1 or 0
c     for each pair, from the centre out. The value is the highest side
c     lobe in dB.
      real function func(values)
      implicit none
      real values(0:100)
      double precision a(100), x(100), factor(0:1000), peak
      integer k, n, null1
      n = 0
      do k = 1, 100
         if (values(k) .gt. 0.5) then
            n = n + 1
            a(n) = 1.0d0
            x(n) = 0.5d0*k - 0.25d0
         end if
      end do
      func = 0.0
      if (n .eq. 0) return
      call sample(n, a, x, 0.0d0, 1000, factor)
      func = real(peak(1000, factor, null1(1000, factor)))
      end
