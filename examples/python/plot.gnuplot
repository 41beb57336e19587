set terminal pngcairo size 620,400 font "sans,11"
set grid
set output "python.png"
set title "Random Cu-Ni alloys at 600 K"
set xlabel "Share of nickel"
set ylabel "Bulk modulus (GPa)"
plot "scan.txt" using 1:3 with linespoints pt 7 lw 2 lc "#0072b2" notitle
