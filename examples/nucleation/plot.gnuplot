set terminal pngcairo size 1000,440 font "sans,11"
set output "nucleation.png"
set fit quiet nolog
array T[3] = [100, 300, 500]
array colour[3] = ["#0072b2", "#009e73", "#d55e00"]
array offset[3]
array slope[3]
array prefactor[3]
array modulus[3]
rows(n) = sprintf("< grep '^%d ' barriers.txt", T[n])
do for [n=1:3] {
  stats rows(n) using 3:(log($4)) nooutput
  offset[n] = STATS_intercept; slope[n] = STATS_slope
  stats rows(n) using 2:3 nooutput
  modulus[n] = STATS_slope
  stats rows(n) using (log($5)) nooutput
  prefactor[n] = 1e12 * exp(STATS_mean)
}
barrier(n, stress) = exp(offset[n] + slope[n] * stress)
# Each of the 4 edges has 2 slip systems of this kind, on 8 planes. The wire yields when half of
# all such wires would have.
rate(n, stress) = 64 * prefactor[n] * exp(-11604.5 * barrier(n, stress) / T[n])
step = 0.002
set print "yield.dat"
do for [n=1:3] {
  line = sprintf("%d", T[n])
  do for [power=-3:8:11] {
    events = 0
    do for [k=400:2500] {
      if (events < log(2)) { stress = k * step; events = events + rate(n, stress) * step / (modulus[n] * 10.0**power) }
    }
    line = line . sprintf(" %.2f", stress)
  }
  print line
}
set multiplot layout 1,2
set grid
set xlabel "Compressive stress (GPa)"
set ylabel "Barrier (eV)"
plot [0.9:2.4][0:1.2] for [n=1:3] rows(n) using 3:4 with points pt 7 lc rgb colour[n] title sprintf("%d K", T[n]), \
     for [n=1:3] barrier(n, x) lc rgb colour[n] notitle
set xlabel "Temperature (K)"
set ylabel "Yield stress (GPa)"
set key bottom left
plot [50:550][0:3.2] "yield.dat" using 1:3 with linespoints lw 2 pt 7 lc "#d55e00" title "predicted at 10^8/s", \
     "md.txt" with points pt 6 ps 1.5 lc "#d55e00" title "MD at 10^8/s", \
     "yield.dat" using 1:2 with linespoints lw 2 pt 7 lc "#0072b2" title "predicted at 10^{-3}/s"
unset multiplot
