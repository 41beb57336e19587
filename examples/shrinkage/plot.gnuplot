set terminal pngcairo size 860,380 font "sans,11"
set output "shrinkage.png"
set grid
set ylabel "Empty sites"
set multiplot layout 1,2
radius(n) = (3 * n * a**3 / 4 / (4 * pi))**(1.0 / 3)
pace(n) = (1 / radius(n) - 1 / sink) / flux / (exp(2 * cost / 3 / first * (n / first)**(-1.0 / 3) / heat) - 1)
law(n) = (first - n) / 100 * sum [k=1:100] pace(first - (k - 0.5) * (first - n) / 100)
do for [T in "1100 600"] {
  unset xrange
  unset yrange
  stats "law_".T.".txt" using (flux = $1, a = $2, sink = $3, heat = $4, first = $5, cost = $6) nooutput
  unit = T == 1100 ? 1e-6 : 1
  set title "A void in copper at ".T." K"
  set xlabel T == 1100 ? "Time (µs)" : "Time (s)"
  set xrange [0:*]
  set yrange [0:1.25 * first]
  plot sample [n=1:first] "+" using (law(n) / unit):(n) with lines lw 2 lc "#d55e00" title "the continuum's law", \
       "void_".T.".txt" using ($1 / unit):2 with linespoints pt 7 ps 0.7 lc "#0072b2" title "fix gpp/diffuse"
}
unset multiplot
