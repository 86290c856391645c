c     Test function 4 of Hayes (2000): Ackley's, 0 at the origin.
c     Its terms cancel there, so they are summed in double precision.
      real function func(values)
      real values(0:3)
      double precision pi, square, ripple, x
      pi = 4.0d0*atan(1.0d0)
      square = 0.0d0
      ripple = 0.0d0
      do 10 i = 1, 3
         x = values(i)
         square = square + x*x/3.0d0
         ripple = ripple + cos(2.0d0*pi*x)/3.0d0
   10 continue
      func = real(20.0d0*(1.0d0 - exp(-0.2d0*sqrt(square)))
     &     + (exp(1.0d0) - exp(ripple)))
      return
      end
