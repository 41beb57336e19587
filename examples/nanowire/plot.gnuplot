set terminal pngcairo size 1000,420 font "sans,11"
set output "nanowire.png"
set multiplot layout 1,2 title "Steady conduction along a copper nanowire"
set xlabel "x (Å)"
set grid
unset key
set ylabel "Temperature (K)"
set yrange [230:370]
plot "profile.dat" skip 4 using 3:4 with linespoints pt 7 ps 0.6 lc "#0072b2"
set ylabel "Heat flow through a plane (µW)"
set yrange [0:*]
set offsets 0, 0, graph 0.1, 0
# What passes a plane is what all the planes up to it give away. 1 eV/ps is 0.1602177 µW.
passed = 0
plot "profile.dat" skip 4 using 3:(passed = passed - $2 * $6 * 0.1602177) \
     with linespoints pt 7 ps 0.6 lc "#d55e00"
unset multiplot
