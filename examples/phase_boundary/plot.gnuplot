set terminal pngcairo size 620,400 font "sans,11"
set grid
set output "phase_boundary.png"
set title "Zirconium (Mendelev and Ackland's potential)"
set xlabel "Pressure (GPa)"
set ylabel "Temperature (K)"
set xrange [-0.3:2.3]
set key bottom right
set label "bcc" at graph 0.2, 0.8
set label "hcp" at graph 0.7, 0.35
plot "boundary.txt" using 1:2 with linespoints pt 7 lw 2 lc "#0072b2" title "equal Gibbs energies", \
     "boundary.txt" using ($1-0.2):($2-0.2*$3):(0.4):(0.4*$3) with vectors nohead lw 4 lc "#d55e00" title "Clausius-Clapeyron slope"
