set terminal pngcairo size 1000,420 font "sans,11"
set output "expansion.png"
set multiplot layout 1,2 title "Thermal expansion of copper (Mishin 2001 potential)"
set xlabel "Temperature (K)"
set xrange [0:1000]
set grid
set key top left
set ylabel "Lattice constant (Å)"
plot "expansion.txt" using 1:2 with linespoints pt 7 lw 2 lc "#0072b2" title "GPP"
set key bottom right
set ylabel "Linear expansion coefficient (10^{-6}/K)"
set yrange [0:24]
plot "cu_expansion_nist.dat" using 1:2 with points pt 6 ps 0.7 lc "#d55e00" title "measured (T. Hahn, NIST)", \
     "expansion.txt" using 1:3 with linespoints pt 7 lw 2 lc "#0072b2" title "GPP (classical)"
unset multiplot
