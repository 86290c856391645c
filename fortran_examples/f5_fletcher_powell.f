c     Test function 5 of Hayes (2000): Fletcher and Powell's, 0 at p.
c     The report does not give its matrices and angles. These are a
c     random draw from its ranges that, like the report's, most runs
c     solve. Other draws are much harder: see docs/papers.md.
      real function func(values)
      real values(0:3)
      double precision a(3,3), b(3,3), p(3), gap, total, x
      data a /68, -41, -10, -48, -17, -82, -79, 63, -33/
      data b /20, 99, -89, 63, -63, 12, 46, 76, -45/
      data p /0.989d0, 0.391d0, -2.199d0/
      total = 0.0d0
      do 20 i = 1, 3
         gap = 0.0d0
         do 10 j = 1, 3
            x = values(j)
            gap = gap + a(i,j)*(sin(p(j)) - sin(x))
     &                + b(i,j)*(cos(p(j)) - cos(x))
   10    continue
         total = total + gap*gap
   20 continue
      func = real(total)
      return
      end
