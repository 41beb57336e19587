set terminal pngcairo size 1000,420 font "sans,11"
set output "snap.png"
set multiplot layout 1,2 title "SNAP copper: lines are -sf gpp, and circles MD"
set grid
set xrange [0:1000]
set xlabel "Temperature (K)"
set ylabel "Lattice constant (Å)"
plot "snap_gpp.txt" using 1:2 with lines lw 2 lc "#0072b2" notitle, \
     "snap_md.txt" using 1:2 with points pt 6 ps 1.5 lc "#0072b2" notitle
set ylabel "Elastic constant (GPa)"
set yrange [0:200]
set key bottom left horizontal
names = "C_{11} C_{12} C_{44}"
plot for [n=1:3] "snap_gpp.txt" using 1:(column(n+2)) with lines lw 2 lc n title word(names, n), \
     for [n=1:3] "snap_md.txt" using 1:(column(n+2)) with points pt 6 ps 1.5 lc n notitle
unset multiplot
