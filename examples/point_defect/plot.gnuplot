set terminal pngcairo size 620,400 font "sans,11"
set grid
set output "point_defect.png"
set title "A vacancy in nickel (Mishin's ADP potential)"
set xlabel "Temperature (K)"
set ylabel "Energy of formation (eV)"
set key bottom left
plot "vacancy.txt" using 1:3 with linespoints pt 5 lw 2 lc "#009e73" title "enthalpy", \
     "vacancy.txt" using 1:2 with linespoints pt 7 lw 2 lc "#0072b2" title "free energy", \
     "md.txt" using 1:2:3 with yerrorbars pt 6 ps 2 lc "#d55e00" title "free energy by MD"
