set terminal pngcairo size 620,400 font "sans,11"
set grid
set output "boundary_step.png"
set title "A Σ5 (310) boundary in copper at 100 K"
set xlabel "Shear stress (MPa)"
set ylabel "Steps in a second"
set logscale y
set format y "10^{%L}"
set key top left
plot [150:700][1e-4:1e14] "rates.txt" using 2:($4*1e12) with linespoints pt 7 lw 2 lc "#0072b2" title "neb", \
     "athermal.txt" using 2:(1e-4):(0):(1e14) with vectors nohead dt 2 lw 2 lc "#009e73" title "athermal stress", \
     "md.txt" using 2:(1e11) with points pt 6 ps 2 lc "#d55e00" title "first step in MD"
