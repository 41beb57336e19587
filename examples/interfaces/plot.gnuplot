set terminal pngcairo size 620,400 font "sans,11"
set grid
set output "interfaces.png"
set title "Copper (Mishin 2001 potential)"
set xlabel "Temperature (K)"
set ylabel "Free energy (J/m^2)"
set key center right
plot "interfaces.txt" using 1:2 with linespoints pt 7 lw 2 lc "#0072b2" title "(310) surface", \
     "interfaces.txt" using 1:3 with linespoints pt 5 lw 2 lc "#009e73" title "Σ5 (310) boundary", \
     "md.txt" using 1:2 with points pt 6 ps 2 lc "#d55e00" title "MD", \
     "md.txt" using 1:3 with points pt 6 ps 2 lc "#d55e00" notitle
